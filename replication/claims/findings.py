"""The replication's headline numbers and tables, as text, from the results on disk.

The article prints them, and a test holds the README and the guide to them.
"""

from math import nan
from typing import Any

import pandas as pd

from mvrcg.paper.generator import CALIBRATED
from replication.charts.common import select
from replication.claims.authors import effect_scores, weakest_shares
from replication.claims.verdicts import FAILED, INCONCLUSIVE, PARTLY, VERDICTS
from replication.display import joined
from replication.experiments import calibration, causes, orders, published, repeats
from replication.experiments.runs import expected_bidirected_share
from replication.experiments.statistics import Interval, regimes, two_figures
from replication.machinery.workspace import Store

_CONTRADICTED = PARTLY, FAILED


def _rows(table: pd.DataFrame) -> list[list[str]]:
    return table.fillna("").astype(str).to_numpy().tolist()


def _listed(values: Any) -> str:
    return ", ".join(f"{value:g}" for value in sorted(set(values)))


def _design(store: Store) -> dict[str, Any]:
    study, runs = store.read("study"), store.read("seed_runs")
    low, high = regimes(study).values()
    sizes = low["p"].min(), low["p"].max(), high["p"].max()
    timed = regimes(store.read("timings"))
    return {
        "seed": str(store.records()["study"]["parameters"]["seed"]),
        "seeds": str(runs["seed"].nunique()),
        "runs": f"{len(study):,}",
        "reps": str(study["rep"].max()),
        **{f"low_{key}": _listed(low[key]) for key in ("p", "n", "alpha")},
        **{f"high_{key}": _listed(high[key]) for key in ("p", "n")},
        "least_p": str(sizes[0]),
        "top_p": str(sizes[1]),
        "shares": [f"{two_figures(100 * expected_bidirected_share(p))}%" for p in sizes],
        "timed_reps": [str(part["rep"].max()) for part in timed.values()],
    }


def _verdicts(store: Store) -> dict[str, Any]:
    claims, errata, census = map(store.read, ("claims", "errata", "census"))
    counts = claims["verdict"].value_counts()
    short = {"supported with a correction": "corrected", "partly supported": "partly"}
    shown = claims[["claim", "source", "statement", "verdict", "authors", "strict_verdict"]]
    untimed = claims.query("not timed")
    qualified = untimed["verdict"].isin(_CONTRADICTED)
    return {
        "n_claims": str(len(claims)),
        "tally": {verdict: str(counts.get(verdict, 0)) for verdict in VERDICTS},
        "claims": _rows(
            shown.replace(short | {"inconclusive": "unclear"}).replace(
                "Evaluation,? ", "§5 ", regex=True
            )
        ),
        "qualified": joined(untimed["claim"][qualified]),
        "open": joined(untimed["claim"][untimed["verdict"] == INCONCLUSIVE]),
        "strictly_qualified": joined(
            untimed["claim"][~qualified & untimed["strict_verdict"].isin(_CONTRADICTED)]
        ),
        "contested": str(store.read("contested_orders")["problem"].nunique()),
        "errata": _rows(errata[["kind", "where", "the paper", "what holds", "status"]]),
        "errata_kinds": errata["kind"].value_counts().astype(str).to_dict(),
        "vertices": str(census["vertices"].max()),
        **{key: f"{census[key].sum():,}" for key in ("graphs", "classes")},
        "problems": str(store.read("all_orders")["problem"].nunique()),
        "table_3": _rows(store.read("table-3")),
    }


def _agreement(store: Store) -> dict[str, Any]:
    def count(scores: pd.DataFrame) -> str:
        close = published.within(scores)
        return f"{close.sum():,} of {len(scores):,} ({close.mean():.0%})" if len(scores) else "none"

    def strays(scores: pd.DataFrame) -> str:
        far = scores[~published.within(scores)].groupby(["measure", "p"]).size().reset_index()
        names = far["measure"].str[:3].str.upper()
        return ", ".join(
            f"{k} of {m} at p = {p}" for m, p, k in zip(names, far["p"], far[0], strict=True)
        )

    figure = store.read("figure_5_scores")
    found = {"figure_5": count(figure), "strays": strays(figure)}
    every_law = calibration.misfit(store.read("calibration"))
    misfit = every_law[every_law["signed"]].reset_index()  # the figure shows these
    ours = misfit[misfit["law"] == str(CALIBRATED)]
    survival = store.read("survival")
    survival = survival[~survival["comparison"].str.contains("full SHD")]
    holds = (survival["outcome"] == "holds").groupby(survival["comparison"], sort=False).all()
    return found | {
        "law": str(CALIBRATED),
        "laws": str(len(misfit)),
        "law_rank": str(ours.index[0] + 1),
        "law_misfit": [f"{ours[part].iloc[0]:.1f}" for part in calibration.PARTS],
        "misfit_range": [f"{misfit['spc'].iloc[i]:.1f}" for i in (0, -1)],
        "other_laws": str(survival["law"].nunique() - 1),
        "surviving": f"{holds.sum()} of {len(holds)}",
    }


def _authors(store: Store) -> dict[str, Any]:
    """Empty for a study that has not been compared with their runs."""
    both = store.read("claims").dropna(subset="authors").query("not timed")
    if both.empty:
        return {"authors": {}}
    scores = effect_scores(store.read("claim_effects"), store.read("published_effects"))
    close, low = published.within(scores), scores["regime"] == "low"
    same = {
        "judged": len(both),
        "same": (both["verdict"] == both["authors"]).sum(),
        "same_size": (both["one_study"] == both["authors"]).sum(),
        "short_claims": joined(both["claim"][both["authors"].isin(_CONTRADICTED)]),
        "other_claims": joined(both["claim"][both["verdict"] != both["authors"]]),
        "effects_low": f"{close[low].sum()} of {low.sum()}",
        "effects_high": f"{close[~low].sum()} of {(~low).sum()}",
    }
    return {"authors": {key: str(value) for key, value in same.items()}}


def _effects(store: Store) -> dict[str, Any]:
    """The effects that the article quotes, with 95% intervals: ours, and the authors'."""
    ours = store.read("claim_effects")
    theirs = store.read("published_effects") if _authors(store)["authors"] else ours[:0]

    def quoted(claim: int, regime: str, by: str, place: int, quantity: str = "") -> list[str]:
        texts = []
        for table in (ours, theirs):
            rows = select(table, claim=claim, regime=regime, by=by)
            rows = rows[rows["quantity"].str.contains(quantity)].sort_values("level")
            mean, margin = rows[["mean", "margin"]].iloc[place] if len(rows) else (nan, nan)
            texts.append(
                str(Interval(mean, mean - margin, mean + margin)) if len(rows) else "unknown"
            )
        return texts

    timings = regimes(store.read("timings"))
    means = {
        name: part.groupby("algorithm")[["seconds", "tests"]].mean()
        for name, part in timings.items()
    }
    return {
        "tpr_high": quoted(21, "high", "p", 0, "TPR"),
        "lenient_small": quoted(29, "low", "p", 0),
        "lenient_large": quoted(29, "low", "p", -1),
        "stable_gain": quoted(35, "high", "p", 0),
        "cost": {name: table.map(two_figures).to_dict() for name, table in means.items()},
        "typical": [
            weakest_shares(store.read(name)).rename(str).to_dict()
            for name in ("typical_shares", "published_shares")
        ],
    }


def _repeats(store: Store) -> dict[str, Any]:
    tests, low = store.read("repeats_test"), regimes(store.read("figure_5_scores"))["low"]
    forms = {"largest_z": ".1f", "p_value": ".2g", "one_sided": ".0%"}
    forms |= {"values": ".0f", "inside": ".0f"}
    unknown = dict.fromkeys(forms, "unknown")  # a study without the cells of the paper's figure
    found = {
        row["regime"]: {key: format(row[key], form) for key, form in forms.items()}
        for row in tests.to_dict("records")
    }
    return {
        "repeats": {name: found.get(name, unknown) for name in ("low", "high", "both")},
        "worse": f"{repeats.is_worse(low['measure'], low['z']).sum()} of {len(low)}",
        "fresh": str(store.read("fresh")["rep"].max()),
    }


def _false_edges(store: Store) -> dict[str, Any]:
    counts = store.read("causes").groupby("alpha")[list(causes.CAUSES)].sum()
    return {
        "false_edges": [
            [f"{alpha:g}", str(row["set_not_offered"]), str(row.sum())]
            for alpha, row in counts.iloc[[0, -1]].iterrows()
        ]
    }


def _orders(store: Store) -> dict[str, Any]:
    rows = store.read("order_dependence")
    shares = rows.pivot_table("edge_differs", "data", "algorithm", sort=False).map("{:.0%}".format)
    gaps = select(store.read("column_orders"), regime="low", contrast="spc less opc")
    gaps = gaps.set_index("columns")
    return {
        "order_count": str(store.records()["orders"]["parameters"]["orders"]),
        "order_effect": [shares["opc"][data] for data in (orders.LOW, orders.HIGH, orders.REAL)],
        "gap": gaps["mean"].map("{:.2f}".format).to_dict(),
        "gap_z": gaps["z"].abs().map("{:.1f}".format).to_dict(),
        "gap_authors": f"{gaps['mean_authors'].iloc[0]:.2f}",
    }


def _votes(store: Store) -> dict[str, Any]:
    cells, design = store.read("vote_map"), store.records()["votes"]["parameters"]
    own = select(cells, law=str(CALIBRATED)).set_index(["share", "n"])[["spc", "lmpc"]]
    rates = select(store.read("vote_errors"), law=str(CALIBRATED))
    rates = rates.groupby(["n", "algorithm"]).sum(numeric_only=True)
    ends = cells["share"].min(), cells["share"].max()

    def errors(share: float) -> dict[str, dict[str, str]]:
        return own.loc[share].map("{:.1f}".format).rename(str).to_dict("index")

    def missed(kind: str) -> dict[str, dict[str, str]]:
        share = (rates[f"{kind}_wrong"] / rates[kind]).unstack()
        return share.map("{:.0%}".format).rename(str).to_dict("index")

    return {
        "vote_design": {key: str(design[key]) for key in ("p", "alpha", "reps")},
        "no_bidirected": errors(ends[0]),
        "all_bidirected": errors(ends[1]),
        "colliders_missed": missed("colliders"),
        "others_missed": missed("noncolliders"),
        "winners": {
            name: f"{(cells['winner'] == name).sum()} of {len(cells)}"
            for name in ("vote", "stored set")
        },
    }


def _repairs(store: Store) -> dict[str, Any]:
    failures = store.read("diagnostics").groupby("algorithm")["no_extension"].mean()
    repaired = causes.repair_summary(store.read("repairs"))
    return {
        "no_extension": failures.map("{:.0%}".format).to_dict(),
        "repairs": repaired.map("{:.1f}".format).to_dict("index"),
    }


def findings(store: Store) -> dict[str, Any]:
    parts = [_design, _verdicts, _agreement, _repeats, _authors, _effects]
    parts += [_false_edges, _orders, _votes, _repairs]
    return {key: value for part in parts for key, value in part(store).items()}

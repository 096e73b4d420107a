"""The replication's headline numbers and tables, as text, from the results on disk.

The article prints them, and a test holds the README and the guide to them.
"""

from math import nan
from typing import Any

import pandas as pd

from mvrcg.paper.generator import CALIBRATED
from mvrcg.toolkit.simulation.grid import SIX
from replication.charts.common import select
from replication.claims.authors import effect_scores
from replication.claims.evidence import CAUSAL, SHUFFLED
from replication.claims.verdicts import SUPPORTED, VERDICTS
from replication.experiments import calibration, orders, published
from replication.experiments.runs import expected_bidirected_share
from replication.experiments.statistics import Interval, paired, regimes, two_figures
from replication.machinery.workspace import Store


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
        "all_runs": f"{len(study) + len(runs):,}",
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
    shown = claims[["claim", "source", "statement", "verdict", "one_study", "authors", "agreement"]]
    return {
        "n_claims": str(len(claims)),
        "tally": {verdict: str(counts.get(verdict, 0)) for verdict in VERDICTS},
        "claims": _rows(
            shown.replace(short | {"inconclusive": "unclear"}).replace(
                "Evaluation,? ", "§5 ", regex=True
            )
        ),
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
    found = {"figure_5": count(figure), "strays": strays(figure), "all_means": "", "distinct": ""}
    if "published" in store.records():
        every = store.read("published_scores")
        found |= {"all_means": count(every), "distinct": count(published.distinct_values(every))}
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
        "best_law": misfit["law"][0],
        "misfit_range": [f"{misfit['spc'].iloc[i]:.1f}" for i in (0, -1)],
        "other_laws": str(survival["law"].nunique() - 1),
        "surviving": f"{holds.sum()} of {len(holds)}",
        "fragile": [text[0].lower() + text[1:] for text in holds.index[~holds]],
    }


def _authors(store: Store) -> dict[str, Any]:
    """Empty for a study that has not been compared with their runs."""
    both = store.read("claims").dropna(subset="authors").query("not timed")
    if both.empty:
        return {"authors": {}}
    scores = effect_scores(store.read("claim_effects"), store.read("published_effects"))
    close, low = published.within(scores), scores["regime"] == "low"
    short = both[both["verdict"] != SUPPORTED]
    same = {
        "judged": len(both),
        "same": (both["verdict"] == both["authors"]).sum(),
        "same_size": (both["one_study"] == both["authors"]).sum(),
        "short": len(short),
        "short_too": (short["authors"] != SUPPORTED).sum(),
        "short_claims": ", ".join(map(str, short["claim"])),
        "other_claims": ", ".join(map(str, both["claim"][both["verdict"] != both["authors"]])),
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
        "tdr_lenient": quoted(21, "high", "alpha", -1, "TDR"),
        "tdr_trend": quoted(23, "low", "p", -1),
        "fpr_trend": quoted(26, "low", "p", -1),
        "lenient_small": quoted(29, "low", "p", 0),
        "lenient_large": quoted(29, "low", "p", -1),
        "stable_gain": quoted(35, "high", "p", 0),
        "gain_low": quoted(39, "low", "p", -1),
        "gain_high": quoted(39, "high", "p", 0),
        "cost": {name: table.map(two_figures).to_dict() for name, table in means.items()},
        "relative_gain": {
            name: _relative_gain(part) for name, part in regimes(store.read("seed_runs")).items()
        },
    }


def _relative_gain(runs: pd.DataFrame) -> str:
    errors = runs.groupby("algorithm")["shd_published"].mean()
    return f"{1 - errors[['lcpc', 'lmpc']].mean() / errors['opc']:.0%}"


def _orders(store: Store) -> dict[str, Any]:
    rows = store.read("order_dependence")
    shares = rows.pivot_table("edge_differs", "data", "algorithm", sort=False).map("{:.0%}".format)
    runs = regimes(store.read("seed_runs"))["low"]
    runs = runs[runs["seed"] > runs["seed"].min()]  # the seeds that this table has both ways
    gaps = {
        way: paired(runs[runs["columns"] == way], "shd_published", "algorithm", "spc", "opc").value
        for way in (CAUSAL, SHUFFLED)
    }
    return {
        "order_table": _rows(shares[list(SIX)].reset_index()),
        "order_count": str(store.records()["orders"]["parameters"]["orders"]),
        "verdict_orders": str(store.records()["seed_orders"]["parameters"]["orders"]),
        "order_effect": [shares["opc"][data] for data in (orders.LOW, orders.HIGH, orders.REAL)],
        "gap": {way: f"{gap:.2f}" for way, gap in gaps.items()},
    }


def _bidirected(store: Store) -> dict[str, Any]:
    runs = store.read("edge_kinds")
    runs[["degree", "share"]] = runs["setting"].str.split(", ", expand=True)
    sparse = runs[runs["degree"] == runs["degree"].min()]
    errors = sparse.pivot_table("shd", "share", "algorithm", sort=False).map("{:.1f}".format)
    failures = store.read("diagnostics").groupby("algorithm")["no_extension"].mean()
    return {
        "share_table": _rows(errors[list(SIX)].reset_index()),
        "share_design": [str(sparse[key].iloc[0]) for key in ("p", "n", "alpha", "degree")],
        "no_bidirected": errors.iloc[0].to_dict(),
        "all_bidirected": errors.iloc[-1].to_dict(),
        "no_extension": failures.map("{:.0%}".format).to_dict(),
    }


def findings(store: Store) -> dict[str, Any]:
    parts = _design, _verdicts, _agreement, _authors, _effects, _orders, _bidirected
    return {key: value for part in parts for key, value in part(store).items()}

"""The replication's headline numbers and tables, as text, from the results on disk.

The article prints them, and a test holds the README and the guide to them.
"""

from typing import Any

import pandas as pd

from mvrcg.paper.generator import CALIBRATED
from mvrcg.toolkit.simulation.grid import SIX
from replication.claims.evidence import CAUSAL, SHUFFLED
from replication.claims.verdicts import VERDICTS
from replication.experiments import calibration, orders, published
from replication.experiments.statistics import paired, regimes
from replication.machinery.workspace import Store


def _rows(table: pd.DataFrame) -> list[list[str]]:
    return table.fillna("").astype(str).to_numpy().tolist()


def _listed(values: Any) -> str:
    return ", ".join(f"{value:g}" for value in sorted(set(values)))


def _design(store: Store) -> dict[str, Any]:
    study, runs = store.read("study"), store.read("seed_runs")
    low, high = regimes(study).values()
    shares = store.read("graphs").groupby("p")["bidirected_share"].mean()
    return {
        "seed": str(store.records()["study"]["parameters"]["seed"]),
        "seeds": str(runs["seed"].nunique()),
        "runs": f"{len(study):,}",
        "all_runs": f"{len(study) + len(runs):,}",
        "reps": str(study["rep"].max()),
        **{f"low_{key}": _listed(low[key]) for key in ("p", "n", "alpha")},
        **{f"high_{key}": _listed(high[key]) for key in ("p", "n")},
        "top_p": str(low["p"].max()),
        "share_low": f"{shares[low['p'].max()]:.1%}",
        "share_high": f"{shares[high['p'].max()]:.1%}",
    }


def _verdicts(store: Store) -> dict[str, Any]:
    claims, errata, census = map(store.read, ("claims", "errata", "census"))
    counts = claims["verdict"].value_counts()
    sampled = claims.dropna(subset="seeds").query("verdict == 'replicated' and not timed")
    return {
        "pooled_only": str(sum(len(set(s.split(" of "))) > 1 for s in sampled["seeds"])),
        "n_claims": str(len(claims)),
        "tally": {verdict: str(counts.get(verdict, 0)) for verdict in VERDICTS},
        "claims": _rows(claims[["claim", "source", "statement", "verdict", "seeds", "evidence"]]),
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
    misfit = calibration.misfit(store.read("calibration"))
    ours = misfit[misfit["law"] == str(CALIBRATED)]
    survival = store.read("survival")
    survival = survival[~survival["comparison"].str.contains("full SHD")]
    holds = (survival["outcome"] == "holds").groupby(survival["comparison"]).all()
    return found | {
        "law": str(CALIBRATED),
        "laws": str(len(misfit)),
        "law_rank": str(ours.index[0] + 1),
        "law_misfit": [f"{ours[part].iloc[0]:.1f}" for part in calibration.PARTS],
        "best_law": misfit["law"][0],
        "misfit_range": [f"{misfit['spc'].iloc[i]:.1f}" for i in (0, -1)],
        "other_laws": str(survival["law"].nunique() - 1),
        "surviving": f"{holds.sum()} of {len(holds)}",
    }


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
    parts = _design, _verdicts, _agreement, _orders, _bidirected
    return {key: value for part in parts for key, value in part(store).items()}

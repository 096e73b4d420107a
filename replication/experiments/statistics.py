"""Means with standard errors, and paired differences with confidence intervals.

The independent unit is the graph: its runs share weights and samples, so they are averaged before
any interval is made.
"""

from collections import Counter
from collections.abc import Sequence
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from mvrcg.paper.errors import InputError
from mvrcg.toolkit.simulation.grid import CELL
from mvrcg.toolkit.simulation.statistics import Mean, means, with_error
from replication.experiments.runs import EDGE_KINDS


def graph_means(runs: pd.DataFrame, measure: str) -> pd.Series:
    return runs.groupby([key for key in ("seed", "p", "rep") if key in runs])[measure].mean()


def paired(runs: pd.DataFrame, measure: str, factor: str, one: Any, other: Any) -> Mean:
    """The mean of `measure` at factor = `one` less that at `other`, on the same graphs."""
    sides = [runs[runs[factor] == level] for level in (one, other)]
    keys = [key for key in ("setting", "seed", *CELL, "rep") if key in runs and key != factor]
    first, second = (Counter(side[keys].itertuples(index=False, name=None)) for side in sides)
    if first != second or not first:
        raise InputError(
            f"the runs with {factor} = {one!r} and {other!r} do not match, so they cannot be "
            f"paired: they are {first.total()} and {second.total()}, and must have the same "
            f"{', '.join(keys)}"
        )
    return Mean.of(graph_means(sides[0], measure) - graph_means(sides[1], measure))


def regimes(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {"low": runs[runs["p"] <= runs["n"]], "high": runs[runs["p"] > runs["n"]]}


def summarise(
    runs: pd.DataFrame, measures: Sequence[str], by: Sequence[str] = CELL
) -> pd.DataFrame:
    """For each cell and measure, the mean over graphs and its standard error."""
    return means(runs, measures, by).drop(columns=["runs", "of"])


def mean_table(summary: pd.DataFrame, rows: Any, columns: Any = "measure") -> pd.DataFrame:
    """A summary as text cells "mean ± standard error", to two digits of the error."""

    text = summary.assign(text=list(map(with_error, summary["mean"], summary["se"])))
    return text.pivot_table("text", rows, columns, aggfunc="first", sort=False).fillna("")


def against(runs: pd.DataFrame, measure: str, baseline: str, by: Sequence[str]) -> pd.DataFrame:
    """Each algorithm's mean, and its paired difference from `baseline`, within each group."""
    rows = []
    for key, group in runs.groupby(list(by), sort=False):
        means = group.groupby("algorithm", sort=False)[measure].mean()
        for algorithm, mean in means.items():
            interval = paired(group, measure, "algorithm", algorithm, baseline).interval()
            rows.append((*key, algorithm, mean, *interval, mean / means[baseline] - 1))
    return pd.DataFrame(
        rows, columns=[*by, "algorithm", "mean", "difference", "low", "high", "change"]
    )


def standard_scores(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Our mean less theirs, in standard errors of the difference of two independent means."""
    both = ours.merge(theirs, on=[*CELL, "measure"], suffixes=("", "_paper"))
    difference = both["mean"] - both["mean_paper"]
    both["z"] = (difference / np.hypot(both["se"], both["se_paper"])).mask(difference == 0, 0.0)
    return both


def precision_and_recall(runs: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """For each kind of edge, pooled over graphs, with the standard error of a ratio of sums."""
    rows = []
    for key, group in runs.groupby(list(by), sort=False):
        for kind in EDGE_KINDS:
            correct = group[f"{kind}_correct"]
            for measure, base in (("precision", "found"), ("recall", "true")):
                total = group[f"{kind}_{base}"]
                mean = correct.sum() / total.sum() if total.sum() else nan
                se = (correct - mean * total).sem() / total.mean() if total.sum() else nan
                rows.append((*key, kind, measure, mean, se))
    return pd.DataFrame(rows, columns=[*by, "kind", "measure", "mean", "se"])

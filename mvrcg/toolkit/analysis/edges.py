"""Each edge's size in the data's own units."""

import math
from contextlib import suppress
from typing import NamedTuple

from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name
from mvrcg.toolkit.analysis.sample import Estimate, Sample
from mvrcg.toolkit.analysis.wording import interval, level_text, unit_of
from mvrcg.toolkit.fitting.fit import Fit
from mvrcg.toolkit.independence.kinds import NOMINAL
from mvrcg.toolkit.learning.result import Result, named_pair


class EdgeEstimate(NamedTuple):
    """An edge that takes several numbers has NaN here, and says more in `meaning`."""

    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan
    meaning: str = ""
    curved: bool = False


def edge_estimates(
    result: Result, sample: Sample, fit: Fit | None
) -> dict[tuple[Name, Name], EdgeEstimate]:
    """An undirected edge is read in the direction that the chain graph gives it."""
    found = {}
    for k, (u, kind, v) in enumerate(result.chain_graph.edges):
        found[named_pair(u, v)] = EdgeEstimate()
        with suppress(InputError):  # too few rows for this regression
            if kind == "->":
                found[named_pair(u, v)] = _arrow(result, sample, u, v)
            elif fit:
                found[named_pair(u, v)] = _bidirected(
                    *fit.edges.loc[k, ["estimate", "z", "standardised"]]
                )
    return found


def _arrow(result: Result, sample: Sample, u: Name, v: Name) -> EdgeEstimate:
    if (u, v) in result.curved:
        return EdgeEstimate(meaning=f"{v} is a curve in {u}", curved=True)
    if sample.kinds[v] == NOMINAL and len(sample.levels(v)) > 2:
        return EdgeEstimate(meaning=f"the shares of the levels of {v} change")
    others = [w for w in result.chain_graph.parents(v) if w != u]
    estimates = sample.regress(v, u, others, {w for w, head in result.curved if head == v})
    unit = unit_of(sample, u, v)
    if not sample.is_categorical(u):
        return EdgeEstimate(*estimates[0], unit)
    levels = list(map(level_text, sample.levels(u)[1:]))
    if len(levels) == 1:
        return EdgeEstimate(
            *estimates[0], unit.replace(", against", f", for {u} = {levels[0]} against")
        )
    each = (f"{level}: {interval(one)}" for level, one in zip(levels, estimates, strict=True))
    return EdgeEstimate(meaning=f"{'; '.join(each)}; {unit}")


def _bidirected(covariance: float, z: float, correlation: float) -> EdgeEstimate:
    if math.isnan(covariance):
        return EdgeEstimate(meaning="the residuals are associated, level by level")
    # The standard error of a covariance is that of Fisher's z, times the root of 1 + r².
    centre = math.atanh(min(max(correlation, -0.999999), 0.999999))
    margin = 1.96 * abs(correlation / (z or math.inf)) / math.sqrt(1 + correlation**2)
    found = Estimate(correlation, math.tanh(centre - margin), math.tanh(centre + margin))
    return EdgeEstimate(*found, "as a correlation of the residuals")

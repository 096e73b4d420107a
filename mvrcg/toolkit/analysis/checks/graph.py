"""Signs that the learned graph misdescribes the table."""

import re
from itertools import chain

import numpy as np
import scipy

from mvrcg.fast.native import Floats
from mvrcg.paper.marks import reach
from mvrcg.paper.names import listed
from mvrcg.toolkit.analysis.checks.case import MOST_VARIABLES, Case
from mvrcg.toolkit.caveat import Caveat, on_graph
from mvrcg.toolkit.data.variable import NOMINAL
from mvrcg.toolkit.learners.result import REGRESSIONS
from mvrcg.toolkit.least_squares import residuals
from mvrcg.toolkit.options import option

_BACKGROUND = re.compile(
    r"(?i)age([\s_.-]?(y(ea)?rs?|group|at.*))?|sex|gender|(fe)?male|birth[\s_.-]?year|race"
    r"|ethnic\w*|(treatment|study|trial)?[\s_.-]?arm|treat(ment|ed)?([\s_.-]?group)?|trt|tx|rx"
)
_LEAST_ROWS, _MOST_LEVELS = 20, 6
_LEVEL, _LEAST_DIFFERENCE = 0.005, 0.2  # of all the tests together; between standardised slopes


def caused_background(case: Case) -> list[Caveat]:
    graph, known = case.result.graph, case.result.knowledge
    placed = {v for block in known.blocks for v in block} if known else set()
    placed |= {edge[-1] for edge in known.required} if known else set()
    fixed = [v for v in graph.nodes if _BACKGROUND.fullmatch(str(v)) and v not in placed]
    if not (found := [v for v in fixed if set(graph.parents(v)) - set(fixed)]):
        return []
    return [
        on_graph(
            f"An arrow points into {listed(found)}. If nothing in the table can be a cause of "
            f"{'it' if len(found) == 1 else 'them'}, as with age, sex or a randomised treatment, "
            f"add {option('no_causes', *found)}.",
            *found,
        )
    ]


def differing_slopes(case: Case) -> list[Caveat]:
    """Pairs of continuous variables whose slope differs between the levels of a category."""
    data, places, names = case.data, case.continuous, case.names
    groupings = [
        g
        for g, name in enumerate(names)
        if data[name].is_category and len(data[name].levels) <= _MOST_LEVELS
        if name not in case.outcomes
        # The regressions look for the products of any other kind of variable themselves.
        if data[name].kind == NOMINAL or case.result.algorithm != REGRESSIONS
    ]
    if not (groupings and 1 < len(places) <= MOST_VARIABLES):
        return []
    parents = [case.marks.parents(v) for v in range(len(names))]
    bent = {u for u, _ in case.result.curved}
    left = np.column_stack(
        [
            residuals(column, case.columns([names[u] for u in parents[v]], bent))
            for v, column in zip(places, case.values.T, strict=True)
        ]
    )
    warnings, tests = [], len(groupings) * len(places) ** 2 / 2
    for g in groupings:
        members = data.values[:, g] == np.arange(len(data.variables[g].levels))[:, None]
        levels = [rows for rows in members if rows.sum() >= _LEAST_ROWS]
        if len(levels) < 2:
            continue
        statistic, spread = _heterogeneity(case.values, left, levels)
        # Unequal variances alone change the slope of u on v, but not that of v on u as well.
        clear = (
            scipy.special.chdtrc(len(levels) - 1, np.minimum(statistic, statistic.T))
            < _LEVEL / tests
        )
        causes = reach(parents, [g])  # given a common effect, any two causes seem to interact
        causes |= {v for v in places if case.known.mark(v, g) and not case.known.mark(g, v)}
        pairs = [
            (names[places[a]], names[places[b]])
            for a, b in np.argwhere(np.triu(clear & (spread > _LEAST_DIFFERENCE), 1)).tolist()
            if not {places[a], places[b]} <= causes
            if not {places[a], places[b]} <= case.known.context
        ]
        if named := "; ".join(f"{u!r} and {v!r}" for u, v in pairs[:4]):
            warnings.append(
                on_graph(
                    f"For {named}, the slope differs between the levels of "
                    f"{names[g]!r}. The model has one slope, so an edge nearby may be missed or "
                    "false. Analyse those levels apart.",
                    names[g],
                    *chain(*pairs),
                )
            )
    return warnings[:3]


def _heterogeneity(values: Floats, left: Floats, levels: list[np.ndarray]) -> tuple[Floats, Floats]:
    """Cochran's Q and the range of the standardised slopes, of each residual on each variable."""
    slopes, precisions, sd = [], [], np.nanstd(values, axis=0)
    for rows in levels:
        x, y = (residuals(part[rows] / sd, np.empty((rows.sum(), 0))) for part in (values, left))
        squares = np.maximum((x * x).sum(axis=0), 1e-9)[:, None]
        slopes.append(x.T @ y / squares)
        # The larger of the robust and the usual variance, as the first is erratic in small groups.
        variance = np.maximum((x * x).T @ (y * y), squares * (y * y).mean(axis=0)) / squares**2
        precisions.append(1 / np.maximum(variance, 1e-12))
    slope, precision = np.array(slopes), np.array(precisions)
    pooled = (slope * precision).sum(axis=0) / precision.sum(axis=0)
    return (precision * (slope - pooled) ** 2).sum(axis=0), np.ptp(slope, axis=0)

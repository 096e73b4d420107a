"""How well a graph fits, and the weights of its edges, on any kind of table."""

import math
import warnings
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from mvrcg.paper.errors import InputError, MvrcgWarning
from mvrcg.paper.names import Name, by_name, grouped
from mvrcg.toolkit.fitting.fit import Fit, fit
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.independence.kinds import MEASUREMENT, NOMINAL
from mvrcg.toolkit.independence.rowwise import AutoTest, RowwiseTest
from mvrcg.toolkit.independence.sample import SampleTest

_LEVEL, _MOST_PAIRS = 0.01, 2000


class Adequacy(NamedTuple):
    text: str
    poor: bool


def fitted(graph: MixedGraph, test: SampleTest) -> Fit | None:
    """Where there are unordered categories, a fit of the other edges, adjusted for those."""
    if not isinstance(test, FisherZ | RowwiseTest) or test.name in ("g2", "mixed"):
        return None
    if isinstance(test, AutoTest) and NOMINAL in test.kinds:
        graph, test = _with_indicators(graph, test)
    try:
        with warnings.catch_warnings(action="ignore", category=MvrcgWarning):
            return fit(graph, test, tol=1e-7, max_iterations=500) if graph.nodes else None
    except InputError:  # no maximum, with so few rows
        return None


def _with_indicators(graph: MixedGraph, test: AutoTest) -> tuple[MixedGraph, AutoTest]:
    kinds = dict(zip(test.variables, test.kinds, strict=True))
    columns: dict[Name, Any] = dict(zip(test.variables, test.values.T, strict=True))
    kept = {name: column for name, column in columns.items() if kinds[name] != NOMINAL}
    edges = list(graph.subgraph(list(kept)).edges)
    for name in (name for name in columns if kinds[name] == NOMINAL):
        near = [v for v in graph.adjacent(name) if v in kept and graph.edge(name, v) != "<-"]
        for level in range(1, int(np.nanmax(columns[name])) + 1) if near else ():
            kept[name, level] = np.where(np.isnan(columns[name]), np.nan, columns[name] == level)
            edges += [((name, level), "->", v) for v in near]
    wider = test._with(np.reshape(list(kept.values()), (-1, test.n)).T)
    wider.variables, wider.kinds = tuple(kept), [kinds.get(name, MEASUREMENT) for name in kept]
    return MixedGraph(kept, edges), wider


def adequacy(graph: MixedGraph, test: SampleTest, fit: Fit | None) -> Adequacy:
    """By a test of each independence of a pair that the graph states, and by its deviance."""
    from scipy.special import bdtrc  # slow to load

    pvalues = _stated_independences(graph, test)
    if not pvalues:
        return Adequacy("The graph states no independence that could be tested.", False)
    rejected = sorted((pair for pair in pvalues if pvalues[pair] < _LEVEL), key=pvalues.__getitem__)
    tested, count = len(pvalues), len(rejected)
    glaring = count and pvalues[rejected[0]] * tested < 1e-6
    poor = count > 0.2 * tested and (glaring or bdtrc(count - 1, tested, _LEVEL) < 1e-3)
    text = f"Of {tested:,} independences that it states, the data reject {count:,} at the 1% level"
    if poor or glaring:
        text += f", most clearly {grouped(rejected[:3])}"
    if fit and fit.df and not math.isnan(fit.deviance):
        exact = isinstance(test, FisherZ)
        text += f". Its deviance is {'' if exact else 'about '}{fit.deviance:,.1f} on {fit.df:,} df"
        poor |= exact and fit.n > 5 * len(graph.nodes) and fit.deviance > 3 * fit.df + 15
    verdict = (
        "poorly" if poor else "only in part" if glaring or count > 0.04 * tested + 2 else "well"
    )
    return Adequacy(f"The graph fits {verdict}. {text}.", bool(poor))


def _stated_independences(graph: MixedGraph, test: SampleTest) -> dict[Any, float]:
    """Two variables without an edge are independent given the parents of the later, or of both."""
    place = {v: k for k, component in enumerate(graph.chain_components()) for v in component}
    names = [graph.nodes[j] for j in by_name(graph.nodes)][:: 1 + len(graph.nodes) // 500]
    pairs = [(u, v) for u, v in combinations(names, 2) if not graph.edge(u, v)]
    index, pvalues = graph._index, {}
    most = min(_MOST_PAIRS, 20_000_000 // (test.n or 1) + 50)
    for u, v in pairs[:: 1 + len(pairs) // most]:
        last = max(place[u], place[v])
        given = {index[s] for w in (u, v) if place[w] == last for s in graph.parents(w)}
        if (p := test.decide_at(index[u], index[v], sorted(given))) >= 0:
            pvalues[u, v] = p
    return pvalues

"""How well a graph fits, and the weights of its edges, on any kind of table."""

import math
import warnings
from typing import Any, NamedTuple

from mvrcg.paper.errors import InputError, MvrcgWarning
from mvrcg.paper.names import by_name, grouped
from mvrcg.toolkit.fitting.expansion import Form
from mvrcg.toolkit.fitting.fit import Fit, fit_in_form
from mvrcg.toolkit.fitting.statements import stated_independences
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.independence.sample import SampleTest
from mvrcg.toolkit.learning.result import Result

_LEVEL, _MOST_PAIRS = 0.01, 2000


class Adequacy(NamedTuple):
    text: str
    poor: bool


def fitted(result: Result, test: SampleTest) -> Fit | None:
    """The fit of the chain graph, in the form that the refined search chose."""
    form = result._form or Form(ranked=True)
    try:
        with warnings.catch_warnings(action="ignore", category=MvrcgWarning):
            return fit_in_form(result.chain_graph, test, form, result.curved, 1e-7, 500)
    except InputError:  # no likelihood, or no maximum with so few rows
        return None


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
    places = by_name(test.variables)
    names = [test.variables[j] for j in places]
    most, pvalues = min(_MOST_PAIRS, 20_000_000 // test.n + 50), {}
    for u, v, given in stated_independences(MixedGraph(names, graph.edges)._marks, most):
        if (p := test.decide_at(places[u], places[v], sorted(places[s] for s in given))) >= 0:
            pvalues[names[u], names[v]] = p
    return pvalues

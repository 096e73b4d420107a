"""How well a graph fits, and the weights of its edges, on any kind of table."""

import math
import warnings
from typing import Any, NamedTuple

import scipy

from mvrcg.paper.errors import InputError, MvrcgWarning
from mvrcg.paper.names import counted, grouped, in_order, positions
from mvrcg.toolkit.graph_fit.fit import Fit, fit_in_form
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.graphs.statements import stated_independences
from mvrcg.toolkit.independence.sample import SampleTest
from mvrcg.toolkit.learners.result import Result
from mvrcg.toolkit.likelihood.expansion import Form
from mvrcg.toolkit.options import option

_LEVEL, _MOST_PAIRS = 0.01, 2000
POORLY, IN_PART = "poorly", "only in part"


class Adequacy(NamedTuple):
    text: str
    grade: str = ""  # POORLY or IN_PART, if the data contradict the graph


def fitted(result: Result, test: SampleTest) -> Fit | None:
    """The fit of the chain graph, in the form that the refined search chose."""
    form = result._form or Form(ranked=True)
    try:
        with warnings.catch_warnings(action="ignore", category=MvrcgWarning):
            return fit_in_form(result.chain_graph, test, form, result.curved, 1e-7, 500)
    except InputError:  # no likelihood, or no maximum with so few rows
        return None


def adequacy(
    result: Result, test: SampleTest, fit: Fit | None, gaussian: bool, doubted: bool
) -> Adequacy:
    """By a test of each independence of a pair that the graph states. The deviance counts too if
    the data are `gaussian`, as it is right only then. They are `doubted` if there is a warning."""
    pvalues = _stated_independences(result.chain_graph, test, fit)
    if not pvalues:
        return Adequacy("The graph states no independence that could be tested.")
    rejected = sorted((pair for pair in pvalues if pvalues[pair] < _LEVEL), key=pvalues.__getitem__)
    tested, count = len(pvalues), len(rejected)
    # The chance of so many rejections, were the graph right.
    chance = scipy.special.bdtrc(count - 1, tested, _LEVEL) if count else 1.0
    glaring = count > 0 and pvalues[rejected[0]] * tested < 1e-6
    poor = count > 0.2 * tested and (glaring or chance < 1e-3)
    partly = glaring or (count > 0.02 * tested and chance < 0.05) or count > 0.1 * tested
    text = f"Of {counted(tested, 'independence')} that it states, the data reject {count:,}"
    text += " at the 1% level"
    if poor or partly:
        text += f", most clearly {grouped(rejected[:3])}"
    if gaussian and fit and fit.df and not math.isnan(fit.deviance):
        text += f". Its deviance is {fit.deviance:,.1f} on {fit.df:,} df"
        if fit.n > 5 * len(fit.graph.nodes):  # in a smaller sample it runs high
            partly |= fit.p_value < 0.01 and fit.deviance > 1.2 * fit.df
            poor |= fit.p_value < 1e-4 and fit.deviance > 2 * fit.df
    if not (poor or partly):
        but = "but see the warnings" if doubted else "though other graphs may fit as well"
        return Adequacy(f"The data do not contradict the graph, {but}. {text}.")
    known = result.knowledge
    first = known.blocks[0] if known and known.blocks and not known.context else ()
    if 2 * sum(u in first and v in first for u, v in rejected) > count:
        text += (
            ". Most of them lie within the first block. If its own structure is no question of "
            f"yours, take it as given, with {option('context', *first)} in the place of that block"
        )
    grade = POORLY if poor else IN_PART
    return Adequacy(f"The graph fits {grade}. {text}.", grade)


def _stated_independences(graph: MixedGraph, test: SampleTest, fit: Fit | None) -> dict[Any, float]:
    names = fit._estimates.columns.names if fit else in_order(test.variables)
    places = list(map(positions(test.variables).__getitem__, names))
    context = {k for k, name in enumerate(names) if name in graph._context}
    most, pvalues = min(_MOST_PAIRS, 20_000_000 // min(test.n, 1_000_000) + 50), {}
    for u, v, given in stated_independences(MixedGraph(names, graph.edges)._marks, context, most):
        if (p := test.decide_at(places[u], places[v], sorted(places[s] for s in given))) >= 0:
            if p < _LEVEL and fit and test.gaps is not None:
                # Leaving out incomplete rows selects on whatever decides the gaps. The fit does
                # not.
                p = max(p, fit._estimates.columns.moments.independence(u, v, given))
            pvalues[names[u], names[v]] = p
    return pvalues

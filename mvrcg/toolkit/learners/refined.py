"""The refined learner: from a graph of the paper's algorithms to a result of its own."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from mvrcg.fast.sepsets import Evidence
from mvrcg.paper.errors import InputError
from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.marks import Marks
from mvrcg.paper.names import in_order
from mvrcg.toolkit.graphs.extension import with_knowledge
from mvrcg.toolkit.graphs.knowledge import constraints, known_essential
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.graphs.statements import edge_conditions
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.independence.rowwise import AutoTest, RowwiseTest, TestwiseFisherZ
from mvrcg.toolkit.learners.gaps import warnings_on_pairs
from mvrcg.toolkit.learners.posterior import Posterior, is_too_large
from mvrcg.toolkit.learners.result import (
    Margin,
    NamedEvidence,
    NamedPair,
    Result,
    Scale,
    name_evidence,
    named_pair,
    precomputed,
)
from mvrcg.toolkit.likelihood.expansion import Expansion
from mvrcg.toolkit.likelihood.moments import Moments
from mvrcg.toolkit.score_search.forms import search_table, without_curves
from mvrcg.toolkit.score_search.misfit import dispersion_of
from mvrcg.toolkit.score_search.problem import Problem
from mvrcg.toolkit.score_search.score import Prices
from mvrcg.toolkit.score_search.search import CHAINS, Schedule, Searched, sample, search
from mvrcg.toolkit.score_search.summary import summary_graph

_LEAST_P = 1e-300
_RIVAL_CHAINS = 3  # under half, so that a rival form takes away sureness and no edge
_BEFORE_DRAWING = 0.3  # the effort of a search whose chains go on to draw graphs


def with_likelihood(test: IndependenceTest) -> FisherZ | RowwiseTest:
    """The test's data as the refined learner takes them."""
    if isinstance(test, FisherZ):
        return test
    if isinstance(test, TestwiseFisherZ | AutoTest):
        return test._recoded()
    raise InputError(
        f'algorithm "refined" needs a Gaussian likelihood, and the test {test.name!r} has none. '
        'Use "lmpc", or test="auto"'
    )


def refine(
    start: Result, test: FisherZ | RowwiseTest, schedule: Schedule, with_probabilities: bool
) -> Result:
    """The search sees the variables as numbers, in an order that the data decide. So neither the
    order of the columns nor their names matter. With `with_probabilities` there are probabilities,
    and the graph is their summary."""
    if isinstance(test, RowwiseTest) and test.is_plain:
        test = FisherZ._unchecked(test.values, test.variables)
    test = test._in_data_order()
    names, nodes = test.variables, start.essential.nodes
    known = constraints(start.knowledge, names)
    marks = with_knowledge(MixedGraph(names, start.essential.edges)._marks, known)
    expansion, rival, posterior, scale = None, None, None, None
    if len(names) > 1:
        if with_probabilities := with_probabilities and not is_too_large(known, len(names)):
            schedule = replace(schedule, effort=schedule.effort * _BEFORE_DRAWING)
        if isinstance(test, FisherZ):
            found = search(Problem(Moments.plain(test.correlation, test.n), known, marks), schedule)
        else:
            found, expansion, rival = search_table(test, test.pvalue_at, known, marks, schedule)
            latent = (
                v
                for v, kind in zip(names, test.kinds, strict=True)
                if kind in expansion.form.latent
            )
            scale = Scale(found.problem.n, in_order(latent))
        marks = found.best
        if with_probabilities:
            posterior = Posterior.of(names, _draws(found, expansion, rival, schedule.seed))
            marks = summary_graph(posterior.sampled(), known)
    essential = known_essential(marks, known)
    curved = expansion.curved_arrows(marks) if expansion else []
    if not curved:  # a curve does not fit in the other direction
        marks = with_knowledge(essential, known)
    evidence = _evidence(marks, test)
    if expansion:  # the test `auto` sees no U shape
        for u, v in curved:
            given = evidence.get(pair := (min(u, v), max(u, v)), (0, ()))[1]
            evidence[pair] = expansion.moments.independence(u, v, list(given)), given
    rows = {
        named_pair(names[u], names[v]): test.rows_at(u, v, s) for (u, v), (_, s) in evidence.items()
    }
    graph, chain_graph = (
        MixedGraph(nodes, MixedGraph._of(names, one).edges) for one in (essential, marks)
    )
    tests = name_evidence(names, evidence)
    untested = tuple(pair for pair in start.untested if pair not in start.evidence)
    return replace(
        start,
        essential=graph,
        ambiguous=(),
        overruled=(),
        conflicts=(),
        evidence=tests,
        warnings=tuple(warnings_on_pairs(untested, withheld=())),
        margins=_margins(graph, posterior, tests, test.n),
        rows={pair: count for pair, count in (start.rows | rows).items() if count < test.n},
        untested=untested,
        curved=tuple((names[u], names[v]) for u, v in sorted(curved)),
        _last_step=precomputed(chain_graph, ()),
        _form=expansion and expansion.form,
        _posterior=posterior,
        _scale=scale,
    )


def _draws(
    found: Searched, expansion: Expansion | None, rival: Searched | None, seed: int
) -> list[np.ndarray]:
    dispersion = dispersion_of(found.problem, found.best, rival is not None)
    groups = [(rival, _RIVAL_CHAINS)] if rival else []
    chains = CHAINS - _RIVAL_CHAINS if rival else CHAINS
    if expansion and (straight := without_curves(found, expansion, dispersion)):
        groups.append((found._replace(problem=straight), chains // 2))
        chains -= chains // 2
    return [sample(one, count, dispersion, seed) for one, count in [(found, chains), *groups]]


def _margins(
    graph: MixedGraph, posterior: Posterior | None, tests: NamedEvidence, n: int
) -> dict[NamedPair, Margin]:
    edges = {named_pair(edge[0], edge[2]): edge for edge in graph.edges}
    if posterior:
        return {pair: Margin(*posterior.margins(*edge)) for pair, edge in edges.items()}
    # The edge's own test, less its price, is the margin if the rest of the graph is right.
    price, margins = Prices.of(n, len(graph.nodes)).threshold, {}
    for pair in edges:
        z = NormalDist().inv_cdf(max(tests.get(pair, (1.0,))[0], _LEAST_P) / 2)
        margins[pair] = Margin(round(max(z * z - price, 0.0), 2), math.nan)
    return margins


def _evidence(marks: Marks, test: IndependenceTest) -> Evidence:
    """Each edge's test given the other parents of its head or heads."""
    tests = (((u, v), test.pvalue_at(u, v, s), tuple(s)) for u, v, s in edge_conditions(marks))
    return {pair: (p, given) for pair, p, given in tests if not math.isnan(p)}

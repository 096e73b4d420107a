"""The refined search, from a result of the paper's algorithms to a result of its own."""

import copy
import math
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from mvrcg.fast.native import Floats
from mvrcg.fast.sepsets import Evidence
from mvrcg.paper.errors import InputError, MvrcgWarning
from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.last_step import junction_tree_orientation
from mvrcg.paper.marks import Marks, Pair
from mvrcg.paper.names import by_name, listed
from mvrcg.toolkit.fitting.fit import fit
from mvrcg.toolkit.graphs.knowledge import Constraints, constraints
from mvrcg.toolkit.graphs.mixed import MixedGraph, essential_graph
from mvrcg.toolkit.independence.columns import MIN_ROWS
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.independence.kinds import MEASUREMENT, NOMINAL
from mvrcg.toolkit.independence.rowwise import AutoTest, RowwiseTest, TestwiseFisherZ
from mvrcg.toolkit.learning.extension import extend
from mvrcg.toolkit.learning.gaps import AT_ALL
from mvrcg.toolkit.learning.result import Margin, Result, name_evidence, named_pair, precomputed
from mvrcg.toolkit.refining.problem import Problem
from mvrcg.toolkit.refining.search import Schedule, Tournament

_ROUNDS = 3  # of search and expectation, on incomplete or coarse data
_REFUTED, _NEEDED = 0.05, 0.001  # p-values that bar an edge, and that lift the bar


def require_likelihood(test: IndependenceTest) -> FisherZ | RowwiseTest:
    if isinstance(test, FisherZ | TestwiseFisherZ):
        return test
    cause = f"the test {test.name!r} has none"
    if isinstance(test, AutoTest):
        if NOMINAL not in test.kinds:
            return test
        nominal = (v for v, kind in zip(test.variables, test.kinds, strict=True) if kind == NOMINAL)
        cause = f"the categories {listed(nominal)} have no order"
    raise InputError(
        f'algorithm "refined" needs a Gaussian likelihood, and {cause}. Use "lmpc", or test="auto" '
        "on measurements, ordinal and binary columns"
    )


def _played(problem: Problem, schedule: Schedule) -> Tournament:
    tournament = Tournament(problem, schedule)
    if tournament.play().score == math.inf:
        raise InputError(
            f"with n = {problem.n} the refined search has no room for all the required edges"
        )
    return tournament


def _on_latent(
    test: RowwiseTest, known: Constraints, marks: Marks, schedule: Schedule
) -> Tournament:
    """Structural EM. One effective n cannot suit every pair. So the first search takes that of the
    worst pair, and the later ones all rows, with the unseen values expected under the graph so far,
    which adds no noise where it has no edge."""
    latent, names, p = copy.deepcopy(test.latent), test.variables, len(marks)
    corr, share = latent.correlation, float(np.sort(latent.information)[:2].prod())
    n = min(max(round(test.n * share), 30), test.n)
    if test.gaps is not None:
        apart = np.argwhere(np.triu((~test.gaps).T @ (~test.gaps).astype(float) < MIN_ROWS, 1))
        known.forbidden |= {(u, v) for u, v in apart.tolist()} - known.required
    barred: set[Pair] = set()

    def search(share: float) -> Tournament:
        within = replace(known, forbidden=known.forbidden | barred)
        return _played(
            Problem(corr, n, within, marks), replace(schedule, effort=schedule.effort * share)
        )

    for _ in range(_ROUNDS - 1):
        marks = search(1 / 3).pool[0].marks(p)
        model = partial(_implied, MixedGraph._of(names, marks), test.n)
        corr, n = latent.expected(model, latent.iterations(40), every=5), test.n
        barred = (barred - _needed(barred, marks, test)) | (_refuted(marks, test) - known.required)
    final = search(1 / 2)
    if needed := _needed(barred, marks := final.pool[0].marks(p), test):
        barred -= needed
        return search(1 / 2)
    return final


def _needed(barred: set[Pair], marks: Marks, test: RowwiseTest) -> set[Pair]:
    """The barred pairs that the parents of neither end, nor of both, separate in this graph."""
    return {
        (u, v)
        for u, v in barred
        for one, other in [(marks.parents(u), marks.parents(v))]
        if all(test.pvalue_at(u, v, s) < _NEEDED for s in (one, other, sorted({*one, *other})))
    }


def _implied(graph: MixedGraph, n: int, corr: Floats) -> Floats:
    with warnings.catch_warnings(action="ignore", category=MvrcgWarning), suppress(InputError):
        moments = FisherZ._of(corr, n, graph.nodes)
        return fit(graph, moments, tol=1e-4, max_iterations=30).covariance().to_numpy()
    return corr


def _refuted(marks: Marks, test: RowwiseTest) -> set[Pair]:
    """The edges that only the latent model needs: a variable that acts through its observed level,
    as sex does, explains them."""
    return {
        pair
        for pair, (p, given) in _evidence(marks, test).items()
        if p > _REFUTED and any(test.kinds[w] != MEASUREMENT for w in given)
    }


def refine(start: Result, test: FisherZ | RowwiseTest, schedule: Schedule | None = None) -> Result:
    """Variables are put in the order of their names, so that of the columns does not matter."""
    if isinstance(test, RowwiseTest) and test.gaps is None and set(test.kinds) == {MEASUREMENT}:
        test = FisherZ._unchecked(test.values, test.variables)
    test = (
        test.canonical() if isinstance(test, FisherZ) else test.reordered(by_name(test.variables))
    )
    names, schedule = test.variables, schedule or Schedule()
    known = constraints(start.knowledge, names)
    marks, margins = MixedGraph(names, start.chain_graph.edges)._marks, {}
    if len(names) > 1:
        if isinstance(test, FisherZ):
            tournament = _played(Problem(test.correlation, test.n, known, marks), schedule)
            share = np.ones(len(names))
        else:
            tournament, share = _on_latent(test, known, marks, schedule), test.latent.information
        marks = tournament.pool[0].marks(len(names))
        for (u, v, _), both in zip(
            tournament.pool[0].edges.tolist(), tournament.margins(), strict=True
        ):
            margins[named_pair(names[u], names[v])] = Margin(
                *(both * share[u] * share[v]).round(2).tolist()
            )
    essential = essential_graph(MixedGraph._of(names, marks))
    # Of the equivalent graphs, return one that keeps the known marks with the fewest <-> edges.
    heads, tails = known.fixed_marks(marks)
    partly = essential._marks.copy()
    for u, v in heads:
        partly.into[v].add(u)
    marked = MixedGraph._of(names, partly)
    chain_graph, _ = extend(marked, (), heads, tails, junction_tree_orientation(marked))
    nodes = start.essential.nodes
    evidence = _evidence(chain_graph._marks, test)
    rows = {
        named_pair(names[u], names[v]): test.rows_at(u, v, s) for (u, v), (_, s) in evidence.items()
    }
    return replace(
        start,
        rows={pair: count for pair, count in (start.rows | rows).items() if count < test.n},
        untested=tuple(pair for pair in start.untested if pair not in start.evidence),
        warnings=tuple(text for text in start.warnings if AT_ALL in text),
        essential=MixedGraph(nodes, essential.edges),
        _last_step=precomputed(MixedGraph(nodes, chain_graph.edges), ()),
        evidence=name_evidence(names, evidence.copy),
        margins=margins,
        ambiguous=(),
        overruled=(),
        conflicts=(),
    )


def _evidence(marks: Marks, test: IndependenceTest) -> Evidence:
    """Each edge's test given the other parents of its head or heads."""
    evidence = {}
    for u, v in marks.pairs():
        heads = [w for w, other in ((u, v), (v, u)) if other in marks.into[w]]
        given = tuple(sorted({s for w in heads for s in marks.parents(w)} - {u, v}))
        if not math.isnan(p := test.pvalue_at(u, v, given)):
            evidence[u, v] = p, given
    return evidence

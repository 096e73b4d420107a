"""The refined search, from a result of the paper's algorithms to a result of its own."""

import math
from dataclasses import replace

import numpy as np

from mvrcg.fast.sepsets import Evidence
from mvrcg.paper.errors import InputError
from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.last_step import junction_tree_orientation
from mvrcg.paper.marks import Marks
from mvrcg.paper.names import by_name
from mvrcg.toolkit.fitting.statements import edge_conditions
from mvrcg.toolkit.graphs.knowledge import constraints
from mvrcg.toolkit.graphs.mixed import MixedGraph, essential_graph
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.independence.rowwise import AutoTest, RowwiseTest, TestwiseFisherZ
from mvrcg.toolkit.independence.terms import Moments
from mvrcg.toolkit.learning.extension import extend
from mvrcg.toolkit.learning.gaps import AT_ALL
from mvrcg.toolkit.learning.result import Margin, Result, name_evidence, named_pair, precomputed
from mvrcg.toolkit.refining.forms import search_table
from mvrcg.toolkit.refining.problem import Problem
from mvrcg.toolkit.refining.search import Schedule, played


def require_likelihood(test: IndependenceTest) -> FisherZ | RowwiseTest:
    if isinstance(test, FisherZ | TestwiseFisherZ | AutoTest):
        return test
    raise InputError(
        f'algorithm "refined" needs a Gaussian likelihood, and the test {test.name!r} has none. '
        'Use "lmpc", or test="auto"'
    )


def refine(start: Result, test: FisherZ | RowwiseTest, schedule: Schedule | None = None) -> Result:
    """Variables are put in the order of their names, so that of the columns does not matter."""
    if isinstance(test, RowwiseTest) and test.is_plain:
        test = FisherZ._unchecked(test.values, test.variables)
    test = (
        test.canonical() if isinstance(test, FisherZ) else test.reordered(by_name(test.variables))
    )
    names, schedule = test.variables, schedule or Schedule()
    known = constraints(start.knowledge, names)
    marks, margins = MixedGraph(names, start.chain_graph.edges)._marks, {}
    expansion = None
    if len(names) > 1:
        if isinstance(test, FisherZ):
            tournament = played(
                Problem(Moments.plain(test.correlation, test.n), known, marks), schedule
            )
            share = np.ones(len(names))
        else:
            tournament, expansion = search_table(test, known, marks, schedule)
            share = expansion.information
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
    curved = expansion.curved_arrows(marks) if expansion and expansion.form.curves else []
    if curved:  # a curve does not fit in the other direction
        chain_graph = MixedGraph._of(names, marks)
    nodes = start.essential.nodes
    evidence = _evidence(chain_graph._marks, test)
    if expansion:  # the test `auto` sees no U shape
        for u, v in curved:
            given = evidence.get(pair := (min(u, v), max(u, v)), (0, ()))[1]
            evidence[pair] = expansion.moments.independence(u, v, list(given)), given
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
        curved=tuple((names[u], names[v]) for u, v in sorted(curved)),
        _form=expansion and expansion.form,
        ambiguous=(),
        overruled=(),
        conflicts=(),
    )


def _evidence(marks: Marks, test: IndependenceTest) -> Evidence:
    """Each edge's test given the other parents of its head or heads."""
    tests = (((u, v), test.pvalue_at(u, v, s), tuple(s)) for u, v, s in edge_conditions(marks))
    return {pair: (p, given) for pair, p, given in tests if not math.isnan(p)}

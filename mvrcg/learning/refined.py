"""The refined search, from a result of the paper's algorithms to a result of its own."""

import math
from dataclasses import replace

from mvrcg.errors import InputError
from mvrcg.graphs.knowledge import constraints
from mvrcg.graphs.marks import Marks
from mvrcg.graphs.mixed import MixedGraph
from mvrcg.independence.fisherz import FisherZ
from mvrcg.independence.protocol import IndependenceTest
from mvrcg.learning.extension import extend
from mvrcg.learning.result import Margin, Result, already, name_evidence
from mvrcg.pc.essential import essential_graph
from mvrcg.pc.search import Evidence
from mvrcg.refining.problem import Problem
from mvrcg.refining.search import Schedule, Tournament


def require_likelihood(test: IndependenceTest) -> FisherZ:
    if not isinstance(test, FisherZ):
        raise InputError(
            'algorithm "refined" needs a Gaussian likelihood, which only the tests "fisherz" and '
            f'"rank" on complete data have, not this {test.name!r} test. Use "lmpc"'
        )
    return test


def refine(start: Result, test: FisherZ, schedule: Schedule | None = None) -> Result:
    """Variables are put in the order of their names, so that of the columns does not matter."""
    test = test.sorted()
    names = test.variables
    known = constraints(start.knowledge, names)
    marks, margins = MixedGraph(names, start.chain_graph.edges)._marks, {}
    if len(names) > 1:
        tournament = Tournament(
            Problem(test.correlation, test.n, known, marks), schedule or Schedule()
        )
        best = tournament.play()
        if best.score == math.inf:
            raise InputError(
                f"with n = {test.n} the refined search has no room for all the required edges"
            )
        marks = best.marks(len(names))
        for (u, v, _), found in zip(
            best.edges.tolist(), tournament.margins().tolist(), strict=True
        ):
            margins[names[min(u, v)], names[max(u, v)]] = Margin(*(round(x, 2) for x in found))
    essential = essential_graph(MixedGraph._of(names, marks))
    # Of the equivalent graphs, return one that keeps the known marks with the fewest <-> edges.
    heads, tails = known.fixed_marks(marks)
    partly = essential._marks.copy()
    for u, v in heads:
        partly.into[v].add(u)
    chain_graph, _ = extend(MixedGraph._of(names, partly), (), heads, tails)
    nodes = start.essential.nodes
    return replace(
        start,
        essential=MixedGraph(nodes, essential.edges),
        _last_step=already(MixedGraph(nodes, chain_graph.edges), ()),
        evidence=name_evidence(names, _evidence(chain_graph._marks, test)),
        margins=margins,
        ambiguous=(),
        overruled=(),
        conflicts=(),
    )


def _evidence(marks: Marks, test: FisherZ) -> Evidence:
    """Each edge's test given the other parents of its head or heads."""
    evidence = {}
    for u, v in marks.pairs():
        heads = [w for w, other in ((u, v), (v, u)) if other in marks.into[w]]
        given = tuple(sorted({s for w in heads for s in marks.parents(w)} - {u, v}))
        if not math.isnan(p := test.pvalue_at(u, v, given)):
            evidence[u, v] = p, given
    return evidence

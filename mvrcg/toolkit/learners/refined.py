"""The refined search, from a result of the paper's algorithms to a result of its own."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from mvrcg.fast.progress import working
from mvrcg.fast.sepsets import Evidence
from mvrcg.fast.threads import allowed_threads, thread_limit
from mvrcg.paper.errors import InputError
from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.last_step import junction_tree_orientation
from mvrcg.paper.marks import Marks
from mvrcg.paper.names import Name
from mvrcg.toolkit.graphs.extension import extend
from mvrcg.toolkit.graphs.knowledge import Constraints, constraints
from mvrcg.toolkit.graphs.mixed import MixedGraph, essential_graph
from mvrcg.toolkit.graphs.statements import edge_conditions
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.independence.rowwise import AutoTest, RowwiseTest, TestwiseFisherZ
from mvrcg.toolkit.learners.gaps import AT_ALL
from mvrcg.toolkit.learners.posterior import MOST_VARIABLES, Posterior
from mvrcg.toolkit.learners.result import (
    Margin,
    NamedPair,
    Result,
    name_evidence,
    named_pair,
    precomputed,
)
from mvrcg.toolkit.likelihood.expansion import Expansion
from mvrcg.toolkit.likelihood.terms import Moments
from mvrcg.toolkit.sampling.chains import Target, sample
from mvrcg.toolkit.sampling.prior import edge_penalty
from mvrcg.toolkit.sampling.target import target_of
from mvrcg.toolkit.score_search.forms import search_table
from mvrcg.toolkit.score_search.problem import Problem
from mvrcg.toolkit.score_search.search import Schedule, played

_LEAST_P = 1e-300


def require_likelihood(test: IndependenceTest) -> FisherZ | RowwiseTest:
    if isinstance(test, FisherZ | TestwiseFisherZ | AutoTest):
        return test
    raise InputError(
        f'algorithm "refined" needs a Gaussian likelihood, and the test {test.name!r} has none. '
        'Use "lmpc", or test="auto"'
    )


def refine(
    start: Result, test: FisherZ | RowwiseTest, schedule: Schedule | None = None, weigh: bool = True
) -> Result:
    """The search sees the variables as numbers, in an order that the data decide. So neither the
    order of the columns nor their names matter. Probabilities are made on first use, if `weigh`."""
    if isinstance(test, RowwiseTest) and test.is_plain:
        test = FisherZ._unchecked(test.values, test.variables)
    test, schedule = test._in_data_order(), schedule or Schedule()
    names, nodes = test.variables, start.essential.nodes
    known = constraints(start.knowledge, names)
    marks = _extended(MixedGraph(names, start.essential.edges)._marks, known)
    expansion, weighing = None, None
    if len(names) > 1:
        if isinstance(test, FisherZ):
            problem = Problem(Moments.plain(test.correlation, test.n), known, marks)
            tournament, tried = played(problem, schedule), list[tuple[Expansion, float]]()
        else:
            tournament, tried = search_table(test, known, marks, schedule)
            expansion = tried[0][0]
        marks = tournament.pool[0].marks(len(names))
        if weigh and len(names) <= MOST_VARIABLES:
            weighing = _Weighing(names, target_of(tournament, tried))
    essential = essential_graph(MixedGraph._of(names, marks))
    curved = expansion.curved_arrows(marks) if expansion and expansion.form.curves else []
    if not curved:  # a curve does not fit in the other direction
        marks = _extended(essential._marks, known)
    evidence = _evidence(marks, test)
    if expansion:  # the test `auto` sees no U shape
        for u, v in curved:
            given = evidence.get(pair := (min(u, v), max(u, v)), (0, ()))[1]
            evidence[pair] = expansion.moments.independence(u, v, list(given)), given
    rows = {
        named_pair(names[u], names[v]): test.rows_at(u, v, s) for (u, v), (_, s) in evidence.items()
    }
    parts: dict[str, Any] = start._fields() | {
        "rows": {pair: count for pair, count in (start.rows | rows).items() if count < test.n},
        "untested": tuple(pair for pair in start.untested if pair not in start.evidence),
        "warnings": tuple(text for text in start.warnings if AT_ALL in text),
        "essential": MixedGraph(nodes, essential.edges),
        "_last_step": precomputed(MixedGraph(nodes, MixedGraph._of(names, marks).edges), ()),
        "evidence": name_evidence(names, evidence.copy),
        "curved": tuple((names[u], names[v]) for u, v in sorted(curved)),
        "_form": expansion and expansion.form,
        **dict.fromkeys(["ambiguous", "overruled", "conflicts"], ()),
    }
    bare = Result(**parts)
    return Result(**bare._fields(margins=partial(_margins, bare, weighing), _posterior=weighing))


def _extended(essential: Marks, known: Constraints) -> Marks:
    """A chain graph that keeps these marks and the known ones, with the fewest <-> edges."""
    heads, tails = known.fixed_marks(essential)
    marks = essential.copy()
    for u, v in heads:
        marks.into[v].add(u)
    marked = MixedGraph._of(tuple(range(len(marks))), marks)
    return extend(marked, (), heads, tails, junction_tree_orientation(marked))[0]._marks


@dataclass
class _Weighing:
    """Makes the posterior when it is first called. Unlike a closure it can be pickled."""

    names: tuple[Name, ...]
    target: Target
    threads: int = field(default_factory=allowed_threads)
    _found: Posterior | None = None

    def __call__(self) -> Posterior:
        if self._found is None:
            with thread_limit(self.threads), working("Weighing other graphs"):
                chains = sample(self.target)
            self._found = Posterior.of(self.names, chains)
        return self._found


def _margins(result: Result, weighing: _Weighing | None) -> dict[NamedPair, Margin]:
    from scipy.special import chdtri  # slow to load

    edges = {named_pair(edge[0], edge[2]): edge for edge in result.graph.edges}
    if weighing:
        return {pair: Margin(*weighing().margins(*edge)) for pair, edge in edges.items()}
    # The edge's own test, less its price, is the margin if the rest of the graph is right.
    pvalues = {pair: max(result.evidence.get(pair, (1.0,))[0], _LEAST_P) for pair in edges}
    price = edge_penalty(result.n or 1, len(result.essential.nodes))
    return {
        pair: Margin(round(max(float(chdtri(1, p)) - price, 0.0), 2), math.nan)
        for pair, p in pvalues.items()
    }


def _evidence(marks: Marks, test: IndependenceTest) -> Evidence:
    """Each edge's test given the other parents of its head or heads."""
    tests = (((u, v), test.pvalue_at(u, v, s), tuple(s)) for u, v, s in edge_conditions(marks))
    return {pair: (p, given) for pair, p, given in tests if not math.isnan(p)}

"""The PC-like algorithm and its order-independent variants: Algorithms 1 and 2."""

from collections.abc import Callable, Container
from functools import partial
from typing import NamedTuple

from mvrcg.paper.colliders import Decisions, add_colliders, decide_triples, triples_called
from mvrcg.paper.graph import Graph
from mvrcg.paper.last_step import junction_tree_orientation
from mvrcg.paper.marks import Marks, Pair
from mvrcg.paper.rules import apply_rules
from mvrcg.paper.search import Search
from mvrcg.paper.variants import COLLIDER, NONCOLLIDER, Algorithm

# The way in for what is known beforehand, which the paper does not have. It may add arrowheads
# and change decisions, and it returns the arcs (tail, head) that must get no arrowhead.
Amendment = Callable[[Marks, Decisions], Container[Pair]]


class Outcome(NamedTuple):
    essential: Graph
    chain_graph: Callable[[], Graph]  # a function, since the measures need only `essential`
    decisions: Decisions
    firings: list[tuple[str, int, int]]  # (rule, tail, head)
    conflicts: list[Pair]  # the edges that the lists directed both ways


def pc_like(search: Search, algorithm: Algorithm, amend: Amendment | None = None) -> Outcome:
    """Learn an MVR chain graph. The line numbers are those of Algorithm 1.

    The last step presumes a true essential graph. If tests have erred, its result may be no chain
    graph: the paper does not say what to do then, and `mvrcg.learn` repairs it.

    >>> from mvrcg.paper.generator import LinearModel, WeightLaw
    >>> from mvrcg.paper.independence import GaussianTest
    >>> truth = Graph(range(4), [(0, "->", 1), (1, "<->", 2), (3, "->", 2)])
    >>> test = GaussianTest(LinearModel(truth, WeightLaw(1, 1), seed=0).values(2000, seed=0))
    >>> print(pc_like(Search(test, alpha=0.01), Algorithm()).chain_graph())
    0 -> 1, 1 <-> 2, 3 -> 2
    """
    # Lines 1 to 10: the skeleton. Algorithm 2 differs only here.
    marks = search.skeleton(stable=algorithm.skeleton == "stable")

    # Lines 11 to 15: the v-structures.
    decisions = decide_triples(search, marks, algorithm)
    banned = amend(marks, decisions) if amend else ()
    add_colliders(marks, triples_called(COLLIDER, decisions))

    # Line 16: the rules, which give the essential graph.
    noncolliders = set(triples_called(NONCOLLIDER, decisions))
    firings, conflicts = apply_rules(marks, noncolliders, algorithm.rules == "lists", banned)
    essential = Graph._of(search.test.variables, marks)

    # Lines 17 to 21: direct the edges that are left.
    chain_graph = partial(junction_tree_orientation, essential)
    return Outcome(essential, chain_graph, decisions, firings, conflicts)

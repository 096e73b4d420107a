"""The variables to hold fixed for a total or a direct effect.

Where the graph leaves directions open, every equivalent chain graph has its say, as in IDA
(Maathuis, Kalisch and Bühlmann 2009). `docs/effects.md` gives the reasons.
"""

from itertools import islice
from typing import NamedTuple

from mvrcg.paper.errors import InputError
from mvrcg.paper.marks import Marks, Pair, reach
from mvrcg.toolkit.graphs.knowledge import constraints
from mvrcg.toolkit.graphs.members import Members
from mvrcg.toolkit.learning.result import Result
from mvrcg.toolkit.options import either

_MOST_MEMBERS = 500


class _Question(NamedTuple):
    cause: int
    outcome: int
    block: dict[int, int]  # of each variable, where it is known
    room: int  # for variables that are adjusted for only as a precaution

    @property
    def backwards(self) -> bool:
        """Whether the outcome is known to come first."""
        return self.outcome in self.block and self.block[self.outcome] < self.block.get(
            self.cause, -1
        )


Adjustment = frozenset[int] | None  # None if the effect is zero in that graph


def _component(graph: Marks, vertices: set[int]) -> set[int]:
    return reach([graph.spouses(v) for v in range(len(graph))], vertices)


def _after(graph: Marks, v: int) -> set[int]:
    """The vertices that a path of arrows and bidirected edges leads to."""
    return reach([{w for w in near if u in graph.into[w]} for u, near in enumerate(graph.adj)], [v])


def _for_total(graph: Marks, question: _Question) -> Adjustment:
    """The cause's chain component and its parents block every back-door path. The parents alone do
    not, if a joint response of the cause acts on the outcome. Any other variable that the cause
    does not affect may be added, for precision or as a guard against a missed edge."""
    x, y, block, room = question
    parents = [graph.parents(v) for v in range(len(graph))]
    component = _component(graph, {x})
    needed = component.union(*(parents[v] for v in component))
    if y in reach(parents, needed) or question.backwards:
        return None
    affected = reach(
        [{w for w in near if u in parents[w]} for u, near in enumerate(graph.adj)], [x]
    )
    on_paths = {y} | (affected & reach(parents, [y]))
    useful = set().union(*(parents[v] for v in on_paths))
    useful |= {v for v in block if block[v] <= block.get(x, -1)} - _after(graph, y)
    useful -= affected | {y}
    return frozenset((needed | useful if len(useful) <= room else needed) - {x})


def _for_direct(graph: Marks, question: _Question) -> Adjustment:
    """The outcome's parents, and what is known to be earlier. Its joint responses must stay out."""
    x, y, block, room = question
    if x in _after(graph, y) or question.backwards:
        return None
    earlier = {v for v in block if block[v] < block.get(y, -1)} - _after(graph, y)
    return frozenset({*graph.parents(y), *(earlier if len(earlier) <= room else ())} - {x})


def adjustments_for(
    result: Result, x: int, y: int
) -> tuple[dict[str, list[Adjustment]], set[Pair]]:
    """For each kind of effect of x on y, the adjustments that are possible, that of the learned
    chain graph first. Also the edges whose orientation makes them differ."""
    chain, graph = result.chain_graph, result.chain_graph._marks
    known = constraints(result.knowledge, chain.nodes)
    heads, tails = known.fixed_marks(graph)
    tails |= {(chain._index[v], chain._index[u]) for u, v in result.curved}
    members, question = (
        Members(graph, heads, tails),
        _Question(x, y, known.block, (result.n or 0) // 10),
    )
    at_cause = [(w, x) for w in sorted(graph.adj[x])]
    # Without an edge, the direct effect is zero in every member.
    at_outcome = [m for w in sorted(graph.adj[y]) for m in ((w, y), (y, w)) if y in graph.adj[x]]
    adjustments, undecided = {}, set[Pair]()
    for kind, adjust, marks in (
        ("total", _for_total, at_cause),
        ("direct", _for_direct, at_outcome),
    ):
        found = [graph, *islice(members.differing_at(marks), _MOST_MEMBERS if marks else 0)]
        if len(found) > _MOST_MEMBERS:
            raise InputError(
                f"too many edges at {chain.nodes[x]!r} or {chain.nodes[y]!r} have no direction. "
                f"Give the order of the variables with {either('block')}"
            )
        adjustments[kind] = list(dict.fromkeys(adjust(member, question) for member in found))
        for u, v in marks if len(adjustments[kind]) > 1 else ():
            if len({u in member.into[v] for member in found}) > 1:
                undecided.add((min(u, v), max(u, v)))
    return adjustments, undecided

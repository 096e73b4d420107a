"""The conditional independences that a chain graph states, and those that its edges deny."""

from collections.abc import Container
from itertools import combinations

from mvrcg.paper.graph import Graph
from mvrcg.paper.marks import Marks

Statement = tuple[int, int, list[int]]
_MOST_VERTICES = 500


def stated_independences(
    marks: Marks, context: Container[int] = (), most: int = 2000
) -> list[Statement]:
    """Two variables without an edge are independent given the parents of the later, or of both if
    they are in one component. Of two in the `context` nothing is stated. Of more than `most` pairs,
    an even selection."""
    components = Graph._numbered(marks).chain_components()
    place = {v: -1 if v in context else k for k, part in enumerate(components) for v in part}
    vertices = range(0, len(marks), 1 + len(marks) // _MOST_VERTICES)
    pairs = [(u, v) for u, v in combinations(vertices, 2) if v not in marks.adj[u]]
    pairs = [(u, v) for u, v in pairs if u not in context or v not in context]
    statements = []
    for u, v in pairs[:: 1 + len(pairs) // most]:
        last = [w for w in (u, v) if place[w] == max(place[u], place[v])]
        statements.append((u, v, sorted({s for w in last for s in marks.parents(w)})))
    return statements


def edge_conditions(marks: Marks) -> list[Statement]:
    """Each edge, with the other parents of its head or heads."""
    statements = []
    for u, v in marks.pairs():
        heads = [w for w, other in ((u, v), (v, u)) if other in marks.into[w]]
        statements.append((u, v, sorted({s for w in heads for s in marks.parents(w)} - {u, v})))
    return statements

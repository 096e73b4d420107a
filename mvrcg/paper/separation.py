"""m-separation, by chains and by the augmented graph (Richardson and Spirtes 2002).

A chain m-connects its ends given Z when no non-collider on it is in Z and every collider is in Z
or has a descendant there. Equivalently, some walk has all its colliders in Z and no other vertex
there, and that is a plain search.
"""

from collections.abc import Container, Iterable
from itertools import combinations

from mvrcg.paper.errors import InputError
from mvrcg.paper.marks import Marks, reach
from mvrcg.paper.names import Name, listed
from mvrcg.toolkit.graphs.mixed import MixedGraph, chain_marks

Names = Name | Iterable[Name]


def m_connected(marks: Marks, source: int, given: Container[int]) -> set[int]:
    """The vertices that a walk, m-connecting given `given`, reaches from `source`."""
    adj, into = marks.adj, marks.into
    by_tail: set[int] = {source}
    by_head: set[int] = set()
    todo = [(source, False)]
    while todo:
        v, arrowhead = todo.pop()
        if v in given:
            onward = into[v] if arrowhead else set()
        else:
            onward = adj[v] - into[v] if arrowhead else adj[v]
        for w in onward:
            arrives = v in into[w]
            seen = by_head if arrives else by_tail
            if w not in seen:
                seen.add(w)
                todo.append((w, arrives))
    return by_tail | by_head


def _query(graph: MixedGraph, *groups: Names) -> list[set[int]]:
    chain_marks(graph)
    sets = [graph._locate(group) for group in groups]
    for one, other in combinations(sets, 2):
        if one & other:
            raise InputError(f"{listed(graph._named(one & other))} is in two of the three sets")
    return sets


def m_separated(graph: MixedGraph, x: Names, y: Names, given: Names = ()) -> bool:
    """Whether `given` blocks every chain between x and y. Each is a name or a set of names."""
    xs, ys, zs = _query(graph, x, y, given)
    return all(ys.isdisjoint(m_connected(graph._marks, v, zs)) for v in xs)


def augmented_graph(graph: MixedGraph) -> MixedGraph:
    """The undirected graph that joins every two collider-connected vertices."""
    marks = chain_marks(graph)
    pairs = set(marks.pairs())
    for component in graph.chain_components():
        # A chain of colliders stays inside one component, and may end in its parents.
        members = graph._locate(list(component))
        pairs.update(combinations(members.union(*(marks.into[v] for v in members)), 2))
    return MixedGraph._of(graph.nodes, Marks(len(marks), pairs))


def augmented_separated(graph: MixedGraph, x: Names, y: Names, given: Names = ()) -> bool:
    """The appendix's m*-separation: `given` cuts x from y in the augmented ancestral graph."""
    xs, ys, zs = _query(graph, x, y, given)
    ancestors = reach([graph._marks.parents(v) for v in range(len(graph.nodes))], xs | ys | zs)
    augmented = augmented_graph(graph.subgraph(list(graph._named(ancestors))))
    xs, ys, zs = (augmented._locate(list(graph._named(group))) for group in (xs, ys, zs))
    return ys.isdisjoint(reach([near - zs for near in augmented._marks.adj], xs))

"""The working form of a mixed graph: vertices 0 to p-1, and the arrowheads of each edge."""

from collections.abc import Iterable, Sequence
from itertools import combinations

Pair = tuple[int, int]
Triple = tuple[int, int, int]

# The kind of the edge u, v by (arrowhead at u, arrowhead at v).
KINDS = {(False, False): "--", (False, True): "->", (True, False): "<-", (True, True): "<->"}


class Marks:
    """`adj[v]` holds the vertices adjacent to v, and `into[v]` those u with u *-> v."""

    __slots__ = ("adj", "into")

    def __init__(self, p: int, pairs: Iterable[Sequence[int]] = ()) -> None:
        self.adj: list[set[int]] = [set() for _ in range(p)]
        self.into: list[set[int]] = [set() for _ in range(p)]
        for u, v in pairs:
            self.adj[u].add(v)
            self.adj[v].add(u)

    def __len__(self) -> int:
        return len(self.adj)

    def copy(self) -> "Marks":
        other = Marks(0)
        other.adj = list(map(set.copy, self.adj))
        other.into = list(map(set.copy, self.into))
        return other

    def add_heads(self, arcs: Iterable[Sequence[int]]) -> "Marks":
        """Give each (tail, head) its arrowhead."""
        for u, v in arcs:
            self.into[v].add(u)
        return self

    def set_edge(self, u: int, kind: str, v: int) -> None:
        for tail, head, arrowhead in ((u, v, kind[-1] == ">"), (v, u, kind[0] == "<")):
            self.adj[head].add(tail)
            if arrowhead:
                self.into[head].add(tail)
            else:
                self.into[head].discard(tail)

    def kind(self, u: int, v: int) -> str:
        return KINDS[v in self.into[u], u in self.into[v]]

    def n_edges(self) -> int:
        return sum(map(len, self.adj)) // 2

    def pairs(self) -> list[Pair]:
        """The adjacent pairs u < v, sorted."""
        return sorted([(u, v) for u, near in enumerate(self.adj) for v in near if u < v])

    def parents(self, v: int) -> list[int]:
        return sorted(u for u in self.into[v] if v not in self.into[u])

    def spouses(self, v: int) -> list[int]:
        """The other ends of v's bidirected edges: the paper's ne(v)."""
        return sorted(u for u in self.into[v] if v in self.into[u])

    def unshielded_triples(self) -> list[Triple]:
        """Each (a, b, c) with a < c, both adjacent to b but not to each other."""
        adj = self.adj
        return [
            (a, b, c)
            for b, near in enumerate(adj)
            if len(near) > 1
            for a, c in combinations(sorted(near), 2)
            if c not in adj[a]
        ]

    def is_collider(self, a: int, b: int, c: int) -> bool:
        return a in self.into[b] and c in self.into[b]

    def colliders(self) -> set[Triple]:
        return {triple for triple in self.unshielded_triples() if self.is_collider(*triple)}


def reach(step: Sequence[Iterable[int]], start: Iterable[int]) -> set[int]:
    """The vertices of `start`, and all that repeated steps lead to."""
    seen = set(start)
    todo = list(seen)
    while todo:
        for v in step[todo.pop()]:
            if v not in seen:
                seen.add(v)
                todo.append(v)
    return seen


def strong_components(into: Sequence[set[int]], vertices: Iterable[int]) -> list[list[int]]:
    """The strong components among `vertices` of the arcs u *-> v, each after all that point to it.

    Tarjan's algorithm. Every fit calls it several times, and building a networkx graph for each
    call would cost more than the whole search.
    """
    low = dict.fromkeys(vertices, 0)
    finished = len(low) + 1
    stack: list[int] = []
    components = []
    for root in low:
        if low[root]:
            continue
        stack.append(root)
        low[root] = 1
        path = [(root, 1, iter(into[root]))]
        while path:
            v, number, rest = path[-1]
            for u in rest:
                seen = low.get(u, finished)
                if not seen:
                    stack.append(u)
                    low[u] = len(stack)
                    path.append((u, len(stack), iter(into[u])))
                    break
                if seen < low[v]:
                    low[v] = seen
            else:
                path.pop()
                if low[v] == number:
                    components.append(stack[number - 1 :])
                    del stack[number - 1 :]
                    for member in components[-1]:
                        low[member] = finished
                elif low[v] < low[path[-1][0]]:
                    low[path[-1][0]] = low[v]
    return components


def arrows_within(into: Sequence[set[int]], component: Sequence[int]) -> list[Pair]:
    """The directed edges inside a strong component. Each lies on a partially directed cycle."""
    if len(component) < 3:
        return []
    inside = set(component)
    return [(u, v) for v in component for u in into[v] if u in inside and v not in into[u]]

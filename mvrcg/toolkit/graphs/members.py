"""The chain graphs that are Markov equivalent to a given one, as far as they differ at some marks.

A mark (u, v) is the end at v of the edge between u and v. It is an arrowhead or a tail.
"""

from collections.abc import Iterator, Sequence

from mvrcg.paper.marks import Marks, Pair, strong_components


class Members:
    """Those that have the known `heads` and `tails`."""

    def __init__(self, graph: Marks, heads: set[Pair], tails: set[Pair]) -> None:
        self._adj, self._pairs, self._tails = graph.adj, graph.pairs(), tails
        self._heads, self._opposite = set(heads), dict[Pair, list[Pair]]()
        for a, b, c in graph.unshielded_triples():
            if graph.is_collider(a, b, c):
                self._heads |= {(a, b), (c, b)}
            else:  # an arrowhead at one of these two marks needs a tail at the other
                self._opposite.setdefault((a, b), []).append((c, b))
                self._opposite.setdefault((c, b), []).append((a, b))

    def differing_at(self, marks: Sequence[Pair]) -> Iterator[Marks]:
        """One member for each way of setting these marks that some member has."""
        todo = [(self._heads, self._tails)]
        while todo:
            if not (closed := self._closed(*todo.pop())):
                continue
            heads, tails = closed
            if mark := next((m for m in marks if m not in heads and m not in tails), None):
                todo += [(heads | {mark}, tails), (heads, tails | {mark})]
            elif member := self._completed(heads, tails):
                yield member

    def _closed(self, heads: set[Pair], tails: set[Pair]) -> tuple[set[Pair], set[Pair]] | None:
        """With all the marks that follow from these, or None if they contradict each other."""
        heads, tails, size = set(heads), set(tails), -1
        while size < len(heads):
            size = len(heads)
            tails |= {other for mark in heads for other in self._opposite.get(mark, ())}
            heads |= {(v, u) for u, v in tails}
            if size == len(heads):  # on a cycle of arrowheads every edge must be bidirected
                into = self._graph(heads).into
                for part in map(set, strong_components(into, range(len(into)))):
                    heads |= {(v, u) for v in part for u in into[v] & part}
        return None if heads & tails else (heads, tails)

    def _completed(self, heads: set[Pair], tails: set[Pair]) -> Marks | None:
        todo = [(heads, tails)]
        while todo:
            if closed := self._closed(*todo.pop()):
                heads, tails = closed
                bare = (m for m in self._pairs if m not in heads and m[::-1] not in heads)
                if not (mark := next(bare, None)):
                    return self._graph(heads)
                todo += [(heads | {mark[::-1]}, tails), (heads | {mark}, tails)]
        return None

    def _graph(self, heads: set[Pair]) -> Marks:
        graph = Marks(len(self._adj), self._pairs)
        for u, v in heads:
            graph.into[v].add(u)
        return graph

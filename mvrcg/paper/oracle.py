"""Tests that know their answers: the m-separation oracle, and scripted judgments."""

from collections.abc import Iterable, Sequence

from mvrcg.paper.errors import InputError
from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.names import Name, distinct, locate, positions
from mvrcg.paper.separation import m_connected
from mvrcg.toolkit.graphs.mixed import MixedGraph, chain_marks

Statement = tuple[Name, Name, Iterable[Name]]

_REMEMBERED = 20_000


class Oracle(IndependenceTest):
    """Perfect information: p = 1 where `graph` has an m-separation, and 0 elsewhere."""

    name = "oracle"

    def __init__(self, graph: MixedGraph) -> None:
        self._marks = chain_marks(graph)
        self.variables = graph.nodes
        self._connected: dict[tuple[int, ...], set[int]] = {}

    def pvalue_at(self, u: int, v: int, given: Sequence[int]) -> float:
        key = (u, *given)
        if key not in self._connected:
            if len(self._connected) >= _REMEMBERED:
                self._connected.clear()
            self._connected[key] = m_connected(self._marks, u, given)
        return float(v not in self._connected[key])


class Scripted(IndependenceTest):
    """Judgments (u, v, S) given in advance, as in the paper's examples.

    Any other query is answered by the oracle of `graph`, or else judged dependent.
    """

    name = "scripted"

    def __init__(
        self,
        variables: Iterable[Name],
        independent: Iterable[Statement] = (),
        dependent: Iterable[Statement] = (),
        graph: MixedGraph | None = None,
    ) -> None:
        self.variables = distinct(variables)
        index = positions(self.variables)
        self._oracle = graph and Oracle(MixedGraph(self.variables, graph.edges))
        self._judged: dict[tuple[frozenset[int], frozenset[int]], float] = {}
        for p, statements in ((1.0, independent), (0.0, dependent)):
            for u, v, given in statements:
                i, j, *rest = (locate(x, index) for x in (u, v, *given))
                if self._judged.setdefault((frozenset((i, j)), frozenset(rest)), p) != p:
                    raise InputError(f"{u!r} and {v!r} are judged both ways given one set")

    def pvalue_at(self, u: int, v: int, given: Sequence[int]) -> float:
        p = self._judged.get((frozenset((u, v)), frozenset(given)))
        if p is None:
            return self._oracle.pvalue_at(u, v, given) if self._oracle else 0.0
        return p

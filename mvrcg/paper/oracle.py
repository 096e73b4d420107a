"""Tests that know their answers: the m-separation oracle, and scripted judgments."""

from collections.abc import Iterable, Sequence

from mvrcg.paper.errors import InputError
from mvrcg.paper.graph import Graph, chain_marks
from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.names import Name, distinct, locate, positions
from mvrcg.paper.separation import m_connected

Statement = tuple[Name, Name, Iterable[Name]]

_REMEMBERED = 20_000


class Oracle(IndependenceTest):
    """Perfect information: the p-value is 1 where a graph has an m-separation, and 0 elsewhere.

    Parameters
    ----------
    graph
        The true MVR chain graph.

    Examples
    --------
    >>> graph = mvrcg.MixedGraph("abc", [("a", "->", "b"), ("b", "<->", "c")])
    >>> print(mvrcg.learn(mvrcg.Oracle(graph)).essential)
    a -> b, c -> b
    """

    name = "oracle"

    def __init__(self, graph: Graph) -> None:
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
    """A test whose judgments are given in advance, as in the paper's examples.

    Parameters
    ----------
    variables
        The names, in order.
    independent, dependent
        Judgments (u, v, conditioning set).
    graph
        Its oracle answers all other queries. Without it they are judged dependent.

    Examples
    --------
    >>> test = mvrcg.Scripted("abc", [("a", "c", ["b"])])
    >>> print(mvrcg.learn(test).essential)
    a -- b, b -- c
    """

    name = "scripted"

    def __init__(
        self,
        variables: Iterable[Name],
        independent: Iterable[Statement] = (),
        dependent: Iterable[Statement] = (),
        graph: Graph | None = None,
    ) -> None:
        self.variables = distinct(variables)
        index = positions(self.variables)
        self._oracle = graph and Oracle(Graph(self.variables, graph.edges))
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

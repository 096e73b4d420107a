"""The public graph: the paper's, with file formats and a picture."""

from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from itertools import combinations
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd

from mvrcg.paper import equivalence, separation
from mvrcg.paper.errors import InputError
from mvrcg.paper.graph import Graph
from mvrcg.paper.names import Name, in_order, listed
from mvrcg.toolkit.graphs import dagitty, dot, tables

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.figure import Figure

_EDGE_COLUMNS = ["from", "edge", "to"]


class TooLargeToDraw(InputError):
    """A graph has more variables than a picture can hold."""


class Drawable:
    """Lets graphs and results draw themselves without importing the layer that draws."""

    painter: ClassVar[Callable[..., "Figure"]]  # set by the toolkit's __init__

    def draw(
        self,
        *,
        around: Name | Iterable[Name] | None = None,
        radius: int = 1,
        stability: Any = None,
        blocks: Sequence[Sequence[Name]] | None = None,
    ) -> "Figure":
        """A matplotlib figure of the graph. The options are those of `mvrcg.draw`."""
        return Drawable.painter(
            self, around=around, radius=radius, stability=stability, blocks=blocks
        )

    def _repr_png_(self) -> bytes | None:
        figure = self._figure()
        return figure and figure._repr_png_()

    def _repr_svg_(self) -> str | None:
        figure = self._figure()
        return figure and figure._repr_svg_()

    def _figure(self) -> Any:
        try:
            return self.draw()
        except TooLargeToDraw:  # the notebook shows the text form
            return None


class MixedGraph(Graph, Drawable):
    """An immutable graph with directed, bidirected and undirected edges.

    Two graphs are equal when they have the same vertices and edges, in any order.

    Parameters
    ----------
    nodes
        The names of the vertices.
    edges
        Triples (u, kind, v), where the kind is "->", "<-", "<->" or "--".

    Examples
    --------
    >>> graph = mvrcg.MixedGraph("abc", [("a", "->", "b"), ("b", "<->", "c")])
    >>> graph.chain_components()
    [('a',), ('b', 'c')]
    """

    # Of an essential graph: the arrows that are known to be no <->. Any other graph has None.
    _tails: dagitty.Tails | None = None

    # The variables that were taken as given. That they have no edges among them says nothing.
    _context: frozenset[Name] = frozenset()

    def _completed(self) -> "MixedGraph":
        """With all pairs of the context joined, so that it states only what was learned."""
        within = [(u, "<->", v) for u, v in combinations(in_order(self._context), 2)]
        return MixedGraph(self._nodes, [*self.edges, *within]) if within else self

    def _as_essential(self, tails: dagitty.Tails | None = ()) -> Self:
        self._tails = tails
        return self

    def subgraph(self, nodes: Iterable[Name]) -> Self:
        """These vertices, and the edges among them."""
        part = super().subgraph(nodes)._as_essential(self._tails)
        part._context = self._context.intersection(part.nodes)
        return part

    def to_networkx(self) -> "nx.DiGraph":
        """Arcs carry `kind`. A bidirected or undirected edge is an arc each way."""
        import networkx as nx  # slow to load, and few calls need it

        graph = nx.DiGraph()
        graph.add_nodes_from(self._nodes)
        for u, kind, v in self.edges:
            graph.add_edge(u, v, kind=kind)
            if kind != "->":
                graph.add_edge(v, u, kind=kind)
        return graph

    @classmethod
    def from_networkx(cls, graph: "nx.Graph") -> "MixedGraph":
        """Read what `to_networkx` writes. Without `kind`, two opposite arcs are undirected."""
        arcs = graph.edges(data="kind")
        edges = [(u, kind or ("--" if graph.has_edge(v, u) else "->"), v) for u, v, kind in arcs]
        return cls(graph.nodes, edges)

    def to_pandas(self) -> pd.DataFrame:
        """The edges, in the columns `from`, `edge` and `to`."""
        frame = pd.DataFrame(list(self.edges), columns=_EDGE_COLUMNS)
        frame.attrs["nodes"] = self._nodes  # an edge list alone would lose isolated vertices
        return frame

    @classmethod
    def from_pandas(cls, frame: pd.DataFrame, nodes: Iterable[Name] | None = None) -> "MixedGraph":
        """Read what `to_pandas` writes. `nodes` may add vertices that have no edge."""
        if absent := [column for column in _EDGE_COLUMNS if column not in frame]:
            raise InputError(f"the edge table lacks the column {listed(absent)}")
        edges = list(frame[_EDGE_COLUMNS].itertuples(index=False, name=None))
        if nodes is None:
            ends = [end for u, _, v in edges for end in (u, v)]
            nodes = dict.fromkeys([*frame.attrs.get("nodes", ()), *ends])
        return cls(nodes, edges)

    def to_adjacency(self) -> pd.DataFrame:
        """A labelled square frame: the edge as read from row to column, or an empty string."""
        return tables.to_matrix(self._nodes, self.edges, tables.SYMBOLS)

    @classmethod
    def from_adjacency(cls, frame: pd.DataFrame) -> "MixedGraph":
        """Read what `to_adjacency` writes."""
        return cls(*tables.from_matrix(frame.astype(object).fillna(""), tables.SYMBOLS))

    def to_ggm(self) -> pd.DataFrame:
        """The matrix of R's ggm: 1 for row -> column, 10 for undirected, 100 for bidirected."""
        return tables.to_matrix(self._nodes, self._completed().edges, tables.GGM)

    @classmethod
    def from_ggm(cls, matrix: Any) -> "MixedGraph":
        """Read a frame or an array in ggm's coding, where 1 in both cells is undirected too."""
        return cls(*tables.from_matrix(pd.DataFrame(matrix), tables.GGM))

    def to_dot(self) -> str:
        """The graph in Graphviz's DOT language."""
        return dot.write(self._nodes, self.edges)

    @classmethod
    def from_dot(cls, source: str) -> "MixedGraph":
        """Read DOT text, by the arrowheads that Graphviz would draw. Names come back as text."""
        return cls(*dot.read(source))

    def to_dagitty(self) -> str:
        """A `dag` for a chain graph, and a `pag` with circle marks for an essential graph.

        dagitty neither plots a `pag` nor lists its independences: for that, export `chain_graph`.
        """
        return dagitty.write(self._nodes, self._completed().edges, self._tails)

    @classmethod
    def from_dagitty(cls, source: str) -> "MixedGraph":
        """Read flat dagitty text. Names come back as text."""
        parts, tails = dagitty.read(source)
        return cls(*parts)._as_essential(tails)


def essential_graph(graph: MixedGraph) -> MixedGraph:
    """What data can reveal of a chain graph (Sonntag and Peña 2015).

    Parameters
    ----------
    graph
        An MVR chain graph.

    Returns
    -------
    MixedGraph
        Its skeleton, with the arrowheads that all Markov-equivalent chain graphs share.

    Examples
    --------
    >>> chain = mvrcg.MixedGraph("abc", [("a", "->", "b"), ("b", "->", "c")])
    >>> print(mvrcg.essential_graph(chain))
    a -- b, b -- c
    """
    return equivalence.essential_graph(graph)._as_essential()


def _with_context_joined(separated: Callable[..., bool]) -> Callable[..., bool]:
    @wraps(separated)
    def answer(graph: Graph, *sets: Any, **named: Any) -> bool:
        return separated(
            graph._completed() if isinstance(graph, MixedGraph) else graph, *sets, **named
        )

    return answer


m_separated = _with_context_joined(separation.m_separated)
augmented_separated = _with_context_joined(separation.augmented_separated)

"""Edges to and from data frames and networkx."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mvrcg.paper.errors import InputError
from mvrcg.paper.graph import Edge
from mvrcg.paper.names import Name, listed, positions

if TYPE_CHECKING:
    import networkx as nx

Parts = tuple[list[Name], list[Edge]]
Coding = Mapping[str | None, tuple[Any, Any]]

EDGE_COLUMNS = ["from", "edge", "to"]

# For each kind of the edge u, v: the cells (u, v) and (v, u).
SYMBOLS: Coding = {None: ("", ""), "->": ("->", "<-"), "<->": ("<->", "<->"), "--": ("--", "--")}
GGM: Coding = {None: (0, 0), "->": (1, 0), "<->": (100, 100), "--": (10, 10)}


def to_edge_frame(nodes: Sequence[Name], edges: Sequence[Edge]) -> pd.DataFrame:
    frame = pd.DataFrame(list(edges), columns=EDGE_COLUMNS)
    frame.attrs["nodes"] = tuple(nodes)  # an edge list alone would lose isolated vertices
    return frame


def from_edge_frame(frame: pd.DataFrame, nodes: Iterable[Name] | None) -> Parts:
    if absent := [column for column in EDGE_COLUMNS if column not in frame]:
        raise InputError(f"the edge table lacks the column {listed(absent)}")
    edges = list(frame[EDGE_COLUMNS].itertuples(index=False, name=None))
    if nodes is None:
        ends = [end for u, _, v in edges for end in (u, v)]
        nodes = dict.fromkeys([*frame.attrs.get("nodes", ()), *ends])
    return list(nodes), edges


def to_matrix(nodes: Sequence[Name], edges: Sequence[Edge], coding: Coding) -> pd.DataFrame:
    index, gap = positions(nodes), coding[None][0]
    cells = np.full((len(nodes), len(nodes)), gap, object if isinstance(gap, str) else int)
    for u, kind, v in edges:
        cells[index[u], index[v]], cells[index[v], index[u]] = coding[kind]
    return pd.DataFrame(cells, index=list(nodes), columns=list(nodes))


def from_matrix(frame: pd.DataFrame, coding: Coding) -> Parts:
    nodes: list[Name] = list(frame.columns)
    if list(frame.index) != nodes:
        raise InputError("an adjacency matrix needs the same labels on its rows and columns")
    kinds = {cells[::-1]: "<-" for kind, cells in coding.items() if kind == "->"}
    kinds |= {cells: kind for kind, cells in coding.items() if kind}
    if coding is GGM:  # ggm's own `UG` writes an undirected edge as 1 in both cells
        kinds[1, 1] = "--"
    cells = frame.to_numpy(object)
    filled = cells != coding[None][0]
    edges = []
    for i, j in np.argwhere(np.triu(filled | filled.T)):
        pair = cells[i, j], cells[j, i]
        if pair not in kinds:
            raise InputError(f"the cells {pair} of {nodes[i]!r} and {nodes[j]!r} are no edge")
        edges.append((nodes[i], kinds[pair], nodes[j]))
    return nodes, edges


def to_networkx(nodes: Sequence[Name], edges: Sequence[Edge]) -> "nx.DiGraph":
    import networkx as nx  # slow to load, and few calls need it

    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    for u, kind, v in edges:
        graph.add_edge(u, v, kind=kind)
        if kind != "->":
            graph.add_edge(v, u, kind=kind)
    return graph


def from_networkx(graph: "nx.Graph") -> Parts:
    """An arc without `kind` is directed, or undirected when the reverse arc is there too."""
    return list(graph.nodes), [
        (u, kind or ("--" if graph.has_edge(v, u) else "->"), v)
        for u, v, kind in graph.edges(data="kind")
    ]

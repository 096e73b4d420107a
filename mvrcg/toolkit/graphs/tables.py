"""A graph as the formats see it, and edges to and from adjacency matrices."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvrcg.paper.errors import InputError
from mvrcg.paper.graph import Edge
from mvrcg.paper.names import Name, listed, positions

Tails = Collection[tuple[Name, Name]]  # the arrows of an essential graph whose tail is known
Coding = Mapping[str | None, tuple[Any, Any]]


# For each kind of the edge u, v: the cells (u, v) and (v, u).
SYMBOLS: Coding = {None: ("", ""), "->": ("->", "<-"), "<->": ("<->", "<->"), "--": ("--", "--")}
GGM: Coding = {None: (0, 0), "->": (1, 0), "<->": (100, 100), "--": (10, 10)}


class Parts(NamedTuple):
    nodes: Sequence[Name]
    edges: Sequence[Edge]
    context: Sequence[Name] = ()
    tails: Tails | None = None  # None unless it is an essential graph


def merged(edges: Sequence[Edge], opposite: str) -> list[Edge]:
    """With the edge `opposite` in the place of two opposite arrows."""
    if opposite not in ("--", "<->"):
        raise InputError(f'opposite must be "--" or "<->", not {opposite!r}')
    arrows = {(u, v) for u, kind, v in edges if kind == "->"}
    arrows |= {(v, u) for u, kind, v in edges if kind == "<-"}
    both = {(u, v) for u, v in arrows if (v, u) in arrows}
    return [(u, opposite if (u, v) in both else kind, v) for u, kind, v in edges]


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
    return Parts(nodes, edges)


# For the codings of other programs: the cells that say that an end has an arrowhead, the other
# cells of an edge, and whether a cell speaks of the end at its row or at its column.
_OTHER_CODINGS = {
    "causal-learn": (1, (-1, 2), "row"),
    "andrey": (2, (1, 3), "row"),
    "pcalg pag": (2, (1, 3), "column"),
}
_BY_ARROWHEADS = {
    (False, False): "--",
    (False, True): "->",
    (True, False): "<-",
    (True, True): "<->",
}
_ARCS = "row to column", "column to row"


def from_coded(frame: pd.DataFrame, coding: str) -> Parts:
    """A circle at an end counts as no arrowhead."""
    if coding not in (names := [*_ARCS, *_OTHER_CODINGS]):
        raise InputError(f"unknown coding {coding!r}; choose from {listed(names)}")
    if frame.shape[0] != frame.shape[1]:
        raise InputError(f"the matrix must be square, not of shape {frame.shape}")
    nodes, cells = list(frame.columns), frame.to_numpy()
    if list(frame.index) not in (nodes, list(range(len(nodes)))):
        raise InputError("an adjacency matrix needs the same labels on its rows and columns")
    if coding in _ARCS:
        arcs = (cells if coding == _ARCS[0] else cells.T) != 0
        has_head = arcs & ~arcs.T  # [u, v] is for the end at v
    else:
        arrowhead, others, end = _OTHER_CODINGS[coding]
        if (
            not np.isin(cells, (0, arrowhead, *others)).all()
            or ((cells != 0) != (cells.T != 0)).any()
        ):
            raise InputError(f"the matrix is not in the coding {coding!r}")
        has_head = (cells.T if end == "row" else cells) == arrowhead
    edges = []
    for u, v in np.argwhere(np.triu((cells != 0) | (cells.T != 0), 1)).tolist():
        kind = _BY_ARROWHEADS[bool(has_head[v, u]), bool(has_head[u, v])]
        edges.append((nodes[u], kind, nodes[v]))
    return Parts(nodes, edges)

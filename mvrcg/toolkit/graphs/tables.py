"""A graph as the formats see it, and edges to and from adjacency matrices."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvrcg.paper.errors import InputError
from mvrcg.paper.graph import Edge
from mvrcg.paper.names import Name, positions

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

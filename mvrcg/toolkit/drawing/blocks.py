"""The layout of Cox and Wermuth: blocks side by side, and straight arrows from one to the next.

The variables of a block stand in a column. Those of a larger chain component stand in a ring.
"""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from mvrcg.fast.native import Floats
from mvrcg.paper.names import Name, positions
from mvrcg.toolkit.drawing import canvas
from mvrcg.toolkit.drawing.canvas import Box, Point
from mvrcg.toolkit.drawing.placement import Layout, crossings
from mvrcg.toolkit.graphs.mixed import MixedGraph

_PAD, _ROW, _SWAPS = 10.0, 30.0, 40  # around a box; between two names; tries for each variable
_BOWS = 0, 14, -14, 26, -26, 40, -40, 60, -60, 85, -85  # how far an edge may swerve around a name
Unit = list[Name]  # a chain component


def in_blocks(
    graph: MixedGraph, sizes: Mapping[Name, Point], blocks: Sequence[Sequence[Name]], gap: int
) -> Layout | None:
    """None if some edge cannot be kept clear of the names."""
    block_of = {v: k for k, block in enumerate(blocks) for v in block if v in sizes}
    columns = _columns(graph, block_of)
    half = np.array([sizes[v] for v in graph.nodes]) / 2
    index, rng = positions(graph.nodes), np.random.default_rng(0)
    ends = np.array([(index[u], index[v]) for u, _, v in graph.edges], int).reshape(-1, 2)

    def cost(layout: Layout) -> float:
        at = np.array([layout.centres[v] for v in graph.nodes])
        lines = at[ends[:, :1]] + np.linspace(0, 1, 40)[:, None] * (
            at[ends[:, 1:]] - at[ends[:, :1]]
        )
        slant = np.abs(at[ends[:, 0], 1] - at[ends[:, 1], 1]).sum()
        return round(
            6 * _hits(lines, ends, at, half).sum() + crossings(graph, layout) + slant / 400, 6
        )

    best = _placed(columns, sizes, block_of, 2 * gap)
    least = cost(best)
    lists: list[list[Any]] = [*columns, *(unit for column in columns for unit in column)]
    lists = [items for items in lists if len(items) > 1]
    for _ in range(_SWAPS * len(index) if lists else 0):
        items = lists[rng.integers(len(lists))]
        i, j = rng.choice(len(items), 2, replace=False)
        items[i], items[j] = items[j], items[i]
        if (now := cost(tried := _placed(columns, sizes, block_of, 2 * gap))) <= least:
            best, least = tried, now
        else:
            items[i], items[j] = items[j], items[i]

    at = np.array([best.centres[v] for v in graph.nodes])
    for (u, _, v), pair in zip(graph.edges, ends, strict=True):
        a, b = at[pair]
        across = (b - a)[::-1] * (1, -1) / np.hypot(*(b - a))
        lines = np.array([canvas.bezier(a, (a + b) / 2 + 2 * bow * across, b) for bow in _BOWS])
        clear = ~_hits(lines, np.tile(pair, (len(lines), 1)), at, half)
        clear &= ((lines > -8) & (lines < best.size + 8)).all(axis=(1, 2))
        if not clear.any():
            return None
        curve = canvas.clipped(lines[clear.argmax()], (tuple(a), tuple(b)), (sizes[u], sizes[v]))
        best.curves[u, v], best.curves[v, u] = curve, curve[::-1]
    return best


def _hits(lines: Floats, ends: np.ndarray, at: Floats, half: Floats) -> np.ndarray:
    """For each line, whether it touches a name other than those at its ends."""
    near: Any = np.abs(lines[:, :, None] - at) < half + 4
    inside = near.all(axis=3).any(axis=1)
    np.put_along_axis(inside, ends, False, axis=1)
    return inside.any(axis=1)


def _columns(graph: MixedGraph, block_of: Mapping[Name, int]) -> list[list[Unit]]:
    """Each component goes to the first column after its parents and after all earlier blocks."""
    units = [list(component) for component in graph.chain_components()]
    place = dict.fromkeys(graph.nodes, 0)
    for _ in graph.nodes:  # until it settles
        for unit in units:
            own = max(block_of.get(v, -1) for v in unit)
            before = [u for v in unit for u in graph.parents(v)]
            before += [u for u in place if block_of.get(u, own) < own]
            place |= dict.fromkeys(unit, max((place[u] + 1 for u in before), default=0))
    units.sort(key=lambda unit: place[unit[0]])
    return [list(column) for _, column in groupby(units, lambda unit: place[unit[0]])]


def _shape(unit: Unit, sizes: Mapping[Name, Point]) -> tuple[Floats, Floats]:
    """The centres of a component's variables around the origin, and half of its extent."""
    width, height = np.max([sizes[v] for v in unit], axis=0)
    if (k := len(unit)) < 3:
        centres = np.column_stack([np.zeros(k), (np.arange(k) - (k - 1) / 2) * (height + 44)])
    else:  # none stands level with the centre on the left, where the arrows come in
        angles = 2 * np.pi * (np.arange(k) + 0.5 * (1 - k % 2) + 0.08) / k
        radii = (np.array([width + 34, height + 56]) + 14) / (2 * np.sin(np.pi / k))
        centres = np.column_stack([np.cos(angles), np.sin(angles)]) * radii
        centres -= (centres.max(axis=0) + centres.min(axis=0)) / 2
    return centres, centres.max(axis=0) + (width / 2, height / 2) + _PAD * (k > 1)


def _placed(
    columns: list[list[Unit]], sizes: Mapping[Name, Point], block_of: Mapping[Name, int], gap: int
) -> Layout:
    shapes = [[_shape(unit, sizes) for unit in column] for column in columns]
    heights = [sum(2 * half[1] + _ROW for _, half in column) - _ROW for column in shapes]
    margin = _PAD if block_of else 0.0  # for the frames of the blocks, and on top for their titles
    top, x, layout = 2.5 * margin, margin, Layout()
    extents: dict[int | None, list[Box]] = {}
    for column, parts, height in zip(columns, shapes, heights, strict=True):
        width, y = 2 * max(half[0] for _, half in parts), top + (max(heights) - height) / 2
        for unit, (centres, half) in zip(column, parts, strict=True):
            middle = np.array([x + width / 2, y + half[1]])
            layout.centres |= {
                v: (a, b) for v, (a, b) in zip(unit, (centres + middle).tolist(), strict=True)
            }
            box = x + width / 2 - half[0], y, 2 * half[0], 2 * half[1]
            if len(unit) > 1:
                layout.boxes.append(box)
            extents.setdefault(block_of.get(unit[0]), []).append(box)
            y += 2 * half[1] + _ROW
        x += width + gap
    layout.size = np.array([x - gap, top + max(heights)]) + margin
    free = extents.pop(None, [])
    for k, boxes in extents.items():
        left, right = min(b[0] for b in boxes), max(b[0] + b[2] for b in boxes)
        if not any(left < b[0] + b[2] / 2 < right for b in free):  # it would seem to belong
            layout.block_boxes[k or 0] = left - _PAD, 0.0, right - left + 2 * _PAD, layout.size[1]
    return layout

"""Drawing a graph, a result or a fit."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mvrcg.drawing import canvas
from mvrcg.drawing.component import Point
from mvrcg.drawing.labels import Labels
from mvrcg.drawing.layout import Layout, layered
from mvrcg.drawing.output import Picture
from mvrcg.errors import InputError
from mvrcg.fitting.fit import Fit
from mvrcg.graphs.mixed import MixedGraph
from mvrcg.learning.extension import extend
from mvrcg.learning.result import CLOSE, Margin, Result
from mvrcg.learning.stability import Stability
from mvrcg.names import Name, in_order
from mvrcg.native import Floats

MAX_DRAWN = 150
_MARGIN = 12.0
_BOX: dict[str, Any] = {"facecolor": "#f0f0f0", "edgecolor": "#888888", "linewidth": 0.7}
_AMBIGUOUS: dict[str, Any] = {"color": "#6a3d9a", "linestyle": (0, (1, 1.2)), "linewidth": 1.3}
_SURE = Margin(np.inf, np.inf)
Curves = dict[tuple[Name, Name], Floats]


def neighbourhood(graph: MixedGraph, around: Name | Iterable[Name], radius: int) -> list[Name]:
    near = graph._locate(around)
    for _ in range(radius):
        near = near.union(*(graph._marks.adj[v] for v in near))
    return list(graph._named(near))


def draw(
    subject: MixedGraph | Result | Fit,
    around: Name | Iterable[Name] | None,
    radius: int,
    stability: Stability | None,
    blocks: Sequence[Sequence[Name]] | None,
) -> Figure:
    graph, frame, ambiguous, weights = _parts(subject)
    if blocks is None and isinstance(subject, Result) and subject.knowledge:
        blocks = subject.knowledge.blocks
    if around is not None:
        near = neighbourhood(graph, around, radius)
        graph, frame = graph.subgraph(near), frame.subgraph(near)
    if not 0 < len(graph.nodes) <= MAX_DRAWN:
        raise InputError(
            f"a picture holds 1 to {MAX_DRAWN} variables, not {len(graph.nodes):,}: choose a "
            "neighbourhood with `around` (--around) and `radius` (--radius)"
        )
    labels = Labels(graph.nodes, 10)
    sizes = {v: canvas.vertex_size(labels, v) for v in graph.nodes}
    for v in graph.nodes:  # a vertex with many edges on one side needs room for their ends
        side = max(len(frame.parents(v)), sum(frame.edge(v, w) == "->" for w in frame.adjacent(v)))
        sizes[v] = sizes[v][0], max(sizes[v][1], 7.0 * side + 6)
    layout = layered(frame, sizes, blocks or (), 70 if weights else 46)
    curves = _curves(frame, layout, sizes)

    figure = Picture()
    axes = figure.add_axes((0, 0, 1, 1))
    for box in layout.boxes:
        canvas.rounded_box(axes, box, 4, zorder=1, **_BOX)
    margins: Mapping[Any, Margin] = subject.margins if isinstance(subject, Result) else {}
    doubts: set[str] = set()
    for u, kind, v in graph.edges:
        width = 0.4 + 2.8 * stability.frequency(u, v) if stability else 1.3
        margin = margins.get(in_order((u, v)), _SURE)
        canvas.draw_edge(axes, curves[u, v], kind, width, faint=margin.edge < CLOSE)
        if margin.marks < CLOSE:
            _query(axes, canvas.point_along(curves[u, v], canvas.length_of(curves[u, v]) / 2))
        doubts |= {"faint"} if margin.edge < CLOSE else set()
        doubts |= {"query"} if margin.marks < CLOSE else set()
    canvas.draw_vertices(axes, labels, layout.centres, sizes)
    shown = [t for t in ambiguous if t[:2] in curves and t[1:] in curves]
    _mark_ambiguous(axes, shown, curves, layout, sizes)
    _write_weights(axes, {pair: w for pair, w in weights.items() if pair in curves}, curves)
    keys = [kind for kind in canvas.EDGE_STYLES if any(e[1] == kind for e in graph.edges)]
    keys += sorted(doubts)
    extras = {"box": layout.boxes, "ambiguous": shown, "width": stability, "weights": weights}
    _frame(figure, axes, layout, sizes, keys + [key for key, used in extras.items() if used])
    return figure


def _parts(
    subject: MixedGraph | Result | Fit,
) -> tuple[MixedGraph, MixedGraph, Sequence[tuple[Name, ...]], dict[tuple[Name, Name], float]]:
    """The edges to draw, the chain graph that orders them, ambiguous triples, and weights."""
    if isinstance(subject, Result):
        return subject.essential, subject.chain_graph, subject.ambiguous, {}
    if isinstance(subject, Fit):
        pairs = [(u, v) for u, _, v in subject.graph.edges]
        weights = dict(zip(pairs, subject.edges["standardised"], strict=True))
        return subject.graph, subject.graph, (), weights
    if not isinstance(subject, MixedGraph):
        raise InputError(f"cannot draw a {type(subject).__name__}: give a graph, result or fit")
    return subject, extend(subject)[0], (), {}


def _curves(frame: MixedGraph, layout: Layout, sizes: Mapping[Name, Point]) -> Curves:
    """Each edge's curve, in both directions. Ends fan out along a vertex so as not to merge."""
    centres = layout.centres
    sides: dict[tuple[Name, int], list[tuple[float, Name]]] = defaultdict(list)
    for (u, v), route in layout.routes.items():
        sides[u, 1].append((route[1][1], v))
        sides[v, -1].append((route[-2][1], u))
    port = {}
    for (v, _), ends in sides.items():
        step = min(9.0, (sizes[v][1] - 6) / len(ends))
        for i, (_, other) in enumerate(sorted(ends, key=lambda end: end[0])):
            port[v, other] = centres[v][0], centres[v][1] + (i - (len(ends) - 1) / 2) * step

    curves = {}
    for u, _, v in frame.edges:
        if (u, v) in layout.routes:
            first, *middle, last = layout.routes[u, v]
            start, end = port[u, v], port[v, u]
            points = [start, (first[0], start[1]), *middle, (last[0] - 5, end[1]), end]
            pieces = [
                canvas.bezier(
                    a, (0.6 * a[0] + 0.4 * b[0], a[1]), (0.4 * a[0] + 0.6 * b[0], b[1]), b
                )
                for a, b in pairwise(points)
            ]
        else:  # within a box: a chord bows inwards, clear of the vertices that it passes
            (i, places, hub), j = layout.rings[u], layout.rings[v][0]
            skipped = min(abs(i - j), places - abs(i - j)) > 1
            halfway = (np.array(centres[u]) + centres[v]) / 2
            control = halfway + 0.45 * skipped * (hub - halfway)
            pieces = [canvas.bezier(centres[u], control, centres[v])]
        curve = canvas.clipped(np.vstack(pieces), (centres[u], centres[v]), (sizes[u], sizes[v]))
        curves[u, v], curves[v, u] = curve, curve[::-1]
    return curves


def _mark_ambiguous(
    axes: Axes,
    triples: Sequence[tuple[Name, ...]],
    curves: Curves,
    layout: Layout,
    sizes: Mapping[Name, Point],
) -> None:
    """A dotted arc around the middle vertex, from one edge of the triple to the other."""
    rings: dict[Name, int] = defaultdict(int)
    for a, b, c in triples:
        distance = 10 + 3 * min(rings[b], 3)
        rings[b] += 1
        centre, reach = np.array(layout.centres[b]), np.array(sizes[b]) / 2 + distance / 2
        ends = (
            np.array([canvas.point_along(curves[b, w], distance) for w in (a, c)]) - centre
        ) / reach
        start, end = np.arctan2(ends[:, 1], ends[:, 0])
        angles = start + np.linspace(0, (end - start + np.pi) % (2 * np.pi) - np.pi, 40)
        around = np.column_stack([np.cos(angles), np.sin(angles)])
        # Measured in a norm whose circles are rounded boxes, like the vertex.
        first, last = np.linalg.norm(ends, 4, axis=1)
        radii = np.linspace(first, last, 40) / np.linalg.norm(around, 4, axis=1)
        arc = centre + around * radii[:, None] * reach
        axes.plot(*arc.T, marker="o", markersize=3, markevery=[0, -1], zorder=5, **_AMBIGUOUS)


def _query(axes: Axes, at: Any) -> None:
    disc = {"boxstyle": "circle,pad=0.12", "facecolor": "white", "linewidth": 0.5}
    axes.text(
        at[0], at[1], "?", size=7, weight="bold", ha="center", va="center", zorder=6, bbox=disc
    )


def _write_weights(axes: Axes, weights: Mapping[tuple[Name, Name], float], curves: Curves) -> None:
    """Put each number on its edge, away from the other numbers and edges where there is room."""
    taken = np.empty((0, 2))
    for pair, weight in weights.items():
        length = canvas.length_of(curves[pair])
        shares = (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74)
        spots = np.array([canvas.point_along(curves[pair], share * length) for share in shares])
        beside = length < 40  # too short to be written over
        spots[:, 0] += 16 * beside
        others = np.vstack([np.empty((0, 2)), *(curves[p][::3] for p in weights if p != pair)])
        clashes = [
            100 * (np.abs(taken - spot) < (26, 11)).all(axis=1).sum()
            + (np.abs(others - spot) < (13, 6)).all(axis=1).any()
            for spot in spots
        ]
        spot = spots[0 if beside else np.argmin(clashes)]
        taken = np.vstack([taken, spot])
        patch = None if beside else {"facecolor": "white", "linewidth": 0, "pad": 0.8}
        text = f"{weight:.2f}".replace("-", "−")
        axes.text(spot[0], spot[1], text, size=7.5, ha="center", va="center", zorder=6, bbox=patch)


_KEY = {
    "->": "directed",
    "<->": "bidirected",
    "--": "undirected",
    "faint": "pale: nearly as good without",
    "query": "other marks nearly as good",
    "box": "chain component",
    "ambiguous": "ambiguous triple",
    "width": "width: bootstrap frequency",
    "weights": "numbers: standardised weights",
}


def _frame(
    figure: Figure, axes: Axes, layout: Layout, sizes: Mapping[Name, Point], keys: list[str]
) -> None:
    """Add the block headings and the key, and size the figure so that a unit is a point."""
    corners = [(x + sizes[v][0] / 2, y + sizes[v][1] / 2) for v, (x, y) in layout.centres.items()]
    corners += [(x + width, y + height) for x, y, width, height in layout.boxes]
    corners += [point for route in layout.routes.values() for point in route]
    right, bottom = np.max(corners, axis=0)
    right = max(right, 240)
    for number, left, end in layout.block_spans:
        axes.plot([left, end], [-10, -10], color="#888888", linewidth=0.8)
        axes.text((left + end) / 2, -13, f"block {number + 1}", size=8, ha="center", va="bottom")
    x, y = 0.0, bottom + 22 * bool(keys)
    for key in keys:
        indent = 30 if key not in ("width", "weights") else 0
        width = indent + 4.6 * len(_KEY[key])
        if x + width > right:
            x, y = 0.0, y + 15
        line = canvas.bezier((x, y), (x + 26, y))
        if key == "box":
            canvas.rounded_box(axes, (x + 6, y - 5, 20, 10), 2, **_BOX)
        elif key == "ambiguous":
            axes.plot(*line.T, marker="o", markersize=3, markevery=[0, -1], **_AMBIGUOUS)
        elif key in ("faint", "query"):
            canvas.draw_edge(axes, line, "->", faint=key == "faint")
            if key == "query":
                _query(axes, (x + 10, y))
        elif indent:
            canvas.draw_edge(axes, line, key)
        axes.text(x + indent, y, _KEY[key], size=8, va="center", color="#333333")
        x += width + 12
    top = -_MARGIN - 14 * bool(layout.block_spans)
    axes.set(xlim=(-_MARGIN, right + _MARGIN), ylim=(y + _MARGIN, top))
    axes.set_axis_off()
    figure.set_size_inches((right + 2 * _MARGIN) / 72, (y + _MARGIN - top) / 72)

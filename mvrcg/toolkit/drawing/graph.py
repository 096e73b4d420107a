"""Drawing a graph, a result or a fit."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mvrcg.fast.native import Floats
from mvrcg.paper.errors import InputError
from mvrcg.paper.last_step import junction_tree_orientation
from mvrcg.paper.names import Name, in_order, positions
from mvrcg.toolkit.drawing import canvas
from mvrcg.toolkit.drawing.canvas import Point
from mvrcg.toolkit.drawing.labels import Labels
from mvrcg.toolkit.drawing.layout import lay_out
from mvrcg.toolkit.drawing.output import Diagram
from mvrcg.toolkit.drawing.placement import Curves, Layout, fan_out
from mvrcg.toolkit.graph_fit.fit import Fit
from mvrcg.toolkit.graphs.extension import extend
from mvrcg.toolkit.graphs.mixed import MixedGraph, TooLargeToDraw
from mvrcg.toolkit.learners.posterior import SURE
from mvrcg.toolkit.learners.result import Result, named_pair
from mvrcg.toolkit.learners.stability import Stability
from mvrcg.toolkit.options import either

MAX_DRAWN = 150
_MARGIN = 12.0
_MOST_IN_CONTEXT = 12  # of a larger context, only the variables with arrows are drawn
_MOST_SIGNED = 45  # edges; in a larger graph only the negative ones are marked
_BOX: dict[str, Any] = {"facecolor": "#f0f0f0", "edgecolor": "#888888", "linewidth": 0.7}
_AMBIGUOUS: dict[str, Any] = {"color": "#6a3d9a", "linestyle": (0, (1, 1.2)), "linewidth": 1.3}
_NEAR_THE_MIDDLE = 0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74  # of an edge, for a number
_OFF_THE_MIDDLE = 0.3, 0.7, 0.22, 0.78, 0.38, 0.62  # for a sign
_NUMBER = 26, 11  # the room that one takes
_PALE_BELOW = 0.4  # the probability at which an edge is palest
_CLOSE = 6.0  # a margin, for a result that has no probabilities
_FILLS = "#dbe9f6", "#e2f2d9", "#fdf0cf", "#eadff2", "#fbdedb", "#d8f0ee"


def too_large(variables: int) -> TooLargeToDraw:
    return TooLargeToDraw(
        f"a picture holds 1 to {MAX_DRAWN} variables, not {variables:,}: choose a neighbourhood "
        f"with {either('around')} and {either('radius')}"
    )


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
    context = graph.context
    idle = [v for v in context if not graph.adjacent(v)] if len(context) > _MOST_IN_CONTEXT else []
    graph, frame = (g.subgraph([v for v in g.nodes if v not in idle]) for g in (graph, frame))
    titles = [f"block {k + 1}" for k in range(len(blocks or ()))]
    if context:
        blocks = [context, *(blocks or ())]
        titles.insert(0, f"context, with {len(idle)} more" if idle else "context")
    if not 0 < len(graph.nodes) <= MAX_DRAWN:
        raise too_large(len(graph.nodes))
    labels = Labels(graph.nodes, 10, getattr(subject, "_captions", None))  # of an analysis
    sizes = {v: canvas.vertex_size(labels, v) for v in graph.nodes}
    for v in graph.nodes:  # a vertex with many edges needs room for their ends
        room = 9.0 + 3.6 * min(len(graph.adjacent(v)), 9)
        sizes[v] = max(sizes[v][0], room), max(sizes[v][1], 0.8 * room)
    # Only an analysis has these.
    strengths, signs = (getattr(subject, name, {}) for name in ("weights", "_signs"))
    signs = {pair: w for pair, w in signs.items() if len(graph.edges) <= _MOST_SIGNED or w < 0}
    layout = lay_out(frame, sizes, blocks or (), 56 if weights else 40, strengths)
    fan_out(layout, sizes)
    curves, place = layout.curves, positions(layout.centres)

    figure = Diagram()
    axes = figure.add_axes((0, 0, 1, 1))
    for box in layout.boxes:
        canvas.rounded_box(axes, box, 4, zorder=1, **_BOX)
    marks_used: set[str] = set()
    for u, kind, v in graph.edges:
        width = 1.3 if len(graph.edges) < 70 else 0.8
        if strengths:
            width *= 0.3 + 2.6 * min(abs(strengths.get(in_order((u, v)), 0.25)), 0.6)
        elif stability:
            width = 0.4 + 1.3 * stability.frequency(u, v)
        curve, fading = curves[u, v], _fading(subject, u, kind, v)
        gid = f"edge v{place[u]} v{place[v]}"
        canvas.draw_edge(axes, curve, kind, round(width, canvas.DIGITS), fading, gid)
        if (weight := signs.get(in_order((u, v)))) is not None:
            _sign(axes, _clear_spot(curve, _OFF_THE_MIDDLE, curves, []), weight, gid)
            marks_used.add("sign" if len(graph.edges) <= _MOST_SIGNED else "minus")
        if fading.pale:
            marks_used.add("faint")
        if any(fading.hollow):
            marks_used.add("hollow")
    block_of = {v: k for k, block in enumerate(blocks or ()) for v in block if v in place}
    fills = {v: _FILLS[k % len(_FILLS)] for v, k in block_of.items()}
    canvas.draw_vertices(axes, labels, layout.centres, sizes, fills)
    shown = [t for t in ambiguous if t[:2] in curves and t[1:] in curves]
    _mark_ambiguous(axes, shown, curves, layout, sizes)
    _write_weights(axes, {pair: w for pair, w in weights.items() if pair in curves}, curves)
    keys = [kind for kind in canvas.EDGE_STYLES if any(e[1] == kind for e in graph.edges)]
    keys += sorted(marks_used)
    extras: dict[str, Any] = {"box": layout.boxes, "ambiguous": shown, "weights": weights}
    extras |= {"strength": strengths, "width": stability and not strengths}
    keys += [key for key, used in extras.items() if used]
    keys += [titles[k] for k in sorted(set(block_of.values()) - set(layout.block_boxes))]
    _frame(figure, axes, layout, keys, titles)
    return figure


def _parts(
    subject: MixedGraph | Result | Fit,
) -> tuple[MixedGraph, MixedGraph, Sequence[tuple[Name, ...]], dict[tuple[Name, Name], float]]:
    """The edges to draw, the chain graph that orders them, ambiguous triples, and weights."""
    if isinstance(subject, Result):
        return subject.graph, subject.chain_graph, subject.ambiguous, {}
    if isinstance(subject, Fit):
        pairs = [(u, v) for u, _, v in subject.graph.edges]
        weights = dict(zip(pairs, subject.edges["standardised"], strict=True))
        return subject.graph, subject.graph, (), weights
    if not isinstance(subject, MixedGraph):
        raise InputError(f"cannot draw a {type(subject).__name__}: give a graph, result or fit")
    return subject, extend(subject, proposed=junction_tree_orientation(subject))[0], (), {}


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
        arc = (centre + around * radii[:, None] * reach).round(canvas.DIGITS)
        axes.plot(*arc.T, marker="o", markersize=3, markevery=[0, -1], zorder=5, **_AMBIGUOUS)


def _fading(subject: MixedGraph | Result | Fit, u: Name, kind: str, v: Name) -> canvas.Fading:
    if not isinstance(subject, Result):
        return canvas.NO_FADING
    if posterior := subject._posterior:
        pale = (SURE - posterior.shares.frequency(u, v)) / (SURE - _PALE_BELOW)
        weak = posterior.of_arrowhead(v, u) < SURE, posterior.of_arrowhead(u, v) < SURE
    else:
        edge, marks = subject.margins.get(named_pair(u, v), (_CLOSE, _CLOSE))
        pale, weak = float(edge < _CLOSE), (marks < _CLOSE, marks < _CLOSE)
    at_u = weak[0] and kind == "<->" and not subject._is_fixed(v, u)
    at_v = weak[1] and kind != "--" and not subject._is_fixed(u, v)
    return canvas.Fading(min(max(pale, 0), 1), (at_u, at_v))


def _clear_spot(curve: Floats, shares: Sequence[float], curves: Curves, taken: list[Floats]) -> Any:
    """The first of these places along an edge that is clear of the spots `taken`, and as far as may
    be from the other edges. It is then taken too."""
    length = canvas.distances_along(curve)[-1]
    spots = np.array([canvas.point_along(curve, share * length) for share in shares])
    others = [c[::2] for c in curves.values() if not np.shares_memory(c, curve)]
    distances = np.linalg.norm(np.vstack([[[1e6, 1e6]], *others]) - spots[:, None], axis=2)
    covered = (np.abs(np.reshape(taken, (-1, 1, 2)) - spots) < _NUMBER).all(axis=2).any(axis=0)
    taken.append(spots[(np.minimum(distances.min(axis=1), 9).round(3) - 100 * covered).argmax()])
    return taken[-1]


def _sign(axes: Axes, at: Any, weight: float, gid: str | None = None) -> None:
    """Dark on light or light on dark, so that it needs no colour."""
    ink, paper = ("white", "#111111") if weight < 0 else ("#111111", "white")
    style: dict[str, Any] = {"zorder": 5.5, "gid": gid, "linestyle": "none"}
    axes.plot(*at, marker="o", ms=8.5, mfc=paper, mec="#111111", mew=0.5, **style)
    axes.plot(*at, marker="_" if weight < 0 else "+", ms=5, mec=ink, mew=1.1, **style)


def _write_weights(axes: Axes, weights: Mapping[tuple[Name, Name], float], curves: Curves) -> None:
    taken: list[Floats] = []
    for pair, weight in weights.items():
        x, y = _clear_spot(curves[pair], _NEAR_THE_MIDDLE, curves, taken)
        beside = canvas.distances_along(curves[pair])[-1] < 40  # too short to be written over
        patch = None if beside else {"facecolor": "white", "linewidth": 0, "pad": 0.8}
        text = f"{weight:.2f}".replace("-", "−")
        axes.text(
            x + 16 * beside, y, text, size=7.5, ha="center", va="center", zorder=6, bbox=patch
        )


_KEY = {
    "->": "directed",
    "<->": "bidirected",
    "--": "undirected",
    "faint": "pale: edge in doubt",
    "hollow": "hollow: arrowhead in doubt",
    "sign": "sign of the association",
    "minus": "negative; the others are positive",
    "box": "chain component",
    "ambiguous": "ambiguous triple",
    "width": "width: bootstrap frequency",
    "strength": "width: strength",
    "weights": "numbers: standardised weights",
}


def _frame(figure: Figure, axes: Axes, layout: Layout, keys: list[str], titles: list[str]) -> None:
    """Add the blocks and the key, and size the figure so that a unit is a point."""
    right, bottom = max(layout.size[0], 240), layout.size[1]
    for number, box in sorted(layout.block_boxes.items()):
        canvas.rounded_box(axes, box, 4, fill=False, edgecolor="#bbbbbb", linewidth=0.7, zorder=0)
        axes.text(box[0] + 4, box[1] + 3, titles[number], size=7, va="top", color="#555555")
    x, y = 0.0, bottom + 22 * bool(keys)
    for key in keys:
        indent = 30 if key not in ("width", "strength", "weights") else 0
        text = _KEY.get(key, key)
        width = indent + 4.6 * len(text)
        if x + width > right:
            x, y = 0.0, y + 15
        line = canvas.bezier((x, y), (x + 26, y))
        if key == "box":
            canvas.rounded_box(axes, (x + 6, y - 5, 20, 10), 2, **_BOX)
        elif key in titles:
            fill = _FILLS[titles.index(key) % len(_FILLS)]
            canvas.rounded_box(axes, (x + 6, y - 5, 20, 10), 4, **_BOX | {"facecolor": fill})
        elif key == "ambiguous":
            axes.plot(*line.T, marker="o", markersize=3, markevery=[0, -1], **_AMBIGUOUS)
        elif key in ("sign", "minus"):
            for k, weight in enumerate((-1, 1)[: 1 + (key == "sign")]):
                _sign(axes, (x + 20 - 12 * k, y), weight)
        elif key in ("faint", "hollow"):
            canvas.draw_edge(
                axes, line, "->", fading=canvas.Fading(key == "faint", (False, key == "hollow"))
            )
        elif indent:
            canvas.draw_edge(axes, line, key)
        axes.text(x + indent, y, text, size=8, va="center", color="#333333")
        x += width + 12
    axes.set(xlim=(-_MARGIN, right + _MARGIN), ylim=(y + _MARGIN, -_MARGIN))
    axes.set_axis_off()
    figure.set_size_inches((right + 2 * _MARGIN) / 72, (y + 2 * _MARGIN) / 72)

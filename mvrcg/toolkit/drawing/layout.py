"""Choosing a layout. A small graph with blocks gets that of `blocks.py`, and any other Graphviz's.

Its layers show the order of the chain components: from left to right or, if that is too wide for
a page, downwards. Where both would make the names too small, springs place the vertices.
"""

import json
import subprocess
import sys
from collections.abc import Mapping, Sequence
from itertools import pairwise, product

import numpy as np

from mvrcg.fast.native import Floats
from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name, in_order, positions
from mvrcg.toolkit.drawing import canvas
from mvrcg.toolkit.drawing.blocks import in_blocks
from mvrcg.toolkit.drawing.canvas import Point
from mvrcg.toolkit.drawing.placement import Layout, crossings
from mvrcg.toolkit.graphs.dot import no_graphviz
from mvrcg.toolkit.graphs.mixed import MixedGraph

Weights = Mapping[tuple[Name, ...], float]
_LEGIBLE = 0.72  # the least scale at which names can be read on such a page
_MOST_IN_BLOCKS = 24, 50  # variables and edges
_SCRIPT = (
    "import sys, pygraphviz;"
    "sys.stdout.buffer.write(pygraphviz.AGraph(string=input()).draw(None, 'json0', sys.argv[1]))"
)


def lay_out(
    graph: MixedGraph,
    sizes: Mapping[Name, Point],
    blocks: Sequence[Sequence[Name]],
    gap: int,
    weights: Weights,
) -> Layout:
    """`graph` is a chain graph, and `gap` the length of its shortest edge."""
    placed = {v for block in blocks for v in block}
    lone = in_order(v for v in graph.nodes if not graph.adjacent(v) and v not in placed)
    rest = graph.subgraph([v for v in graph.nodes if v not in lone])
    layout = _best(rest, sizes, blocks, gap, weights) if rest.nodes else Layout()
    width, x, y = max(layout.size[0], min(60 * len(lone), 640), 240), 0.0, layout.size[1] + 12
    step = max((sizes[v][1] for v in lone), default=0) + 8
    for v in lone:  # in rows below the rest
        if x and x + sizes[v][0] > width:
            x, y = 0.0, y + step
        layout.centres[v] = x + sizes[v][0] / 2, y + step / 2
        layout.size = np.maximum(layout.size, (x + sizes[v][0], y + step))
        x += sizes[v][0] + 10
    return layout


def _best(
    graph: MixedGraph,
    sizes: Mapping[Name, Point],
    blocks: Sequence[Sequence[Name]],
    gap: int,
    weights: Weights,
) -> Layout:
    small = len(graph.nodes) <= _MOST_IN_BLOCKS[0] and len(graph.edges) <= _MOST_IN_BLOCKS[1]
    if small and (blocks or any(len(part) > 2 for part in graph.chain_components())):
        within = {v: sizes[v] for v in graph.nodes}
        if (found := in_blocks(graph, within, blocks, gap)) and found.scale >= _LEGIBLE:
            return found
        turned = {v: (height, width) for v, (width, height) in within.items()}
        found = in_blocks(graph, turned, blocks, gap // 2) if blocks else None
        if found and (tall := found.transposed()).scale >= _LEGIBLE:
            return tall
    index, tried = positions(in_order(graph.nodes)), []
    for way in ("LR", "TB") if len(graph.edges) <= 150 else ():
        settings = f"rankdir={way}; ranksep={gap / 72}; nodesep=0.3;"
        if len(graph.edges) < len(index) - 4 and not blocks:  # it falls into several pieces
            settings += "pack=10;"
        for layout in _placed("dot", settings, _in_layers(graph, index, blocks), graph, sizes):
            layout.line_up_blocks(axis=0 if way == "LR" else 1)
            tried.append(layout)
        if tried and tried[-1].scale >= (1 if way == "LR" else _LEGIBLE):
            break
    best = max(tried, key=lambda layout: layout.scale, default=None)
    if best and best.scale >= _LEGIBLE:
        return best
    # Strong edges pull harder, and a dense graph needs room for the edges between its names.
    degree = min(2 * len(graph.edges) / len(index), 7)
    length, edges = (gap + 16 + 22 * degree) * min(1, (30 / len(index)) ** 0.5) / 72, ""
    strengths = np.abs(list(weights.values()))
    for u, _, v in graph.edges:
        weight = weights.get(in_order((u, v)))
        rank = 0.5 if weight is None else np.mean(strengths < abs(weight))
        edges += f"{index[u]} -> {index[v]} [len={length * (1.4 - 0.75 * rank):.3f}];"
    settings = f'mode=sgd; overlap=vpsc; pack=10; sep="+{gap // 3 + degree:.0f}"; splines=true;'
    settings += 'esep="+5";'
    springs = [
        layout
        for seed in range(1, 4 if len(graph.edges) <= 200 else 2)
        for layout in _placed("neato", f"{settings} start=random{seed};", edges, graph, sizes)
    ]
    springs.sort(key=lambda layout: crossings(graph, layout) / min(layout.scale, 1) ** 2)
    if best and (not springs or best.scale > 0.85 * springs[0].scale):
        return best
    if not springs:
        raise InputError("Graphviz could not lay out this graph: draw a part, with `around`")
    return springs[0]


def _in_layers(graph: MixedGraph, index: dict[Name, int], blocks: Sequence[Sequence[Name]]) -> str:
    block_of = {v: k for k, block in enumerate(blocks) for v in block if v in index}
    groups: dict[int, str] = {}
    free, arcs = "", [(u, v) for u, kind, v in graph.edges if kind == "->"]
    for number, component in enumerate(graph.chain_components()):
        text = "".join(f"{index[v]};" for v in component)
        if len(component) > 1:
            text = f"subgraph cluster_{number} {{ margin=8; {text} }}"
            arcs += _outwards(graph, component)
        if len(within := {block_of[v] for v in component if v in block_of}) == 1:
            groups[min(within)] = groups.get(min(within), "") + text
        else:
            free += text
    lines = [f"subgraph cluster_block{k} {{ margin=14; {text} }}" for k, text in groups.items()]
    lines.append(free)
    if groups:
        lines.append("newrank=true;")
    lines += [f"{index[u]} -> {index[v]};" for u, v in arcs]
    inner = [(u, v) for u, v in arcs if block_of.get(u) == block_of.get(v)]
    for before, after in pairwise(sorted(groups)):  # unseen edges keep the blocks in their order
        last = [v for v in block_of if block_of[v] == before and all(v != arc[0] for arc in inner)]
        first = [v for v in block_of if block_of[v] == after and all(v != arc[1] for arc in inner)]
        unjoined = (pair for pair in product(last, first) if not graph.edge(*pair))
        lines += [f"{index[u]} -> {index[v]} [style=invis, weight=0];" for u, v in unjoined]
    return "".join(lines)


def _outwards(graph: MixedGraph, component: Sequence[Name]) -> list[tuple[Name, Name]]:
    """A component's edges, turned away from its best-connected vertex, which keeps it short."""
    reached = [max(component, key=lambda v: len(graph.adjacent(v)))]
    for v in reached:
        reached += [w for w in graph.neighbours(v) if w not in reached]
    return [(u, v) for k, u in enumerate(reached) for v in reached[k + 1 :] if graph.edge(u, v)]


def _placed(
    program: str, settings: str, body: str, graph: MixedGraph, sizes: Mapping[Name, Point]
) -> list[Layout]:
    """One layout, or none: Graphviz can crash, so it gets a process of its own. It is given numbers
    and sizes only, and never a user's text."""
    names = in_order(graph.nodes)
    source = (
        f'digraph {{ node [shape=box, fixedsize=true, label=""]; {settings}'
        "edge [dir=none, headclip=false, tailclip=false];"
        + "".join(
            f"{i} [width={sizes[v][0] / 72:.3f}, height={sizes[v][1] / 72:.3f}];"
            for i, v in enumerate(names)
        )
    )
    command, text = [sys.executable, "-P", "-c", _SCRIPT, program], f"{source}{body}}}".encode()
    try:
        run = subprocess.run(command, input=text, capture_output=True, timeout=60, check=True)
    except subprocess.SubprocessError as error:
        said = (getattr(error, "stderr", None) or b"").decode(errors="replace").splitlines()
        if said and said[-1].startswith(("ImportError", "ModuleNotFoundError")):
            raise no_graphviz(said[-1]) from None
        return []
    found = json.loads(run.stdout)
    left, bottom, right, top = map(float, found["bb"].split(","))

    def points(text: str) -> Floats:
        xy = np.array(text.replace(",", " ").split(), float).reshape(-1, 2)
        return (xy - (left, top)) * (1, -1)

    layout, named = Layout(size=np.array([right - left, top - bottom])), {}
    for part in found["objects"]:
        if part["name"].isdecimal():
            named[part["_gvid"]] = name = names[int(part["name"])]
            layout.centres[name] = tuple(points(part["pos"])[0])
        elif "bb" in part:
            (x, low), (end, y) = points(part["bb"]).tolist()
            if part["name"].startswith("cluster_block"):
                layout.block_boxes[int(part["name"][13:])] = x, y, end - x, low - y
            else:
                layout.boxes.append((x, y, end - x, low - y))
    for edge in (edge for edge in found.get("edges", ()) if edge.get("style") != "invis"):
        u, v = named[edge["tail"]], named[edge["head"]]
        ends, route = (layout.centres[u], layout.centres[v]), points(edge.get("pos", ""))
        pieces = [canvas.bezier(*route[k : k + 4]) for k in range(0, len(route) - 1, 3)]
        whole = np.vstack(pieces or [canvas.bezier(*ends)])
        curve = canvas.clipped(whole, ends, (sizes[u], sizes[v]))
        layout.curves[u, v], layout.curves[v, u] = curve, curve[::-1]
    return [layout]

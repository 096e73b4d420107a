"""Edges to and from DOT text, which Graphviz's own parser reads."""

import html
import re
from typing import Any

from mvrcg.paper.errors import InputError
from mvrcg.paper.graph import Edge
from mvrcg.paper.marks import KINDS
from mvrcg.paper.names import Name, distinct
from mvrcg.toolkit.graphs.tables import Parts

_STYLE = {"->": "", "<->": " [dir=both, style=dashed]", "--": " [dir=none]"}
# Graphviz ignores attributes that it does not know. These say what the arrowheads cannot.
_ESSENTIAL, _KNOWN_TAIL = "mvrcg_essential", "mvrcg_tail"
_CONTEXT = "cluster_mvrcg_context"
_ENDS = {"forward": (0, 1), "back": (1, 0), "both": (1, 1), "none": (0, 0)}
_GUARD = "\ue000"  # before a leading %, with which Graphviz would forget a name
_CIRCLE = "odot"


def _quote(name: Name) -> str:
    return '"' + str(name).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _vertex(name: Name) -> str:
    text = str(name)
    if "&" in text or text.startswith("%"):  # Graphviz reads "&lt;" as "<", and forgets "%a"
        return f"{_quote(text)} [label={_quote(html.escape(text, False))}];"
    return f"{_quote(text)};"


def write(graph: Parts) -> str:
    lines = list(map(_vertex, distinct(map(str, graph.nodes), "vertex")))
    if graph.tails is not None:
        lines.insert(0, f"{_ESSENTIAL}=true;")
    if graph.context:
        members = " ".join(f"{_quote(name)};" for name in graph.context)
        lines.append(f'subgraph {_CONTEXT} {{ label="taken as given"; {members} }}')
    for u, kind, v in graph.edges:
        is_known = kind == "->" and (u, v) in (graph.tails or ())
        style = f" [{_KNOWN_TAIL}=true]" if is_known else _STYLE[kind]
        lines.append(f"{_quote(u)} -> {_quote(v)}{style};")
    return "\n".join(["digraph {", *(f"  {line}" for line in lines), "}\n"])


def no_graphviz(cause: object) -> InputError:
    return InputError(
        f"pictures and DOT files need pygraphviz, which cannot be imported ({cause}). "
        "Install it again: pip install --force-reinstall pygraphviz"
    )


def read(source: str) -> Parts:
    try:
        from pygraphviz import AGraph, DotError  # slow to load
    except ImportError as error:
        raise no_graphviz(error) from None
    if "\0" in source:
        raise InputError("this is no DOT text")
    try:
        # The text is already decoded.
        text = re.sub(r"(?i)\bcharset(?=\s*=)", "_charset", source.lstrip("\ufeff"))
        return _parts(AGraph(string=text.replace('"%', f'"{_GUARD}%')))
    except (DotError, TypeError, UnicodeError) as error:
        raise InputError(
            f"cannot read this as DOT, such as digraph {{ a -> b }}: {error}"
        ) from None


def _parts(graph: Any) -> Parts:
    labels = {v: html.unescape(v.attr["label"] or "") for v in graph.nodes()}
    labelled = len(set(labels.values()) - {"", "\\N"}) == len(labels)
    numbered = labelled and all(v.isdecimal() for v in labels)  # as causal-learn writes them
    names = {
        v: (label if numbered else str(v)).replace(_GUARD, "").replace("\\\\", "\\")
        for v, label in labels.items()
    }
    visible = [edge for edge in graph.edges() if "invis" not in (edge.attr["style"] or "")]
    marks = [_marks(edge, "forward" if graph.directed else "none") for edge in visible]
    has_circles = any("circle" in both for both in marks)
    edges: list[Edge] = []
    tails = set()
    for edge, (at_u, at_v) in zip(visible, marks, strict=True):
        u, v = names[edge[0]], names[edge[1]]
        edges.append((u, KINDS[at_u == "arrowhead", at_v == "arrowhead"], v))
        # Beside circles, an end without a mark is a tail that is known.
        if {at_u, at_v} == {"tail", "arrowhead"} and (has_circles or edge.attr[_KNOWN_TAIL]):
            tails.add((u, v) if at_u == "tail" else (v, u))
    frame = graph.get_subgraph(_CONTEXT)
    context = [] if frame is None else [names[v] for v in frame.nodes()]
    is_essential = has_circles or graph.graph_attr.get(_ESSENTIAL)
    return Parts(list(names.values()), edges, context, tails if is_essential else None)


def _marks(edge: Any, usual_direction: str) -> list[str]:
    """What Graphviz would draw at the two ends: an "arrowhead", a "circle" or a "tail"."""
    direction = edge.attr["dir"] or usual_direction
    if direction not in _ENDS:
        raise InputError(f"the edge {edge[0]!r}, {edge[1]!r} has the unknown dir {direction!r}")
    marks = []
    for is_drawn, end in zip(_ENDS[direction], ("arrowtail", "arrowhead"), strict=True):
        if not is_drawn or edge.attr[end] == "none":
            marks.append("tail")
        else:
            marks.append("circle" if edge.attr[end] == _CIRCLE else "arrowhead")
    return marks

"""Edges to and from DOT text, which Graphviz's own parser reads."""

import html
import re
from collections.abc import Sequence
from typing import Any

from mvrcg.paper.errors import InputError
from mvrcg.paper.graph import Edge
from mvrcg.paper.names import Name, distinct
from mvrcg.toolkit.graphs.tables import Parts

_STYLE = {"->": "", "<->": " [dir=both, style=dashed]", "--": " [dir=none]"}
_ENDS = {"forward": (0, 1), "back": (1, 0), "both": (1, 1), "none": (0, 0)}
_GUARD = "\ue000"  # before a leading %, with which Graphviz would forget a name
_NO_ARROWHEAD = "none", "odot"  # the second is a circle mark


def _quote(name: Name) -> str:
    return '"' + str(name).replace("\\", "\\\\").replace('"', '\\"') + '"'


def write(nodes: Sequence[Name], edges: Sequence[Edge]) -> str:
    def label(text: str) -> str:  # Graphviz reads "&lt;" as "<", and forgets a name such as "%a"
        return f" [label={_quote(html.escape(text, False))}]" * ("&" in text or text[:1] == "%")

    lines = [f"{_quote(v)}{label(str(v))};" for v in distinct(map(str, nodes), "vertex")]
    lines += [f"{_quote(u)} -> {_quote(v)}{_STYLE[kind]};" for u, kind, v in edges]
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
    edges: list[Edge] = []
    for edge in graph.edges():
        direction = edge.attr["dir"] or ("forward" if graph.directed else "none")
        if direction not in _ENDS:
            raise InputError(f"the edge {edge[0]!r}, {edge[1]!r} has the unknown dir {direction!r}")
        if "invis" not in (edge.attr["style"] or ""):
            shapes = edge.attr["arrowtail"], edge.attr["arrowhead"]
            back, ahead = (
                bool(drawn) and shape not in _NO_ARROWHEAD
                for drawn, shape in zip(_ENDS[direction], shapes, strict=True)
            )
            kind = "<" * back + "-" + ">" * ahead if back or ahead else "--"
            edges.append((names[edge[0]], kind, names[edge[1]]))
    return list(names.values()), edges

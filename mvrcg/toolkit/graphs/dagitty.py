"""Edges to and from the text of dagitty.

There `->` is a cause. An essential graph's arrow only rules out the reverse, so such a graph is
written as a `pag`, with a circle (`@`) at each end that has no arrowhead.
"""

import re
from collections.abc import Collection, Sequence
from urllib.parse import quote, unquote

from mvrcg.paper.errors import InputError
from mvrcg.paper.graph import Edge
from mvrcg.paper.names import Name, distinct
from mvrcg.toolkit.graphs.tables import Parts

Tails = Collection[tuple[Name, Name]]  # the arrows of an essential graph whose tail is known

_KINDS = {"@->": "->", "<-@": "<-", "@-@": "--", "@--": "--", "--@": "--"}
_NAME = r""""(?:\\"|[^"])*+"|[\w.]+"""
_TOKEN = re.compile(
    rf"""(?P<skip>[\s;,]+)
    |(?P<edge>@->|<-@|@-@|@--|--@|<->|->|<-|--)
    |(?P<attributes>\[(?:"(?:\\"|[^"])*+"|[^\]"])*+\])
    |(?P<name>{_NAME})(?P<setting>\s*=\s*(?:{_NAME}))?
    |(?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
_ORIGINAL = re.compile(r'[\[,\s]mvrcg_name="([^"]*)"')


def _usable(names: Sequence[str]) -> dict[str, str]:
    """dagitty takes no control character, no backslash at the end, and neither of two words."""
    usable, taken = {}, set(names)
    for name in names:
        new = re.sub(r"[\0-\x1f\x7f]", " ", name) + "_" * (
            name in ("node", "graph") or name[-1:] == "\\"
        )
        while new != name and new in taken:
            new += "_"
        taken.add(new)
        usable[name] = new
    return usable


def write(nodes: Sequence[Name], edges: Sequence[Edge], tails: Tails | None) -> str:
    """`tails` is None for a chain graph."""
    usable = _usable([str(name) for name in distinct(map(str, nodes), "vertex")])
    ids = {name: '"' + new.replace('"', '\\"') + '"' for name, new in usable.items()}
    lines = [ids[v] + f' [mvrcg_name="{quote(v)}"]' * (usable[v] != v) for v in usable]
    essential = tails is not None or any(kind == "--" for _, kind, _ in edges)
    for u, kind, v in edges:
        circled = essential and (kind == "--" or (u, v) not in (tails or ()))
        mark = {"->": "@->", "--": "@-@"}.get(kind, kind) if circled else kind
        lines.append(f"{ids[str(u)]} {mark} {ids[str(v)]}")
    return "\n".join([f"{'pag' if essential else 'dag'} {{", *(f"  {t}" for t in lines), "}\n"])


def read(source: str) -> tuple[Parts, Tails | None]:
    head, _, rest = source.strip().partition("{")
    if not rest.endswith("}"):
        raise InputError("expected a graph in braces, such as dag { a -> b }")
    names: dict[str, str] = {}
    edges: list[tuple[str, str, str]] = []
    last, kind, lone = None, None, False
    for token in _TOKEN.finditer(body := rest[:-1]):
        word, group = token[0], token.lastgroup
        if group == "name" and word == "graph" and re.match(r"\s*\[", body[token.end() :][:99]):
            last, lone = None, False
        elif group == "name":
            name = word[1:-1].replace('\\"', '"') if word[0] == '"' else word
            names.setdefault(name, name)
            edges += [(last, kind, name)] if last is not None and kind else []
            last, kind, lone = name, None, not kind
        elif group == "edge" and last is not None and not kind:
            kind = word
        elif group == "attributes":
            if last is not None and lone and (original := _ORIGINAL.search(word)):
                names[last] = unquote(original[1])
        elif group not in ("skip", "setting"):
            raise InputError(f"cannot read the graph at {body[token.start() :][:30]!r}")
    if kind:
        raise InputError(f"the edge {last!r} {kind} has no other end")
    named = [(names[u], kind, names[v]) for u, kind, v in edges]
    tails = {(u, v) if kind == "->" else (v, u) for u, kind, v in named if kind in ("->", "<-")}
    essential = head.lower().split()[:1] == ["pag"] or any("@" in kind for _, kind, _ in named)
    parts: Parts = list(names.values()), [(u, _KINDS.get(k, k), v) for u, k, v in named]
    return parts, tails if essential else None

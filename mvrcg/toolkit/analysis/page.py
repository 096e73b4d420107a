"""An analysis as one HTML page. It has no script and loads nothing, and it prints whole."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import pandas as pd

from mvrcg.paper.names import Name, counted, in_order, listed
from mvrcg.toolkit.analysis.findings import Findings
from mvrcg.toolkit.drawing.graph import draw, neighbourhood
from mvrcg.toolkit.drawing.output import render

_LARGE = 80  # variables; more are no longer legible on a page
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em; }
h1, td, li, pre { overflow-wrap: anywhere; } h2 { margin: 1.3em 0 .3em; break-after: avoid; }
.warnings { background: #fff4dc; border-left: 4px solid #d08700; padding: .6em 1em .6em 2em; }
p.help { color: #555; font-size: 14px; }
pre { white-space: pre-wrap; background: #f5f5f5; padding: .6em .9em; }
svg { display: block; margin: auto; max-width: 100%; height: auto; break-inside: avoid; }
table { border-collapse: collapse; font-size: 14px; } tr { break-inside: avoid; }
td, th { text-align: left; vertical-align: top; border-bottom: 1px solid #ddd; padding: .2em .7em; }
td.short { white-space: nowrap; }
.vertex { cursor: default; } svg:has(.vertex:hover) .edge { opacity: .1; }
@media print { body, p.help { font-size: 12px; } body { margin: 0; } table { font-size: 10px; }
  svg { max-height: 23cm; } }
"""
_READING = (
    "An arrow from a to b says that b depends on a, and is no cause of it; a hidden cause of both "
    "may lie behind it. A dashed edge is an association that the earlier variables do not explain. "
    "A plain line leaves the direction open. No edge means that no dependence was found, which is "
    "no proof that there is none. Point at a variable to light up its edges."
)
_COLUMNS = {
    "weight": "the standardised regression weight, or for a dashed edge the residual correlation. "
    "A plain line has that of one direction that fits, and an unordered category has none",
    "adjacent": "the share of resamples that joined the two. Below one half, another sample could "
    "easily lack the edge",
    "same edge": "the share with this very edge",
    "p value": "the weakest evidence for the edge, in the test that was "
    "<strong>given</strong> those variables. The graph was chosen on the same data, so it is "
    "optimistic",
    "rows": "the number behind that test",
    "edge margin": "by how much the score prefers the edge to none, and "
    "<strong>marks margin</strong> to other marks. Under 6 the data hardly decide",
}


def page(analysis: Findings, around: Any = None, radius: int = 1, title: str = "your table") -> str:
    picture, lights = _picture(analysis, around, radius)
    warnings = _list(analysis.warnings, "warnings") if analysis.warnings else "<p>None.</p>"
    aside = _table(["column", "why"], analysis.set_aside.items()) + _list(analysis.table.notes)
    sections = {
        "Warnings": warnings,
        "The graph": f'{picture}<p class="help">{_READING}</p>{_list(analysis._remarks())}',
        "The edges": _edges(analysis),
        "Set aside": aside or "<p>Nothing.</p>",
        "Choices": _table(["what", "chosen", "option that changes it"], analysis.choices),
        "The variables": _table(["variable", "kind", "values", "missing"], _variables(analysis)),
        "To repeat this": f"<pre>{escape(analysis.command)}</pre>",
    }
    body = "\n".join(f"<h2>{heading}</h2>\n{text}" for heading, text in sections.items())
    found = f"{analysis.table} Found {counted(len(analysis.graph.edges), 'edge')}."
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>{_STYLE}{lights}</style></head>
<body><h1>A chain graph from {escape(title)}</h1><p>{found}</p>
{body}
</body></html>
"""


def _list(items: Sequence[str], kind: str = "notes") -> str:
    return f'<ul class="{kind}">{"".join(f"<li>{escape(t)}</li>" for t in items)}</ul>' * bool(
        items
    )


def _table(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    def cell(text: str) -> str:
        return ('<td class="short">' if len(text) < 15 else "<td>") + f"{escape(text)}</td>"

    body = "\n".join(f"<tr>{''.join(cell(str(x)) for x in row)}</tr>" for row in rows)
    head = "".join(f"<th>{name}</th>" for name in header)
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>" * bool(body)


def view(analysis: Findings, around: Any, radius: int) -> tuple[Any, int]:
    """What to draw: all, the chosen neighbourhood, or that of the best-connected variable."""
    graph = analysis.graph
    if around is None and len(graph.nodes) > _LARGE:
        around = [max(graph.nodes, key=lambda v: len(graph.adjacent(v)))]
        radius = max(r for r in range(9) if len(neighbourhood(graph, around, r)) <= _LARGE)
    return around, radius


def _picture(analysis: Findings, around: Any, radius: int) -> tuple[str, str]:
    """The picture, and the style that lights up a variable's edges."""
    chosen, radius = view(analysis, around, radius)
    figure = draw(analysis, chosen, radius, analysis.stability, None)
    svg = render(figure, "svg", 72, as_text=True).decode()
    svg = re.sub(r"(?s)<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], count=1)
    svg = re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg, count=2)
    svg = re.sub(r'<g id="((edge|vertex)[ v\d]+)"', r'<g class="\1"', svg)
    lights = "\n".join(
        f"svg:has(.vertex.{v}:hover) .edge.{v} {{ opacity: 1; }}"
        for v in dict.fromkeys(re.findall(r'<g class="vertex (v\d+)"', svg))
    )
    if chosen != around:
        svg = (
            f"<p>The graph is too large to draw whole. This is what lies around "
            f"{escape(repr(chosen[0]))}; choose other variables with --around.</p>{svg}"
        )
    return svg, lights


def edge_table(analysis: Findings) -> pd.DataFrame:
    """Rounded for reading, the weights and the stability first."""
    table = analysis.edge_table()
    first = [
        name for name in ("from", "edge", "to", "weight", "adjacent", "same_edge") if name in table
    ]
    table = table[first + [name for name in table if name not in first]]
    for name in table.columns[3:].drop(["given", "rows"], errors="ignore"):
        form = "{:.1g}" if name == "p_value" else "{:.0f}" if "margin" in name else "{:.2f}"
        table[name] = table[name].map(form.format).replace({"nan": "", "inf": "∞"})
    table["given"] = [", ".join(map(str, in_order(given))) for given in table["given"]]
    return table.rename(columns=lambda name: name.replace("_", " "))


def _edges(analysis: Findings) -> str:
    table, stability = edge_table(analysis), analysis.stability
    if table.empty:
        return "<p>None was found.</p>"
    text = " ".join(
        f"<strong>{name}</strong> is {what}." for name, what in _COLUMNS.items() if name in table
    )
    text += f" There were {stability.runs} resamples." if stability else " There was no bootstrap."
    html = f'<p class="help">{text}</p>{_table(table.columns, table.itertuples(index=False))}'
    often = stability.table().query("adjacent >= 0.5").to_numpy()[:, :3] if stability else ()
    others = [(u, v, f"{share:.2f}") for u, v, share in often if not analysis.graph.edge(u, v)]
    lead = "<p>These pairs have no edge, but had one in at least half of the resamples.</p>"
    return html + lead * bool(others) + _table(["from", "to", "adjacent"], others)


def _variables(analysis: Findings) -> Iterable[tuple[Name, str, str, int]]:
    for name, column in analysis.table.frame.items() if analysis.table.n is None else ():
        text = column.dtype == "category"
        values = (
            listed(column.cat.categories, 7)
            if text
            else f"{column.min():.4g} to {column.max():.4g}"
        )
        kind = analysis.kinds.get(name, "categories" if text else "numbers")
        yield name, kind, values, int(column.isna().sum())

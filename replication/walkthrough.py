"""For teaching: the plain search beside its pseudocode, and one run as a row of pictures."""

import html
import inspect
import textwrap
from itertools import combinations

from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.learning.plain import PlainSearch
from mvrcg.toolkit.learning.result import Result
from replication.examples import after_colliders

# How a line of the source begins, and what the paper's pseudocode does there.
_STEPS = {
    "marks = Marks": "1: start from the complete graph H",
    "while self.may_search": "2: for each level i = 0, 1, ...",
    "a = list": "stable only: freeze the neighbours",
    "for u in": "3, 4: take each vertex u in order,",
    "for v in": "and each v still adjacent to it",
    "for given in": "5: try each set S of i other neighbours",
    "if pvalue >= self.alpha": "if u and v are independent given S,",
    "ad[u].remove": "7: remove the edge u, v,",
    "sepsets[pair] =": "6: and store S",
}


def beside_pseudocode() -> str:
    """An HTML table of the search's real source, with the lines of Algorithm 1."""
    lines = textwrap.dedent(inspect.getsource(PlainSearch.skeleton)).splitlines()
    notes = [""] * len(lines)
    for start, note in _STEPS.items():
        (at,) = (i for i, line in enumerate(lines) if line.lstrip().startswith(start))
        notes[at] = note
    cell = "text-align:left;padding:0 .6em;border:0;white-space:pre-wrap;font-size:11px"
    rows = (
        f'<tr style="background:{"#fa03" if note else "none"}">'
        f'<td style="{cell};white-space:pre">{note}</td>'
        f'<td style="{cell};font-family:monospace">{html.escape(line)}</td></tr>'
        for note, line in zip(notes, lines, strict=True)
    )
    return f'<table style="border-collapse:collapse">{"".join(rows)}</table>'


def stages(result: Result) -> dict[str, MixedGraph]:
    """The graph after each step of a traced run that changed it, by caption."""
    nodes, trace = result.essential.nodes, result.trace or ()
    pairs = list(combinations(nodes, 2))
    found = {"the start": MixedGraph(nodes, [(u, "--", v) for u, v in pairs])}
    removals = [step for step in trace if step.outcome == "removed"]
    for level in sorted({step.level or 0 for step in removals}):
        gone = [set(step.vertices) for step in removals if step.level == level]
        pairs = [pair for pair in pairs if set(pair) not in gone]
        found[f"after level {level}"] = MixedGraph(nodes, [(u, "--", v) for u, v in pairs])
    found["the colliders"] = after_colliders(result)
    return found | {"the rules": result.essential, "the last step": result.chain_graph}

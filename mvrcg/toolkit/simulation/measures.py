"""How close a learned essential graph is to the true one."""

from collections import Counter
from math import comb, nan

from mvrcg.paper.errors import InputError
from mvrcg.paper.names import listed
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.learning.result import Margin, Result

MEASURES = ("tpr", "tdr", "fpr", "acc", "shd", "shd_published")
EDGE_KINDS = {"directed": "->", "bidirected": "<->", "undirected": "--"}
KIND_COUNTS = tuple(f"{k}_{group}" for k in EDGE_KINDS for group in ("true", "found", "correct"))
MARGIN_BINS = (0, 2, 6, 12)  # the lower ends
MARGIN_COUNTS = tuple(
    f"{what}_{low}_{count}"
    for what in Margin._fields
    for low in MARGIN_BINS
    for count in ("all", "wrong")
)


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else nan


def compare(learned: MixedGraph, truth: MixedGraph) -> dict[str, float]:
    """The paper's measures. A rate with nothing to count is NaN.

    `tpr`, `tdr`, `fpr` and `acc` judge the skeleton. `shd` counts the pairs whose edge differs in
    any way. `shd_published`, the count of the authors' code, forgives any arrowhead on an edge that
    is undirected in the truth.
    """
    if odd := set(learned.nodes) ^ set(truth.nodes):
        raise InputError(f"only one of the graphs has {listed(odd)}")
    outcomes = Counter((kind, learned.edge(u, v)) for u, kind, v in truth.edges)
    pairs, positives = comb(len(truth.nodes), 2), len(truth.edges)
    found = sum(count for (_, got), count in outcomes.items() if got)
    extra = len(learned.edges) - found
    wrong = {key: count for key, count in outcomes.items() if key[0] != key[1]}
    forgiven = sum(count for (kind, got), count in wrong.items() if kind == "--" and got)
    return {
        "tpr": ratio(found, positives),
        "tdr": ratio(found, found + extra),
        "fpr": ratio(extra, pairs - positives),
        "acc": ratio(pairs - extra - (positives - found), pairs),
        "shd": extra + sum(wrong.values()),
        "shd_published": extra + sum(wrong.values()) - forgiven,
    }


def count_by_kind(learned: MixedGraph, truth: MixedGraph) -> dict[str, int]:
    """For each kind of edge: how many are true, how many were found, and how many are both."""
    groups = {
        "true": truth.edges,
        "found": learned.edges,
        "correct": set(truth.edges) & set(learned.edges),
    }
    return {
        f"{name}_{group}": sum(edge[1] == kind for edge in edges)
        for name, kind in EDGE_KINDS.items()
        for group, edges in groups.items()
    }


def count_by_margin(result: Result, truth: MixedGraph) -> dict[str, int]:
    """In each bin of margins: the edges and the false ones, and the true edges and those of them
    with wrong marks."""
    counts = dict.fromkeys(MARGIN_COUNTS, 0)
    for pair, margin in result.margins.items():
        true = truth.edge(*pair)
        cases = [("edge", margin.edge, true is None)]
        if true:
            cases.append(("marks", margin.marks, true != result.essential.edge(*pair)))
        for what, value, wrong in cases:
            low = max(low for low in MARGIN_BINS if low <= value)
            counts[f"{what}_{low}_all"] += 1
            counts[f"{what}_{low}_wrong"] += wrong
    return counts

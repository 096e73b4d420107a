"""The essential graph of a known chain graph: its true colliders, and then the rules."""

from mvrcg.paper.marks import Marks
from mvrcg.paper.rules import apply_rules
from mvrcg.toolkit.graphs.mixed import MixedGraph, chain_marks


def essential_graph(graph: MixedGraph) -> MixedGraph:
    """The skeleton of an MVR chain graph, with the arrowheads common to its equivalence class."""
    marks = chain_marks(graph)
    essential = Marks(len(marks), marks.pairs())
    noncolliders = set()
    for a, b, c in marks.unshielded_triples():
        if marks.is_collider(a, b, c):
            essential.into[b].update((a, c))
        else:
            noncolliders.add((a, b, c))
    apply_rules(essential, noncolliders, lists=False)
    return MixedGraph._of(graph.nodes, essential)._as_essential()

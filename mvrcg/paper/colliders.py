"""The v-structures: which unshielded triples are colliders."""

from collections.abc import Sequence

from mvrcg.paper.marks import Marks, Triple
from mvrcg.paper.search import Search
from mvrcg.paper.variants import COLLIDER, NONCOLLIDER, Algorithm

Decisions = dict[Triple, str]


def decide_triples(search: Search, skeleton: Marks, algorithm: Algorithm) -> Decisions:
    """Call each unshielded triple a collider, a non-collider or ambiguous.

    The stored separating set decides (lines 11 to 15), or else a vote (Section 4.2). A pair that
    the starting graph lacked has no stored set, so its triples always go to a vote.
    """
    triples = skeleton.unshielded_triples()
    decisions: Decisions = {}
    if algorithm.colliders == "sepset":
        for triple, inside in zip(triples, search.in_stored_set(triples), strict=True):
            if inside is not None:
                decisions[triple] = NONCOLLIDER if inside else COLLIDER
    if voting := [triple for triple in triples if triple not in decisions]:
        for triple, (holding, total) in zip(voting, search.votes(skeleton, voting), strict=True):
            decisions[triple] = algorithm.verdict(holding, total)
    return {triple: decisions[triple] for triple in triples}


def triples_called(decision: str, decisions: Decisions) -> list[Triple]:
    return [triple for triple, made in decisions.items() if made == decision]


def add_colliders(graph: Marks, colliders: Sequence[Triple]) -> None:
    """Two colliders that meet on an edge make it bidirected, which is a real edge here."""
    for a, b, c in colliders:
        graph.into[b].add(a)
        graph.into[b].add(c)

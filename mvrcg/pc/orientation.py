"""From a skeleton to the essential graph: the colliders, and then the rules."""

from itertools import repeat
from typing import NamedTuple

from mvrcg.graphs.marks import Marks, Pair, Triple
from mvrcg.pc.algorithm import AMBIGUOUS, COLLIDER, NONCOLLIDER, Algorithm
from mvrcg.pc.rules import apply_rules
from mvrcg.pc.search import Search, Skeleton

OVERRULED = "overruled"


class Orientation(NamedTuple):
    marks: Marks
    verdicts: dict[Triple, str]
    firings: list[tuple[str, int, int]]
    conflicts: list[Pair]

    def triples(self, verdict: str) -> list[Triple]:
        return [triple for triple, found in self.verdicts.items() if found == verdict]


def decide_triples(search: Search, skeleton: Skeleton, algorithm: Algorithm) -> dict[Triple, str]:
    """Call each unshielded triple a collider, a non-collider or ambiguous."""
    triples = list(skeleton.marks.unshielded_triples())
    stored = skeleton.sepsets.holds(triples) if algorithm.colliders == "sepset" else repeat(-1)
    # A forbidden pair was never tested, and no set is not the empty set: its triples are voted on.
    meaning = {0: COLLIDER, 1: NONCOLLIDER, -1: AMBIGUOUS}
    verdicts = {triple: meaning[held] for triple, held in zip(triples, stored, strict=False)}
    voting = [triple for triple, verdict in verdicts.items() if verdict == AMBIGUOUS]
    if voting:
        for triple, (holding, total) in zip(
            voting, search.votes(skeleton.marks, voting), strict=True
        ):
            verdicts[triple] = algorithm.verdict(holding, total)
    return verdicts


def orient(
    marks: Marks, verdicts: dict[Triple, str], lists: bool, heads: set[Pair], tails: set[Pair]
) -> Orientation:
    """Add arrowheads to the skeleton `marks`: those known, those of colliders, those of rules."""
    for u, v in heads:
        marks.into[v].add(u)
    noncolliders = set()
    for triple, verdict in verdicts.items():
        a, b, c = triple
        if verdict == AMBIGUOUS and heads:  # knowledge may settle what the tests could not
            if (a, b) in tails or (c, b) in tails:
                verdict = verdicts[triple] = NONCOLLIDER
            elif (a, b) in heads and (c, b) in heads:
                verdict = verdicts[triple] = COLLIDER
        if verdict == COLLIDER:
            if tails and ((a, b) in tails or (c, b) in tails):
                verdicts[triple] = OVERRULED
            else:
                marks.into[b].update((a, c))
        elif verdict == NONCOLLIDER:
            if heads and (a, b) in heads and (c, b) in heads:
                verdicts[triple] = OVERRULED
            else:
                noncolliders.add(triple)
    return Orientation(marks, verdicts, *apply_rules(marks, noncolliders, lists, tails))

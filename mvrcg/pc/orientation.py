"""From a skeleton to the essential graph: the colliders, and then the rules."""

from itertools import repeat
from typing import NamedTuple

from mvrcg.fast.limits import Search, Skeleton
from mvrcg.paper.marks import Marks, Pair, Triple
from mvrcg.paper.rules import apply_rules
from mvrcg.paper.variants import AMBIGUOUS, COLLIDER, NONCOLLIDER, Algorithm

OVERRULED = "overruled"


class Orientation(NamedTuple):
    marks: Marks
    verdicts: dict[Triple, str]
    firings: list[tuple[str, int, int]]
    conflicts: list[Pair]

    def triples(self, verdict: str) -> list[Triple]:
        return _with(self.verdicts, verdict)


def _with(verdicts: dict[Triple, str], verdict: str) -> list[Triple]:
    return [triple for triple, found in verdicts.items() if found == verdict]


def decide_triples(search: Search, skeleton: Skeleton, algorithm: Algorithm) -> dict[Triple, str]:
    """Call each unshielded triple a collider, a non-collider or ambiguous."""
    triples = skeleton.marks.unshielded_triples()
    stored = skeleton.sepsets.holds(triples) if algorithm.colliders == "sepset" else repeat(-1)
    # A forbidden pair was never tested, and no set is not the empty set: its triples are voted on.
    meaning = {0: COLLIDER, 1: NONCOLLIDER, -1: AMBIGUOUS}
    verdicts = dict(zip(triples, map(meaning.__getitem__, stored), strict=False))
    voting = _with(verdicts, AMBIGUOUS)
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
    into = marks.into
    for u, v in heads:
        into[v].add(u)
    for (a, b, c), verdict in verdicts.items() if heads or tails else ():
        tail, both = (a, b) in tails or (c, b) in tails, (a, b) in heads and (c, b) in heads
        if verdict == AMBIGUOUS and (tail or both):  # knowledge settles what the tests could not
            verdicts[a, b, c] = NONCOLLIDER if tail else COLLIDER
        elif (verdict == COLLIDER and tail) or (verdict == NONCOLLIDER and both):
            verdicts[a, b, c] = OVERRULED
    for a, b, c in _with(verdicts, COLLIDER):
        into[b].add(a)
        into[b].add(c)
    noncolliders = set(_with(verdicts, NONCOLLIDER))
    return Orientation(marks, verdicts, *apply_rules(marks, noncolliders, lists, tails))

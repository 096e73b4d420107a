"""The orientation rules of Figure 1 (Sonntag and Peña 2012). They only add arrowheads.

R1  a *-> b -- c, and (a, b, c) is an unshielded non-collider:            b -> c
R2  a *-> b *-> c, and a, c are adjacent:                                 arrowhead at c on a, c
R3  b *-> d <-* c, a -- d, and (b, a, c) is an unshielded non-collider:   a -> d

As in the authors' code, R3 also needs one of the edges a, b and a, c to be undirected. That changes
nothing with perfect information, and on data only where the arrowheads contradict each other.

Each pass yields (tail, head) lazily, ordered by (head, tail). Applied as they come, the firings
are seen by the rest of the pass. Collected first, they are the paper's lists.
"""

from collections.abc import Container, Iterator
from itertools import combinations

from mvrcg.graphs.marks import Marks, Pair, Triple


def _r1(marks: Marks, noncolliders: Container[Triple]) -> Iterator[Pair]:
    adj, into = marks.adj, marks.into
    arrowheads = [(b, sorted(tails)) for b, tails in enumerate(into) if tails and tails < adj[b]]
    for b, tails in arrowheads:
        for a in tails:
            for c in sorted(adj[b] - into[b]):
                if b not in into[c] and ((a, b, c) if a < c else (c, b, a)) in noncolliders:
                    yield b, c


def _r2(marks: Marks, noncolliders: Container[Triple]) -> Iterator[Pair]:
    adj, into = marks.adj, marks.into
    for c, tails in enumerate(into):
        if tails and tails < adj[c]:
            for a in sorted(adj[c] - tails):
                if any(a in into[b] for b in tails):
                    yield a, c


def _r3(marks: Marks, noncolliders: Container[Triple]) -> Iterator[Pair]:
    adj, into = marks.adj, marks.into
    for d, tails in enumerate(into):
        if len(tails) > 1:
            for a in sorted(adj[d] - tails):
                if d not in into[a] and any(
                    (b, a, c) in noncolliders and "--" in (marks.kind(a, b), marks.kind(a, c))
                    for b, c in combinations(sorted(tails & adj[a]), 2)
                ):
                    yield a, d


RULES = {"R1": _r1, "R2": _r2, "R3": _r3}


def apply_rules(
    marks: Marks, noncolliders: Container[Triple], lists: bool, banned: Container[Pair] = ()
) -> tuple[list[tuple[str, int, int]], list[Pair]]:
    """Add arrowheads to `marks` until no rule fires, but none on a `banned` (tail, head).

    Returns the firings (rule, tail, head) and the conflicts: the edges that R1 or R3 directed
    both ways. R2 leaves the other end open, so two firings of it on one edge are no conflict.
    """
    fired: list[tuple[str, int, int]] = []
    conflicts = []
    while True:
        before = len(fired)
        for name, rule in RULES.items():
            firings = rule(marks, noncolliders)
            for tail, head in list(firings) if lists else firings:
                if tail in marks.into[head] or (tail, head) in banned:
                    continue
                if name != "R2" and head in marks.into[tail]:
                    conflicts.append((tail, head))
                marks.into[head].add(tail)
                fired.append((name, tail, head))
        if len(fired) == before:
            return fired, conflicts

"""The search with any compiled test. It makes exactly the tests of the plain search."""

from collections.abc import Callable
from functools import partial
from math import comb
from typing import Any

import numpy as np

from mvrcg.fast.kernels import BACKWARD, FORWARD, ORIGINAL, adjacency
from mvrcg.fast.limits import Limits
from mvrcg.fast.native import Bools, Floats, Ints, lean_kernel
from mvrcg.fast.search import ArraySearch
from mvrcg.fast.sepsets import SepsetTable, evidence_of
from mvrcg.paper.marks import Marks
from mvrcg.toolkit.graphs.knowledge import Constraints
from mvrcg.toolkit.independence.queries import decide
from mvrcg.toolkit.independence.rows import Rows, Scratch

Lists = tuple[Ints, Ints, Ints]
Edges = tuple[Bools, Bools, Bools, Floats, Ints]  # alive, removable, withheld, largest p, its set
POOL, PLACES, COUNTS = range(3)  # the rows of `work`


@lean_kernel
def _next_subset(work: Ints, chosen: Ints, d: int, size: int, first: bool) -> bool:
    """Put the next subset of the d in the pool into chosen[2:], in lexicographic order."""
    k = 0 if first else size - 1
    while not first and k >= 0 and work[PLACES, k] == d - size + k:
        k -= 1
    if k < 0 or size > d:
        return False
    place = 0 if first else work[PLACES, k] + 1
    for j in range(k, size):
        work[PLACES, j], chosen[2 + j] = place + j - k, work[POOL, place + j - k]
    return True


@lean_kernel
def _fill_pool(
    work: Ints, lists: Lists, alive: Bools, time: Ints, u: int, v: int, live: bool
) -> int:
    start, near, edge = lists
    d = 0
    for i in range(start[u], start[u + 1]):
        w = work[POOL, d] = near[i]
        d += w != v and time[0, w] <= max(time[1, u], time[1, v]) and (not live or alive[edge[i]])
    return d


@lean_kernel
def _search_level(
    rows: Rows, scratch: Scratch, work: Ints, lists: Lists, edges: Edges, time: Ints,
    level: int, alpha: float, mode: int, part: int, parts: int, stop: Bools,
) -> None:  # fmt: skip
    """One level, for the vertices part, part + parts, ..., with the modes of `kernels.py`."""
    (start, near, edge), (alive, removable, withheld, largest, sets) = lists, edges
    for u in range(part, len(start) - 1, parts):
        for i in range(start[u], start[u + 1]):
            v, e = near[i], edge[i]
            if not alive[e] or (mode != ORIGINAL and (v > u) != (mode == FORWARD)):
                continue
            d = _fill_pool(work, lists, alive, time, u, v, mode == ORIGINAL) if level else 0
            scratch.chosen[0], scratch.chosen[1], first = u, v, True
            while alive[e] and not stop[0] and _next_subset(work, scratch.chosen, d, level, first):
                p, first = decide(rows, scratch, level + 2, True), False
                work[COUNTS, 0] += 1
                work[COUNTS, 1] += p != p
                withheld[e] |= p < 0
                alive[e] = not (p >= alpha and removable[e])
                if (p >= 0 and p > largest[e]) or not alive[e]:
                    largest[e] = p
                    for k in range(level):
                        sets[e, k] = scratch.chosen[2 + k]


@lean_kernel
def _count_votes(
    rows: Rows, scratch: Scratch, work: Ints, lists: Lists, alive: Bools, time: Ints, ballots: Ints,
    depth: int, alpha: float, tally: Ints, part: int, parts: int, stop: Bools,
) -> None:  # fmt: skip
    """For the sorted `ballots` (a, c, b), tally the subsets of a's neighbours that separate."""
    end = turn = 0
    while end < len(ballots):
        row, a, c = end, ballots[end, 0], ballots[end, 1]
        while end < len(ballots) and ballots[end, 0] == a and ballots[end, 1] == c:
            end += 1
        turn += 1
        d = _fill_pool(work, lists, alive, time, a, c, False)
        scratch.chosen[0], scratch.chosen[1] = a, c
        for size in range(min(d, depth) + 1 if turn % parts == part else 0):
            first = True
            while not stop[0] and _next_subset(work, scratch.chosen, d, size, first):
                p, first = decide(rows, scratch, size + 2, True), False
                work[COUNTS, 0] += 1
                work[COUNTS, 1] += p != p
                for r in range(row, end if p >= alpha else row):
                    tally[r, 1] += 1
                    for k in range(size):
                        tally[r, 0] += scratch.chosen[2 + k] == ballots[r, 2]


class RowwiseSearch(ArraySearch):
    def __init__(self, rows: Rows, limits: Limits, alpha: float, known: Constraints) -> None:
        super().__init__(limits, alpha, known.forbidden, known.required)
        always = np.zeros((2, len(self.test.variables)), np.int64)
        self.rows, self.time = rows, always if known.time is None else known.time

    def _spread(self, kernel: Callable[..., None], inputs: Any, tests: float, split: bool) -> None:
        def job(part: int, parts: int, stop: Bools) -> Ints:
            work = np.zeros((3, len(self.test.variables) + 2), np.int64)
            kernel(self.rows, Scratch.of(self.rows), work, *inputs, part, parts, stop)
            return work[COUNTS, :2]

        self._run(job, tests * (20 + self.rows.codes.shape[1] / 10), split)

    def skeleton(self, stable: bool) -> Marks:
        p = len(self.test.variables)
        keys = np.flatnonzero(np.triu(np.ones((p, p), bool), 1))
        allowed = ~np.isin(keys, self._keys(self.absent))
        removable = ~np.isin(keys, self._keys(self.required))
        alive, withheld = allowed.copy(), np.zeros(len(keys), bool)
        largest = np.full(len(keys), -1.0)
        level, sets = 0, np.empty((len(keys), 0), np.int64)
        while True:
            lists = adjacency(p, keys, alive)
            degrees = np.diff(lists[0]).tolist()
            if not self.limits.may_search(level, degrees):
                break
            sets = np.column_stack([sets, np.full((len(keys), min(level, 1)), -1)])
            edges = alive, removable, withheld, largest, sets
            inputs = lists, edges, self.time, level, self.alpha
            tests = sum(d * comb(d - 1, level) for d in degrees if d > level)
            for mode in (FORWARD, BACKWARD) if stable else (ORIGINAL,):
                self._spread(_search_level, (*inputs, mode), tests, stable)
            level += 1

        def pairs(where: Bools) -> list[tuple[int, int]]:
            return [divmod(key, p) for key in keys[where].tolist()]

        self.withheld, tested = set(pairs(withheld)), alive & (largest >= 0)
        self.evidence = partial(evidence_of, pairs(tested), largest[tested], sets[tested])
        stored = alive | ~allowed | (sets >= 0).any(axis=1)  # the empty set takes no room
        self.table = SepsetTable(p, keys[stored], (allowed & ~alive)[stored], sets[stored])
        return Marks(p, pairs(alive))

    def _tally(self, lists: Lists, ballots: Ints, depth: int, tests: int) -> Ints:
        tally, unused = np.zeros((len(ballots), 2), np.int64), np.zeros(0, bool)
        inputs = lists, unused, self.time, ballots, depth, self.alpha, tally
        self._spread(_count_votes, inputs, tests, True)
        return tally

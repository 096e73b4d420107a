"""What the plain and the compiled search share: settings, limits, counts and the outcome."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from math import comb
from typing import ClassVar, NamedTuple

import numpy as np

from mvrcg.fast.native import Bools, Floats, Ints
from mvrcg.fast.progress import report
from mvrcg.paper.errors import WorkLimitError
from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.marks import Marks, Pair, Triple
from mvrcg.paper.names import Name, counted
from mvrcg.toolkit.graphs.knowledge import Constraints

Evidence = dict[Pair, tuple[float, tuple[int, ...]]]  # each edge's largest p-value, and its set


class Step(NamedTuple):
    """One line of a trace.

    stage "skeleton": the turn of an ordered pair at `level`, with u's `adjacent` vertices and the
    `separator` if one was found. Stage "triple": a decision. Stages "R1" to "R3": an arrowhead.
    """

    stage: str
    vertices: tuple[Name, ...]
    outcome: str
    level: int | None = None
    adjacent: tuple[Name, ...] = ()
    separator: tuple[Name, ...] | None = None


class SepsetTable(NamedTuple):
    """Separating sets with no object for each pair. A pair without a key has the empty set."""

    p: int
    keys: Ints  # u * p + v for u < v, sorted
    separated: Bools
    sets: Ints  # a row for each key, padded with -1

    @classmethod
    def of(cls, p: int, entries: dict[Pair, Sequence[int] | None]) -> "SepsetTable":
        pairs = sorted(entries)
        found = [entries[pair] for pair in pairs]
        sets = np.full((len(pairs), max(map(len, filter(None, found)), default=0)), -1)
        for row, given in zip(sets, found, strict=True):
            row[: len(given or ())] = given or ()
        keys = np.array([u * p + v for u, v in pairs], np.int64)
        return cls(p, keys, np.array([given is not None for given in found], bool), sets)

    def holds(self, triples: Sequence[Triple]) -> list[int]:
        """For each (a, b, c): 1 if the set of a, c holds b, 0 if not, and -1 if there is no set."""
        if not (triples and len(self.keys)):
            return [0] * len(triples)
        a, b, c = np.fromiter(chain.from_iterable(triples), np.int64).reshape(-1, 3).T
        rows = np.minimum(np.searchsorted(self.keys, a * self.p + c), len(self.keys) - 1)
        answers = np.where(self.separated[rows], (self.sets[rows] == b[:, None]).any(axis=1), -1)
        return np.where(self.keys[rows] == a * self.p + c, answers, 0).tolist()


def unpadded(row: list[int]) -> tuple[int, ...]:
    return tuple(row[: row.index(-1)] if -1 in row else row)


def evidence_of(pairs: Sequence[Pair], pvalues: Floats, sets: Ints) -> Evidence:
    return dict(
        zip(pairs, zip(pvalues.tolist(), map(unpadded, sets.tolist()), strict=True), strict=True)
    )


class Skeleton(NamedTuple):
    marks: Marks
    sepsets: SepsetTable
    weigh: Callable[[], Evidence]  # a fit is over sooner if this waits until it is asked for


@dataclass
class Search(ABC):
    """One run's tests of independence: those for the skeleton, and those for the votes."""

    default_max_tests: ClassVar[int]

    test: IndependenceTest
    alpha: float
    known: Constraints
    max_depth: int | None = None
    max_tests: int | None = None
    capping: bool = False  # whether to lower `max_depth` in place of refusing
    withheld: set[Pair] = field(default_factory=set, init=False)  # a test had too few of its rows
    n_tests: int = field(default=0, init=False)
    undecided: int = field(default=0, init=False)
    out_of_rows: bool = field(default=False, init=False)

    @abstractmethod
    def skeleton(self, stable: bool) -> Skeleton:
        """Lines 1 to 10 of Algorithm 1 or, if `stable`, the search of Algorithm 2."""

    @abstractmethod
    def votes(self, marks: Marks, triples: Sequence[Triple]) -> list[tuple[int, int]]:
        """For each (a, b, c): how many separating sets of a and c hold b, and how many there are.

        The sets are all subsets of a's neighbours and all of c's. One in both families votes twice.
        """

    def depth(self, wanted: int) -> int:
        """The largest conditioning set allowed, where `wanted` could be used."""
        if self.max_depth is not None:
            wanted = min(wanted, self.max_depth)
        if self.test.max_size is not None and wanted > self.test.max_size:
            self.out_of_rows = True
            return self.test.max_size
        return wanted

    def may_search(self, level: int, degrees: Sequence[int]) -> bool:
        """Whether there is a level `level` to search. Refuses one that would take too long."""
        most = max(degrees)
        if level >= most or self.depth(level) < level:
            return False
        report(f"Searching at level {level}, with {sum(degrees) // 2:,} edges left")
        if level:
            step = f"level {level} of the search"
            return self._afford(
                degrees.index(most), most, most * comb(most - 1, level), step, level
            )
        return True

    def vote_work(self, marks: Marks, triples: Sequence[Triple]) -> int:
        """The number of tests in the votes. Refuses a vote that would take too long."""
        report(f"Voting on {len(triples):,} triples")
        partners = [0] * len(marks)
        for a, c in {(a, c) for a, _, c in triples}:
            partners[a] += 1
            partners[c] += 1
        degrees = list(map(len, marks.adj))
        subsets = {
            d: sum(comb(d, size) for size in range(self.depth(d) + 1))
            for d in {d for d, count in zip(degrees, partners, strict=True) if count}
        }
        work = [count and count * subsets[d] for d, count in zip(degrees, partners, strict=True)]
        worst = work.index(max(work))
        deepest = self.depth(degrees[worst])
        if self._afford(worst, degrees[worst], work[worst], "the vote on its triples", deepest):
            return sum(work)
        return self.vote_work(marks, triples)

    def _afford(self, v: int, degree: int, work: int, step: str, size: int) -> bool:
        """Whether sets of `size` may be tried. If not, the depth is capped or the run refused."""
        limit = self.max_tests or self.default_max_tests
        if work > limit and self.capping:
            self.max_depth = size - 1 if size > 1 else self.max_depth
            return size <= 1
        if work > limit:
            amount = f"up to {work:,}" if work < 10**18 else "over 10^18"
            raise WorkLimitError(
                f"{self.test.variables[v]!r} has {degree} neighbours, so {step} needs {amount} "
                f"tests for it, and the limit is {limit:,}. Cap the conditioning sets with "
                "max_depth (--max-depth), or raise max_tests (--max-tests)"
            )
        return True

    def warnings(self) -> list[str]:
        notes = []
        if self.out_of_rows:
            notes.append(
                f"The search stopped at conditioning sets of size {self.test.max_size}: with "
                f"n = {self.test.n}, n - |S| - 3 runs out. More rows might remove more edges."
            )
        if self.undecided:
            notes.append(
                f"{counted(self.undecided, 'test')} could not be made (a singular conditioning "
                "set, or too few usable rows) and counted as dependence, so an edge may be false."
            )
        return notes

"""Limits on a search: a cap on the conditioning sets, and the refusal of work without end."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

from mvrcg.fast.progress import report
from mvrcg.paper.errors import WorkLimitError
from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.marks import Marks, Triple


@dataclass
class Limits:
    test: IndependenceTest
    max_tests: int  # for one variable, in one level or vote
    max_depth: int | None = None
    capping: bool = False  # whether to lower `max_depth` in place of refusing
    out_of_rows: bool = False  # whether the sample was too small for a set that was wanted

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
        limit = self.max_tests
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

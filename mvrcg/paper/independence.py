"""What the search needs from a test."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from mvrcg.fast.native import Bools, Ints
from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name, locate, positions


class IndependenceTest(ABC):
    """A test over `variables`. Subclasses implement `pvalue_at`."""

    name: ClassVar[str] = "custom"
    variables: tuple[Name, ...]
    n: int | None = None
    max_size: int | None = None  # the largest conditioning set that the sample can bear
    gaps: Bools | None = None  # where the table has any: for each row and variable

    @abstractmethod
    def pvalue_at(self, u: int, v: int, given: Sequence[int]) -> float:
        """The p-value for the variables at these positions; NaN if the test cannot be made."""

    def decide_at(self, u: int, v: int, given: Sequence[int]) -> float:
        """The p-value for the search: negative if it rests on too few of the pair's rows."""
        return self.pvalue_at(u, v, given)

    def rows_at(self, u: int, v: int, given: Sequence[int]) -> int:
        """The number of rows behind a test."""
        lost = 0 if self.gaps is None else int(self.gaps[:, [u, v, *given]].any(axis=1).sum())
        return (self.n or 0) - lost

    def pvalue(self, u: Name, v: Name, given: Sequence[Name] = ()) -> float:
        """The p-value of "u is independent of v given `given`"; NaN if it cannot be tested."""
        index = positions(self.variables)
        i, j, *rest = (locate(x, index) for x in (u, v, *given))
        if len({i, j, *rest}) < 2 + len(rest):
            raise InputError(f"{u!r}, {v!r} and the conditioning set must all differ")
        return self.pvalue_at(i, j, rest)

    def reordered(self, order: Sequence[int]) -> "IndependenceTest":
        return _Reordered(self, order)

    def resampled(self, rows: Ints) -> "IndependenceTest":
        """The same test on these rows of its data, which need pass no input check."""
        raise InputError("the bootstrap resamples rows, and this input has none: give the data")


class _Reordered(IndependenceTest):
    def __init__(self, test: IndependenceTest, order: Sequence[int]) -> None:
        self.test, self.order = test, order
        self.variables = tuple(test.variables[i] for i in order)
        self.n, self.max_size = test.n, test.max_size
        self.gaps = None if test.gaps is None else test.gaps[:, order]

    def pvalue_at(self, u: int, v: int, given: Sequence[int]) -> float:
        order = self.order
        return self.test.pvalue_at(order[u], order[v], [order[s] for s in given])

    def decide_at(self, u: int, v: int, given: Sequence[int]) -> float:
        order = self.order
        return self.test.decide_at(order[u], order[v], [order[s] for s in given])

"""What a test on a real sample has beyond the paper's: rows to resample."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from mvrcg.fast.native import Floats, Ints
from mvrcg.paper.errors import InputError
from mvrcg.paper.independence import IndependenceTest


class SampleTest(IndependenceTest):
    n: int

    @abstractmethod
    def row_order(self) -> Ints:
        """An order of the rows that depends only on their values: see `by_value`."""

    @abstractmethod
    def resampled(self, rows: Ints) -> "SampleTest":
        """The same test on these rows of its data, which need pass no input check."""

    def bootstrapped(self, rng: np.random.Generator) -> "SampleTest":
        """The same test on one bootstrap sample."""
        return self.resampled(np.asarray(rng.integers(self.n, size=self.n)))


def by_value(values: Floats, columns: Sequence[int]) -> Ints:
    """The rows, sorted by these columns. Random numbers that are dealt out in this order meet the
    same rows, however the table was sorted."""
    order = np.argsort(values[:, columns[0]])
    if (np.diff(values[order, columns[0]]) > 0).all():
        return order
    return np.lexsort(values[:, columns[::-1]].T)


def no_rows() -> InputError:
    return InputError("the bootstrap resamples rows, and this input has none: give the data")

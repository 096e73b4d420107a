"""What a test on a real sample has beyond the paper's: rows to resample."""

from abc import abstractmethod

import numpy as np

from mvrcg.fast.native import Ints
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


def no_rows() -> InputError:
    return InputError("the bootstrap resamples rows, and this input has none: give the data")

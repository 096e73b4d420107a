"""Marking kernels for Numba, and keeping the garbage collector out of their way."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from mvrcg.fast.compiling import Kernel

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# Numba compiles a function anew for each literal argument. These make a constant an ordinary value.
an_int = cast(Callable[[int], int], np.int64)
a_bool = cast(Callable[[bool], bool], np.bool_)

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, with a cache on disk where there is room for one."""
    return cast(F, Kernel(function))


def lean_kernel(function: F) -> F:
    """A kernel that allocates nothing, and so skips the reference counts of its arrays."""
    return cast(F, Kernel(function, _nrt=False))


def summing_kernel(function: F) -> F:
    """A lean kernel whose sums are vectorised, and so may differ in the last bit between CPUs."""
    return cast(F, Kernel(function, _nrt=False, fastmath={"reassoc"}))


@contextmanager
def collector_paused(pause: bool = True) -> Iterator[None]:
    """A graph is thousands of small sets and no reference cycle. Making them would set off full
    collections, and with Numba loaded one of those takes longer than a whole fit."""
    pause = pause and gc.isenabled()
    if pause:
        gc.disable()
    try:
        yield
    finally:
        if pause:
            gc.enable()

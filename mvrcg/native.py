"""Compiling kernels with Numba, and keeping the garbage collector out of their way."""

import gc
import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from mvrcg.version import __version__

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# Numba compiles a function anew for each literal argument. These make a constant an ordinary value.
an_int = cast(Callable[[int], int], np.int64)
a_bool = cast(Callable[[bool], bool], np.bool_)

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """A module's text, and the package's modules that it imports."""
    try:
        text = (
            Path(__file__).parents[1].joinpath(*module.split(".")).with_suffix(".py").read_bytes()
        )
    except OSError:  # a package, or an installation without sources
        return __version__.encode(), []
    found = re.findall(r"^from (mvrcg[\w.]*) import (\([^)]*|.*)", text.decode(), re.MULTILINE)
    inner = [
        f"{m}.{name}"
        for m, names in found
        if m.count(".") < 2
        for name in re.findall(r"\w+", names)
    ]
    return text, [m for m, _ in found] + inner


@cache
def _fingerprint(module: str) -> str:
    """A hash of all the source that a module's kernels could have compiled into them."""
    modules = [module]
    for name in modules:
        modules += [other for other in dict.fromkeys(_source(name)[1]) if other not in modules]
    return hashlib.sha256(b"".join(_source(name)[0] for name in modules)).hexdigest()[:12]


def _compile(function: F, **options: Any) -> F:
    # Numba's cache watches only the file of the function itself, and not those of the kernels that
    # it calls. But it files the code under this name, so changed source can never find old code.
    function.__qualname__ += f"_{_fingerprint(function.__module__)}"
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can hold the cache: compile in every process
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile on first use, with a cache on disk where there is room for one."""
    return _compile(function)


def lean_kernel(function: F) -> F:
    """A kernel that allocates nothing, and so skips the reference counts of its arrays."""
    return _compile(function, _nrt=False)


def summing_kernel(function: F) -> F:
    """A lean kernel whose sums are vectorised, and so may differ in the last bit between CPUs."""
    return _compile(function, _nrt=False, fastmath={"reassoc"})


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

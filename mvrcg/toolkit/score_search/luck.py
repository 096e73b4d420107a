"""Random numbers for kernels. They are a fixed sequence, and `luck[0]` is the place in it."""

import numpy as np

from mvrcg.fast.native import Ints, lean_kernel


def luck_of(*seeds: int) -> Ints:
    return np.random.default_rng(seeds).integers(2**62, size=1)


@lean_kernel
def scrambled(number: int) -> int:
    """The hash of SplitMix64."""
    z = np.uint64(np.int64(number)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))  # type: ignore[return-value]


@lean_kernel
def uniform(luck: Ints) -> float:
    """The next number in (0, 1]."""
    luck[0] += 1
    return ((scrambled(luck[0]) >> 11 & 2**53 - 1) + 1) / 2.0**53


@lean_kernel
def pick(luck: Ints, count: int) -> int:
    return int((1 - uniform(luck)) * count)

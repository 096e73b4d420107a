"""Random numbers for kernels. They are a fixed sequence, and `rng_state[0]` is the place in it."""

import numpy as np

from mvrcg.fast.native import Ints, lean_kernel


def rng_state_of(*seeds: int) -> Ints:
    return np.random.default_rng(seeds).integers(2**62, size=1)


@lean_kernel
def uniform(rng_state: Ints) -> float:
    """The next number in (0, 1], by the hash of SplitMix64."""
    rng_state[0] += 1
    z = np.uint64(rng_state[0]) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((z ^ (z >> np.uint64(31))) >> np.uint64(11)) + 1) / 2.0**53


@lean_kernel
def pick(rng_state: Ints, count: int) -> int:
    return int((1 - uniform(rng_state)) * count)

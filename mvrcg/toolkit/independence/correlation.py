"""Correlation matrices: making them, checking them, and partial correlations."""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from mvrcg.fast.native import Bools, Floats, Ints, kernel
from mvrcg.fast.threads import serial_blas, spread
from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name, listed
from mvrcg.toolkit.independence.columns import constant_columns

# A variable that keeps less than this share of its variance is a linear function of the others.
SINGULAR = 1e-11
# A matrix that was rounded for print may be this far from symmetric or positive semi-definite.
_ROUNDING = 1e-4
_TILE = 250  # not a power of two, whose strides collide in the cache


def correlate(values: Floats) -> tuple[Floats, Floats]:
    """The correlations, and the standard deviations (divisor n). A constant gets correlation 0."""
    constant = constant_columns(values)
    tall = len(values) > values.shape[1] <= _TILE
    with np.errstate(all="ignore"), serial_blas:
        if tall:
            corr = _tall_gram(values)
            norms = np.sqrt(np.diag(corr))
        else:
            centred = values - values.mean(axis=0)
            norms = np.sqrt(np.einsum("ij,ij->j", centred, centred))
        norms[constant] = 1.0
        if not np.all((norms > 1e-140) & (norms < 1e140)):  # the squares left the range of a float
            scale = np.where(constant, 1.0, np.abs(values).max(axis=0))
            corr, sd = correlate(values / scale)
            return corr, sd * scale
        factors = np.where(constant, 0.0, 1 / norms)
        if tall:
            corr = np.where(constant | constant[:, None], 0.0, corr * np.outer(factors, factors))
        else:
            corr = _gram(np.multiply(centred, factors, out=centred))
    np.fill_diagonal(corr, 1.0)
    return corr, norms / math.sqrt(len(values))


def _tall_gram(values: Floats) -> Floats:
    """The centred sums of products, from blocks of rows that stay in the cache."""
    n, p = values.shape
    mean, step = np.ones(n) @ values / n, max(60_000 // p, 2 * p)
    halves = np.zeros((2, p, p))  # as many for any number of threads, so that the sums are the same

    def add(part: int, parts: int, stop: Bools) -> None:
        with np.errstate(all="ignore"):
            for half in range(part, 2, parts):
                rows = values[n // 2 :] if half else values[: n // 2]
                for i in range(0, len(rows), step):
                    block = rows[i : i + step] - mean
                    halves[half] += block.T @ block

    spread(add, n * p * p / 1000)
    return halves.sum(axis=0)


def _gram(columns: Floats) -> Floats:
    """columns.T @ columns in tiles, each mirrored while it is still in the cache."""
    n, p = columns.shape
    gram, corners = np.empty((p, p)), list(combinations_with_replacement(range(0, p, _TILE), 2))

    def fill(part: int, parts: int, stop: Bools) -> None:
        for i, j in corners[part::parts]:
            if not stop[0]:
                tile = columns[:, i : i + _TILE].T @ columns[:, j : j + _TILE]
                gram[i : i + _TILE, j : j + _TILE] = tile
                gram[j : j + _TILE, i : i + _TILE] = tile.T

    spread(fill, n * p * p / 1000)
    return gram


@kernel
def pairs_above(corr: Floats, bound: float) -> Ints:
    """The pairs u < v whose squared correlation exceeds `bound`, as sorted keys u * p + v."""
    p = len(corr)
    keys = np.empty(8 * p, np.int64)
    count = 0
    for u in range(p):
        if count + p > len(keys):
            larger = np.empty(2 * len(keys), np.int64)
            for i in range(count):
                larger[i] = keys[i]
            keys = larger
        for v in range(u + 1, p, 64):
            run = corr[u, v : v + 64]
            hits = 0
            for j in range(len(run)):  # no branch, so that it vectorises; most runs have no hit
                hits += run[j] * run[j] > bound
            for j in range(len(run) if hits else 0):
                keys[count] = u * p + v + j
                count += run[j] * run[j] > bound
    return keys[:count]


def check_collinear(corr: Floats, names: Sequence[Name], rank: int = 0) -> None:
    """Refuse two equal columns and, if the `rank` allows independent ones, any linear relation."""
    p = len(corr)
    involved: Sequence[int] = ()
    if p <= rank and not is_definite(corr):
        involved = _linear_relation(corr)
    elif p > rank and len(keys := pairs_above(corr, 1 - SINGULAR)):
        involved = divmod(int(keys[0]), p)
    if involved:
        raise InputError(
            f"the columns {listed((names[j] for j in involved), 20)} are exactly collinear: one "
            "is a linear function of the rest. Leave one out (--ignore)"
        )


def is_definite(corr: Floats) -> bool:
    try:
        with serial_blas:
            return bool(np.diag(np.linalg.cholesky(corr)).min() ** 2 >= SINGULAR)
    except np.linalg.LinAlgError:
        return False


def _linear_relation(corr: Floats) -> list[int]:
    """The first column that the earlier ones determine, with those that it needs."""
    good, bad = 1, len(corr)
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if is_definite(corr[:middle, :middle]) else (good, middle)
    weights = np.abs(np.linalg.solve(corr[:good, :good], corr[:good, good]))
    return [*np.flatnonzero(weights > 1e-6 * weights.max()).tolist(), good]


def standardise(matrix: Floats, names: Sequence[Name]) -> tuple[Floats, Floats]:
    """A user's covariance or correlation matrix, checked, as correlations and deviations."""
    for j in np.flatnonzero(~np.isfinite(matrix).all(axis=0))[:1]:
        raise InputError(f"NaN or infinite values in column {names[j]!r} of the matrix")
    for j in np.flatnonzero(np.diag(matrix) <= 0)[:1]:
        raise InputError(f"{names[j]!r} has variance {matrix[j, j]}: it is constant, or a slip")
    sd = np.sqrt(np.diag(matrix))
    corr = matrix / np.outer(sd, sd)
    for i, j in np.argwhere(np.abs(corr - corr.T) > _ROUNDING)[:1]:
        raise InputError(f"the matrix is not symmetric at {names[i]!r}, {names[j]!r}")
    corr = np.ascontiguousarray((corr + corr.T) / 2)
    np.fill_diagonal(corr, 1.0)
    for i, j in np.argwhere(np.abs(corr) > 1 + SINGULAR)[:1]:
        raise InputError(
            f"{names[i]!r} and {names[j]!r} have correlation {corr[i, j]:.4g}, outside [-1, 1]"
        )
    if not is_definite(corr + _ROUNDING * np.eye(len(corr))):
        raise InputError(
            "the matrix is not positive semi-definite, so no data can have these correlations; "
            "look for a typing slip, or for pairwise deletion of missing values"
        )
    return corr, sd


def squared_partial_correlation(corr: Floats, u: int, v: int, given: Sequence[int]) -> float:
    """r² of u and v given `given`; NaN if the set is singular or determines u or v."""
    chosen = [*given, u, v]
    block = corr[chosen][:, chosen]
    for _ in given:
        if not block[0, 0] >= SINGULAR:
            return math.nan
        block = block[1:, 1:] - np.outer(block[0, 1:], block[0, 1:]) / block[0, 0]
    if min(block[0, 0], block[1, 1]) < SINGULAR:
        return math.nan
    return float(block[0, 1] ** 2 / (block[0, 0] * block[1, 1]))

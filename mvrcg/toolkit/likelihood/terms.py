"""The columns that stand for each variable in a linear model.

A category with k levels has k - 1 indicator columns (Andrews, Ramsey and Cooper 2019), and any
other variable has one column. A continuous variable may also have the columns of a spline. Those
serve only where it predicts another continuous variable, and they let that edge be a curve.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mvrcg.fast.native import Floats, Ints
from mvrcg.fast.threads import serial_blas
from mvrcg.paper.names import positions
from mvrcg.toolkit.data.design import Design

# The places in a variable's row of `spans`. Its own columns run from FIRST to END, and those of its
# spline from SPLINE to SPLINE_END. CONTINUOUS is 1 if it may respond along a curve.
FIRST, END, SPLINE, SPLINE_END, CONTINUOUS = range(5)
MOST_SCREENED = 400  # variables; with more, no curves are looked for
_SCREEN_ROWS, _SCREEN_ERROR = 20_000, 0.01


def single_columns(p: int) -> Ints:
    """The spans of p variables that have one column each, and no spline."""
    spans = np.zeros((p, 5), np.int64)
    spans[:, FIRST], spans[:, END] = np.arange(p), np.arange(p) + 1
    return spans


class Moments(NamedTuple):
    """The correlations of all columns: the variables' own first, and then those of the splines."""

    corr: Floats
    n: int
    spans: Ints

    @classmethod
    def plain(cls, corr: Floats, n: int) -> "Moments":
        return cls(corr, n, single_columns(len(corr)))

    def own(self, *variables: int) -> list[int]:
        return [c for v in variables for c in range(self.spans[v, FIRST], self.spans[v, END])]

    def spline(self, *variables: int) -> list[int]:
        return [
            c for v in variables for c in range(self.spans[v, SPLINE], self.spans[v, SPLINE_END])
        ]

    def straight(self) -> "Moments":
        """Without the splines."""
        spans, q = self.spans.copy(), self.spans[-1, END]
        spans[:, [SPLINE, SPLINE_END]] = 0
        return Moments(self.corr[:q, :q], self.n, spans)

    def given(self, columns: list[int], others: list[int]) -> Floats:
        """The covariances of `columns`, given `others`."""
        across = self.corr[np.ix_(others, columns)]
        slopes = np.linalg.lstsq(self.corr[np.ix_(others, others)], across, rcond=1e-10)[0]
        return self.corr[np.ix_(columns, columns)] - across.T @ slopes

    def independence(self, u: int, v: int, given: list[int]) -> float:
        """The p-value of "u is independent of v", allowing for curves in either direction."""
        return self.independences([(u, v, given)])[0]

    def independences(self, statements: Sequence[tuple[int, int, list[int]]]) -> list[float]:
        """Those that have the same conditioning set share one regression."""
        found, by_set = [np.nan] * len(statements), defaultdict(list)
        for k, (_, _, given) in enumerate(statements):
            by_set[tuple(given)].append(k)
        for held, numbers in by_set.items():
            ends = sorted({w for k in numbers for w in statements[k][:2]})
            columns, rest = (
                self.own(*ends) + self.spline(*ends),
                self.own(*held) + self.spline(*held),
            )
            left, place = self.given(columns, rest), positions(columns)
            for k in numbers:
                u, v, _ = statements[k]
                tests = [(self.own(u), self.own(v))]
                for cause, effect in ((u, v), (v, u)):
                    if self.spline(cause) and self.spans[effect, CONTINUOUS]:
                        tests.append((self.own(cause) + self.spline(cause), self.own(effect)))
                pvalues = [
                    _uncorrelated(
                        left, [place[c] for c in one + other], len(one), self.n - len(rest)
                    )
                    for one, other in tests
                ]
                found[k] = min(float(np.min(pvalues)) * len(pvalues), 1.0)
        return found


def _uncorrelated(covariances: Floats, places: list[int], k: int, rows: int) -> float:
    """The p-value of the likelihood-ratio test that the first k of these columns are uncorrelated
    with the others."""
    from scipy.special import chdtrc  # slow to load

    both = covariances.take(places, axis=0).take(places, axis=1)
    logs = [np.linalg.slogdet(part)[1] for part in (both[:k, :k], both[k:, k:], both)]
    corrected = rows - (len(both) + 3) / 2  # by Bartlett
    if corrected < 1 or not math.isfinite(logs[0] + logs[1]):
        return np.nan
    return float(chdtrc(k * (len(both) - k), max(corrected * (logs[0] + logs[1] - logs[2]), 0)))


def indicators(codes: Floats, levels: Floats) -> Floats:
    return np.where(np.isnan(codes)[:, None], np.nan, codes[:, None] == levels)


def rank_scores(values: Floats) -> Floats:
    """The normal scores of each column's ranks."""
    from scipy.special import ndtri  # slow to load

    ranks = pd.DataFrame(values).rank()
    return ndtri((ranks / (ranks.count() + 1)).to_numpy())


def spline_knots(values: Floats, n: int) -> Floats:
    """At quantiles, and the more the larger the sample is. Too few distinct values give none."""
    seen = values[~np.isnan(values)]
    count = 4 + (n >= 250) + (n >= 600) + (n >= 1200)
    knots = np.unique(np.quantile(seen, np.linspace(0.02, 0.98, count)))
    return knots if len(knots) > 2 else knots[:0]


def spline(values: Floats, knots: Floats) -> Floats:
    """The columns that a natural cubic spline has beyond the straight line (Hastie, Tibshirani and
    Friedman 2009, Section 5.2.1)."""
    if not len(knots):
        return np.empty((len(values), 0))
    places = (knots - knots[0]) / (knots[-1] - knots[0])
    beyond = np.maximum((values[:, None] - knots[0]) / (knots[-1] - knots[0]) - places, 0)
    cubes = beyond * beyond * beyond
    slopes = (cubes[:, :-1] - cubes[:, -1:]) / (1 - places[:-1])
    return slopes[:, :-1] - slopes[:, -1:]


def bends(values: Floats) -> Floats:
    """The spline of these values, with knots of their own."""
    return spline(values, spline_knots(values, len(values)))


def orthonormal(columns: Floats) -> Floats:
    """The same span, by Gram and Schmidt, without the columns that add nothing."""
    basis: list[Floats] = []
    for column in columns.T:
        size = column @ column
        for earlier in basis * 2:  # the second pass removes the rounding error of the first
            column = column - (column @ earlier) * earlier
        if column @ column > 1e-12 * size:
            basis.append(column / np.sqrt(column @ column))
    return np.reshape(basis, (-1, len(columns))).T


def curved_predictors(values: Floats, design: Design) -> list[int]:
    """Of these continuous variables, those whose spline predicts some other better than a line
    does, alone or given all the rest. In linear Gaussian data there is none, 99 times in 100."""
    from scipy.special import fdtrc  # slow to load

    step = 1 + len(values) // _SCREEN_ROWS
    rows = (design.groups if design.n_groups > step else np.arange(len(values))) % step == 0
    values, design = values[rows], design.taken(rows)
    n, p = len(values) - design.n_groups + 1, values.shape[1]
    if not 1 < p <= MOST_SCREENED or n < 30:
        return []
    found = []
    with serial_blas, np.errstate(all="ignore"):
        lines = np.nan_to_num(design.centred(values))
        lines /= np.maximum(np.linalg.norm(lines, axis=0), 1e-300)
        corr = lines.T @ lines
        precision = np.linalg.inv(corr + 1e-9 * np.eye(p)) if n > 3 * p else None
        for u in range(p):
            curve = spline(values[:, u], spline_knots(values[:, u], n))
            curve = np.nan_to_num(design.centred(curve))
            across = orthonormal(np.column_stack([lines[:, u], curve]))[:, 1:].T @ lines
            if not (k := len(across)):
                continue
            tests = [((across**2).sum(axis=0) / np.maximum(1 - corr[u] ** 2, 1e-9), n - k - 2)]
            if precision is not None:
                slopes = across @ precision
                left = np.eye(k) - slopes @ across.T
                ratio = (slopes * np.linalg.solve(left, slopes)).sum(axis=0) / np.diag(precision)
                tests.append((ratio / (1 + ratio), n - k - p))
            pvalues = [
                fdtrc(k, df, share / np.maximum(1 - share, 0) * df / k) for share, df in tests
            ]
            if (np.delete(pvalues, u, axis=1) < _SCREEN_ERROR / (2 * p * p)).any():
                found.append(u)
    return found


def strongly_skewed(values: Floats, limit: float = 2.0) -> np.ndarray:
    """Which columns have a skewness beyond the limit, and beyond four of its standard errors."""
    centred = values - np.nanmean(values, axis=0)
    centred /= np.maximum(np.nanmax(np.abs(centred), axis=0), 1e-300)
    squares = centred * centred
    skew = (
        np.nanmean(squares * centred, axis=0)
        / np.maximum(np.nanmean(squares, axis=0), 1e-100) ** 1.5
    )
    return np.abs(skew) > np.maximum(limit, 4 * np.sqrt(6 / (~np.isnan(values)).sum(axis=0)))

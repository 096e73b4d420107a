"""The variables in the data's own units, and regressions on them under the study's design."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvrcg.fast.native import Floats
from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name, listed
from mvrcg.toolkit.independence import terms
from mvrcg.toolkit.independence.design import Design
from mvrcg.toolkit.independence.kinds import BINARY, MEASUREMENT, NOMINAL, in_their_order

_BASELINE = re.compile(
    r"(?i)control|placebo|sham|none|no|never|untreated|regular|standard|baseline"
)
_LEAST_CLUSTERS = 20  # with fewer groups, standard errors from their sums are erratic


class Estimate(NamedTuple):
    """A number with its 95% confidence interval."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Sample:
    """`frame` has the rows or, if `n` is given, their covariance matrix."""

    frame: pd.DataFrame
    kinds: Mapping[Name, str]
    design: Design
    n: int | None = None
    _levels: dict[Name, list[Any]] = field(default_factory=dict)

    def levels(self, name: Name) -> list[Any]:
        """The reference level first. That is one with a name such as "control", or else the lower
        of two, or the most frequent of more."""
        if name not in self._levels:
            column, kind = self.frame[name], self.kinds[name]
            if kind == NOMINAL:
                sizes = pd.Series(self.design.counts).groupby(column.to_numpy()).sum()
                levels = sizes.sort_values(ascending=False, kind="stable").index
            else:
                levels = [] if kind == MEASUREMENT else in_their_order(column).cat.categories
            if self.is_categorical(name):
                levels = sorted(levels, key=lambda level: not _BASELINE.fullmatch(str(level)))
            self._levels[name] = list(levels)
        return self._levels[name]

    def is_categorical(self, name: Name) -> bool:
        return self.kinds[name] in (BINARY, NOMINAL)

    def columns(self, *names: Name, splines: Collection[Name] = ()) -> Floats:
        """Numbers as they are, other ordinal levels as 0, 1, ..., and indicators for categories."""
        blocks = [np.empty((len(self.frame), 0))]
        for name in names:
            column = self.frame[name]
            if column.dtype.kind == "f" and not self.is_categorical(name):
                blocks.append(column.to_numpy()[:, None])
                continue
            levels = self.levels(name) or list(in_their_order(column).cat.categories)
            codes = pd.Index(levels).get_indexer(column.astype(object)).astype(float)
            codes[codes < 0] = np.nan
            if self.is_categorical(name):
                blocks.append(terms.indicators(codes, np.arange(1.0, len(levels))))
            else:
                numbers = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float)
                blocks.append(
                    (numbers if np.isnan(numbers).sum() == column.isna().sum() else codes)[:, None]
                )
        for values in (self.columns(name)[:, 0] for name in names if name in splines):
            blocks.append(terms.spline(values, terms.spline_knots(values, len(values))))
        return np.hstack(blocks)

    def regress(
        self, outcome: Name, cause: Name, others: Sequence[Name], splines: Collection[Name] = ()
    ) -> list[Estimate]:
        """The coefficient of each of the cause's columns, by weighted least squares."""
        from scipy.special import stdtrit  # slow to load

        if self.n is None:
            slopes, variances, free = self._from_rows(outcome, cause, others, splines)
        else:
            slopes, variances, free = self._from_matrix(self.n, outcome, cause, others)
        margins = stdtrit(free, 0.975) * np.sqrt(variances)
        return [
            Estimate(b, b - m, b + m)
            for b, m in zip(slopes.tolist(), margins.tolist(), strict=True)
        ]

    def _from_rows(
        self, outcome: Name, cause: Name, others: Sequence[Name], splines: Collection[Name]
    ) -> tuple[Floats, Floats, float]:
        """With the sandwich variances of White (1980), or those for clusters of Liang and Zeger
        (1986). They hold under unequal variances, as a binary outcome has."""
        own = self.columns(cause)
        table = np.hstack([self.columns(outcome), own, self.columns(*others, splines=splines)])
        complete, k = ~np.isnan(table).any(axis=1), own.shape[1]
        cannot = InputError(
            f"the effect of {cause!r} on {outcome!r} cannot be estimated: given "
            f"{listed(others) or 'nothing'}, too few complete rows are left in which it varies"
        )
        if not complete.any():
            raise cannot
        design = self.design.taken(complete)
        table = design.centred(table[complete]) * np.sqrt(design.weights)[:, None]
        rest = table[:, 1 + k :] / np.maximum(np.linalg.norm(table[:, 1 + k :], axis=0), 1e-300)
        fit, _, rank, _ = np.linalg.lstsq(rest, table[:, : 1 + k], rcond=1e-9)
        y, x = np.split(table[:, : 1 + k] - rest @ fit, [1], axis=1)
        cases = design.counts.sum()
        free = cases - design.n_groups - rank - k
        sizes = np.maximum(np.linalg.norm(table[:, 1 : 1 + k], axis=0), 1e-300)
        if free < 1 or np.linalg.svd(x / sizes, compute_uv=False).min() < 1e-7:
            raise cannot
        bread = np.linalg.inv(x.T @ x)
        slopes = bread @ x.T @ y
        influence = (x * (y - x @ slopes)) @ bread
        if (groups := design.n_groups) < _LEAST_CLUSTERS:
            return slopes[:, 0], (influence**2).T @ (1 / design.counts) * cases / free, free
        sums = np.array([np.bincount(design.groups, column) for column in influence.T])
        return slopes[:, 0], (sums**2).sum(axis=1) * groups / (groups - 1), groups - 1

    def _from_matrix(
        self, n: int, outcome: Name, cause: Name, others: Sequence[Name]
    ) -> tuple[Floats, Floats, float]:
        places = [list(self.frame.columns).index(v) for v in (outcome, cause, *others)]
        precision = np.linalg.inv(self.frame.to_numpy()[np.ix_(places, places)])
        slope, free = -precision[0, 1] / precision[0, 0], n - len(places)
        variance = (precision[1, 1] / precision[0, 0] - slope**2) / free
        return np.array([slope]), np.array([variance]), free

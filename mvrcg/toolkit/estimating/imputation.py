"""Multiple imputation by chained equations (van Buuren 2018), for values missing at random."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mvrcg.fast.native import Bools, Floats
from mvrcg.paper.names import Name
from mvrcg.toolkit.data.canonical import by_values
from mvrcg.toolkit.data.dataset import Dataset
from mvrcg.toolkit.data.order import standardised_ranks
from mvrcg.toolkit.data.variable import BINARY, NOMINAL
from mvrcg.toolkit.estimating.covariates import choose, varies_within
from mvrcg.toolkit.estimating.regression import LOGISTIC, Regression, group_means
from mvrcg.toolkit.independence.sample import by_value
from mvrcg.toolkit.independence.terms import strongly_skewed

_FEWEST, _MOST = 5, 25  # imputations; between these, one for each per cent of incomplete rows
_WARM_UP = 4  # rounds, where several variables have missing values
_MOST_HELPERS, _DONORS = 10, 5
_SEEN_WHERE_NEEDED = 0.5  # a helper must have values in this share of the incomplete rows


def helpers(data: Dataset, needed: Sequence[Name]) -> list[Name]:
    """The other variables that say most about the missing values, and about where they are."""
    wanted = data.only(needed).values
    gaps = np.isnan(wanted)
    wanted, rows = wanted[:, gaps.any(axis=0)], gaps.any(axis=1)
    if not rows.any():
        return []
    seen = 1 - np.isnan(data.values[rows]).mean(axis=0)
    others = [v for v in data.names if v not in needed and seen[data.index[v]] > _SEEN_WHERE_NEEDED]
    targets = standardised_ranks(np.column_stack([wanted, rows]))
    strength = {v: np.abs(targets.T @ standardised_ranks(data.columns(v))).max() for v in others}
    return sorted(others, key=lambda v: -round(strength[v], 6))[:_MOST_HELPERS]


def in_fixed_order(data: Dataset, first: int) -> Dataset:
    """So that random numbers meet the same cells however the table was arranged or named. The
    `first` columns stay."""
    order = [*range(first), *(j for j in by_values(data.values) if j >= first)]
    data = data.only([data.names[j] for j in order])
    keys = np.column_stack([data.values, data.design.weights])
    data = data.taken(by_value(keys, range(keys.shape[1])))
    return replace(data, design=replace(data.design, groups=pd.factorize(data.design.groups)[0]))


def imputations(data: Dataset, cause: Name, outcome: Name) -> Iterator[Floats]:
    """Completed copies of the values. Each variable's model has the curves and the interactions
    with the cause that its rows can bear."""
    rng, gaps, values = np.random.default_rng(0), np.isnan(data.values), np.array(data.values)
    incomplete = np.flatnonzero(gaps.any(axis=0)).tolist()
    for j in incomplete:
        values[gaps[:, j], j] = rng.choice(values[~gaps[:, j], j], gaps[:, j].sum())
    start, models = replace(data, values=values.copy()), {}
    for j in incomplete:
        name = data.names[j]
        first = outcome if name == cause else cause
        others = [v for v in data.names if v not in (name, first)]
        seen = start.taken(~gaps[:, j])
        models[j] = choose(seen, first, name, others, data[first].is_category)
    count = int(np.clip(100 * gaps.any(axis=1).mean(), _FEWEST, _MOST))
    for number in range(-_WARM_UP if len(incomplete) > 1 else 0, count):
        for j, model in models.items():
            x = model.matrix(values)
            x = np.hstack([x - x.mean(axis=0), np.ones((len(x), 1))])
            values[gaps[:, j], j] = _drawn(data, j, x, ~gaps[:, j], rng)
        if number >= 0:
            yield values.copy()


def _drawn(data: Dataset, j: int, x: Floats, seen: Bools, rng: np.random.Generator) -> Floats:
    variable, codes, design = data.variables[j], data.values[:, j], data.design
    count, observed = int((~seen).sum()), design.taken(seen)
    if design.n_groups > 1 and not varies_within(codes, design):
        known = pd.Series(codes).groupby(design.groups).transform("first").to_numpy()[~seen]
        return np.where(np.isnan(known), rng.choice(codes[seen], count), known)
    if design.n_groups > 1:
        x = np.hstack([x, group_means(x, design), _of_the_others(data, j)])
    if variable.kind == BINARY:
        fit = Regression(codes[seen], x[seen], observed, LOGISTIC, firth=True)
        return (rng.random(count) < fit.mean_at(x[~seen] @ fit.drawn(rng))).astype(float)
    if variable.kind == NOMINAL:
        responses = (codes[seen] == code for code in range(len(variable.levels)))
        slopes = [Regression(y * 1.0, x[seen], observed).drawn(rng) for y in responses]
        chances = np.clip(x[~seen] @ np.transpose(slopes), 1 / len(x), 1).cumsum(axis=1)
        return (rng.random((count, 1)) * chances[:, -1:] > chances).sum(axis=1).astype(float)
    y = data.numbers(variable.name)[seen]
    fit = Regression(y, x[seen], observed)
    expected = x[~seen] @ fit.drawn(rng)
    if variable.levels or variable.is_count or strongly_skewed(y[:, None])[0]:
        # Predictive mean matching: the value of an observed row with nearly the same prediction.
        fitted = (y - fit.residuals).round(9)
        order = np.lexsort([rng.random(len(y)), fitted])
        ranked = fitted[order]
        nearest = ranked[np.searchsorted((ranked[1:] + ranked[:-1]) / 2, expected)]
        first, last = np.searchsorted(ranked, nearest), np.searchsorted(ranked, nearest, "right")
        spare = np.where(last - first > _DONORS, 0, _DONORS)  # equal predictions are donors enough
        near = rng.integers(first - spare, last + spare)
        return codes[seen][order[np.clip(near, 0, len(y) - 1)]]
    return expected + rng.choice(fit.residuals, count) * np.sqrt(
        observed.counts.sum() / max(fit.df, 1)
    )


def _of_the_others(data: Dataset, j: int) -> Floats:
    """For each row, the mean of the variable's columns in the other rows of its group."""
    columns, groups = pd.DataFrame(data.columns(data.names[j])), data.design.groups
    columns -= columns.mean()
    sums = columns.groupby(groups).transform("sum") - columns.fillna(0)
    counts = columns.groupby(groups).transform("count") - columns.notna()
    return (sums / (counts + 1)).to_numpy()  # the 1 draws a small group to the overall mean

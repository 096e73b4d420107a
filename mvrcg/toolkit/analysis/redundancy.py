"""Columns that say nothing new: dummies of one category, copies, groupings and totals.

Given its copy, a variable is independent of everything, so the two would hide each other's edges.
"""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from mvrcg.fast.native import Floats
from mvrcg.paper.names import Name, listed
from mvrcg.toolkit.data.collinear import linear_relations, rounding_share
from mvrcg.toolkit.data.frames import MAX_LEVELS
from mvrcg.toolkit.data.unused import (
    Fault,
    Unused,
)
from mvrcg.toolkit.data.variable import FEW_LEVELS
from mvrcg.toolkit.learners.caveats import NEAR_COPY

MOST_ROWS, _MOST_COLUMNS = 20_000, 2000  # looked at; more would take long, and show no more
_AGREEMENT = 0.98  # of the rows; a few people answer a filter question wrongly

Findings = Iterator[tuple[Name, Unused]]


def dummy_groups(frame: pd.DataFrame, keep: Collection[Name]) -> Iterator[list[Name]]:
    """Sets of 0/1 columns of which no row has two, beyond chance."""
    flags = [
        name
        for name, column in frame.select_dtypes("number").items()
        if name not in keep and column.head(20).dropna().isin([0, 1]).all()
        if set(column.dropna().unique()) == {0, 1}
    ]
    taken: set[Name] = set()

    def stem(name: Name) -> str:
        return re.sub(r"[\s_.:=-]+[^\s_.:=-]*$|(?<=[a-z])([A-Z][a-z]*|\d+)$", "", str(name))

    named = [list(group) for _, group in groupby(sorted(flags, key=stem), stem)]
    for names, by_name in [*((group, True) for group in named), (flags, False)]:
        names = [name for name in names if name not in taken]
        while len(names) > 1:
            total = frame[names[:MAX_LEVELS]].fillna(0).cumsum(axis=1)
            group = names[: int((total.max() <= 1).sum())]
            shares = frame[group].mean().to_numpy()
            overlaps = len(frame) * (shares.sum() ** 2 - (shares**2).sum()) / 2  # by chance
            whole = (frame[group].dropna().sum(axis=1) == 1).all()
            if len(group) > 1 and overlaps > (3 if whole else 6 if by_name else 12):
                taken.update(group)
                yield group
                names = names[len(group) :]
            else:
                names = names[1:]


def joined(dummies: pd.DataFrame, others: Collection[Name]) -> pd.Series:
    """The category that the dummies code, under the stem of their names."""
    texts = list(map(str, dummies.columns))
    stem = os.path.commonprefix(texts)
    cut = re.match(r".*[\s_.:=-]", stem)
    if cut:
        stem = cut[0]
    elif len(stem) <= 2:  # so short a start is shared by chance
        stem = ""
    name = stem.rstrip(" _.:=-")
    if not name or name in others or stem in texts:
        stem, name = "", " | ".join(texts) if len(texts) < 4 else f"{texts[0]} to {texts[-1]}"
    levels = np.array([*(text.removeprefix(stem) for text in texts), "(none of these)"], object)
    chosen = np.column_stack([dummies == 1, np.ones(len(dummies))]).argmax(axis=1)
    unknown = (chosen == len(texts)) & dummies.isna().any(axis=1)
    return pd.Series(levels[chosen], dummies.index, name=name).mask(unknown).astype("category")


def copies(frame: pd.DataFrame, keep: Collection[Name]) -> Findings:
    numbers = frame.select_dtypes("number")
    if not 1 < numbers.shape[1] <= _MOST_COLUMNS:
        return
    names, values, least = list(numbers.columns), numbers.to_numpy(float), min(len(numbers), 12)
    gaps = np.isnan(values).any()
    left, by_rank = (
        1 - (part.corr(min_periods=least).to_numpy() if gaps else np.corrcoef(part.T)) ** 2
        for part in (numbers, numbers.rank())
    )
    noise = np.array([rounding_share(column) for column in values.T])
    rounding = np.minimum(3 * (noise + noise[:, None]), 0.01)
    many = numbers.nunique().to_numpy() > 2 * FEW_LEVELS
    near = (left < np.maximum(NEAR_COPY, rounding)) & (least > 7) | (left < 1e-12)
    same_order = (by_rank < NEAR_COPY) & many & many[:, None]
    gone: set[int] = set()
    counts = numbers.count().to_numpy()
    for pair in np.argwhere(np.triu(near | same_order, 1)).tolist():
        u, v = sorted(pair, key=lambda j: (names[j] not in keep, -counts[j]))
        if not gone & {u, v} and names[v] not in keep:
            gone.add(v)
            why = f"is a {'near' if near[u, v] else 'transformed'} copy of {names[u]!r}"
            yield names[v], Unused(why, Fault.REPEATS_OTHERS, (names[u],))


def groupings(frame: pd.DataFrame, keep: Collection[Name]) -> Findings:
    """Columns with few values that another column fixes, as age does an age group."""
    coded = {name: pd.factorize(column, sort=True)[0] for name, column in frame.items()}
    sizes = {name: codes.max() + 1 for name, codes in coded.items()}
    few = [v for v in frame.columns[::-1] if sizes[v] <= min(MAX_LEVELS, len(frame) / 3)]
    gone: set[Name] = set()
    for fine in frame.columns if len(frame) > 20 and frame.shape[1] <= _MOST_COLUMNS / 4 else ():
        ordered = frame[fine].dtype != "category"
        fixed = [
            name
            for name in few
            if name != fine and not gone & {name, fine} and sizes[name] <= sizes[fine]
            if _fixes(coded[fine], coded[name], ordered)
            if not (ordered and is_filter(coded[name], frame[fine].to_numpy()))
        ]
        cells = len(frame[fixed].dropna().drop_duplicates()) if len(fixed) > 1 else 0
        if not ordered and cells == sizes[fine] and fine not in keep:
            gone.add(fine)
            why = f"only names the combinations of {listed(fixed[::-1])}"
            yield fine, Unused(why, sources=tuple(fixed))
            continue
        for name in (name for name in fixed if name not in keep):
            gone.add(name)
            if sizes[fine] == sizes[name]:
                yield name, Unused(f"is a copy of {fine!r}", Fault.REPEATS_OTHERS, (fine,))
            else:
                yield name, Unused(f"only groups {fine!r}", sources=(fine,))


def is_filter(codes: Floats, amounts: Floats) -> bool:
    """Whether a column with two levels says if there is any amount, as smoking does of cigarettes.
    It is then a variable of its own, and the zeros are real."""
    both = (codes >= 0) & ~np.isnan(amounts)
    codes, amounts = codes[both], amounts[both]
    if len(np.unique(amounts)) <= 2 or len(np.unique(codes)) != 2:
        return False
    agreement = np.mean((codes == codes[0]) == (amounts == 0))
    return bool(max(agreement, 1 - agreement) >= _AGREEMENT)


def _fixes(fine: Any, coarse: Any, ordered: bool) -> bool:
    for rows in (60, len(fine)):  # the first rows clear nearly every pair
        both = (fine[:rows] >= 0) & (coarse[:rows] >= 0)
        order = np.argsort(fine[:rows][both], kind="stable")
        x, y = fine[:rows][both][order], coarse[:rows][both][order]
        steps, levels = y[1:] != y[:-1], np.bincount(y)
        if (steps & (x[1:] == x[:-1])).any() or (ordered and steps.sum() >= max(len(levels), 1)):
            return False
    if both.sum() < 0.9 * (coarse >= 0).sum():
        return False
    shares = levels[levels > 0] / len(y)
    free = len(y) if ordered else len(y) - len(np.unique(x))  # the rows that could have disagreed
    return bool(-free * (shares @ np.log(shares)) > 25)


def totals(frame: pd.DataFrame, keep: Collection[Name], named: Sequence[Name]) -> Findings:
    """Columns that are a linear function of others, up to their rounding."""
    numbers = frame.select_dtypes("number")
    for name in numbers.isna().sum().loc[lambda gaps: gaps > 0].sort_values().index[::-1]:
        if len(numbers.dropna()) >= max(
            min(2 * numbers.shape[1] + 10, len(frame)), len(frame) / 50
        ):
            break
        numbers = numbers.drop(columns=name)
    numbers = numbers.dropna().drop_duplicates()
    numbers = numbers.loc[:, numbers.nunique() > 1]
    if not 1 < numbers.shape[1] <= _MOST_COLUMNS:
        return
    names, values = list(numbers.columns), numbers.to_numpy(float)
    noise = np.array([rounding_share(column) for column in values.T])
    standing = {name: k for k, name in enumerate(reversed(named), 1)}

    def least_wanted(columns: list[int]) -> int | None:
        free = (k for k in columns if names[k] not in keep)
        return min(free, key=lambda k: standing.get(names[k], 0), default=None)

    for total, others in linear_relations(np.corrcoef(values.T), len(values), noise, least_wanted):
        parts = tuple(names[k] for k in others)
        why = f"is a total, or another linear function, of {listed(parts, 6)}"
        yield names[total], Unused(why, Fault.REPEATS_OTHERS, parts)

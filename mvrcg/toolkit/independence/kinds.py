"""What kind of variable each column holds, and its values as numbers."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvrcg.fast.native import Floats
from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name, listed, locate, positions
from mvrcg.toolkit.independence import columns

MEASUREMENT, ORDINAL, BINARY, NOMINAL = "measurement", "ordinal", "binary", "nominal"
FEW_LEVELS = 10  # whole numbers with at most so many values are codes
_NOMINAL_NAME = re.compile(
    r"(?i)(.*[\s_.-])?(race|ethnic\w*|region|site|cent(er|re)|country|marital\w*|religion|occupation)"
)
# Words in their order. A column whose levels all lie on one scale is ordinal.
_SCALES = [
    scale.split(",")
    for scale in (
        "strongly disagree,disagree,somewhat disagree,slightly disagree,neutral,undecided,"
        "neither agree nor disagree,slightly agree,somewhat agree,agree,strongly agree",
        "never,rarely,seldom,occasionally,sometimes,often,frequently,usually,very often,always",
        "none,very low,low,mild,medium,mid,middle,moderate,high,severe,very high",
        "very poor,poor,fair,average,good,very good,excellent",
        "very dissatisfied,dissatisfied,neutral,satisfied,very satisfied",
        "small,medium,large",
    )
]
# Such as "<18", "18-24", "(1, 5]", "3+" and "2nd".
_BAND = re.compile(
    r"(?i)((?P<below><=?|≤|under|less than)|>=?|≥|over)?[\s(\[$€£]*"
    r"(?P<start>-?\d+(,\d{3})*(\.\d+)?)"
    r"(?P<more>\s*(\+|(st|nd|rd|th)\b|or more|(-|–|,|to)[\s$€£]*-?\d).*)?"
)


class Coded(NamedTuple):
    """`values` has each measurement as it is, and anything else as the codes 0, 1, ..."""

    values: Floats
    kinds: list[str]


def _by_scale(column: pd.Series) -> pd.Series | None:
    words = {
        level: re.sub(r"[\s_]+", " ", str(level).lower()) for level in column.dropna().unique()
    }
    for scale in _SCALES:
        if len(words) > 2 and set(words.values()) <= set(scale):
            return column.astype(object).map({k: scale.index(w) for k, w in words.items()})
    bands = {level: band for level in words if (band := _BAND.fullmatch(str(level)))}
    if len(bands) == len(words) > 2 and any(
        band["below"] or band["more"] for band in bands.values()
    ):
        starts = {
            k: float(b["start"].replace(",", "")) - 1e-6 * bool(b["below"])
            for k, b in bands.items()
        }
        if len(set(starts.values())) == len(starts):
            return column.astype(object).map(starts)
    return None


def _ranks(column: pd.Series, declared: bool) -> Any:
    """Numbers in the order of the column's levels, or None if they have no order."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        if column.cat.ordered:
            return column.cat.codes.where(column.notna())
        numbers = pd.to_numeric(column.astype(object), errors="coerce") if declared else None
        if numbers is not None and numbers.count() == column.count():
            return numbers
    elif (values := columns.numbers_of(column)) is not None:
        return values
    if (ranks := _by_scale(column)) is None and declared and column.nunique() > 2:
        raise InputError(
            f"the order of the levels of {column.name!r} ({listed(column.dropna().unique(), 4)}) "
            "is not known: code them as numbers, or make the column an ordered pandas categorical"
        )
    return ranks


def in_their_order(column: pd.Series, known: bool = False) -> pd.Series:
    """An ordered categorical. If its order is `known`, that is the order of its categories."""
    if known and column.dtype == "category":
        return column.cat.as_ordered()
    ranks = _ranks(column, declared=True)
    ranks = pd.Series(np.asarray(columns.category_codes(column) if ranks is None else ranks, float))
    levels = column.iloc[ranks.dropna().sort_values().index].unique()
    return column.astype(object).astype(pd.CategoricalDtype(list(levels), ordered=True))


def code(frame: pd.DataFrame, categorical: Collection[Name], ordinal: Collection[Name]) -> Coded:
    index = positions(frame.columns)
    unordered, ordered = (
        {locate(name, index) for name in names} for names in (categorical, ordinal)
    )
    if both := unordered & ordered:
        raise InputError(f"{listed(frame.columns[sorted(both)])} cannot be categorical and ordinal")
    values, kinds, guessed = np.empty(frame.shape, order="F"), [], []
    for j, (_, column) in enumerate(frame.items()):
        ranks = None if j in unordered else _ranks(column, j in ordered)
        if ranks is None:
            values[:, j] = columns.category_codes(column)
            kinds.append(NOMINAL if np.nanmax(values[:, j], initial=0) > 1 else BINARY)
            continue
        values[:, j] = ranks
        seen = ~np.isnan(values[:, j])
        levels, codes = np.unique(values[seen, j], return_inverse=True)
        whole = bool((levels == levels.round()).all())
        few = len(levels) <= min(FEW_LEVELS if whole else 5, len(codes) / 4)
        known = j in ordered or columns.numbers_of(column) is None
        if len(levels) > columns.MAX_LEVELS or not np.isfinite(levels).all():
            kinds.append(MEASUREMENT)
        elif len(levels) <= 2 and j not in ordered:
            kinds.append(BINARY)
        else:
            kinds.append(ORDINAL if known or few else MEASUREMENT)
            guessed += [j] * (kinds[j] == ORDINAL and whole and not known)
        if kinds[j] != MEASUREMENT:
            values[seen, j] = codes
    others = (
        _standardised(values[:5000, [kind != NOMINAL for kind in kinds]]) if guessed else values
    )
    places = np.cumsum([kind != NOMINAL for kind in kinds]) - 1
    for j in guessed:
        rest = np.delete(others, places[j], axis=1)
        if _NOMINAL_NAME.fullmatch(str(frame.columns[j])) or _out_of_order(values[:5000, j], rest):
            kinds[j] = NOMINAL
    return Coded(values, kinds)


def labels(column: pd.Series, codes: Floats) -> list[str]:
    """The text of the levels that have the codes 0, 1, and so on."""
    found, first = np.unique(codes, return_index=True)
    levels = column.iloc[first[~np.isnan(found)]]
    return [f"{level:.15g}" if isinstance(level, float) else str(level) for level in levels]


def _standardised(values: Floats) -> Floats:
    ranks = pd.DataFrame(values).rank()
    return ((ranks - ranks.mean()) / ranks.std()).fillna(0).to_numpy()


def _out_of_order(codes: Floats, others: Floats) -> bool:
    """Whether the other columns' means clearly fail to rise or fall with these codes."""
    from scipy.optimize import isotonic_regression  # slow to load
    from scipy.special import chdtri

    members = codes[:, None] == np.unique(codes[~np.isnan(codes)])
    sizes = members.sum(axis=0)
    if len(sizes) < 3 or not others.size:
        return False
    means = members.T @ others / sizes[:, None]
    explained = sizes @ (means - sizes @ means / sizes.sum()) ** 2
    related = explained > chdtri(len(sizes) - 1, 0.001 / others.shape[1])
    against = [
        min(
            sizes @ (m - isotonic_regression(m, weights=sizes, increasing=up).x) ** 2
            for up in (0, 1)
        )
        for m in means.T[related]
    ]
    clear = max(against, default=0) > chdtri(len(sizes) - 2, 0.001 / others.shape[1])
    return bool(clear and sum(against) > 0.15 * explained[related].sum())


def strongly_skewed(values: Floats) -> Any:
    """Which columns have a skewness beyond 2, and beyond four of its standard errors."""
    centred = values - np.nanmean(values, axis=0)
    centred /= np.maximum(np.nanmax(np.abs(centred), axis=0), 1e-300)
    squares = centred * centred
    skew = (
        np.nanmean(squares * centred, axis=0)
        / np.maximum(np.nanmean(squares, axis=0), 1e-100) ** 1.5
    )
    return np.abs(skew) > np.maximum(2, 4 * np.sqrt(6 / (~np.isnan(values)).sum(axis=0)))

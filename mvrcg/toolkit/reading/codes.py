"""Values that are likely to be codes for "missing", such as -999."""

import re

import numpy as np
import pandas as pd

from mvrcg.toolkit.data.variable import FEW_LEVELS
from mvrcg.toolkit.options import option
from mvrcg.toolkit.reading.values import is_number

_HIGH = {float(nines + last) for nines in ("9", "99", "999", "9999", "99999") for last in "6789"}
_HIGH |= {7, 8, 9, 77, 88, 777, 888, 7777, 8888, 99.9, 999.9, 9999.9, 99.99, 999.99}
_LOW = {-x for x in _HIGH | {1, 2, 3, 9.9, 9.99}}
_WORDS = re.compile(r"(?i)refus(ed|al)|do ?n.?t know|dk|no answer|not (answered|stated|applicable)")
_AMONG_WORDS = re.compile(r"-[1-9]|-?(9{2,5}|9{1,4}[678]|7{2,4}|8{2,4})")
_LEAST_AT_THE_ENDS = 5  # rows on each side of a gap in a scale; the tail of a count has fewer


def likely_codes(column: pd.Series) -> list[str]:
    """Such a code lies far from all other values, and is no smooth tail of theirs."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        texts = list(map(str, column.cat.categories))
        numbers = [text for text in texts if is_number(text)]
        among_words = 2 * len(numbers) < len(texts) and all(map(_AMONG_WORDS.fullmatch, numbers))
        return [t for t in texts if _WORDS.fullmatch(t) or (among_words and t in numbers)]
    if column.dtype.kind not in "fiu" or not len(values := column.to_numpy(float)):
        return []
    if np.fmax.reduce(values) not in _HIGH and np.fmin.reduce(values) not in _LOW:
        return []
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if len(levels) < 3 or levels[0] == -levels[-1] > -10:  # a scale from -3 to 3 may have no 0
        return []
    if beyond := _beyond_a_scale(levels, counts):
        return beyond
    found = []
    for sign, known in ((1, _HIGH), (-1, _LOW)):
        ordered, times = sign * levels[::sign], counts[::sign]
        for k in range(1, min(4, len(levels) - 2) + 1):
            if sign * (code := ordered[-k]) not in known:
                break
            rest = ordered[:-k][
                ~np.isin(sign * ordered[:-k], list(_LOW if sign > 0 else _HIGH))
                | (np.abs(ordered[:-k]) < 50)
            ]
            if len(rest) < 2 or times[-k:].sum() < 2 - (abs(code) > 900):
                continue
            gap, often = code - rest[-1], times[-k:].sum() > max(2 * times[-k - 1], 4)
            far = gap > max(rest[-1] - rest[0], 2) * (0.25 if often else 1 if abs(code) > 90 else 3)
            only_negative = sign < 0 and rest[-1] <= 0 and (len(rest) > 20 or gap >= 2) and often
            if (far and gap >= 2 and np.diff(rest).max() < gap / 1.5) or only_negative:
                found += [f"{sign * x:g}" for x in ordered[-k:]]
                break
    return found


def _beyond_a_scale(levels: np.ndarray, counts: np.ndarray) -> list[str]:
    """Such as 8 and 9 after the answers 1 to 5."""
    size = int(np.argmax(np.diff(levels) != 1)) + 1  # of the run of consecutive numbers
    if not 3 <= size <= FEW_LEVELS + 1 or not _HIGH.issuperset(levels[size:]):
        return []
    if min(counts[size - 1], counts[size:].sum()) < _LEAST_AT_THE_ENDS:
        return []
    return [f"{code:g}" for code in levels[size:]]


def remark_on_codes(name: object, codes: list[str]) -> str:
    options = option("na", *(f"{name}={code}" for code in codes))
    return (
        f"In {name!r}, {' and '.join(codes)} may stand for a missing value, and was taken as a "
        f"real one. If it is missing, the graph is wrong: add {options}."
    )

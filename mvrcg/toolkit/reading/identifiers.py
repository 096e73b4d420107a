"""Columns that are no variables: indices, identifiers, dates and remarks."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from mvrcg.toolkit.data.frames import MAX_LEVELS
from mvrcg.toolkit.reading.dates import holds_dates
from mvrcg.toolkit.reading.tokens import MISSING, levels_among
from mvrcg.toolkit.reading.values import as_text, is_number

_UNNAMED = re.compile(r"|Unnamed: \d+(\.\d+)?|\.\.\.1|rownames")
_IDENTIFIER = re.compile(
    r"(?i:(.*[\s_.-])?id|id[\s_.-].*|index|row([\s_.]?(names?|number))?|obs|no\.?|nr\.?|#"
    r"|subject|participant|patient|sample|case|respondent|seqn|(case|pat|subj|resp|pers|hh|[epsu])id)"
    r"|.*[a-z]I[Dd]"
)
_WHOLE = re.compile(r"\d+(\.0+)?")
_GLANCE = 30  # cells, which clear most variables
DATES, GROUPS = "holds dates", "identifies groups of rows"


class Finding(NamedTuple):
    """Why a column is no variable. If not `sure`, only its owner can tell."""

    reason: str
    sure: bool = True


def no_variable(name: str, column: pd.Series, first: bool) -> Finding | None:
    if holds_dates(column):
        return Finding(DATES)
    plain = not (_UNNAMED.fullmatch(name) or _IDENTIFIER.fullmatch(name))
    if plain and column.dtype == "category" and 1 < column.head(50).nunique() < 6 < len(column) / 9:
        return None
    if plain and column.dtype == object:  # numbers with fractions are no labels and count nothing
        cells = list(filter(None, column.to_numpy()[:_GLANCE]))
        if all(map(is_number, cells)) and not all(map(_WHOLE.fullmatch, cells)):
            return None
    if plain and column.dtype.kind == "f":
        start = column.to_numpy()[:_GLANCE]
        if not ((np.diff(start) > 0).all() and (start.round() == start).all()) and (
            np.isfinite(start).any() or column.count()
        ):
            return None
    codes, levels = pd.factorize(column.values)  # pandas 2 warns of `column.array`
    texts = as_text(pd.Series(levels))
    seen = texts.isin(levels_among(texts.tolist())).to_numpy()
    present, count = texts[seen].tolist(), int(np.append(seen, False)[codes].sum())
    unique, whole = len(present) == count, all(map(_WHOLE.fullmatch, present))
    labels = not whole and 2 * sum(map(is_number, present[:200])) < len(present[:200])
    if not present:
        return Finding("has no values")
    if _UNNAMED.fullmatch(name) and (whole or (first and labels)):
        return Finding("is an index column")
    if labels and len(present) == 1 and present[0].lower() not in ("true", "false"):
        return Finding(f"has only the value {present[0]!r}")
    named = _IDENTIFIER.fullmatch(name) and (whole or labels) and (unique or "id" in name.lower())
    if named or (labels and unique and count > 3):
        return Finding(GROUPS if len(present) < 0.8 * count else "identifies the rows")
    steps = np.diff(list(map(float, present))) if whole and unique and count > 3 else np.zeros(1)
    if (steps == 1).all():
        return Finding(f"only counts the rows ({present[0]}, {present[1]}, ...)", sure=False)
    # A real variable, sorted, would have ties where its values lie so close.
    if (steps > 0).all() and np.ptp(steps) and count > max(30, 10 * np.median(steps)):
        return Finding(f"numbers the rows ({', '.join(present[:3])}, ...)")
    return None


def could_be_variable(column: pd.Series) -> bool:
    """Whether it is numbers, or labels that repeat and are not too many."""
    cells = as_text(column)
    present = cells[~cells.str.lower().isin(MISSING)]
    levels = present.unique()
    numeric = all(map(is_number, levels[:200]))
    return (
        len(present) > 3
        and len(levels) > 1
        and (numeric or len(levels) <= min(MAX_LEVELS, len(present) - 1))
    )

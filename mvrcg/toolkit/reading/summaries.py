"""Rows that summarise the others, told by their label or by their values."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mvrcg.fast.native import Floats

CLEAR_WORD = re.compile(r"(?i)((grand |sub-?)?totals?|sum|mean|average|avg|summe|mittelwert)[.:]?")
WORD = re.compile(
    CLEAR_WORD.pattern + r"|(s\.?[de]\.?m?|st(an)?d?(ard)?[. ]*(dev(iation)?|err(or)?)?|median"
    r"|var(iance)?|m(in|ax)(imum)?|range|count|n|cv|iqr|q[13]|[257][05]%)[.:]?"
)
_MOST = 8  # summary rows together
_TELLING: dict[str, Any] = {
    "mean": np.mean,
    "total": np.sum,
    "SD": lambda x: x.std(ddof=1),
    "SD of the population": np.std,
}
# A true row can equal these, so they count only beside a telling one.
_OTHERS: dict[str, Any] = {
    "minimum": np.min,
    "maximum": np.max,
    "median": np.median,
    "count": len,
    "variance": lambda x: x.var(ddof=1),
    "standard error": lambda x: x.std(ddof=1) / len(x) ** 0.5,
    "lower quartile": lambda x: np.quantile(x, 0.25),
    "upper quartile": lambda x: np.quantile(x, 0.75),
}


def summary_rows(frame: pd.DataFrame) -> dict[int, str]:
    """The positions of the rows that hold totals, means and the like, and what each holds."""
    numbers = [column.to_numpy(float) for _, column in frame.items() if column.dtype.kind in "fiu"]
    found = {len(frame) - 1 - i: what for i, what in _leading([x[::-1] for x in numbers])}
    return dict(sorted((found or dict(_leading(numbers))).items()))


def labelled_rows(labels: pd.Series) -> dict[int, str]:
    """The rows that a column of names calls a total or a mean."""
    if len(labels) > 100_000 or labels.nunique() < 0.9 * len(labels):
        return {}
    return {i: text for i, text in enumerate(labels) if CLEAR_WORD.fullmatch(str(text).strip())}


def _leading(columns: list[Floats]) -> Iterator[tuple[int, str]]:
    if len(columns) < 2:
        return
    for count in range(min(_MOST, len(columns[0]) - 4), 0, -1):
        rows, chances = [set(_TELLING) for _ in range(count)], np.ones(count)
        for column in columns:
            rest = column[count:][np.isfinite(column[count:])]
            values = _statistics(rest, _TELLING)
            for i, x in enumerate(column[:count].tolist()):
                if len(rest) > 3 and np.isfinite(x):
                    room = min(_rounding(x), 0.06 * values["SD"]) + 1e-6 * abs(x)
                    rows[i] -= {k for k, value in values.items() if not abs(x - value) <= room}
                    if rows[i]:  # the chance that a true row would lie so near
                        by_spread = (
                            room / (values["SD"] or 1) if rest.min() <= x <= rest.max() else 1e-3
                        )
                        chances[i] *= max((np.abs(rest - x) <= room).mean(), by_spread)
            if not any(rows):
                break
        else:
            names = [
                min(row) if row and chance < 1e-4 else _other(columns, i, count)
                for i, (row, chance) in enumerate(zip(rows, chances, strict=True))
            ]
            if all(names) and _TELLING.keys() & names:
                yield from enumerate(names)
                return


def _statistics(values: Floats, table: Mapping[str, Any]) -> dict[str, float]:
    with np.errstate(all="ignore"):
        return {
            name: float(of(values)) if len(values) > 3 else np.nan for name, of in table.items()
        }


def _other(columns: list[Floats], i: int, count: int) -> str:
    names = set(_OTHERS)
    for column in (column for column in columns if np.isfinite(column[i])):
        values = _statistics(column[count:][np.isfinite(column[count:])], _OTHERS)
        room = min(_rounding(column[i]), 0.01 * abs(column[i])) + 1e-6 * abs(column[i])
        names -= {name for name, value in values.items() if abs(column[i] - value) > room}
    return min(names, default="") if len(names) < len(_OTHERS) else ""


def _rounding(x: float) -> float:
    return 0.501 * next((10.0**-k for k in range(9) if round(x, k) == x), 0.0)

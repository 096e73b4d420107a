"""Signs that a table is not what the methods assume."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from mvrcg.paper.names import Name, listed
from mvrcg.toolkit.reading.identifiers import GROUPS

_TIME = re.compile(r"(?i)(.*[\s_.-])?(t|time|date|year|yr|quarter|month|week|day|period)s?")


def few_rows(n: int, p: int) -> list[str]:
    if n >= max(30, 2 * p):
        return []
    return [f"There are very few rows, {n} for {p} variables, so expect many edges to be missed."]


def shallow(depth: int | None) -> list[str]:
    text = (
        f"The graph is dense, so to save time no test was given more than {depth} of the other "
        "variables. Many edges may be indirect: choose fewer --columns, or raise --max-depth."
    )
    return [text] if depth is not None and depth < 3 else []


def dependent_rows(frame: pd.DataFrame, set_aside: Mapping[Name, str]) -> list[str]:
    risk = "The tests take rows as independent, so edges may be false."
    if groups := [name for name, why in set_aside.items() if why == GROUPS]:
        return [f"Several rows share each {listed(groups)}, as repeated measurements do. {risk}"]
    if alike := _following(frame.iloc[:5000, :500]):
        return [
            f"In {listed(alike, 4)} each row resembles the one before, as in a time series or in "
            f"repeated measurements. {risk}"
        ]
    return []


def _following(frame: pd.DataFrame) -> list[Name]:
    """The columns with autocorrelation that the table's sorting does not explain, if many do."""
    n, explained, rest = len(frame), [np.ones(len(frame))], {}
    for name, column in frame.items():
        codes = pd.factorize(column, sort=True)[0]
        ranks = pd.Series(codes).where(codes >= 0).rank(pct=True)
        runs, levels = (np.diff(codes) != 0).sum() + 1, codes.max() + 1
        in_order = ranks.dropna().is_monotonic_increasing or ranks.dropna().is_monotonic_decreasing
        if _TIME.fullmatch(str(name)) and in_order:
            continue
        if levels <= 12 and runs <= max(levels, min(4 * levels, n / 15)):
            explained += [codes == level for level in range(levels)]
        elif in_order:
            explained += [(ranks.fillna(0.5) - 0.5) ** power for power in (1, 2, 3)]
        elif column.dtype != "category" and levels > 2:
            rest[name] = ranks.fillna(0.5)
    if not rest or n < 12:
        return []
    values, design = np.column_stack(list(rest.values())), np.column_stack(explained)
    left = values - design @ np.linalg.lstsq(design, values)[0]
    lagged = (left[1:] * left[:-1]).sum(axis=0) / np.maximum((left**2).sum(axis=0), 1e-6)
    high = lagged > max(0.3, 3.3 / n**0.5)
    return [v for v, flag in zip(rest, high, strict=True) if flag] if high.mean() >= 0.3 else []

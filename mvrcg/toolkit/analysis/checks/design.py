"""Signs that the rows are no simple random sample."""

import math
import re

import numpy as np
import pandas as pd

from mvrcg.paper.names import Name, listed
from mvrcg.toolkit.analysis.checks.case import MOST_VARIABLES, Case, residuals
from mvrcg.toolkit.analysis.command import flag
from mvrcg.toolkit.independence import terms
from mvrcg.toolkit.independence.kinds import FEW_LEVELS, NOMINAL
from mvrcg.toolkit.reading.identifiers import GROUPS

_TIME = re.compile(r"(?i)(.*[\s_.-])?(t|time|date|year|yr|quarter|month|week|day|period)s?")
_PLACE = re.compile(
    r"(?i)(site|clinic|hospital|school|class(room)?|cent(er|re)|village|household|cluster|ward"
    r"|church|firm|family|litter|batch|plot)[\s_.-]?(id|no|nr|code|name)?"
)
# A bare "weight" or "wt" is more often that of a body or a car.
_WEIGHT = re.compile(
    r"(?i).*(sampl|survey|svy|design|final|person|household|post|prob|pop|case|respond).*"
    r"(weight|we?gh?t|wt)s?|(p|d|s|w|an|pw|psp|per|hh|fin|_?llcp)[_.]?(weight|wgh?t|wt)"
    r"|wt(mec|int|ss|fin).*|weights|wgt|ipw|iptw"
)
_COUNT = re.compile(r"(?i)freq(uency)?|counts?|n|n_?obs|cases|number|total|wt|weight")
_RISK = "The tests take the rows as independent, so edges may be false."


def groups(case: Case) -> list[str]:
    if case.given.group is not None:
        return []
    found = [name for name, why in case.set_aside.items() if why == GROUPS]
    if len(case.names) <= MOST_VARIABLES:
        found += [name for name in case.read if name not in found and _divides_rows(case, name)]
    found = [name for name in found if name not in case.given.given().values()]
    return [
        f"Several rows share each {name!r}, as in clusters or repeated measurements. {_RISK} To "
        f"learn the graph within these groups, add {flag('--group', str(name))}."
        for name in found[:2]
    ]


def _divides_rows(case: Case, name: Name) -> bool:
    """Whether the column is a label whose levels differ in their means of the other variables."""
    from scipy.special import fdtrc  # slow to load

    column, kind = case.read[name].loc[case.sample.frame.index], case.sample.kinds.get(name)
    codes, levels = pd.factorize(column)
    k, n, numeric = len(levels), len(codes), column.dtype.kind == "f"
    named = bool(_PLACE.fullmatch(str(name)))
    if (
        not (4 if named else FEW_LEVELS) < k <= n / (5 if numeric and kind and not named else 2)
        or (codes < 0).any()
    ):
        return False
    if (numeric and (column % 1).any()) or (kind == NOMINAL and not named):
        return False  # a category that is a vertex has its effects in the graph
    others = [v for v in case.names if v != name and case.sample.kinds[v] != NOMINAL]
    ranks = pd.DataFrame({j: case.sample.columns(v)[:, 0] for j, v in enumerate(others)}).rank()
    trend = np.empty((n, 0))
    if numeric and kind:  # a real number, such as an age, acts smoothly
        values = column.to_numpy()
        trend = np.column_stack([values, terms.spline(values, terms.spline_knots(values, n))])
    if not others or (free := k - 1 - trend.shape[1]) < 2:
        return named and bool(others)
    left = pd.DataFrame(residuals(ranks.to_numpy(), trend))
    between = (left.groupby(codes).transform("mean") ** 2).sum().to_numpy()
    within = np.maximum((left**2).sum().to_numpy() - between, 1e-9)
    clear = fdtrc(free, n - k, between / free / (within / (n - k))) < 1e-5
    smooth = (ranks.var() * (ranks.count() - 1)).to_numpy() - between - within
    clear &= smooth / max(trend.shape[1], 1) < 4 * between / free  # labels follow no trend
    return bool(clear.sum() >= (1 if named or not kind else max(2, 0.3 * len(others))))


def sampling_weights(case: Case) -> list[str]:
    def looks_so(name: Name, column: pd.Series) -> bool:
        if column.dtype.kind != "f" or not (column >= 0).all() or column.nunique() < 2:
            return False
        bare = str(name).lower() in ("weight", "wt", "w") and abs(column.mean() - 1) < 0.02
        return bare or bool(_WEIGHT.fullmatch(str(name)))

    found = [name for name, column in case.read.items() if looks_so(name, column)]
    return [
        f"{name!r} looks like a sampling weight, and was not used as one. The way in which the "
        f"sample was drawn can then make false edges. If it is one, add "
        f"{flag('--sampling-weights', str(name))}."
        for name in found[: case.given.sampling_weights is None]
    ]


def counts(case: Case) -> list[str]:
    if case.given.counts is not None or case.read.shape[1] > 30:
        return []
    for name, column in reversed(list(case.read.select_dtypes("number").items())):
        cells = case.read.drop(columns=name)
        if cells.empty or not ((column >= 0) & (column % 1 == 0)).all() or column.max() < 3:
            continue
        possible = math.prod(cells.nunique().tolist())
        named = bool(_COUNT.fullmatch(str(name))) and possible <= 4 * len(cells)
        if (
            named or (possible == len(cells) and cells.shape[1] > 1)
        ) and not cells.duplicated().any():
            return [
                f"Each row is another combination of the other columns, so {name!r} looks like the "
                f"counts of a frequency table. If it is, add {flag('--counts', str(name))}."
            ]
    return []


def time_series(case: Case) -> list[str]:
    if case.given.given() or GROUPS in case.set_aside.values():
        return []
    alike = _following(case.sample.frame.iloc[:5000, :500])
    text = "each row resembles the one before, as in a time series or in repeated measurements"
    return [f"In {listed(alike, 4)} {text}. {_RISK}"] if alike else []


def _following(frame: pd.DataFrame) -> list[Name]:
    """The columns with autocorrelation that the table's sorting does not explain, if many do."""
    n, rest, timed = len(frame), {}, False
    keys: list[np.ndarray] = [np.empty((n, 0))]
    for name, column in frame.items():
        codes = pd.factorize(column, sort=True)[0]
        ranks = pd.Series(codes).where(codes >= 0).rank(pct=True)
        steps, levels = np.diff(ranks.dropna()), codes.max() + 1
        turns = min((steps > 0).sum(), (steps < 0).sum())
        if _TIME.fullmatch(str(name)) and not turns:
            timed = True
        elif levels <= 12 and np.count_nonzero(steps) < max(levels, min(4 * levels, n / 15)):
            keys.append(codes[:, None] == np.arange(levels))
        elif turns <= min(12, n // 30):  # in order, perhaps within the levels of an earlier key
            keys.append((ranks.fillna(0.5).to_numpy()[:, None] - 0.5) ** [1, 2, 3])
        elif column.dtype != "category" and levels > 2:
            rest[name] = ranks
    if not rest or n < 12:
        return []
    if not timed:  # the table may be sorted by a column that it lacks, which leaves a smooth trend
        keys.append(np.linspace(-1, 1, n)[:, None] ** [1, 2, 3])
    left = residuals(np.column_stack(list(rest.values())), np.hstack(keys))
    lagged = (left[1:] * left[:-1]).sum(axis=0) / np.maximum((left**2).sum(axis=0), 1e-6)
    high = lagged > max(0.3, 3.3 / n**0.5)
    return [v for v, found in zip(rest, high, strict=True) if found] if high.mean() >= 0.3 else []

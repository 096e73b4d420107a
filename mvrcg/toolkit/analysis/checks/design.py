"""Signs that the rows are no simple random sample."""

import math
import re
from itertools import compress

import numpy as np
import pandas as pd
import scipy

from mvrcg.paper.names import Name, listed
from mvrcg.toolkit.analysis.checks.case import MOST_VARIABLES, Case
from mvrcg.toolkit.caveat import Caveat, on_rows, on_values
from mvrcg.toolkit.data.columns import bends
from mvrcg.toolkit.data.order import standardised_ranks
from mvrcg.toolkit.data.unused import (
    Fault,
)
from mvrcg.toolkit.data.variable import FEW_LEVELS, NOMINAL, ORDINAL
from mvrcg.toolkit.least_squares import residuals
from mvrcg.toolkit.options import option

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
_MOST_IMPUTED = 0.75  # the share of the cases in which any one variable differs between copies
_STRETCHES, _STRETCH, _MOST_IN_A_SERIES = 10, 500, 500  # looked at, the rows in each, and columns
_RESTARTED, _ALIKE = 1e-6, 3  # a p-value, and a ratio of mean squares
_FEW_GROUPS = 10
_DRIFT_LEVEL = 0.001
_RISK = "The tests take the rows as independent, so edges may be false."


def groups(case: Case) -> list[Caveat]:
    if case.intake.given.group is not None:
        return []
    found = case.intake.with_fault(Fault.NAMES_GROUPS)
    # A copy or a total differs between its levels because of what it repeats.
    redundant = case.intake.with_fault(Fault.REPEATS_OTHERS)
    if len(case.names) <= MOST_VARIABLES:
        # A variable that the user has placed in the order is meant as a variable.
        known = case.result.knowledge
        declared = [name for name in known._names() if name in case.names] if known else []
        others = [name for name in case.intake.read if name not in found + redundant + declared]
        found += [name for name in others if _divides_rows(case, name)]
    found = [name for name in found if name not in case.intake.given.given().values()]
    if stacked := next(filter(None, (_imputations(case, name) for name in found)), None):
        return [on_rows(stacked)]
    return [
        on_rows(
            f"Several rows share each {name!r}, as in clusters or repeated measurements. {_RISK} "
            f"To learn the graph within these groups, add {option('group', name)}.",
            name,
        )
        for name in found[:2]
    ]


def few_groups(case: Case) -> list[Caveat]:
    group, count = case.intake.given.group, case.data.design.n_groups
    if not 1 < count < _FEW_GROUPS:
        return []
    text = (
        f"With only {count} groups as independent units, the intervals are wide and rough. They "
        f"speak of all such groups, of which these are a sample. For an answer about these {count} "
        f"alone, take {group!r} as a category in {option('context')} in the place of "
        f"{option('group')}."
    )
    return [on_rows(text, group)]


def restarted_groups(case: Case) -> list[Caveat]:
    """If the groups are numbered anew in each level of a column, the rows of one number differ
    between those levels as much as different numbers do."""
    design, group, intake = case.data.design, case.intake.given.group, case.intake
    if group is None or not case.continuous or len(case.names) > MOST_VARIABLES:
        return []
    labels = intake.with_fault(Fault.NAMES_GROUPS)
    labels += [name for name in intake.read if name != group]
    for name in dict.fromkeys(labels):
        codes = intake.identifier(name) + 1
        cells = pd.factorize(design.groups * (codes.max() + 1) + codes)[0]
        n, count = len(cells), cells.max() + 1
        free = count - design.n_groups - len(np.unique(codes)) + 1
        if free < design.n_groups / 2 or 2 * count > n:
            continue
        left = pd.DataFrame(case.values).fillna(0)  # they are centred within the groups
        of_groups = (pd.DataFrame(case.data.values[:, case.continuous]).var() - left.var()) * n
        left -= left.groupby(codes).transform("mean")
        between = (left.groupby(cells).transform("mean") ** 2).sum()
        ratio = between / free / (((left**2).sum() - between) / (n - count))
        pvalues = scipy.special.fdtrc(free, n - count, ratio)
        is_clear = (pvalues < _RESTARTED) & (between > left.var() * n / 3)
        if (is_clear & (of_groups / design.n_groups < _ALIKE * between / free)).mean() >= 0.5:
            return [
                on_rows(
                    f"The rows of one {group!r} differ between the levels of {name!r} as if they "
                    f"were of different groups. If {group!r} is numbered anew in each {name!r}, "
                    "edges and effects may be false: join the two into one column, and give that "
                    "as the group.",
                    group,
                    name,
                )
            ]
    return []


def _imputations(case: Case, name: Name) -> str | None:
    """Copies of one case agree, except where a value was imputed. Repeated measurements differ."""
    units = case.intake.identifier(name)
    sizes = np.unique(units, return_counts=True)[1]
    if not case.continuous or sizes.min() < 2 or np.ptp(sizes):
        return None
    values = pd.DataFrame(case.data.values[:, case.continuous])
    varying = (values.groupby(units).nunique() > 1).mean()
    if not 0 < varying.max() < _MOST_IMPUTED:
        return None
    return (
        f"The table looks like {sizes[0]} imputations of {len(sizes):,} cases, stacked: the rows "
        f"of each {name!r} differ in only a few values. Each case then counts {sizes[0]} times, "
        "so edges may be false. Give the original table, with its missing values left blank."
    )


def drift(case: Case) -> list[Caveat]:
    """A date that was set aside is a hidden common cause of all that changes with it."""
    warnings = []
    for name, days in case.intake.dates().items() if len(case.names) <= MOST_VARIABLES else ():
        rows = ~np.isnan(days)
        owners = [v for v in case.names for _ in case.data.columns(v).T]
        ranks = standardised_ranks(np.column_stack([days, case.columns(case.names)])[rows])
        z = np.abs(ranks[:, 0] @ ranks[:, 1:]) / math.sqrt(max(rows.sum(), 1))
        clear = z > -scipy.special.ndtri(_DRIFT_LEVEL / len(owners))
        if len(drifting := dict.fromkeys(compress(owners, clear))) > 1:
            warnings.append(
                on_values(
                    f"{listed(drifting, 6)} change with the date in {name!r}, which was set "
                    "aside, so edges between them may be false. To count it as time, add "
                    f"{option('keep', name)}.",
                    *drifting,
                )
            )
    return warnings


def _divides_rows(case: Case, name: Name) -> bool:
    """Whether the column is a label whose levels differ in their means of the other variables."""
    column = case.intake.read[name].loc[case.intake.frame.index]
    kind = case.data[name].kind if name in case.data.index else None
    codes, levels = pd.factorize(column)
    k, n, numeric = len(levels), len(codes), column.dtype.kind == "f"
    named = bool(_PLACE.fullmatch(str(name)))
    if (
        not (4 if named else FEW_LEVELS) < k <= n / (5 if numeric and kind and not named else 2)
        or (codes < 0).any()
    ):
        return False
    if (numeric and (column % 1).any()) or (kind in (NOMINAL, ORDINAL) and not named):
        return False  # a category that is a vertex has its effects in the graph
    others = [v for v in case.names if v != name and case.data[v].kind != NOMINAL]
    ranks = pd.DataFrame({j: case.data.numbers(v) for j, v in enumerate(others)}).rank()
    trend = np.empty((n, 0))
    if numeric and kind:  # a real number, such as an age, acts smoothly
        values = column.to_numpy()
        trend = np.column_stack([values, bends(values)])
    if not others or (free := k - 1 - trend.shape[1]) < 2:
        return named and bool(others)
    left = pd.DataFrame(residuals(ranks.to_numpy(), trend))
    between = (left.groupby(codes).transform("mean") ** 2).sum().to_numpy()
    within = np.maximum((left**2).sum().to_numpy() - between, 1e-9)
    clear = scipy.special.fdtrc(free, n - k, between / free / (within / (n - k))) < 1e-5
    smooth = (ranks.var() * (ranks.count() - 1)).to_numpy() - between - within
    clear &= smooth / max(trend.shape[1], 1) < 4 * between / free  # labels follow no trend
    return bool(clear.sum() >= (1 if named or not kind else max(2, 0.3 * len(others))))


def sampling_weights(case: Case) -> list[Caveat]:
    def looks_so(name: Name, column: pd.Series) -> bool:
        if column.dtype.kind != "f" or not (column >= 0).all() or column.nunique() < 2:
            return False
        bare = str(name).lower() in ("weight", "wt", "w") and abs(column.mean() - 1) < 0.02
        return bare or bool(_WEIGHT.fullmatch(str(name)))

    if case.intake.given.sampling_weights is not None:
        return []
    found = [name for name, column in case.intake.read.items() if looks_so(name, column)]
    return [
        on_rows(
            f"{name!r} looks like a sampling weight, and was not used as one. The way in which the "
            f"sample was drawn can then make false edges. If it is one, add "
            f"{option('sampling_weights', name)}.",
            name,
        )
        for name in found[:1]
    ]


def counts(case: Case) -> list[Caveat]:
    if case.intake.given.counts is not None or case.intake.read.shape[1] > 30:
        return []
    for name, column in reversed(list(case.intake.read.select_dtypes("number").items())):
        cells = case.intake.read.drop(columns=name)
        if cells.empty or not ((column >= 0) & (column % 1 == 0)).all() or column.max() < 3:
            continue
        possible = math.prod(cells.nunique().tolist())
        named = bool(_COUNT.fullmatch(str(name))) and possible <= 4 * len(cells)
        if (
            named or (possible == len(cells) and cells.shape[1] > 1)
        ) and not cells.duplicated().any():
            return [
                on_rows(
                    f"Each row is another combination of the other columns, so {name!r} looks "
                    "like the counts of a frequency table. If it is, add "
                    f"{option('counts', name)}.",
                    name,
                )
            ]
    return []


def time_series(case: Case) -> list[Caveat]:
    if case.intake.given.given() or case.intake.with_fault(Fault.NAMES_GROUPS):
        return []
    frame = case.intake.frame
    if frame.shape[1] > _MOST_IN_A_SERIES:
        return []
    stretches = np.array_split(np.arange(len(frame)), _STRETCHES)
    alike = _following(frame.iloc[np.concatenate([rows[:_STRETCH] for rows in stretches])])
    text = "each row resembles the one before, as in a time series or in repeated measurements"
    return [on_rows(f"In {listed(alike, 4)} {text}. {_RISK}", *alike)] if alike else []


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

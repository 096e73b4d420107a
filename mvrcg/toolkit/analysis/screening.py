"""Setting aside the columns that no graph can use, each with its reason."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from mvrcg.fast.fisherz import constant_columns
from mvrcg.fast.threads import serial_blas
from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name, counted, listed
from mvrcg.toolkit.analysis import redundancy
from mvrcg.toolkit.caveat import Caveat, on_values
from mvrcg.toolkit.data.canonical import even_rows
from mvrcg.toolkit.data.design import Design
from mvrcg.toolkit.data.frames import MAX_LEVELS
from mvrcg.toolkit.data.unused import (
    CONSTANT,
    CONSTANT_IN_GROUPS,
    NAMES_GROUPS,
    Fault,
    Unused,
)
from mvrcg.toolkit.data.variable import FEW_LEVELS
from mvrcg.toolkit.graphs.knowledge import Knowledge

_UNIT = re.compile(r"(?i:subj(ect)?|participant|patient|respondent|person|.*[ _.]nr)|.*[a-z]NR")


@dataclass
class Screened:
    frame: pd.DataFrame
    set_aside: dict[Name, Unused] = field(default_factory=dict)
    joined: dict[Name, list[Name]] = field(default_factory=dict)  # a category, and its dummies
    warnings: list[Caveat] = field(default_factory=list)
    overridable: list[Name] = field(default_factory=list)  # would not be set aside if kept

    def _drop(self, findings: Any, overridable: bool = True) -> None:
        found = dict(findings)
        self.set_aside |= found
        if overridable:
            self.overridable += found
        self.frame = self.frame.drop(columns=list(found))

    def adapt(self, knowledge: Knowledge, gone: Collection[Name]) -> Knowledge:
        """The knowledge about the variables that are not `gone`."""
        new = {dummy: name for name, dummies in self.joined.items() for dummy in dummies}

        def names(group: Any) -> list[Name]:
            return list(dict.fromkeys(new.get(v, v) for v in group if v not in gone))

        def edges(given: Any) -> list[Any]:
            ends = [(names([edge[0], edge[-1]]), edge[1:-1]) for edge in given]
            return [(pair[0], *kind, pair[1]) for pair, kind in ends if len(pair) == 2]

        return replace(
            knowledge,
            blocks=list(map(names, knowledge.blocks)),
            required=edges(knowledge.required),
            forbidden=edges(knowledge.forbidden),
            no_causes=names(knowledge.no_causes),
            no_effects=names(knowledge.no_effects),
            context=names(knowledge.context),
        )


def screen(
    frame: pd.DataFrame,
    keep: Collection[Name],
    design: Design | None = None,
    join: bool = True,
    named: Sequence[Name] = (),
) -> Screened:
    """A `named` column yields only where it is an exact function of others that are named before it
    or kept, as no model can hold them all."""
    wanted = {*keep, *named}
    screened = Screened(frame)
    if infinite := [v for v, c in frame.select_dtypes("number").items() if np.isinf(c).any()]:
        text = f"The infinite values in {listed(infinite)} were taken as missing."
        screened.warnings.append(on_values(text, *infinite))
        screened.frame = frame = frame.copy()
        frame[infinite] = frame[infinite].replace([np.inf, -np.inf], np.nan)
    for group in list(redundancy.dummy_groups(frame, keep)) if join else ():
        category = redundancy.joined(frame[group], screened.frame.columns)
        place = min(map(list(screened.frame.columns).index, group))
        screened.frame = screened.frame.drop(columns=group)
        screened.frame.insert(place, category.name, category)
        screened.joined[category.name] = group
    doubted = {v: c for v, c in screened.frame.items() if _unusable(c, v in wanted)}
    screened._drop(((v, why) for v, c in doubted.items() if (why := _unusable(c, True))), False)
    screened._drop((v, _unusable(c, False)) for v, c in doubted.items() if v in screened.frame)
    if design and design.n_groups > 1:
        screened._drop(_fixed_within(screened.frame, design), overridable=False)
    with serial_blas, np.errstate(all="ignore"):
        rows = even_rows(screened.frame, redundancy.MOST_ROWS)
        screened._drop(redundancy.copies(rows, wanted))
        screened._drop(redundancy.groupings(rows[screened.frame.columns], wanted))
        screened._drop(redundancy.totals(rows[screened.frame.columns], keep, named))
    if not screened.frame.shape[1]:
        reasons = "; ".join(f"{v!r} {one.why}" for v, one in list(screened.set_aside.items())[:8])
        raise InputError(f"no variable is left: {reasons}")
    return screened


def _fixed_within(frame: pd.DataFrame, design: Design) -> redundancy.Findings:
    """Columns that say nothing within the groups, or only repeat another there, as the age does the
    year in a panel."""
    constant = frame.groupby(design.groups).nunique().max() <= 1
    yield from ((name, CONSTANT_IN_GROUPS) for name in frame.columns[constant])
    numbers = frame.loc[:, ~constant].select_dtypes("number")
    centred = pd.DataFrame(design.centred(numbers.to_numpy(float)), columns=numbers.columns)
    centred = even_rows(centred, redundancy.MOST_ROWS)
    for name, copy in redundancy.copies(centred, ()):
        yield name, copy._replace(why=f"{copy.why} within the groups")


def _unusable(column: pd.Series, wanted: bool) -> Unused | None:
    n, count, counts = len(column), column.count(), column.value_counts()
    levels, text = int((counts > 0).sum()), column.dtype == "category"
    free = Unused(f"is free text or a label, with {levels:,} different values", Fault.MANY_LEVELS)
    if count < min(n, 4) or (not wanted and count < min(max(n / 10, min(10, n / 2)), 100)):
        return Unused(f"is nearly empty, with {counted(count, 'value')} in {n:,} rows")
    if levels < 2 or (not text and constant_columns(column.to_numpy(float)[:, None])[0]):
        return CONSTANT
    if text and not column.cat.ordered and (levels > MAX_LEVELS or levels == count > 2):
        if _UNIT.fullmatch(str(column.name)) and levels < 0.8 * count:
            return NAMES_GROUPS
        if levels > count / 3:
            return free
        why = f"has {levels:,} levels, where a category may have at most {MAX_LEVELS}"
        return Unused(why, Fault.MANY_LEVELS)
    if wanted:
        return None
    if counts.max() == count - 1 and count > 20:
        return Unused("is constant but for one row")
    if (
        levels > FEW_LEVELS
        and _UNIT.fullmatch(str(column.name))
        and (text or not (column % 1).any())
    ):
        return NAMES_GROUPS if levels < 0.8 * count else Unused("identifies the rows")
    if text and not column.cat.ordered and levels > max(count / 3, 6):
        return free
    return None

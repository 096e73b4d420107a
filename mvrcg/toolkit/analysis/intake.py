"""From a file or a frame to the variables that `analyse` will use, and all that was left aside."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name, as_list, in_order, listed
from mvrcg.toolkit.analysis.plan import Choice
from mvrcg.toolkit.analysis.sampling import DesignColumns
from mvrcg.toolkit.analysis.screening import Screened, screen
from mvrcg.toolkit.graphs.knowledge import Knowledge
from mvrcg.toolkit.independence.choice import make_test
from mvrcg.toolkit.independence.columns import as_frame, check_shape
from mvrcg.toolkit.reading.body import Form, body_of
from mvrcg.toolkit.reading.table import Table, read_variables
from mvrcg.toolkit.reading.variables import ColumnOptions, Variables

_MOST_TRIED = 3000  # set-aside columns times variables, for the advice to keep one


def split_options(reading: Mapping[str, Any]) -> tuple[Form, ColumnOptions]:
    lists = {part.name for part in fields(ColumnOptions)}
    if unknown := set(reading) - lists - {part.name for part in fields(Form)}:
        raise TypeError(f"analyse() has no option {listed(sorted(unknown))}")
    options = ColumnOptions(
        **{k: list(map(str, as_list(v))) for k, v in reading.items() if k in lists}
    )
    return Form(**{k: v for k, v in reading.items() if k not in lists}), options


class Intake:
    """`frame` has the variables, in the rows of `design`. `table` has each of those rows once."""

    def __init__(self, data: Any, form: Form, options: ColumnOptions, given: DesignColumns) -> None:
        found, names = _variables(data, form, _reading_also(given, options))
        self._given, self._readable = given, {names.get(v, v) for v in found.keepable}
        self.read = found.frame.rename(columns=names)
        if found.n and given.given():
            raise InputError("a matrix has no rows, and so no groups, weights or counts")
        given = DesignColumns(*(v if v is None or v in self.read else str(v) for v in given))
        frame, self.design = given.split(self.read)
        check_shape(found.n or len(frame), frame.shape[1])
        keep = [names.get(name, name) for name in options.keep]
        self._screened = Screened(frame) if found.n else screen(frame, keep, self.design)
        self.frame = self._screened.frame
        aside = {names.get(name, name): why for name, why in found.set_aside.items()}
        self.set_aside = aside | self._screened.set_aside
        once = self.frame[~self.frame.index.duplicated()] if given.counts else self.frame
        self.table = Table(once, tuple(found.notes), found.n)
        self.warnings = [
            *found.doubts(ignoring=list(map(str, given.given().values()))),
            *(problem.done for problem in found.problems if problem.done),
            *self._screened.warnings,
        ]

    def adapt(self, knowledge: Any) -> tuple[Any, list[str]]:
        """The knowledge about the variables that are left, and a warning if any is lost."""
        if not isinstance(knowledge, Knowledge):
            return knowledge, []
        gone = {*self.set_aside, *self._given.given().values()}
        named = {
            v
            for group in (*knowledge.blocks, knowledge.no_causes, knowledge.no_effects)
            for v in group
        }
        named |= {edge[k] for edge in (*knowledge.required, *knowledge.forbidden) for k in (0, -1)}
        warning = (
            f"Your background knowledge names {listed(in_order(named & gone))}, which the graph "
            "lacks. That part of the knowledge was not used."
        )
        return self._screened.adapt(knowledge, gone), [warning] * bool(named & gone)

    def choices(self) -> list[Choice]:
        design = [
            Choice("Design", text, f"--{option.replace('_', '-')}")
            for option, text in self._given.described(self.design).items()
        ]
        return design + [
            Choice("Dummies", f"{listed(dummies, 50)} are joined into {name!r}", "--keep")
            for name, dummies in self._screened.joined.items()
        ]

    def keepable(self) -> frozenset[Name]:
        """The set-aside columns on which `--keep` would work."""
        found, tried = set(self._readable), self._screened.overridable
        for name in tried if len(tried) * self.frame.shape[1] <= _MOST_TRIED else ():
            with suppress(InputError):
                column = self.read[name].loc[self.frame.index].array
                frame = self.frame.copy()
                frame[name] = column
                make_test(frame, "auto", "testwise")
                found.add(name)
        return frozenset(found)


def _reading_also(given: DesignColumns, options: ColumnOptions) -> ColumnOptions:
    """A design's columns are read whatever else is asked, and a group's labels as they are."""
    names = list(map(str, given.given().values()))
    return replace(
        options,
        columns=options.columns and options.columns + names,
        ignore=[name for name in options.ignore if name not in names],
        keep=options.keep + [name for name in names if name != str(given.group)],
        categorical=options.categorical + [str(given.group)] * (given.group is not None),
    )


def _variables(data: Any, form: Form, options: ColumnOptions) -> tuple[Variables, dict[str, Name]]:
    """Also the names that are no text, by their text."""
    if isinstance(data, str | os.PathLike):
        return read_variables(data, form, options), {}
    notes, n = (list(data.notes), data.n) if isinstance(data, Table) else ([], form.n)
    frame: pd.DataFrame = data.frame if isinstance(data, Table) else as_frame(data)
    body = replace(body_of(frame.set_axis(range(1, len(frame) + 1)), {}, []), n=n)
    names = dict(zip(body.names, frame.columns.tolist(), strict=True))
    return Variables(body, options, notes), names

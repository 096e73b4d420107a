"""From a table's body to variables, with the user's options, and all that stands in the way."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvrcg.paper.errors import InputError
from mvrcg.paper.names import counted, listed, locate, positions
from mvrcg.toolkit.independence.columns import refuse_matrix
from mvrcg.toolkit.independence.kinds import FEW_LEVELS, in_their_order
from mvrcg.toolkit.reading import turning, values
from mvrcg.toolkit.reading.body import Body
from mvrcg.toolkit.reading.codes import likely_codes, remark_on_codes
from mvrcg.toolkit.reading.identifiers import could_be_variable, no_variable
from mvrcg.toolkit.reading.labelled import with_labels
from mvrcg.toolkit.reading.quantities import holds_amounts, with_limits, without_unit
from mvrcg.toolkit.reading.spelling import remark_on_initials, with_one_spelling
from mvrcg.toolkit.reading.summaries import labelled_rows, summary_rows
from mvrcg.toolkit.reading.workbook import UNCACHED


@dataclass(frozen=True)
class ColumnOptions:
    na: list[Any] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    ignore: list[str] = field(default_factory=list)
    keep: list[str] = field(default_factory=list)
    categorical: list[str] = field(default_factory=list)
    ordinal: list[str] = field(default_factory=list)


class Problem(NamedTuple):
    """What only the file's owner can settle, with the `option` that settles it the likely way.
    The frame is as if that had been given, and `done` says so."""

    text: str
    done: str
    option: str
    values: tuple[str, ...]


class Variables:
    """The `frame` of variables, the columns `set_aside` and why, and the `problems` met."""

    def __init__(
        self, body: Body, options: ColumnOptions, notes: list[str], turned: bool = False
    ) -> None:
        self.n, self.notes, self._options = body.n, notes, options
        self.set_aside: dict[str, str] = {}
        self.keepable: set[str] = set()  # of those, the ones that `keep` would make variables
        self.problems: list[Problem] = []
        self._axis, self._matched = "column" if turned else "row", set[str]()
        self._summaries: dict[int, str] = {}
        names, cells = body.names, body.frame
        if body.delimiter:  # in a long file, text arrives as categories
            amounts = [j for j, c in cells.items() if c.dtype == "category" and holds_amounts(c)]
            cells = cells.copy() if amounts else cells
            for j in amounts:
                cells[j] = values.as_text(cells[j])
        if turned:
            names, cells = turning.turned(names, cells.apply(values.as_text), options.ignore, notes)
        elif self.n is not None:
            names, cells = turning.matrix_cells(names, cells)
        index = positions([*body.names * turned, *names])
        for name in chain(*list(vars(options).values())[1:]):
            locate(name, index)
        self._na = [self._rule(str(text), index) for text in options.na]
        chosen = self._choose(names, cells, plain=turned or self.n is not None)

        texts = (pd.unique(c.to_numpy()) for _, c in chosen.values() if c.dtype == object)
        decimal = body.decimal or values.decimal_mark(chain(*texts), body.delimiter) or "."
        columns = {name: self._parse(name, c, decimal, body) for name, (_, c) in chosen.items()}
        used = {name: column for name, column in columns.items() if name not in self.set_aside}
        self.frame = pd.DataFrame(used if self.n is None else columns, cells.index, copy=False)
        for text in (text for text, *_ in self._na if text not in self._matched):
            notes.append(f"--na {text} matched nothing.")
        if self.n is not None:
            rows = [j for j, _ in chosen.values()]
            self.frame = turning.symmetric(self.frame.iloc[rows])
            return
        if len(self.frame) <= self.frame.shape[1]:
            refuse_matrix(self.frame.select_dtypes("number").to_numpy())
        summaries = self._summaries or ({} if turned else summary_rows(self.frame))
        for i, what in summaries.items():
            notes.append(f"Set aside row {self.frame.index[i]}, which holds the others' {what}.")
        self.frame.index = pd.RangeIndex(len(self.frame))
        if summaries:
            self.frame = self.frame.drop(index=list(summaries)).reset_index(drop=True)

    @staticmethod
    def _rule(text: str, names: dict[Any, int]) -> tuple[str, str | None, str]:
        name, _, value = text.rpartition("=")
        return (text, name, value) if name and name in names else (text, None, text)

    def _choose(
        self, names: list[str], cells: pd.DataFrame, plain: bool
    ) -> dict[str, tuple[int, pd.Series]]:
        options, chosen, seen = self._options, {}, Counter[str]()
        asked = {*options.keep, *options.columns, *options.categorical, *options.ordinal}
        for j, (name, (place, column)) in enumerate(zip(names, cells.items(), strict=True)):
            if name in options.ignore or (options.columns and name not in options.columns):
                continue
            if column.dtype == object:
                column = self._without_gaps(name, column, None)
                column = column if name in options.categorical else self._bare(name, column)
            if name in self.set_aside:
                continue
            if not (plain or name in asked) and (found := no_variable(name, column, first=not j)):
                self.set_aside[name] = found.reason
                self.keepable |= {name} if name and could_be_variable(column) else set()
                self._summaries |= labelled_rows(column) if column.dtype.kind == "O" else {}
                if not found.sure:
                    advice = "Leave it out with --ignore"
                    advice += ", or use --keep if it is a variable" * (name in self.keepable)
                    self._refuse(f"{name!r} {found.reason}. {advice}", "", "ignore", name)
                continue
            seen[name] += 1
            if not name or seen[name] > 1:
                text = f"duplicate column name: {name!r}; give each its own name"
                text = text if name else f"column {place} has values but no name: give it one"
                name = f"{name} (column {place})".strip()
                self._refuse(text, f"Column {place} has no name of its own, so it is {name!r}.")
            chosen[name] = j, column
        if options.ignore:
            self.notes.append(f"Left out {listed(options.ignore)}, as asked.")
        if not chosen:
            raise InputError(f"no variable is left of {listed(names)}; is --delimiter needed?")
        return chosen

    def _bare(self, name: str, cells: pd.Series) -> pd.Series:
        cells, units = without_unit(cells)
        if len(units) == 1:
            self.notes.append(f"Read {name!r} as numbers in the unit {units[0]!r}.")
        elif units and cells.nunique() > FEW_LEVELS:
            self.set_aside[name] = f"mixes the units {listed(units, 4)}"
            text = (
                f"{name!r} {self.set_aside[name]}. Convert it to one, or leave it out with --ignore"
            )
            self._refuse(text, f"{text}.", "ignore", name)
        return cells

    def _refuse(self, text: str, done: str, option: str = "", *values: str) -> None:
        self.problems.append(Problem(text, done, option, values))

    def _without_gaps(self, name: str, column: pd.Series, decimal: str | None) -> pd.Series:
        """Blank the cells that `na` names: by their text or, given the mark, by their value."""
        for text, value in ((t, v) for t, only, v in self._na if only in (None, name)):
            number = values.numbers_in([value], "." if "." in value else decimal or ".")[0]
            if column.dtype.kind == "f":  # a file may hold 99.9 in single precision
                hits = (column == number) | (column == float(np.float32(number)))
            elif decimal and column.dtype == object and not np.isnan(number):
                levels = column.unique()
                hits = column.isin(levels[values.numbers_in(levels, decimal) == number])
            else:
                hits = column.astype(object) == value
            if hits.any():
                self._matched.add(text)
                column = column.mask(hits, "" if column.dtype == object else np.nan)
        return column

    def _parse(self, name: str, column: pd.Series, decimal: str, body: Body) -> pd.Series:
        column, categorical = self._without_gaps(name, column, decimal), self._options.categorical
        if name in body.labels:
            column = with_labels(column, body.labels[name], name in body.ordinal, self.notes)
            column = self._without_gaps(name, column, decimal)
        elif column.dtype.kind in "mM" or (name in categorical and column.dtype != "category"):
            column = values.as_text(column)
        if column.dtype == object:
            for cell in (text for text in column.unique() if text.startswith(UNCACHED)):
                raise InputError(
                    f"in {name!r} the formula {cell[1:]} has no stored value. Open the workbook in "
                    "a spreadsheet program and save it, or leave the column out with --ignore"
                )
            if name not in categorical:
                column, limits = with_limits(column, decimal)
                if limits:
                    taken = ", ".join(f"{text} as {x:.3g}" for text, x in list(limits.items())[:4])
                    self.notes.append(
                        f"In {name!r}, took {taken}, so that it ranks beyond its limit."
                    )
            parsed, words = values.parse_column(column, decimal, name in categorical)
            column = self._with_words(name, column, parsed, words) if len(words) else parsed
        if column.dtype == "category" and name not in self._options.keep:
            column = with_one_spelling(column.rename(name), self.notes)
        if name in categorical:
            column = column.astype("category").cat.as_unordered()
        elif name in self._options.ordinal:
            column = in_their_order(column.rename(name), known=name in body.labels)
        unused = column.dtype == "category" and not column.value_counts(sort=False).all()
        return column.cat.remove_unused_categories() if unused else column

    def _with_words(
        self, name: str, cells: pd.Series, numbers: pd.Series, words: pd.Series
    ) -> pd.Series:
        text = (
            f"{name!r} holds numbers, but in {self._axis} {words.index[0]} it has "
            f"{words.iloc[0]!r}. Correct the cell, declare it with --na if it marks a missing "
            "value, or list the variable in --categorical"
        )
        different = list(words.unique())
        if numbers.nunique() <= FEW_LEVELS and len(words) > max(2, len(cells) / 50):
            done = (
                f"{name!r} mixes numbers with {listed(different, 3)}, so it is taken as categories."
            )
            self._refuse(text, done, "categorical", name)
            return values.as_categories(cells)
        if len(words) > max(5, len(cells) / 10) and name not in self._options.keep:  # no slips
            self.keepable.add(name)
            self.set_aside[name] = f"mixes numbers with text such as {words.iloc[0]!r}"
            self._refuse(text, "", "ignore", name)
            return numbers
        done = (
            f"Among the numbers of {name!r}, {listed(different, 5)} "
            f"({counted(len(words), 'cell')}) was taken as missing."
        )
        self._refuse(text, done, "na", *(f"{name}={word}" for word in different))
        return numbers

    def remarks(self) -> list[str]:
        """What a reader may want to check."""
        labels = [name for name, kind in self.frame.dtypes.items() if kind == "category"]
        found = [f"Took {listed(labels)} as categories."] if labels else []
        for name in labels:
            if len(once := self.frame[name].value_counts().loc[lambda counts: counts == 1]):
                found.append(
                    f"In {name!r} only one row has {listed(once.index, 3)}: is that a slip?"
                )
        if gaps := sum(
            np.count_nonzero(pd.isna(column.values)) for _, column in self.frame.items()
        ):
            found.append(f"Found {counted(int(gaps), 'missing value')}.")
        return found

    def doubts(self, ignoring: Collection[str] = ()) -> list[str]:
        columns = [(v, c) for v, c in self.frame.items() if self.n is None and v not in ignoring]
        found = [remark_on_codes(name, codes) for name, c in columns if (codes := likely_codes(c))]
        remarks = (remark_on_initials(name, c) for name, c in columns if c.dtype == "category")
        return [*found, *filter(None, remarks)]

"""`read_table`: a user's file as data to learn from."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mvrcg.fast.progress import working
from mvrcg.paper.errors import InputError
from mvrcg.paper.names import as_list, counted
from mvrcg.toolkit.files import PathLike
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.reading.body import Form, read_body
from mvrcg.toolkit.reading.source import opened
from mvrcg.toolkit.reading.variables import Variables, Wishes


@dataclass(frozen=True)
class Table:
    """What a file held, and `notes` on what was set aside. With `n`, `frame` is a matrix."""

    frame: pd.DataFrame
    notes: tuple[str, ...]
    n: int | None = None

    @property
    def data(self) -> pd.DataFrame | FisherZ:
        """What to pass to `learn`."""
        if self.n is None:
            return self.frame
        unit = np.allclose(np.diag(self.frame), 1)
        return (FisherZ.from_correlation if unit else FisherZ.from_covariance)(self.frame, self.n)

    def __str__(self) -> str:
        rows, variables = self.frame.shape
        source = counted(rows, "row") if self.n is None else f"a matrix from n = {self.n:,}"
        return f"Read {source} of {counted(variables, 'variable')}."


def read_table(
    path: PathLike,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
    na: Collection[str] = (),
    ignore: Collection[str] = (),
    keep: Collection[str] = (),
    categorical: Collection[str] = (),
    variables_in_rows: bool = False,
    n: int | None = None,
    columns: Collection[str] = (),
    ordinal: Collection[str] = (),
) -> Table:
    """Read a text, xlsx, Stata, SPSS or Parquet file, which may be packed. "-" is standard input.

    Where the file is ambiguous, the error names the option to set.

    sheet: of a workbook, or a file in a zip archive.
    header: the row that holds the names, counted from 1; 0 if there is none.
    na: further missing values, such as "-999", or "age=99" for one column. Numbers match by value.
    columns: the only columns to read.
    ignore, keep: columns to leave out, and columns to keep though they look like identifiers.
    categorical, ordinal: columns to take as categories, and as ordered ones.
    variables_in_rows: each row is a variable, named by its first cell.
    n: the file is a correlation or covariance matrix of this many observations.
    """
    form = Form(encoding, delimiter, decimal, sheet, header, variables_in_rows, n)
    wishes = Wishes(*map(as_list, (na, columns, ignore, keep, categorical, ordinal)))
    return table_of(read_variables(path, form, wishes))


def read_variables(path: PathLike, form: Form, wishes: Wishes) -> Variables:
    if form.decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {form.decimal!r}")
    notes: list[str] = []
    with working("Reading the file"), opened(path, form.sheet, notes) as file:
        body = read_body(file, form, wishes.categorical, notes)
        return Variables(body, wishes, notes, form.variables_in_rows)


def table_of(found: Variables) -> Table:
    if found.problems:
        raise InputError(". Also, ".join(problem.text for problem in found.problems[:12]))
    aside = [
        f"Set aside {name or 'the unnamed first column'!r}, which {why}; --keep would keep it."
        for name, why in found.set_aside.items()
    ]
    return Table(found.frame, (*found.notes, *aside, *found.remarks(), *found.doubts()), found.n)

"""From a file of any format to its names and its rows of data."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO

import pandas as pd

from mvrcg.paper.errors import InputError
from mvrcg.toolkit.reading import bulk, labelled, layout, values
from mvrcg.toolkit.reading.cells import as_cells, tetrad_matrix, text_rows
from mvrcg.toolkit.reading.encoding import as_utf8
from mvrcg.toolkit.reading.source import start_of
from mvrcg.toolkit.reading.workbook import workbook_rows


@dataclass(frozen=True)
class Form:
    """How the user says that the file is laid out."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header: int | None = None
    variables_in_rows: bool = False
    n: int | None = None


@dataclass
class Body:
    """A column of `frame` holds text if its dtype is object. Rows have the file's numbers."""

    names: list[str]
    frame: pd.DataFrame
    delimiter: str | None = None
    decimal: str | None = None
    n: int | None = None
    labels: labelled.Labels = field(default_factory=dict)
    ordinal: list[str] = field(default_factory=list)


def read_body(file: IO[bytes], form: Form, as_written: list[str], notes: list[str]) -> Body:
    """The columns `as_written` stay text."""
    start = start_of(file)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook, or a locked one: save it as .xlsx or CSV")
    if start.startswith(b"PK\x03\x04"):
        return _of_cells(as_cells(workbook_rows(file, form.sheet, notes)), form, None, notes)
    if form.sheet is not None:
        raise InputError(f"sheet {form.sheet!r} was asked for, but this is no xlsx workbook")
    if kind := labelled.format_of(file):
        frame, labels, ordinal = labelled.read_labelled(file, kind)
        return body_of(frame.set_axis(range(1, len(frame) + 1)), labels, ordinal)
    file = as_utf8(file, form.encoding, notes)
    if form.n is None and not form.variables_in_rows:
        with suppress(bulk.Irregular):
            long = bulk.LongFile(file, form.delimiter, form.header)
            names, frame, decimal = long.read(form.decimal, as_written, notes)
            return Body(names, frame, long.delimiter, decimal)
    text = start_of(file, -1).decode()
    if form.header is None and (matrix := tetrad_matrix(text)):
        text, form = matrix[0], Form(None, "\t", form.decimal, header=1, n=form.n or matrix[1])
    rows, delimiter = text_rows(text, form.delimiter)
    return _of_cells(as_cells(dict(enumerate(rows, 1))), form, delimiter, notes)


def body_of(frame: pd.DataFrame, labels: labelled.Labels, ordinal: list[str]) -> Body:
    """Of a frame whose columns have types."""

    def typed(column: pd.Series) -> pd.Series:
        if column.dtype.kind in "fiub":
            return column.astype(float)
        if column.dtype.kind in "mM" or isinstance(column.dtype, pd.CategoricalDtype):
            return column
        return values.as_text(column.map(str, na_action="ignore"))

    columns = {j: typed(column) for j, (_, column) in enumerate(frame.items(), 1)}
    names = [name if isinstance(name, str) else str(name) for name in frame.columns]
    return Body(names, pd.DataFrame(columns, frame.index), None, ".", None, labels, ordinal)


def _of_cells(cells: pd.DataFrame, form: Form, delimiter: str | None, notes: list[str]) -> Body:
    header = form.header
    if header is None and (form.n is not None or form.variables_in_rows):
        header = layout.header_of_labelled_rows(cells, triangle=form.n is not None)
    names, frame, _ = layout.split_header(cells, header, notes)
    return Body(names, frame, delimiter, form.decimal, form.n)

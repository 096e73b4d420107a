"""From a file of any format to its names and its rows of data."""

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import IO

import numpy as np
import pandas as pd

from mvrcg.errors import InputError
from mvrcg.reading import bulk, labelled, layout, values
from mvrcg.reading.cells import as_cells, tetrad_matrix, text_rows
from mvrcg.reading.encoding import as_utf8
from mvrcg.reading.source import start_of
from mvrcg.reading.workbook import workbook_rows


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
    if form.sheet is not None and not notes:
        raise InputError(f"sheet {form.sheet!r} was asked for, but this is no xlsx workbook")
    if kind := labelled.format_of(file):
        frame, labels, ordinal = labelled.read_labelled(file, kind)
        return body_of(frame.set_axis(range(1, len(frame) + 1)), labels, ordinal)
    file = as_utf8(file, form.encoding, notes)
    if form.n is None and not form.variables_in_rows:
        with suppress(bulk.Irregular):
            return _in_bulk(file, form, as_written, notes)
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


def _in_bulk(file: IO[bytes], form: Form, as_written: list[str], notes: list[str]) -> Body:
    if not (middle := bulk.Middle.of(file, form.header)) or middle.head.split()[0].isdecimal():
        raise bulk.Irregular
    head, middle.delimiter = text_rows(middle.head, form.delimiter)
    try:
        names, sample, header = layout.split_header(
            as_cells(dict(enumerate(head, 1))), form.header, []
        )
    except InputError:
        if form.header is None and sum(map(any, head)) < bulk.HEAD / 2:
            raise bulk.Irregular from None
        raise
    sample = sample.head(24)
    proven = form.decimal or _proven_mark(sample.head(8), middle.delimiter)
    decimal, width = proven or ".", max(map(len, head[max(header - 1, 0) :]))
    texts = [j for j, column in sample.items() if _is_text(column, decimal)]
    texts += [j for j, name in zip(sample, names, strict=True) if name in as_written]
    first = len(head) + 1
    try:
        frame = middle.parse(decimal, width, texts)
    except bulk.Irregular:
        middle.explain(first, width, header)
        raise
    frame.index = pd.RangeIndex(first, first + len(frame))
    tail = dict(enumerate(text_rows(middle.tail, middle.delimiter)[0], first + len(frame)))
    used = [j for j, column in frame.items() if column.iloc[:9].count() or column.count()]
    found: list[str] = []
    if (blank := middle.blank_rows(frame, max(used, default=width), found)).any():
        frame = frame[~blank]
    cells = as_cells(dict(enumerate(head, 1)) | tail)
    names, ends, _ = layout.split_header(cells, header, found, len(frame), used)

    cells, before = ends.to_numpy(), int((ends.index < first).sum())
    index = np.concatenate([ends.index[:before], frame.index, ends.index[before:]])
    columns = {}
    for j, outer in zip(ends.columns, cells.T, strict=True):
        inner = frame[j] if j in frame else pd.Series(np.nan, frame.index)
        numbers = values.numbers_in(outer, decimal)
        others = {text.lower() for text in outer[np.isnan(numbers)]}
        if inner.dtype.kind in "fiu" and others <= values.MISSING:
            if not proven and middle.delimiter == ";" and (inner.dropna() % 1).any():
                raise bulk.Irregular  # 1.234 may be a thousand and more
            columns[j] = np.concatenate([numbers[:before], inner, numbers[before:]])
        else:
            if decimal == ",":
                inner = inner.map(
                    lambda x: repr(x).replace(".", ",") if type(x) is float else x, "ignore"
                )
            parts = outer[:before], values.as_text(inner).to_numpy(), outer[before:]
            columns[j] = pd.Series(np.concatenate(parts), index, object)
    body = Body(names, pd.DataFrame(columns, index, copy=False), middle.delimiter, form.decimal)
    if not form.decimal:
        texts_left = (pd.unique(c.to_numpy()) for _, c in body.frame.items() if c.dtype == object)
        proof = [f"0{proven}5"] if proven else []
        body.decimal = values.decimal_mark(chain(proof, *texts_left), middle.delimiter) or "."
        if body.decimal != decimal:
            raise bulk.Irregular
    notes += found
    return body


def _proven_mark(sample: pd.DataFrame, delimiter: str) -> str | None:
    try:
        return values.decimal_mark(sample.to_numpy().ravel(), delimiter)
    except InputError:
        raise bulk.Irregular from None


def _is_text(column: pd.Series, decimal: str) -> bool:
    """Whether pandas must leave it as it is: it has words, or codes such as 007."""
    cells = [text for text in column if text.lower() not in values.MISSING]
    padded = any(text[0] == "0" and text[1:].isdecimal() for text in cells)
    return padded or bool(np.isnan(values.numbers_in(cells, decimal)).any())

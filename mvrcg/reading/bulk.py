"""The long middle of a text file, parsed by pandas once its head and tail are understood.

Whatever is irregular raises `Irregular`, and the file is then read cell by cell.
"""

import csv
import io
import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice
from typing import IO, Any

import numpy as np
import pandas as pd

from mvrcg.errors import InputError
from mvrcg.reading.cells import split
from mvrcg.reading.layout import RULES, extra_cells, short_row
from mvrcg.reading.values import MISSING

HEAD, TAIL = 64, 24  # lines
LEAST_BYTES = 200_000
# Before 3.1, pandas' quick conversion can miss the last bit, and the digits after many zeros.
_INEXACT = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_GAPS = [form for text in MISSING for form in {text, text.upper(), text.title()}] + ["NaN"]


class Irregular(Exception):
    pass


class _Span(io.RawIOBase):
    """Reads a file from `start` to `end`."""

    def __init__(self, file: IO[bytes], start: int, end: int) -> None:
        self._file, self._left = file, end - file.seek(start)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        chunk = self._file.read(self._left if size < 0 else min(size, self._left))
        self._left -= len(chunk)
        return chunk


@dataclass
class Middle:
    file: IO[bytes]
    start: int
    end: int
    head: str
    tail: str
    delimiter: str = ","

    @classmethod
    def of(cls, file: IO[bytes], header: int | None) -> "Middle | None":
        size = file.seek(0, io.SEEK_END)
        file.seek(0)
        head = b"".join(islice(file, HEAD + max(header or 0, 0)))
        while head.count(b'"') % 2 and len(head) < size // 4 and head.count(b"\n") < 9 * HEAD:
            head += file.readline()
        if size < max(LEAST_BYTES, 2 * len(head)):
            return None
        file.seek(size - len(head) * TAIL // HEAD)
        tail = file.read().partition(b"\n")[2]
        while tail.count(b'"') % 2:
            tail = tail.partition(b"\n")[2]
        if head.count(b'"') % 2 or len(re.findall(rb"(?m)^.*[0-9A-Za-z]", tail)) < 12:
            return None
        return cls(file, len(head), size - len(tail), head.decode(), tail.decode())

    def _span(self) -> Any:
        return _Span(self.file, self.start, self.end)

    def parse(self, decimal: str, width: int, texts: Collection[int]) -> pd.DataFrame:
        """Columns from 1, of numbers where all their cells are numbers or gaps and else of text."""
        careful = self.end < 2_000_000 or re.search(r"0[.,]0{8,}[1-9]", self.head + self.tail)
        exact: dict[str, Any] = {"float_precision": "round_trip"} if _INEXACT and careful else {}
        if not self.delimiter.isascii() or self.delimiter == decimal:
            raise Irregular
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                warnings.simplefilter("error", pd.errors.ParserWarning)
                return pd.read_csv(
                    self._span(),
                    sep=self.delimiter,
                    decimal=decimal,
                    header=None,
                    names=range(1, width + 1),
                    index_col=False,
                    dtype=dict.fromkeys(texts, object),
                    na_values={j: [""] if j in texts else _GAPS for j in range(1, width + 1)},
                    keep_default_na=False,
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    **exact,
                )
        except (ValueError, Warning):
            raise Irregular from None

    def _rows(self) -> Any:
        return split(io.TextIOWrapper(self._span(), "utf-8", newline=None), self.delimiter)

    def explain(self, first: int, width: int, header: int) -> None:
        """Name a row that is too long, without reading the file cell by cell."""
        try:
            for number, row in enumerate(self._rows(), first):
                if any(map(str.strip, row[width:])):
                    raise extra_cells(number, header)
        except csv.Error as error:
            raise InputError(
                f"cannot split the file into cells ({error}): is a quote open?"
            ) from None

    def blank_rows(self, frame: pd.DataFrame, last: int, notes: list[str]) -> Any:
        """Which rows hold nothing. The text is read again only if one may be blank or short."""
        blank = np.zeros(len(frame), bool)
        gaps = _void(frame[last])
        if not gaps.any():
            return blank
        empty = np.all([_void(column) for _, column in frame[gaps].items()], axis=0).any()
        span, mark = self._span(), ord(self.delimiter)
        chunks = iter(lambda: span.read(1 << 18), b"")
        marks = sum(np.count_nonzero(np.frombuffer(chunk, np.uint8) == mark) for chunk in chunks)
        if not empty and marks == len(frame) * (frame.shape[1] - 1):
            return blank
        short = []
        try:
            for i, (row, _) in enumerate(zip(self._rows(), blank, strict=True)):
                blank[i] = gaps[i] and all(cell.strip() in ("", *RULES) for cell in row)
                short += [frame.index[i]] if len(row) < last and not blank[i] else []
        except (csv.Error, ValueError):
            raise Irregular from None
        notes += map(short_row, short[:1])
        return blank


def _void(column: pd.Series) -> Any:
    gaps = column.isna()
    return (gaps if column.dtype.kind in "fiu" else gaps | column.isin(RULES)).to_numpy()

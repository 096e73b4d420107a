"""Writing files safely: never a part of one, and never a formula where there was text.

It is outside the toolkit, so that a program that only runs a notebook need not load pandas.
"""

import os
import re
import shutil
import tempfile
import uuid
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mvrcg.paper.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_HARMLESS = re.compile(r"->|--|-[0-9.]+")  # the edge symbols, and negative numbers


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write `content` (text as UTF-8) beside `path`, then move it into place."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {target}: it is a folder")
    try:
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            target.write_bytes(data)
        else:
            _replace(target.resolve(), data)
    except OSError as error:  # it would name the partial file, or none
        raise type(error)(error.errno, error.strerror or str(error), str(target)) from None


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            if target.exists():
                shutil.copymode(target, partial)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def check_writable(path: PathLike) -> None:
    """Raise now what `write_atomically` would raise after the work. It leaves nothing behind."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"cannot write {target}: it is a folder")
        if target.is_file() or not target.exists():
            folder = next(parent for parent in target.resolve().parents if parent.exists())
            tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None


def as_written(cell: str) -> str:
    """A cell of `csv_text` without the apostrophe that made it inert."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def csv_text(frame: "pd.DataFrame", index: bool = False) -> str:
    """CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""

    def inert(cell: Any) -> Any:
        risky = isinstance(cell, str) and _FORMULA.match(cell) and not _HARMLESS.fullmatch(cell)
        return f"'{cell}" if risky else cell

    frame = frame.copy()
    for column in frame.columns[[dtype.kind not in "biufc" for dtype in frame.dtypes]]:
        frame[column] = frame[column].map(inert)
    frame = frame.rename(index=inert if index else None, columns=inert)
    # The writer quotes only a cell that holds a character of its line ending. So that ending has
    # both kinds of break at first, and is then shortened outside the quoted cells.
    parts = frame.to_csv(index=index, float_format="%.8g", lineterminator="\r\n").split('"')
    parts[::2] = [part.replace("\r\n", "\n") for part in parts[::2]]
    return '"'.join(parts)

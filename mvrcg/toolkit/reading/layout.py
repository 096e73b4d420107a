"""Finding the table in a grid of cells: its header, and the rows and columns of data."""

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from mvrcg.paper.errors import InputError
from mvrcg.paper.names import counted, listed
from mvrcg.toolkit.options import either
from mvrcg.toolkit.reading.summaries import CLEAR_WORD, WORD
from mvrcg.toolkit.reading.tokens import MISSING
from mvrcg.toolkit.reading.values import is_number

RULES = ("-", "--", "---", "–", "—")  # a row of nothing else is a line, or units left blank
_MOST_BELOW = 8  # rows of summaries and remarks under a matrix
_SIDE_NOTES = 0.25  # the greatest share of the rows that notes beside a table fill


def extra_cells(row: int, header: int) -> InputError:
    return InputError(
        f"row {row} has more cells than the header in row {header}: look for a stray delimiter, "
        f"or set {either('delimiter')} or {either('header')}"
    )


def short_row(row: int) -> str:
    return f"Row {row} is shorter than the header: its last values are missing."


def split_header(
    cells: pd.DataFrame,
    header: int | None,
    notes: list[str],
    all_rows: int | None = None,
    unseen_columns: Collection[int] = (),
) -> tuple[list[str], pd.DataFrame, int]:
    """The names, the rows below them, and the header's row number, which is 0 for none.

    If `cells` lacks the file's middle, there are `all_rows` of data, which fill `unseen_columns`.
    """
    texts = np.where(beyond := pd.isna(cells.to_numpy()), "", cells.to_numpy())
    cells = pd.DataFrame(texts, cells.index, cells.columns, object)
    lengths = pd.Series((~beyond).sum(axis=1), cells.index)
    ruled = np.array([{"", *RULES}.issuperset(row) for row in texts], bool)
    counts = pd.Series((texts != "").sum(axis=1) * ~ruled, cells.index)
    rows = cells.index[counts > 0]
    if rows.empty:
        raise InputError("the file is empty")
    if header is None:
        header = _find_header(cells.loc[rows], counts[rows])
    elif header and header not in rows:
        raise InputError(f"row {header} is blank or beyond the end, so it cannot be the header")
    if above := [row for row in rows if row < header]:
        title = " ".join(cells.loc[above[0]]).strip()
        notes.append(f"Set aside {counted(len(above), 'row')} above the header: {title[:60]!r}.")
    body = cells.loc[rows[rows > header]]
    if header and all_rows is None:
        body = _without_side_notes(body, cells.loc[header], notes)
    if header and len(further := _further_headers(body)):
        cells.loc[header] = _with_subheadings(cells.loc[header].tolist(), body.iloc[0].tolist())
        first = " ".join(body.loc[further[0]]).strip()
        notes.append(f"Set aside {counted(len(further), 'further header row')}: {first[:60]!r}.")
        body = body.drop(index=further)
    body = _without_footer(body, counts, set(cells.loc[header] if header else ()), notes)
    unseen_rows = 0 if all_rows is None else all_rows - len(body)
    if blank := int(rows[-1] - header - (rows > header).sum() - unseen_rows):
        notes.append(f"Set aside {counted(blank, 'blank row')}.")
    if body.empty:
        raise InputError("the file has a header but no rows of data")
    used = (body != "").any().to_numpy() | body.columns.isin(unseen_columns)
    if not header:
        return [f"V{j + 1}" for j in range(used.sum())], body.loc[:, used], 0

    names = [" ".join(name.splitlines()) for name in cells.loc[header]]
    width = int(lengths[header])
    if (lengths[body.index] == width + 1).all() and (body[width + 1] != "").any():
        names = ["", *names[:-1]]  # R's write.table gives the row names no heading
    elif (extra := (body.loc[:, width + 1 :] != "").any(axis=1)).any():
        raise extra_cells(extra.idxmax(), header)
    last = int(np.flatnonzero(used)[-1]) + 1
    if (short := lengths[body.index] < last).any() and all_rows is None:
        notes.append(short_row(short.idxmax()))
    if unused := [name for name, kept in zip(names, used, strict=True) if name and not kept]:
        notes.append(f"Set aside the empty column {listed(unused)}.")
    if blank := int((~used[:last]).sum() - sum(map(bool, np.array(names)[:last][~used[:last]]))):
        notes.append(f"Set aside {counted(blank, 'blank column')}.")
    return [name for name, kept in zip(names, used, strict=True) if kept], body.loc[:, used], header


def _with_subheadings(names: list[str], below: list[str]) -> list[str]:
    """A heading that spans several columns gives way to the names beneath it."""
    spanned = [not name and bool(lower) for name, lower in zip(names, below, strict=True)]
    spans = [*spanned[1:], False]
    return [
        lower if lower and (spanned[j] or spans[j]) else name
        for j, (name, lower) in enumerate(zip(names, below, strict=True))
    ]


def _without_side_notes(body: pd.DataFrame, names: pd.Series, notes: list[str]) -> pd.DataFrame:
    """Blank a few cells, such as a mean, that an empty column parts from the table."""
    named = np.flatnonzero(names != "")
    beside = body.iloc[:, named[-1] + 1 :] != ""
    rows = beside.any(axis=1)
    if not rows.any() or beside.iloc[:, 0].any() or rows.mean() > _SIDE_NOTES:
        return body
    text = " ".join(body.loc[rows.idxmax()].iloc[named[-1] + 1 :]).strip()
    notes.append(f"Set aside the cells beside the table, from row {rows.idxmax()}: {text[:60]!r}.")
    body = body.copy()
    body.iloc[:, named[-1] + 1 :] = ""
    return body


def _find_header(cells: pd.DataFrame, counts: pd.Series) -> int:
    """The first row that is about as full as the rows of data."""
    usual = counts.tail(200).median()
    wide = counts.index[counts >= max(0.6 * usual, min(usual, 2))]
    wide = [row for row in wide[:50] if not _is_comment(cells.loc[row])] or list(wide)
    # A title may have a few cells, but it leaves more columns unnamed than an index does.
    header = next((row for row in wide if counts[row] >= usual - 1), wide[0])
    below = cells.loc[header:].iloc[1:]
    names = [name for name in cells.loc[header] if name]
    counting = names in ([str(j + first) for j in range(len(names))] for first in (0, 1))
    if not counting and sum(map(is_number, names)) > len(names) / 2:
        raise InputError(
            f"row {header} holds numbers where the names should be. Use {either('header', header)} "
            f"if they are the names, or {either('header', 0)} if the file has none"
        )
    # Of two header rows, the fuller has the names, and the other spans groups of columns.
    if len(_further_headers(below)):
        second = [name for name in below.iloc[0] if name]
        if len(set(second)) > len(set(names)):
            return int(below.index[0])
    return int(header)


def _further_headers(body: pd.DataFrame) -> pd.Index:
    """The first rows, if they have words above the numbers, as units and question texts do."""
    start = body.iloc[:24]
    numbers = start.map(is_number).to_numpy(bool)
    wordy = int(np.append(numbers.any(axis=1), True).argmax())
    if not 0 < wordy <= min(4, len(start) - 2):
        return body.index[:0]
    numeric = numbers[wordy:].mean(axis=0) > 0.8
    words = ~start.iloc[:wordy].map(str.lower).isin(MISSING).to_numpy()
    labelled = words[:, numeric].sum(axis=1) > np.maximum(words.sum(axis=1) / 4, 1)
    return body.index[: int(np.append(labelled, False).argmin())]


def _is_comment(row: Iterable[str]) -> bool:
    first = next(filter(None, row))
    return first.startswith("#") and len(first) > 1 and first.lower() not in MISSING


def _without_footer(
    body: pd.DataFrame, counts: pd.Series, names: set[str], notes: list[str]
) -> pd.DataFrame:
    """Drop last rows that hold a lone remark, or a summary, under numbers. A row that starts with
    one of the `names` of the columns belongs to a matrix."""
    found: list[tuple[int, str]] = []
    sure = 0  # "SD" or "Max" may be a name, unless it stands near "Mean" or the like
    for number in body.index[:2:-1] if counts[body.index].median() > 1 else ():
        column, text = next((j, text) for j, text in body.loc[number].items() if text)
        remark = counts[number] == 1 and (" " in text or text.startswith("#"))
        if is_number(text) or not (remark or WORD.fullmatch(text)):
            break
        if (body[column] == text).sum() > 1 or (
            text in names and len(body) <= len(names) + _MOST_BELOW
        ):
            break
        found.append((number, text))
        if remark or any(CLEAR_WORD.fullmatch(word) for _, word in found):
            sure = len(found)
    notes += [f"Set aside row {k} below the data: {text[:60]!r}." for k, text in found[:sure][::-1]]
    return body.iloc[: len(body) - sure]


def header_of_labelled_rows(cells: pd.DataFrame, triangle: bool) -> int | None:
    """The header where the usual search would fail, or else None.

    The rows of a triangular matrix differ in length, and samples are often named by numbers.
    """
    counts = (cells.fillna("") != "").sum(axis=1)
    full = counts.index[(counts >= counts.max() - 1) & (counts > 1)]
    if full.empty:
        return None
    row = cells.loc[full[0]].fillna("")
    names = [name for name in row if name]
    numeric = sum(map(is_number, names)) > len(names) / 2
    whole = all(name.isdecimal() or not is_number(name) for name in names)
    below = cells.loc[full[0] :].iloc[1:5].fillna("").to_numpy().ravel()
    fractions = any(is_number(text) and not text.lstrip("-").isdecimal() for text in below)
    return int(full[0]) if (triangle and not numeric) or (numeric and whole and fractions) else None

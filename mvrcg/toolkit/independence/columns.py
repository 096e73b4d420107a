"""Turning users' data into arrays, with an error that names the column when they cannot be."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from mvrcg.fast.fisherz import constant_columns
from mvrcg.fast.native import Floats
from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name, distinct, listed, locate, plain, positions, ranks

MIN_ROWS = 4  # Fisher's z needs n - 3 > 0
MAX_VARIABLES = 30_000  # their correlation matrix takes 7.2 GB
MAX_LEVELS = 50


def check_shape(n: int, p: int) -> None:
    if p < 1:
        raise InputError("the data have no columns")
    if p > MAX_VARIABLES:
        raise InputError(f"{p:,} variables are over the limit of {MAX_VARIABLES:,}: choose fewer")
    if n < MIN_ROWS:
        raise InputError(f"too few rows: n = {n}, and a test needs at least {MIN_ROWS}")


def as_frame(data: Any) -> pd.DataFrame:
    """A frame with distinct column names. An array's variables are 0 to p-1."""
    if not isinstance(data, pd.DataFrame):
        if isinstance(data, str) or hasattr(data, "__fspath__"):
            raise InputError(f"{str(data)!r} is not data: read a file with mvrcg.read_table")
        if hasattr(data, "to_pandas") and hasattr(data, "columns"):
            data = {name: np.asarray(data[name]) for name in data.columns}
        if not isinstance(data, dict) and np.ndim(data) != 2:
            raise InputError("the data must be a table, with a row for each observation")
        data = pd.DataFrame(data, copy=False)
    distinct(data.columns, "column")
    check_shape(*data.shape)
    return data


def _is_numeric(dtype: Any) -> bool:
    return types.is_numeric_dtype(dtype) and not types.is_complex_dtype(dtype)


def numbers_of(column: pd.Series) -> Floats | None:
    """A column's numbers, or None if it holds labels. Mostly numbers with a word is an error."""
    if _is_numeric(column.dtype):
        return column.to_numpy(float, na_value=np.nan)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return None
    if not types.is_string_dtype(column.dtype):
        raise InputError(f"column {column.name!r} is non-numeric ({column.dtype})")
    numbers = pd.to_numeric(column, errors="coerce")
    words = (numbers.isna() & column.notna()).to_numpy()
    if words.any() and words.sum() >= numbers.notna().sum():
        return None
    if words.any():
        row = int(words.argmax())
        raise InputError(
            f"column {column.name!r} holds numbers, but row {column.index[row]} has the "
            f"non-numeric {column.iloc[row]!r}; correct it, or list the column in `categorical`"
        )
    return numbers.to_numpy(float, na_value=np.nan)


def numeric_values(frame: pd.DataFrame) -> Floats:
    kinds = set(frame.dtypes.to_numpy())
    if all(map(_is_numeric, kinds)):
        plain = all(isinstance(kind, np.dtype) for kind in kinds)  # their gaps are NaN already
        return frame.to_numpy(float) if plain else frame.to_numpy(float, na_value=np.nan)
    columns = {name: numbers_of(column) for name, column in frame.items()}
    if labels := [name for name, values in columns.items() if values is None]:
        raise InputError(
            f"non-numeric column: {listed(labels)}. Leave it out (--ignore), or take a test for "
            'categories: test="auto", "mixed" or "g2" (--test)'
        )
    return np.column_stack([values for values in columns.values() if values is not None])


def category_codes(column: pd.Series) -> Floats:
    """The codes 0, 1, ... in the order of the levels' names, so that of the rows is no matter."""
    codes, levels = pd.factorize(column)
    if len(levels) > MAX_LEVELS or len(levels) == column.notna().sum() > 2:
        raise InputError(
            f"column {column.name!r} has {len(levels)} different values in {len(column)} rows, "
            'too many for categories. Leave it out (--ignore), or use test="auto" '
            "(--test auto) if it is continuous"
        )
    return np.array([*ranks(list(map(plain, levels))), np.nan])[codes]


def coded_values(frame: pd.DataFrame, categorical: Collection[Name]) -> tuple[Floats, list[bool]]:
    """The data with each category as a code 0, 1, ..., and which columns are categories."""
    index = positions(frame.columns)
    declared = {locate(name, index) for name in categorical}
    values, coded = np.empty(frame.shape, order="F"), []
    for j, (_, column) in enumerate(frame.items()):
        numbers = None if j in declared else numbers_of(column)
        coded.append(numbers is None)
        values[:, j] = category_codes(column) if numbers is None else numbers
    return values, coded


def check_values(values: Floats, names: Sequence[Name], allow_missing: bool = False) -> None:
    """Refuse infinite, missing, nearly empty and constant columns."""

    def where(flags: Any) -> str:
        return listed(names[j] for j in np.flatnonzero(flags).tolist())

    with np.errstate(all="ignore"):
        suspect = not np.isfinite(np.einsum("ij->", values))  # twice as fast as sum
    if suspect:
        if (infinite := np.isinf(values).any(axis=0)).any():
            raise InputError(f"infinite values in column {where(infinite)}")
        gaps = np.isnan(values).sum(axis=0)
        if gaps.any() and not allow_missing:
            raise missing_error([names[j] for j in np.flatnonzero(gaps).tolist()])
        if (sparse := len(values) - gaps < MIN_ROWS).any():
            raise InputError(f"too few rows with a value in column {where(sparse)}")
    if (constant := constant_columns(values)).any():
        raise InputError(f"constant column: {where(constant)}; leave it out (--ignore)")


def missing_error(names: Sequence[Name]) -> InputError:
    return InputError(
        f"missing values (NaN) in column {listed(names)}. Fill or drop them, or let each test "
        'use its complete rows with missing="testwise" (--missing testwise)'
    )


def refuse_matrix(values: Floats) -> None:
    """A symmetric table, or a triangle of one, is hardly rows of observations."""
    if len(values) == values.shape[1] > 1 and (np.diag(values) > 0).all():
        both = ~np.isnan(values + values.T)
        if np.allclose(values[both], values.T[both], rtol=1e-3, atol=0):
            raise InputError(
                "this looks like a correlation or covariance matrix. Give its number of "
                "observations, by FisherZ.from_correlation(matrix, n) or with --n"
            )

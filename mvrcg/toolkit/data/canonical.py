"""An order of the columns and the rows, and a coding of the values, that the data alone decide."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mvrcg.fast.native import Bools, Floats, Ints

_DIGITS = 8  # beyond these, a sum depends on the order of its terms
_SHAPE_ORDERS = 3, 4  # the moments that tell two columns apart where their correlations do not


def by_correlations(corr: Floats, *ties: Floats) -> list[int]:
    """Those that are most related to the rest come first. A tie that is left keeps its order."""
    squares = corr * corr
    keys = [-squares.sum(axis=0), -(squares * squares).sum(axis=0), *ties]
    return np.lexsort([key.round(_DIGITS) for key in keys[::-1]]).tolist()


def by_values(values: Floats) -> list[int]:
    """Neither the units of the columns nor the order of the rows matter."""
    columns = pd.DataFrame(values)
    scores = ((columns - columns.mean()) / columns.std()).fillna(0).to_numpy()
    shapes = [np.abs((scores**k).mean(axis=0)) for k in _SHAPE_ORDERS]
    return by_correlations(scores.T @ scores / len(scores), *shapes)


def by_value(values: Floats, columns: Sequence[int]) -> Ints:
    """The rows, sorted by these columns. Random numbers that are dealt out in this order meet the
    same rows, however the table was sorted."""
    order = np.argsort(values[:, columns[0]])
    if (np.diff(values[order, columns[0]]) > 0).all():
        return order
    return np.lexsort(values[:, columns[::-1]].T)


def even_rows(frame: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most so many rows, spread evenly from the table's centre to its edge. They are the same
    however the table is sorted."""
    if len(frame) <= most:
        return frame
    distance = np.zeros(len(frame))
    for _, column in frame.items():
        if column.dtype.kind not in "fiu":  # a level counts by its frequency
            codes = pd.factorize(column)[0] + 1
            column = pd.Series(np.bincount(codes)[codes])
        distance += np.nan_to_num((((column - column.mean()) / column.std()) ** 2).to_numpy(float))
    order = np.argsort(distance.round(_DIGITS), kind="stable")
    return frame.iloc[np.sort(order[np.linspace(0, len(frame) - 1, most).astype(int)])]


def recoded(values: Floats, discrete: Bools, nominal: Bools, weights: Floats) -> Floats:
    """The same table whatever the signs of its columns and the names of its levels.

    A row's distance from the centre depends on neither. Levels are numbered by their weights and
    then by that distance, and any other column is turned so that it rises with the distance.
    """
    columns = pd.DataFrame(values, copy=True)
    for j in np.flatnonzero(nominal).tolist():
        columns[j] = pd.Series(weights).groupby(values[:, j]).transform("sum")
    scores = ((columns - columns.mean()) / columns.std()).fillna(0).to_numpy()
    distance = (scores * scores).sum(axis=1) * weights / weights.sum()
    turned = np.array(values, order="F")
    for j, column in enumerate(values.T):
        if nominal[j]:
            keys = pd.DataFrame({0: weights, 1: distance}).groupby(column).sum().round(_DIGITS)
            levels = keys.sort_values([0, 1], ascending=False).index
            turned[:, j] = np.where(np.isnan(column), np.nan, levels.get_indexer(column))
        elif round(distance @ scores[:, j], _DIGITS) < 0:
            turned[:, j] = np.nanmax(column) - column if discrete[j] else -column
    return turned

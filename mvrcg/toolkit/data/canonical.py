"""An order of the columns that their values decide, so that their names and places do not."""

import numpy as np
import pandas as pd

from mvrcg.fast.native import Floats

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

"""Tables of edges and weights, rounded for a notebook."""

import pandas as pd

from mvrcg.fitting.fit import Fit
from mvrcg.learning.result import Result
from mvrcg.learning.stability import Stability
from mvrcg.names import braces


def edge_table(result: Result, stability: Stability | None) -> pd.DataFrame:
    table = result.edge_table(stability)
    return table.assign(
        p_value=table["p_value"].map("{:.2g}".format), given=table["given"].map(braces)
    )


def weight_table(fitted: Fit) -> pd.DataFrame:
    numbers = fitted.edges.select_dtypes("float").map("{:.3g}".format)
    return fitted.edges.assign(**numbers)

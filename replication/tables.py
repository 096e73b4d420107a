"""Tables of edges and weights, rounded for a notebook."""

import pandas as pd

from mvrcg.paper.names import braces
from mvrcg.toolkit.fitting.fit import Fit
from mvrcg.toolkit.learning.result import Result
from mvrcg.toolkit.learning.stability import Stability


def edge_table(result: Result, stability: Stability | None) -> pd.DataFrame:
    table = result.edge_table(stability)
    return table.assign(
        p_value=table["p_value"].map("{:.2g}".format), given=table["given"].map(braces)
    )


def weight_table(fitted: Fit) -> pd.DataFrame:
    numbers = fitted.edges.select_dtypes("float").map("{:.3g}".format)
    return fitted.edges.assign(**numbers)

"""What the checks may look at."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mvrcg.fast.native import Floats
from mvrcg.paper.marks import Marks
from mvrcg.paper.names import Name
from mvrcg.toolkit.analysis.sample import Sample
from mvrcg.toolkit.analysis.sampling import DesignColumns
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.independence.kinds import MEASUREMENT
from mvrcg.toolkit.learning.result import Result

MOST_VARIABLES = 300  # for the checks that look at every pair


@dataclass(frozen=True, eq=False)
class Case:
    sample: Sample  # the variables that were used
    read: pd.DataFrame  # every column that was read, with each row of the file once
    set_aside: dict[Name, str]
    given: DesignColumns
    result: Result

    @cached_property
    def names(self) -> list[Name]:
        return list(self.sample.frame.columns)

    @cached_property
    def marks(self) -> Marks:
        return MixedGraph(self.names, self.result.chain_graph.edges)._marks

    @cached_property
    def continuous(self) -> list[int]:
        return [j for j, name in enumerate(self.names) if self.sample.kinds[name] == MEASUREMENT]

    @cached_property
    def values(self) -> Floats:
        """Those of the continuous variables, centred within any groups."""
        values = self.sample.frame.iloc[:, self.continuous].to_numpy(float)
        return self.sample.design.centred(values)


def residuals(responses: Floats, predictors: Floats) -> Floats:
    """Of a regression with an intercept. A missing value counts as its column's mean."""
    responses, predictors = (
        np.nan_to_num(part - np.nansum(part, 0) / np.maximum((part == part).sum(0), 1))
        for part in (responses, predictors)
    )
    predictors = predictors / np.maximum(np.linalg.norm(predictors, axis=0), 1e-300)
    return responses - predictors @ np.linalg.lstsq(predictors, responses, rcond=1e-9)[0]

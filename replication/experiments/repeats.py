"""Where the paper's Figure 5 falls among repeats of its study.

The values of one study share their graphs, so they stray together. Resampling whole graphs keeps
that dependence, and gives one test for all the values at once.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mvrcg.fast.native import Floats
from mvrcg.toolkit.simulation.grid import CELL
from replication.experiments.statistics import regimes

PAPER_GRAPHS = 30
REPEATS = 4000
_VALUE = [*CELL, "measure"]
_BETTER_IF_LARGE = ("tpr", "tdr", "acc")


class Repeats(NamedTuple):
    """Studies of the paper's size, drawn from a pool of our graphs."""

    values: pd.DataFrame  # the paper's, with the pool's mean, z, and the middle 95% of the studies
    studies: Floats  # a row for each study, and a column for each value
    distances: Floats  # of each study from a resampled pool: the sum of z squared

    @classmethod
    def of(cls, runs: pd.DataFrame, paper: pd.DataFrame, seed: int = 0) -> "Repeats":
        """`runs` are of one p, and the values are those of the `paper` that they have."""
        measures = [name for name in paper["measure"].unique() if name in runs]
        graph = [key for key in ("seed", "rep") if key in runs]
        long = runs.melt([*CELL, *graph], measures, "measure")
        wide = long.pivot(index=_VALUE, columns=graph, values="value")
        values = paper.merge(wide.index.to_frame(index=False))[[*_VALUE, "mean"]]
        pool = wide.loc[pd.MultiIndex.from_frame(values[_VALUE])].to_numpy().T

        rng, size = np.random.default_rng(seed), len(pool)
        studies, pools = (
            rng.multinomial(k, np.full(size, 1 / size), REPEATS) @ pool / k
            for k in (PAPER_GRAPHS, size)
        )
        # Our own mean is uncertain too, so each study is held against a pool that is drawn anew.
        se = pool.std(axis=0, ddof=1) * np.sqrt(1 / PAPER_GRAPHS + 1 / size)
        low, high = np.quantile(studies, [0.025, 0.975], axis=0)
        values = values.rename(columns={"mean": "paper"}).assign(ours=pool.mean(axis=0))
        values = values.assign(low=low, high=high, z=(values["ours"] - values["paper"]) / se)
        return cls(values, studies, (((studies - pools) / se) ** 2).sum(axis=1))

    def inside(self) -> pd.Series:
        return self.values["paper"].between(self.values["low"], self.values["high"])

    def one_sided(self) -> float:
        """The share of studies whose values are all worse than the paper's, or all better."""
        worse = is_worse(self.values["measure"], self.studies - self.values["paper"].to_numpy())
        return float((worse.all(axis=1) | ~worse.any(axis=1)).mean())


def is_worse(measure: pd.Series, excess: Floats) -> Floats:
    return np.where(measure.isin(_BETTER_IF_LARGE), excess < 0, excess > 0)


def overall_test(*parts: Repeats) -> dict[str, float]:
    """The chance that a study of ours lies as far from our means as the paper's does.

    The `parts` must have different graphs.
    """
    z = pd.concat([part.values["z"] for part in parts])
    as_far = np.sum([part.distances for part in parts], axis=0) >= (z**2).sum()
    return {
        "values": len(z),
        "inside": sum(part.inside().sum() for part in parts),
        "largest_z": z.abs().max(),
        "p_value": (1 + as_far.sum()) / (1 + REPEATS),
    }


def overall_tests(parts: dict[str, Repeats]) -> pd.DataFrame:
    """The test in each regime, and in both together."""
    rows = {
        name: overall_test(part) | {"one_sided": part.one_sided()} for name, part in parts.items()
    }
    if len(parts) > 1:
        rows["both"] = overall_test(*parts.values())
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("regime")


def by_regime(runs: pd.DataFrame, paper: pd.DataFrame) -> dict[str, Repeats]:
    """The repeats in each regime in which `runs` have cells of the paper's figure."""
    cells = runs.merge(paper[CELL].drop_duplicates())
    return {
        name: Repeats.of(part, paper, seed)
        for seed, (name, part) in enumerate(regimes(cells).items())
        if len(part) and part["rep"].nunique() > 1
    }

"""The order in which a learner gets the columns, and which order the authors' runs look like."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mvrcg.toolkit.simulation.grid import Setting
from replication.experiments.statistics import paired, regimes

CAUSAL, AS_TEXT, SHUFFLED = ORDERS = "causal", "as text", "shuffled"
STUDY_ORDER = SHUFFLED  # the authors' runs look like this one, as `beside_theirs` shows
# The differences between algorithms that the order can move.
_CONTRASTS = ("spc", "opc"), ("lmpc", "opc")


@dataclass(frozen=True)
class Ordered(Setting):
    """The same samples with the columns in one of the `ORDERS`.

    "As text" numbers the variables from 1, as R does, and sorts them as 1, 10, 11, ..., 2, 20.
    """

    columns: str = CAUSAL

    @property
    def family(self) -> Setting:
        return Setting(self.p, self.sizes, self.degree)

    def _names(self, seed: int, rep: int) -> list[int]:
        if self.columns == AS_TEXT:
            return np.argsort(np.argsort([str(v + 1) for v in range(self.p)])).tolist()
        return super()._names(seed, rep)


def with_columns(settings: Sequence[Setting], columns: str = STUDY_ORDER) -> list[Setting]:
    plain = [Ordered(setting.p, setting.sizes, columns=columns) for setting in settings]
    return [replace(setting, label=columns, shuffled=columns != CAUSAL) for setting in plain]


def contrasts(runs: pd.DataFrame) -> pd.DataFrame:
    """The paired differences in the authors' SHD that the order can move, with standard errors."""
    rows = [
        (regime, f"{one} less {other}", *paired(part, "shd_published", "algorithm", one, other)[:2])
        for regime, part in regimes(runs).items()
        for one, other in _CONTRASTS
    ]
    return pd.DataFrame(rows, columns=["regime", "contrast", "mean", "se"])


def beside_theirs(runs: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """The `contrasts` under each order, and their distance from the authors' in standard errors."""
    ours = pd.concat(contrasts(runs[runs["columns"] == way]).assign(columns=way) for way in ORDERS)
    both = ours.merge(theirs, on=["regime", "contrast"], suffixes=("", "_authors"))
    error = np.hypot(both["se"], both["se_authors"])
    return both.assign(z=(both["mean"] - both["mean_authors"]) / error)

"""The order in which a learner gets the columns, and which order the authors' runs look like."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mvrcg.toolkit.simulation.grid import Setting
from replication.experiments.statistics import paired, regimes

CAUSAL, SHUFFLED = ORDERS = "causal", "shuffled"
STUDY_ORDER = SHUFFLED  # the vertices of the authors' graphs are in no causal order
# The differences between algorithms that the order can move.
_CONTRASTS = ("spc", "opc"), ("lmpc", "opc")


def with_columns(settings: Sequence[Setting], columns: str = STUDY_ORDER) -> list[Setting]:
    return [replace(setting, label=columns, shuffled=columns == SHUFFLED) for setting in settings]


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

"""Other people's learners as methods of `simulate`. Each takes one line, which `docs/bench.md`
shows.

They are installed in the peers' environment, from which `use_peers` lets this one import.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mvrcg import MixedGraph

PENALTY = 2.0  # times the BIC's, as the authors of FLOP and of BOSS advise
_QUIET = {"show_progress": False}
_MOST_RESTARTED = 100  # variables, up to which FLOP gets restarts


def use_peers(python: str) -> None:
    """Worker processes inherit the path."""
    sys.path.append(str(next(Path(python).absolute().parents[1].glob("lib/*/site-packages"))))


def pc(frame: pd.DataFrame, alpha: float) -> MixedGraph:
    from causallearn.search.ConstraintBased.PC import pc

    return MixedGraph.from_matrix(pc(frame.values, alpha, **_QUIET).G.graph, "causal-learn")


def fci(frame: pd.DataFrame, alpha: float) -> MixedGraph:
    from causallearn.search.ConstraintBased.FCI import fci

    return MixedGraph.from_matrix(fci(frame.values, alpha=alpha, **_QUIET)[0].graph, "causal-learn")


def flop(frame: pd.DataFrame, alpha: float) -> MixedGraph:
    from flopsearch import flop

    restarts = 50 if frame.shape[1] <= _MOST_RESTARTED else 0
    return MixedGraph.from_matrix(flop(frame.values, PENALTY, restarts=restarts), "row to column")


def boss(frame: pd.DataFrame, alpha: float, seed: int) -> MixedGraph:
    from andrey import boss

    found = boss(frame.values, lambda_value=PENALTY, seed=seed)
    return MixedGraph.from_matrix(found.structure.to_numpy(), "andrey")


def gfci(frame: pd.DataFrame, alpha: float) -> MixedGraph:
    from andrey import gfci

    found = gfci(frame.values, lambda_value=PENALTY, alpha=alpha)
    return MixedGraph.from_matrix(found.structure.to_numpy(), "andrey")


def boss_of_categories(score: str, penalty: float, frame: pd.DataFrame, alpha: float) -> MixedGraph:
    """With one of its scores for mixed or discrete data. Whole numbers are taken as codes."""
    from andrey import boss

    options: dict[str, Any] = {"score_func": f"local_score_{score}", "lambda_value": penalty}
    if score != "BDeu":
        options["categorical"] = np.flatnonzero((frame == frame.round()).all()).tolist()
    return MixedGraph.from_matrix(
        boss(frame.values, seed=0, **options).structure.to_numpy(), "andrey"
    )

"""How sharply the paper's values pick out a law of the edge weights.

Only `spc` takes part in the choice. FPR and ACC are left out, since TPR and TDR all but fix them.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mvrcg.paper.generator import WeightLaw
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import CELL, Setting, simulate
from replication.experiments.statistics import standard_scores, summarise

MEASURES = ["tpr", "tdr", "shd_published"]
PARTS = {"spc": "spc, which chooses", "opc": "opc, which takes no part"}


def run_calibration(
    runner: Runner, paper: pd.DataFrame, laws: Sequence[WeightLaw], reps: int, seed: int
) -> dict[str, pd.DataFrame]:
    """For each law and each of the paper's values, the difference in standard errors."""
    means = []
    for p, cells in paper.groupby("p"):
        sizes, alphas = (cells[key].unique().tolist() for key in ("n", "alpha"))
        settings = [Setting(int(str(p)), tuple(sizes), law=law, label=str(law)) for law in laws]
        runs = simulate(runner, settings, alphas, reps, seed, list(PARTS))
        means.append(summarise(runs, MEASURES, ["setting", *CELL]))
    scores = standard_scores(pd.concat(means), paper)
    shapes = pd.DataFrame([{"setting": str(law), **vars(law)} for law in laws])
    table = shapes.merge(scores)[[*shapes, *CELL, "measure", "z"]].round({"z": 2})
    return {"calibration": table.rename(columns={"setting": "law"})}


def misfit(scores: pd.DataFrame) -> pd.DataFrame:
    """The root mean square of z, best law first. Chance alone would give about 1."""
    squares = scores.assign(z=scores["z"] ** 2)
    table = squares.pivot_table("z", ["law", "signed", "low", "high"], "algorithm")[list(PARTS)]
    return table.apply(np.sqrt).sort_values("spc").reset_index().rename_axis(columns=None)

"""How sharply the paper's values pick out a model of the edge weights and the noise.

Only `spc` takes part. FPR and ACC are left out, since TPR and TDR all but fix them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mvrcg.paper.generator import WeightLaw
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import CELL, Setting, simulate
from replication.experiments.statistics import standard_scores, summarise

MEASURES = ["tpr", "tdr", "shd_published"]


def _shape(law: WeightLaw) -> dict[str, str]:
    weights = WeightLaw(law.low, law.high, law.signed)
    noise = "1" if weights == law else "U({:g}, {:g})".format(*law.variances)
    return {"setting": str(law), "weights": str(weights), "noise": noise}


def run_calibration(
    runner: Runner, paper: pd.DataFrame, laws: Sequence[WeightLaw], reps: int, seed: int
) -> dict[str, pd.DataFrame]:
    """For each law and each of the paper's values, the difference in standard errors."""
    means = []
    for p, cells in paper.groupby("p"):
        sizes, alphas = (cells[key].unique().tolist() for key in ("n", "alpha"))
        plain = Setting(int(str(p)), tuple(sizes), shuffled=True)
        settings = [replace(plain, law=law, label=str(law)) for law in laws]
        runs = simulate(runner, settings, alphas, reps, seed, ["spc"])
        means.append(summarise(runs, MEASURES, ["setting", *CELL]))
    scores = standard_scores(pd.concat(means), paper)
    shapes = pd.DataFrame(map(_shape, laws))
    table = shapes.merge(scores)[[*shapes, *CELL, "measure", "z"]].round({"z": 2})
    return {"calibration": table.rename(columns={"setting": "law"})}


def misfit(scores: pd.DataFrame) -> pd.DataFrame:
    """The root mean square of z, best law first. Chance alone would give about 1."""
    squares = scores.assign(z=scores["z"] ** 2).groupby(["law", "weights", "noise"], sort=False)
    distances = np.sqrt(squares["z"].mean()).rename("distance")
    return distances.sort_values(kind="stable").reset_index()

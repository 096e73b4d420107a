"""`make ablation`: the refined search with one part taken out at a time, on the tuning seed."""

import numpy as np

import mvrcg
from benchmarks.pages import fill, markdown
from mvrcg.toolkit.learning.refined import refine
from mvrcg.toolkit.learning.settings import Settings
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.refining.search import Schedule
from mvrcg.toolkit.simulation.grid import Setting
from replication.beyond import accuracy

TUNING_SEED = 777  # the notebook reports on seed 0
SETTINGS = [
    (accuracy.BLOCKS[0], 4),
    (accuracy.BLOCKS[4], 4),
    (accuracy.DAGS[1], 4),
    (accuracy.WIDE, 2),
]
VARIANTS = {
    "the whole search": Schedule(),
    "no layers": Schedule(layers=False),
    "no rough search for layers": Schedule(rough=False),
    "no search over orders": Schedule(orders=False),
    "no crossing": Schedule(crossing=False),
    "a quarter of the work": Schedule(effort=0.25),
}


def errors(task: tuple[Setting, int]) -> list[float]:
    setting, rep = task
    model = setting.model(TUNING_SEED, rep)
    test = mvrcg.FisherZ(setting.sample(model, setting.sizes[0], TUNING_SEED, rep))
    start = Settings("lmpc", 0.005).run(test)
    results = [start, *(refine(start, test, schedule) for schedule in VARIANTS.values())]
    truth = setting.truth(model, TUNING_SEED, rep)
    return [mvrcg.compare(result.essential, truth)["shd"] for result in results]


if __name__ == "__main__":
    means = [
        np.mean(
            Runner().map(errors, [(setting, rep) for rep in range(reps)], setting.label), axis=0
        )
        for setting, reps in SETTINGS
    ]
    names = ["`lmpc`", *VARIANTS]
    rows = [[name, *(f"{column[i]:.1f}" for column in means)] for i, name in enumerate(names)]
    header = ["mean SHD", *(f"{setting.label} ({reps} graphs)" for setting, reps in SETTINGS)]
    fill("docs/refined.md", "ablation", markdown(header, rows))

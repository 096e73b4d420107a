"""`make ablation`: the refined search with one part taken out at a time, on the tuning seed."""

import numpy as np

import mvrcg
from benchmarks.pages import fill, markdown
from mvrcg.learning.refined import refine
from mvrcg.parallel import Runner
from mvrcg.refining.search import Schedule
from mvrcg.simulation.grid import Setting

TUNING_SEED = 777  # the notebook reports on seed 0
SETTINGS = {
    "n = 500": (Setting(50, (500,), shuffled=True), 20),
    "n = 10,000": (Setting(50, (10_000,), shuffled=True), 20),
    "three blocks": (Setting(50, (1000,), components=3, shuffled=True), 20),
    "degree 4": (Setting(50, (1000,), 4, shuffled=True), 20),
    "p = 1000": (Setting(1000, (50,), shuffled=True), 4),
}
VARIANTS = {
    "the whole search": Schedule(),
    "no sharing of parents": Schedule(sharing=False),
    "no heat: only descent and ties": Schedule(hottest=1e-9, coldest=1e-9),
    "no search over orders": Schedule(most_ordered=0),
    "neither that nor restarts": Schedule(most_rounds=1),
    "no candidates from residuals": Schedule(residuals=False),
    "no surcharge on `<->`": Schedule(surcharge=False),
    "no small-sample factor": Schedule(small_sample=0),
    "the backward pass alone": Schedule(most_rounds=0),
}


def errors(task: tuple[Setting, int]) -> list[float]:
    setting, rep = task
    model = setting.model(TUNING_SEED, rep)
    test = mvrcg.FisherZ(setting.sample(model, setting.sizes[0], TUNING_SEED, rep))
    start = mvrcg.learn(test, "lmpc", 0.005)
    results = [start, *(refine(start, test, schedule) for schedule in VARIANTS.values())]
    return [
        mvrcg.compare(r.essential, setting.truth(model, TUNING_SEED, rep))["shd"] for r in results
    ]


if __name__ == "__main__":
    means = [
        np.mean(Runner().map(errors, [(setting, rep) for rep in range(reps)], name), axis=0)
        for name, (setting, reps) in SETTINGS.items()
    ]
    names = ["`lmpc`, the start", *VARIANTS]
    rows = [[name, *(f"{column[i]:.1f}" for column in means)] for i, name in enumerate(names)]
    fill("docs/refined.md", "ablation", markdown(["mean SHD", *SETTINGS], rows))

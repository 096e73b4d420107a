"""`make ablation`: the refined search with one part taken out at a time, on the tuning seed."""

from functools import partial

import pandas as pd

import mvrcg
from benchmarks.pages import markdown
from mvrcg.toolkit.learners.refined import refine
from mvrcg.toolkit.learners.settings import Settings
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.score_search.search import Schedule
from mvrcg.toolkit.simulation.grid import Setting
from replication.beyond import accuracy

TUNING_SEED = 777  # the notebook reports on seed 0
VARIANTS = {
    "the whole search": Schedule(),
    "no layers": Schedule(layers=False),
    "no search over orders": Schedule(orders=False),
    "only moves that can be undone": Schedule(reselect=False),
    "a quarter of the work": Schedule(effort=0.25),
}
# Each setting with its number of graphs. A large one tries only the part that was built for it.
SETTINGS = [
    *((setting, 4, list(VARIANTS)) for setting in (accuracy.BLOCKS[0], accuracy.BLOCKS[4])),
    (accuracy.DAGS[1], 4, list(VARIANTS)),
    (accuracy.LARGE_BLOCKS, 2, ["the whole search", "only moves that can be undone"]),
    (accuracy.WIDE, 2, ["the whole search", "only moves that can be undone"]),
]


def errors(setting: Setting, variants: list[str], rep: int) -> dict[str, float]:
    model = setting.model(TUNING_SEED, rep)
    test = mvrcg.FisherZ(setting.sample(model, setting.sizes[0], TUNING_SEED, rep))
    start = Settings("lmpc", 0.005).run(test)
    results = {"`lmpc`": start} | {
        name: refine(start, test, VARIANTS[name], weigh=False) for name in variants
    }
    truth = setting.truth(model, TUNING_SEED, rep)
    return {name: mvrcg.compare(found.essential, truth)["shd"] for name, found in results.items()}


if __name__ == "__main__":
    means = [
        pd.DataFrame(
            Runner().map(partial(errors, setting, names), range(reps), setting.label)
        ).mean()
        for setting, reps, names in SETTINGS
    ]
    rows = [
        [name, *(f"{column[name]:.1f}" if name in column else "" for column in means)]
        for name in means[0].index
    ]
    header = ["mean SHD", *(f"{setting.label} ({reps} graphs)" for setting, reps, _ in SETTINGS)]
    print(markdown(header, rows))

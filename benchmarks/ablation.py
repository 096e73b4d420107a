"""`make ablation`: the refined learner with one part taken out at a time, on the tuning seed."""

from functools import partial
from unittest.mock import patch

import pandas as pd

import mvrcg
from benchmarks.pages import fill
from benchmarks.standing import keep
from mvrcg.toolkit.learners.refined import refine
from mvrcg.toolkit.learners.settings import Settings
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.score_search import score
from mvrcg.toolkit.score_search.search import Schedule
from mvrcg.toolkit.simulation.grid import Setting
from replication.beyond import accuracy

TUNING_SEED = 777  # the notebook reports on seed 0
WHOLE, REVERSIBLE = "nothing", "the move that cannot be undone"
# What is taken out: of the search, or of the constants of the score.
VARIANTS: dict[str, tuple[Schedule, dict[str, float]]] = {
    WHOLE: (Schedule(), {}),
    REVERSIBLE: (Schedule(reselect=False), {}),
    "layers": (Schedule(layers=False), {}),
    "orders": (Schedule(orders=False), {}),
    "the price of weakness": (Schedule(), {"_WEAK": 0}),
    "the price above BIC's": (Schedule(), {"_SLOPE": 0, "_LEAST_ODDS": 0, "_ROWS_LOST": 0}),
}
# Each setting with its number of graphs. A large one tries only the part that was built for it.
SETTINGS = [
    *((one, 6, list(VARIANTS)) for one in (*accuracy.BLOCKS[::4], accuracy.DAGS[1])),
    *((one, 2, [WHOLE, REVERSIBLE]) for one in (accuracy.LARGE_BLOCKS, accuracy.WIDE)),
]


def errors(setting: Setting, variants: list[str], rep: int) -> dict[str, float]:
    model = setting.model(TUNING_SEED, rep)
    test = mvrcg.FisherZ(setting.sample(model, setting.sizes[0], TUNING_SEED, rep))
    start, truth = Settings("lmpc", 0.005).run(test), setting.truth(model, TUNING_SEED, rep)
    found = {}
    for name in variants:
        schedule, constants = VARIANTS[name]
        with patch.dict(vars(score), constants):
            graph = refine(start, test, schedule, weigh=False).essential
        found[name] = mvrcg.compare(graph, truth)["shd"]
    return found


if __name__ == "__main__":
    means = [
        pd.DataFrame(
            Runner().map(partial(errors, setting, names), range(reps), setting.label)
        ).mean()
        for setting, reps, names in SETTINGS
    ]
    labels = [setting.label for setting, _, _ in SETTINGS]
    table = pd.concat(means, axis=1, keys=labels)
    keep("ablation", table.rename_axis("taken out").reset_index())
    changes = [
        f"from {table[label][WHOLE]:.1f} to {table[label][REVERSIBLE]:.1f} ({label})"
        for label in labels[-2:]
    ]
    fill("docs/refined.md", "ablation", f"Without that last move it goes {' and '.join(changes)}.")

"""A notebook recalls a stored experiment, so a slice of each is computed again here."""

from functools import partial

import pandas as pd
import pytest

from mvrcg.files import csv_text
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation import grid
from replication.beyond import reliability
from replication.beyond import settings as kinds
from replication.claims import evidence
from replication.experiments import calibration, column_order, datasets, orders, permutations, votes
from replication.experiments.exhaustive import run_exhaustion
from replication.experiments.runs import run_experiment
from replication.experiments.timing import run_timings
from replication.machinery.workspace import RESULTS, Store
from support import ROOT

STORE = Store(ROOT / RESULTS)
RECORDS = STORE.records()
RUNNER = Runner(workers=1, progress=False)
PAPER = pd.read_csv(ROOT / "data" / "paper" / "figure-values.csv")


def restored(texts):
    return [
        eval(text, vars(grid) | vars(kinds) | vars(reliability) | vars(column_order))
        for text in texts
    ]


def first_graphs(run, settings, **design):
    return run(RUNNER, settings=restored(settings), **design | {"reps": 1})


def one_graph(settings, place=-1, **design):
    """For the refined learner, which takes seconds on each."""
    return first_graphs(run_experiment, [settings[place]], **design)


def two_seeds(settings, **design):
    return first_graphs(evidence.run_seeds, settings, **design | {"seeds": 2})


def first_samples(run, **design):
    golub = datasets.golub(ROOT / "data")
    return run(RUNNER, **design | {"golub": golub, "reps": 1})


def few_genes(**design):
    """Golub's data would take too long under all 25 orders, and `seed_orders` has them."""
    golub = datasets.golub(ROOT / "data").iloc[:, :5]
    tables = orders.run_orders(RUNNER, **design | {"golub": golub, "reps": 1})
    return {name: table[table["data"] != orders.REAL] for name, table in tables.items()}


SLICES = {
    "study": partial(first_graphs, grid.run_study),
    "seeds": two_seeds,
    "timings": lambda **d: first_graphs(
        run_timings, **d | {"high_reps": 1, "alphas": d["alphas"][:1]}
    ),
    "exhaustion": lambda **_: run_exhaustion(RUNNER, 4),
    "all_orders": lambda **d: permutations.run_sample_problems(RUNNER, **d | {"problems": {5: 4}}),
    "contested_orders": lambda seed, **_: permutations.run_contested_problems(RUNNER, {5: 2}, seed),
    "votes": partial(first_graphs, votes.run_votes),
    "votes_paper": partial(first_graphs, votes.run_votes),
    "grid_orders": lambda **d: first_graphs(orders.run_grid_orders, **d | {"seeds": 1}),
    "orders": few_genes,
    "refined": one_graph,
    "seed_orders": lambda **d: first_samples(orders.run_orders_on_seeds, **d | {"seeds": 1}),
    "calibration": lambda laws, reps, seed, **_: calibration.run_calibration(
        RUNNER, PAPER, restored(laws[:1]), reps, seed
    ),
}


# What is derived from the authors' files holds no run of ours.
@pytest.mark.parametrize("name", [name for name in RECORDS if not name.startswith("published")])
def test_a_slice_of_the_stored_experiment_comes_from_this_code(name):
    compute = SLICES.get(name, partial(first_graphs, run_experiment))
    fresh = compute(**RECORDS[name]["parameters"])
    assert list(fresh) == RECORDS[name]["tables"]
    for table, rows in fresh.items():
        ours, stored = (
            csv_text(t.drop(columns="seconds", errors="ignore")).splitlines()
            for t in (rows, STORE.read(table))
        )
        assert len(ours) > 1 and set(ours) - set(stored) == set(), table

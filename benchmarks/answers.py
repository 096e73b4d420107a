"""`make bench`: how often an effect's interval is right, and how often a clean table is doubted."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import mvrcg
from benchmarks.pages import fill, markdown
from mvrcg.toolkit.parallel import Runner
from replication.beyond import accuracy
from replication.beyond.levels import EVEN, cut
from replication.beyond.settings import random_block_graph

SEED, SAMPLES, ROWS = 1, 150, 1000
BLOCKS = [[0, 1, 2], [3, 4, 5], [6, 7, 8]]
KNOWLEDGE = {
    "blocks of joint responses": mvrcg.Knowledge(BLOCKS, joint=True),
    "the blocks alone": mvrcg.Knowledge(BLOCKS),
    "nothing": None,
}
CLEAN: dict[str, dict[str, Any]] = {
    "Gaussian": {},
    "with nominal and binary columns": {"nominal": 0.2, "binary": 0.3},
    "with curves": {"curved": 0.4},
    "with skewed noise": {"skew": "noise"},
    "half ordinal, a twentieth missing": {},
}


def intervals(rep: int) -> list[tuple[str, bool, bool, float]]:
    """For a random cause in the first two blocks, and an outcome in the third."""
    warnings.simplefilter("ignore", mvrcg.MvrcgWarning)
    rng = np.random.default_rng([SEED, rep])
    truth = random_block_graph(9, 3, 0.6, 0.3, rng)
    model = mvrcg.GaussianModel(truth, mvrcg.WeightLaw(0.25, 1), rng)
    weights, sample = np.zeros((9, 9)), model.sample(ROWS, rng)
    for u, kind, v in truth.edges:
        weights[truth._index[v], truth._index[u]] = model.weights[u, v] if kind == "->" else 0
    total = np.linalg.inv(np.eye(9) - weights).round(12)
    x, y = int(rng.integers(6)), int(rng.integers(6, 9))
    beside = any(total[y, s] for s in truth._marks.spouses(x))
    effects = {
        name: mvrcg.analyse(sample, knowledge=k).effect(x, y) for name, k in KNOWLEDGE.items()
    }
    return [
        (name, beside, e.low <= total[y, x] <= e.high, e.high - e.low)
        for name, e in effects.items()
    ]


def doubted(rep: int) -> tuple[str, bool]:
    warnings.simplefilter("ignore", mvrcg.MvrcgWarning)
    rng, kind = np.random.default_rng([SEED, rep]), list(CLEAN)[rep % len(CLEAN)]
    p, n = int(rng.integers(5, 13)), int(rng.choice([100, 300, 1000]))
    setting = replace(accuracy.MIXED[0], p=p, degree=2, components=p, law=mvrcg.WeightLaw(0.25, 1))
    setting = replace(replace(setting, nominal=0), **CLEAN[kind])
    frame = setting.sample(setting.model(SEED, rep), n, SEED, rep)
    if "ordinal" in kind:
        frame.iloc[:, ::2] = frame.iloc[:, ::2].apply(cut, shares=EVEN).astype(float)
        frame = frame.mask(rng.random(frame.shape) < 0.05)
    return kind, bool(mvrcg.analyse(frame).warnings)


if __name__ == "__main__":
    found = Runner().map(intervals, range(SAMPLES), "coverage")
    runs = pd.DataFrame(sum(found, []), columns=["known", "beside", "covers", "width"])
    rows = [
        [
            name,
            *(f"{one['covers'].mean():.0%} of {len(one)}" for one in (part, part[part["beside"]])),
        ]
        + [f"{part['width'].median():.2f}"]
        for name, part in runs.groupby("known", sort=False)
    ]
    header = ["known beforehand", "coverage", "if a joint response acts too", "median width"]
    fill("docs/effects.md", "coverage", markdown(header, rows))
    tables = pd.DataFrame(Runner().map(doubted, range(SAMPLES), "clean tables"))
    rows = [[kind, f"{one.sum()} of {len(one)}"] for kind, one in tables.groupby(0, sort=False)[1]]
    fill("docs/guide.md", "clean", markdown(["clean tables", "with any warning"], rows))

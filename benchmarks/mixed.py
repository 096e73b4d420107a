"""`make bench`: `analyse` beside its rivals on tables with categories, curves and skew."""

import sys
import time
import warnings
from dataclasses import replace
from statistics import fmean, median
from typing import Any

import numpy as np
import pandas as pd

import mvrcg
from benchmarks.networks import NETWORKS, network
from benchmarks.pages import fill, machine, markdown, seconds
from benchmarks.scoreboard import SEED, run_rival
from mvrcg.toolkit.simulation.grid import Setting
from replication.beyond import accuracy

GRAPHS, SMALL_GRAPHS, NETWORK_SAMPLES, NETWORK_ROWS = 8, 30, 2, 5000
MISSING = 0.1
TIME_LIMIT = 240  # seconds for one rival on all the graphs of a setting
_MIXED_SCORES = "degen_gauss:1", "degen_gauss:2", "cond_gauss:1"
_DISCRETE_SCORES = "BDeu:1", "degen_gauss:1"
Case = tuple[pd.DataFrame, mvrcg.MixedGraph]  # a sample, and its true essential graph


def simulated(setting: Setting, seed: int, reps: int) -> list[Case]:
    models = {rep: setting.model(seed, rep) for rep in range(1, reps + 1)}
    return [
        (setting.sample(model, setting.sizes[0], seed, rep), setting.truth(model, seed, rep))
        for rep, model in models.items()
    ]


def from_network(name: str, python: str, seed: int, reps: int) -> list[Case]:
    drawn = (network(name, python, NETWORK_ROWS, [seed, rep]) for rep in range(reps))
    return [(frame, mvrcg.essential_graph(dag)) for frame, dag in drawn]


def _as_numbers(frame: pd.DataFrame) -> Any:
    """Codes for the discrete columns, and the others standardised. BOSS takes no missing value, so
    it gets the commonest level or the mean."""
    usual = {v: c.mode()[0] if c.nunique() < 9 else c.mean() for v, c in frame.items()}
    frame = frame.fillna(usual)
    return np.column_stack(
        [
            pd.factorize(column)[0]
            if column.nunique() < 9
            else (column - column.mean()) / column.std()
            for _, column in frame.items()
        ]
    ).astype(float)


def row(label: str, cases: list[Case], scores: tuple[str, ...], python: str) -> list[str]:
    def errors(graphs: list[mvrcg.MixedGraph]) -> list[float]:
        return [mvrcg.compare(g, truth)["shd"] for g, (_, truth) in zip(graphs, cases, strict=True)]

    analyses, times = [], []
    for frame, _ in cases:
        start = time.perf_counter()
        analyses.append(mvrcg.analyse(frame))
        times.append(time.perf_counter() - start)
    ours = errors([found.essential for found in analyses])
    samples, names, rivals = [_as_numbers(frame) for frame, _ in cases], cases[0][0].columns, {}
    for score in scores:
        if runs := run_rival(score, samples, python, TIME_LIMIT):
            named = ([(names[u], kind, names[v]) for u, kind, v in g.edges] for _, g in runs)
            rivals[score] = fmean(errors([mvrcg.MixedGraph(names, edges) for edges in named]))
    best = min(rivals, key=rivals.__getitem__, default=None)
    cells = [
        f"{label} ({len(cases)})",
        f"{fmean(ours):.1f} ({max(ours):.0f}), {seconds(median(times))}",
        f"{rivals[best]:.1f}, `{best}`" if best else "no result",
    ]
    print(*cells, sep=" | ", file=sys.stderr)
    return cells


def scoreboard(python: str) -> None:
    rows = [
        row(setting.label, simulated(setting, SEED, GRAPHS), _MIXED_SCORES, python)
        for setting in accuracy.MIXED
    ]
    plain, rng = replace(accuracy.MIXED[1], nominal=0, binary=0), np.random.default_rng(SEED)
    for harder in (
        replace(plain, label="DAG, smooth curves", curved=1, shapes=("S",)),
        replace(plain, label="DAG, all logistic", binary=1, logistic=True),
    ):
        rows.append(row(harder.label, simulated(harder, SEED, GRAPHS), _MIXED_SCORES, python))
    cases = [
        (frame.mask(rng.random(frame.shape) < MISSING), truth)
        for frame, truth in simulated(accuracy.MIXED[1], SEED, GRAPHS)
    ]
    rows.append(row("DAG, categories, 10% missing", cases, _MIXED_SCORES, python))
    for setting in accuracy.SMALL:
        cases = simulated(setting, SEED, SMALL_GRAPHS)
        rows.append(row(setting.label, cases, ("FLOP", "BOSS"), python))
    for name in NETWORKS:
        cases = from_network(name, python, SEED, NETWORK_SAMPLES)
        rows.append(row(name, cases, _DISCRETE_SCORES, python))
    header = ["setting (samples)", "`analyse` (worst), time", "best rival"]
    fill("docs/refined.md", "mixed", f"{machine()}\n\n{markdown(header, rows)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", mvrcg.MvrcgWarning)
    scoreboard(sys.argv[1])

"""How much a learned graph changes when only the order of the variables does."""

from functools import partial
from itertools import combinations
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from mvrcg.fast.native import collector_paused
from mvrcg.paper.graph import Edge
from mvrcg.paper.names import Name, in_order
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.learning.settings import Settings
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import SIX, Setting
from mvrcg.toolkit.simulation.sharing import run_together

# One letter for each order: no edge, or the edge as read from the lesser name.
ABSENT, _LETTERS = ".", {"->": "r", "<-": "l", "<->": "b", "--": "u"}
Letters = dict[tuple[Name, ...], str]
LOW, HIGH, REAL = "p = 50, n = 1000", "p = 1000, n = 50", "Golub"
SIMULATED = {LOW: (50, 1000), HIGH: (1000, 50)}


def _letters(edges: tuple[Edge, ...]) -> Letters:
    pairs = ((in_order((u, v)), u, kind) for u, kind, v in edges)
    return {pair: _LETTERS[kind if pair[0] == u else "<-"] for pair, u, kind in pairs}


def _one_order(alpha: float, seed: int, task: tuple[pd.DataFrame, int]) -> list[Letters]:
    frame, number = task
    test = FisherZ(frame.iloc[:, np.random.default_rng([seed, number]).permutation(frame.shape[1])])
    with collector_paused():
        runs = run_together([Settings(algorithm, alpha) for algorithm in SIX], test)
        return [_letters(run.essential.edges) for run in runs]


def disagreement(graphs: list[Letters]) -> dict[str, float]:
    """Between two orders, the share of their edges that only one has, or that differ in any way."""
    skeleton, any_way = [], []
    for one, other in combinations(graphs, 2):
        either = max(len(one.keys() | other.keys()), 1)
        skeleton.append(len(one.keys() ^ other.keys()) / either)
        any_way.append(1 - len(one.items() & other.items()) / either if one or other else 0.0)
    return {
        "edges": fmean(map(len, graphs)),
        "different_graphs": len({frozenset(graph.items()) for graph in graphs}),
        "skeleton_differs": fmean(skeleton),
        "edge_differs": fmean(any_way),
    }


def order_samples(golub: pd.DataFrame, reps: int, seed: int) -> dict[str, list[pd.DataFrame]]:
    """Samples in low and in high dimensions, and the real one."""
    samples = {}
    for name, (p, n) in SIMULATED.items():
        setting = Setting(p, (n,))
        models = {rep: setting.model(seed, rep) for rep in range(1, reps + 1)}
        samples[name] = [setting.sample(model, n, seed, rep) for rep, model in models.items()]
    return samples | {REAL: [golub]}


def run_orders_on_seeds(
    runner: Runner, golub: pd.DataFrame, seed: int, seeds: int, **design: Any
) -> dict[str, pd.DataFrame]:
    tables = [
        run_orders(runner, golub, seed=s, **design)["order_dependence"].assign(seed=s)
        for s in range(seed, seed + seeds)
    ]
    return {"seed_orders": pd.concat(tables, ignore_index=True)}


def run_orders(
    runner: Runner, golub: pd.DataFrame, reps: int, orders: int, alpha: float, seed: int
) -> dict[str, pd.DataFrame]:
    """A summary for each sample, and for the first of each kind the edges that come and go."""
    summary, patterns = [], []
    for name, frames in order_samples(golub, reps, seed).items():
        tasks = [(frame, number) for frame in frames for number in range(orders)]
        learned = runner.map(partial(_one_order, alpha, seed), tasks, name)
        for rep in range(len(frames)):
            runs = learned[rep * orders :][:orders]
            graphs = {algorithm: [run[i] for run in runs] for i, algorithm in enumerate(SIX)}
            summary += [
                {"data": name, "rep": rep + 1, "algorithm": algorithm, **disagreement(found)}
                for algorithm, found in graphs.items()
            ]
            pairs = {pair for run in runs for graph in run for pair in graph} if not rep else set()
            for pair in sorted(pairs):
                row = {
                    a: "".join(g.get(pair, ABSENT) for g in found) for a, found in graphs.items()
                }
                if any(len(set(letters)) > 1 for letters in row.values()):
                    patterns.append({"data": name, "u": pair[0], "v": pair[1], **row})
    return {
        "order_dependence": pd.DataFrame(summary),
        "order_patterns": pd.DataFrame(patterns, columns=["data", "u", "v", *SIX]),
    }

"""Which rule decides the colliders best?

Four rules get the same stable skeleton, so they differ only in their decisions on its triples, and
in what the orientation rules make of those.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from mvrcg.paper.algorithm import pc_like
from mvrcg.paper.marks import Marks, Pair, Triple
from mvrcg.paper.measures import compare
from mvrcg.paper.search import Subset
from mvrcg.paper.variants import ALGORITHMS, COLLIDER, NONCOLLIDER, Algorithm
from mvrcg.toolkit.graphs.knowledge import constraints
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.learners.settings import Settings
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import Setting
from mvrcg.toolkit.simulation.sharing import SharedSearch
from replication.experiments.statistics import paired

STORED, VOTE, TIES, LARGEST_P = "spc", "lmpc", "tmpc", "max-p"
RIVALS = STORED, VOTE, LARGEST_P
PLACE = ["model", "share", "n"]
NEITHER = "neither"
_COUNTS = [
    f"{kind}{part}" for kind in ("colliders", "noncolliders") for part in ("", "_wrong", "_tied")
]


def most_separating_sets(test: FisherZ, skeleton: Marks) -> dict[Pair, Subset]:
    """For the ends of each unshielded triple, the set with the largest p-value (Ramsey 2016).

    The candidates are those of a vote. All tests of one size are made at once.
    """
    by_size: dict[int, list[tuple[int, ...]]] = defaultdict(list)
    for a, c in sorted({(a, c) for a, _, c in skeleton.unshielded_triples()}):
        for near in (sorted(skeleton.adj[a]), sorted(skeleton.adj[c])):
            for size in range(min(len(near), test.n - 4) + 1):
                by_size[size] += [(a, c, *given) for given in combinations(near, size)]

    least: dict[Pair, tuple[float, Subset]] = {}
    for size, tests in by_size.items():
        rows = np.array(tests)
        precision = np.linalg.inv(test.correlation[rows[:, :, None], rows[:, None, :]])
        r = precision[:, 0, 1] / np.sqrt(precision[:, 0, 0] * precision[:, 1, 1])
        statistics = np.sqrt(test.n - size - 3) * np.arctanh(np.abs(r))
        for z, row in zip(statistics.tolist(), tests, strict=True):
            pair = row[0], row[1]
            if pair not in least or z < least[pair][0]:
                least[pair] = z, row[2:]
    return {pair: given for pair, (_, given) in least.items()}


class _LargestP:
    """Stands in for a search, with the set of the largest p-value in place of the stored one."""

    def __init__(self, test: FisherZ, skeleton: Marks) -> None:
        self.test, self._skeleton = test, skeleton
        self._sets = most_separating_sets(test, skeleton)

    def skeleton(self, stable: bool) -> Marks:
        return self._skeleton.copy()

    def in_stored_set(self, triples: Sequence[Triple]) -> list[bool]:
        return [b in self._sets[a, c] for a, b, c in triples]


def count_triples(
    decisions: Mapping[Triple, str], tied: set[Triple], truth: Marks
) -> dict[str, int]:
    """The decisions on the triples that are unshielded in the truth too. Ambiguous is wrong.

    `_tied` counts the wrong decisions on triples whose vote is `tied`.
    """
    colliders, counts = truth.colliders(), Counter[str]()
    for triple in decisions.keys() & set(truth.unshielded_triples()):
        name, right = "noncolliders", NONCOLLIDER
        if triple in colliders:
            name, right = "colliders", COLLIDER
        counts[name] += 1
        if decisions[triple] != right:
            counts[f"{name}_wrong"] += 1
            counts[f"{name}_tied"] += triple in tied
    return {name: counts[name] for name in _COUNTS}


def _one_graph(alpha: float, seed: int, task: tuple[Setting, int]) -> list[dict[str, Any]]:
    setting, rep = task
    model = setting.model(seed, rep)
    truth, rows = setting.truth(model, seed, rep), []
    for n in setting.sizes:
        test = FisherZ(setting.sample(model, n, seed, rep))
        known = constraints(None, test.variables)
        search: Any = SharedSearch(Settings(STORED, alpha).search(test, known))
        outcomes = {name: pc_like(search, ALGORITHMS[name]) for name in (STORED, VOTE, TIES)}
        largest_p: Any = _LargestP(test, search.skeleton(stable=True))
        outcomes[LARGEST_P] = pc_like(largest_p, Algorithm("stable", "sepset", "lists"))
        # The two votes differ on ties alone.
        tied = {t for t, _ in outcomes[VOTE].decisions.items() - outcomes[TIES].decisions.items()}
        for name, outcome in outcomes.items():
            row = {"model": setting.label, "share": setting.bidirected, "n": n, "rep": rep}
            row |= {"algorithm": name, "shd": compare(outcome.essential, truth)["shd"]}
            rows.append(row | count_triples(outcome.decisions, tied, truth._marks))
    return rows


def run_votes(
    runner: Runner, name: str, settings: Sequence[Setting], alpha: float, reps: int, seed: int
) -> dict[str, pd.DataFrame]:
    tasks = list(product(settings, range(1, reps + 1)))
    parts = runner.map(partial(_one_graph, alpha, seed), tasks, "rules for colliders")
    return {name: pd.DataFrame([row for part in parts for row in part])}


def vote_map(runs: pd.DataFrame) -> pd.DataFrame:
    """For each cell and rival: both mean errors, and those of `tmpc` less the rival's."""
    rows = []
    for place, cell in runs.groupby(PLACE, sort=False, dropna=False):
        means = cell.groupby("algorithm")["shd"].mean()
        for rival in RIVALS:
            interval = paired(cell, "shd", "algorithm", TIES, rival).interval()
            winner = {-1: TIES, 0: NEITHER, 1: rival}[interval.side()]
            rows.append((*place, rival, means[TIES], means[rival], *interval, winner))
    columns = [*PLACE, "rival", TIES, "its_shd", "difference", "low", "high", "winner"]
    return pd.DataFrame(rows, columns=columns)


def standing(cells: pd.DataFrame) -> pd.DataFrame:
    """Against each rival: the cells that `tmpc` wins and loses, and its change in errors."""
    rows = {}
    for rival, own in cells.groupby("rival", sort=False):
        change = 100 * own["difference"] / own["its_shd"]
        rows[rival] = {
            "cells": len(own),
            "better": (own["winner"] == TIES).sum(),
            "worse": (own["winner"] == rival).sum(),
            "median_change": change.median(),
            "least_change": change.min(),
            "greatest_change": change.max(),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("rival")


def error_rates(runs: pd.DataFrame) -> pd.DataFrame:
    """In each cell: the triples in a graph, and the share of each kind that is decided wrongly."""
    rates = runs.groupby([*PLACE, "algorithm"], sort=False)[_COUNTS].mean()
    for kind in ("colliders", "noncolliders"):
        rates[f"{kind}_rate"] = rates[f"{kind}_wrong"] / rates[kind]
    return rates.reset_index()


def ties(rates: pd.DataFrame) -> pd.DataFrame:
    """For each model: the share of ties among the colliders that `lmpc` misses, and the share of
    colliders among the ties."""
    sums = rates[rates["algorithm"] == VOTE].groupby("model", sort=False)[_COUNTS].sum()
    all_ties = sums["colliders_tied"] + sums["noncolliders_tied"]
    return pd.DataFrame(
        {
            "misses_that_are_ties": sums["colliders_tied"] / sums["colliders_wrong"],
            "ties_that_are_colliders": sums["colliders_tied"] / all_ties,
        }
    )

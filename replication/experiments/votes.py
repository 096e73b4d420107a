"""When does a vote decide the colliders better than the stored separating set?

`spc` and `lmpc` have the same skeleton, so they differ only in their decisions on its triples, and
in what the rules make of those.
"""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from mvrcg.paper.generator import WeightLaw
from mvrcg.paper.marks import Marks, Triple
from mvrcg.paper.measures import compare
from mvrcg.paper.variants import COLLIDER, NONCOLLIDER
from mvrcg.toolkit.graphs.knowledge import constraints
from mvrcg.toolkit.learners.settings import Settings
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import Setting
from mvrcg.toolkit.simulation.sharing import SharedSearch
from replication.experiments.statistics import paired

STORED, VOTE = "spc", "lmpc"
PLACE = ["law", "share", "n"]
_COUNTS = ("colliders", "colliders_wrong", "noncolliders", "noncolliders_wrong")


def count_triples(decisions: dict[Triple, str], truth: Marks) -> dict[str, int]:
    """The decisions on the triples that are unshielded in the truth. Ambiguous is wrong."""
    colliders, counts = truth.colliders(), Counter[str]()
    for triple in decisions.keys() & set(truth.unshielded_triples()):
        name, right = "noncolliders", NONCOLLIDER
        if triple in colliders:
            name, right = "colliders", COLLIDER
        counts[name] += 1
        counts[f"{name}_wrong"] += decisions[triple] != right
    return {name: counts[name] for name in _COUNTS}


def _one_graph(alpha: float, seed: int, task: tuple[list[Setting], int]) -> list[dict[str, Any]]:
    (settings, rep), rows = task, []
    for setting in settings:
        model = setting.model(seed, rep)
        truth = setting.truth(model, seed, rep)
        for n in setting.sizes:
            test = setting.test(model, n, seed, rep)
            known = constraints(None, test.variables)
            search: Any = SharedSearch(Settings(STORED, alpha).search(test, known))
            for name in (STORED, VOTE):
                outcome = Settings(name, alpha).outcome(search, known)
                row = {"law": str(setting.law), "share": setting.bidirected, "n": n, "rep": rep}
                row |= {"algorithm": name, "shd": compare(outcome.essential, truth)["shd"]}
                rows.append(row | count_triples(outcome.decisions, truth._marks))
    return rows


def run_votes(
    runner: Runner,
    p: int,
    sizes: Sequence[int],
    shares: Sequence[float],
    laws: Sequence[WeightLaw],
    alpha: float,
    reps: int,
    seed: int,
) -> dict[str, pd.DataFrame]:
    tasks = [
        ([Setting(p, tuple(sizes), law=law, bidirected=share, shuffled=True) for law in laws], rep)
        for share, rep in product(shares, range(1, reps + 1))
    ]
    parts = runner.map(partial(_one_graph, alpha, seed), tasks, "votes and stored sets")
    return {"votes": pd.DataFrame([row for part in parts for row in part])}


def vote_map(runs: pd.DataFrame) -> pd.DataFrame:
    """In each cell: both mean errors, and the vote's less the stored set's with its interval."""
    rows = []
    for place, cell in runs.groupby(PLACE, sort=False):
        means = cell.groupby("algorithm")["shd"].mean()
        interval = paired(cell, "shd", "algorithm", VOTE, STORED).interval()
        winner = {-1: "vote", 0: "neither", 1: "stored set"}[interval.side()]
        rows.append((*place, means[STORED], means[VOTE], *interval, winner))
    return pd.DataFrame(rows, columns=[*PLACE, STORED, VOTE, "difference", "low", "high", "winner"])


def under_every_model(cells: pd.DataFrame) -> pd.Series:
    """For each share and n, the rule that wins under every data model, or "neither"."""
    winners = cells.groupby(["share", "n"])["winner"]
    return winners.first().where(winners.nunique() == 1, "neither")


def error_rates(runs: pd.DataFrame) -> pd.DataFrame:
    """In each cell: the triples in a graph, and the share of each kind that is decided wrongly."""
    rates = runs.groupby([*PLACE, "algorithm"], sort=False)[list(_COUNTS)].mean()
    for kind in ("colliders", "noncolliders"):
        rates[f"{kind}_rate"] = rates[f"{kind}_wrong"] / rates[kind]
    return rates.reset_index()

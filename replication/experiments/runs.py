"""Simulations that record more than the paper's measures: counts by kind of edge."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from mvrcg import MixedGraph, Result
from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.search import Search
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import FAILURES, RUN, count_failures, simulate
from mvrcg.toolkit.simulation.sharing import SharedSearch
from replication.experiments import causes

EDGE_KINDS = {"directed": "->", "bidirected": "<->", "undirected": "--"}
KIND_COUNTS = tuple(f"{k}_{group}" for k in EDGE_KINDS for group in ("true", "found", "correct"))


def expected_bidirected_share(p: int) -> float:
    """The expected number of bidirected edges in the paper's generator, over that of all edges."""
    sizes = (np.bincount(np.arange(p) * k // p) for k in range(1, p + 1))
    return float(np.mean([(size * (size - 1)).sum() for size in sizes]) / (p * (p - 1)))


def count_by_kind(result: Result, truth: MixedGraph) -> dict[str, int]:
    """For each kind of edge: how many are true, how many were found, and how many are both."""
    groups = {
        "true": truth.edges,
        "found": result.essential.edges,
        "correct": set(truth.edges) & set(result.essential.edges),
    }
    return {
        f"{name}_{group}": sum(edge[1] == kind for edge in edges)
        for name, kind in EDGE_KINDS.items()
        for group, edges in groups.items()
    }


def run_experiment(
    runner: Runner, name: str, columns: Sequence[str], **design: Any
) -> dict[str, pd.DataFrame]:
    """`simulate`, keeping only `columns` of each run."""
    known = {count_by_kind: KIND_COUNTS, count_failures: FAILURES}
    known |= {causes.count_causes: causes.CAUSES, causes.count_repairs: causes.REPAIRS}
    counts = [count for count, made in known.items() if set(made) & set(columns)]
    return {name: simulate(runner, counts=counts, **design)[["setting", *RUN, *columns]]}


def plain_searches(test: IndependenceTest, alpha: float) -> dict[str, Search]:
    """The paper's own search, shared, for each kind of skeleton."""
    return {
        kind: cast(Search, SharedSearch(Search(test, alpha))) for kind in ("original", "stable")
    }

"""Running algorithms on simulated data. Every experiment on accuracy is a list of settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from mvrcg.fast.native import collector_paused
from mvrcg.paper.errors import InputError, check_count
from mvrcg.paper.generator import CALIBRATED, Seed, WeightLaw
from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.measures import MEASURES, compare, ratio
from mvrcg.paper.variants import ALGORITHMS
from mvrcg.toolkit.graphs.knowledge import Knowledge
from mvrcg.toolkit.graphs.mixed import MixedGraph, essential_graph
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.learning.result import Result
from mvrcg.toolkit.learning.settings import Settings
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.generator import GaussianModel, random_chain_graph
from mvrcg.toolkit.simulation.sharing import run_together

SIX = tuple(ALGORITHMS)
CELL = ["algorithm", "p", "n", "alpha"]
RUN = [*CELL, "rep"]
FAILURES = ("cycle", "no_extension")
Count = Callable[[Result, MixedGraph], dict[str, int]]  # further measures, given the truth


@dataclass(frozen=True)
class Setting:
    """A kind of graph and the sample sizes to draw. One graph and its weights serve every n."""

    p: int
    sizes: tuple[int, ...]
    degree: float = 2
    law: WeightLaw = CALIBRATED
    components: int | None = None
    bidirected: float | None = None
    label: str = ""
    # The generator numbers vertices in causal order. This gives the same samples under random
    # names, so that neither the order of the columns nor a tie broken by name can reveal it.
    shuffled: bool = False

    def model(self, seed: int, rep: int) -> GaussianModel:
        """Seeds come from the run's coordinates, so no run depends on another or on a worker."""
        where = [seed, self.p, rep]
        return GaussianModel(self.graph([*where, 1]), self.law, [*where, 2])

    def graph(self, seed: Seed) -> MixedGraph:
        return random_chain_graph(
            self.p, self.degree, seed, components=self.components, bidirected=self.bidirected
        )

    def knowledge(self, seed: int, rep: int) -> Knowledge | None:
        return None

    def sample(self, model: GaussianModel, n: int, seed: int, rep: int) -> pd.DataFrame:
        frame = model.sample(n, [seed, self.p, rep, 3, n])
        return frame.set_axis(self._names(seed, rep), axis=1).sort_index(axis=1)

    def test(self, model: GaussianModel, n: int, seed: int, rep: int) -> IndependenceTest:
        return FisherZ(self.sample(model, n, seed, rep))

    def truth(self, model: GaussianModel, seed: int, rep: int) -> MixedGraph:
        """The essential graph, under the samples' names. Given its blocks, the graph itself."""
        name = self._names(seed, rep)
        edges = [(name[cast(int, u)], k, name[cast(int, v)]) for u, k, v in model.graph.edges]
        graph = MixedGraph(range(self.p), edges)
        return graph if self.knowledge(seed, rep) else essential_graph(graph)

    def _names(self, seed: int, rep: int) -> list[int]:
        rng = np.random.default_rng([seed, self.p, rep, 4])
        return rng.permutation(self.p).tolist() if self.shuffled else list(range(self.p))


def paper_settings(
    p: Sequence[int], n: Sequence[int], high_p: int, high_n: int, **common: Any
) -> list[Setting]:
    """The low-dimensional grid and the one high-dimensional setting."""
    if max(p) > min(n) or high_p <= high_n:
        raise InputError("the grid needs every p <= every n, and high_p > high_n")
    low = [Setting(size, tuple(sorted(set(n))), **common) for size in sorted(set(p))]
    return [*low, Setting(high_p, (high_n,), **common)]


def simulate(
    runner: Runner,
    settings: Sequence[Setting],
    alphas: Sequence[float],
    reps: int,
    seed: int,
    algorithms: Sequence[str] = SIX,
    counts: Sequence[Count] = (),
) -> pd.DataFrame:
    """A row for each run. One sample serves every alpha and algorithm.

    It has the `MEASURES`, and those that `counts` make.
    """
    check_count("reps", reps, 1)
    check_count("seed", seed, 0)
    plans = [Settings(a, alpha) for alpha in sorted(set(alphas)) for a in algorithms]
    tasks = [(setting, rep) for setting in settings for rep in range(1, reps + 1)]
    tasks.sort(key=lambda task: -task[0].p)  # the long ones first, so that workers end together
    parts = runner.map(partial(_trial, plans, seed, tuple(counts)), tasks, "simulating")
    runs = pd.DataFrame([row for part in parts for row in part])
    order = {
        "algorithm": list(algorithms),
        "setting": list(dict.fromkeys(s.label for s in settings)),
    }
    return runs.sort_values(
        ["setting", *RUN],
        key=lambda column: column.map(order[column.name].index) if column.name in order else column,
        ignore_index=True,
    )


def count_failures(result: Result, truth: MixedGraph) -> dict[str, int]:
    """Whether the learned arrowheads close a cycle, and whether no chain graph extends them."""
    cycle = result.essential.partially_directed_cycle() is not None
    return {"cycle": int(cycle), "no_extension": int(cycle or not result._extends)}


def _trial(
    plans: list[Settings], seed: int, counts: Sequence[Count], task: tuple[Setting, int]
) -> list[dict[str, Any]]:
    setting, rep = task
    model = setting.model(seed, rep)
    truth, edges = setting.truth(model, seed, rep), model.graph.edges
    about = {
        "degree": 2 * len(edges) / setting.p,
        "bidirected_share": ratio(sum(kind == "<->" for _, kind, _ in edges), len(edges)),
    }
    rows = []
    if known := setting.knowledge(seed, rep):
        plans = [replace(plan, knowledge=known) for plan in plans]
    for n in setting.sizes:
        test = setting.test(model, n, seed, rep)
        with collector_paused():
            for plan, (result, seconds) in zip(plans, run_together(plans, test), strict=True):
                run = plan.algorithm, setting.p, n, plan.alpha, rep
                row = {"setting": setting.label, **dict(zip(RUN, run, strict=True)), **about}
                row |= compare(result.chain_graph if known else result.essential, truth)
                for count in counts:
                    row |= count(result, truth)
                rows.append(row | {"tests": result.n_tests, "seconds": seconds})
    return rows


def run_study(
    runner: Runner, settings: Sequence[Setting], alphas: Sequence[float], reps: int, seed: int
) -> dict[str, pd.DataFrame]:
    """The paper's simulation. Run times have a table of their own, so that the others repeat."""
    runs = simulate(runner, settings, alphas, reps, seed, counts=[count_failures])
    return {
        "study": runs[[*RUN, *MEASURES]],
        "runtimes": runs[[*RUN, "seconds"]].round({"seconds": 6}),
        "diagnostics": runs[[*RUN, "tests", *FAILURES]],
        "graphs": runs.drop_duplicates(["p", "rep"])[["p", "rep", "degree", "bidirected_share"]],
    }

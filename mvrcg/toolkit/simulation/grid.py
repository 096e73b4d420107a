"""Running algorithms on simulated data. Every experiment on accuracy is a list of settings."""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, cast

import numpy as np
import pandas as pd

from mvrcg.fast.native import collector_paused
from mvrcg.paper.errors import InputError
from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.variants import ALGORITHMS
from mvrcg.pc.essential import essential_graph
from mvrcg.toolkit.graphs.knowledge import Knowledge
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.independence.choice import make_test
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.learning.learn import Settings, check_count
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.generator import (
    CALIBRATED,
    GaussianModel,
    Seed,
    WeightLaw,
    random_block_graph,
    random_chain_graph,
    random_hub_dag,
)
from mvrcg.toolkit.simulation.measures import (
    KIND_COUNTS,
    MARGIN_COUNTS,
    MEASURES,
    compare,
    count_by_kind,
    count_by_margin,
    ratio,
)

SIX = tuple(ALGORITHMS)
CELL = ["algorithm", "p", "n", "alpha"]
RUN = [*CELL, "rep"]
FAILURES = ("cycle", "no_extension")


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


@dataclass(frozen=True)
class Blocks(Setting):
    """Blocks of `size` joint responses, which the learners are told if `known`."""

    size: int = 1
    within: float = 0.0
    between: float = 0.0
    known: bool = False

    def graph(self, seed: Seed) -> MixedGraph:
        return random_block_graph(self.p, self.size, self.within, self.between, seed)

    def knowledge(self, seed: int, rep: int) -> Knowledge | None:
        names = self._names(seed, rep)
        blocks = [names[start : start + self.size] for start in range(0, self.p, self.size)]
        return Knowledge(blocks, joint=True) if self.known else None


@dataclass(frozen=True)
class Hubs(Setting):
    def graph(self, seed: Seed) -> MixedGraph:
        return random_hub_dag(self.p, self.degree, seed)


@dataclass(frozen=True)
class Spoilt(Setting):
    """A share `gaps` of the values is missing, and every second column is cut into `levels`."""

    gaps: float = 0.0
    levels: int = 0
    method: str = "auto"

    def test(self, model: GaussianModel, n: int, seed: int, rep: int) -> IndependenceTest:
        frame, rng = self.sample(model, n, seed, rep), np.random.default_rng([seed, rep, 5])
        for name in frame.columns[::2] if self.levels else ():
            frame[name] = pd.qcut(frame[name], self.levels, labels=False)
        return make_test(frame.mask(rng.random(frame.shape) < self.gaps), self.method, "testwise")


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
    columns: Collection[str] = (),
) -> pd.DataFrame:
    """A row for each run. One sample serves every alpha and algorithm.

    It has the `MEASURES`, and those of the dearer measures that `columns` names.
    """
    check_count("reps", reps, 1)
    check_count("seed", seed, 0)
    plans = [Settings(a, alpha) for alpha in sorted(set(alphas)) for a in algorithms]
    tasks = [(setting, rep) for setting in settings for rep in range(1, reps + 1)]
    tasks.sort(key=lambda task: -task[0].p)  # the long ones first, so that workers end together
    parts = runner.map(partial(_trial, plans, seed, tuple(columns)), tasks, "simulating")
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


@cache
def _warm_up(algorithm: str) -> None:
    """Load the compiled code before anything is timed."""
    model = Setting(8, (), 3).model(0, 0)
    Settings(algorithm).run(FisherZ(model.sample(500, 0)))


def _trial(
    plans: list[Settings], seed: int, columns: Collection[str], task: tuple[Setting, int]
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
    turn = rep % len(plans)  # whoever goes first finds the caches cold, so they take turns
    for n in setting.sizes:
        test = setting.test(model, n, seed, rep)
        for plan in plans[turn:] + plans[:turn]:
            _warm_up(plan.algorithm)
            with collector_paused():
                start = time.perf_counter()
                result = plan.run(test)
                seconds = time.perf_counter() - start
            run = plan.algorithm, setting.p, n, plan.alpha, rep
            row = {"setting": setting.label, **dict(zip(RUN, run, strict=True)), **about}
            row |= compare(result.chain_graph if known else result.essential, truth) | {
                "tests": result.n_tests,
                "seconds": seconds,
            }
            if any(name in columns for name in KIND_COUNTS):
                row |= count_by_kind(result.essential, truth)
            if any(name in columns for name in MARGIN_COUNTS):
                row |= count_by_margin(result, truth)
            if any(name in columns for name in FAILURES):
                row["cycle"] = int(result.essential.partially_directed_cycle() is not None)
                row["no_extension"] = int(not result._extends)
            rows.append(row)
    return rows


def run_study(
    runner: Runner, settings: Sequence[Setting], alphas: Sequence[float], reps: int, seed: int
) -> dict[str, pd.DataFrame]:
    """The paper's simulation. Run times have a table of their own, so that the others repeat."""
    runs = simulate(runner, settings, alphas, reps, seed, columns=FAILURES)
    return {
        "study": runs[[*RUN, *MEASURES]],
        "runtimes": runs[[*RUN, "seconds"]].round({"seconds": 6}),
        "diagnostics": runs[[*RUN, "tests", *FAILURES]],
        "graphs": runs.drop_duplicates(["p", "rep"])[["p", "rep", "degree", "bidirected_share"]],
    }


def run_experiment(
    runner: Runner, name: str, columns: Sequence[str], **design: Any
) -> dict[str, pd.DataFrame]:
    """`simulate`, keeping only `columns` of each run."""
    return {name: simulate(runner, columns=columns, **design)[["setting", *RUN, *columns]]}

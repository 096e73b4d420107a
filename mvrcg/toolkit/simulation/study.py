"""`simulate`: the paper's study on any methods, and on other kinds of graph."""

import math
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, replace
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from mvrcg.paper.errors import InputError, MvrcgWarning, check_count
from mvrcg.paper.generator import CALIBRATED, WeightLaw
from mvrcg.paper.graph import Graph
from mvrcg.paper.measures import MEASURES, compare
from mvrcg.toolkit.graphs.derived import essential_graph
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.learners.settings import Settings
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.methods import (
    Attempt,
    Method,
    check_methods,
    described,
    run,
    run_apart,
)
from mvrcg.toolkit.simulation.samples import Noise, Sample, Truth, size_of, standardised
from mvrcg.toolkit.simulation.scoring import OF_ORIENTATION, orientation_measures
from mvrcg.toolkit.simulation.sharing import run_together

Row = dict[str, Any]


def simulate(
    methods: Mapping[str, Method],
    *,
    p: Sequence[int] = (10, 20, 30, 40, 50),
    n: Sequence[int] = (500, 1000, 5000, 10000),
    alphas: Sequence[float] = (0.001, 0.005, 0.01, 0.05),
    reps: int = 30,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    times: bool = False,
    degree: Sequence[float] | None = None,
    bidirected: Sequence[float] | None = None,
    law: WeightLaw = CALIBRATED,
    noise: Noise = "gaussian",
    graphs: Mapping[Any, Truth | Sequence[Truth]] | Sequence[Truth] | None = None,
    orientation: bool = False,
    errors: str = "raise",
    time_limit: float | None = None,
) -> pd.DataFrame:
    """Run the paper's simulation on any methods, all on the same samples.

    With the same seed these are the samples of the project's own study. Nothing is cached. After
    Ctrl-C it returns the samples that are done, with a warning.

    Parameters
    ----------
    methods
        For each name: the name of an algorithm, an `Algorithm`, or a function
        `method(frame, alpha)`. The frame has shuffled, standardised columns. The function returns
        a `Result`, a `MixedGraph`, a networkx graph or DOT text, on the frame's columns. That is
        scored by its skeleton and its unshielded colliders, completed by the paper's rules. A
        function with a parameter `seed` gets an integer that belongs to its sample.
    p, n, alphas
        Lists of the numbers of variables, the sample sizes and the levels. All combinations run.
    reps, seed
        The graphs for each p, and the seed from which they and their samples come.
    workers, scheduler
        As for `bootstrap`.
    times
        Whether to add the column `seconds`, from the frame to the method's answer.
    degree, bidirected
        Lists of mean degrees, and of shares of bidirected edges. Each becomes a column if it is
        given. The paper has the degree 2, and few bidirected edges.
    law
        The distribution of the edge weights and of the noise variances.
    noise
        "gaussian", "uniform", "exponential", "laplace", or a function `noise(rng, shape)`.
    graphs
        Your own true graphs in the place of random ones, by their names, which become the column
        `graph`. Each rep draws new weights, unless the graph is given as a `GaussianModel`. A name
        may have a list of graphs of one size, which the reps take in turn.
    orientation
        Whether to add the precision and the recall of the arrowheads and of the bidirected edges,
        and the count `false_bidirected`.
    errors
        With "raise", a run that fails ends the simulation, and the error's attribute `runs` has the
        samples that were done. With "record" it keeps its row, with the reason under `error`.
    time_limit
        The seconds after which a run is stopped, and counts as failed.

    Returns
    -------
    DataFrame
        A row for each run: `algorithm`, `p`, `n`, `alpha`, `rep`, and the measures of `compare`.
        `Summary` makes tables and plots of it, and `sample_of` gives the sample of a row.

    Examples
    --------
    >>> methods = {"spc": "spc", "ranks": lambda frame, a: mvrcg.learn(frame, alpha=a, test="rank")}
    >>> mvrcg.simulate(methods, p=[10], n=[500], alphas=[0.01], reps=2, workers=1).shape
    (4, 11)
    """
    check_methods(methods)
    check_count("reps", reps, 1)
    levels = _values("alphas", alphas)
    for alpha in levels:
        Settings(alpha=alpha)
    if errors not in ("raise", "record"):
        raise InputError(f'errors must be "raise" or "record", not {errors!r}')
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < time_limit < math.inf):
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    if time_limit and scheduler:
        raise InputError("a cluster's worker cannot stop a run, so time_limit needs local workers")

    first = Sample(3, 4, 1, seed, law=law, noise=noise)
    if graphs is None:
        tasks = _on_random_graphs(first, p, degree, bidirected, reps)
    elif degree is None and bidirected is None:
        tasks = _on_given_graphs(first, graphs, reps)
    else:
        raise InputError("give either `graphs`, or `degree` and `bidirected` for random ones")
    tasks = [
        Task(task.columns | {"n": size}, replace(task.sample, n=size))
        for task in tasks
        for size in _values("n", n)
    ]

    # A crash in this very process could not be recorded.
    is_apart = time_limit is not None or (errors == "record" and not scheduler)
    plan = _Plan(dict(methods), levels, errors == "record", times, is_apart, time_limit)
    measures = [*MEASURES]
    for names, is_wanted in (
        (OF_ORIENTATION, orientation),
        (["seconds"], times),
        (["error"], plan.records),
    ):
        if is_wanted:
            measures += names
    return _run_all(plan, tasks, Runner(workers, scheduler, progress=None), measures)


class Task(NamedTuple):
    columns: Row  # that say which sample it is
    sample: Sample


def _values(name: str, values: Any) -> list[Any]:
    if not hasattr(values, "__len__") or isinstance(values, str) or not len(values):
        raise InputError(f"{name} must be a list with at least one value, not {values!r}")
    if odd := [value for value in values if not isinstance(value, Real)]:
        raise InputError(f"{name} must be a list of numbers, but has {odd[0]!r}")
    return sorted(set(values))


def _on_random_graphs(first: Sample, p: Any, degree: Any, bidirected: Any, reps: int) -> list[Task]:
    given = {"p": p, "degree": degree, "bidirected": bidirected}
    lists = {k: _values(k, values) for k, values in given.items() if values is not None or k == "p"}
    tasks = []
    for values in product(*lists.values()):
        columns = dict(zip(lists, values, strict=True))
        sample = replace(first, **columns)
        sample.model()  # it refuses a degree or a share that cannot be
        tasks += [Task(columns | {"rep": k}, replace(sample, rep=k)) for k in range(1, reps + 1)]
    return tasks


def _on_given_graphs(first: Sample, graphs: Any, reps: int) -> list[Task]:
    if isinstance(graphs, list | tuple):
        graphs = dict(enumerate(graphs))
    if not isinstance(graphs, Mapping) or not graphs:
        raise InputError('graphs must map each name to a true graph, as in {"mine": graph}')
    tasks = []
    for name, given in graphs.items():
        each = given if isinstance(given, list | tuple) else [given]
        if len(sizes := set(map(size_of, each))) != 1:
            raise InputError(f"the graphs of {name!r} must have one number of vertices")
        (p,) = sizes
        for rep in range(1, reps + 1):
            sample = replace(first, p=p, rep=rep, graph=each[(rep - 1) % len(each)])
            tasks.append(Task({"graph": name, "p": p, "rep": rep}, sample))
    return tasks


@dataclass(frozen=True)
class _Plan:
    """What is done with each sample."""

    methods: dict[str, Method]
    alphas: list[float]
    records: bool  # the failures
    is_timed: bool
    is_apart: bool  # each run has a process of its own
    time_limit: float | None

    def rows(self, task: Task) -> list[Row]:
        raw, chain_graph = task.sample.drawn()
        truth, frame, shared = essential_graph(chain_graph), standardised(raw), self._shared(raw)
        rows = []
        for (name, method), alpha in product(self.methods.items(), self.alphas):
            row = {"algorithm": name, "alpha": alpha, **task.columns, "error": ""}
            graph: Graph | None = shared.get((name, alpha))
            if graph is None:
                graph, row["seconds"], row["error"] = self._run(name, method, frame, alpha, task)
            if graph is not None:
                row |= compare(graph, truth) | orientation_measures(graph, truth)
            rows.append(row)
        return rows

    def _shared(self, raw: pd.DataFrame) -> dict[tuple[str, float], Graph]:
        """The named algorithms share their tests, unless each run must be seen on its own."""
        named = [name for name, method in self.methods.items() if not callable(method)]
        if self.is_timed or self.is_apart or self.records or not named:
            return {}
        keys = list(product(named, self.alphas))
        plans = [Settings(self.methods[name], alpha) for name, alpha in keys]  # type: ignore[arg-type]
        runs = run_together(plans, FisherZ(raw))
        return {key: one.essential for key, one in zip(keys, runs, strict=True)}

    def _run(
        self, name: str, method: Method, frame: pd.DataFrame, alpha: float, task: Task
    ) -> Attempt:
        arguments, cause = (method, frame, alpha, task.sample.seed_of_methods()), None
        try:
            attempt = run_apart(*arguments, self.time_limit) if self.is_apart else run(*arguments)
        except Exception as error:
            attempt, cause = Attempt(None, error=described(error)), error
        if attempt.graph is None and not self.records:
            columns = {key: task.columns[key] for key in _SETTINGS if key in task.columns}
            where = ", ".join(f"{key} = {value}" for key, value in columns.items())
            raise InputError(
                f"the method {name!r} failed on the sample with {where} and seed = "
                f"{task.sample.seed}, at alpha = {alpha}: {attempt.error}"
            ) from cause
        return attempt


_SETTINGS = "graph", "p", "n", "degree", "bidirected", "alpha", "rep"


def _run_all(plan: _Plan, tasks: list[Task], runner: Runner, measures: list[str]) -> pd.DataFrame:
    done: dict[int, list[Row]] = {}
    settings = [key for key in _SETTINGS if key in tasks[0].columns or key == "alpha"]
    orders: dict[Any, list[Any]] = {"algorithm": list(plan.methods)}
    orders["graph"] = list(dict.fromkeys(task.columns.get("graph") for task in tasks))

    def in_given_order(column: pd.Series) -> pd.Series:
        return column.map(orders[column.name].index) if column.name in orders else column

    def table() -> pd.DataFrame:
        rows = [row for part in done.values() for row in part]
        runs = pd.DataFrame(rows, columns=["algorithm", *settings, *measures])
        return runs.sort_values(["algorithm", *settings], key=in_given_order, ignore_index=True)

    tasks = sorted(tasks, key=lambda task: task.sample.rep)  # so that a part covers every setting
    try:
        try:
            runner.map(plan.rows, tasks, "simulating", done)
        except BrokenExecutor:  # a worker died; the rest runs apart, which shows the run at fault
            runner.map(replace(plan, is_apart=True).rows, tasks, "simulating", done)
    except KeyboardInterrupt:
        if not done:
            raise
        text = f"The simulation was interrupted after {len(done)} of {len(tasks)} samples."
        warnings.warn(text, MvrcgWarning, stacklevel=3)
    except InputError as error:
        vars(error)["runs"] = table()
        raise
    return table()

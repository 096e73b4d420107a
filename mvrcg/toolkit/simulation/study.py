"""`simulate`: the paper's study on any methods."""

from collections.abc import Mapping, Sequence

import pandas as pd

from mvrcg.paper.errors import InputError, check_count
from mvrcg.paper.generator import CALIBRATED
from mvrcg.paper.measures import MEASURES
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation import grid


def simulate(
    methods: Mapping[str, grid.Method],
    *,
    p: Sequence[int] = (10, 20, 30, 40, 50),
    n: Sequence[int] = (500, 1000, 5000, 10000),
    alphas: Sequence[float] = (0.001, 0.005, 0.01, 0.05),
    reps: int = 30,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    times: bool = False,
) -> pd.DataFrame:
    """Run the paper's simulation on any methods, all on the same samples.

    With the same seed these are the samples of the project's own study. Nothing is cached.

    Parameters
    ----------
    methods
        For each name: the name of an algorithm, an `Algorithm`, or a function
        `method(frame, alpha)`. The frame has shuffled, standardised columns. The function returns
        a `Result`, a `MixedGraph` or a networkx graph, on the frame's columns. A DAG or a chain
        graph is scored by its essential graph.
    p, n, alphas
        Lists of the numbers of variables, the sample sizes and the levels. All combinations run.
    reps, seed
        The graphs for each p, and the seed from which they and their samples come.
    workers, scheduler
        As for `bootstrap`.
    times
        Whether to add the column `seconds`.

    Returns
    -------
    DataFrame
        A row for each run: `algorithm`, `p`, `n`, `alpha`, `rep`, and the measures of `compare`.

    Examples
    --------
    >>> methods = {"spc": "spc", "ranks": lambda frame, a: mvrcg.learn(frame, alpha=a, test="rank")}
    >>> mvrcg.simulate(methods, p=[10], n=[500], alphas=[0.01], reps=2, workers=1).shape
    (4, 11)
    """
    if not isinstance(methods, Mapping) or not methods:
        raise InputError('methods must map each name to a method, as in {"spc": "spc"}')
    for name, values in {"p": p, "n": n, "alphas": alphas}.items():
        if not hasattr(values, "__len__") or isinstance(values, str) or not len(values):
            raise InputError(f"{name} must be a list with at least one value, not {values!r}")
    for name, counts, least in (("p", p, 3), ("n", n, 4)):
        for count in counts:
            check_count(name, count, least)
    sizes = tuple(sorted(set(map(int, n))))
    settings = [grid.Setting(k, sizes, law=CALIBRATED, shuffled=True) for k in set(map(int, p))]
    runner = Runner(workers, scheduler, progress=None)
    runs = grid.simulate(runner, settings, alphas, reps, seed, methods)
    return runs[[*grid.RUN, *MEASURES, *(["seconds"] if times else [])]]

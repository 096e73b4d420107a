"""Order independence on small problems, by running over every order of the variables."""

from collections.abc import Hashable, Mapping
from functools import partial
from itertools import combinations, permutations
from typing import Any

import pandas as pd

from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.oracle import Scripted
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.learning.learn import Settings
from mvrcg.toolkit.learning.result import Result
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import SIX, Setting

ASPECTS = ["skeleton", "v-structures", "orientations"]


def _aspects(result: Result) -> dict[str, Hashable]:
    decisions = frozenset(step for step in result.trace or () if step.stage == "triple")
    found = result.essential.skeleton(), decisions, result.essential
    return dict(zip(ASPECTS, found, strict=True)) | {"chain graphs": result.chain_graph}


def over_all_orders(test: IndependenceTest) -> pd.DataFrame:
    """For each algorithm: how many answers each step gives, and two orders that differ."""
    rows = []
    for algorithm in SIX:
        seen: dict[str, dict[Hashable, str]] = {}
        for order in permutations(test.variables):
            for aspect, answer in _aspects(
                Settings(algorithm, trace=True).run(test, order)
            ).items():
                seen.setdefault(aspect, {}).setdefault(answer, "".join(map(str, order)))
        for aspect, answers in seen.items():
            rows.append((algorithm, aspect, len(answers), " ".join(list(answers.values())[:2])))
    return pd.DataFrame(rows, columns=["algorithm", "aspect", "answers", "orders"])


def on_problems(tests: Mapping[str, IndependenceTest]) -> pd.DataFrame:
    tables = [over_all_orders(test).assign(problem=name) for name, test in tests.items()]
    return pd.concat(tables, ignore_index=True)


def table_3(answers: pd.DataFrame) -> pd.DataFrame:
    """Yes where no problem's answer depended on the order."""
    most = answers.pivot_table("answers", "algorithm", "aspect", "max", sort=False)[ASPECTS]
    return most.map(lambda count: "Yes" if count == 1 else "No")


def counterexamples(answers: pd.DataFrame) -> pd.DataFrame:
    """For each "No", a problem on which that step is the first to depend on the order."""
    varying = answers[(answers["answers"] > 1) & answers["aspect"].isin(ASPECTS)]
    first = varying.drop_duplicates(["problem", "algorithm"]).drop_duplicates(
        ["algorithm", "aspect"]
    )
    first = first.sort_values("algorithm", key=lambda names: names.map(SIX.index), kind="stable")
    return first[["algorithm", "aspect", "problem", "orders"]].reset_index(drop=True)


def _sample_problem(n: int, alpha: float, seed: int, task: tuple[int, int]) -> pd.DataFrame:
    p, rep = task
    setting = Setting(p, (n,), degree=3)
    test = FisherZ(setting.sample(setting.model(seed, rep), n, seed, rep))
    # Each test is made once, and its judgment replayed under every order.
    judged = [
        (u, v, given)
        for u, v in combinations(range(p), 2)
        for size in range(p - 1)
        for given in combinations(set(range(p)) - {u, v}, size)
        if test.pvalue_at(u, v, given) >= alpha
    ]
    return on_problems({f"p = {p}, graph {rep}": Scripted(range(p), judged)})


def run_sample_problems(
    runner: Runner, problems: Mapping[int, int], **design: Any
) -> dict[str, pd.DataFrame]:
    """`problems` gives the number of simulated samples for each p."""
    tasks = [(p, rep) for p, count in problems.items() for rep in range(1, count + 1)]
    job = partial(_sample_problem, design["n"], design["alpha"], design["seed"])
    return {"all_orders": pd.concat(runner.map(job, tasks, "all orders"), ignore_index=True)}

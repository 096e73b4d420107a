"""What the verdicts rest on: the study and the order experiment again on further seeds, and the
study with shuffled columns too."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from mvrcg.paper.names import listed
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import RUN, SIX, Setting, simulate
from replication.claims.cube import Cube, MissingEvidence
from replication.experiments.errata import errata
from replication.experiments.statistics import regimes

CAUSAL, SHUFFLED = "causal", "shuffled"
_KEPT = ["tpr", "tdr", "fpr", "acc", "shd_published", "tests"]


def settings_of(study: pd.DataFrame) -> list[Setting]:
    sizes = study.groupby("p")["n"].unique()
    return [Setting(p, tuple(n.tolist())) for p, n in zip(sizes.index.tolist(), sizes, strict=True)]


def run_seeds(
    runner: Runner,
    settings: Sequence[Setting],
    alphas: Sequence[float],
    reps: int,
    seed: int,
    seeds: int,
) -> dict[str, pd.DataFrame]:
    """The seeds `seed`, `seed` + 1, ... both ways, less the one run that is the study itself."""
    causal = [replace(setting, label=CAUSAL) for setting in settings]
    shuffled = [replace(setting, label=SHUFFLED, shuffled=True) for setting in settings]
    runs = pd.concat(
        simulate(runner, causal * (k > 0) + shuffled, alphas, reps, seed + k).assign(seed=seed + k)
        for k in range(seeds)
    ).rename(columns={"setting": "columns"})
    graphs = runs[runs["seed"] > seed].drop_duplicates(["seed", "p", "rep"])
    return {
        "seed_runs": runs[["seed", "columns", *RUN, *_KEPT]],
        "seed_graphs": graphs[["seed", "p", "rep", "degree"]],
    }


class Evidence:
    """The tables that the claims read.

    `runs` and `timings` have a row for each run. They must fill the design that `grid` lists.
    """

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self.tables = dict(tables)
        self._cubes: dict[tuple[str, str, str], Cube] = {}

    def rows(self, table: str, column: str, wanted: Sequence[Any]) -> pd.DataFrame:
        """The rows with one of the `wanted` values. No other value may have more rows."""
        whole = self.tables[table]
        counts = whole[column].value_counts()
        if short := [v for v in wanted if not 0 < counts.get(v, 0) == counts.max()]:
            raise MissingEvidence(f"the table {table} lacks rows for {listed(short)}")
        rows = whole[whole[column].isin(wanted)]
        if rows.isna().any(axis=None):
            raise MissingEvidence(f"the table {table} has missing values")
        return rows

    def cube(self, measure: str, regime: str, table: str = "runs") -> Cube:
        """A measure in the "low" or the "high" dimensions."""
        if (key := (measure, regime, table)) not in self._cubes:
            runs, grid = regimes(self.tables[table])[regime], regimes(self.tables["grid"])[regime]
            levels = {axis: sorted(grid[axis].unique().tolist()) for axis in ("p", "n", "alpha")}
            design = runs if table == "timings" and len(runs) else grid  # they have fewer graphs
            levels["rep"] = list(range(1, design["rep"].max() + 1))
            levels["algorithm"] = list(SIX[:2] if table == "timings" else SIX)
            for axis in ("seed", "columns"):
                levels[axis] = sorted(self.tables[table][axis].unique().tolist())
            self._cubes[key] = Cube.of(runs, measure, levels)
        return self._cubes[key]

    def first_study(self) -> "Evidence":
        runs = self.tables["runs"]
        first = runs[(runs["seed"] == runs["seed"].min()) & (runs["columns"] == CAUSAL)]
        return Evidence(self.tables | {"runs": first})


def gather(
    read: Callable[[str], pd.DataFrame], seed: int, further: dict[str, pd.DataFrame]
) -> Evidence:
    """`seed` is the study's, and `further` has the other runs."""
    study, diagnostics = read("study"), read("diagnostics")

    def with_further(first: pd.DataFrame, name: str) -> pd.DataFrame:
        first = first.assign(seed=seed, columns=CAUSAL)[further[name].columns]
        return pd.concat([first, further[name]], ignore_index=True)

    runs = with_further(study.merge(diagnostics), "seed_runs")
    return Evidence(
        {
            "grid": study[RUN],
            "runs": runs.astype({"algorithm": "category", "columns": "category"}),
            "timings": read("timings").assign(seed=seed, columns=CAUSAL),
            "graphs": with_further(read("graphs"), "seed_graphs"),
            "orders": further["seed_orders"],
            "exhaustion": read("exhaustion"),
            "answers": pd.concat([read("example_orders"), read("all_orders")]),
            "errata": errata(study, diagnostics),
        }
    )

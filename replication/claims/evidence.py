"""What the verdicts rest on: the study and the order experiment again on further seeds, and the
study with shuffled columns too."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import RUN, SIX, Setting, simulate
from replication.experiments.errata import errata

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
    keys = ["seed", "columns", *RUN]
    timed = runs[runs["algorithm"].isin(SIX[:2])]
    graphs = runs[runs["seed"] > seed].drop_duplicates(["seed", "p", "rep"])
    return {
        "seed_runs": runs[[*keys, *_KEPT]],
        "seed_runtimes": timed[[*keys, "seconds"]].round({"seconds": 6}),
        "seed_graphs": graphs[["seed", "p", "rep", "degree"]],
    }


def gather(
    read: Callable[[str], pd.DataFrame], seed: int, further: dict[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """The tables that the claims read. `seed` is the study's, and `further` has the other runs."""
    study, diagnostics = read("study"), read("diagnostics")

    def with_further(first: pd.DataFrame, name: str) -> pd.DataFrame:
        first = first.assign(seed=seed, columns=CAUSAL)[further[name].columns]
        return pd.concat([first, further[name]], ignore_index=True)

    runs = with_further(study.merge(diagnostics), "seed_runs")
    runs = runs.merge(with_further(read("runtimes"), "seed_runtimes"), how="left")
    return {
        "runs": runs.astype({"algorithm": "category", "columns": "category"}),
        "graphs": with_further(read("graphs"), "seed_graphs"),
        "orders": further["seed_orders"],
        "exhaustion": read("exhaustion"),
        "answers": pd.concat([read("example_orders"), read("all_orders")]),
        "errata": errata(study, diagnostics),
    }

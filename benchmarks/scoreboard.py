"""`make bench`: the errors and times of the refined learner beside those of its rivals."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np
from tqdm import tqdm

import mvrcg
from benchmarks.pages import ROOT, fill, machine, markdown, seconds
from mvrcg.toolkit.simulation.grid import SIX, Setting
from replication.beyond import accuracy

SEED, ALPHA = 1, 0.005  # neither the tuning seed nor the notebook's
RIVALS = ("FLOP", "BOSS", "GFCI")
TIME_LIMIT = 60  # seconds for one rival on all the graphs of a setting
SETTINGS = [
    *((setting, 8) for setting in (*accuracy.BLOCKS, accuracy.PAPERS[0], *accuracy.DAGS)),
    (accuracy.LARGE_BLOCKS, 2),
    (accuracy.LARGE_DAG, 1),
    (accuracy.WIDE, 1),
]
Run = tuple[float, mvrcg.MixedGraph]


def _ours(algorithm: str, data: Any) -> Run:
    start = time.perf_counter()
    graph = mvrcg.learn(data, algorithm, ALPHA).essential
    return time.perf_counter() - start, graph


def run_rival(tool: str, samples: list[Any], python: str, limit: int) -> list[Run] | None:
    with tempfile.TemporaryDirectory() as folder:
        paths = [str(Path(folder, f"{i}.npy")) for i in range(len(samples))]
        for path, data in zip(paths, samples, strict=True):
            np.save(path, data)
        command = [python, str(ROOT / "benchmarks" / "rivals.py"), tool, *paths]
        try:
            run = subprocess.run(command, capture_output=True, timeout=limit, check=True)
        except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
            return None
    nodes = range(samples[0].shape[1])
    return [(t, mvrcg.MixedGraph(nodes, e)) for t, e in map(json.loads, run.stdout.splitlines())]


def _row(setting: Setting, reps: int, python: str) -> list[str]:
    models = {rep: setting.model(SEED, rep) for rep in range(1, reps + 1)}
    truths = [setting.truth(model, SEED, rep) for rep, model in models.items()]
    frames = [setting.sample(m, setting.sizes[0], SEED, rep) for rep, m in models.items()]
    samples = [np.ascontiguousarray((frame - frame.mean()) / frame.std()) for frame in frames]

    def errors(runs: list[Run], skeleton: bool = False) -> float:
        pairs = ((graph, truth) for (_, graph), truth in zip(runs, truths, strict=True))
        return fmean(
            mvrcg.compare(*(g.skeleton() if skeleton else g for g in pair))["shd"] for pair in pairs
        )

    def cell(runs: list[Run] | None, marks: bool = True) -> str:
        if runs is None:
            return "no result"
        full = f"{errors(runs):.1f} " * marks
        return f"{full}({errors(runs, True):.1f}), {seconds(median(t for t, _ in runs))}"

    ours = {name: [_ours(name, data) for data in samples] for name in (*SIX, "refined")}
    best = min(SIX, key=lambda name: errors(ours[name]))
    rivals = [cell(run_rival(tool, samples, python, TIME_LIMIT), tool != "GFCI") for tool in RIVALS]
    return [
        f"{setting.label} ({reps})",
        cell(ours["refined"]),
        f"`{best}` {cell(ours[best])}",
        *rivals,
    ]


def scoreboard(python: str) -> None:
    mvrcg.learn(mvrcg.GaussianModel(mvrcg.random_chain_graph(20, 3, 0)).sample(200, 0), "refined")
    rows = [_row(setting, reps, python) for setting, reps in tqdm(SETTINGS, "scoreboard")]
    header = ["setting (graphs)", "`refined`", "best of the six", *RIVALS]
    fill("docs/refined.md", "scoreboard", f"{machine()}\n\n{markdown(header, rows)}")


if __name__ == "__main__":
    scoreboard(sys.argv[1])

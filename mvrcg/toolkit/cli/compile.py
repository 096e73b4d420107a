"""`mvrcg compile`: one small problem for each part that Numba compiles."""

import argparse
import warnings

from mvrcg.paper.errors import MvrcgWarning
from mvrcg.paper.variants import ALGORITHMS
from mvrcg.toolkit.analysis.analyse import analyse
from mvrcg.toolkit.cli.output import say
from mvrcg.toolkit.learning.learn import learn
from mvrcg.toolkit.simulation.generator import GaussianModel, random_chain_graph


def run(_: argparse.Namespace) -> None:
    frame = GaussianModel(random_chain_graph(45, 2, seed=0, components=3)).sample(200, seed=0)
    mixed = frame.iloc[:, :8].mask(frame.iloc[:, :8] > 3).assign(level=frame.iloc[:, 8] > 0)
    with warnings.catch_warnings(action="ignore", category=MvrcgWarning):
        analyse(mixed)
        analyse(frame)
        for algorithm in ALGORITHMS:
            learn(frame, algorithm).edge_table()
            learn(mixed, algorithm, test="auto", missing="testwise").edge_table()
    say("Everything is compiled.")

"""`simulate`, with methods of a user's own."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mvrcg
from mvrcg import InputError, simulate
from mvrcg.files import csv_text
from mvrcg.paper.generator import CALIBRATED
from mvrcg.toolkit.simulation.grid import Setting
from replication.charts.paper import figure_5, figure_5_cells
from replication.experiments.statistics import paired, summarise
from replication.machinery.workspace import Workspace
from support import ROOT

SMALL = {"p": [10], "n": [500], "alphas": [0.01], "reps": 3, "workers": 1}


def test_it_gives_the_rows_of_the_committed_study_also_from_a_local_function_on_workers():
    methods = {"opc": "opc", "spc": lambda frame, alpha: mvrcg.learn(frame, "spc", alpha)}
    methods["lmpc"] = mvrcg.Algorithm()
    ours = csv_text(simulate(methods, **SMALL | {"workers": 2})).splitlines()
    stored = (ROOT / "data" / "results" / "study.csv").read_text().splitlines()
    assert len(ours) == 10 and ours[0] == stored[0] and set(ours) <= set(stored)


def test_a_method_gets_a_standardised_frame_of_its_own():
    def vandal(frame, alpha):
        assert np.allclose(frame.std(), 1) and np.allclose(frame.mean(), 0)
        frame.iloc[:] = 0
        return nx.Graph()

    runs = simulate({"one": vandal, "two": vandal}, **SMALL, times=True)
    assert (runs["tpr"] == 0).all() and (runs["seconds"] > 0).all()


def test_the_true_chain_graph_has_no_errors():
    setting = Setting(10, (500,), law=CALIBRATED, shuffled=True)
    name, edges = setting._names(0, 1), setting.model(0, 1).graph.edges
    truth = mvrcg.MixedGraph(range(10), [(name[u], kind, name[v]) for u, kind, v in edges])
    methods = {"ours": lambda *_: truth, "networkx": lambda *_: truth.to_networkx()}
    assert truth != mvrcg.essential_graph(truth)
    assert simulate(methods, **SMALL | {"reps": 1})["shd"].tolist() == [0, 0]


@pytest.mark.parametrize(
    "method, message",
    [
        (lambda *_: 1 / 0, "p = 10, n = 500, rep = 1 and seed = 0.*ZeroDivisionError"),
        (lambda *_: [], "returned a list"),
        (lambda *_: nx.Graph([("x", "y")]), "no columns"),
        ("pc", "pc"),
    ],
)
def test_a_failure_names_its_cause(method, message):
    with pytest.raises(InputError, match=message):
        simulate({"mine": method}, **SMALL)


def test_orient_gives_the_essential_graph_from_the_true_colliders():
    for seed in range(30):
        truth = mvrcg.random_chain_graph(8, 3, seed)
        colliders = {(frozenset((a, c)), b) for a, b, c in truth.unshielded_colliders()}
        found = mvrcg.orient(truth, lambda a, b, c, s=colliders: (frozenset((a, c)), b) in s)
        assert found == mvrcg.essential_graph(truth)


def test_runs_that_do_not_match_are_not_paired_and_a_new_method_is_drawn():
    methods = {"spc": "spc", "mine": "lmpc"}
    runs = simulate(methods, **SMALL | {"n": [5, 500, 1000]}, times=True)
    for broken in (runs[1:], runs[runs["algorithm"] == "spc"], pd.concat([runs, runs[:1]])):
        with pytest.raises(InputError, match="do not match"):
            paired(broken, "shd", "algorithm", "mine", "spc")
    cells = figure_5_cells(summarise(runs, runs.columns[5:]))
    figure = figure_5(cells, pd.read_csv(ROOT / "data" / "paper" / "figure-values.csv"))
    assert "mine" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_an_experiment_with_a_readers_code_is_never_recalled(monkeypatch, tmp_path):
    monkeypatch.setattr("replication.machinery.workspace.YOURS", tmp_path)
    for value in (1, 2):
        tables = Workspace().experiment("mine", lambda _, x=value: {"t": pd.DataFrame([x])})
        assert tables["t"].iloc[0, 0] == value

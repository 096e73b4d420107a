from itertools import product

import pandas as pd
import pytest

from mvrcg import WeightLaw
from mvrcg.files import csv_text
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import RUN, Setting, paper_settings, run_study, simulate
from replication.experiments import orders
from replication.experiments.exhaustive import run_exhaustion
from replication.experiments.runs import expected_bidirected_share
from replication.experiments.timing import run_timings

ONE = Runner(workers=1, progress=False)


def test_the_study_is_the_same_with_one_worker_and_two():
    design = paper_settings([10], [200], 60, 30), [0.01, 0.05], 3
    one, two, other = (
        csv_text(run_study(Runner(workers, progress=False), *design, seed)["study"])
        for workers, seed in ((1, 0), (2, 0), (1, 1))
    )
    assert one == two != other
    assert one.startswith("algorithm,p,n,alpha,rep,tpr,tdr,fpr,acc,shd,shd_published\n")


def test_shuffling_gives_the_same_sample_under_other_names():
    causal, shuffled = (Setting(12, (300,), shuffled=flag) for flag in (False, True))
    one, other = (s.sample(s.model(0, 1), 300, 0, 1) for s in (causal, shuffled))
    assert sorted(one.iloc[0]) == sorted(other.iloc[0]) and not one.equals(other)
    runs = [run_study(ONE, [s], [0.01], 3, 0)["study"] for s in (causal, shuffled)]
    assert runs[0].query("algorithm == 'lmpc'").equals(runs[1].query("algorithm == 'lmpc'"))


def test_settings_that_share_their_graphs_give_the_runs_that_each_gives_alone():
    laws = [WeightLaw(), WeightLaw(0.1, 1, signed=False)]
    settings = [
        Setting(12, (60, 300), degree, law, label=f"{degree} {law} {flag}", shuffled=flag)
        for degree, law, flag in product((2, 3), laws, (False, True))
    ]
    together = simulate(ONE, settings, [0.05], 2, 0).drop(columns="seconds")
    alone = pd.concat([simulate(ONE, [s], [0.05], 2, 0) for s in settings], ignore_index=True)
    assert together.equals(alone.drop(columns="seconds"))
    assert together.groupby("setting")["tests"].sum().is_unique


def test_exhaustion_finds_the_known_counts():
    tables = run_exhaustion(ONE, 4)
    assert tables["census"].to_numpy().tolist() == [
        [2, 4, 2, 2],
        [3, 50, 11, 11],
        [4, 1688, 224, 224],
    ]
    passed = tables["exhaustion"].drop(columns=["vertices", "algorithm"])
    assert passed.eq(passed["classes"], axis=0).all(axis=None)


def test_disagreement_between_two_orders():
    one, other = {(0, 1): "r", (1, 2): "u", (2, 3): "b"}, {(0, 1): "r", (1, 2): "l", (3, 4): "u"}
    expected = {"edges": 3, "different_graphs": 2, "skeleton_differs": 0.5, "edge_differs": 0.75}
    assert orders.disagreement([one, other]) == expected


def test_exhaustion_notices_a_last_step_that_ignores_the_junction_tree(monkeypatch):
    def by_number(essential):
        edges = [(u, "->" if kind == "--" else kind, v) for u, kind, v in essential.edges]
        return type(essential)(essential.nodes, edges)

    monkeypatch.setattr("mvrcg.paper.algorithm.junction_tree_orientation", by_number)
    passed = run_exhaustion(ONE, 3)["exhaustion"].query("vertices == 3")
    assert (passed["equivalent"] < passed["classes"]).all()


def test_the_timed_search_makes_the_tests_of_the_study():
    design = paper_settings([10], [200], 60, 30), [0.05]
    timed = run_timings(ONE, *design, 2, 2, 0)["timings"]
    both = timed.merge(run_study(ONE, *design, 2, 0)["diagnostics"], on=RUN)
    assert len(both) == 8 and both["tests_x"].equals(both["tests_y"])


def test_the_expected_share_of_bidirected_edges():
    assert expected_bidirected_share(3) == pytest.approx((1 + 1 / 3 + 0) / 3)

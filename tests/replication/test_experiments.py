from itertools import product
from types import SimpleNamespace

import pandas as pd
import pytest

import mvrcg
from mvrcg import WeightLaw
from mvrcg.files import csv_text
from mvrcg.paper.algorithm import pc_like
from mvrcg.paper.equivalence import essential_graph
from mvrcg.paper.generator import CALIBRATED
from mvrcg.paper.variants import ALGORITHMS, AMBIGUOUS, COLLIDER, NONCOLLIDER
from mvrcg.toolkit.cli import main
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import RUN, Setting, paper_settings, run_study, simulate
from replication.experiments import (
    causes,
    column_order,
    exhaustive,
    orders,
    permutations,
    votes,
)
from replication.experiments.examples import graph
from replication.experiments.exhaustive import run_exhaustion
from replication.experiments.runs import expected_bidirected_share
from replication.experiments.timing import run_timings
from support import ROOT, subsets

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
    laws = [WeightLaw(), WeightLaw(0.1, 1, signed=False), CALIBRATED]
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


@pytest.mark.parametrize("fault", ["->", "<->", "--"])
def test_exhaustion_notices_an_arrowhead_too_many_or_too_few(fault, monkeypatch):
    def spoilt(essential):
        kinds = {"--": fault} if fault != "--" else {"->": "--", "<->": "--"}
        edges = [(u, kinds.get(kind, kind), v) for u, kind, v in essential.edges]
        return type(essential)(essential.nodes, edges)

    def faulty(search, algorithm):
        outcome = pc_like(search, algorithm)
        return SimpleNamespace(
            essential=spoilt(outcome.essential),
            chain_graph=lambda: spoilt(outcome.essential),
            decisions=outcome.decisions,
            conflicts=outcome.conflicts,
        )

    monkeypatch.setattr(exhaustive, "pc_like", faulty)
    monkeypatch.setattr(exhaustive, "essential_graph", lambda g: spoilt(essential_graph(g)))
    census, passed = (table.query("vertices == 3") for table in run_exhaustion(ONE, 3).values())
    assert (census["essential_graph"] < census["classes"]).all()
    assert (passed["essential"] < passed["classes"]).all()
    assert (passed["fewest_bidirected"] < passed["classes"]).all() == (fault == "<->")


def test_each_graph_and_seed_has_a_shuffle_a_model_and_a_sample_of_its_own():
    (setting,) = column_order.with_columns([Setting(30, (40,))])
    places = list(product((0, 1), (1, 2)))
    model = setting.model(0, 1)
    assert len({tuple(setting._names(*place)) for place in places}) == 4
    assert len({setting.model(*place).graph.edges for place in places}) == 4
    assert len({setting.sample(model, 40, *place).max(axis=None) for place in places}) == 4


def test_theorem_6_fails_on_the_contested_problems_if_the_lists_are_off(monkeypatch):
    def varies():
        rows = permutations.run_contested_problems(ONE, {5: 2}, 0)["contested_orders"]
        return rows.query("algorithm == 'lmpc' and aspect == 'orientations'")["answers"] > 1

    assert not varies().any()
    monkeypatch.setitem(ALGORITHMS, "lmpc", ALGORITHMS["mpc"])
    assert varies().all()


def test_the_two_causes_of_a_false_edge():
    truth = graph("a--b b--c")
    erring = mvrcg.learn(mvrcg.Scripted("abc", []))
    missing = mvrcg.learn(mvrcg.Scripted("abc", [("a", "b", ""), ("b", "c", "")]))
    assert causes.count_causes(erring, truth) == {"test_erred": 1, "set_not_offered": 0}
    assert causes.count_causes(missing, truth) == {"test_erred": 0, "set_not_offered": 1}
    square = graph("a--b a--d b->c d->c")  # it takes two variables to separate a and c
    complete = mvrcg.learn(mvrcg.Scripted("abcd", []))
    assert causes.count_causes(complete, square) == {"test_erred": 2, "set_not_offered": 0}


def test_a_repair_is_counted_with_the_errors_before_and_after():
    cycle = mvrcg.learn(mvrcg.Scripted("abcd", [("a", "c", "bd"), ("b", "d", "ac")]))
    truth = graph("a--b b--c a->d c->d")
    counts = causes.count_repairs(cycle, truth)
    assert counts == {"repaired": 1, "edges": 4, "changed": 2, "shd_before": 2, "shd_after": 0}
    runs = pd.DataFrame([counts, dict.fromkeys(counts, 0)]).assign(algorithm="opc")
    assert causes.repair_summary(runs).loc["opc"].tolist() == [0.5, 4, 2, 2, 0]


def test_triples_are_counted_by_their_true_kind():
    truth = graph("a->b c->b b->d")._marks
    decisions = {(0, 1, 2): AMBIGUOUS, (0, 1, 3): COLLIDER, (2, 1, 3): NONCOLLIDER}
    counts = votes.count_triples(decisions, {(0, 1, 2), (2, 1, 3)}, truth)
    assert list(counts.values()) == [1, 1, 1, 2, 1, 0]


def test_the_set_with_the_largest_p_value_is_that_of_single_tests():
    setting = Setting(12, (150,), degree=3)
    test = mvrcg.FisherZ(setting.sample(setting.model(0, 1), 150, 0, 1))
    skeleton = mvrcg.learn(test, "spc", 0.05).essential._marks
    found = votes.most_separating_sets(test, skeleton)
    assert len(set(map(len, found.values()))) > 2
    for (a, c), given in found.items():
        tried = subsets(skeleton.adj[a]) + subsets(skeleton.adj[c])
        largest = max(test.pvalue_at(a, c, other) for other in tried)
        assert test.pvalue_at(a, c, given) == pytest.approx(largest)


def test_the_map_names_the_rule_with_fewer_errors():
    rows = [
        ("law", share, 100, rep, name, 10 + (name == "tmpc") * (lead + rep % 2 - 0.5))
        for share, lead in ((0, -3), (0.25, -2), (0.5, 0), (1, 3))
        for rep, name in product(range(10), ("tmpc", *votes.RIVALS))
    ]
    cells = votes.vote_map(pd.DataFrame(rows, columns=[*votes.PLACE, "rep", "algorithm", "shd"]))
    against_spc = cells.query("rival == 'spc'")
    assert against_spc["winner"].tolist() == ["tmpc", "tmpc", "neither", "spc"]
    assert against_spc["difference"].tolist() == [-3, -2, 0, 3]
    assert votes.standing(cells).loc["spc"].tolist() == [4, 2, 1, -10, -30, 30]


def test_ties_are_counted_among_the_misses_of_the_majority():
    counts = {"colliders_wrong": [10, 99], "colliders_tied": [9, 0], "noncolliders_tied": [3, 0]}
    rates = pd.DataFrame(counts).assign(model="m", algorithm=["lmpc", "spc"])
    rates = rates.assign(colliders=50, noncolliders=50, noncolliders_wrong=5)
    assert votes.ties(rates).loc["m"].tolist() == [0.9, 0.75]


def test_an_order_is_held_against_the_authors_with_both_standard_errors():
    rows = [
        (way, name, 10, n, rep, (name != "opc") * (5 + (-1) ** rep * 3))
        for way, name, n, rep in product(
            column_order.ORDERS, ("opc", "spc", "lmpc"), (5, 500), (1, 2)
        )
    ]
    runs = pd.DataFrame(rows, columns=["columns", "algorithm", "p", "n", "rep", "shd_published"])
    theirs = pd.DataFrame({"regime": ["low"], "contrast": "spc less opc", "mean": -5, "se": 4})
    both = column_order.beside_theirs(runs, theirs)
    assert both[["mean", "se", "z"]].round(9).to_numpy().tolist() == [[5, 3, 2]] * 2


def test_the_command_and_the_notebook_run_the_same_study(tmp_path):
    grid = "--p 10 --n 500 --high-p 60 --high-n 30 --alphas 0.01 --reps 1 --workers 1"
    assert main(["study", str(tmp_path), *grid.split()]) == 0
    ours = [line for line in (tmp_path / "study.csv").read_text().splitlines() if ",500," in line]
    committed = (ROOT / "data" / "results" / "study.csv").read_text().splitlines()
    assert len(ours) == 6 and set(ours) <= set(committed)

"""`simulate` as the bench of somebody's paper."""

import os
import time

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mvrcg
from mvrcg import InputError, MixedGraph, MvrcgWarning, Summary, sample_of, simulate
from mvrcg.toolkit.simulation.scoring import graph_to_score
from replication.parameters import as_lists
from support import graph

SMALL = {"p": [10], "n": [300], "alphas": [0.01], "reps": 3, "workers": 1}


def nothing(frame, alpha):
    return nx.Graph()


def test_each_run_can_be_drawn_again_under_every_option():
    seen, how = [], {"law": mvrcg.WeightLaw(0.3, 0.9), "noise": "exponential", "seed": 4}

    def spy(frame, alpha):
        seen.append(frame)
        return mvrcg.learn(frame)

    runs = simulate({"spy": spy, "lmpc": "lmpc"}, **SMALL, degree=[1, 3], bidirected=[0, 1], **how)
    assert list(runs)[:7] == ["algorithm", "p", "n", "degree", "bidirected", "alpha", "rep"]
    for row in runs.to_dict("records"):
        frame, truth = sample_of(
            **{k: row[k] for k in ("p", "n", "rep", "degree", "bidirected")}, **how
        )
        assert any(frame.equals(one) for one in seen) and frame.skew().abs().max() > 1
        assert {kind for _, kind, _ in truth.edges} == {"<->" if row["bidirected"] else "->"}
        assert (
            mvrcg.compare(mvrcg.learn(frame).graph, mvrcg.essential_graph(truth))["shd"]
            == row["shd"]
        )


def test_own_graphs_and_the_measures_of_orientation():
    mine = graph("a->b b<->c d->c")
    truth = sample_of(graph=mine, n=300, rep=1)[1]
    (u, _, v), *_ = (edge for edge in truth.edges if edge[1] == "<->")
    half = MixedGraph(truth.nodes, [(u, "->", v) if e[1] == "<->" else e for e in truth.edges])
    methods = {"truth": lambda *_: truth, "half": lambda *_: half}
    runs = simulate(methods, **SMALL | {"reps": 1}, graphs={"mine": mine}, orientation=True)
    assert runs["graph"].tolist() == ["mine"] * 2 and runs["p"].tolist() == [4, 4]
    assert runs["arrowhead_recall"].tolist() == [1, 0.5] and runs["arrowhead_precision"][1] == 1
    assert runs["bidirected_recall"].tolist() == [1, 0] and not runs["false_bidirected"].any()


def test_every_form_of_the_true_class_scores_nothing():
    for seed in range(20):
        truth = mvrcg.random_chain_graph(9, 3, seed, bidirected=0.3)
        essential = mvrcg.essential_graph(truth)
        open_ = [edge for edge in essential.edges if edge[1] == "--"][:1]
        partly = [e for e in truth.edges if not any({*e[::2]} == {*o[::2]} for o in open_)] + open_
        for answer in (truth, essential, MixedGraph(truth.nodes, partly), truth.to_dot()):
            assert graph_to_score(answer, truth.nodes) == essential


def test_an_edge_that_closes_a_cycle_costs_no_more_than_its_own_triples():
    truth = graph("a->b b->c c->d d->e e->f")
    cyclic = MixedGraph(truth.nodes, [*truth.edges, ("c", "->", "a")])
    assert (
        mvrcg.compare(graph_to_score(cyclic, truth.nodes), mvrcg.essential_graph(truth))["shd"] == 1
    )


@pytest.mark.parametrize(
    "coding, matrix",
    [
        ("row to column", [[0, 1, 0], [0, 0, 0], [0, 1, 0]]),
        ("column to row", [[0, 0, 0], [1, 0, 1], [0, 0, 0]]),
        ("causal-learn", [[0, 2, 0], [1, 0, 1], [0, -1, 0]]),
        ("andrey", [[0, 3, 0], [2, 0, 2], [0, 1, 0]]),
        ("pcalg pag", [[0, 2, 0], [1, 0, 3], [0, 2, 0]]),
    ],
)
def test_the_matrices_of_other_programs(coding, matrix):
    assert str(MixedGraph.from_matrix(np.array(matrix), coding)) == "0 -> 1, 2 -> 1"


def test_what_could_mean_two_things_is_refused():
    with pytest.raises(InputError, match="from_matrix"):
        graph_to_score(np.eye(3), range(3))
    with pytest.raises(InputError, match="opposite="):
        graph_to_score(nx.DiGraph([(0, 1), (1, 2), (2, 1)]), range(3))
    assert str(graph_to_score(nx.DiGraph([(1, 2), (2, 1)]), range(3))) == "1 -- 2"


def test_failures_are_recorded_and_counted():
    def moody(frame, alpha):
        if frame.equals(second):
            raise ZeroDivisionError("no luck")
        if frame.equals(third):
            os._exit(1)
        return mvrcg.learn(frame)

    second, third = (sample_of(p=10, n=300, rep=rep)[0] for rep in (2, 3))
    runs = simulate({"moody": moody, "lmpc": "lmpc"}, **SMALL, errors="record")
    assert runs["error"][1] == "ZeroDivisionError: no luck" and "died" in runs["error"][2]
    assert runs["shd"].isna().tolist() == [False, True, True, False, False, False]
    assert Summary(runs).table()["moody"].item().endswith("[1 of 3]")
    assert Summary(runs).differences("lmpc")[["pairs", "of"]].to_numpy().tolist() == [[1, 3]]
    with pytest.raises(InputError, match="rep = 2") as caught:
        simulate({"moody": moody}, **SMALL)
    assert caught.value.runs["rep"].tolist() == [1]


def test_a_worker_that_dies_names_its_method_and_sample():
    with pytest.raises(InputError, match="'fatal' failed on the sample with p = 10.*died"):
        simulate({"fatal": lambda *_: os._exit(1)}, **SMALL | {"workers": 2, "reps": 1})


def test_a_run_is_stopped_at_its_time_limit():
    slow = {"slow": lambda *_: time.sleep(600)}
    runs = simulate(slow, **SMALL | {"reps": 1}, time_limit=0.2, errors="record")
    assert "time limit" in runs["error"].item()


def test_ctrl_c_keeps_what_is_done():
    calls = []

    def impatient(frame, alpha):
        if len(calls) == 2:
            raise KeyboardInterrupt
        calls.append(alpha)
        return nx.Graph()

    with pytest.warns(MvrcgWarning, match="2 of 3"):
        assert len(simulate({"impatient": impatient}, **SMALL)) == 2


@pytest.mark.parametrize(
    "change, message",
    [
        ({"alphas": [0.01, 5]}, "alpha must"),
        ({"bidirected": [2]}, "bidirected share"),
        ({"degree": [50]}, "mean degree"),
        ({"noise": "pink"}, "unknown noise"),
        ({"graphs": {"open": graph("a--b b--c")}}, "chain graph"),
        ({"errors": "ignore"}, "errors must"),
    ],
)
def test_bad_options_are_refused_before_any_run(change, message):
    with pytest.raises(InputError, match=message):
        simulate({"never": lambda *_: pytest.fail("it ran")}, **SMALL | change)


def test_a_method_with_other_parameters_is_refused_at_once():
    with pytest.raises(InputError, match="cannot be called"):
        simulate({"short": lambda frame: None}, **SMALL)


def test_a_random_method_gives_one_table_on_any_number_of_workers():
    def guess(frame, alpha, seed):
        return nx.gnp_random_graph(10, 0.3, seed)

    one, two = (simulate({"guess": guess}, **SMALL | {"workers": k}) for k in (1, 2))
    assert one.equals(two) and one["fpr"].nunique() > 1


def test_a_summary_pools_nothing_and_writes_latex_and_a_plot():
    runs = simulate({"lmpc": "lmpc", "a_b": nothing}, **SMALL, bidirected=[0, 1])
    summary = Summary(runs)
    found = summary.differences("lmpc").set_index("bidirected")
    for share, part in runs.groupby("bidirected"):
        errors = part.pivot(index="rep", columns="algorithm", values="shd")
        paired = errors["a_b"] - errors["lmpc"]
        expected = paired.mean() + np.array([0, -4.3027, 4.3027]) * paired.sem()
        assert np.allclose(
            found.loc[share, ["difference", "low", "high"]].tolist(), expected, atol=1e-3
        )
    assert summary.table("tdr")["a_b"].tolist() == ["none [0 of 3]"] * 2
    assert r"a\_b" in summary.to_latex() and r"$\pm$" in summary.to_latex()
    assert [text.get_text() for text in summary.plot().legends[0].get_texts()] == ["lmpc", "a_b"]
    with pytest.raises(InputError, match="tell those apart"):
        Summary(pd.concat([runs, runs]))


def test_the_two_checks_take_names_algorithms_and_functions():
    methods = {
        "opc": "opc",
        "lmpc": mvrcg.Algorithm(),
        "empty": lambda frame, alpha, seed: nx.Graph(),
    }
    table = mvrcg.two_checks(methods, reps=3)
    assert table.iloc[:, 0].tolist() == ["3 of 3", "3 of 3", "0 of 3"]
    assert table.iloc[0, 1] != "3 of 3" and table.iloc[1, 1] == "3 of 3"


def test_a_list_may_leave_out_leading_zeros():
    assert as_lists(".01,.05", "500, 1000") == [[0.01, 0.05], [500, 1000]]

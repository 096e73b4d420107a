import numpy as np
import pytest

import mvrcg
from mvrcg import Algorithm
from replication.experiments.examples import EXAMPLES, graph
from support import SEVEN, bidirected, gaussian, simulated


@pytest.mark.parametrize("seed", range(25))
def test_an_oracle_gives_the_true_essential_graph(seed):
    truth = mvrcg.random_chain_graph(10, 2 + seed % 3, seed, components=seed % 5 + 1)
    order = np.random.default_rng(seed).permutation(10)
    for algorithm in SEVEN:
        result = mvrcg.learn(mvrcg.Oracle(truth), algorithm, order=order)
        assert result.essential == mvrcg.essential_graph(truth)
        assert mvrcg.markov_equivalent(result.chain_graph, truth)
        assert bidirected(result.chain_graph) == bidirected(result.essential)
        assert not result.notes()


@pytest.mark.parametrize("algorithm", ["lcpc", "lmpc", "tmpc"])
@pytest.mark.parametrize("seed", range(10))
def test_lists_give_one_answer_under_any_column_order(algorithm, seed):
    data = simulated(60, 50, seed, degree=3)[1].add_prefix("x")
    runs = (
        mvrcg.learn(data.sample(frac=1, axis=1, random_state=k), algorithm, 0.2) for k in range(4)
    )
    answers = {
        (r.essential.edges, r.chain_graph.edges, r.changes, r.ambiguous, r.conflicts) for r in runs
    }
    assert len(answers) == 1


def test_order_is_the_same_as_moving_the_columns():
    data = simulated(40, 50, 0)[1]
    order = list(data.columns[::-1])
    moved = mvrcg.learn(data[order], "opc", 0.2).essential
    assert mvrcg.learn(data, "opc", 0.2, order=order).essential == moved
    assert mvrcg.learn(data, "opc", 0.2).essential != moved


def test_no_set_is_not_the_empty_set():
    result = mvrcg.learn(gaussian(graph("a->b c->b b->d"), 2000))
    assert result.separating_set("a", "c") == frozenset()
    assert result.separating_set("d", "a") == {"b"}
    assert result.separating_set("a", "b") is None
    assert ("a", "b") not in result.separating_sets
    assert len(result.separating_sets) == len(dict(result.separating_sets)) == 3


def test_a_conflict_is_told_from_a_true_bidirected_edge():
    assert mvrcg.learn(EXAMPLES[3].test).conflicts == (("c", "d"),)
    true = mvrcg.learn(mvrcg.Oracle(graph("a->b b<->c d->c")))
    assert true.essential.edge("b", "c") == "<->" and not true.conflicts


@pytest.mark.parametrize(
    ("thresholds", "verdicts"),
    [
        (None, "ccann"),
        ((0, 100), "caaan"),
        ((30, 60), "ccann"),
        ((50, 75), "cccnn"),
        ((0, 25), "cnnnn"),
    ],
)
def test_thresholds(thresholds, verdicts):
    vote = Algorithm(thresholds=thresholds).verdict
    assert "".join(vote(holding, 4)[0] for holding in range(5)) == verdicts
    assert vote(0, 0) == "ambiguous"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"alpha": alpha}, f"alpha.*{alpha}") for alpha in (0, 1, -0.1, np.nan, "0.05")),
        ({"algorithm": "pc"}, "'pc'.*lmpc"),
        ({"test": "t"}, "'t'.*fisherz"),
        ({"missing": "drop"}, "'drop'"),
        ({"order": [0, 1]}, "leaves out 2"),
        ({"order": [0, 1, 1]}, "duplicate"),
        ({"max_depth": -1}, "max_depth"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        mvrcg.learn(simulated(3, 50, 0)[1], **options)


def test_bad_choices_are_refused():
    with pytest.raises(ValueError, match="low <= high"):
        Algorithm(thresholds=(60, 30))
    with pytest.raises(ValueError, match="'fast'"):
        Algorithm(skeleton="fast")


def test_one_variable():
    assert mvrcg.learn(simulated(3, 50, 0)[1][[0]]).chain_graph == mvrcg.MixedGraph([0])


def test_the_seed_of_refined_moves_only_its_draws(short_chains):
    frame = simulated(5, 100, 0)[1]
    one, same, other = (mvrcg.learn(frame, "refined", seed=seed) for seed in (1, 1, 2))
    assert one == same and one._posterior.counts != other._posterior.counts

import numpy as np
import pytest

import mvrcg
from mvrcg.toolkit.graphs.knowledge import Constraints, constraints
from mvrcg.toolkit.likelihood.moments import Moments, single_columns
from mvrcg.toolkit.likelihood.ricf import Model
from mvrcg.toolkit.score_search import essential, ordering, starts
from mvrcg.toolkit.score_search.chain import UNLIMITED, Chain
from mvrcg.toolkit.score_search.partition import rough_layers
from mvrcg.toolkit.score_search.problem import Problem, banned_kinds
from mvrcg.toolkit.score_search.random_numbers import rng_state_of
from mvrcg.toolkit.score_search.score import Prices
from mvrcg.toolkit.score_search.state import KEPT, SCORE, marks_of
from replication.beyond.settings import random_block_graph
from replication.experiments.examples import graph
from support import arrowheads, documented_score, gaussian, hub_correlation, simulated

STOP = np.zeros(1, bool)
STRONG = mvrcg.WeightLaw(0.5, 1.5)


def cost(g, data):
    """The score less the empty graph's -2 log-likelihood."""
    test = mvrcg.FisherZ.from_correlation(np.corrcoef(data.T), len(data))
    return documented_score(g, test) + 2 * mvrcg.fit(mvrcg.MixedGraph(g.nodes), test).log_likelihood


def blocks(seed, p=18, size=6):
    truth = random_block_graph(p, size, 0.5, 0.08, seed)
    return truth, mvrcg.GaussianModel(truth, STRONG, seed).sample(3000, seed)


def errors(result, truth):
    return mvrcg.compare(result.essential, mvrcg.essential_graph(truth))["shd"]


@pytest.mark.parametrize("seed", range(3))
def test_after_many_hot_moves_the_running_score_is_the_documented_one(seed):
    truth, data = blocks(seed)
    problem = Problem(Moments.plain(np.corrcoef(data.T), len(data)), Constraints(), truth._marks)
    chain = Chain(problem, problem.start, rng_state_of(seed), STOP)
    chain.settled(UNLIMITED, prune=False)
    chain._stage(0.5, 3e6, reselect=True)
    running, found = chain.state.totals[KEPT, SCORE], chain.settled(UNLIMITED, prune=False)
    exact = cost(mvrcg.MixedGraph._of(truth.nodes, marks_of(found.edges, 18)), data)
    assert found.edges.tolist() != sorted(problem.start.tolist())
    assert running == pytest.approx(exact, abs=3)  # a fit by local steps is a little short
    assert found.score == pytest.approx(exact, abs=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_valid_deterministic_and_independent_of_column_order_and_threads(seed):
    data = simulated(20, [15, 100, 2000][seed % 3], seed, components=4)[1].add_prefix("v")
    first, *others = (
        mvrcg.learn(data.sample(frac=1, axis=1, random_state=k), "refined", threads=k + 1)
        for k in (0, 1, 2)
    )
    assert all(other.chain_graph.edges == first.chain_graph.edges for other in others)
    assert all(other.margins == first.margins for other in others)
    assert first.essential == mvrcg.essential_graph(first.chain_graph)


def test_finds_a_graph_that_no_dag_can_express():
    truth = graph("a<->b b<->c c<->d d<->a d->e")
    assert mvrcg.learn(gaussian(truth, 5000), "refined").chain_graph == truth


@pytest.mark.parametrize("case", [blocks, lambda seed: simulated(30, 500, seed)])
def test_makes_under_half_the_errors_of_the_papers_algorithms(case):
    totals = np.zeros(3)
    for truth, data in map(case, range(3)):
        totals += [errors(mvrcg.learn(data, a, 0.005), truth) for a in ("refined", "spc", "lmpc")]
    assert totals[0] < min(totals[1:]) / 2


def test_known_blocks_give_the_chain_graph():
    truth, data = blocks(0)
    known = mvrcg.Knowledge(np.arange(18).reshape(3, 6).tolist(), joint=True)
    assert (
        mvrcg.compare(mvrcg.learn(data, "refined", knowledge=known).chain_graph, truth)["shd"] <= 1
    )


def test_a_component_may_be_large():
    truth = mvrcg.MixedGraph(range(64), [(v, "<->", v + 1) for v in range(63)])
    assert errors(mvrcg.learn(gaussian(truth, 5000), "refined"), truth) == 0


def test_a_hub_that_stops_the_papers_algorithms_does_not_stop_it():
    assert len(mvrcg.learn(hub_correlation(40), "refined").essential.adjacent("hub")) == 40


@pytest.mark.parametrize("options", [{"test": "g2"}, {"test": "mixed"}, {"test": lambda *_: 0.5}])
def test_refuses_a_test_without_a_likelihood(options):
    with pytest.raises(ValueError, match="Gaussian likelihood"):
        mvrcg.learn(simulated(3, 50, 0)[1] > 0, "refined", **options)


@pytest.mark.filterwarnings("ignore::mvrcg.MvrcgWarning")
@pytest.mark.parametrize(("p", "n"), [(1, 50), (2, 50), (6, 4), (6, 5)])
def test_tiny_inputs(p, n):
    assert mvrcg.learn(simulated(6, n, 0)[1].iloc[:, :p], "refined").chain_graph.is_chain_graph()


@pytest.mark.filterwarnings("ignore::mvrcg.MvrcgWarning")
def test_required_edges_without_room_are_an_error():
    known = mvrcg.Knowledge(required=[(u, "->", 5) for u in range(5)])
    with pytest.raises(ValueError, match="no room"):
        mvrcg.learn(simulated(6, 9, 0)[1], "refined", knowledge=known)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_search_does_as_well_from_the_reversed_order_as_from_the_true_one(seed):
    truth, data = simulated(12, 50_000, seed, 5, mvrcg.WeightLaw(0.5, 1), components=12)

    def dag(first, budget):
        corr = mvrcg.FisherZ(data).correlation
        order = ordering.Order.of(corr, np.ones((12, 12), bool), 16 / 50_000, 11)
        edges = starts.best_dag(order, first, budget, 0, STOP)
        return mvrcg.MixedGraph._of(truth.nodes, marks_of(edges, 12))

    informed = dag(np.arange(12), 0)
    assert set(truth.skeleton().edges) <= set(informed.skeleton().edges)
    assert cost(dag(np.arange(12)[::-1], 3e7), data) <= cost(informed, data) + 1e-3


def test_the_rough_search_finds_two_layers():
    truth = random_block_graph(20, 10, 0.4, 0.2, 0)
    corr = mvrcg.FisherZ(gaussian(truth, 20_000)).correlation
    runs = (
        rough_layers(corr, 20_000, Prices.of(20_000, 20).threshold, 2, 4000, rng_state_of(s), STOP)
        for s in range(4)
    )
    assert min(runs, key=lambda run: len(run[0]))[1].tolist() == [0] * 10 + [1] * 10


def test_the_compiled_essential_graph_is_that_of_the_papers_rules():
    for seed in range(300):
        truth = mvrcg.random_chain_graph(8, 2 + seed % 4, seed)
        marks, banned = np.zeros((8, 8), np.uint8), banned_kinds(constraints(None, ()), 8)
        essential.essential_marks(
            Model.of(truth._marks, 7, single_columns(len(truth.nodes))), banned, marks
        )
        found = set(map(tuple, np.argwhere(marks & essential.ARROWHEAD).tolist()))
        assert found == arrowheads(mvrcg.essential_graph(truth)), seed


def test_margins_are_in_the_table_and_the_saved_result():
    result = mvrcg.learn(blocks(0)[1], "refined")
    table = result.edge_table()
    assert (table[["edge_margin", "marks_margin"]] >= 0).all(axis=None)
    assert len(result.margins) == len(table) and np.isfinite(table["edge_margin"]).all()
    assert mvrcg.Result.from_json(result.to_json()) == result
    assert "Infinity" not in result.to_json()

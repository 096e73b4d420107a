import math

import numpy as np
import pytest

import mvrcg
from mvrcg.fitting.ricf import Arrowheads
from mvrcg.graphs.knowledge import Constraints
from mvrcg.graphs.marks import Marks
from mvrcg.refining import search as refined
from mvrcg.refining.ordering import search_orders
from mvrcg.replication.examples import graph
from support import bidirected, gaussian, simulated


def cost(g, data):
    n, p = data.shape
    penalty = (math.log(n) + 2 * math.log(p)) * n / (n - 4)
    e = len(g.edges)
    extra = sum(max(0, 2 * math.log((e + 8 - k) / (2 * k))) for k in range(1, bidirected(g) + 1))
    return -2 * mvrcg.fit(g, data).log_likelihood + penalty * e + extra


@pytest.mark.parametrize("seed", range(4))
def test_the_search_scores_the_documented_penalised_likelihood(seed):
    truth, data = simulated(15, 300, seed, components=3)
    state = refined._state(
        truth._marks.copy(), mvrcg.FisherZ(data), Constraints(), refined.Schedule()
    )
    ours = refined._settle(state, refined.Schedule())
    settled = mvrcg.MixedGraph._of(truth.nodes, state.heads.marks())
    expected = cost(settled, data) - cost(mvrcg.MixedGraph(truth.nodes), data)
    assert ours == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize("seed", range(5))
def test_valid_deterministic_and_independent_of_column_order(seed):
    data = simulated(20, [15, 100, 2000][seed % 3], seed, components=4)[1].add_prefix("v")
    first, *others = (
        mvrcg.learn(data.sample(frac=1, axis=1, random_state=k), "refined") for k in (0, 0, 1, 2)
    )
    assert all(other.chain_graph.edges == first.chain_graph.edges for other in others)
    assert first.essential == mvrcg.essential_graph(first.chain_graph)
    assert cost(first.chain_graph, data) <= cost(mvrcg.learn(data).chain_graph, data) + 0.1


def test_finds_a_graph_that_no_dag_can_express():
    truth = graph("a<->b b<->c c<->d d<->a d->e")
    assert mvrcg.learn(gaussian(truth, 5000), "refined").chain_graph == truth


def test_makes_a_third_fewer_errors_than_lmpc():
    errors = np.zeros(2)
    for seed in range(6):
        truth, data = simulated(30, 500, seed)
        results = (mvrcg.learn(data, name, 0.005) for name in ("lmpc", "refined"))
        errors += [mvrcg.compare(r.essential, mvrcg.essential_graph(truth))["shd"] for r in results]
    assert errors[1] <= 2 / 3 * errors[0]


@pytest.mark.parametrize("options", [{"test": "g2"}, {"test": "mixed"}, {"test": lambda *_: 0.5}])
def test_refuses_a_test_without_a_likelihood(options):
    with pytest.raises(ValueError, match="Gaussian likelihood"):
        mvrcg.learn(simulated(3, 50, 0)[1] > 0, "refined", **options)


@pytest.mark.filterwarnings("ignore::mvrcg.MvrcgWarning")
@pytest.mark.parametrize(("p", "n"), [(1, 50), (2, 50), (6, 4), (6, 5)])
def test_tiny_inputs(p, n):
    assert mvrcg.learn(simulated(6, n, 0)[1].iloc[:, :p], "refined").chain_graph.is_chain_graph()


@pytest.mark.parametrize("seed", range(3))
def test_the_order_search_selects_parents_and_improves_a_bad_order(seed):
    truth, data = simulated(10, 50_000, seed, 4, mvrcg.WeightLaw(0.5, 1), components=10)

    def dag(order, sweeps):
        heads, corr = Arrowheads.of(Marks(10), 9), mvrcg.FisherZ(data).correlation
        search_orders(corr, np.array(order), 16 / 50_000, sweeps, heads, np.zeros(1, bool))
        return mvrcg.MixedGraph._of(truth.nodes, heads.marks())

    assert dag(range(10), 0) == truth
    assert cost(dag(range(9, -1, -1), 10), data) < cost(dag(range(9, -1, -1), 0), data)

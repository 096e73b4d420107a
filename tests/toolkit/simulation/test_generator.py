import numpy as np
import pytest

import mvrcg
from replication.experiments.examples import graph
from support import bidirected


@pytest.mark.parametrize(
    ("shape", "share"),
    [
        ({"components": 1}, 1),
        ({"components": 2}, 24 / 49),
        ({"bidirected": 0}, 0),
        ({"bidirected": 0.75}, 0.75),
    ],
)
def test_degree_and_bidirected_share(shape, share):
    graphs = [mvrcg.random_chain_graph(50, 3, seed, **shape) for seed in range(100)]
    edges = sum(len(g.edges) for g in graphs)
    assert all(g.is_chain_graph() for g in graphs)
    assert 2 * edges / 5000 == pytest.approx(3, abs=0.15)
    assert sum(map(bidirected, graphs)) / edges == pytest.approx(share, abs=0.03)


def test_a_sample_has_the_covariances_of_its_weights():
    model = mvrcg.GaussianModel(graph("c->a a<->b"), mvrcg.WeightLaw(2, 2, signed=False), 0)
    sample = model.sample(200_000, 0)
    np.testing.assert_allclose(sample.cov(), [[9, 4, 2], [4, 5, 0], [2, 0, 1]], atol=0.1)
    assert sample.equals(model.sample(200_000, 0))


def test_the_default_law():
    weights = np.array(mvrcg.WeightLaw().draw(np.random.default_rng(0), 2000))
    assert (abs(weights).min(), abs(weights).max()) == pytest.approx((0.3, 2.5), abs=0.01)
    assert (weights > 0).mean() == pytest.approx(0.5, abs=0.05)


def test_each_vertex_and_hidden_parent_draws_its_noise_variance():
    law = mvrcg.WeightLaw(1, 1, signed=False, variances=(0, 1))
    alone = mvrcg.GaussianModel(mvrcg.MixedGraph(range(400), []), law, 0).sample(2000, 0).var()
    np.testing.assert_allclose(alone.quantile([0.1, 0.5, 0.9]), [0.1, 0.5, 0.9], atol=0.06)
    law = mvrcg.WeightLaw(1, 1, signed=False, variances=[4, 4])
    joint = mvrcg.GaussianModel(graph("a<->b"), law, 0).sample(20_000, 0).cov()
    np.testing.assert_allclose(joint, [[8, 4], [4, 8]], atol=0.25)


def test_unit_noise_gives_the_samples_of_earlier_releases():
    rng = np.random.default_rng(0)
    sample = mvrcg.GaussianModel(graph("a->b b<->c"), mvrcg.WeightLaw(), rng).sample(1, rng)
    np.testing.assert_allclose(sample.iloc[0], [0.361595055, 2.36020253, 1.57589005])


@pytest.mark.parametrize("variances", [(0, 0), (2, 1), (-1, 1), (0, np.inf), 1, (0, 1, 2)])
def test_impossible_variances_are_refused(variances):
    with pytest.raises(mvrcg.InputError, match="variances need"):
        mvrcg.WeightLaw(variances=variances)

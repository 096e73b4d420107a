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

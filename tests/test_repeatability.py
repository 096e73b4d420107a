"""No result may depend on the last bit, which differs between processors, or on the rows' order."""

import numpy as np
import pytest

import mvrcg
from mvrcg.toolkit.data.design import Design
from mvrcg.toolkit.likelihood.latent import Latent
from mvrcg.toolkit.sweep import eliminate
from replication.beyond.levels import EVEN, cut
from support import DATA, simulated

pytestmark = [
    pytest.mark.filterwarnings("ignore::mvrcg.MvrcgWarning"),
    pytest.mark.usefixtures("short_chains"),
]
LAST_BIT = np.loadtxt(DATA / "inputs" / "last_bit.csv", delimiter=",", skiprows=1)[:, 1:]


def jittered(matrix, seed):
    noise = np.triu(np.random.default_rng(seed).normal(0, 1e-15, matrix.shape), 1)
    return matrix + noise + noise.T


@pytest.mark.parametrize(
    ("matrix", "n", "tries"),
    [
        (LAST_BIT, 1000, 2),
        (simulated(24, 500, 1, 3, components=2)[1].corr().to_numpy(), 500, 2),
        (simulated(61, 25, 2)[1].corr().to_numpy(), 25, 2),
    ],
    ids=["last_bit", "blocks", "wide"],
)
def test_noise_in_the_last_bit_changes_neither_graph_nor_margins(matrix, n, tries):
    tests = (mvrcg.FisherZ.from_correlation(jittered(matrix, seed), n) for seed in range(tries))
    first, *others = (mvrcg.learn(test, "refined", 0.005) for test in tests)
    assert all(r.chain_graph == first.chain_graph for r in others)
    assert all(str(r.margins) == str(first.margins) for r in others)  # some are NaN


def test_many_sweeps_in_and_out_gather_no_error():
    swept = LAST_BIT.copy()
    order = np.random.default_rng(0).integers(50, size=5000)
    for v in (*order, *order):  # each is swept in as often as out
        eliminate(swept, 49, v, True)
    np.testing.assert_allclose(np.abs(swept), np.abs(LAST_BIT), atol=1e-8)


def test_the_refined_search_gets_the_same_bits_for_any_order_of_rows_and_columns():
    data = simulated(30, 1001, 0)[1]
    shuffled = data.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=0)
    one, other = (mvrcg.FisherZ(frame).canonical().correlation for frame in (data, shuffled))
    assert (one == other).all() and np.abs(one - data.corr().to_numpy()).max() < 1e-13


def messy():
    data = simulated(8, 300, 0, 3, mvrcg.WeightLaw(0.3, 0.8))[1]
    data[0], data[1], data[2] = cut(data[0], EVEN), cut(data[1], (0.3, 0.7)), data[2] > 0
    return data.astype(float).mask(np.random.default_rng(0).random(data.shape) < 0.05)


def test_latent_correlations_ignore_the_last_bit_and_the_order_of_the_rows():
    values, coarse = messy().to_numpy(), np.arange(8) < 3
    rng = np.random.default_rng(1)
    other = rng.permutation(values) * (1 + ~coarse * rng.normal(0, 1e-15, values.shape))
    assert (
        np.abs(
            Latent(values, coarse, Design.simple(len(values))).correlation
            - Latent(other, coarse, Design.simple(len(other))).correlation
        ).max()
        < 1e-9
    )


def test_refined_on_latent_correlations_ignores_the_order_of_the_rows():
    one, other = (
        mvrcg.learn(
            messy().sample(frac=1, random_state=k), "refined", test="auto", missing="testwise"
        )
        for k in range(2)
    )
    assert (one.chain_graph, one.margins) == (other.chain_graph, other.margins)


def test_a_picture_ignores_the_last_bit_of_an_angle(monkeypatch):
    def lines():
        figure = mvrcg.learn(simulated(12, 100, 3, 3)[1]).draw()
        return [line.get_xydata().tolist() for line in figure.axes[0].lines]

    exact, arctan2 = lines(), np.arctan2
    monkeypatch.setattr(np, "arctan2", lambda y, x: arctan2(y, x) * (1 + 1e-15))
    assert lines() == exact


@pytest.mark.parametrize(
    "test", ["fisherz", "mixed", "auto", lambda f, u, v, s: f[4].mean() % 0.02]
)
def test_the_bootstrap_ignores_the_order_of_the_rows(test):
    data = messy().iloc[:100, :5].fillna(0)
    if test == "mixed":
        data[0] = data[0].map("level {}".format)
    options = {"test": test, "resamples": 6, "workers": 1, "progress": False}
    one, other = (
        mvrcg.bootstrap(data.sample(frac=1, random_state=k), **options).table() for k in range(2)
    )
    assert one.equals(other) and not one["adjacent"].eq(1).all()

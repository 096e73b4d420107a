"""The compiled search against the plain one, which a trace selects."""

import numpy as np
import pandas as pd
import pytest

import mvrcg
from mvrcg import Algorithm
from mvrcg.fast import threads
from mvrcg.paper.algorithm import pc_like
from mvrcg.paper.independence import GaussianTest
from mvrcg.paper.search import Search
from mvrcg.paper.variants import ALGORITHMS
from mvrcg.toolkit.learners import settings
from mvrcg.toolkit.simulation.sharing import run_together
from support import SEVEN, simulated

pytestmark = pytest.mark.filterwarnings("ignore::mvrcg.MvrcgWarning")


@pytest.fixture(autouse=True)
def always_compiled(monkeypatch):
    monkeypatch.setattr(settings, "_SMALL_TABLE", 0)


def assert_same(test, *arguments, **options):
    fast, plain = (mvrcg.learn(test, *arguments, trace=t, **options) for t in (False, True))
    for part in (
        "essential",
        "separating_sets",
        "ambiguous",
        "conflicts",
        "n_tests",
        "warnings",
        "rows",
    ):
        assert getattr(fast, part) == getattr(plain, part), part
    assert fast.evidence.keys() == plain.evidence.keys()
    for pair, (p, given) in plain.evidence.items():
        assert fast.evidence[pair][0] == pytest.approx(p, rel=1e-6)
        assert fast.evidence[pair][1] == given or p < 1e-300
    return fast


@pytest.mark.parametrize("seed", range(24))
def test_makes_the_same_tests(seed):
    n, alpha = [(7, 0.5), (40, 0.2), (300, 0.05), (3000, 0.01)][seed % 4]
    test = mvrcg.FisherZ(simulated(12, n, seed, 2 + seed % 3, mvrcg.WeightLaw(0.2, 1.2))[1])
    known = mvrcg.Knowledge(required=[(0, 1), (4, 9)], forbidden=[(2, 3), (5, 7), (8, 11)])
    options = [{}, {"knowledge": known}, {"max_depth": seed % 2}][seed // 8]
    for algorithm in ("opc", "spc", "lmpc", Algorithm("original", "conservative")):
        assert_same(test, algorithm, alpha, **options)


@pytest.mark.parametrize("algorithm", SEVEN)
def test_a_singular_set_is_never_independence(algorithm):
    a, b, noise = np.random.default_rng(0).normal(size=(3, 500))
    columns = [a, b + a, 2 * a + b, 3 * a + b + noise]
    test = mvrcg.FisherZ.from_correlation(np.corrcoef(columns), 500)
    assert np.isnan(test.pvalue(2, 3, [0, 1]))
    result = assert_same(test, algorithm, 0.9)
    assert "singular" in result.warnings[0]
    assert all(test.pvalue(*pair, list(s)) >= 0.9 for pair, s in result.separating_sets.items())


def test_the_search_stops_when_the_rows_run_out():
    test = mvrcg.FisherZ.from_correlation(0.99 + 0.01 * np.eye(6), n=5)
    with pytest.warns(mvrcg.MvrcgWarning, match="size 1.*n = 5"):
        assert len(assert_same(test, "lmpc", 0.9).essential.edges) == 15


@pytest.mark.parametrize("algorithm", ["opc", "spc", "lmpc"])
def test_any_number_of_threads_gives_the_same_result(algorithm, monkeypatch):
    monkeypatch.setattr(threads, "_INLINE_WORK", 0)
    data = simulated(600, 50, 1)[1]
    one, *more = (mvrcg.learn(data, algorithm, 0.05, threads=k) for k in (1, 2, 5))
    assert more == [one, one]


@pytest.mark.parametrize("seed", range(16))
def test_the_other_tests_are_made_alike_too(seed, monkeypatch):
    monkeypatch.setattr(threads, "_INLINE_WORK", 0)
    name, rng = ["g2", "mixed", "auto", "fisherz"][seed % 4], np.random.default_rng(seed)
    data = simulated(8, 300, seed, 3, mvrcg.WeightLaw(0.4, 1))[1]
    for j in data.columns[: {"g2": 8, "fisherz": 0}.get(name, 5)]:
        data[j] = pd.qcut(data[j], 2 + j % 3, labels=False).astype(str if j % 2 else int)
    data = data.mask(rng.random(data.shape) < rng.choice([0, 0.05, 0.6], 8) * (seed > 7))
    known = mvrcg.Knowledge([[0, 1], [2], [5, 6]], [(0, 7)], [(2, 3)], past_only=True)
    test = mvrcg.make_test(data, name, "testwise")
    for algorithm in ("opc", "lmpc"):
        assert_same(test, algorithm, 0.05, knowledge=known if seed // 4 % 2 else None)


@pytest.mark.parametrize("seed", range(6))
def test_the_papers_folder_the_twin_and_shared_runs_agree(seed):
    data = simulated(25, [20, 200][seed % 2], seed, 3)[1]
    together = run_together([settings.Settings(name, 0.1) for name in SEVEN], mvrcg.FisherZ(data))
    for name, shared in zip(SEVEN, together, strict=True):
        search, twin = Search(GaussianTest(data.to_numpy()), 0.1), mvrcg.learn(data, name, 0.1)
        assert pc_like(search, ALGORITHMS[name]).essential == twin.essential == shared.essential
        assert search.n_tests == twin.n_tests == shared.n_tests


def test_a_small_table_that_needs_many_tests_goes_on_to_the_twin(monkeypatch):
    data = simulated(12, 300, 0, 4)[1]
    compiled = mvrcg.learn(data)
    monkeypatch.setattr(settings, "_SMALL_TABLE", 12)
    monkeypatch.setattr(settings, "_PLAIN_TESTS", compiled.n_tests - 1)
    assert mvrcg.learn(data) == compiled

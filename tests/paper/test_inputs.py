"""What goes into the paper's algorithms: the sample, scripted tests, and the options."""

import math

import numpy as np
import pytest

from mvrcg.paper.errors import InputError
from mvrcg.paper.generator import LinearModel, WeightLaw
from mvrcg.paper.graph import Graph
from mvrcg.paper.measures import compare
from mvrcg.paper.oracle import Scripted
from mvrcg.paper.variants import ALGORITHMS, AMBIGUOUS, COLLIDER, NONCOLLIDER, Algorithm

CHAIN = Graph("abc", [("a", "->", "b"), ("b", "->", "c")])


@pytest.mark.parametrize("signed, text", [(True, "±U(2, 3)"), (False, "U(2, 3)")])
def test_weights_follow_their_distribution(signed, text):
    law = WeightLaw(2, 3, signed)
    weights = np.array(law.draw(np.random.default_rng(0), 4000))
    assert np.allclose(np.quantile(abs(weights), [0, 0.5, 1]), [2, 2.5, 3], atol=0.03)
    assert np.mean(weights < 0) == pytest.approx(0.5 * signed, abs=0.03) and str(law) == text


def test_weights_may_be_fixed_but_not_infinite():
    assert WeightLaw(1, 1, False).draw(np.random.default_rng(0), 2) == [1, 1]
    with pytest.raises(InputError, match="0 <= low <= high"):
        WeightLaw(0, math.inf)


def test_a_sample_has_the_covariances_of_its_equations():
    values = LinearModel(CHAIN, WeightLaw(2, 2, False)).values(40_000, seed=0)
    assert np.allclose(np.cov(values.T), [[1, 2, 4], [2, 5, 10], [4, 10, 21]], rtol=0.04)


def test_a_script_overrules_its_graph():
    test = Scripted("cba", [("a", "b", [])], [("a", "c", ["b"])], CHAIN)
    assert (test.pvalue("a", "b"), test.pvalue("a", "c", ["b"])) == (1, 0)
    test = Scripted("cba", graph=CHAIN)
    assert (test.pvalue("a", "c", ["b"]), test.pvalue("a", "c"), test.pvalue("b", "c")) == (1, 0, 0)
    with pytest.raises(InputError, match="judged both ways"):
        Scripted("ab", [("a", "b", [])], [("b", "a", [])])


def test_measures_match_variables_by_name_and_count_all_pairs():
    learned = Graph("dcba", [("a", "->", "b"), ("a", "--", "d")])
    scores = compare(learned, Graph("abcd", CHAIN.edges))
    assert (scores["shd"], scores["fpr"], scores["acc"]) == (2, 1 / 4, 4 / 6)
    with pytest.raises(InputError, match="only one of the graphs has 'd'"):
        compare(learned, CHAIN)


def test_a_single_vote_in_a_thousand_can_decide():
    votes = {name: ALGORITHMS[name].verdict for name in ("cpc", "mpc")}
    assert [votes["cpc"](k, 1000) for k in (0, 1, 999, 1000)] == [
        COLLIDER,
        AMBIGUOUS,
        AMBIGUOUS,
        NONCOLLIDER,
    ]
    assert [votes["mpc"](k, 1000) for k in (499, 500, 501)] == [COLLIDER, AMBIGUOUS, NONCOLLIDER]


@pytest.mark.parametrize("limits", [[0, 100], (40, 40), (30, 60)])
def test_thresholds_are_kept_as_a_pair(limits):
    assert Algorithm(colliders="majority", thresholds=limits).thresholds == tuple(limits)


@pytest.mark.parametrize("limits", [(60, 40), (-1, 5), (0, 101), (1, 2, 3), ("a", "b"), 50])
def test_other_thresholds_are_refused(limits):
    with pytest.raises(InputError, match="thresholds"):
        Algorithm(colliders="majority", thresholds=limits)
    with pytest.raises(InputError, match="majority"):
        Algorithm(colliders="sepset", thresholds=(30, 60))


def test_tmpc_differs_from_lmpc_on_exact_ties_alone():
    counts = [(holding, total) for total in range(9) for holding in range(total + 1)]
    counts += [(10_000, 20_000), (10_001, 20_001)]  # the second lies between 50% and 50.01%
    tied, majority = (ALGORITHMS[name].verdict for name in ("tmpc", "lmpc"))
    differing = {count: tied(*count) for count in counts if tied(*count) != majority(*count)}
    assert differing == {(k, 2 * k): COLLIDER for k in (1, 2, 3, 4, 10_000)}
    assert tied(0, 0) == AMBIGUOUS

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.multivariate.manova import MANOVA

import mvrcg
from mvrcg import make_test
from replication.experiments.examples import graph
from support import gaussian

LEVELS = np.array(list("abc"))


def fork(rng, n=300):
    """x and y depend on z alone. g and h are categories that depend on the category k alone."""
    z, k = rng.normal(size=n), rng.integers(3, size=n)
    g, h = (np.where(rng.random(n) < 0.3, k, rng.integers(3, size=n)) for _ in range(2))
    x, y = z + rng.normal(size=(2, n))
    numbers = {"x": x, "y": y, "z": z, "m": k + rng.normal(size=n)}
    return pd.DataFrame(numbers | {"g": LEVELS[g], "h": LEVELS[h], "k": LEVELS[k]})


@pytest.fixture
def frame():
    return fork(np.random.default_rng(0))


def test_g2_is_scipys_summed_over_strata(frame):
    def table(part):
        crossed = pd.crosstab(part.g, part.h)
        return stats.chi2_contingency(crossed, correction=False, lambda_="log-likelihood")

    test = make_test(frame[["g", "h", "k"]], "g2")
    strata = [table(part) for _, part in frame.groupby("k")]
    expected = stats.chi2.sf(sum(s.statistic for s in strata), sum(s.dof for s in strata))
    assert test.pvalue("g", "h") == pytest.approx(table(frame).pvalue)
    assert test.pvalue("g", "h", ["k"]) == pytest.approx(expected)


def test_mixed_is_statsmodels_f_test_and_manova(frame):
    test = make_test(frame, "mixed")
    small = smf.ols("x ~ z + k", frame).fit()
    for other in "yg":
        expected = smf.ols(f"x ~ z + k + {other}", frame).fit().compare_f_test(small)[1]
        assert test.pvalue("x", other, ["z", "k"]) == pytest.approx(expected)
    coded = frame.assign(gb=1.0 * (frame.g == "b"), gc=1.0 * (frame.g == "c"))
    wilks = MANOVA.from_formula("gb + gc ~ h + k + z", coded).mv_test()["h"]["stat"].iloc[0]
    assert test.pvalue("g", "h", ["k", "z"]) == pytest.approx(wilks["Pr > F"])


def test_rank_is_fisher_z_on_scipys_normal_scores(frame):
    numbers = frame[["x", "y", "z"]].round(1)
    scores = pd.DataFrame(
        stats.norm.ppf(stats.rankdata(numbers, axis=0) / 301), columns=list("xyz")
    )
    skewed = make_test(np.exp(3 * numbers), "rank")
    assert skewed.pvalue("x", "y", ["z"]) == pytest.approx(
        make_test(scores).pvalue("x", "y", ["z"])
    )


@pytest.mark.parametrize(
    ("name", "query", "gaps"),
    [
        ("fisherz", "xyz", 0),
        ("fisherz", "xyz", 0.15),
        ("rank", "xyz", 0),
        ("rank", "xyz", 0.15),
        ("g2", "ghk", 0),
        ("mixed", "ghk", 0),
        ("mixed", "mgk", 0.15),
    ],
)
def test_level_and_power_by_simulation(name, query, gaps):
    rng, runs = np.random.default_rng(1), 250
    null, alternative = [], []
    for _ in range(runs):
        data = fork(rng, 600)[list(query)].mask(rng.random((600, 3)) < gaps)
        test = make_test(np.exp(data) if name == "rank" else data, name, "testwise")
        null.append(test.pvalue(query[0], query[1], [query[2]]))
        alternative.append(test.pvalue(query[0], query[2]))
    low, high = stats.binom.interval(0.999, runs, 0.05)
    assert low <= (np.array(null) < 0.05).sum() <= high
    assert (np.array(alternative) < 0.05).mean() > 0.9


def test_testwise_deletion_drops_only_the_rows_that_a_test_needs(frame):
    full = frame[["x", "y", "z"]]
    holed = full.assign(z=full.z.mask(full.index < 100))
    test = make_test(holed, missing="testwise")
    assert test.pvalue("x", "y") == pytest.approx(make_test(full).pvalue("x", "y"), rel=1e-6, abs=0)
    assert test.pvalue("x", "y", ["z"]) == pytest.approx(
        make_test(full[100:]).pvalue("x", "y", ["z"])
    )


@pytest.mark.filterwarnings("ignore:1 pair could not be tested")
def test_columns_that_never_meet_keep_their_edge_and_say_so(frame):
    apart = pd.DataFrame({"x": frame.x[:150], "y": frame.y[150:]})
    with pytest.warns(mvrcg.MvrcgWarning, match="could not be made"):
        result = mvrcg.learn(apart, missing="testwise")
    assert result.essential.edge("x", "y") and result.untested == (("x", "y"),)
    assert "(x and y)" in result.warnings[-1]


@pytest.mark.parametrize("name", ["rank", "g2", "mixed", lambda *_: 0.5])
def test_missing_values_name_the_column_and_the_option(frame, name):
    holed = frame[["x", "y"]].round().assign(y=lambda f: f.y.mask(f.index == 0))
    with pytest.raises(ValueError, match="'y'.*testwise"):
        mvrcg.learn(holed, test=name)


def test_measurements_are_not_taken_for_categories(frame):
    with pytest.raises(ValueError, match="'x' has 300 different values"):
        mvrcg.learn(frame, test="g2")


def test_each_test_learns_its_own_kind_of_data(frame):
    assert mvrcg.learn(frame[["g", "h", "k"]], test="g2").essential == graph("g--k h--k")
    assert mvrcg.learn(frame, test="mixed").essential == graph("g--k h--k k--m x--z y--z")


def test_a_users_function_gets_names_and_is_checked():
    data = gaussian(graph("a->b c->b"), 500)

    def mine(frame, u, v, given):
        return mvrcg.FisherZ(frame).pvalue(u, v, given)

    assert mvrcg.learn(data, test=mine).essential == graph("a->b c->b")
    with pytest.raises(ValueError, match="True for 'a' and 'b'"):
        mvrcg.learn(data, test=lambda *_: True)

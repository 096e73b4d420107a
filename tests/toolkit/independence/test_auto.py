from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mvrcg
from mvrcg import make_test
from mvrcg.toolkit.data.design import Design
from mvrcg.toolkit.independence import tails
from mvrcg.toolkit.independence.tables import _stratum
from mvrcg.toolkit.likelihood.latent import Latent
from replication.beyond import levels


@pytest.mark.parametrize("design", levels.DESIGNS)
def test_holds_its_level_and_has_power(design):
    def rate(effect, runs):
        draw = levels.DESIGNS[design].draw
        frames = (
            pd.DataFrame(draw(np.random.default_rng([9, k]), 600, effect)) for k in range(runs)
        )
        return np.mean(
            [make_test(f, "auto").pvalue("u", "v", f.columns[2:]) < 0.05 for f in frames]
        )

    assert rate(0, 80) <= 0.125 and rate(1, 20) >= 0.5


def test_the_tails_are_scipys():
    for x in (0.01, 0.8, 3, 40, 900):
        for df in (1, 2.5, 30, 800):
            assert tails.chi2_tail(x, df) == pytest.approx(stats.chi2.sf(x, df), rel=1e-9)
            assert tails.f_tail(x, df, 45.5) == pytest.approx(stats.f.sf(x, df, 45.5), rel=1e-8)


def test_a_tables_moments_are_those_of_all_permutations():
    def moments(v):
        table = np.zeros(200)
        np.add.at(table, 3 * np.array([0, 0, 0, 1, 1, 1, 1]) + v, 1)
        return _stratum(table, 0, 2, 3, True)

    statistics, means, variances = np.array(
        list(map(moments, permutations([0, 0, 0, 1, 1, 2, 2])))
    ).T
    assert (statistics.mean(), statistics.var()) == pytest.approx((means[0], variances[0]))


def test_kinds_are_worked_out_or_declared():
    rng = np.random.default_rng(0)
    k, x = rng.integers(4, size=300), rng.normal(size=300)
    frame = pd.DataFrame(
        {"x": x + k + 3 * (k == 1), "code": k, "rating": levels.cut(x, levels.EVEN)}
    )
    frame["words"] = np.array(["never", "often", "always"])[k % 3]
    frame["order"] = pd.Categorical(rng.choice(list("qrs"), 300), list("sqr"), ordered=True)
    frame["colour"], frame["flag"] = rng.choice(list("rgb"), 300), x > 0
    frame["words"] = rng.permutation(frame["words"])
    frame["age"] = np.array(["<18", "18-24", "25 to 99", "100+"])[ages := rng.permutation(k)]
    kinds = ["measurement", "nominal", "ordinal", "ordinal", "ordinal", "nominal", "binary"]
    assert make_test(frame, "auto").kinds == [*kinds, "ordinal"]
    assert (make_test(frame, "auto").values[:, -1] == ages).all()
    declared = make_test(frame, "auto", categorical=["rating"], ordinal=["code"])
    assert declared.kinds[1:3] == ["ordinal", "nominal"]
    with pytest.raises(ValueError, match="order of the levels of 'colour'"):
        make_test(frame, "auto", ordinal=["colour"])


def test_latent_correlations_undo_cuts_and_gaps():
    rng, truth = np.random.default_rng(0), 0.7 ** np.abs(np.subtract.outer(range(4), range(4)))
    values = rng.multivariate_normal(np.zeros(4), truth, 20_000)
    values[:, 0], values[:, 1] = values[:, 0] > 0.5, levels.cut(values[:, 1], levels.SKEWED)
    values[values[:, 2] > 0.3, 3] = np.nan  # at random, but not completely
    found = Latent(values, [True, True, False, False], Design.simple(len(values))).correlation
    assert (
        np.abs(found - truth).max() < 0.04 < np.abs(pd.DataFrame(values).corr() - truth).max().max()
    )


def test_all_problems_of_a_frame_are_named_at_once():
    frame = pd.DataFrame({"a": list("xyxyxy"), "b": [1, 2, np.nan, 4, 3, 1], "c": 1})
    with pytest.raises(ValueError, match="'a'.*missing values in 'b'.*constant values in 'c'"):
        mvrcg.learn(frame)

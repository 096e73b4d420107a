import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mvrcg
from mvrcg import FisherZ
from support import simulated


@pytest.fixture
def frame():
    return pd.DataFrame(np.random.default_rng(0).normal(size=(60, 4)), columns=list("wxyz"))


def test_pvalue_is_that_of_the_residuals_correlation(frame):
    design = np.column_stack([np.ones(60), frame[["y", "z"]]])
    a, b = (frame[v] - design @ np.linalg.lstsq(design, frame[v])[0] for v in "wx")
    expected = 2 * stats.norm.sf(abs(np.arctanh(stats.pearsonr(a, b).statistic)) * (60 - 5) ** 0.5)
    tests = FisherZ.from_correlation(frame.corr(), 60), FisherZ.from_covariance(frame.cov(), 60)
    for test in (FisherZ(frame), FisherZ(frame * 1e200), FisherZ(frame * 1e-200), *tests):
        assert test.pvalue("w", "x", ["y", "z"]) == pytest.approx(expected)


def test_tiled_correlations_are_numpys():
    values = np.random.default_rng(0).normal(size=(20, 620))
    corr = FisherZ(values).correlation
    assert np.array_equal(corr, corr.T)
    np.testing.assert_allclose(corr, np.corrcoef(values.T), atol=1e-12)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: f.assign(x=f.x.mask(f.index == 3)), "missing values.*'x'.*testwise"),
        (lambda f: f.assign(x=f.x.astype("Float64").mask(f.index == 3)), "missing values.*'x'"),
        (lambda f: f.assign(x=f.x.mask(f.index == 3, np.inf)), "infinite.*'x'"),
        (lambda f: f.assign(x=0.1), "constant column: 'x'"),
        (lambda f: f.assign(x=list("ab") * 30), "non-numeric column: 'x'"),
        (lambda f: f.assign(x=pd.Timestamp(0)), "'x' is non-numeric"),
        (lambda f: f.assign(x=f.x + 1j), "'x' is non-numeric"),
        (lambda f: f.assign(x=f.x.astype(object).mask(f.index == 7, "oops")), "'x'.*row 7.*'oops'"),
        (lambda f: f.set_axis(list("wxxz"), axis=1), "duplicate column name: 'x'"),
        (lambda f: f.assign(z=3 - 2 * f.x), "'x', 'z' are exactly collinear"),
        (lambda f: f.assign(z=f.w + f.y), "'w', 'y', 'z' are exactly collinear"),
        (lambda f: f.head(4).assign(z=-f.x), "'x', 'z' are exactly collinear"),
        (lambda f: f.head(3), "n = 3"),
        (lambda f: f.corr(), "from_correlation"),
        (lambda f: f.x, "must be a table"),
        (lambda f: f[[]], "no columns"),
        (lambda f: "data.csv", "read_table"),
    ],
)
def test_bad_data_are_refused_by_name(frame, spoil, message):
    with pytest.raises(ValueError, match=message):
        mvrcg.learn(spoil(frame))


@pytest.mark.parametrize(
    ("matrix", "n", "message"),
    [
        ([[1, 0.5], [0.2, 1]], 50, "not symmetric"),
        ([[1, 1.2], [1.2, 1]], 50, "1.2"),
        ([[1, 1], [1, 1]], 50, "collinear"),
        ([[4, 1], [1, 1]], 50, "from_covariance"),
        ([[1, np.nan], [np.nan, 1]], 50, "NaN"),
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], 50, "semi-definite"),
        ([[1, 0, 0], [0, 1, 0]], 50, "square"),
        (np.eye(2), 3, "n = 3"),
        (np.eye(2), 10.5, "10.5"),
    ],
)
def test_bad_matrices_are_refused(matrix, n, message):
    with pytest.raises(ValueError, match=message):
        FisherZ.from_correlation(matrix, n)


@pytest.mark.parametrize("n", [10, 29, 30, 31, 33])
def test_as_many_variables_as_rows_is_ordinary(n):
    assert mvrcg.learn(simulated(30, n, 0)[1]).essential.edges


def test_the_data_are_left_untouched(frame):
    values = frame.to_numpy().copy()
    mvrcg.learn(values)
    assert np.array_equal(values, frame)

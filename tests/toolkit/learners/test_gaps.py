"""The refined learner, the fit and the bootstrap, on gaps and on ordinal and binary columns."""

import numpy as np
import pandas as pd
import pytest

import mvrcg
from replication.beyond.levels import EVEN, cut
from replication.experiments.examples import graph
from support import gaussian

pytestmark = pytest.mark.usefixtures("short_chains")

TRUTH = graph("a->c b->c c<->d e->d d->f")
FULL = gaussian(TRUTH, 3000)
HOLED = FULL.mask(np.random.default_rng(0).random(FULL.shape) < 0.15)
CUT = FULL.assign(c=cut(FULL.c, EVEN), d=cut(FULL.d, EVEN), e=FULL.e > 0)


@pytest.mark.parametrize("data", [HOLED, CUT, CUT.mask(HOLED.isna()).astype(float)])
def test_refined_finds_the_graph_in_any_column_order(data):
    one, other = (
        mvrcg.learn(frame, "refined", test="auto", missing="testwise")
        for frame in (data, data.iloc[:, ::-1])
    )
    assert one.essential == mvrcg.essential_graph(TRUTH) and one.margins == other.margins


@pytest.mark.parametrize(
    ("data", "options"), [(HOLED, {"missing": "testwise"}), (CUT, {"ordinal": list("cde")})]
)
def test_the_fit_is_near_that_of_the_whole_data(data, options):
    whole, fit = mvrcg.fit(TRUTH, FULL), mvrcg.fit(TRUTH, data, **options)
    assert np.abs(fit.edges["standardised"] - whole.edges["standardised"]).max() < 0.05
    assert fit.n < whole.n and (fit.edges["z"].abs() < 1.05 * whole.edges["z"].abs()).all()


def test_complete_cases():
    complete = HOLED.dropna()
    assert mvrcg.learn(HOLED, missing="complete") == mvrcg.learn(complete)
    assert mvrcg.fit(TRUTH, HOLED, missing="complete").bic == mvrcg.fit(TRUTH, complete).bic


def test_results_show_the_rows_behind_each_test():
    result = mvrcg.learn(HOLED, missing="testwise")
    for u, _, v, _, given, rows in result.edge_table().itertuples(index=False):
        assert rows == len(HOLED[[u, v, *given]].dropna())
    assert f"on {len(HOLED[['a', 'b']].dropna())} rows" in result.why_absent("a", "b").reason


def test_the_bootstrap():
    data = pd.concat([CUT[["c", "d", "e"]], HOLED[["a", "b", "f"]]], axis=1)[:600]
    options = {"test": "auto", "missing": "testwise", "workers": 1, "progress": False}
    stability = mvrcg.bootstrap(data, "refined", resamples=3, **options)
    assert stability.frequency("a", "c") == 1 > stability.frequency("a", "e")


def test_a_binary_cause_that_acts_through_its_level_explains_its_effects():
    rng = np.random.default_rng(0)
    sex = rng.random(3000) < 0.5
    x, y = 1.5 * sex + rng.normal(size=(2, 3000))
    found = mvrcg.learn(pd.DataFrame({"s": sex, "x": x, "y": y}), "refined", test="auto")
    assert found.essential == graph("s--x s--y")

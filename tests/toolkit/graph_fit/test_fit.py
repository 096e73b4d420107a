import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import mvrcg
from replication.experiments.examples import graph
from support import DATA, chain_graphs_on, gaussian, simulated

GGM = pd.read_csv(DATA / "ggm_fits.csv")
CYCLE = graph("a<->b b<->c c<->d d<->a e->a f->c")


@pytest.mark.parametrize("case", GGM["case"].unique())
def test_matches_ggm(case):
    rows = GGM[GGM["case"] == case]
    p, n = int(len(rows) ** 0.5), rows["n"].iloc[0]
    amat, s, shat, bhat = (
        rows[k].to_numpy().reshape(p, p).T for k in ("amat", "S", "Shat", "Bhat")
    )
    test = mvrcg.FisherZ.from_covariance(s * n / (n - 1), n)
    fit = mvrcg.fit(mvrcg.MixedGraph.from_ggm(amat), test)
    assert (fit.deviance, fit.df) == (
        pytest.approx(rows["deviance"].iloc[0], abs=1e-5),
        rows["df"].iloc[0],
    )
    np.testing.assert_allclose(fit.covariance(), shat, atol=1e-6)
    arrows = fit.edges.query("edge == '->'")
    np.testing.assert_allclose(arrows["estimate"], -bhat[arrows["to"], arrows["from"]], atol=1e-6)


def test_a_single_vertex_is_least_squares():
    data = gaussian(graph("a->c b->c"), 80) * [1, 10, 100] + 5
    fit, ols = mvrcg.fit(graph("a->c b->c"), data), smf.ols("c ~ a + b", data).fit()
    np.testing.assert_allclose(fit.edges["estimate"], ols.params[1:])
    np.testing.assert_allclose(fit.edges["se"], ols.bse[1:] * (77 / 80) ** 0.5)


def test_likelihood_bic_and_test_follow_their_definitions():
    data = gaussian(CYCLE, 200)
    fit = mvrcg.fit(CYCLE, data.assign(unused="text"))
    density = stats.multivariate_normal(data.mean(), fit.covariance())
    assert fit.log_likelihood == pytest.approx(density.logpdf(data).sum())
    assert fit.bic == pytest.approx(-2 * fit.log_likelihood + 12 * np.log(200))
    assert fit.p_value == pytest.approx(stats.chi2.sf(fit.deviance, 9))


def test_standard_errors_match_the_spread_of_estimates():
    model = mvrcg.GaussianModel(CYCLE, mvrcg.WeightLaw(0.6, 1.2), 0)
    fits = [mvrcg.fit(CYCLE, model.sample(400, seed)) for seed in range(300)]
    tables = np.array([pd.concat([f.edges, f.variances])[["estimate", "se"]] for f in fits])
    np.testing.assert_allclose(tables[:, :, 0].std(axis=0), tables[:, :, 1].mean(axis=0), rtol=0.15)


@pytest.mark.parametrize("seed", range(5))
def test_equivalent_graphs_have_the_same_likelihood(seed):
    truth, data = simulated(5, 100, seed, components=2)
    members = [g for g in chain_graphs_on(truth) if mvrcg.markov_equivalent(g, truth)]
    assert len(members) > 1
    assert np.ptp([mvrcg.fit(g, data).log_likelihood for g in members]) < 1e-6


def test_failure_to_converge_is_reported():
    with pytest.warns(mvrcg.MvrcgWarning, match="'a', 'b', 'c', 'd' did not converge"):
        fit = mvrcg.fit(CYCLE, gaussian(CYCLE, 100), max_iterations=1)
    assert not fit.converged and fit.warnings


def test_more_variables_than_rows_have_a_fit_but_no_deviance():
    truth, data = simulated(40, 25, 0, components=40)
    fit = mvrcg.fit(truth, data)
    assert np.isfinite(fit.bic) and np.isnan(fit.deviance) and np.isnan(fit.p_value)


def test_bad_input_is_refused():
    data = gaussian(CYCLE, 50)
    for g, frame, message in (
        (graph("a--b"), data, "chain_graph"),
        (graph("a->z"), data, "unknown variable 'z'"),
        (CYCLE, data.mask(data > 2), "complete rows"),
        (graph("a->f b->f c->f d->f e->f"), data.head(5), "'f' has no maximum"),
    ):
        with pytest.raises(ValueError, match=message):
            mvrcg.fit(g, frame)

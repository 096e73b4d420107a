import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import mvrcg
from mvrcg import Knowledge, analyse
from mvrcg.toolkit.graphs.members import Members
from support import DATA, chain_graphs_on

pytestmark = pytest.mark.filterwarnings("ignore::mvrcg.MvrcgWarning")
BLOCKS = Knowledge([["age", "exercise"], ["bmi"], ["sbp"]])
FRAME = pd.read_csv(DATA / "inputs" / "effect.csv")


def ols(formula, frame, term):
    fitted = smf.ols(formula, frame).fit(cov_type="HC2", use_t=True)
    # Our degrees of freedom are Satterthwaite's, and so somewhat fewer.
    return pytest.approx([fitted.params[term], *fitted.conf_int().loc[term]], rel=1e-3)


def test_the_total_and_the_direct_effect_are_least_squares():
    found = analyse(FRAME, knowledge=BLOCKS)
    effect = found.effect("exercise", "sbp")
    assert [effect.estimate, effect.low, effect.high] == ols(
        "sbp ~ exercise + age", FRAME, "exercise"
    )
    assert list(effect.direct) == ols("sbp ~ exercise + age + bmi", FRAME, "exercise")
    assert effect.low < -7 < effect.high and effect.adjusted_for == ("age",)
    assert (effect.level, effect.reference, effect.undecided) == ("1", "0", ())
    assert found.effect("sbp", "age").range == (0, 0) and "causal" in str(effect)
    for table in (found.edge_table(), found.fit.edges):
        row = table.set_index(["from", "to"]).loc["exercise", "bmi"]
        assert row["estimate"] == pytest.approx(-1.69, abs=0.005)


def test_a_nominal_cause_and_a_binary_outcome():
    rng = np.random.default_rng(0)
    arm = rng.choice(["drug", "placebo", "diet"], 900, p=[0.5, 0.2, 0.3])
    cured = rng.random(900) < 0.3 + 0.4 * (arm == "drug")
    frame = pd.DataFrame({"arm": arm, "cured": np.where(cured, "yes", "no")})
    found = analyse(frame, knowledge=Knowledge([["arm"], ["cured"]]))
    effect = found.effect("arm", "cured", level="drug")
    assert effect.estimate == pytest.approx(
        cured[arm == "drug"].mean() - cured[arm == "placebo"].mean()
    )
    assert effect.reference == "placebo" and "probability of cured = yes" in effect.unit
    for arguments, message in (("cured", "arm"), "unordered"), (("arm", "cured", "x"), "no level"):
        with pytest.raises(mvrcg.InputError, match=message):
            found.effect(*arguments)


def test_an_arrow_that_may_be_bidirected_may_have_no_effect():
    a, b, noise = np.random.default_rng(0).standard_normal((3, 1000))
    frame = pd.DataFrame({"a": a, "b": b, "c": a + b + noise})
    effect = analyse(frame).effect("a", "c")
    assert effect.range == pytest.approx((0, 1), abs=0.1) and effect.low == 0
    assert ("a", "c") in effect.undecided and "blocks=" in str(effect)
    assert analyse(frame, knowledge=Knowledge([["a", "b"], ["c"]])).effect("a", "c").undecided == ()


def total_effects(graph, covariance):
    """By the paths of the graph's own fit."""
    edges = mvrcg.fit(graph, mvrcg.FisherZ.from_covariance(covariance, 10**7)).edges
    weights = np.zeros((len(graph.nodes),) * 2)
    for u, _, v, estimate in edges.query("edge == '->'").iloc[:, :4].itertuples(index=False):
        weights[v, u] = estimate
    return np.linalg.inv(np.eye(len(weights)) - weights), weights


@pytest.mark.parametrize("seed", range(12))
def test_the_range_is_that_of_all_equivalent_graphs(seed):
    truth = mvrcg.random_chain_graph(5, 2, seed)
    sample = mvrcg.GaussianModel(truth, mvrcg.WeightLaw(0.5, 1), seed).sample(500, seed)
    covariance = mvrcg.fit(truth, sample).covariance()
    found = analyse(mvrcg.Table(covariance, (), 10**7))
    members = [g for g in chain_graphs_on(truth.skeleton()) if mvrcg.markov_equivalent(g, truth)]
    marks = [(u, v) for v in range(5) for u in truth._marks.adj[v]]
    assert len(list(Members(truth._marks, set(), set()).differing_at(marks))) == len(members)
    totals, directs = np.array([total_effects(g, covariance) for g in members]).swapaxes(0, 1)
    for x, y in ((x, y) for x in range(5) for y in range(5) if x != y):
        effect = found.effect(x, y)
        for ours, each in (
            (effect.range, totals[:, y, x]),
            (effect.direct_range, directs[:, y, x]),
        ):
            assert ours == pytest.approx((each.min(), each.max()), abs=1e-6)


def test_a_joint_response_of_the_cause_is_adjusted_for():
    w, hidden, *noise = np.random.default_rng(0).standard_normal((5, 4000))
    x, s = w + hidden + noise[0], hidden + noise[1]
    frame = pd.DataFrame({"w": w, "x": x, "s": s, "y": 0.5 * x + s + noise[2]})
    known = Knowledge([["w"], ["x", "s"], ["y"]], joint=True)
    effect = analyse(frame, knowledge=known).effect("x", "y")
    assert "s" in effect.adjusted_for and effect.estimate == pytest.approx(0.5, abs=0.05)


def test_the_report_shows_effects_curves_and_the_order_of_levels(tmp_path):
    rng = np.random.default_rng(0)
    x, noise = rng.standard_normal((2, 400))
    often = rng.choice(["often", "never", "sometimes"], 400)
    found = analyse(pd.DataFrame({"<x>": x, "y": x * x + noise, "often": often}))
    found.report(tmp_path / "page.html", effects=[found.effect("<x>", "y")])
    page = (tmp_path / "page.html").read_text()
    for text in ("The curves", "average slope", "--effect", "ordered by its words"):
        assert text in page
    assert page.count("<svg") == 2 and "<x>" not in page and "∞" not in page


def test_a_dense_graph_gets_a_matrix_of_its_weights(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        rng.standard_normal((500, 1)) * [1, 1, 1, 1, 1, -1] + rng.standard_normal((500, 6))
    )
    found = analyse(frame, knowledge=Knowledge([list(frame)], joint=True))
    found.report(tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text().count(f"<i>−{-found.weights[0, 5]:.2f}</i>") >= 2

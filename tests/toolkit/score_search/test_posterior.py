"""The probabilities of edges."""

import math
import pickle
from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.special import beta

import mvrcg
from mvrcg import Analysis, InputError, Knowledge, MixedGraph, analyse
from mvrcg.toolkit.learners.posterior import MOST_VARIABLES, Posterior
from mvrcg.toolkit.learners.stability import KINDS
from mvrcg.toolkit.likelihood.moments import Moments
from mvrcg.toolkit.sampling import chains, metropolis
from support import DATA, ROOT, chain_graphs_on, gaussian, graph, simulated, subsets

pytestmark = pytest.mark.filterwarnings("ignore::mvrcg.MvrcgWarning")


def every_graph(p):
    for pairs in subsets(combinations(range(p), 2)):
        yield from chain_graphs_on(MixedGraph(range(p), [(u, "--", v) for u, v in pairs]))


def score(member, test):
    """As docs/probabilities.md states it, from `fit` and from least squares on its residuals."""
    n, corr, fitted = test.n, test.correlation, mvrcg.fit(member, test)
    b = sum(kind == "<->" for _, kind, _ in member.edges)
    d, equations = len(member.edges) - b, np.eye(len(corr))
    for u, kind, v, weight in fitted.edges.iloc[:, :4].itertuples(index=False):
        equations[v, u] = -weight * (kind == "->")
    omega, weak = equations @ fitted.covariance().to_numpy() @ equations.T, 0.0
    for v in member.nodes:
        rest, ends = [w for w in member.nodes if w != v], sorted(member._marks.into[v])
        pseudo = dict(
            zip(rest, np.linalg.inv(omega[np.ix_(rest, rest)]) @ equations[rest], strict=True)
        )
        rows = np.array(
            [pseudo[u] if member.edge(u, v) == "<->" else np.eye(len(corr))[u] for u in ends]
            + [np.eye(len(corr))[v]]
        )
        precision = np.linalg.inv(rows @ corr @ rows.T)
        for k, u in enumerate(ends):
            z2 = -n * math.log(1 - precision[k, -1] ** 2 / (precision[k, k] * precision[-1, -1]))
            share = 0.5 if member.edge(u, v) == "<->" else 1
            weak += 2 * share * math.log((1 + n / 20) / (1 + min(z2, n / 20)))
    p, sizes = len(corr), [len(part) for part in member.chain_components()]
    pairs, within = math.comb(p, 2), sum(math.comb(k, 2) for k in sizes)
    ewens = math.prod(3 * math.factorial(k - 1) for k in sizes) / math.prod(range(3, p + 3))
    places = math.comb(pairs, d + b) / math.comb(within, b) / math.comb(pairs - within, d)
    kinds = 2**b * (3 * beta(b + 1, d + 3) + (p / 2 * ewens * places / (d + b + 1) if b else 1))
    penalty = (math.log(n) + 1) * n / (n - 4)
    return -2 * fitted.log_likelihood + (d + b) * penalty + weak - 2 * math.log(kinds)


@pytest.mark.parametrize("truth", ["a->b b->c c->d a->d", "a<->b b<->c c<->d d<->a"])
def test_on_four_variables_the_chains_agree_with_exact_enumeration(truth):
    corr = np.corrcoef(gaussian(graph(truth), 150).T)
    test, members = mvrcg.FisherZ.from_correlation(corr, 150), list(every_graph(4))
    scores = np.array([score(member, test) for member in members])
    weights, exact = np.exp((scores.min() - scores) / 2.3), Counter()
    for member, weight in zip(members, weights / weights.sum(), strict=True):
        exact.update(dict.fromkeys(mvrcg.essential_graph(member).edges, weight))
    exact = mvrcg.Stability._of(range(4), 1, exact)
    empty = np.zeros((0, 3), np.int64)
    form = chains.Version(Moments.plain(corr, 150), np.zeros((4, 4), np.uint8))
    target = chains.Target([form], 3, [empty])
    cases = [(u, v, kind) for u, v in combinations(range(4), 2) for kind in KINDS]
    assert len(members) == 1688 and any(0.15 < exact.frequency(*case) < 0.85 for case in cases)
    for found in (
        analyse(mvrcg.Table(pd.DataFrame(corr), (), 150))._posterior,
        Posterior.of(range(4), chains.sample(target)),
    ):
        assert max(abs(found.shares.frequency(*c) - exact.frequency(*c)) for c in cases) < 0.04


def test_the_screen_at_large_components_leaves_the_posterior_as_it_is():
    """Five joint responses, of which knowledge leaves only two edges open, can be enumerated."""
    fixed, open_ = [(v, "<->", v + 1) for v in range(4)], [(0, "<->", 2), (1, "<->", 4)]
    corr = np.eye(5)
    for (u, _, v), r in zip([*fixed, *open_], [0.4] * 4 + [0.15, 0.16], strict=True):
        corr[u, v] = corr[v, u] = r
    forbidden = [(0, 3), (0, 4), (1, 3), (2, 4)]
    known = Knowledge([range(5)], fixed, forbidden, joint=True)
    found = analyse(mvrcg.Table(pd.DataFrame(corr), (), 200), knowledge=known)
    members = [MixedGraph(range(5), [*fixed, *more]) for more in subsets(open_)]
    scores = np.array([score(one, mvrcg.FisherZ.from_correlation(corr, 200)) for one in members])
    weights = np.exp((scores.min() - scores) / 2.3)
    for u, _, v in open_:
        exact = np.average([bool(one.edge(u, v)) for one in members], weights=weights)
        assert 0.1 < exact < 0.9 and found.probability(u, v) == pytest.approx(exact, abs=0.04)


def test_probabilities_obey_knowledge_and_add_up():
    frame = pd.read_csv(DATA / "inputs" / "clinic.csv")
    known = Knowledge(
        [["age", "sex"], ["bmi"], ["sbp"]], [("arm", "<->", "pain")], [("bmi", "fat")]
    )
    found = analyse(frame, knowledge=known)
    p = found.probability
    assert p("arm", "pain", "<->") == 1 and p("bmi", "fat") == 0
    assert p("age", "sbp", "->") == p("sbp", "age", "<-") == p("age", "sbp") > 0.9
    for u, v in combinations(frame, 2):
        assert p(u, v) == p(v, u) == pytest.approx(sum(p(u, v, kind) for kind in KINDS))
    table = found.edge_table()
    assert table["probability"].tolist() == [p(u, v) for u, _, v in found.graph.edges]
    middle = table[table["probability"].between(0.6, 0.99)]
    odds = middle["probability"] / (1 - middle["probability"])
    assert middle["edge_margin"].tolist() == pytest.approx((2 * np.log(odds)).tolist(), abs=0.15)
    for other in (Analysis.from_json(found.to_json()), pickle.loads(pickle.dumps(found))):
        assert other == found and other.probability("age", "bmi") == p("age", "bmi")


def test_renaming_the_items_of_a_survey_changes_nothing_and_no_two_runs_are_sure_of_opposites():
    items = (
        pd.read_csv(ROOT / "data" / "bfi" / "bfi.csv").filter(regex=r"^[ACENO]\d$").iloc[:450, :16]
    )
    first = analyse(items)
    target = vars(first)["_posterior"].target
    names = dict(zip(items, np.random.default_rng(0).permutation(list(items)), strict=True))
    other = analyse(items.rename(columns=names).iloc[::-1, ::-1], threads=1)
    for u, v in combinations(items, 2):
        assert first.chain_graph.edge(u, v) == other.chain_graph.edge(names[u], names[v])
        for kind in KINDS:
            assert first.probability(u, v, kind) == other.probability(names[u], names[v], kind)
    again = Posterior.of(first._posterior.nodes, chains.sample(target, seed=1)).shares
    for u, v, kind in ((u, v, k) for u, v in combinations(items, 2) for k in (None, *KINDS)):
        assert abs(first.probability(u, v, kind) - again.frequency(u, v, kind)) < 0.8


def test_skewed_noise_that_makes_a_line_look_curved_gives_no_sure_direction():
    a, c, *noise = np.random.default_rng(0).standard_exponential((5, 2000)) - 1
    b, d, e = 0.5 * a + noise[0], 2 * np.abs(c - 0.5) + noise[1], 3 * np.exp(-c * c) + noise[2]
    found = analyse(pd.DataFrame({"a": a, "b": b, "c": c, "d": d, "e": e}))
    assert ("b", "a") in found.curved  # the wrong way round
    assert found.probability("b", "a", "->") <= 0.5
    assert min(found.probability("a", "b"), found.probability("c", "d")) > 0.9
    assert found.probability("d", "e") < 0.6  # the chains without curves never draw it


def test_chains_that_disagree_make_the_probabilities_rough():
    def chain(joined):
        marks = np.zeros((10, 2, 2), np.uint8)
        marks[:, [0, 1], [1, 0]] = joined
        return metropolis.Draws(np.zeros((10, 2, 2), np.int64), marks, np.zeros(10))

    split, agreed = (Posterior.of("ab", [[chain(1), chain(k)]]) for k in (0, 1))
    assert "rough" in split.rough() and split.shares.frequency("a", "b") == 0.5
    assert agreed.rough() is None


def test_the_summary_says_what_is_sure_and_what_would_settle_most():
    found = analyse(gaussian(graph("a->b b->c c->d d->e"), 2000))
    assert "Sure edges: 4 of 4. Sure directions: 0 of the 0 shown." in str(found)
    assert {*found._posterior.advice[:2]} & {"b", "d"} and "would settle about" in str(found)


def test_it_does_not_ask_for_an_order_that_was_declared():
    known = Knowledge([["a"], ["b", "c", "d"]], joint=True)
    corr = pd.DataFrame(0.6 + 0.4 * np.eye(4), list("abcd"), list("abcd"))
    corr.loc["a", "b":] = corr.loc["b":, "a"] = 0.23
    found = analyse(mvrcg.Table(corr, (), 400), knowledge=known)
    assert 0.5 < found.probability("a", "b") < 0.9 and "would settle" not in str(found)


def test_where_there_are_none_it_says_so_and_offers_the_bootstrap():
    wide = analyse(simulated(MOST_VARIABLES + 1, 25, 0, 1)[1])
    assert "no probabilities" in str(wide) and Analysis.from_json(wide.to_json()) == wide
    assert set(wide.margins) == set(wide.evidence)
    small = gaussian(graph("a->b"), 100)
    for found in (wide, analyse(small, "lmpc"), analyse(small, probabilities=False)):
        with pytest.raises(InputError, match="use the bootstrap"):
            found.probability(*found.graph.nodes[:2])
    assert analyse(small, resamples=None).stability is None


def test_an_effect_without_an_order_averages_over_graphs_and_never_has_no_width():
    a, b, noise = np.random.default_rng(0).standard_normal((3, 500))
    found = analyse(pd.DataFrame({"a": a, "b": b, "c": a + b + noise}))
    forward, backward = found.effect("a", "c"), found.effect("c", "a")
    assert forward.low < 0.1 < 0.95 < forward.high and 0.5 < forward.probability < 0.99
    assert backward.low < 0 < backward.high and backward.probability < 0.1
    assert "averaged over" in str(forward) and forward.estimate == pytest.approx(1, abs=0.1)

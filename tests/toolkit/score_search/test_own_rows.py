"""The search neither invents an edge nor loses one where values are missing or coarse."""

import numpy as np
import pandas as pd
import pytest

import mvrcg
from mvrcg import Knowledge, analyse
from mvrcg.toolkit.graphs.knowledge import constraints
from mvrcg.toolkit.learners.posterior import is_too_large
from support import DATA, bidirected, graph

pytestmark = pytest.mark.filterwarnings("ignore::mvrcg.MvrcgWarning")


def pairs(found):
    return {"".join(sorted(edge[::2])) for edge in found.graph.edges}


@pytest.mark.parametrize("known", [None, Knowledge([["x"], ["y", "z"]], joint=True, context=["b"])])
def test_dropout_makes_no_false_curve(known):
    assert pairs(analyse(DATA / "inputs/dropout.csv", "refined", knowledge=known)) == {"bx", "yz"}


@pytest.mark.parametrize("seed", range(3))
def test_values_that_a_later_variable_hides_bend_no_line(seed):
    rng = np.random.default_rng(seed)
    x, noise = rng.normal(size=1500), rng.normal(size=(3, 1500))
    m = x + 0.7 * noise[0]
    frame = pd.DataFrame({"x": x, "u": x**2 + noise[1], "m": m, "z": m + 0.7 * noise[2]})
    frame.loc[frame["z"] < -0.5, "x"] = np.nan
    found = analyse(frame, "refined")
    assert ("x", "u") in found.curved and not {("x", "m"), ("x", "z")} & set(found.curved)
    assert "xz" not in pairs(found)


def test_rare_symptoms_do_not_cost_the_treatment_its_arrow():
    waves = [[f"cough{k}", f"pain{k}"] for k in range(1, 5)]
    known = Knowledge([["treat"], *waves], joint=True, context=[f"base{k}" for k in range(6)])
    found = analyse(DATA / "inputs/rare_symptoms.csv", "refined", knowledge=known)
    assert found.graph.edge("treat", "pain1") == "->"
    for text in (str(found), found.methods(), str(mvrcg.Analysis.from_json(found.to_json()))):
        assert "of the 235 rows" in text and "latent scale" in text


def test_weak_arrows_do_not_become_hidden_causes():
    truth = graph("a->c b->c c->d e->d d->f g->f f->h")
    law = mvrcg.WeightLaw(0.1, 0.2)
    samples = (mvrcg.GaussianModel(truth, law, seed).sample(2000, seed) for seed in range(6))
    assert sum(bidirected(mvrcg.learn(one, "refined").graph) for one in samples) == 0


@pytest.mark.parametrize(
    "free, context, too_large", [(30, 50, False), (60, 90, False), (61, 0, True), (60, 91, True)]
)
def test_the_limit_on_probabilities_leaves_out_the_context(free, context, too_large):
    known = constraints(Knowledge(context=list(range(context))), range(free + context))
    assert is_too_large(known, free + context) == too_large

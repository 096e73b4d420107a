"""The context is part of a graph's value: whatever is derived from a graph keeps it, or says so."""

import pickle
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import mvrcg
from mvrcg import InputError, MixedGraph, MvrcgWarning
from support import graph


def with_context(seed):
    """A random chain graph, whose first three vertices are its context."""
    drawn = mvrcg.random_chain_graph(7, 3, seed, components=3 + seed % 4)
    edges = [
        (f"v{u}", "->" if u < 3 else kind, f"v{v}") for u, kind, v in drawn.edges if max(u, v) > 2
    ]
    return MixedGraph([f"v{v}" for v in drawn.nodes], edges, context=["v0", "v1", "v2"])


@pytest.mark.parametrize("seed", range(12))
def test_nothing_that_is_derived_calls_two_context_variables_independent(seed):
    chain = with_context(seed)
    bare, essential = MixedGraph(chain.nodes, chain.edges), mvrcg.essential_graph(chain)
    assert chain != bare and not mvrcg.markov_equivalent(chain, bare)
    colliders = chain.unshielded_colliders()
    oriented = mvrcg.orient(chain, lambda a, b, c: {(a, b, c), (c, b, a)} & colliders)
    assert oriented == essential
    for one in (chain, essential):
        copies = [
            pickle.loads(pickle.dumps(one)),
            one.subgraph(one.nodes),
            MixedGraph.from_pandas(one.to_pandas()),
            MixedGraph.from_networkx(one.to_networkx()),
            MixedGraph.from_dot(one.to_dot()),
            MixedGraph.from_dagitty(one.to_dagitty()),
        ]
        assert all(copy == one and copy.to_dagitty() == one.to_dagitty() for copy in copies)
        assert one.context == one.skeleton().context == ("v0", "v1", "v2")
        for export in (one.to_adjacency, one.to_ggm):
            with pytest.warns(MvrcgWarning, match="context is 'v0', 'v1', 'v2'"):
                export()
    sample = mvrcg.GaussianModel(chain, mvrcg.WeightLaw(1, 1), seed).sample(2000, seed)
    tests = mvrcg.Oracle(chain), mvrcg.Scripted(chain.nodes, graph=chain), mvrcg.FisherZ(sample)
    for u, v in combinations(chain.context, 2):
        assert all(test.pvalue(u, v) < 1e-6 for test in tests)
        assert not mvrcg.m_separated(mvrcg.hidden_parent_dag(chain), u, v)
        assert not mvrcg.augmented_separated(chain, u, v)
        assert mvrcg.augmented_graph(chain).edge(u, v) == "--"
    known = mvrcg.Knowledge(context=chain.context)
    assert mvrcg.learn(mvrcg.Oracle(chain), knowledge=known).essential == essential


def test_pairs_within_a_context_are_not_scored():
    learned = MixedGraph("abcd", [("a", "->", "c"), ("c", "->", "d")], context=["a", "b"])
    scores = mvrcg.compare(learned, MixedGraph("abcd", [("a", "->", "b"), ("a", "->", "c")]))
    assert (scores["shd"], scores["tpr"], scores["fpr"]) == (1, 1, 1 / 4)


def test_a_reopened_fit_and_the_bootstrap_keep_it():
    chain = with_context(0)
    sample = mvrcg.GaussianModel(chain, mvrcg.WeightLaw(0.5, 1), 0).sample(500, 0)
    known = mvrcg.Knowledge(context=chain.context)
    found = mvrcg.analyse(sample, "lmpc", knowledge=known, resamples=2, workers=1)
    for analysis in (found, mvrcg.Analysis.from_json(found.to_json())):
        assert analysis.fit.graph == analysis.chain_graph
        assert mvrcg.fit(analysis.fit.graph, sample).deviance == pytest.approx(found.fit.deviance)
        with pytest.raises(InputError, match="taken as given"):
            analysis.stability.frequency("v0", "v1")


@pytest.mark.parametrize("edge", [("a", "--", "b"), ("c", "->", "a"), ("a", "<->", "c")])
def test_an_edge_that_goes_against_it_is_refused(edge):
    with pytest.raises(InputError, match="'a' is in the context"):
        MixedGraph("abc", [edge], context=["a", "b"])


def test_an_essential_graph_is_exported_as_no_causal_one():
    collider = mvrcg.orient(graph("a--c b--c"), lambda *_: True)
    circles = (
        "digraph { a -> c [dir=both, arrowtail=odot]; b -> c [dir=both, arrowtail=odot]; c -> d }"
    )
    assert collider.to_dagitty().startswith("pag") and '"a" @-> "c"' in collider.to_dagitty()
    exported = MixedGraph.from_dot(circles).to_dagitty()
    assert exported.startswith("pag") and '"a" @-> "c"' in exported and '"c" -> "d"' in exported


@pytest.mark.parametrize("mark", ["latent", 'pos="1,2",unobserved', "selected"])
def test_a_role_that_dagitty_gives_is_not_dropped_in_silence(mark):
    with pytest.warns(MvrcgWarning, match="on 'u'"):
        assert MixedGraph.from_dagitty(f"dag {{ u [{mark}]; u -> a; u -> b }}") == graph(
            "u->a u->b"
        )


@pytest.mark.parametrize("options", [{}, {"opposite": "--"}, {"opposite": "<->"}])
def test_two_opposite_arcs_mean_the_same_to_both_readers(options):
    expected = graph(f"a{options.get('opposite', '--')}b b->c")
    assert MixedGraph.from_networkx(nx.DiGraph(["ab", "ba", "bc"]), **options) == expected
    assert MixedGraph.from_dot("digraph { a -> b; b -> a; b -> c }", **options) == expected


@pytest.mark.parametrize("wrong", [None, 3, "a -> b", np.zeros(3), {"a": 1}])
def test_a_wrong_type_is_an_input_error(wrong):
    chain = graph("a->b")
    calls = [
        lambda: mvrcg.compare(wrong, chain),
        lambda: mvrcg.compare(chain, wrong),
        lambda: mvrcg.orient(wrong, bool),
        lambda: MixedGraph.from_matrix(wrong, "andrey"),
        lambda: mvrcg.orient(chain, wrong),
        lambda: mvrcg.markov_equivalent(chain, wrong),
    ]
    takers = [mvrcg.essential_graph, mvrcg.hidden_parent_dag, mvrcg.Oracle, mvrcg.GaussianModel]
    readers = [name for name in dir(MixedGraph) if name.startswith("from_")]
    takers += [getattr(MixedGraph, name) for name in readers if name != "from_matrix"]
    for call in (*calls, *(lambda taker=taker: taker(wrong) for taker in takers)):
        with pytest.raises(InputError):
            call()

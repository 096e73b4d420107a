import numpy as np
import pytest

import mvrcg
from mvrcg import MixedGraph
from mvrcg.toolkit.graphs.extension import extend
from replication.experiments.examples import graph
from support import arrowheads, bidirected, chain_graphs_on, random_mixed_graph


def marks_changed(before, after):
    """Undirected edges must be oriented anyhow, so they are free."""
    different = arrowheads(before) ^ arrowheads(after)
    return sum(before.edge(u, v) != "--" for u, v in different)


@pytest.mark.parametrize("seed", range(120))
def test_against_every_chain_graph_on_the_skeleton(seed):
    g = random_mixed_graph(5 - seed % 2, seed, 0.55 + 0.25 * (seed % 2))
    chain, changes = extend(g)
    candidates = list(chain_graphs_on(g))
    consistent = [
        c
        for c in candidates
        if arrowheads(g) <= arrowheads(c) and c.unshielded_colliders() == g.unshielded_colliders()
    ]
    assert chain in candidates
    if any(marks_changed(g, c) == 0 for c in consistent):
        assert chain in consistent and not changes
        assert bidirected(chain) == min(map(bidirected, consistent))
    else:
        assert changes
        assert marks_changed(g, chain) == min(marks_changed(g, c) for c in candidates)


@pytest.mark.parametrize("seed", range(20))
def test_large_tangles_are_mended_and_every_change_is_listed(seed):
    p = 40 + 50 * (seed % 2)
    g = random_mixed_graph(p, seed, 5 / p)
    chain, changes = extend(g)
    assert chain.is_chain_graph() and chain.skeleton() == g.skeleton()
    assert all((g.edge(c.u, c.v), chain.edge(c.u, c.v)) == (c.before, c.after) for c in changes)
    altered = {frozenset((u, v)) for u, k, v in g.edges if k not in ("--", chain.edge(u, v))}
    assert altered == {frozenset(c[:2]) for c in changes if c.before != "--"}
    shuffled = MixedGraph(np.random.default_rng(seed).permutation(p), g.edges)
    assert extend(shuffled) == (chain, changes)


def test_a_long_cycle_is_cut_at_one_bidirected_edge():
    edges = [(i, "<->" if i == 7 else "->", (i + 1) % 12) for i in range(12)]
    (change,) = extend(MixedGraph(range(12), edges))[1]
    assert change[:4] == (7, 8, "<->", "<-")


def test_junction_tree_is_rooted_at_the_first_name():
    oracle = mvrcg.Oracle(graph("d->c c->b c->a b->a"))
    assert mvrcg.learn(oracle, order="dcba").chain_graph == graph("a->b a->c b->c c->d")


def test_an_unavoidable_collider_goes_to_an_ambiguous_triple():
    chain, _ = extend(graph("a--b b--c c--d a--d"), ambiguous={(0, 1, 2)})
    assert chain.unshielded_colliders() == {("a", "b", "c")}


def test_a_collider_on_an_ambiguous_triple_is_no_failure_to_extend():
    gaps = [("a", "c", "bd"), ("b", "d", "ac")]
    decided = mvrcg.learn(mvrcg.Scripted("abcd", gaps), "lcpc")
    undecided = mvrcg.learn(mvrcg.Scripted("abcd", [*gaps, ("a", "c", "")]), "lcpc")
    assert decided.changes and not decided._extends
    assert undecided.changes and undecided._extends
    assert not any("No chain graph" in note for note in undecided.notes())

from itertools import combinations

import networkx as nx
import pytest

import mvrcg
from replication.experiments.examples import graph
from support import subsets


def test_a_collider_is_opened_by_its_descendant():
    g = graph("a->b b<->c b->d")
    assert mvrcg.m_separated(g, "a", "c")
    assert not mvrcg.m_separated(g, "a", "c", ["d"])
    assert mvrcg.m_separated(g, ["a", "c"], "d", "b")


@pytest.mark.parametrize("seed", range(8))
def test_both_criteria_are_d_separation_with_hidden_parents(seed):
    g = mvrcg.random_chain_graph(6, 2.5, seed, components=seed % 4 + 1)
    dag = mvrcg.hidden_parent_dag(g).to_networkx()
    for u, v in combinations(g.nodes, 2):
        for given in subsets(set(g.nodes) - {u, v}):
            expected = nx.is_d_separator(dag, u, v, set(given))
            assert mvrcg.m_separated(g, u, v, given) == expected
            assert mvrcg.augmented_separated(g, u, v, given) == expected


def test_augmented_graph_joins_the_ends_of_a_collider_chain():
    assert mvrcg.augmented_graph(graph("a->b b<->c d->c c->e")).adjacent("a") == ("b", "c", "d")


def test_bad_queries_name_the_vertices():
    with pytest.raises(ValueError, match="'a' is in two"):
        mvrcg.m_separated(graph("a->b"), "a", "b", ["a"])
    with pytest.raises(ValueError, match="partially directed cycle"):
        mvrcg.m_separated(graph("a->b b->c c<->a"), "a", "b")

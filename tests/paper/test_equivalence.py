import pytest

import mvrcg
from replication.experiments.examples import RULE_PATTERNS, apply_rule, graph
from support import arrowheads, chain_graphs_on


def test_equivalence_needs_the_same_colliders():
    assert mvrcg.markov_equivalent(graph("a->b c->b"), graph("a<->b b<->c"))
    assert not mvrcg.markov_equivalent(graph("a->b c->b"), graph("a->b b->c"))


@pytest.mark.parametrize("seed", range(12))
def test_essential_graph_has_the_common_arrowheads(seed):
    g = mvrcg.random_chain_graph(6, 1.9, seed, components=seed % 3 + 2)
    members = [m for m in chain_graphs_on(g) if mvrcg.markov_equivalent(g, m)]
    assert arrowheads(mvrcg.essential_graph(g)) == set.intersection(*map(arrowheads, members))


@pytest.mark.parametrize(("rule", "arc"), [("R1", "bc"), ("R2", "ac"), ("R3", "ad")])
def test_each_rule_adds_its_arrowhead(rule, arc):
    before = RULE_PATTERNS[rule][0]
    assert arrowheads(apply_rule(rule, before)) - arrowheads(before) == {tuple(arc)}


def test_r3_needs_an_undirected_side_as_in_the_authors_code():
    before = graph("b->a c->a a--d b->d c->d")
    marks = before._marks.copy()
    assert not list(mvrcg.paper.rules.RULES["R3"](marks, {(1, 0, 2)}, range(len(marks))))


def test_hidden_parents_take_no_name_in_use():
    dag = mvrcg.hidden_parent_dag(mvrcg.MixedGraph(["H1", "x"], [("H1", "<->", "x")]))
    assert dag.edges == (("H_1", "->", "H1"), ("H_1", "->", "x"))

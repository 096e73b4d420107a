import networkx as nx
import pytest

from mvrcg import MixedGraph
from mvrcg.paper.marks import strong_components
from replication.experiments.examples import graph
from support import arrowheads, random_mixed_graph


def test_edges_have_one_form_whatever_the_order():
    one = MixedGraph("cba", [("b", "<->", "a"), ("b", "<-", "c")])
    assert one.edges == (("a", "<->", "b"), ("c", "->", "b"))
    assert one == graph("a<->b c->b") != graph("a<->b b->c")
    assert (one.edge("b", "c"), one.edge("a", "c")) == ("<-", None)
    assert (one.parents("b"), one.neighbours("b"), one.adjacent("b")) == (
        ("c",),
        ("a",),
        ("a", "c"),
    )


@pytest.mark.parametrize(
    ("nodes", "edges", "message"),
    [
        ("aa", [], "duplicate vertex name: 'a'"),
        ("ab", [("a", "->", "z")], "unknown variable 'z'"),
        ("ab", [("a", "->", "a")], "itself"),
        ("ab", [("a", "=>", "b")], "=>"),
        ("ab", [("a", "->", "b"), ("b", "->", "a")], "two different edges"),
    ],
)
def test_bad_graphs_are_refused(nodes, edges, message):
    with pytest.raises(ValueError, match=message):
        MixedGraph(nodes, edges)


def test_chain_components_come_after_their_parents():
    assert graph("d->b b<->c c->a").chain_components() == [("d",), ("b", "c"), ("a",)]


def test_a_bidirected_cycle_is_allowed_and_a_line_is_not():
    assert graph("a<->b b<->c c<->a").is_chain_graph()
    assert not graph("a--b").is_chain_graph()
    assert not graph("a->b b<->c c<->a").is_chain_graph()


@pytest.mark.parametrize("seed", range(60))
def test_cycles_and_components_agree_with_networkx(seed):
    g = random_mixed_graph(8, seed, 0.45)
    arcs = nx.DiGraph(arrowheads(g))
    arcs.add_nodes_from(g.nodes)
    ours = strong_components(g._marks.into, range(8))
    assert set(map(frozenset, ours)) == set(map(frozenset, nx.strongly_connected_components(arcs)))
    cycle = g.partially_directed_cycle()
    assert bool(cycle) == any(k == "->" and nx.has_path(arcs, v, u) for u, k, v in g.edges)
    if cycle:
        kinds = {g.edge(u, v) for u, v in zip(cycle, cycle[1:] + cycle[:1], strict=True)}
        assert "->" in kinds and kinds <= {"->", "<->"}

from contextlib import suppress

import networkx as nx
import pandas as pd
import pytest

from mvrcg import InputError, Knowledge, MixedGraph, Oracle, Result, essential_graph, learn
from replication.experiments.examples import graph
from support import mutations

NAMES = ["<b>", "$x$", 'a"b', "=1+1", "back\\", "a -> b; c", "血圧", "node", "&lt;", "% fat"]
NAMES += ["graph", "a\tb", "a b", "c:\\d", 'e\\"f', "node_", "alone"]
AWKWARD = MixedGraph(
    NAMES, zip(NAMES, ["->", "<->", "--", "<-"] * 3 + ["->"] * 3, NAMES[1:], strict=False)
)


@pytest.mark.parametrize("form", ["networkx", "pandas", "adjacency", "ggm", "dot", "dagitty"])
def test_out_and_back(form):
    back = getattr(MixedGraph, f"from_{form}")(getattr(AWKWARD, f"to_{form}")())
    assert back == AWKWARD
    assert back.nodes == AWKWARD.nodes


def test_ggm_matrix_is_that_of_r():
    # makeMG(dg = DAG(b ~ a), bg = UG(~ b*c), ug = UG(~ d*a)) in ggm 2.5
    rows = [[0, 0, 0, 100], [1, 0, 10, 0], [0, 10, 0, 0], [100, 0, 0, 0]]
    matrix = pd.DataFrame(rows, index=list("badc"), columns=list("badc"))
    assert MixedGraph.from_ggm(matrix) == graph("a->b b<->c a--d")
    matrix.loc["b", "a"] = 10
    with pytest.raises(ValueError, match="'b' and 'a'"):
        MixedGraph.from_ggm(matrix)


def test_text_from_other_tools():
    dagitty = 'dag {\nbb="0,0,1,1"\na [exposure,pos="0.1,0.2"]\na -> b -> c\nd <- c\nd <-> e\n}'
    assert MixedGraph.from_dagitty(dagitty) == graph("a->b b->c c->d d<->e")
    dot = "digraph G { rankdir=LR; node [shape=box]; a -> b [dir=both]; // note\n b -> c }"
    assert MixedGraph.from_dot(dot) == graph("a<->b b->c")


@pytest.mark.parametrize(
    "text", ["a -> b", "dag { a -> }", "dag { a -> { b c } }", "dag { a => b }"]
)
def test_text_that_cannot_be_read_is_refused(text):
    with pytest.raises(ValueError):
        MixedGraph.from_dagitty(text)


def test_plain_networkx_graphs():
    assert MixedGraph.from_networkx(nx.DiGraph(["ab", "bc", "cb"])) == graph("a->b b--c")
    assert MixedGraph.from_networkx(nx.Graph(["ab"])) == graph("a--b")


def test_an_essential_graph_is_a_pag_and_a_chain_graph_a_dag():
    truth = graph("a->c b->c")
    result = learn(Oracle(truth))
    for essential in (
        result.essential,
        essential_graph(truth),
        Result.from_json(result.to_json()).essential,
    ):
        text = essential.to_dagitty()
        assert text.startswith("pag") and text.count("@->") == 2
        assert MixedGraph.from_dagitty(text).to_dagitty() == text
    assert result.chain_graph.to_dagitty() == truth.to_dagitty() and "@" not in truth.to_dagitty()
    known = learn(Oracle(truth), knowledge=Knowledge([["a"], ["c"]])).essential.to_dagitty()
    assert '"a" -> "c"' in known and '"b" @-> "c"' in known


def test_names_that_dagitty_refuses_are_replaced():
    lines = MixedGraph(["node", "a\tb", "c\\", "d\\e"]).to_dagitty().splitlines()[1:-1]
    assert [line.split('"')[1] for line in lines] == ["node_", "a b", "c\\_", "d\\e"]


def test_dot_as_other_tools_write_it():
    numbered = """digraph { 0 [label=a]; 1 [label=b]; 2 [label=c];
        0 -> 1 [arrowhead=normal, arrowtail=odot, dir=both];
        1 -> 2 [arrowhead=none, arrowtail=none, dir=both] }"""
    assert MixedGraph.from_dot(numbered) == graph("a->b b--c")
    nested = "digraph { Node [shape=box]; a -> {b c}; subgraph { edge [dir=both]; b:n -> c } }"
    assert MixedGraph.from_dot(nested) == graph("a->b a->c b<->c")


@pytest.mark.parametrize("form", ["dot", "dagitty"])
def test_any_text_gives_a_graph_or_an_input_error(form):
    read, text = getattr(MixedGraph, f"from_{form}"), getattr(AWKWARD, f"to_{form}")()
    for content in mutations(text.encode(), 400):
        with suppress(InputError):
            assert isinstance(read(content.decode(errors="replace")), MixedGraph)
        assert read(text) == AWKWARD


def test_ggms_own_coding_of_an_undirected_edge():
    found = MixedGraph.from_ggm([[0, 1, 1], [1, 0, 0], [0, 0, 0]])
    assert set(found.edges) == {(0, "--", 1), (0, "->", 2)}

import networkx as nx
import pandas as pd
import pytest

from mvrcg import MixedGraph
from mvrcg.replication.examples import graph

NAMES = ["<b>", "$x$", 'a"b', "=1+1", "back\\", "a -> b; c", "血圧", "node", "&lt;", "alone"]
AWKWARD = MixedGraph(NAMES, zip(NAMES, ["->", "<->", "--", "<-"] * 2, NAMES[1:], strict=False))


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
    matrix.loc["b", "a"] = 1
    with pytest.raises(ValueError, match="'b' and 'a'"):
        MixedGraph.from_ggm(matrix)


def test_text_from_other_tools():
    dagitty = 'dag {\nbb="0,0,1,1"\na [exposure,pos="0.1,0.2"]\na -> b -> c\nd <- c\nd <-> e\n}'
    assert MixedGraph.from_dagitty(dagitty) == graph("a->b b->c c->d d<->e")
    dot = "digraph G { rankdir=LR; node [shape=box]; a -> b [dir=both]; // note\n b -> c }"
    assert MixedGraph.from_dot(dot) == graph("a<->b b->c")


@pytest.mark.parametrize(
    "text", ["a -> b", "dag { a -> }", "dag { a -> { b c } }", "dag { a @-> b }"]
)
def test_text_that_cannot_be_read_is_refused(text):
    with pytest.raises(ValueError):
        MixedGraph.from_dagitty(text)


def test_plain_networkx_graphs():
    assert MixedGraph.from_networkx(nx.DiGraph(["ab", "bc", "cb"])) == graph("a->b b--c")
    assert MixedGraph.from_networkx(nx.Graph(["ab"])) == graph("a--b")

"""Each step of the paper's folder against a naive version, written from its definition."""

import math
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from mvrcg.paper.algorithm import pc_like
from mvrcg.paper.equivalence import essential_graph, markov_equivalent
from mvrcg.paper.generator import LinearModel, WeightLaw, random_graph
from mvrcg.paper.graph import Graph
from mvrcg.paper.independence import GaussianTest, fisher_z_pvalue, partial_correlation
from mvrcg.paper.last_step import junction_tree_orientation
from mvrcg.paper.marks import Marks
from mvrcg.paper.oracle import Oracle, Scripted
from mvrcg.paper.rules import apply_rules
from mvrcg.paper.search import Search
from mvrcg.paper.variants import ALGORITHMS, Algorithm


def naive_rules(adjacent, heads, noncolliders, lists, banned):
    """`heads` is a set of arrowheads (tail, head). Every pass looks at every vertex."""
    vertices, firings, conflicts = range(len(adjacent)), [], []

    def undirected(u, v):
        return v in adjacent[u] and (u, v) not in heads and (v, u) not in heads

    def r1():
        for a, b in sorted(heads, key=lambda arc: arc[::-1]):
            for c in vertices:
                if undirected(b, c) and (min(a, c), b, max(a, c)) in noncolliders:
                    yield b, c

    def r2():
        for c in vertices:
            for a in sorted(adjacent[c]):
                if any({(a, b), (b, c)} <= heads for b in vertices):
                    yield a, c

    def r3():
        for d in vertices:
            for a in vertices:
                for b, c in combinations(vertices, 2):
                    pattern = {(b, d), (c, d)} <= heads and (b, a, c) in noncolliders
                    if pattern and undirected(a, d) and (undirected(a, b) or undirected(a, c)):
                        yield a, d

    before = None
    while before != (before := len(heads)):
        for name, rule in {"R1": r1, "R2": r2, "R3": r3}.items():
            for tail, head in list(rule()) if lists else rule():
                if (tail, head) not in heads | banned:
                    conflicts += [(tail, head)] * (name != "R2" and (head, tail) in heads)
                    heads.add((tail, head))
                    firings.append((name, tail, head))
    return firings, conflicts


@pytest.mark.parametrize("lists", [False, True])
def test_the_rules_on_any_arrowheads(lists):
    rng = np.random.default_rng(0)
    for _ in range(600):
        density, share = rng.uniform(0.4, 0.85), rng.uniform(0.05, 0.35)
        marks = Marks(6, [pair for pair in combinations(range(6), 2) if rng.random() < density])
        arcs = [(u, v) for u, v in permutations(range(6), 2) if v in marks.adj[u]]
        heads, banned = ({arc for arc in arcs if rng.random() < s} for s in (share, 0.05))
        for u, v in heads:
            marks.into[v].add(u)
        noncolliders = {t for t in marks.unshielded_triples() if rng.random() < 0.6}
        expected = naive_rules(marks.adj, heads, noncolliders, lists, banned)
        assert apply_rules(marks, noncolliders, lists, banned) == expected
        assert {(u, v) for v in range(6) for u in marks.into[v]} == heads


def judgments(text, variables):
    """Such as "ac| ad|bc"."""
    return Scripted(
        variables, [(*pair, given) for pair, given in (t.split("|") for t in text.split())]
    )


def test_pc_like_passes_on_the_choice_of_lists_and_an_amendment():
    test = judgments("ab| ae| af| be| bf| ef| ad|c ed|c bc|d fc|d", "abcdef")
    found = {name: pc_like(Search(test, 0.5), ALGORITHMS[name]) for name in ("mpc", "lmpc")}
    assert [outcome.essential.edge("c", "d") for outcome in found.values()] == ["->", "<->"]
    assert found["lmpc"].conflicts == [(3, 2)] and found["mpc"].firings == [("R1", 2, 3)]

    def amend(marks, decisions):
        assert marks.n_edges() == 5 and decisions[0, 2, 4] == "collider"
        return {(2, 3)}

    assert pc_like(Search(test, 0.5), Algorithm(), amend).essential.edge("c", "d") == "<-"


def test_a_pair_that_the_starting_graph_lacks_goes_to_a_vote():
    oracle = Oracle(Graph("abc", [("a", "->", "b"), ("b", "->", "c")]))
    search = Search(oracle, 0.5, absent={(0, 2)})
    assert pc_like(search, ALGORITHMS["spc"]).decisions == {(0, 1, 2): "non-collider"}
    assert search.sepsets == {}


def test_the_search_counts_its_tests_and_keeps_to_the_size_that_the_sample_bears():
    test = Scripted("abcd")
    for test.max_size, expected in ((None, 12 * 4), (1, 12 * 3), (0, 12)):
        search = Search(test, 0.5)
        assert search.skeleton(stable=True).n_edges() == 6 and search.n_tests == expected


def test_a_p_value_of_exactly_alpha_is_independence():
    assert Search(judgments("ab|", "ab"), 1.0).skeleton(stable=True).n_edges() == 0


def test_a_set_among_the_neighbours_of_both_ends_votes_twice():
    search = Search(judgments("ac| ac|b ac|d ac|bd", "abcd"), 0.5)
    assert search.votes(Marks(4, [(0, 1), (1, 2), (2, 3)]), [(0, 1, 2)]) == [(3, 6)]


def test_the_last_step_gives_an_equivalent_graph_and_ignores_the_order():
    for seed in range(60):
        truth = random_graph(7, 2 + seed % 4, seed, 7)
        essential = essential_graph(truth)
        shuffled = Graph(np.random.default_rng(seed).permutation(7), essential.edges)
        assert markov_equivalent(junction_tree_orientation(essential), truth)
        assert junction_tree_orientation(shuffled) == junction_tree_orientation(essential)


def test_the_last_step_follows_the_cliques_and_not_the_names():
    path = Graph("abc", [("a", "--", "c"), ("b", "--", "c")])
    assert str(junction_tree_orientation(path)) == "a -> c, c -> b"


def test_the_undirected_part_of_an_essential_graph_is_chordal():
    for seed in range(30):
        edges = essential_graph(random_graph(8, 4, seed)).edges
        assert nx.is_chordal(nx.Graph((u, v) for u, kind, v in edges if kind == "--"))


def test_fishers_z_is_that_of_the_residuals():
    sample = np.random.default_rng(0).normal(size=(30, 5)) @ np.triu(np.ones((5, 5)))
    test = GaussianTest(sample)
    assert (test.variables, test.n, test.max_size) == ((0, 1, 2, 3, 4), 30, 26)
    for given in ([], [1], [4, 1], [1, 2, 4]):
        design = np.column_stack([np.ones(30), sample[:, given]])
        residuals = sample[:, [0, 3]] - design @ np.linalg.lstsq(design, sample[:, [0, 3]])[0]
        z = np.arctanh(np.corrcoef(residuals.T)[0, 1]) * math.sqrt(27 - len(given))
        assert test.pvalue(0, 3, given) == pytest.approx(2 * stats.norm.sf(abs(z)))
        back = test.reordered([4, 3, 2, 1, 0])
        assert back.pvalue(0, 3, given) == pytest.approx(test.pvalue(0, 3, given))
    assert (back.n, back.max_size) == (30, 26)
    with pytest.raises(ValueError, match="must all differ"):
        test.pvalue(0, 1, [1])


def test_a_test_that_cannot_be_made_is_nan():
    twins = np.array([[1, 0.5, 0.5, 0.5], [0.5, 1, 1, 0.2], [0.5, 1, 1, 0.2], [0.5, 0.2, 0.2, 1]])
    for query in ((0, 3, [1, 2]), (0, 1, [2]), (1, 0, [2])):
        assert math.isnan(partial_correlation(twins, *query))
    assert (
        math.isnan(fisher_z_pvalue(twins, 4, 0, 3, [1])) and fisher_z_pvalue(twins, 4, 0, 3, []) > 0
    )
    assert fisher_z_pvalue(twins, 50, 1, 2, []) == 0


def test_the_generator_follows_the_papers_recipe():
    shares = []
    for seed in range(200):
        graph = random_graph(4, 3, seed)
        assert len(graph.edges) == 6 and all(u < v for u, _, v in graph.edges)
        shares.append(len(graph.chain_components()))
    assert np.bincount(shares) == pytest.approx([0, 50, 50, 50, 50], abs=15)
    assert str(random_graph(4, 3, 0, 2).chain_components()) == "[(0, 1), (2, 3)]"
    assert np.mean([len(random_graph(5, 1, k).edges) for k in range(400)]) == pytest.approx(
        2.5, abs=0.2
    )
    assert random_graph(9, 2, 1) == random_graph(9, 2, 1) and random_graph(2, 0, 0).edges == ()
    for p, degree in ((1, 0), (4, 3.5), (4, -1)):
        with pytest.raises(ValueError, match="p must|mean degree"):
            random_graph(p, degree, 0)


def test_a_seed_fixes_the_weights_and_the_sample():
    graph = random_graph(5, 3, 0)
    one, other = (LinearModel(graph, WeightLaw(0, 1), 1).values(1, 2) for _ in range(2))
    assert one.shape == (1, 5) and (one == other).all()


@pytest.mark.parametrize("seed", range(20))
def test_the_last_step_makes_no_collider_in_a_chordal_graph(seed):
    chordal = nx.complete_to_chordal_graph(nx.gnp_random_graph(10, 0.3, seed))[0]
    oriented = junction_tree_orientation(Graph(range(10), [(u, "--", v) for u, v in chordal.edges]))
    assert oriented.is_chain_graph() and not oriented.unshielded_colliders()

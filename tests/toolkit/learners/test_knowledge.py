from itertools import combinations

import numpy as np
import pytest

import mvrcg
from mvrcg import Knowledge
from replication.experiments.examples import graph
from support import SEVEN, gaussian, simulated

pytestmark = pytest.mark.usefixtures("short_chains")


@pytest.mark.parametrize("algorithm", [*SEVEN, "refined"])
def test_forbidding_a_pair_invents_no_collider(algorithm):
    known = Knowledge(forbidden=[("x", "z")])
    chain = mvrcg.learn(gaussian(graph("x->y y->z"), 2000), algorithm, knowledge=known)
    assert chain.essential == graph("x--y y--z")
    assert chain.why_absent("z", "x") == ("forbidden by background knowledge", None)
    collider = mvrcg.learn(gaussian(graph("x->y z->y"), 2000), algorithm, knowledge=known)
    assert collider.essential == graph("x->y z->y")


def test_a_forbidden_pair_that_nothing_separates_is_ambiguous():
    oracle = mvrcg.Oracle(graph("x->y y->z x->z"))
    result = mvrcg.learn(oracle, "spc", knowledge=Knowledge(forbidden=[("x", "z")]))
    assert result.ambiguous == (("x", "y", "z"),)


def test_knowledge_settles_an_ambiguous_triple():
    known = Knowledge([["x"], ["y"], ["z"]], forbidden=[("x", "z")])
    assert not mvrcg.learn(mvrcg.Oracle(graph("x->y y->z x->z")), knowledge=known).ambiguous


def test_known_arrowheads_spread_by_the_rules():
    oracle = mvrcg.Oracle(graph("a->b b->c"))
    for known in (Knowledge([["a"], ["b"]]), Knowledge(forbidden=[("b", "->", "a")])):
        assert mvrcg.learn(oracle, knowledge=known).essential == graph("a->b b->c")


def test_knowledge_overrules_a_collider_and_says_so():
    result = mvrcg.learn(mvrcg.Oracle(graph("a->b c->b")), knowledge=Knowledge([["b"], ["a", "c"]]))
    assert result.essential == graph("b->a b->c")
    assert result.overruled == (("a", "b", "c"),)
    assert "overruled" in result.notes()[0]


def random_knowledge(p, rng):
    """Consistent with one random chain graph, which has nothing to do with the data."""
    place, joint = rng.integers(4, size=p), bool(rng.integers(2))
    blocks = [[v for v in range(p) if place[v] == b and rng.random() < 0.6] for b in range(4)]
    pairs = rng.permutation(list(combinations(range(p), 2))).tolist()
    arrows = [sorted(pair, key=place.__getitem__) for pair in pairs]
    required = [(u, "->" if place[u] < place[v] else "<->", v) for u, v in arrows[:4]]
    forbidden = [(v, "->", u) for u, v in arrows[4:24]]
    return Knowledge(blocks, required + pairs[24:26], forbidden + pairs[26:36], joint)


def assert_obeys(g, known):
    block = {v: number for number, members in enumerate(known.blocks) for v in members}
    for u, kind, v in g.edges:
        if u in block and v in block:
            assert (kind == "<->" or not known.joint) if block[u] == block[v] else kind == "->"
            assert block[u] <= block[v]
    for edge in known.required:
        assert g.edge(*edge) if len(edge) == 2 else g.edge(edge[0], edge[2]) == edge[1]
    for edge in known.forbidden:
        assert not g.edge(*edge) if len(edge) == 2 else g.edge(edge[0], edge[2]) != "->"


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.filterwarnings("ignore:Some edges were removed given a later block")
def test_the_output_never_violates_knowledge(seed):
    p = 80 if seed % 5 == 4 else 12 + seed % 3 * 8
    data = simulated(p, 500, seed, 4, mvrcg.WeightLaw(0.3, 0.8))[1]
    known = random_knowledge(p, np.random.default_rng(seed))
    for algorithm in ["opc", "lmpc"] + ["refined"] * (seed < 4 and p < 80):
        result = mvrcg.learn(data, algorithm, 0.05, knowledge=known)
        assert result.chain_graph.is_chain_graph()
        assert_obeys(result.chain_graph, known)
        assert_obeys(result.essential, known)
        assert result.essential == result.graph


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ({"blocks": [["a"], ["z"]]}, "unknown variable 'z'"),
        ({"required": [("a", "z")]}, "unknown variable 'z'"),
        ({"blocks": ["a", "b"]}, "list of lists"),
        ({"blocks": [["a"], ["a"]]}, "'a' is in two blocks"),
        ({"required": [("a", "a")]}, "itself"),
        ({"forbidden": [("a", "<->", "b")]}, "neither a pair"),
        ({"required": [("a", "b")], "forbidden": [("b", "a")]}, "required and forbidden"),
        (
            {"required": [("a", "->", "b")], "forbidden": [("a", "->", "b")]},
            "required and forbidden",
        ),
        ({"required": [("a", "->", "b"), ("b", "->", "a")]}, "goes against"),
        ({"blocks": [["a"], ["b"]], "required": [("a", "<->", "b")]}, "goes against"),
        ({"required": [("a", "->", "b"), ("b", "<->", "c"), ("c", "->", "a")]}, "cycle among 'a'"),
        ({"blocks": [["a"], ["b"]], "required": [("b", "->", "c"), ("c", "->", "a")]}, "cycle"),
    ],
)
def test_bad_knowledge_is_refused(known, message):
    with pytest.raises(ValueError, match=message):
        mvrcg.learn(mvrcg.Oracle(graph("a->b b->c")), knowledge=Knowledge(**known))


@pytest.mark.parametrize("algorithm", ["spc", "lmpc", "refined"])
def test_variables_without_causes_or_effects(algorithm):
    data = gaussian(graph("s->a a->b b->z c->d"), 2000)
    known = Knowledge(no_causes=["s"], no_effects=["d", "z"])
    found = mvrcg.learn(data, algorithm, knowledge=known).graph
    assert found == graph("s->a a->b b->z c->d")


def test_a_required_cause_of_a_variable_without_causes_is_refused():
    known = Knowledge(required=[("a", "->", "b")], no_causes=["b"])
    with pytest.raises(ValueError, match="'b' has no causes"):
        mvrcg.learn(mvrcg.Oracle(graph("a->b")), knowledge=known)


def test_past_only_never_conditions_on_a_later_block():
    asked = set()

    def record(frame, u, v, given):
        asked.add(({u, v} <= set("abc"), given))
        return 0.0

    known = Knowledge([["a"], ["b", "c"], ["d"]], past_only=True)
    mvrcg.learn(gaussian(graph("a->b c->d"), 20), test=record, knowledge=known)
    assert (True, ("c",)) in asked and not any(early and "d" in s for early, s in asked)

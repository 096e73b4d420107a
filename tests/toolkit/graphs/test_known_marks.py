"""With knowledge, a graph has exactly the arrowheads of all equivalent graphs that obey it."""

import numpy as np
import pytest

import mvrcg
from mvrcg.toolkit.graphs.knowledge import constraints, known_essential
from mvrcg.toolkit.likelihood.moments import single_columns
from mvrcg.toolkit.likelihood.ricf import Model
from mvrcg.toolkit.score_search.essential import ARROWHEAD, essential_marks
from mvrcg.toolkit.score_search.problem import banned_kinds
from support import SEVEN, arrowheads, chain_graphs_on, graph


@pytest.mark.parametrize("algorithm", SEVEN)
def test_meeks_fourth_rule(algorithm):
    truth, known = graph("a->b a->c a->d b->c c->d"), mvrcg.Knowledge(required=[("b", "->", "c")])
    learned = mvrcg.learn(mvrcg.Oracle(truth), algorithm, knowledge=known).essential
    assert learned == graph("a--b a--c a->d b->c c->d")


def test_all_three_orientations_agree_with_enumeration(count=40, most_edges=6):
    rng, needed = np.random.default_rng(0), 0
    while count:
        truth = mvrcg.random_chain_graph(5, 2.6, rng, components=int(rng.integers(3, 6)))
        if not 4 < len(truth.edges) <= most_edges:
            continue
        count -= 1
        colliders = truth.unshielded_colliders()
        members = [g for g in chain_graphs_on(truth) if g.unshielded_colliders() == colliders]
        for _ in range(8):
            member = members[rng.integers(len(members))]
            required = [edge for edge in member.edges if rng.random() < 0.3]
            obeying = [g for g in members if all(g.edge(u, v) == k for u, k, v in required)]
            shared = set.intersection(*map(arrowheads, obeying))
            knowledge = mvrcg.Knowledge(required=required)
            known = constraints(knowledge, truth.nodes)

            learned = mvrcg.learn(mvrcg.Oracle(truth), knowledge=knowledge, trace=True)
            needed += any(step.stage == "R4" for step in learned.trace)
            plain = mvrcg.MixedGraph._numbered(known_essential(member._marks, known))
            marks = np.zeros((5, 5), np.uint8)
            essential_marks(
                Model.of(member._marks, 4, single_columns(5)), banned_kinds(known, 5), marks
            )
            compiled = set(map(tuple, np.argwhere(marks & ARROWHEAD).tolist()))
            assert arrowheads(learned.essential) == arrowheads(plain) == compiled == shared
    assert needed  # or the sample would not have tried the fourth rule

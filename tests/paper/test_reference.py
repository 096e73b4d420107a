"""The graphs that the authors' R code returns."""

import json

import numpy as np
import pytest

import mvrcg
from mvrcg.paper.algorithm import pc_like
from mvrcg.paper.search import Search
from mvrcg.paper.variants import ALGORITHMS
from support import DATA

CASES = [json.loads(line) for line in (DATA / "cases.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_matches_the_authors_code(case):
    lower = np.zeros((case["p"], case["p"]))
    lower[np.tril_indices(case["p"], -1)] = case["lower"]
    test = mvrcg.FisherZ.from_correlation(lower + lower.T + np.eye(case["p"]), n=case["n"])
    assert len(case["expected"]) == 6
    for algorithm, expected in case["expected"].items():
        result = mvrcg.learn(test, algorithm, case["alpha"])
        assert {f"{u}{kind}{v}" for u, kind, v in result.essential.edges} == set(expected.split())
        plain = pc_like(Search(test, case["alpha"]), ALGORITHMS[algorithm])
        assert plain.essential == result.essential
        assert result.chain_graph.is_chain_graph()
        assert result.chain_graph.skeleton() == result.essential.skeleton()

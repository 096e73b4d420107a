import math
from types import SimpleNamespace

import mvrcg
from replication.experiments.examples import graph
from replication.experiments.runs import count_by_kind

TRUTH, LEARNED = graph("a--b b->c d->c c<->e"), graph("a->b c->b d->c a--e")


def test_a_worked_example():
    expected = {"tpr": 3 / 4, "tdr": 3 / 4, "fpr": 1 / 6, "acc": 0.8, "shd": 4, "shd_published": 3}
    assert mvrcg.compare(LEARNED, TRUTH) == expected


def test_counts_by_kind():
    counts = count_by_kind(SimpleNamespace(essential=LEARNED), TRUTH)
    assert [counts[f"directed_{group}"] for group in ("true", "found", "correct")] == [2, 3, 1]


def test_a_rate_of_nothing_is_nan():
    assert math.isnan(mvrcg.compare(graph("", "abcde"), TRUTH)["tdr"])

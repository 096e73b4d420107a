"""Every claim's verdict falls when evidence is planted against it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mvrcg
from replication.claims import empirical, evidence, theory, verdicts
from replication.claims.verdicts import CORRECTED, FAILED, INCONCLUSIVE, PARTLY, REPLICATED
from replication.experiments import examples
from replication.experiments.statistics import Mean
from replication.machinery.workspace import RESULTS, Store
from support import ROOT

CLAIMS = dict(enumerate(theory.CLAIMS + empirical.CLAIMS, 1))
STORE = Store(ROOT / RESULTS)
SHD = "shd_published"


@pytest.fixture(scope="module")
def tables():
    names = "seed_runs", "seed_runtimes", "seed_graphs", "seed_orders"
    seed = STORE.records()["study"]["parameters"]["seed"]
    return evidence.gather(STORE.read, seed, {name: STORE.read(name) for name in names})


@pytest.fixture(scope="module")
def error(tables):
    return verdicts.interval_error(CLAIMS.values(), tables)


def change(table, where, **values):
    """In the rows `where`, set each column to an expression."""

    def plant(tables, _):
        frame = tables[table].reset_index(drop=True)
        rows = frame.eval(where)
        new = {name: np.where(rows, frame.eval(text), frame[name]) for name, text in values.items()}
        return tables | {table: frame.assign(**new)}

    return plant


def swap(where):
    def plant(tables, _):
        runs = tables["runs"]
        names = runs["algorithm"].astype(str)
        names = names.mask(runs.eval(where), names.replace({"opc": "spc", "spc": "opc"}))
        return tables | {"runs": runs.assign(algorithm=names)}

    return plant


def other_judgments(number):
    def plant(tables, monkeypatch):
        example = examples.EXAMPLES[number]
        test = mvrcg.Scripted(example.test.variables, [("a", "b", "")])
        monkeypatch.setitem(examples.EXAMPLES, number, replace(example, test=test))
        return tables

    return plant


def inexact(name):
    return change("exhaustion", f"algorithm == '{name}'", equivalent="equivalent - 1")


def varying(name):
    return change("answers", f"algorithm == '{name}'", answers="2")


def reversed_trend(measure, where="p <= n"):
    return change("runs", f"{where} and algorithm == 'mpc'", **{measure: f"-{measure}"})


TENFOLD = change("runs", "algorithm in ['cpc', 'lcpc']", **{SHD: f"10 * {SHD}"})
PLANTED = {
    1: inexact("spc"),
    2: varying("spc"),
    3: inexact("mpc"),
    4: varying("cpc"),
    5: inexact("lcpc"),
    6: varying("lmpc"),
    **{number: other_judgments(k) for number, k in enumerate([1, 2, 3, 1, 5, 3], 7)},
    13: varying("lcpc"),
    14: change("orders", "algorithm == 'opc'", different_graphs="1"),
    15: change("orders", "algorithm == 'opc'", edge_differs="edge_differs + 0.3"),
    16: change("orders", "algorithm == 'opc'", edge_differs="edge_differs / 10"),
    17: change("orders", "algorithm == 'lmpc'", different_graphs="2"),
    18: TENFOLD,
    19: TENFOLD,
    20: change("graphs", "p > 0", degree="degree + 0.5"),
    21: change("runs", "p > n", tpr="0", tdr="0"),
    22: reversed_trend("tpr"),
    23: change("runs", "p <= n", tdr="tdr - n / 100000"),
    24: reversed_trend("acc"),
    25: reversed_trend(SHD),
    26: change("runs", "p <= n", fpr="fpr + n / 100000"),
    27: reversed_trend("tpr"),
    28: reversed_trend("fpr"),
    29: reversed_trend(SHD, "p > n"),
    **dict.fromkeys([30, 31, 32, 33, 34], swap("p <= n")),
    35: swap("p > n"),
    36: change("runs", "algorithm in ['lcpc', 'lmpc']", **{SHD: f"{SHD} + 110 * (rep % 2)"}),
    37: change("runs", "p <= n", seconds="1 / n"),
    38: change("runs", "algorithm == 'opc'", seconds="seconds + 2"),
    39: TENFOLD,
}


@pytest.mark.parametrize("number", CLAIMS)
def test_planted_evidence_lowers_the_verdict(number, tables, error, monkeypatch):
    claim = CLAIMS[number]
    if claim.timed:  # start from times that bear the claim out, whatever this machine measured
        runs = tables["runs"]
        tables = tables | {"runs": runs.assign(seconds=runs.eval("n / 1e6 + (algorithm == 'spc')"))}
        before = verdicts.judge_claim(claim, tables, error)[1]
    else:
        before = STORE.read("claims").set_index("claim")["verdict"][number]
    after = verdicts.judge_claim(claim, PLANTED[number](tables, monkeypatch), error)[1]
    assert after in (PARTLY, FAILED)
    assert verdicts.VERDICTS.index(after) > verdicts.VERDICTS.index(before)


@pytest.mark.parametrize("where", ["seed == 0", "columns == 'shuffled'"])
def test_one_seed_or_one_column_order_can_sink_a_claim(where, tables, error):
    assert verdicts.judge_claim(CLAIMS[35], swap(where)(tables, None), error)[1] == FAILED


@pytest.mark.parametrize(
    ("means", "expected"),
    [
        ([9, 9], REPLICATED),
        ([9, 0], PARTLY),
        ([9, 9, -9], PARTLY),
        ([0, np.nan], INCONCLUSIVE),
        ([9, -9], FAILED),
        ([0, -9], FAILED),
    ],
)
def test_each_verdict_can_be_reached(means, expected):
    parts = [verdicts.Bound("", "", {"": Mean(mean, 1, 30)}, low=0) for mean in means]
    assert (
        verdicts.judge_claim(verdicts.Claim("", "", "", lambda _: parts), {}, 0.05)[1] == expected
    )


def test_only_a_typo_earns_a_correction(tables):
    typos = set(tables["errata"].query("kind == 'typo'")["where"])
    corrected = STORE.read("claims").loc[lambda claims: claims["verdict"] == CORRECTED]
    assert len(corrected) and set(corrected["source"]) <= typos
    assert {claim.source for claim in CLAIMS.values() if claim.slip} <= typos


def test_more_intervals_make_each_one_wider():
    tables = {"runs": pd.DataFrame({"seed": [0]})}
    part = verdicts.Bound("", "", {"": Mean(2.5, 1, 100)}, low=0)
    claim = verdicts.Claim("", "", "", lambda _: [part], sampled=True)
    for count, expected in ((1, (REPLICATED, "1 of 1")), (20, (INCONCLUSIVE, "0 of 1"))):
        error = verdicts.interval_error([claim] * count, tables)
        assert verdicts.judge_claim(claim, tables, error)[1:] == expected

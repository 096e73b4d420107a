import json

import pandas as pd
import pytest

from mvrcg.files import csv_text
from mvrcg.parallel import Runner
from mvrcg.replication import orders
from mvrcg.replication.claims import empirical as empirical_claims
from mvrcg.replication.claims import theory as theory_claims
from mvrcg.replication.claims import verdicts
from mvrcg.replication.exhaustive import run_exhaustion
from mvrcg.simulation.grid import Setting, paper_settings, run_study
from support import ROOT

RESULTS = ROOT / "data" / "results"
ONE = Runner(workers=1, progress=False)


def test_the_study_is_the_same_with_one_worker_and_two():
    design = paper_settings([10], [200], 60, 30), [0.01, 0.05], 3
    one, two, other = (
        csv_text(run_study(Runner(workers, progress=False), *design, seed)["study"])
        for workers, seed in ((1, 0), (2, 0), (1, 1))
    )
    assert one == two != other
    assert one.startswith("algorithm,p,n,alpha,rep,tpr,tdr,fpr,acc,shd,shd_published\n")


def test_the_committed_study_comes_from_this_code():
    committed = pd.read_csv(RESULTS / "study.csv")
    seed = json.loads((RESULTS / "parameters" / "study.json").read_text())["parameters"]["seed"]
    settings = [
        Setting(p, tuple(rows["n"].unique().tolist())) for p, rows in committed.groupby("p")
    ]
    fresh = run_study(ONE, settings, committed["alpha"].unique().tolist(), 1, seed)["study"]
    assert csv_text(fresh) == csv_text(committed[committed["rep"] == 1])


def test_exhaustion_finds_the_known_counts():
    tables = run_exhaustion(ONE, 4)
    assert tables["census"].to_numpy().tolist() == [
        [2, 4, 2, 2],
        [3, 50, 11, 11],
        [4, 1688, 224, 224],
    ]
    passed = tables["exhaustion"].drop(columns=["vertices", "algorithm"])
    assert passed.eq(passed["classes"], axis=0).all(axis=None)


def test_disagreement_between_two_orders():
    one, other = {(0, 1): "r", (1, 2): "u", (2, 3): "b"}, {(0, 1): "r", (1, 2): "l", (3, 4): "u"}
    expected = {"edges": 3, "different_graphs": 2, "skeleton_differs": 0.5, "edge_differs": 0.75}
    assert orders.disagreement([one, other]) == expected


@pytest.mark.parametrize(
    ("statement", "table", "spoil"),
    [
        ("spc returns", "exhaustion", lambda t: t.assign(essential=t["essential"] - 1)),
        ("stable skeleton", "answers", lambda t: t.assign(answers=2)),
        (
            "spc has the better TDR",
            "study",
            lambda t: t.assign(tdr=t["algorithm"].eq("opc") + t["rep"] % 2 * t["tdr"] / 9),
        ),
        ("remove part or all", "order_dependence", lambda t: t.assign(different_graphs=2)),
    ],
)
def test_a_claim_fails_on_contrary_evidence(statement, table, spoil):
    (claim,) = (
        c for c in theory_claims.CLAIMS + empirical_claims.CLAIMS if statement in c.statement
    )
    evidence = pd.read_csv(RESULTS / f"{'all_orders' if table == 'answers' else table}.csv")
    assert claim.judge({table: spoil(evidence)})[1] == verdicts.FAILED

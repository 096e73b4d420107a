from mvrcg.toolkit.files import csv_text
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import Setting, paper_settings, run_study
from replication.experiments import orders
from replication.experiments.exhaustive import run_exhaustion

ONE = Runner(workers=1, progress=False)


def test_the_study_is_the_same_with_one_worker_and_two():
    design = paper_settings([10], [200], 60, 30), [0.01, 0.05], 3
    one, two, other = (
        csv_text(run_study(Runner(workers, progress=False), *design, seed)["study"])
        for workers, seed in ((1, 0), (2, 0), (1, 1))
    )
    assert one == two != other
    assert one.startswith("algorithm,p,n,alpha,rep,tpr,tdr,fpr,acc,shd,shd_published\n")


def test_shuffling_gives_the_same_sample_under_other_names():
    causal, shuffled = (Setting(12, (300,), shuffled=flag) for flag in (False, True))
    one, other = (s.sample(s.model(0, 1), 300, 0, 1) for s in (causal, shuffled))
    assert sorted(one.iloc[0]) == sorted(other.iloc[0]) and not one.equals(other)
    runs = [run_study(ONE, [s], [0.01], 3, 0)["study"] for s in (causal, shuffled)]
    assert runs[0].query("algorithm == 'lmpc'").equals(runs[1].query("algorithm == 'lmpc'"))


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

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mvrcg.toolkit.simulation.grid import RUN, SIX
from replication.experiments import statistics
from replication.experiments.comparisons import between, survival
from replication.experiments.published import compare_published, distinct_values


@pytest.fixture
def runs():
    index = pd.MultiIndex.from_product([SIX, [10], [500], [0.01, 0.05], range(1, 9)], names=RUN)
    values = np.random.default_rng(0).normal(size=len(index))
    table = pd.DataFrame({"shd": values}, index).reset_index()
    return table.assign(shd=table["shd"] + 3 * (table["algorithm"] == "opc"))


def test_paired_interval_is_scipys_on_graph_means(runs):
    means = runs.pivot_table("shd", "rep", "algorithm")
    expected = stats.ttest_rel(means["opc"], means["spc"]).confidence_interval()
    shuffled = runs.sample(frac=1, random_state=0)
    assert statistics.paired(shuffled, "shd", "algorithm", "opc", "spc").interval()[
        1:
    ] == pytest.approx(expected)


def test_survival_reads_the_sign(runs):
    comparisons = between("shd", "opc", "spc", "low") + between("shd", "spc", "opc", "low")
    assert survival(runs.assign(setting="x"), comparisons)["outcome"].tolist() == [
        "holds",
        "reversed",
    ]


def test_precision_and_recall_are_pooled():
    counts = {"true": [4, 6], "found": [1, 4], "correct": [1, 2]}
    kinds = ("directed", "bidirected", "undirected")
    table = pd.DataFrame({f"{k}_{name}": v for k in kinds for name, v in counts.items()})
    assert statistics.precision_and_recall(table.assign(g=0), ["g"])["mean"][:2].tolist() == [
        0.6,
        0.3,
    ]


def test_comparison_with_a_published_folder(runs, tmp_path):
    for algorithm, rows in runs.groupby("algorithm"):
        names = [f"{algorithm}10_2_500_{r.rep}_{r.alpha}.csv" for r in rows.itertuples()]
        theirs = pd.DataFrame(dict.fromkeys(["TPR", "TDR", "FPR", "ACC", "SHD"], rows["shd"] - 1))
        theirs.set_axis(names).to_csv(tmp_path / f"results_{algorithm.upper()}.csv")
    ours = runs.assign(**dict.fromkeys(["tpr", "tdr", "fpr", "acc", "shd_published"], runs["shd"]))
    scores = compare_published(ours, tmp_path)
    assert list(scores) == ["algorithm", "p", "n", "alpha", "measure", "z"] and len(scores) == 60
    assert len(distinct_values(scores)) == 2 * (2 * 5 + 4)
    assert scores["z"][0] == pytest.approx(1 / (2**0.5 * runs["shd"][:8].sem()), abs=0.01)
    with pytest.raises(ValueError, match="Results folder"):
        compare_published(ours, tmp_path / "nowhere")

"""On a made-up folder in the form of the authors'."""

import zipfile
from itertools import product

import numpy as np
import pandas as pd
import pytest

from mvrcg.paper.generator import CALIBRATED, WeightLaw
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import RUN, SIX, Setting
from replication.experiments import repeats, their_graphs
from replication.experiments.published import compare_published, read_published

EMPTY, MIXED = "0,0,0,0\n" * 4, "0,1,0,0\n1,0,0,0\n1,0,0,0\n0,1,0,0\n"


@pytest.fixture
def folder(tmp_path):
    with zipfile.ZipFile(tmp_path / their_graphs.ARCHIVE, "w") as archive:
        for number, matrix in enumerate((MIXED, EMPTY), 1):
            archive.writestr(f"adj4_2_{number}.csv", f"V1,V2,V3,V4\n{matrix}")
    for name in SIX:
        runs = [f"{name}4_2_{n}_{rep}_0.001.csv" for rep, n in product((1, 2), (20, 50000))]
        columns = dict.fromkeys(["TPR", "TDR", "FPR", "ACC"], 1) | {"SHD": [7, 9, 1, 3]}
        pd.DataFrame(columns, runs).to_csv(tmp_path / f"results_{name.upper()}.csv")
    return tmp_path


def run(folder, law=CALIBRATED):
    settings = [Setting(4, (20, 50_000), law=law)]
    return their_graphs.run_their_graphs(Runner(1), folder, settings, [0.001], 2, 3, 0)


def test_a_one_points_from_row_to_column(folder):
    with zipfile.ZipFile(folder / their_graphs.ARCHIVE) as archive:
        assert str(their_graphs.read_graph(archive, 4, 1)) == "0 <-> 1, 2 -> 0, 3 -> 1"
        with pytest.raises(ValueError, match="no adj4_2_3.csv"):
            their_graphs.read_graph(archive, 4, 3)


def test_each_graph_meets_its_own_published_runs(folder):
    tables = run(folder)
    spc = tables["published_by_graph"].query("algorithm == 'spc'").set_index("rep")
    assert spc["authors"].to_dict() == {1: 8, 2: 2} and spc["ours"][1] > spc["ours"][2] == 0
    (draw,) = tables["published_draw"].to_dict("records")
    assert (draw["arrows_forward"], draw["arrows_back"], draw["their_degree"]) == (0, 2, 0.75)
    assert draw["difference"] == pytest.approx(draw["their_graphs"] - draw["fresh_graphs"])
    pairs = their_graphs.graph_by_graph(tables["published_by_graph"])
    assert (pairs["difference"] < 0).all() and pairs["correlation"].round(6).eq(1).all()


def test_a_missing_archive_is_named(folder):
    (folder / their_graphs.ARCHIVE).unlink()
    with pytest.raises(ValueError, match="AMPCGs2019"):
        run(folder)


def test_their_graphs_get_the_weights_of_the_setting(folder):
    """Weights of 0.0001 cannot be seen, so no edge is found, and weights of 1 can."""
    for weight, tpr, shd in ((1e-4, 0, 3), (1, 1, None)):
        tables = run(folder, WeightLaw(weight, weight))
        means = tables["published_graph_means"].query("n == 50_000 and measure == 'tpr'")
        assert means["mean"].tolist() == [tpr] * len(SIX)
        if shd:
            assert tables["published_by_graph"].query("rep == 1")["ours"].eq(shd).all()


def test_the_ease_of_the_draw_compares_our_runs_with_our_runs(folder):
    tables = run(folder, WeightLaw(1e-4, 1e-4))  # so our errors are the true edges: 3 and 0
    (draw,) = tables["published_draw"].to_dict("records")
    assert draw["their_graphs"] == 1.5
    assert draw["fresh_graphs"] == pytest.approx(draw["fresh_degree"] * 4 / 2)
    assert draw["difference"] == pytest.approx(1.5 - draw["fresh_graphs"])


def invented_runs(seed, worse_at=None):
    """Thirty graphs for each of three p. At `worse_at` each has five more errors."""
    index = pd.MultiIndex.from_product([SIX, (4, 5, 6), [50], [0.01], range(1, 31)], names=RUN)
    runs, rng = index.to_frame(index=False), np.random.default_rng(seed)
    for measure in ("tpr", "tdr", "fpr", "acc", "shd_published"):
        runs[measure] = rng.normal(size=len(runs))
    runs["shd_published"] += 5 * (runs["p"] == worse_at)
    return runs


def publish(runs, folder):
    names = {"tpr": "TPR", "tdr": "TDR", "fpr": "FPR", "acc": "ACC", "shd_published": "SHD"}
    for name, own in runs.groupby("algorithm"):
        labels = [f"{name}{r.p}_2_{r.n}_{r.rep}_{r.alpha}.csv" for r in own.itertuples()]
        table = own[list(names)].rename(columns=names).set_axis(labels)
        table.to_csv(folder / f"results_{name.upper()}.csv")


@pytest.mark.parametrize("worse_at", [None, 4, 5, 6])
def test_a_difference_at_any_one_p_is_found_in_the_published_files(worse_at, tmp_path):
    ours = invented_runs(0)
    publish(invented_runs(0, worse_at), tmp_path)
    tests = repeats.both_tests(ours, read_published(tmp_path)).loc["low"]
    expected = "p < 0.001" if worse_at else "p = 1"
    assert (tests["overall"], tests["hotelling"]) == (expected, expected)
    apart = compare_published(ours, tmp_path).query("z != 0")
    assert set(apart["p"]) == {worse_at} - {None} and (apart["z"] < -10).all()

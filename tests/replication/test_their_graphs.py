"""On a made-up folder in the form of the authors'."""

import zipfile
from itertools import product

import pandas as pd
import pytest

from mvrcg.paper.generator import CALIBRATED
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.simulation.grid import SIX, Setting
from replication.experiments import their_graphs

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


def run(folder):
    settings = [Setting(4, (20, 50_000), law=CALIBRATED)]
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

import shutil

import pandas as pd
import pytest

from replication.machinery import outputs
from replication.machinery.workspace import COMMITTED_ONLY, RESULTS, Workspace
from support import ROOT


@pytest.fixture
def root(tmp_path, monkeypatch):
    (tmp_path / "codecheck.yml").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv(COMMITTED_ONLY, raising=False)  # set for nbval, in the same run
    monkeypatch.setattr("replication.machinery.workspace.show_whole_tables", lambda: None)
    return tmp_path


@pytest.fixture
def calls():
    return []


@pytest.fixture
def run(calls):
    def run(_, seed):
        calls.append(seed)
        return {"t": pd.DataFrame({"x": [seed]})}

    run.__module__ = "replication.experiments"  # a reader's own code is never recalled
    return run


def test_a_stored_experiment_serves_only_its_own_parameters(root, run, calls):
    Workspace(".").experiment("e", run, seed=1)
    for seed in (1, 2, 2):
        assert Workspace().experiment("e", run, seed=seed)["t"]["x"][0] == seed
    Workspace(".").experiment("e", run, seed=1)  # Make always computes
    assert calls == [1, 2, 1]


def test_a_readers_run_reaches_later_notebooks_and_no_committed_file(
    root, run, capsys, monkeypatch
):
    def shown():
        capsys.readouterr()
        return Workspace().read("t")["x"][0], capsys.readouterr().out

    Workspace(".").experiment("e", run, seed=0)
    before = outputs.checksums(root)
    Workspace().experiment("e", run, seed=7)
    value, said = shown()
    assert value == 7 and "YOUR OWN run of 'e', seed 7" in said
    assert outputs.checksums(root) == before and Workspace(".").read("t")["x"][0] == 0
    with monkeypatch.context() as under_nbval:
        under_nbval.setenv(COMMITTED_ONLY, "1")
        assert shown()[0] == 0
    Workspace().experiment("e", run, seed=0)
    assert shown() == (0, "Showing the project's run of 'e', seed 0, from data/results.\n")


def test_a_long_table_is_compressed_and_read_back(root):
    for rows in (40_000, 3):
        Workspace(".").table("t", pd.DataFrame({"x": range(rows)}))
        (path,) = (root / RESULTS).iterdir()
        assert (path.suffix == ".gz") == (rows > 3) and len(Workspace().read("t")) == rows


def test_verify_tells_a_changed_number_from_a_changed_run_time(root):
    for name in ("same", "timed", "changed", "lost"):
        Workspace(".").table(name, pd.DataFrame({"shd": [1], "seconds": [0.1]}))
    shutil.copytree(root / RESULTS, root / "scratch" / RESULTS)
    Workspace("scratch").table("timed", pd.DataFrame({"shd": [1], "seconds": [0.2]}))
    Workspace("scratch").table("changed", pd.DataFrame({"shd": [2], "seconds": [0.1]}))
    (root / "scratch" / RESULTS / "lost.csv").unlink()
    good = {name: good for name, _, good in outputs.compare_tables(root, root / "scratch")}
    assert good == {"same.csv": True, "timed.csv": True, "changed.csv": False, "lost.csv": False}


def test_under_nbval_a_table_must_be_the_committed_one(monkeypatch):
    monkeypatch.setenv(COMMITTED_ONLY, "1")
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr("replication.machinery.workspace.show_whole_tables", lambda: None)
    here = Workspace()
    table = here.read("table-1")
    assert here.table("table-1", table) is table
    table.iloc[0, -1] = "changed"
    with pytest.raises(ValueError, match="committed table-1 is not"):
        here.table("table-1", table)

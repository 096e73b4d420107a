import shutil

import pandas as pd
import pytest

from mvrcg.replication import outputs
from mvrcg.replication.workspace import RESULTS, Workspace


@pytest.fixture
def root(tmp_path, monkeypatch):
    (tmp_path / "codecheck.yml").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("mvrcg.replication.workspace.show_whole_tables", lambda: None)
    return tmp_path


def test_a_stored_experiment_serves_only_its_own_parameters(root):
    calls = []

    def run(_, seed):
        calls.append(seed)
        return {"t": pd.DataFrame({"x": [seed]})}

    Workspace(".").experiment("e", run, seed=1)
    assert Workspace().experiment("e", run, seed=1)["t"]["x"][0] == 1
    assert Workspace().experiment("e", run, seed=2)["t"]["x"][0] == 2
    assert Workspace().read("t")["x"][0] == 1  # a reader's run writes nothing
    Workspace(".").experiment("e", run, seed=1)  # and Make's always computes
    assert calls == [1, 2, 1]


def test_verify_tells_a_changed_number_from_a_changed_run_time(root):
    for name in ("same", "timed", "changed", "lost"):
        Workspace(".").table(name, pd.DataFrame({"shd": [1], "seconds": [0.1]}))
    shutil.copytree(root / RESULTS, root / "scratch" / RESULTS)
    Workspace("scratch").table("timed", pd.DataFrame({"shd": [1], "seconds": [0.2]}))
    Workspace("scratch").table("changed", pd.DataFrame({"shd": [2], "seconds": [0.1]}))
    (root / "scratch" / RESULTS / "lost.csv").unlink()
    good = {name: good for name, _, good in outputs.compare_tables(root, root / "scratch")}
    assert good == {"same.csv": True, "timed.csv": True, "changed.csv": False, "lost.csv": False}

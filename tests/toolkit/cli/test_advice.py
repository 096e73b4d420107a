"""Each fault is named, and the option that is advised for it works."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import mvrcg
from mvrcg.toolkit.cli import main
from support import DATA, simulated

pytestmark = pytest.mark.filterwarnings("ignore::mvrcg.MvrcgWarning")
INPUTS = DATA / "inputs"
_WORD = r"(?:'[^']*'|[^\s.]+(?:\.[^\s.]+)*)"


def run(capsys, name, *options):
    code = main(["analyse", str(INPUTS / name), *options])
    out, said = capsys.readouterr()
    rows = (line.split(",") for line in out.splitlines()[1:])
    return code, {" ".join(sorted(row[::2])) for row in rows}, said


def advice(said):
    added = re.findall(rf"add (--{_WORD}(?: {_WORD})*)\.", said)
    kept = re.findall(r"Set aside '([^']+)', which .*\[--keep\]", said)
    return [*map(shlex.split, added), *(["--keep", name] for name in kept)]


@pytest.mark.parametrize("name", sorted(path.name for path in INPUTS.glob("*.csv")))
def test_every_advised_option_works(name, capsys):
    for options in advice(run(capsys, name, "--algorithm=lmpc")[2]):
        code, _, said = run(capsys, name, "--algorithm=lmpc", *options)
        assert code == 0 and options not in advice(said)
        assert options[0] != "--keep" or f"Set aside '{options[1]}'" not in said


@pytest.mark.parametrize(
    "name, options, edges",
    [
        ("clinics60", "--group clinic", {"sleep stress"}),
        ("sites23", "--group church", {"sleep stress"}),
        ("panel", "--group person_id", {"sleep stress"}),
        ("survey_weight", "--sampling-weights survey_weight", {"bmi sbp"}),
        ("freq_table", "--counts Freq", {"cough smoker", "cough exposed", "absent cough"}),
        ("zeros", "--na=skinfold=0 --na=insulin=0", {"glucose insulin"}),
    ],
)
def test_the_advice_gives_the_right_graph(name, options, edges, capsys):
    assert options.split() in advice(run(capsys, f"{name}.csv")[2])
    _, found, said = run(capsys, f"{name}.csv", *options.split())
    assert found == edges and "fits well" in said and "Warning" not in said


@pytest.mark.parametrize(
    "name, warning",
    [
        ("duplicated", "360 rows repeat others"),
        ("outliers", r"3 rows \(51, 212, 276,.* no edge would join sbp, glucose; sbp, pulse"),
        ("rare", r"1 row \(6,.* no edge would join rare1, rare2"),
        ("composition", "sum to 100"),
        ("survival", "'time' and 'status' look like a censored time"),
        ("two_groups", "'stress' and 'cortisol', the slope differs between the levels of 'arm'"),
        ("slopes_by_group", "the slope differs between the levels of 'arm'"),
        ("labels", "'M' beside 'Male'"),
        ("clinics60", "fits poorly.* 49.6 on 13 df"),
    ],
)
def test_the_fault_is_named(name, warning, capsys):
    said = run(capsys, f"{name}.csv")[2]
    assert re.search(f"Warning: .*{warning}", said) and "fits well" not in said


@pytest.mark.parametrize(
    "name, edges, text",
    [
        ("lod25", {"crp fatigue", "crp pain"}, "took <0.7 as 0.495"),
        (
            "units",
            {"sbp weight", "fat weight", "income spend"},
            "'income' as numbers in the unit '$'",
        ),
        ("three_headers", {"Q1 Q2", "Q2 Q3"}, "Read 250 rows"),
        ("irregular_id", {"marker size"}, "Set aside 'pid'"),
    ],
)
def test_cells_are_read_as_they_are_meant(name, edges, text, capsys):
    _, found, said = run(capsys, f"{name}.csv")
    assert found == edges and text in said and "Warning" not in said


def warnings_of(frame, **options):
    return " ".join(mvrcg.analyse(frame, "lmpc", **options).warnings)


def test_outliers_that_hide_an_edge():
    x, noise, z = np.random.default_rng(0).standard_normal((3, 200))
    frame = pd.DataFrame({"x": x, "y": 0.7 * x + noise, "z": z})
    frame.loc[[4, 9], ["x", "y"]] = [[8, -8], [-8, 9]]
    assert re.search(r"rows \(5, 10,.* an edge would join x, y", warnings_of(frame, test="fisherz"))


def test_an_arrow_into_age_and_knowledge_that_is_dropped():
    a, b, noise = np.random.default_rng(0).standard_normal((3, 300))
    frame = pd.DataFrame({"a": a, "b": b, "age": a + b + noise, "same": 1})
    assert "add --no-causes age." in warnings_of(frame)
    said = warnings_of(frame, knowledge=mvrcg.Knowledge(no_causes=["age", "same"]))
    assert "--no-causes" not in said and "knowledge names 'same'" in said


def test_a_sorted_table_is_no_time_series():
    frame = simulated(6, 400, 0, 4)[1]
    sex = (frame[0] > 0) * 1
    assert "time series" in warnings_of(frame.cumsum())
    for other in (
        frame.sort_values(1),
        frame.sort_values(1).drop(columns=1),
        frame.iloc[np.argsort(frame.sum(axis=1))],
        frame.assign(sex=sex).sort_values(["sex", 2]),
    ):
        assert "time series" not in warnings_of(other)


@pytest.mark.parametrize(
    "algorithm", [mvrcg.Algorithm(), mvrcg.Algorithm("stable", "majority", "lists", (30, 60))]
)
def test_the_command_repeats_odd_names_and_an_algorithm(algorithm, tmp_path, capsys):
    names = ["a--b", "--c", "d -> e", "--"]
    simulated(4, 300, 0)[1].set_axis(names, axis=1).to_csv(path := tmp_path / "t.csv", index=False)
    edges = {"required": [names[:2], (names[1], "->", names[2])], "forbidden": [names[2:]]}
    found = mvrcg.analyse(path, algorithm, knowledge=mvrcg.Knowledge([names[3:]], **edges))
    assert main([*shlex.split(found.command)[1:], "--format=json"]) == 0
    repeated = mvrcg.Result.from_json(capsys.readouterr().out)
    assert (repeated.graph, repeated.knowledge) == (found.graph, found.knowledge)

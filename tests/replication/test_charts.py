import numpy as np
import pandas as pd
import pytest

from mvrcg.toolkit.simulation.grid import SIX
from replication.charts import experiments as experiment_charts
from replication.charts import paper as paper_charts
from replication.charts import votes as vote_charts
from replication.experiments.statistics import regimes
from replication.machinery.workspace import RESULTS, Store
from support import ROOT


def test_figure_5_plots_each_value_in_its_panel():
    paper = pd.read_csv(ROOT / "data" / "paper" / "figure-values.csv")
    ours = paper.assign(mean=2 * paper["mean"])
    panels = paper_charts.figure_5(paper_charts.figure_5_cells(ours), paper).axes
    assert [len(axes.containers) for axes in panels] == [4] * 12 + [12] * 4
    drawn = {
        bars.get_label(): bars.lines[0].get_ydata().astype(float) for bars in panels[6].containers
    }
    expected = paper.query("p == 1000 and algorithm == 'spc' and measure == 'tdr'")["mean"]
    np.testing.assert_allclose(drawn["spc, paper"], expected)
    np.testing.assert_allclose(drawn["spc"], 2 * expected)


def test_order_patterns_tell_absent_usual_and_other():
    figure = experiment_charts.order_patterns(pd.DataFrame({name: ["rr.b"] for name in SIX}), "")
    assert figure.axes[0].images[0].get_array().ravel().tolist() == [1, 1, 0, 2]


STORE = Store(ROOT / RESULTS)
# Written out, so that a slip in the charts' own table of titles shows.
NAMES = {"tpr": "TPR", "tdr": "TDR", "fpr": "FPR", "acc": "ACC", "seconds": "run time (s)"}
NAMES |= {"shd_published": "SHD, the authors' count", "shd": "SHD, in full"}


def coded(table, *columns):
    """Each measure gets a value of its own, by which a panel gives away what it plots."""
    return table.assign(**dict.fromkeys(columns, table["measure"].map(list(NAMES).index) + 1.0))


def plotted(axes):
    lines = [bars.lines[0] for bars in axes.containers] or axes.lines
    (code,) = {float(y) for line in lines for y in line.get_ydata()}
    return list(NAMES.values())[int(code) - 1]


def test_each_panel_is_titled_for_the_measure_that_it_plots():
    paper = coded(pd.read_csv(ROOT / "data" / "paper" / "figure-values.csv"), "mean")
    panels = paper_charts.figure_5(paper_charts.figure_5_cells(paper), paper).axes[:12]
    panels += paper_charts.supplement_high(coded(STORE.read("study_means"), "mean")).axes
    assert [axes.get_title() for axes in panels] == list(map(plotted, panels))
    panels = paper_charts.at_a_glance(paper, paper, paper).axes
    assert [axes.get_title() for axes in panels] == list(map(plotted, panels))


def test_a_band_spans_the_middle_of_our_studies():
    paper = pd.read_csv(ROOT / "data" / "paper" / "figure-values.csv")
    pooled = STORE.read("figure_5_pooled")
    times = paper.query("measure == 'seconds'")
    panels = paper_charts.figure_5(pd.concat([pooled, times]), paper).axes
    expected = pooled.query("p == 50 and measure == 'tdr'").sort_values(["algorithm", "n"])
    drawn = [(bar.get_y(), bar.get_y() + bar.get_height()) for bar in panels[0].patches]
    np.testing.assert_allclose(drawn, expected[["low", "high"]])


@pytest.mark.parametrize("measure", ["tpr", "tdr"])
def test_a_supplement_is_titled_for_its_measure_and_cell(measure):
    means = regimes(STORE.read("study_means"))["low"].query("p <= 20 and alpha >= 0.01")
    figure = paper_charts.supplement(means, measure)
    corner = figure.axes[0]
    assert figure.get_suptitle() == NAMES[measure]
    assert (corner.get_title(), corner.get_ylabel()) == ("α = 0.01", "p = 10")
    cell = means.query("p == 10 and alpha == 0.01 and algorithm == 'opc' and measure == @measure")
    assert corner.containers[0].lines[0].get_ydata().tolist() == cell["mean"].tolist()


def test_the_map_and_its_mechanism_show_each_cell_in_its_place():
    cells, rates = STORE.read("vote_map"), STORE.read("vote_errors")
    model = cells["model"][0]
    axes = vote_charts.winners(cells).axes[0]
    last = cells.query("model == @model and share == 1 and rival == 'spc'").sort_values("n")
    assert model in axes.get_title() and axes.get_yticklabels()[-1].get_text() == "1"
    assert "(spc)" in axes.get_ylabel()
    np.testing.assert_allclose(axes.images[0].get_array()[-1], last["tmpc"] - last["its_shd"], 1e-4)
    red, _, blue, _ = axes.images[0].to_rgba(-5.0)
    assert blue > red and "Blue: tmpc is better" in axes.figure.get_supxlabel()

    axes = vote_charts.mechanism(rates.query("model == @model")).axes[0]
    first = rates.query("model == @model and share == 0 and algorithm == 'lmpc'").sort_values("n")
    (line,) = (line for line in axes.lines if "lmpc" in line.get_label())
    assert axes.get_ylabel() == "colliders missed"
    np.testing.assert_allclose(line.get_ydata(), first["colliders_rate"])

import numpy as np
import pandas as pd

from mvrcg.toolkit.simulation.grid import SIX
from replication.charts import experiments as experiment_charts
from replication.charts import paper as paper_charts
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

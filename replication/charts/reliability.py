"""The calibration plot: how often edges are right, against the probability that was stated."""

import pandas as pd

from mvrcg.toolkit.drawing.output import Picture
from replication.beyond.reliability import BOOTSTRAP, POSTERIOR, by_bin
from replication.charts.common import finish, grid, label, select

_STYLES = {POSTERIOR: ("#0b5394", "o", "solid"), BOOTSTRAP: ("#d55e00", "s", "dashed")}
_FEWEST = 10  # edges in a bin that is drawn


def calibration_plot(panels: dict[str, pd.DataFrame]) -> Picture:
    figure, places = grid(1, len(panels), 2.5, sharex=True, sharey=True)
    for axes, (title, runs) in zip(places.flat, panels.items(), strict=True):
        axes.plot([0, 1], [0, 1], color="#999999", linewidth=0.8)
        for method, (colour, marker, dashes) in _STYLES.items():
            if len(bins := by_bin(select(runs, method=method)).query(f"edges >= {_FEWEST}")):
                look = {"color": colour, "marker": marker, "linestyle": dashes, "markersize": 4}
                axes.plot(bins["stated"], bins["right"], label=method, **look)
        label(axes, title, "stated probability", "share right" if axes is places.flat[0] else "")
    note = "On the grey line a promise is kept. Below it, a method is too sure."
    return finish(figure, "Is an edge, with its orientation, right as often as is stated?", note)

"""Charts of the experiments that the paper lacks."""

import textwrap
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap

from mvrcg.toolkit.drawing.output import Picture
from mvrcg.toolkit.simulation.grid import SIX
from replication.charts.common import finish, grid, label, plot_means, select, style
from replication.experiments.orders import ABSENT
from replication.experiments.runs import EDGE_KINDS

_SHADES = {
    "no edge": "#ffffff",
    "edge, with its usual arrowheads": "#bdbdbd",
    "edge, with other arrowheads": "#000000",
}


def _states(letters: str) -> list[int]:
    present = Counter(letters.replace(ABSENT, ""))
    usual = max(sorted(present), key=present.__getitem__, default="")
    return [0 if letter == ABSENT else 1 if letter == usual else 2 for letter in letters]


def order_patterns(patterns: pd.DataFrame, title: str) -> Picture:
    """A row for each order and a column for each pair, shaded by what the pair has there."""
    figure, panels = grid(len(SIX), 1, 0.95, sharex=True)
    for axes, algorithm in zip(panels.flat, SIX, strict=True):
        states = np.array([_states(letters) for letters in patterns[algorithm]] or [[0]])
        order = np.lexsort([(states == 2).sum(axis=1), -(states > 0).sum(axis=1)])
        shades = ListedColormap(list(_SHADES.values()))
        axes.imshow(
            states[order].T,
            cmap=shades,
            vmin=0,
            vmax=2,
            aspect="auto",
            interpolation="auto" if len(states) > 400 else "nearest",
        )
        axes.grid(False)
        axes.spines[:].set_visible(True)
        axes.set_yticks([])
        axes.xaxis.get_major_locator().set_params(integer=True)
        last = algorithm == SIX[-1]
        label(
            axes,
            "",
            "pairs that change under some algorithm, sorted within each panel" * last,
            algorithm,
        )
    for name, shade in _SHADES.items():
        axes.plot([], [], "s", color=shade, markeredgecolor="k", markeredgewidth=0.5, label=name)
    return finish(figure, title, "Each row of a panel is one random order of the variables.")


def paired_intervals(table: pd.DataFrame, by: str, title: str) -> Picture:
    """For each level of `by`, each algorithm's paired difference with its interval."""
    levels = list(table[by].unique())
    figure, panels = grid(-(-len(levels) // 4), min(len(levels), 4), 1.9, sharey=True)
    names = list(table["algorithm"].unique())
    for axes, level in zip(panels.flat, levels, strict=False):
        for row in select(table, **{by: level}).to_dict("records"):
            look = style(row["algorithm"]) | {"linestyle": "none", "label": row["algorithm"]}
            margin = row["high"] - row["difference"]
            axes.errorbar(
                row["difference"], names.index(row["algorithm"]), xerr=margin, capsize=2, **look
            )
        axes.axvline(0, color="k", linewidth=0.7)
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.5)
        label(axes, str(level))
    for axes in panels.flat[len(levels) :]:
        axes.remove()
    return finish(figure, title, "Bars: paired 95% intervals. Left of the line is better.")


def by_kind(rates: pd.DataFrame, x: str, x_label: str, title: str) -> Picture:
    """Precision and recall for each kind of edge of the essential graph."""
    figure, panels = grid(2, len(EDGE_KINDS), sharex=True, sharey=True)
    for row, measure in zip(panels, ("precision", "recall"), strict=True):
        for axes, kind in zip(row, EDGE_KINDS, strict=True):
            plot_means(axes, select(rates, measure=measure, kind=kind), x)
            top = measure == "precision"
            label(axes, f"{kind} edges" * top, x_label * (not top), measure * (axes is row[0]))
            axes.set_ylim(-0.04, 1.04)
    return finish(
        figure, title, "Bars: one standard error. A point is missing where there is no such edge."
    )


def small_multiples(
    summary: pd.DataFrame, x: str, x_label: str, by: str, rows: dict[str, str], title: str
) -> Picture:
    """The measures that `rows` names against `x`, with a column for each level of `by`."""
    levels = sorted(summary[by].unique())
    figure, panels = grid(
        len(rows), len(levels), 2.0 + 0.6 * (len(rows) == 1), sharex=True, sharey="row"
    )
    for (i, j), axes in np.ndenumerate(panels):
        measure, name = list(rows.items())[i]
        plot_means(axes, select(summary, measure=measure, **{by: levels[j]}), x)
        label(
            axes, f"{by} {levels[j]:g}" * (i == 0), x_label * (i == len(rows) - 1), name * (j == 0)
        )
    return finish(figure, title, "Bars: one standard error.")


def _leave_room(figure: Any) -> None:
    """Long labels come out wider in print than where the layout measures them."""
    figure.get_layout_engine().set(rect=(0.025, 0, 0.975, 1))


def against_rival(standing: pd.DataFrame) -> Picture:
    """For each setting, the errors of the refined learner and of the best of the paper's six, and
    the interval of their difference."""
    figure, panels = grid(1, 2, 0.24 * len(standing) + 0.6, sharey=True)
    (means, changes), rows = panels[0], np.arange(len(standing))
    look = style("refined") | {"linestyle": "none"}
    means.hlines(rows, standing["refined"], standing["its SHD"], color="#bbbbbb", zorder=1)
    means.plot(
        standing["its SHD"], rows, "ko", mfc="white", ms=5, label="the best of the paper's six"
    )
    means.plot(standing["refined"], rows, label="refined", **look)
    means.set_xscale("symlog", linthresh=2, linscale=0.4)
    ticks = [0, 1, 3, 10, 30, 100, 300, 1000]
    means.set_xticks(ticks, list(map(str, ticks)))
    names = [f"{name} ({count})" for name, count in standing["graphs"].items()]
    means.set_yticks(rows, names)
    means.set(ylim=(len(rows) - 0.4, -0.6), xlim=(-0.3, None))
    label(means, x="mean of the full SHD")
    margin = 50 * (standing["high"] - standing["low"]) / standing["its SHD"]
    changes.errorbar(100 * standing["change"], rows, xerr=margin, elinewidth=1, capsize=2, **look)
    changes.axvline(0, color="k", linewidth=0.7)
    changes.set_xlim(-160, 110)
    label(changes, x="difference, in per cent of the rival's errors")
    _leave_room(figure)
    note = "In brackets: the number of graphs. Bars: paired 95% intervals, cut at the panel's edge."
    return finish(figure, "The refined learner against its strongest rival in the paper", note)


def size_and_power(rates: pd.DataFrame) -> Picture:
    """How often each test rejects at the 5% level, without and with a true dependence."""
    designs = list(rates["design"].unique())
    figure, panels = grid(1, 2, 0.36 * len(designs), sharey=True)
    looks = {"fisherz": "opc", "rank": "spc", "g2": "cpc", "mixed": "lcpc", "auto": "refined"}
    titles = {"size": "independent: should be 0.05", "power": "dependent: more is better"}
    for axes, (measure, title) in zip(panels[0], titles.items(), strict=True):
        n = rates["n"].max() if measure == "size" else rates["n"].min()  # the harder case of each
        for test, look in looks.items():
            rows = select(rates, test=test, measure=measure, n=n)
            at = rows["design"].map(designs.index) + {"auto": 0.2, "rank": 0, "mixed": 0}.get(
                test, -0.2
            )
            axes.plot(rows["rejected"], at, label=test, **style(look) | {"linestyle": "none"})
        label(axes, f"n = {n}, {title}", "share of samples in which the test rejects")
        axes.set_xlim(-0.03, 1.03)
    panels[0, 0].axvline(0.05, color="#888888", linewidth=0.8, zorder=0)
    panels[0, 0].set_yticks(range(len(designs)), [textwrap.fill(name, 20) for name in designs])
    panels[0, 0].invert_yaxis()
    _leave_room(figure)
    return finish(figure, "Size and power of the tests")

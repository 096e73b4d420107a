"""Charts of the experiments that the paper lacks."""

from collections import Counter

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

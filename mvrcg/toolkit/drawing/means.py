"""The means of simulated runs, with a line for each method."""

from collections.abc import Sequence
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mvrcg.paper.errors import InputError
from mvrcg.toolkit.drawing.output import Picture

# The colours of Okabe and Ito, which colour-blind readers can tell apart.
_COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"
_MARKERS = "osD^vP"
_MOST_ROWS = 12
_TITLES = {"bidirected": "share of bidirected edges", "degree": "mean degree", "tpr": "TPR"}
_TITLES |= {
    "tdr": "TDR",
    "fpr": "FPR",
    "acc": "ACC",
    "shd": "SHD",
    "shd_published": "published SHD",
}


def draw_means(cells: pd.DataFrame, x: str, others: Sequence[str]) -> Figure:
    """`cells` are those of `Summary.means`. The values of x stand at equal steps."""
    parts = list(cells.groupby(list(others), sort=False, dropna=False))
    if len(parts) > _MOST_ROWS:
        raise InputError(f"the plot would have {len(parts)} rows of panels: give it fewer settings")
    measures, places = cells["measure"].unique(), {v: k for k, v in enumerate(cells[x].unique())}
    styles = {
        method: {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1.1}
        for method, colour, marker in zip(
            cells["algorithm"].unique(), cycle(_COLOURS), cycle(_MARKERS)
        )
    }
    figure = Picture(
        figsize=(max(3.1 * len(measures), 5), 2.6 * len(parts) + 0.6), layout="constrained"
    )
    rows = figure.subfigures(len(parts), 1, squeeze=False)[:, 0]
    for row, (setting, part) in zip(rows, parts, strict=True):
        title = ", ".join(f"{name} = {value}" for name, value in zip(others, setting, strict=True))
        row.suptitle(f"{title}; {part['of'].max()} runs for each point", size=9, parse_math=False)
        for axes, measure in zip(
            row.subplots(1, len(measures), squeeze=False)[0], measures, strict=True
        ):
            for method, line in part[part["measure"] == measure].groupby("algorithm", sort=False):
                _draw_line(axes, line[x].map(places), line, styles[method])
            axes.set_xticks(list(places.values()), list(map(str, places)), parse_math=False)
            axes.set_xlabel(_TITLES.get(x, x), parse_math=False)
            axes.set_ylabel(_TITLES.get(measure, measure.replace("_", " ")))
            axes.spines[["top", "right"]].set_visible(False)
    handles = [Line2D([], [], **style) for style in styles.values()]  # type: ignore[arg-type]
    legend = figure.legend(
        handles,
        list(map(str, styles)),
        loc="outside lower center",
        ncols=min(len(styles), 2 * len(measures) + 1),
        frameon=False,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def _draw_line(axes: Axes, at: pd.Series, line: pd.DataFrame, style: dict) -> None:
    axes.errorbar(at, line["mean"], line["se"].fillna(0), **style)
    for place, mean, runs, of in zip(at, line["mean"], line["runs"], line["of"], strict=True):
        if 0 < runs < of:
            how = {"textcoords": "offset points", "size": 6.5, "color": style["color"]}
            axes.annotate(f"{runs} of {of}", (place, mean), (4, 4), **how)

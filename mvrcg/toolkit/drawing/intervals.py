"""Estimates with their intervals. Each panel has its own units."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from mvrcg.toolkit.drawing.labels import Labels
from mvrcg.toolkit.drawing.output import Picture

Row = tuple[str, float, float, float]  # a name, an estimate, and the ends of its interval
_WIDTH, _ROW, _PANEL = 6.5, 0.26, 0.85  # inches


def draw_intervals(panels: Mapping[str, Sequence[Row]]) -> Figure:
    heights = [_PANEL + _ROW * len(rows) for rows in panels.values()]
    figure = Picture(figsize=(_WIDTH, sum(heights)), layout="constrained")
    places = figure.add_gridspec(len(panels), height_ratios=[len(rows) for rows in panels.values()])
    for k, (title, rows) in enumerate(panels.items()):
        axes = figure.add_subplot(places[k])
        font = Labels([title, *(row[0] for row in rows)], 9).font
        axes.axvline(0, color="#999999", linewidth=0.8)
        for y, (_, estimate, low, high) in enumerate(rows):
            axes.plot([low, high], [y, y], color="#111111", linewidth=1.4)
            axes.plot(estimate, y, "o", color="#111111", markersize=5)
        axes.set_yticks(range(len(rows)), [row[0] for row in rows], parse_math=False, font=font)
        axes.set_ylim(len(rows) - 0.5, -0.5)
        axes.set_title(title, loc="left", parse_math=False, font=font)
        axes.tick_params(axis="x", labelsize=8)
        axes.tick_params(axis="y", length=0)
        axes.spines[["top", "right", "left"]].set_visible(False)
    return figure

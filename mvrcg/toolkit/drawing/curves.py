"""The fitted curves of a graph's curved arrows, a panel for each."""

import math
from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from mvrcg.paper.names import Name
from mvrcg.toolkit.drawing.labels import Labels
from mvrcg.toolkit.drawing.output import Picture

_ACROSS = 4


def draw_curves(
    curves: Mapping[tuple[Name, Name], pd.DataFrame], captions: Mapping[Name, str]
) -> Figure:
    labels = Labels({name for pair in curves for name in pair}, 9, captions)
    across, down = min(len(curves), _ACROSS), math.ceil(len(curves) / _ACROSS)
    figure = Picture(figsize=(2.6 * across, 2.2 * down), layout="constrained")
    for k, ((u, v), curve) in enumerate(curves.items()):
        axes = figure.add_subplot(down, across, k + 1)
        x, y, error = curve["value"], curve["effect"], 1.96 * curve["se"]
        axes.fill_between(x, y - error, y + error, color="#cccccc", linewidth=0)
        axes.plot(x, y, color="#111111")
        axes.set_xlabel(labels.text[u], parse_math=False, font=labels.font)
        axes.set_ylabel(labels.text[v], parse_math=False, font=labels.font)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    return figure

"""Figure 5, the supplement's grid, and our distance from the published numbers."""

import numpy as np
import pandas as pd
from scipy import stats

from mvrcg.drawing.output import Picture
from mvrcg.replication.charts.common import TITLES, finish, grid, label, plot_means, select
from mvrcg.replication.statistics import regimes
from mvrcg.simulation.grid import SIX

PANELS = ("tdr", "tpr", "fpr", "acc", "shd_published", "seconds")
_CALIBRATED = (
    "Our weight law was calibrated on the paper's results: "
    "agreement in level is no independent check."
)
_BARS = "Bars: one standard error."


def figure_5_cells(summary: pd.DataFrame) -> pd.DataFrame:
    """The cells that Figure 5 shows: the largest p at the least alpha, and the high dimensions."""
    low, high = regimes(select(summary, measure=PANELS)).values()
    low = select(low, p=low["p"].max(), alpha=low["alpha"].min(), algorithm=SIX[:2])
    high = high[high["algorithm"].isin(SIX[:2]) | (high["measure"] == "shd_published")]
    return pd.concat([low, high])


def figure_5(cells: pd.DataFrame, paper: pd.DataFrame) -> Picture:
    figure, panels = grid(4, 3, 2.15)
    for rows, ours, x in zip(
        (panels[:2], panels[2:]), regimes(cells).values(), ("n", "alpha"), strict=True
    ):
        fixed = {key: ours[key].iloc[0] for key in ("p", "n", "alpha") if key != x}
        setting = ", ".join(f"{TITLES.get(key, key)} = {value:g}" for key, value in fixed.items())
        for axes, measure in zip(rows.flat, PANELS, strict=True):
            plot_means(
                axes, select(ours, measure=measure), x, select(paper, measure=measure, **fixed)
            )
            label(axes, measure, x, setting if axes in rows[:, 0] else "")
            if measure == "seconds":
                axes.set_yscale("log")
                axes.tick_params(which="minor", left=False, labelleft=False)
    note = (
        "Filled: this replication. Hollow: the paper, whose run times are from R on another "
        f"machine. {_BARS}\n{_CALIBRATED}"
    )
    order = [entry for name in SIX for entry in (name, f"{name}, paper")]
    return finish(figure, "Figure 5, replicated", note, order)


def _shown(measure: str) -> tuple[tuple[str, ...], str]:
    if measure in ("tdr", "tpr", "fpr", "acc"):
        return SIX[:2], f"The other four algorithms have the skeleton of spc. {_BARS}"
    return SIX, _BARS


def supplement(summary: pd.DataFrame, measure: str) -> Picture:
    """One measure against n, for every p and alpha of the low-dimensional grid."""
    names, note = _shown(measure)
    low = select(regimes(summary)["low"], measure=measure, algorithm=names)
    sizes, alphas = sorted(low["p"].unique()), sorted(low["alpha"].unique())
    figure, panels = grid(len(sizes), len(alphas), 1.55, sharex=True, sharey="row")
    for (i, j), axes in np.ndenumerate(panels):
        plot_means(axes, select(low, p=sizes[i], alpha=alphas[j]), "n")
        top, bottom = i == 0, i == len(sizes) - 1
        label(axes, f"α = {alphas[j]:g}" * top, "n" * bottom, f"p = {sizes[i]}" * (j == 0))
    return finish(figure, TITLES[measure], note)


def supplement_high(summary: pd.DataFrame) -> Picture:
    """Every measure against alpha in high dimensions."""
    high = regimes(summary)["high"]
    figure, panels = grid(3, 3)
    measures = [*PANELS[:5], "shd", "seconds"]
    for axes, measure in zip(panels.flat, measures, strict=False):
        plot_means(axes, select(high, measure=measure, algorithm=_shown(measure)[0]), "alpha")
        label(axes, measure, "alpha")
    for axes in panels.flat[len(measures) :]:
        axes.remove()
    return finish(figure, f"p = {high['p'].iloc[0]}, n = {high['n'].iloc[0]}", _shown("tdr")[1])


def score_histograms(scores: pd.DataFrame) -> Picture:
    """Differences in standard errors, beside the normal curve that pure chance would give."""
    measures = list(scores["measure"].unique())
    figure, panels = grid(2, len(measures), 1.7, sharex=True)
    reach = np.ceil(max(scores["z"].abs().max(), 4))
    edges, smooth = np.arange(-reach, reach + 0.1, 0.5), np.linspace(-reach, reach, 200)
    for row, (regime, part) in zip(panels, regimes(scores).items(), strict=True):
        for axes, measure in zip(row, measures, strict=True):
            z = select(part, measure=measure)["z"]
            axes.hist(z, edges, color="#a8a8a8", label="cells")
            axes.plot(smooth, stats.norm.pdf(smooth) * len(z) / 2, "k-", lw=1, label="chance alone")
            for side in (-3, 3):
                axes.axvline(side, color="k", linestyle=":", lw=0.8, label="three standard errors")
            y = f"{regime} dimensions" if axes is row[0] else ""
            label(
                axes, TITLES[measure].split(",")[0] * (regime == "low"), "z" * (regime == "high"), y
            )
    return finish(figure, "Our means less the published ones, in standard errors", _CALIBRATED)

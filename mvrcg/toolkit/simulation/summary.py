"""From the runs of `simulate` to the tables and the plot of a paper."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from mvrcg.paper.errors import InputError
from mvrcg.paper.measures import MEASURES
from mvrcg.paper.names import as_list, listed
from mvrcg.toolkit import latex
from mvrcg.toolkit.simulation.scoring import OF_ORIENTATION
from mvrcg.toolkit.simulation.statistics import Interval, Mean, means, with_error

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEASURES = *MEASURES, *OF_ORIENTATION, "seconds"
_ALONG = "bidirected", "degree", "n", "p", "alpha"  # the first that varies is a plot's x axis


class Summary:
    """The means and the paired differences of simulated runs, setting by setting.

    Nothing is pooled over settings, and every number says how many runs it rests on. A run counts
    only where its measure has a value: a failed run has none, and an empty graph has no `tdr`.

    Parameters
    ----------
    runs
        What `simulate` returned. Every column but `algorithm`, `rep`, `error` and the measures
        describes the setting. So to join two simulations, give each a column that tells them apart.

    Examples
    --------
    >>> methods = {"spc": "spc", "tmpc": "tmpc"}
    >>> runs = mvrcg.simulate(methods, p=[10], n=[500], alphas=[0.01], reps=5, workers=1)
    >>> mvrcg.Summary(runs).differences("spc")[["algorithm", "pairs"]]
      algorithm  pairs
    0      tmpc      5
    """

    def __init__(self, runs: pd.DataFrame) -> None:
        if (
            not isinstance(runs, pd.DataFrame)
            or not {"algorithm", "rep"} <= set(runs)
            or runs.empty
        ):
            raise InputError("a summary needs the runs that `simulate` returned")
        self._runs = runs
        self._settings = [v for v in runs if v not in ("algorithm", "rep", "error", *_MEASURES)]
        if runs.duplicated(["algorithm", "rep", *self._settings]).any():
            raise InputError(
                "some runs have the same method, setting and rep. If they come from different "
                'simulations, tell those apart, as with runs.assign(noise="uniform")'
            )

    def _measures(self, measures: Any) -> list[str]:
        known = [name for name in _MEASURES if name in self._runs]
        if unknown := [name for name in as_list(measures) if name not in known]:
            raise InputError(
                f"the runs have no measure {listed(unknown)}, only {listed(known, 12)}"
            )
        return as_list(measures)

    def means(self, measures: str | Sequence[str] = ("tpr", "tdr", "shd")) -> pd.DataFrame:
        """For each setting, method and measure: the `mean`, its standard error `se`, and the number
        of `runs` that it rests on, out `of` so many."""
        return means(self._runs, self._measures(measures), [*self._settings, "algorithm"])

    def differences(self, baseline: str, measure: str = "shd") -> pd.DataFrame:
        """For each setting and method: its mean `difference` from the `baseline` on the same
        samples, the ends `low` and `high` of a 95% interval, and the `pairs` of runs, out `of` so
        many."""
        (measure,), methods = self._measures([measure]), self._runs["algorithm"].unique()
        if baseline not in methods:
            raise InputError(f"the baseline {baseline!r} is none of {listed(methods, 12)}")
        rows = []
        for setting, runs in self._runs.groupby(self._settings, sort=False, dropna=False):
            values = runs.pivot(index="rep", columns="algorithm", values=measure).reindex(
                columns=methods
            )
            for method in (name for name in methods if name != baseline):
                paired = (values[method] - values[baseline]).dropna()
                rows.append(
                    (*setting, method, *Mean.of(paired).interval(), len(paired), len(values))
                )
        header = [*self._settings, "algorithm", "difference", "low", "high", "pairs", "of"]
        return pd.DataFrame(rows, columns=header)

    def table(self, measure: str = "shd", baseline: str | None = None) -> pd.DataFrame:
        """For reading: a row for each setting, and a column for each method. A cell has the mean ±
        its standard error or, given a `baseline`, the paired difference with its interval. The
        number of runs follows in square brackets."""
        if baseline is None:
            cells = self.means([measure])
            texts, counts = list(map(_mean_text, cells["mean"], cells["se"])), cells["runs"]
        else:
            cells = self.differences(baseline, measure)
            numbers = cells[["difference", "low", "high"]].itertuples(index=False)
            texts, counts = [_difference_text(Interval(*row)) for row in numbers], cells["pairs"]
        cells["text"] = [
            f"{text} [{count}]" if count == of else f"{text} [{count} of {of}]"
            for text, count, of in zip(texts, counts, cells["of"], strict=True)
        ]
        table = cells.pivot(index=self._settings, columns="algorithm", values="text")
        rows = cells.set_index(self._settings).index.unique()
        return (
            table.reindex(index=rows, columns=cells["algorithm"].unique())
            .fillna("")
            .rename_axis(columns=None)
        )

    def to_latex(self, measure: str = "shd", baseline: str | None = None) -> str:
        """`table` as a tabular environment, which needs no package."""
        table = self.table(measure, baseline).reset_index()
        rows = [table.columns, *table.itertuples(index=False)]
        return latex.tabular([[latex.escaped(str(cell)) for cell in row] for row in rows])

    def plot(
        self, measures: str | Sequence[str] = ("tpr", "tdr", "shd"), x: str | None = None
    ) -> "Figure":
        """Each method's means ± their standard errors along the setting `x`, with a column of
        panels for each measure and a row for each of the other settings."""
        from mvrcg.toolkit.drawing.means import draw_means  # loads matplotlib

        varying = [name for name in self._settings if self._runs[name].nunique(dropna=False) > 1]
        if x is None:
            x = next((name for name in _ALONG if name in varying), (varying or self._settings)[0])
        if x not in self._settings:
            raise InputError(f"x must be one of {listed(self._settings, 12)}, not {x!r}")
        return draw_means(self.means(measures), x, [name for name in self._settings if name != x])


def _mean_text(mean: float, se: float) -> str:
    if math.isnan(mean):
        return "none"
    return f"{mean:.3g}" if math.isnan(se) else with_error(mean, se)


def _difference_text(found: Interval) -> str:
    return _mean_text(found.estimate, math.nan) if math.isnan(found.low) else str(found)

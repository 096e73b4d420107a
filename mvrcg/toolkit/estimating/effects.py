"""The effect of one variable on another, by regression on the variables that the graph names."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name, listed, locate, plain
from mvrcg.toolkit.data.dataset import Dataset
from mvrcg.toolkit.data.variable import NOMINAL, level_text
from mvrcg.toolkit.estimating.adjustment import adjustments_for
from mvrcg.toolkit.estimating.coefficients import regression_of
from mvrcg.toolkit.estimating.regression import Estimate
from mvrcg.toolkit.estimating.wording import interval, unit_of
from mvrcg.toolkit.learning.result import Result
from mvrcg.toolkit.options import option

ASSUMPTIONS = (
    "To read this as causal you must assume that the graph is right, that no arrow hides an "
    "unmeasured common cause, that the effects add up, and that the outcome did not decide which "
    "rows were observed. The interval takes the graph as given."
)


@dataclass(frozen=True, repr=False)
class Effect:
    """By how much a cause changes an outcome, in the data's own units.

    Attributes
    ----------
    cause, outcome, unit
        The two variables, and in words what the numbers measure.
    level, reference
        For a binary or nominal cause, the two levels that are compared.
    estimate, low, high
        The total effect in the learned chain graph, and a 95% interval. If equivalent graphs give
        other effects, the interval covers all of theirs.
    range
        The least and the greatest estimate over the equivalent graphs.
    adjusted_for
        The variables that the regression for `estimate` holds fixed.
    direct, direct_range, direct_adjusted_for
        The same for the direct effect. `direct` has `estimate`, `low` and `high`.
    table
        The total and the direct effect of each level, under each adjustment that is possible.
    undecided
        The edges whose orientation the effect depends on.
    notes
        What would settle those, and what must be assumed.

    Examples
    --------
    >>> known = mvrcg.Knowledge([["X"], ["Y"]])
    >>> analysis = mvrcg.analyse("data/ggm/glucose.csv", columns=["X", "Y"], knowledge=known)
    >>> analysis.effect("X", "Y").high < 0
    True
    """

    cause: Name
    outcome: Name
    unit: str
    level: str | None
    reference: str | None
    estimate: float
    low: float
    high: float
    range: tuple[float, float]
    adjusted_for: tuple[Name, ...]
    direct: Estimate
    direct_range: tuple[float, float]
    direct_adjusted_for: tuple[Name, ...]
    table: pd.DataFrame = field(compare=False)
    undecided: tuple[tuple[Name, Name], ...]
    notes: tuple[str, ...]

    def lines(self) -> list[str]:
        """The answer in words, as it is printed."""
        lines = [f"The effect of {self.cause!r} on {self.outcome!r}, {self.unit}:"]
        for (kind, level), rows in self.table.groupby(["effect", "level"], sort=False):
            first, least, most = rows.iloc[0], rows["estimate"].min(), rows["estimate"].max()
            text = interval(Estimate(first["estimate"], rows["low"].min(), rows["high"].max()))
            name = f"{kind.capitalize()} effect" + f" of {self.cause} = {level}" * bool(level)
            if first["adjusted_for"] is None:
                text = text if least < most else "0"
                text += ", since the graph leaves no such path"
            else:
                text += f", adjusted for {listed(first['adjusted_for'], 12) or 'nothing'}"
            if least < most:
                text += f". Equivalent graphs give estimates from {least:.3g} to {most:.3g}"
            lines.append(f"{name}: {text}.")
        return [*lines, *self.notes]

    def __str__(self) -> str:
        return "\n".join(self.lines())

    __repr__ = __str__


def check_question(data: Dataset, cause: Name, outcome: Name, level: Any = None) -> None:
    if data[cause] is data[outcome]:
        raise InputError(f"an effect needs two variables, not {cause!r} twice")
    if data[outcome].kind == NOMINAL:
        raise InputError(
            f"{outcome!r} has unordered levels, so no one number measures an effect on it. Merge "
            f"them into two, or give them an order, in the codebook ({option('codebook')})"
        )
    if level is not None and level_text(plain(level)) not in data[cause].compared:
        raise InputError(f"{cause!r} has no level {level!r} to compare with a reference")


def effect_of(
    result: Result, data: Dataset, cause: Name, outcome: Name, level: Any = None
) -> Effect:
    check_question(data, cause, outcome, level)
    names = result.chain_graph.nodes
    x, y = (locate(name, result.chain_graph._index) for name in (cause, outcome))
    bent, rows = {u for u, _ in result.curved} - {cause}, list[Any]()
    kinds, undecided = adjustments_for(result, x, y)
    levels = [row.level for row in regression_of(data, outcome, [cause])]
    chosen = levels[0] if level is None else level_text(plain(level))
    for kind, adjustments in kinds.items():
        for given in adjustments:
            if given is None:
                rows += [(kind, name, 0.0, 0.0, 0.0, None) for name in levels]
                continue
            others = tuple(names[v] for v in sorted(given))
            found = regression_of(data, outcome, [cause, *others], bent)
            rows += [(kind, row.level, *row.found, others) for row in found if row.tail == cause]
    table = pd.DataFrame(rows, columns=["effect", "level", *Estimate._fields, "adjusted_for"])
    total, direct = (
        _summary(table[(table["effect"] == k) & (table["level"] == chosen)]) for k in kinds
    )
    pairs = tuple((names[u], names[v]) for u, v in sorted(undecided))
    return Effect(
        cause=cause,
        outcome=outcome,
        unit=unit_of(data[cause], data[outcome], bool(chosen)),
        level=chosen or None,
        reference=data[cause].reference if chosen else None,
        **total[0]._asdict(),
        range=total[1],
        adjusted_for=total[2],
        direct=direct[0],
        direct_range=direct[1],
        direct_adjusted_for=direct[2],
        table=table,
        undecided=pairs,
        notes=_notes(result, cause, outcome, pairs),
    )


def _summary(rows: pd.DataFrame) -> tuple[Estimate, tuple[float, float], tuple[Name, ...]]:
    """The first row is that of the learned chain graph."""
    estimates = rows["estimate"].tolist()
    first = Estimate(estimates[0], float(rows["low"].min()), float(rows["high"].max()))
    return first, (min(estimates), max(estimates)), rows["adjusted_for"].iloc[0] or ()


def _notes(
    result: Result, cause: Name, outcome: Name, undecided: Sequence[tuple[Name, Name]]
) -> tuple[str, ...]:
    notes = []
    if undecided:
        edges = "; ".join(f"{u} and {v}" for u, v in undecided)
        notes.append(
            f"The data do not decide the orientation between {edges}. An arrow there may point the "
            "other way, or be a bidirected edge. To settle it, say which variable is earlier, with "
            f"{option('block')}."
        )
    if any(u == cause or v == outcome for u, v in result.curved):
        notes.append("The graph has curves here, so the effect is an average slope.")
    return (*notes, ASSUMPTIONS)

"""Estimates and their units in words."""

import math
from typing import Any

from mvrcg.paper.names import Name
from mvrcg.toolkit.analysis.sample import Estimate, Sample
from mvrcg.toolkit.independence.kinds import MEASUREMENT, ORDINAL


def level_text(level: Any) -> str:
    if isinstance(level, int | float):
        return f"{level:.15g}"
    return str(level)


def interval(found: Estimate) -> str:
    """With two significant figures of the interval's half width."""
    width = (found.high - found.low) / 2
    digits = max(1 - math.floor(math.log10(width)), 0) if 0 < width < math.inf else 2
    estimate, low, high = (f"{x:,.{digits}f}" if digits < 9 else f"{x:.3g}" for x in found)
    return f"{estimate} ({low} to {high})"


def unit_of(sample: Sample, cause: Name, outcome: Name) -> str:
    """What the coefficient of the cause measures."""

    def step(name: Name) -> str:
        worded = sample.kinds[name] == ORDINAL and isinstance(sample.levels(name)[0], str)
        return "level" if worded and not sample.levels(name)[0].isdecimal() else "unit"

    change = f"in {step(outcome)}s of {outcome}"
    if sample.is_categorical(outcome):
        level = level_text(sample.levels(outcome)[1])
        change = f"as a difference in the probability of {outcome} = {level}"
    if sample.is_categorical(cause):
        return f"{change}, against {cause} = {level_text(sample.levels(cause)[0])}"
    return f"{change}, for one {step(cause)} of {cause}"


def kind_text(kind: str) -> str:
    return "continuous" if kind == MEASUREMENT else kind

"""The signs that a table is not what the model assumes. Each check returns its warnings."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from mvrcg.fast.threads import serial_blas
from mvrcg.toolkit.analysis.checks import columns, design, graph, rows, values
from mvrcg.toolkit.analysis.checks.case import Case

_OF_THE_ROWS = (
    design.groups,
    design.restarted_groups,
    design.sampling_weights,
    design.counts,
    design.time_series,
    rows.repeated,
)
_OF_COLUMNS = (
    design.drift,
    rows.other_unit,
    values.piles,
    values.straight_lines,
    columns.constant_sum,
    columns.censored_time,
)
_OF_THE_GRAPH = rows.too_few, rows.influential, graph.differing_slopes, graph.caused_background


class Checked(NamedTuple):
    """The warnings, by what they bear on."""

    of_the_rows: list[str]
    of_columns: list[str]
    of_the_graph: list[str]


def run_checks(case: Case) -> Checked:
    def run(checks: Sequence[Callable[[Case], list[str]]]) -> list[str]:
        return [warning for check in checks for warning in check(case)]

    if case.data.matrix_n:  # a matrix has no rows to look at
        return Checked([], [], run([rows.too_few, graph.caused_background]))
    with serial_blas:
        return Checked(run(_OF_THE_ROWS), run(_OF_COLUMNS), run(_OF_THE_GRAPH))

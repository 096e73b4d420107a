"""The signs that a table is not what the model assumes. Each check returns its warnings."""

from mvrcg.fast.threads import serial_blas
from mvrcg.toolkit.analysis.checks import columns, design, graph, rows, values
from mvrcg.toolkit.analysis.checks.case import Case

CHECKS = (
    design.groups,
    design.sampling_weights,
    design.counts,
    design.time_series,
    design.drift,
    rows.too_few,
    rows.repeated,
    rows.influential,
    rows.other_unit,
    values.piles,
    values.straight_lines,
    columns.constant_sum,
    columns.censored_time,
    graph.differing_slopes,
    graph.caused_background,
)


def run_checks(case: Case) -> list[str]:
    if case.data.matrix_n:  # a matrix has no rows to look at
        return rows.too_few(case) + graph.caused_background(case)
    with serial_blas:
        return [warning for check in CHECKS for warning in check(case)]

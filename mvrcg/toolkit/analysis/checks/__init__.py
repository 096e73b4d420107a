"""The signs that a table is not what the model assumes. Each check returns its warnings."""

from mvrcg.fast.threads import serial_blas
from mvrcg.toolkit.analysis.checks import columns, design, graph, rows
from mvrcg.toolkit.analysis.checks.case import Case

CHECKS = (
    design.groups,
    design.sampling_weights,
    design.counts,
    design.time_series,
    rows.too_few,
    rows.repeated,
    rows.influential,
    columns.zeros_for_missing,
    columns.constant_sum,
    columns.censored_time,
    graph.differing_slopes,
    graph.caused_background,
)


def run_checks(case: Case) -> list[str]:
    if case.sample.n is not None:  # a matrix has no rows to look at
        return rows.too_few(case) + graph.caused_background(case)
    with serial_blas:
        return [warning for check in CHECKS for warning in check(case)]

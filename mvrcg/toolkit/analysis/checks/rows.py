"""Signs that the graph rests on too few rows."""

import math
from itertools import chain

import numpy as np
import scipy

from mvrcg.fast.native import Bools, Floats, Ints
from mvrcg.paper.names import grouped, listed
from mvrcg.toolkit.analysis.checks.case import MOST_VARIABLES, Case
from mvrcg.toolkit.caveat import Caveat, on_graph, on_rows, on_values
from mvrcg.toolkit.data.variable import BINARY, NOMINAL
from mvrcg.toolkit.graphs.statements import Statement, edge_conditions, stated_independences
from mvrcg.toolkit.learners.result import NamedPair
from mvrcg.toolkit.least_squares import orthonormal, partial_products

# In robust standard deviations: a value that may be an outlier, and one that surely is.
_FAR, _GROSS = 4.5, 8.0
# The p-values of no sign of dependence, of a clear one, and of one beyond doubt.
_NONE, _CLEAR, _PLAIN = 0.05, 0.005, 1e-6
_SINGULAR = 1e-11
# Rows in another unit: at least so many and at most this share, beyond an empty stretch of so many
# standard deviations on the log scale, and of at least this logarithm of a factor.
_LEAST_APART, _MOST_APART, _APART, _LEAST_FACTOR = 3, 0.2, 3.0, 0.4
_LEAST_ROWS = 50  # in fewer, chance leaves such stretches


def too_few(case: Case) -> list[Caveat]:
    n, p = case.result.n or 0, len(case.names)
    if n >= max(30, 2 * p):
        return []
    text = f"There are very few rows, {n} for {p} variables, so expect many edges to be missed."
    return [on_graph(text)]


def repeated(case: Case) -> list[Caveat]:
    if case.intake.given.counts is not None or not 1 < len(case.continuous) <= MOST_VARIABLES:
        return []
    frame = case.intake.frame
    frame = frame[frame.count(axis=1) > 0.8 * frame.shape[1]]
    distinct = frame.drop_duplicates()
    if (copies := len(frame) - len(distinct)) < max(3, len(frame) / 50):
        return []
    # The pairs of rows that would agree by chance, were the columns independent.
    shares = (column.value_counts(normalize=True) for _, column in distinct.items())
    if copies < 50 * math.comb(len(frame), 2) * math.prod(float(s @ s) for s in shares):
        return []
    return [
        on_rows(
            f"{copies:,} rows repeat others exactly, which leaves {len(distinct):,} different "
            "ones. Copies make chance look like evidence, so edges may be false. Remove them "
            "unless they are separate cases."
        )
    ]


def influential(case: Case) -> list[Caveat]:
    """A few outlying rows, or the few rows of a rare level, that make or hide an edge."""
    if len(case.names) > MOST_VARIABLES or len(case.intake.frame) < 20:
        return []
    most = min(max(5, len(case.intake.frame) // 50), 10)
    distances = _distances(case, most)
    made, hidden, rows = list[NamedPair](), list[NamedPair](), set[int]()
    for statement in [
        *edge_conditions(case.marks),
        *stated_independences(case.marks, case.known.context, 300),
    ]:
        u, v, given = statement
        pair = case.names[u], case.names[v]
        far = distances[:, [u, v, *given]].max(axis=1) > _FAR
        if far.any() and NOMINAL not in (case.data[name].kind for name in pair):
            joined = v in case.marks.adj[u]
            if len(deciding := _deciding_rows(case, statement, far, most, joined)):
                (made if joined else hidden).append(pair)
                rows.update(deciding.tolist())
    findings = []
    if made:
        findings.append(f"no edge would join {grouped(made, 6)}")
    if hidden:
        findings.append(f"an edge would join {grouped(hidden, 6)}")
    if findings:
        return [
            on_graph(
                f"The graph rests on {case.rows_named(sorted(rows))}. Without "
                f"{'it' if len(rows) == 1 else 'them'}, {', and '.join(findings)}. Check for "
                "errors.",
                *chain(*made, *hidden),
            )
        ]
    # Ranks tame an outlier in the search, but not in the estimates.
    ordered = np.sort(distances[:, case.continuous], axis=0)
    apart = [
        j
        for j, top, next_ in zip(case.continuous, ordered[-1], ordered[-most - 1], strict=True)
        if top > _GROSS and next_ < 3.5
    ]
    gross = np.flatnonzero((distances[:, apart] > _GROSS).any(axis=1)).tolist()
    if not gross:
        return []
    names = [case.names[j] for j in apart]
    text = f"In {listed(names)}, the values lie far from all others in {case.rows_named(gross)}."
    return [on_values(f"{text} Check for errors there.", *names)]


def other_unit(case: Case) -> list[Caveat]:
    """Some rows whose values lie together, far from all others, and at a multiple of them."""
    found, rows = {}, set[int]()
    for j in case.continuous:
        values = case.data.values[:, j]
        if not np.nanmin(values) > 0 or len(values) < _LEAST_ROWS:
            continue
        logs = np.sort(np.log(values[~np.isnan(values)]))
        steps = np.diff(logs)
        cut = int(steps.argmax()) + 1
        few, rest = sorted((logs[:cut], logs[cut:]), key=len)
        is_few = _LEAST_APART <= len(few) <= _MOST_APART * len(logs) and few[0] < few[-1]
        if is_few and steps.max() > max(_APART * rest.std(), _LEAST_FACTOR):
            found[case.names[j]] = np.exp(np.median(few) - np.median(rest))
            rows.update(np.flatnonzero(np.isin(np.log(values), few)).tolist())
    if not found:
        return []
    factors = " and ".join(dict.fromkeys(f"{float(f'{x:.1g}'):g}" for x in found.values()))
    return [
        on_values(
            f"In {listed(found)}, the values of {case.rows_named(sorted(rows))} lie far from all "
            f"others, at about {factors} times their size. If they are in another unit, they make "
            "false edges: convert them.",
            *found,
        )
    ]


def _distances(case: Case, most: int) -> Floats:
    """How far each value lies from the rest of its column. A rare level is infinitely far."""
    distances = np.zeros(case.intake.frame.shape)
    for j, values in zip(case.continuous, case.values.T, strict=True):
        low, centre, high = np.nanquantile(values, [0.1, 0.5, 0.9])
        # Each side has its own scale, so that a long tail is not taken for outliers.
        sd = (
            np.maximum(np.where(values > centre, high - centre, centre - low), (high - low) / 4)
            / 1.28
        )
        distances[:, j] = np.nan_to_num(np.abs(values - centre) / np.where(sd, sd, np.inf))
    for j, name in enumerate(case.names):
        if case.data[name].kind == BINARY:
            column = case.data.codes(name)
            for level in (column == 0, column == 1):
                distances[level, j] = np.inf if level.sum() <= min(2 * most, len(level) / 20) else 0
    return distances


def _deciding_rows(case: Case, statement: Statement, far: Bools, most: int, joined: bool) -> Ints:
    """The fewest of the far rows that reverse the verdict of a regression, if `most` can."""
    u, v, *given = (case.names[j] for j in (*statement[:2], *statement[2]))
    u, v = (v, u) if (v, u) in case.result.curved else (u, v)
    parts = [v], [u], given
    bent = {u} if (u, v) in case.result.curved else set()
    y, x, rest = (case.columns(part, bent) for part in parts)
    columns = np.hstack([y, x[:, :1], rest])
    kept = np.isnan(columns).sum(axis=1) == 0
    candidates = np.flatnonzero(far & kept)

    if not len(candidates):
        return candidates
    table = np.hstack([rest, x, y])
    table -= table[kept].mean(axis=0)
    table = np.column_stack([np.ones(len(y)), table])
    table /= np.maximum(np.linalg.norm(table[kept], axis=0), 1e-300)
    products, first = table[kept].T @ table[kept], 1 + rest.shape[1]

    def pvalue(products: Floats) -> float:
        """From the sums of products, of which a row is quickly taken out."""
        last = len(products) - 1
        without, within = (
            partial_products(products, [last], range(k)).item() for k in (first, last)
        )
        if without < _SINGULAR:  # constant, without those rows
            return 1.0
        statistic = products[0, 0] * kept.sum() * max(1 - within / without, 0)
        return float(scipy.special.chdtrc(x.shape[1], statistic))

    if (pvalue(products) < _CLEAR) != joined:
        return candidates[:0]
    leverage = (orthonormal(columns[kept] - columns[kept].mean(axis=0))[far[kept]] ** 2).sum(axis=1)
    for size in (np.abs(y[candidates, 0] * x[candidates, 0]), leverage):  # two ways to rank them
        order = candidates[np.argsort(-size.round(9), kind="stable")][:most]
        taken_out = np.cumsum(table[order, :, None] * table[order, None, :], axis=0)
        for k, part in enumerate(taken_out, 1):
            if pvalue(products - part) > _NONE if joined else pvalue(products - part) < _PLAIN:
                return order[:k]
    return candidates[:0]

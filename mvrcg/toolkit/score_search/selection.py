"""Refitting a trial graph near its changes, while dropping edges that no longer pay and adding
those that now would."""

import numpy as np

from mvrcg.fast.native import Floats, lean_kernel
from mvrcg.toolkit.likelihood import ricf
from mvrcg.toolkit.likelihood.ricf import (
    COLUMNS,
    N_COLUMNS,
    N_MEMBERS,
    NEIGHBOUR,
    SPLINE_START,
    START,
    WORK,
    Model,
    Workspace,
    add_row,
    pseudo_variable,
)
from mvrcg.toolkit.likelihood.terms import CONTINUOUS, END, FIRST, SPLINE, SPLINE_END
from mvrcg.toolkit.score_search.ordering import condition
from mvrcg.toolkit.score_search.state import (
    ARROW_PRICE,
    BACKWARD,
    BOTH,
    DEVIANCE,
    DIRTY,
    EXTRA_PRICE,
    N_DIRTY,
    NONE,
    PENALTY,
    QUEUE,
    ROWS,
    SCORE,
    State,
    beyond_likelihood,
    change,
    climb,
    edge_of,
    exhausted,
    extra_parameters,
    kind_in_layers,
    put_edge,
    touch,
)

TIE = 1e-4  # equivalent graphs differ by rounding error, which must decide nothing
_SETTLED = 0.03  # a round of steps that gains less than this is the last
_MOST_ROUNDS = 12


@lean_kernel
def _step(state: State, v: int, prune: bool, spared: int) -> None:
    """Refit v. With `prune`, drop its worst arrowhead for as long as that pays."""
    model, work, numbers = state.model, state.work, state.numbers
    gram, starts, d, n = work.gram, work.terms[START], model.degree[v, 0], numbers[ROWS]
    own, before = model.spans[v, END] - model.spans[v, FIRST], ricf.take_out(model, work, v)
    crowded = starts[d] + own > max(d + 1, n / 2)  # its likelihood would mean nothing
    if crowded or not ricf.regress(model, work, v):
        state.totals[0, DEVIANCE] = np.inf
        return
    while prune:
        least, worst = -TIE, -1
        for r in range(d):
            u, role = model.arrowheads[v, r, 0], model.arrowheads[v, r, 1]
            if gram[starts[r], starts[r]] and u != spared and not state.banned[u, v] >> NONE & 1:
                bend, end = work.terms[SPLINE_START, r], starts[r + 1]
                if not gram[end - 1, end - 1]:  # its spline is dropped
                    end = bend
                loss = ricf.log_ratio_without(work, own, starts[r], end)
                rise = n * (loss - (end - bend) * work.spline_price) - numbers[ARROW_PRICE + role]
                rise -= numbers[EXTRA_PRICE] * extra_parameters(model, u, v)
                if rise < least - TIE:
                    least, worst = rise, r
        if worst < 0:
            break
        ricf.drop_terms(work, own, starts[worst], starts[worst + 1])
    state.totals[0, DEVIANCE] += n * (ricf.put_back(model, work, v) - before)
    for r in range(d - 1, -1, -1):  # a removal moves the last arrowhead forwards
        if not gram[starts[r], starts[r]]:
            put_edge(model, state.totals, model.arrowheads[v, r, 0], v, NONE)


@lean_kernel
def variances_given_parents(model: Model, corr: Floats, v: int, c: int, rows: Floats) -> None:
    """Given v's parents, row 0 gets each column's variance, and row 1 its covariance with c."""
    for x in range(len(corr)):
        rows[0, x], rows[1, x] = 1.0, corr[c, x]
    for r in range(model.degree[v, 1]):
        condition(corr, rows, r, model.sources[v, r])


@lean_kernel
def explained(rows: Floats, row: int, first: int, end: int) -> float:
    """The variance that these columns explain, each taken alone, by their covariances in `row`."""
    total = 0.0
    for x in range(first, end):
        if rows[0, x] > 1e-9:
            total += rows[row, x] ** 2 / rows[0, x]
    return total


@lean_kernel
def _residual_covariances(model: Model, work: Workspace, c: int) -> None:
    """Z_c's covariances with each X (the last row of `vectors`) and each Z (the one before)."""
    vectors, q, columns = work.vectors, len(work.corr), work.places[COLUMNS]
    with_x, with_z = len(vectors) - 1, len(vectors) - 2
    for x in range(q):
        columns[x] = x
    work.counts[N_COLUMNS] = q
    pseudo_variable(model, work, c, 0)
    for x in range(q):
        vectors[with_x, x], vectors[with_z, x] = vectors[1, x], 0.0
    for w in range(len(model.degree)):
        for x in range(model.spans[w, FIRST], model.spans[w, END]):
            with_e = vectors[with_x, x]
            for r in range(model.degree[w, 1]):
                with_e -= model.weights[x, r] * vectors[with_x, model.sources[w, r]]
            work.counts[WORK] += 2 + add_row(vectors, with_z, model.inverse, x, with_e, columns, q)


@lean_kernel
def _best_addition(state: State, v: int) -> int:
    """In layers: the vertex whose edge to v promises most by a score test, or -1."""
    model, vectors, inverse = state.model, state.work.vectors, state.model.inverse
    spans, n, gains = model.spans, state.numbers[ROWS], vectors[-3]
    for u in range(len(spans)):
        gains[u] = 0.0
    for c in range(spans[v, FIRST], spans[v, END]):
        _residual_covariances(model, state.work, c)
        variances_given_parents(model, state.work.corr, v, c, vectors)
        for u in range(len(spans)):
            if kind_in_layers(state.lists, u, v) == BOTH:  # Z_u as it would be without c
                for x in range(spans[u, FIRST], spans[u, END]):
                    covariance = vectors[-2, x] - inverse[x, c] * vectors[-2, c] / inverse[c, c]
                    variance = inverse[x, x] - inverse[x, c] ** 2 / inverse[c, c]
                    gains[u] += covariance**2 / (inverse[c, c] * max(variance, 1e-9))
                continue
            gains[u] += explained(vectors, -1, spans[u, FIRST], spans[u, END]) / inverse[c, c]
            if spans[v, CONTINUOUS] and spans[u, SPLINE_END]:
                bend = explained(vectors, -1, spans[u, SPLINE], spans[u, SPLINE_END])
                price = (spans[u, SPLINE_END] - spans[u, SPLINE]) * state.work.spline_price
                gains[u] += max(bend / inverse[c, c] - price, 0.0)
    most, best = 0.0, -1
    for u in range(len(spans)):
        kind = kind_in_layers(state.lists, u, v)
        if u == v or kind == BACKWARD or state.banned[u, v] >> kind & 1:
            continue
        price = state.numbers[ARROW_PRICE + (kind == BOTH)]
        price += state.numbers[EXTRA_PRICE] * extra_parameters(model, u, v)
        # The test ignores what the new regressor shares with the others, so it runs low.
        gain = n * gains[u] - 0.7 * price
        if gain > most + TIE and edge_of(model, u, v) == NONE:
            most, best = gain, u
    return best


@lean_kernel
def _overfull(state: State) -> bool:
    """With as many columns as rows, the likelihood of a component has no maximum."""
    model, n = state.model, state.numbers[ROWS]
    for i in range(state.counters[N_DIRTY] if n < 2 * len(model.inverse) else 0):
        m, count = climb(model, state.lists, state.counters, state.lists[DIRTY, i], False), 0
        for j in range(m):
            w = state.lists[QUEUE, j]
            count += model.spans[w, END] - model.spans[w, FIRST] + model.degree[w, 1]
        if m > 1 and count >= n - 1:
            return True
    return False


@lean_kernel
def relax(state: State, spared: tuple[int, int], grow: bool, allowance: float) -> float:
    """Take steps at the changed vertices and then around them. Returns the rise in the score.

    It gives up once the rise seems bound to stay over `allowance`. The edge `spared` is not
    dropped, so that a move can climb.
    """
    model, work, lists, counters = state.model, state.work, state.lists, state.counters
    rise = np.inf
    for turn in range(_MOST_ROUNDS):
        joint = False
        for i in range(counters[N_DIRTY]):
            v = lists[DIRTY, i]
            alone = True
            for r in range(model.degree[v, 0]):
                alone &= model.arrowheads[v, r, 1] != NEIGHBOUR
                if turn == 2 and model.arrowheads[v, r, 1] == NEIGHBOUR:
                    touch(model, work, lists, counters, model.arrowheads[v, r, 0])
            other = spared[0] + spared[1] - v if v in spared else -1
            u = v  # until the neighbours have had a step, their residuals would mislead
            for attempt in range(4):
                _step(state, v, alone or turn > 0, other)
                if not (
                    grow and 0 < turn < 4 and attempt < 3 and state.totals[0, DEVIANCE] < np.inf
                ):
                    break
                last, u = u, _best_addition(state, v)
                if (
                    u < 0
                    or u in (last, other)
                    or not change(state, u, v, kind_in_layers(lists, u, v))
                ):
                    break
            if not state.totals[0, DEVIANCE] < np.inf or exhausted(work, counters, state.stop):
                return np.inf
            joint |= not alone
        was = rise
        rise = (
            state.totals[0, DEVIANCE] + beyond_likelihood(state, 0.0, 0.0) - state.totals[1, SCORE]
        )
        if not (joint or grow or work.counts[N_MEMBERS] > counters[N_DIRTY]):
            break
        hope = 2 * (was - rise) + (state.numbers[PENALTY] / 3 if turn < 3 else 0.0)
        if (turn > 2 and was - rise < _SETTLED) or rise - hope > allowance:
            break
    return np.inf if rise < allowance and _overfull(state) else rise

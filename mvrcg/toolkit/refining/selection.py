"""Refitting a trial graph near its changes, while dropping edges that no longer pay and adding
those that now would."""

import numpy as np

from mvrcg.fast.native import Floats, lean_kernel
from mvrcg.toolkit.fitting.ricf import (
    COLUMNS,
    N_COLUMNS,
    N_MEMBERS,
    NEIGHBOUR,
    WORK,
    Model,
    Workspace,
    add_row,
    pseudo_variable,
    put_back,
    take_out,
)
from mvrcg.toolkit.refining.ordering import condition
from mvrcg.toolkit.refining.state import (
    ARROW_PRICE,
    BACKWARD,
    BOTH,
    DEVIANCE,
    DIRTY,
    N_DIRTY,
    NONE,
    PENALTY,
    QUEUE,
    ROWS,
    SCORE,
    SINGULAR_BELOW,
    State,
    beyond_likelihood,
    change,
    climb,
    edge_of,
    exhausted,
    kind_in_layers,
    put_edge,
    touch,
)
from mvrcg.toolkit.sweep import eliminate, regress

TIE = 1e-4  # equivalent graphs differ by rounding error, which must decide nothing
_SETTLED = 0.03  # a round of steps that gains less than this is the last
_MOST_ROUNDS = 12


@lean_kernel
def _step(state: State, v: int, prune: bool, spared: int) -> None:
    """Refit v. With `prune`, drop its worst arrowhead for as long as that pays."""
    model, gram, numbers = state.model, state.work.gram, state.numbers
    d, n = model.degree[v, 0], numbers[ROWS]
    before = take_out(model, state.work, v)
    if not regress(gram, d, numbers[SINGULAR_BELOW]):
        state.totals[0, DEVIANCE] = np.inf
        return
    while prune:
        least, worst = -TIE, -1
        for r in range(d):
            u, role = model.arrowheads[v, r, 0], model.arrowheads[v, r, 1]
            if gram[r, r] and u != spared and not state.banned[u, v] >> NONE & 1:
                loss = n * np.log1p(-(gram[r, d] ** 2) / (gram[r, r] * gram[d, d]))
                if loss - numbers[ARROW_PRICE + role] < least - TIE:
                    least, worst = loss - numbers[ARROW_PRICE + role], r
        if worst < 0:
            break
        eliminate(gram, d, worst, False)
    state.totals[0, DEVIANCE] += n * (put_back(model, state.work, v) - before)
    for r in range(d - 1, -1, -1):  # a removal moves the last arrowhead forwards
        if not gram[r, r]:
            put_edge(model, state.totals, model.arrowheads[v, r, 0], v, NONE)


@lean_kernel
def variances_given_parents(model: Model, corr: Floats, v: int, rows: Floats) -> None:
    """Row 0 gets each variable's variance given v's parents, and row 1 its covariance with v."""
    for u in range(len(corr)):
        rows[0, u], rows[1, u] = 1.0, corr[v, u]
    for r in range(model.degree[v, 1]):
        condition(corr, rows, r, model.sources[v, r])


@lean_kernel
def _residual_covariances(model: Model, work: Workspace, v: int) -> None:
    """Z_v's covariances with each X (the last row of `vectors`) and each Z (the one before)."""
    vectors, p, columns = work.vectors, len(work.corr), work.places[COLUMNS]
    with_x, with_z = len(vectors) - 1, len(vectors) - 2
    for u in range(p):
        columns[u] = u
    work.counts[N_COLUMNS] = p
    pseudo_variable(model, work, v, 0)
    for u in range(p):
        vectors[with_x, u], vectors[with_z, u] = vectors[1, u], 0.0
    for w in range(p):
        with_e = vectors[with_x, w]
        for r in range(model.degree[w, 1]):
            with_e -= model.weights[w, r] * vectors[with_x, model.sources[w, r]]
        work.counts[WORK] += 2 + add_row(vectors, with_z, model.inverse, w, with_e, columns, p)


@lean_kernel
def _best_addition(state: State, v: int) -> int:
    """In layers: the vertex whose edge to v promises most by a score test, or -1."""
    model, vectors, inverse = state.model, state.work.vectors, state.model.inverse
    _residual_covariances(model, state.work, v)
    variances_given_parents(model, state.work.corr, v, vectors)
    most, best = 0.0, -1
    for u in range(len(inverse)):
        kind = kind_in_layers(state.lists, u, v)
        if u == v or kind == BACKWARD or state.banned[u, v] >> kind & 1:
            continue
        covariance, variance = vectors[-1, u], vectors[0, u]
        if kind == BOTH:  # Z_u as it would be without v
            covariance = vectors[-2, u] - inverse[u, v] * vectors[-2, v] / inverse[v, v]
            variance = inverse[u, u] - inverse[u, v] ** 2 / inverse[v, v]
        gain = state.numbers[ROWS] * covariance**2 / (inverse[v, v] * max(variance, 1e-9))
        # The test ignores what the new regressor shares with the others, so it runs low.
        gain -= 0.7 * state.numbers[ARROW_PRICE + (kind == BOTH)]
        if gain > most + TIE and edge_of(model, u, v) == NONE:
            most, best = gain, u
    return best


@lean_kernel
def _overfull(state: State) -> bool:
    """With as many variables as rows, the likelihood of a component has no maximum."""
    model, n = state.model, state.numbers[ROWS]
    for i in range(state.counters[N_DIRTY] if n < 2 * len(model.degree) else 0):
        count = m = climb(model, state.lists, state.counters, state.lists[DIRTY, i], False)
        for j in range(m):
            count += model.degree[state.lists[QUEUE, j], 1]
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

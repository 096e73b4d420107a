"""Simulated annealing of a fitted graph. Work is counted and not timed, so runs repeat."""

import numpy as np

from mvrcg.fast.native import Floats, Ints, lean_kernel
from mvrcg.toolkit.likelihood.ricf import MEMBERS, N_MEMBERS, Model, sweep
from mvrcg.toolkit.likelihood.terms import CONTINUOUS, END, FIRST, SPLINE, SPLINE_END
from mvrcg.toolkit.score_search.moves import attempt, draw, uniform
from mvrcg.toolkit.score_search.selection import TIE, explained, relax, variances_given_parents
from mvrcg.toolkit.score_search.state import (
    BOTH,
    DEVIANCE,
    IN_SCOPE,
    LAYERED,
    NONE,
    QUEUE,
    ROWS,
    TRIAL,
    State,
    change,
    climb,
    edge_of,
    exhausted,
    finish,
    kind_in_layers,
    touch,
)


@lean_kernel
def anneal(state: State, candidates: Ints, temperature: float) -> None:
    """Make random moves until the budget is spent."""
    while not exhausted(state.work, state.counters, state.stop):
        allowance = TIE - temperature * np.log(uniform(state.counters))
        move = draw(state.model, state.lists, state.counters, candidates)
        finish(state, attempt(state, move, allowance) < allowance)


@lean_kernel
def add_edges(state: State, edges: Ints) -> None:
    """Give an empty graph those of `edges` that it has room for, of the nearest kind allowed."""
    model, lists, counters = state.model, state.lists, state.counters
    for e in range(len(edges)):
        u, v, kind = edges[e, 0], edges[e, 1], edges[e, 2]
        if counters[LAYERED]:
            kind = kind_in_layers(lists, u, v)
        elif state.banned[u, v] >> kind & 1:
            kind = BOTH
        if edge_of(model, u, v) == NONE and change(state, u, v, kind):
            for w in (u, v):
                m = count = climb(model, lists, counters, w, False)
                for i in range(m):
                    for r in range(model.degree[lists[QUEUE, i], 0]):
                        count += 1 - model.arrowheads[lists[QUEUE, i], r, 1]
                if (
                    m > 1
                    and count >= state.numbers[ROWS] - 1
                    and len(model.degree) * 2 > state.numbers[ROWS]
                ):
                    change(state, u, v, NONE)


@lean_kernel
def try_changes(state: State, changes: Ints, allowance: float) -> None:
    """Set all these edges, and keep them if the score rises by less than `allowance`."""
    made = True
    for e in range(len(changes)):
        made = made and change(state, changes[e, 0], changes[e, 1], changes[e, 2])
    finish(state, made and relax(state, (-1, -1), False, 0.0) < allowance)


@lean_kernel
def settle(state: State) -> bool:
    """Fit every component afresh, which clears rounding error, and drop the edges that do not pay.

    Returns whether the likelihood has a maximum, and that was found within the budget.
    """
    model, work, p = state.model, state.work, len(state.model.degree)
    finish(state, True)
    for v in range(p):
        model.degree[v, 1] = 0
    for c in range(len(model.inverse)):
        for x in range(len(model.inverse)):
            if model.inverse[c, x] or c == x:
                model.inverse[c, x] = state.kept.inverse[c, x] = c == x
    state.totals[0, DEVIANCE] = 0.0
    for prune in (False, True):
        start = state.counters[TRIAL]
        for v in range(p):
            if state.lists[IN_SCOPE, v] >= start:
                continue
            touch(model, work, state.lists, state.counters, v)
            if prune:
                for i in range(work.counts[N_MEMBERS]):
                    touch(model, work, state.lists, state.counters, work.places[MEMBERS, i])
                finish(state, relax(state, (-1, -1), False, TIE) < TIE)
                continue
            for _ in range(50 if work.counts[N_MEMBERS] > 1 else 1):
                gain = -state.numbers[ROWS] * sweep(model, work)
                state.totals[0, DEVIANCE] -= gain
                if exhausted(work, state.counters, state.stop) and work.counts[N_MEMBERS] > 1:
                    return False
                if gain < 0.003:
                    break
            if not gain > -np.inf:
                return False
            finish(state, True)
    return True


@lean_kernel
def screen(model: Model, corr: Floats, rows: Floats, best: Ints) -> None:
    """Fill best[v] with the variables most correlated with v, given its parents."""
    (p, size), spans = best.shape, model.spans
    strengths, top = rows[-2], rows[-1]
    for v in range(p):
        for u in range(p):
            strengths[u] = 0.0
        for c in range(spans[v, FIRST], spans[v, END]):
            variances_given_parents(model, corr, v, c, rows)
            for u in range(p):
                strengths[u] += explained(rows, 1, spans[u, FIRST], spans[u, END])
                if spans[v, CONTINUOUS]:
                    strengths[u] += explained(rows, 1, spans[u, SPLINE], spans[u, SPLINE_END])
        for i in range(size):
            top[i], best[v, i] = 1e-12, (v + 1) % p
        for u in range(p):
            if strengths[u] > top[size - 1] and u != v:
                i = size - 1
                while i and top[i - 1] < strengths[u]:
                    top[i], best[v, i] = top[i - 1], best[v, i - 1]
                    i -= 1
                top[i], best[v, i] = strengths[u], u

"""A fitted graph that can be changed on trial, and then kept or put back.

A change first brings the components that it touches into the *scope*, which is the members of the
fit's workspace. `finish` copies the scope from the trial to the kept model, or back.
"""

from typing import NamedTuple

import numpy as np

from mvrcg.fast.native import Bools, Floats, Ints, lean_kernel
from mvrcg.paper.marks import Marks
from mvrcg.toolkit.likelihood.ricf import (
    MEMBERS,
    N_MEMBERS,
    N_RESPONSES,
    NEIGHBOUR,
    PARENT,
    RESPONSES,
    WORK,
    Model,
    Workspace,
    add_member,
)
from mvrcg.toolkit.likelihood.terms import END, FIRST, Moments
from mvrcg.toolkit.score_search.score import (
    edge_penalty,
    edgewise_prior,
    first_bidirected_penalty,
    layered_prior,
    parameter_penalty,
    spline_penalty,
)

# An edge u, v as two bits: an arrowhead at v, and an arrowhead at u.
NONE, FORWARD, BACKWARD, BOTH = range(4)
# Numba passes a tuple of arrays field by field, so each further array would slow every call. That
# is why the small things below share a few arrays, in which these constants name their places.
#
# The rows of `lists`. QUEUE and DIRTY list vertices. For each vertex, SEEN has the last visit that
# reached it, and IN_SCOPE and IS_DIRTY the last trial in which it was so: nothing needs clearing.
QUEUE, SEEN, IN_SCOPE, DIRTY, IS_DIRTY, LAYER, KEPT_LAYER = range(7)
# The places in `counters`: the numbers of the current visit and trial, the length of DIRTY, the
# position in the random sequence, whether the graph is explained in layers, and the work allowed.
VISIT, TRIAL, N_DIRTY, RANDOM, LAYERED, BUDGET = range(6)
# The places in `totals[0]`, for the trial, and in `totals[1]`, for the kept graph.
# EXTRA counts the edges' parameters beyond one each.
DEVIANCE, ARROWS, BIDIRECTED, EXTRA, SCORE = range(5)
# The places in `numbers`. A price is what one more edge of that kind would add to the score.
ARROW_PRICE, BIDIRECTED_PRICE, PENALTY, EXTRA_PRICE, FIRST_BIDIRECTED, ROWS = range(6)


class State(NamedTuple):
    model: Model
    work: Workspace
    kept: Model
    banned: np.ndarray  # bit `kind` of banned[u, v] is set if knowledge rules that edge out
    lists: Ints
    sizes: Ints  # scratch, with a place for each label. Layers have odd labels: 1, 3, ...
    counters: Ints
    totals: Floats
    numbers: Floats
    stop: Bools

    @classmethod
    def empty(
        cls,
        moments: Moments,
        banned: np.ndarray,
        width: int,
        seed: int,
        stop: Bools,
    ) -> "State":
        p, n = len(moments.spans), moments.n
        penalty, extra = edge_penalty(n, p), parameter_penalty(n)
        model, kept = (Model.of(Marks(p), width, moments.spans) for _ in range(2))
        counters = np.zeros(6, np.int64)
        counters[[TRIAL, RANDOM]] = 1, seed << 40
        lists, sizes = np.zeros((7, p), np.int64), np.zeros(2 * p + 2, np.int64)
        numbers = np.array([penalty, penalty, penalty, extra, first_bidirected_penalty(n), n])
        work = Workspace.of(moments, width, spline_penalty(n) / n)
        return cls(
            model, work, kept, banned, lists, sizes, counters, np.zeros((2, 5)), numbers, stop
        )

    def allowed(self, work: float) -> "State":
        """This state, with a new budget."""
        self.work.counts[WORK], self.counters[BUDGET] = 0, int(min(work, 2**62))
        return self

    def edges(self) -> Ints:
        """The kept graph, as sorted rows (u, v, FORWARD or BOTH)."""
        heads, degree = self.kept.arrowheads, self.kept.degree[:, :1]
        v, r = np.nonzero(np.arange(heads.shape[1]) < degree)
        u, role = heads[v, r].T
        rows = np.column_stack([u, v, np.where(role == NEIGHBOUR, BOTH, FORWARD)])
        return np.unique(rows[(role == PARENT) | (u < v)], axis=0)


@lean_kernel
def exhausted(work: Workspace, counters: Ints, stop: Bools) -> bool:
    return work.counts[WORK] > counters[BUDGET] or stop[0]


@lean_kernel
def edge_of(model: Model, u: int, v: int) -> int:
    kind = 0
    for r in range(model.degree[v, 0]):
        kind |= FORWARD * (model.arrowheads[v, r, 0] == u)
    for r in range(model.degree[u, 0]):
        kind |= BACKWARD * (model.arrowheads[u, r, 0] == v)
    return kind


@lean_kernel
def extra_parameters(model: Model, u: int, v: int) -> int:
    """An edge has a parameter for each pair of its ends' columns. This is their number less one."""
    spans = model.spans
    return (spans[u, END] - spans[u, FIRST]) * (spans[v, END] - spans[v, FIRST]) - 1


@lean_kernel
def put_edge(model: Model, totals: Floats, u: int, v: int, kind: int) -> None:
    heads, degree, extra = model.arrowheads, model.degree, extra_parameters(model, u, v)
    for bit in (FORWARD, BACKWARD):
        for r in range(degree[v, 0]):
            if heads[v, r, 0] == u:
                totals[0, ARROWS + heads[v, r, 1]] -= 1 / (1 + heads[v, r, 1])
                totals[0, EXTRA] -= extra / (1 + heads[v, r, 1])
                last = degree[v, 0] = degree[v, 0] - 1
                heads[v, r, 0], heads[v, r, 1] = heads[v, last, 0], heads[v, last, 1]
                break
        if kind & bit:
            role = NEIGHBOUR if kind == BOTH else PARENT
            heads[v, degree[v, 0], 0], heads[v, degree[v, 0], 1] = u, role
            degree[v, 0] += 1
            totals[0, ARROWS + role] += 1 / (1 + role)  # a bidirected edge has two ends
            totals[0, EXTRA] += extra / (1 + role)
        u, v = v, u


@lean_kernel
def climb(model: Model, lists: Ints, counters: Ints, v: int, parents_too: bool) -> int:
    """Visit v's component, or all that lies before v as well. Queues them and returns how many."""
    counters[VISIT] += 1
    visit = lists[SEEN, v] = counters[VISIT]
    lists[QUEUE, 0], size, done = v, 1, 0
    while done < size:
        w = lists[QUEUE, done]
        done += 1
        for r in range(model.degree[w, 0]):
            u = model.arrowheads[w, r, 0]
            if (parents_too or model.arrowheads[w, r, 1] == NEIGHBOUR) and lists[SEEN, u] != visit:
                lists[SEEN, u], lists[QUEUE, size] = visit, u
                size += 1
    return size


@lean_kernel
def touch(model: Model, work: Workspace, lists: Ints, counters: Ints, v: int) -> None:
    """Mark v as needing a step, and bring its component into the scope."""
    move = counters[TRIAL]
    if lists[IS_DIRTY, v] != move:
        lists[IS_DIRTY, v], lists[DIRTY, counters[N_DIRTY]] = move, v
        counters[N_DIRTY] += 1
    if lists[IN_SCOPE, v] != move:
        for i in range(climb(model, lists, counters, v, False)):
            lists[IN_SCOPE, lists[QUEUE, i]] = move
            add_member(model, work, lists[QUEUE, i])


@lean_kernel
def kind_in_layers(lists: Ints, u: int, v: int) -> int:
    one, other = lists[LAYER, u], lists[LAYER, v]
    return FORWARD * (one <= other) | BACKWARD * (one >= other)


@lean_kernel
def change(state: State, u: int, v: int, kind: int) -> bool:
    """Set the edge u, v, unless knowledge, a cycle or the room for arrowheads forbids it.

    In layers there is no cycle, as long as the caller asks for `kind_in_layers`.
    """
    model, work, lists, counters = state.model, state.work, state.lists, state.counters
    if state.banned[u, v] >> kind & 1:
        return False
    old, valid = edge_of(model, u, v), True
    for bit, head in ((FORWARD, v), (BACKWARD, u)):
        valid &= not kind & bit & ~old or model.degree[head, 0] < model.arrowheads.shape[1]
        if valid and (old | kind) & bit:
            touch(model, work, lists, counters, head)
    put_edge(model, state.totals, u, v, NONE)
    if valid and kind and not counters[LAYERED]:
        joined = False
        if kind == BOTH:
            climb(model, lists, counters, v, False)
            joined = lists[SEEN, u] == counters[VISIT]
        for bit, tail, head in ((FORWARD, u, v), (BACKWARD, v, u)):
            if kind & bit and valid and not joined:
                work.counts[WORK] += climb(model, lists, counters, tail, True)
                valid = lists[SEEN, head] != counters[VISIT]
    put_edge(model, state.totals, u, v, kind if valid else old)
    return valid


@lean_kernel
def beyond_likelihood(state: State, more_arrows: float, more_bidirected: float) -> float:
    """The penalties and the prior of the trial graph, if it had these further edges."""
    d, b = state.totals[0, ARROWS] + more_arrows, state.totals[0, BIDIRECTED] + more_bidirected
    if state.counters[LAYERED]:
        prior = layered_prior(d, b, state.lists[LAYER], state.sizes)
    else:
        prior = edgewise_prior(d, b) + state.numbers[FIRST_BIDIRECTED] * (b > 0.5)
    extra = state.numbers[EXTRA_PRICE] * state.totals[0, EXTRA]
    return state.numbers[PENALTY] * (d + b) + extra + prior


@lean_kernel
def _copy_scope(source: Model, target: Model, work: Workspace) -> None:
    responses, m = work.places[RESPONSES], work.counts[N_RESPONSES]
    for i in range(work.counts[N_MEMBERS]):
        v = work.places[MEMBERS, i]
        for k in range(2):
            target.degree[v, k] = source.degree[v, k]
            for r in range(source.degree[v, 0]):
                target.arrowheads[v, r, k] = source.arrowheads[v, r, k]
        for c in range(source.spans[v, FIRST], source.spans[v, END]):
            for r in range(source.degree[v, 1]):
                target.sources[v, r] = source.sources[v, r]
                target.weights[c, r] = source.weights[c, r]
            if 6 * m > len(responses):
                for x in range(len(responses)):
                    target.inverse[c, x] = source.inverse[c, x]
            else:
                for j in range(m):
                    target.inverse[c, responses[j]] = source.inverse[c, responses[j]]


@lean_kernel
def _renumber_layers(lists: Ints, sizes: Ints) -> None:
    """Leave one free label between any two layers."""
    for label in lists[LAYER]:
        sizes[label] = 1
    odd = -1
    for label in range(len(sizes)):
        odd += 2 * sizes[label]
        sizes[label] = odd
    for v in range(lists.shape[1]):
        lists[LAYER, v] = lists[KEPT_LAYER, v] = sizes[lists[LAYER, v]]
    for label in range(len(sizes)):
        sizes[label] = 0


@lean_kernel
def finish(state: State, keep: bool) -> None:
    """End a trial, and start the next."""
    totals, counts, numbers = state.totals, state.work.counts, state.numbers
    source, target = (state.model, state.kept) if keep else (state.kept, state.model)
    _copy_scope(source, target, state.work)
    counts[WORK] += 20 + counts[N_RESPONSES] * (4 + counts[N_RESPONSES] // 8)
    if state.counters[LAYERED]:
        if keep:
            _renumber_layers(state.lists, state.sizes)
        for v in range(state.lists.shape[1]):
            state.lists[LAYER, v] = state.lists[KEPT_LAYER, v]
        counts[WORK] += state.lists.shape[1]
    if keep:
        rest = beyond_likelihood(state, 0.0, 0.0)
        totals[0, SCORE] = totals[0, DEVIANCE] + rest
        for role in (PARENT, NEIGHBOUR):
            price = beyond_likelihood(state, 1.0 - role, 0.0 + role) - rest
            numbers[ARROW_PRICE + role] = max(price, numbers[PENALTY] / 3)
    for k in range(5):
        totals[int(keep), k] = totals[1 - keep, k]
    counts[N_MEMBERS] = counts[N_RESPONSES] = state.counters[N_DIRTY] = 0
    state.counters[TRIAL] += 1

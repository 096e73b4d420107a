"""The compiled moves of the refined search: simulated annealing over MVR chain graphs.

The cost is -2 log-likelihood plus a penalty for each edge, and it splits by chain component. A
move changes the edge of one pair, and then drops whatever edges at its ends no longer pay. When
it turns an edge it first offers each end the other's parents, so that the likelihood survives
the turn. Single changes would have to cross a barrier that grows with n.
"""

from typing import NamedTuple

import numpy as np

from mvrcg.fitting.ricf import Arrowheads, Workspace, ricf
from mvrcg.native import Bools, Floats, Ints, a_bool, an_int, kernel, lean_kernel

# An edge u, v as two bits: an arrowhead at v, and an arrowhead at u.
NONE, FORWARD, BACKWARD, BOTH = range(4)
# The places in `State.counters`.
RANDOM, WORK, VISIT, LOGGED = range(4)
TIE = 1e-6  # equivalent graphs differ by rounding error, which must decide nothing


class State(NamedTuple):
    corr: Floats
    heads: Arrowheads
    work: Workspace
    banned: np.ndarray  # bit `kind` of banned[u, v] is set if knowledge rules that edge out
    n: int
    penalty: float
    surcharge: float  # for a bidirected edge
    sharing: int
    singular: float
    keys: Ints  # the cache of component costs, addressed by hash
    costs: Floats
    members: Ints
    seen: Ints  # the last visit to each vertex
    log: Ints  # the changes of the current move, to undo them
    counters: Ints


@lean_kernel
def _mix(x: int) -> int:
    """Scramble the bits of x (SplitMix64)."""
    z = np.uint64(x) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@lean_kernel
def _edge(heads: Arrowheads, u: int, v: int) -> int:
    kind = 0
    for r in range(heads.degree[v]):
        kind |= heads.tails[v, r] == u
    for r in range(heads.degree[u]):
        kind |= 2 * (heads.tails[u, r] == v)
    return kind


@lean_kernel
def _put(heads: Arrowheads, u: int, v: int, kind: int) -> None:
    tails, two_way, degree = heads
    for bit in (FORWARD, BACKWARD):
        for r in range(degree[v]):
            if tails[v, r] == u:
                degree[v] -= 1
                tails[v, r], two_way[v, r] = tails[v, degree[v]], two_way[v, degree[v]]
                break
        if kind & bit:
            tails[v, degree[v]], two_way[v, degree[v]] = u, kind == BOTH
            degree[v] += 1
        u, v = v, u


@lean_kernel
def _climb(state: State, v: int, parents_too: bool) -> int:
    """Visit v's component, or all that lies before v as well. Lists them and returns how many."""
    tails, two_way, degree = state.heads
    members, seen = state.members, state.seen
    state.counters[VISIT] += 1
    visit = seen[v] = state.counters[VISIT]
    members[0], size, done = v, 1, 0
    while done < size:
        w = members[done]
        done += 1
        for r in range(degree[w]):
            u = tails[w, r]
            if (parents_too or two_way[w, r]) and seen[u] != visit:
                seen[u], members[size] = visit, u
                size += 1
    state.counters[WORK] += 4 + size
    return size


@lean_kernel
def _reaches(state: State, u: int, v: int, parents_too: bool) -> bool:
    _climb(state, v, parents_too)
    return state.seen[u] == state.counters[VISIT]


@lean_kernel
def _component_cost(state: State, v: int) -> float:
    tails, two_way, degree = state.heads
    members, p = state.members, len(state.corr)
    m = _climb(state, v, a_bool(False))
    key = arrows = ends = 0
    for i in range(m):
        w = members[i]
        for r in range(degree[w]):
            key ^= _mix(2 * (w * p + tails[w, r]) + two_way[w, r])
            ends += two_way[w, r]
        arrows += degree[w]
    if not arrows:
        return 0.0
    arrows -= ends
    # With as many variables as rows the likelihood has no maximum.
    if m > len(state.work.inverse) or (m > 1 and m + arrows >= state.n - 1):
        return np.inf
    place = key & (len(state.keys) - 1)
    if state.keys[place] != key:
        limits = state.singular, 0.01 / state.n, 0.0
        value, rounds = ricf(state.corr, state.heads, members, m, state.work, limits, an_int(50))
        state.counters[WORK] += (rounds + 1) * (m + 4) * (m * m + (m + 4) * (arrows + ends)) // 10
        state.keys[place], state.costs[place] = key, np.inf if np.isnan(value) else state.n * value
    return state.costs[place] + state.penalty * (arrows + ends / 2) + state.surcharge * ends / 2


@lean_kernel
def _pair_cost(state: State, u: int, v: int, both: bool) -> float:
    """The cost of v's component, and of u's if `both`."""
    cost = _component_cost(state, v)
    if both and state.seen[u] != state.counters[VISIT]:
        cost += _component_cost(state, u)
    return cost


@lean_kernel
def _change(state: State, u: int, v: int, kind: int) -> bool:
    """Set the edge u, v and log it, unless knowledge, a cycle or the room for edges forbids."""
    heads, room = state.heads, state.heads.tails.shape[1]
    old = _edge(heads, u, v)
    if state.banned[u, v] >> kind & 1:
        return False
    _put(heads, u, v, old & NONE)
    valid, far = True, a_bool(True)
    for bit, tail, head in ((FORWARD, u, v), (BACKWARD, v, u)):
        if kind & bit:
            valid = valid and heads.degree[head] < room and not _reaches(state, head, tail, far)
    if kind == BOTH and not valid and max(heads.degree[u], heads.degree[v]) < room:
        valid = _reaches(state, u, v, not far)
    _put(heads, u, v, kind if valid else old)
    if valid:
        entry = state.counters[LOGGED]
        state.log[entry, 0], state.log[entry, 1], state.log[entry, 2] = u, v, old
        state.counters[LOGGED] += 1
    return valid


@lean_kernel
def _prune(state: State, v: int, spared: int) -> float:
    """Drop the worst arrowhead at v for as long as that pays. Returns the change in cost."""
    heads, total = state.heads, 0.0
    while True:
        best, worst, here = -TIE, -1, _component_cost(state, v)
        # Putting an edge back moves it to the end of the list, so go from the end.
        for r in range(heads.degree[v] - 1, -1, -1):
            u, two_way = heads.tails[v, r], heads.two_way[v, r]
            if u != spared and not state.banned[u, v] & 1:
                _put(heads, u, v, an_int(NONE))
                gain = _pair_cost(state, u, v, two_way) - here
                _put(heads, u, v, BOTH if two_way else FORWARD)
                if gain < best - TIE:
                    best, worst = gain, u
        if worst < 0:
            return total
        _change(state, worst, v, an_int(NONE))
        total += best


@lean_kernel
def _move(state: State, u: int, v: int, kind: int, share: int, allowance: float) -> None:
    """Try `kind` on u, v, and undo it if the cost rises by over `allowance`.

    The two bits of `share` offer v and u the other's arrowheads.
    """
    heads, old = state.heads, _edge(state.heads, u, v)
    state.counters[LOGGED] = 0
    both = ((old | kind | share) & BACKWARD) != 0
    before = _pair_cost(state, u, v, both)
    if kind == old or not _change(state, u, v, kind):
        return
    for bit, giver, taker in ((FORWARD, u, v), (BACKWARD, v, u)):
        for r in range(heads.degree[giver] if share & bit else 0):
            w = heads.tails[giver, r]
            if w != taker and _edge(heads, w, taker) == NONE:
                _change(state, w, taker, an_int(FORWARD))
    rise = _pair_cost(state, u, v, both) - before
    # Dropping an edge saves at most its penalty, so most bad moves need no pruning.
    if rise < allowance + (state.penalty + state.surcharge) * (heads.degree[u] + heads.degree[v]):
        rise += _prune(state, v, u)
        if both:
            rise += _prune(state, u, v)
    if not rise < allowance:
        for entry in range(state.counters[LOGGED] - 1, -1, -1):
            _put(heads, state.log[entry, 0], state.log[entry, 1], state.log[entry, 2])


@lean_kernel
def anneal(state: State, candidates: Ints, temperature: float, budget: int, stop: Bools) -> None:
    """Make random moves until `budget` is spent. Work is counted, not timed, so runs repeat."""
    heads, counters = state.heads, state.counters
    counters[WORK] = 0
    while counters[WORK] < budget and not stop[0]:
        counters[RANDOM] += 2
        counters[WORK] += 4
        dice, luck = _mix(counters[RANDOM]), _mix(counters[RANDOM] + 1)
        allowance = TIE - temperature * np.log((luck + 1.0) / 2.0**63)
        v, pick, dice = (dice >> 32) % len(candidates), dice >> 16 & 0xFFFF, dice & 0xFFFF
        what, how, share = dice & 7, dice >> 3 & 7, dice >> 6 & 3
        if what < 4:  # an edge that is there: drop it, or turn it
            if not heads.degree[v]:
                continue
            u = heads.tails[v, pick % heads.degree[v]]
            if how == 0:
                kind = share = NONE
            elif _edge(heads, u, v) == BOTH:
                kind, share = FORWARD, FORWARD if share else NONE
            else:
                kind, share = BACKWARD if how < 6 else BOTH, BOTH if share else NONE
        else:
            u = candidates[v, pick % candidates.shape[1]]
            kind = FORWARD if how < 5 else BACKWARD if how < 7 else BOTH
            share = NONE if share else kind
        _move(state, u, v, kind, share & state.sharing, allowance)


@lean_kernel
def settle(state: State) -> float:
    """The backward pass: drop every edge that does not pay. Returns the cost of the graph."""
    total = 0.0
    for v in range(len(state.corr)):
        state.counters[LOGGED] = 0
        _prune(state, v, v)
    for v in range(len(state.corr)):
        total += _component_cost(state, v) / _climb(state, v, a_bool(False))
    return total


@kernel
def screen(corr: Floats, heads: Arrowheads, given_parents: bool, best: Ints) -> None:
    """Fill best[v] with the variables most correlated with v, or with its residual."""
    p, size = best.shape
    factor = np.empty((heads.tails.shape[1], p))
    var, cov, top = np.empty(p), np.empty(p), np.empty(size)
    for v in range(p):
        for u in range(p):
            var[u], cov[u] = 1.0, corr[v, u]
        for r in range(heads.degree[v] if given_parents else 0):
            w = heads.tails[v, r]
            scale = 1 / np.sqrt(max(var[w], 1e-12))
            weight = cov[w] * scale
            for u in range(p):
                factor[r, u] = corr[w, u] * scale
            for s in range(r):
                share = factor[s, w] * scale
                for u in range(p):
                    factor[r, u] -= share * factor[s, u]
            for u in range(p):
                var[u] -= factor[r, u] ** 2
                cov[u] -= factor[r, u] * weight
        for i in range(size):
            top[i], best[v, i] = 0.0, (v + 1) % p
        for u in range(p):
            if cov[u] ** 2 > top[-1] * var[u] and var[u] > 1e-9 and u != v:
                i, strength = size - 1, cov[u] ** 2 / var[u]
                while i and top[i - 1] < strength:
                    top[i], best[v, i] = top[i - 1], best[v, i - 1]
                    i -= 1
                top[i], best[v, i] = strength, u

"""The moves of the search, as data: drawn at random, and made on trial.

Edge by edge, a move sets the edge of one pair. When it turns an edge it may first offer each end
the other's arrowheads, so that the likelihood survives the turn. In layers, a move takes a vertex,
its component or its whole layer to another place in the order, which changes the kind of all their
edges at once. Single changes could not do that: they would close a partially directed cycle.
"""

from typing import NamedTuple

import numpy as np

from mvrcg.fast.native import Ints, lean_kernel
from mvrcg.toolkit.likelihood.ricf import Model
from mvrcg.toolkit.score_search.selection import relax
from mvrcg.toolkit.score_search.state import (
    BACKWARD,
    BOTH,
    FORWARD,
    LAYER,
    LAYERED,
    N_DIRTY,
    NONE,
    QUEUE,
    RANDOM,
    State,
    change,
    climb,
    edge_of,
    kind_in_layers,
    touch,
)

SET_EDGE, RESELECT, MOVE_VERTEX, MOVE_COMPONENT, MOVE_LAYER = range(5)
BEFORE, WITH, AFTER = -1, 0, 1


class Move(NamedTuple):
    """SET_EDGE gives u, v the kind `how`, and the bits of `share` offer v and u the other's
    arrowheads. The other moves put v BEFORE, WITH or AFTER the layer of u."""

    action: int
    u: int
    v: int
    how: int
    share: int


@lean_kernel
def scrambled(number: int) -> int:
    """The hash of SplitMix64."""
    z = np.uint64(np.int64(number)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))  # type: ignore[return-value]


@lean_kernel
def uniform(counters: Ints) -> float:
    """The next number in (0, 1] of a fixed sequence."""
    counters[RANDOM] += 1
    return ((scrambled(counters[RANDOM]) >> 11 & 2**53 - 1) + 1) / 2.0**53


@lean_kernel
def pick(counters: Ints, count: int) -> int:
    return int((1 - uniform(counters)) * count)


@lean_kernel
def draw(model: Model, lists: Ints, counters: Ints, candidates: Ints) -> Move:
    """The pair is an edge that is there, or one of v's `candidates`."""
    v = pick(counters, len(candidates))
    u = candidates[v, pick(counters, candidates.shape[1])]
    if model.degree[v, 0] and uniform(counters) < 0.5:
        u = model.arrowheads[v, pick(counters, model.degree[v, 0]), 0]
    old, chance, share = edge_of(model, u, v), uniform(counters), NONE
    action, how = SET_EDGE, NONE
    if not counters[LAYERED]:
        if old == NONE:
            how = FORWARD if chance < 0.62 else BACKWARD if chance < 0.87 else BOTH
            share = how if uniform(counters) < 0.25 else NONE
        elif chance > 0.12:
            how = FORWARD if old == BOTH else BOTH if chance > 0.75 else BOTH - old
            share = NONE if uniform(counters) < 0.25 else FORWARD if old == BOTH else BOTH
    elif chance < 0.35:
        how = NONE if old else kind_in_layers(lists, u, v)
    elif chance < 0.45:
        action = RESELECT
    else:
        action = MOVE_VERTEX if chance < 0.94 else MOVE_COMPONENT if chance < 0.98 else MOVE_LAYER
        if uniform(counters) < 0.5:
            u, v = v, u
        if uniform(counters) < 0.4:
            u = pick(counters, len(candidates))
        if uniform(counters) < (0.15 if action == MOVE_VERTEX else 0.5):
            how = BEFORE if uniform(counters) < 0.5 else AFTER
    return Move(action, u, v, how, share)


@lean_kernel
def _set_edge(state: State, move: Move) -> bool:
    model, u, v = state.model, move.u, move.v
    if move.how == edge_of(model, u, v) or not change(state, u, v, move.how):
        return False
    for bit, giver, taker in ((FORWARD, u, v), (BACKWARD, v, u)):
        for r in range(model.degree[giver, 0] if move.share & bit else 0):
            w = model.arrowheads[giver, r, 0]
            if w != taker and edge_of(model, w, taker) == NONE:
                change(state, w, taker, FORWARD)
    return True


@lean_kernel
def _relabel(state: State, move: Move) -> bool:
    """Move vertices among the layers, and give each of their edges the kind that follows."""
    model, lists, counters = state.model, state.lists, state.counters
    old, new = lists[LAYER, move.v], lists[LAYER, move.u] + move.how
    if old == new:
        return False
    lists[LAYER, move.v] = new
    if move.action == MOVE_COMPONENT:
        for i in range(climb(model, lists, counters, move.v, False)):
            lists[LAYER, lists[QUEUE, i]] = new
    for v in range(lists.shape[1] if move.action == MOVE_LAYER else 0):
        if lists[LAYER, v] == old:
            lists[LAYER, v] = new
    kept = state.kept
    for v in range(lists.shape[1]):
        for r in range(kept.degree[v, 0]):
            u = kept.arrowheads[v, r, 0]
            if new in (lists[LAYER, u], lists[LAYER, v]):
                kind, was = kind_in_layers(lists, u, v), edge_of(model, u, v)
                if was not in (NONE, kind) and not change(state, u, v, kind):
                    return False
    touch(model, state.work, lists, counters, move.v)
    return True


@lean_kernel
def attempt(state: State, move: Move, allowance: float) -> float:
    """Make a move on trial. Returns the rise in the score: infinite if it cannot be made."""
    if move.action == SET_EDGE:
        made = _set_edge(state, move)
    elif move.action == RESELECT:
        touch(state.model, state.work, state.lists, state.counters, move.v)
        made = state.counters[N_DIRTY] > 0
    else:
        made = _relabel(state, move)
    spared = (move.u, move.v) if move.action == SET_EDGE else (-1, -1)
    grow = state.counters[LAYERED] != 0 and (move.action != SET_EDGE or move.how == NONE)
    return relax(state, spared, grow, allowance) if made else np.inf

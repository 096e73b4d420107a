"""Metropolis's rule on chain graphs, with the cost of each chain component kept in a cache.

A cost is -2 log-likelihood, as `fitting/ricf.py` finds it, plus the prices of splines and of an
edge's further parameters.
"""

from typing import NamedTuple

import numpy as np

from mvrcg.fast.native import Bools, Floats, Ints, lean_kernel
from mvrcg.toolkit.likelihood.ricf import (
    MEMBERS,
    N_MEMBERS,
    N_RESPONSES,
    NEIGHBOUR,
    PARENT,
    SPLINE_START,
    START,
    Model,
    Workspace,
    add_member,
    log_ratio_without,
    put_back,
    regress,
    take_out,
)
from mvrcg.toolkit.likelihood.terms import END, FIRST
from mvrcg.toolkit.sampling.bits import (
    PARENTS,
    SPOUSES,
    is_on_a_cycle,
    kind_of,
    lowest,
    reached,
    size,
)
from mvrcg.toolkit.sampling.essential import essential_marks
from mvrcg.toolkit.sampling.prior import Prior, prior_cost
from mvrcg.toolkit.sampling.proposals import propose
from mvrcg.toolkit.score_search.moves import scrambled, uniform
from mvrcg.toolkit.score_search.state import extra_parameters

_MOST_SWEEPS, _SETTLED = 30, 0.02  # a sweep that gains less is the last
_SMALL = 3  # vertices; a move at a larger component is screened first
_TRUST = 0.6  # how far the screen believes its rough cost


class Costs(NamedTuple):
    model: Model
    work: Workspace
    keys: Ints  # of the cache, whose size is a power of two
    values: Floats
    rows: float
    extra_price: float
    clear: float  # the z² from which an edge is not weak


class Walk(NamedTuple):
    graph: Ints
    trial: Ints  # equal to `graph` between moves
    shares: Floats  # each component's cost stands at its lowest vertex; a row for each of the two
    pairs: Ints
    starts: Ints
    banned: np.ndarray
    counters: Ints


@lean_kernel
def _load(model: Model, graph: Ints, v: int, spouses: int) -> bool:
    """Give the model v's arrowheads, if it has room for them."""
    count, rest = 0, graph[PARENTS, v] | spouses
    if size(rest) > model.arrowheads.shape[1]:
        return False
    while rest:
        u = model.arrowheads[v, count, 0] = lowest(rest)
        model.arrowheads[v, count, 1] = NEIGHBOUR if spouses >> u & 1 else PARENT
        rest, count = rest & (rest - 1), count + 1
    model.degree[v, 0], model.degree[v, 1] = count, 0
    return True


@lean_kernel
def _weakness(costs: Costs, v: int) -> float:
    """The further price of v's weak arrowheads, once v has been regressed."""
    model, work, price = costs.model, costs.work, 0.0
    own = model.spans[v, END] - model.spans[v, FIRST]
    for r in range(model.degree[v, 0]):
        start, end = work.terms[START, r], work.terms[START, r + 1]
        if not work.gram[end - 1, end - 1]:  # its spline is dropped
            end = work.terms[SPLINE_START, r]
        z2 = costs.rows * log_ratio_without(work, own, start, end) / (own * (end - start))
        ends = 2 if model.arrowheads[v, r, 1] == NEIGHBOUR else 1
        price += 2 * np.log((1 + costs.clear) / (1 + min(z2, costs.clear))) / ends
    return price


@lean_kernel
def _fitted(costs: Costs, graph: Ints, members: int) -> float:
    """From the parameters of independence, so that no earlier fit has any effect."""
    model, work, rest = costs.model, costs.work, members
    work.counts[N_MEMBERS] = work.counts[N_RESPONSES] = 0
    cost, involved = 0.0, members
    while rest:
        v = lowest(rest)
        rest, involved = rest & (rest - 1), involved | graph[PARENTS, v]
        if not _load(model, graph, v, graph[SPOUSES, v] & members):
            return np.inf
        add_member(model, work, v)
        for r in range(model.degree[v, 0]):
            ends = 2 if model.arrowheads[v, r, 1] == NEIGHBOUR else 1
            cost += costs.extra_price * extra_parameters(model, model.arrowheads[v, r, 0], v) / ends
        for c in range(model.spans[v, FIRST], model.spans[v, END]):
            for x in range(len(model.inverse)):
                model.inverse[c, x] = c == x
    if size(involved) >= costs.rows - 1:  # the likelihood would have no maximum
        return np.inf
    weakness = 0.0
    for _ in range(_MOST_SWEEPS if work.counts[N_MEMBERS] > 1 else 1):
        before, weakness = cost, 0.0
        for i in range(work.counts[N_MEMBERS]):
            v = work.places[MEMBERS, i]
            cost -= costs.rows * take_out(model, work, v)
            if not regress(model, work, v):
                return np.inf
            weakness += _weakness(costs, v)
            cost += costs.rows * put_back(model, work, v)
        if not cost < before - _SETTLED:
            break
    return cost + weakness if cost + weakness < np.inf else np.inf  # not NaN


@lean_kernel
def cost_of(costs: Costs, graph: Ints, members: int) -> float:
    """Of these vertices as one component, with their parents and the edges among them."""
    key, rest = members, members
    while rest:
        v = lowest(rest)
        key = scrambled(scrambled(key) ^ graph[PARENTS, v]) ^ (graph[SPOUSES, v] & members)
        rest &= rest - 1
    key = scrambled(key)
    place = key & (len(costs.keys) - 1)
    if costs.keys[place] != key:
        costs.keys[place], costs.values[place] = key, _fitted(costs, graph, members)
    return costs.values[place]


@lean_kernel
def _rough_cost(costs: Costs, graph: Ints, other: Ints, changed: int) -> float:
    """Of the `changed` vertices alone, and in pairs along the bidirected edges that `other`
    lacks."""
    cost, rest = 0.0, changed
    while rest:
        v = lowest(rest)
        rest &= rest - 1
        alone = cost_of(costs, graph, 1 << v)
        cost, spouses = cost + alone, graph[SPOUSES, v] & ~other[SPOUSES, v] & rest
        while spouses:
            u = lowest(spouses)
            spouses &= spouses - 1
            cost += cost_of(costs, graph, 1 << u | 1 << v) - alone - cost_of(costs, graph, 1 << u)
    return cost


@lean_kernel
def _changed(graph: Ints, trial: Ints, banned: np.ndarray, involved: int) -> int:
    """The vertices whose arrowheads differ, or 0 if the trial breaks the knowledge or has a
    cycle."""
    changed = 0
    while involved:
        v = lowest(involved)
        involved &= involved - 1
        ends = (graph[PARENTS, v] ^ trial[PARENTS, v]) | (graph[SPOUSES, v] ^ trial[SPOUSES, v])
        if ends:
            changed |= 1 << v
            if is_on_a_cycle(trial, reached(trial, 1 << v, False, 0)):
                return 0
        while ends:
            if banned[lowest(ends), v] >> kind_of(trial, lowest(ends), v) & 1:
                return 0
            ends &= ends - 1
    return changed


@lean_kernel
def _ends(graph: Ints, row: int, vertices: int) -> int:
    count = 0
    while vertices:
        count += size(graph[row, lowest(vertices)])
        vertices &= vertices - 1
    return count


@lean_kernel
def _rise(costs: Costs, trial: Ints, shares: Floats, scope: int) -> float:
    """In the cost of the components in `scope`. Their new costs go to the second row of
    `shares`."""
    rise = 0.0
    while scope:
        rest = reached(trial, scope & -scope, False, 0)
        cost, scope = cost_of(costs, trial, rest), scope & ~rest
        while rest:
            v = lowest(rest)
            rise += cost - shares[0, v]
            shares[1, v], cost, rest = cost, 0.0, rest & (rest - 1)
    return rise


@lean_kernel
def _walk(costs: Costs, walk: Walk, prior: Prior, heat: float, steps: int) -> float:
    """Returns the score of the graph that it ends at."""
    graph, trial, shares, counters = walk.graph, walk.trial, walk.shares, walk.counters
    every = (1 << graph.shape[1]) - 1
    arrows, bidirected = _ends(graph, PARENTS, every), _ends(graph, SPOUSES, every) // 2
    before = after = prior_cost(prior, graph, arrows, bidirected)
    for _ in range(steps):
        involved = propose(trial, walk.pairs, walk.starts, counters)
        changed, scope = _changed(graph, trial, walk.banned, involved), 0
        d = arrows + _ends(trial, PARENTS, changed) - _ends(graph, PARENTS, changed)
        b = bidirected + (_ends(trial, SPOUSES, changed) - _ends(graph, SPOUSES, changed)) // 2
        if changed:
            scope, screened = reached(trial, changed, False, 0), 0.0
            after = prior_cost(prior, trial, d, b)
            rise = after - before
            if size(scope & ~changed) >= _SMALL:
                # Delayed acceptance (Christen and Fox 2005): the second step undoes the error.
                rough = _rough_cost(costs, trial, graph, changed)
                screened = _TRUST * (rise + rough - _rough_cost(costs, graph, trial, changed))
                if not screened < -2 * heat * np.log(uniform(counters)):
                    scope = 0
            rise += _rise(costs, trial, shares, scope) - screened
            if not rise < -2 * heat * np.log(uniform(counters)):
                scope = 0
        source, target = (trial, graph) if scope else (graph, trial)
        if scope:
            arrows, bidirected, before = d, b, after
        while involved:
            v = lowest(involved)
            target[PARENTS, v], target[SPOUSES, v] = source[PARENTS, v], source[SPOUSES, v]
            involved &= involved - 1
        while scope:
            shares[0, lowest(scope)] = shares[1, lowest(scope)]
            scope &= scope - 1
    score = before
    for v in range(graph.shape[1]):
        score += shares[0, v]
    return score


class Draws(NamedTuple):
    graphs: Ints
    marks: np.ndarray  # of their essential graphs
    scores: Floats


@lean_kernel
def advance(
    costs: Costs, walk: Walk, prior: Prior, heat: float, steps: int, draws: Draws, stop: Bools
) -> None:
    """Fill `draws` with the graph after every so many `steps`."""
    graph, p = walk.graph, walk.graph.shape[1]
    _rise(costs, graph, walk.shares, (1 << p) - 1)
    for v in range(p):
        walk.shares[0, v] = walk.shares[1, v]
    for k in range(len(draws.scores)):
        if stop[0]:
            return
        draws.scores[k] = _walk(costs, walk, prior, heat, steps)
        for v in range(p):
            _load(costs.model, graph, v, graph[SPOUSES, v])
            for row in (PARENTS, SPOUSES):
                draws.graphs[k, row, v] = graph[row, v]
        essential_marks(costs.model, walk.banned, draws.marks[k])

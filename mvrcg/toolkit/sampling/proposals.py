"""The moves of the Markov chain. Each is as likely as the one that undoes it, so Metropolis's rule
needs no correction. A move changes `graph` and returns the set of the vertices at its edges.

Pairs are drawn from a fixed list, in which the promising ones are repeated.
"""

from mvrcg.fast.native import Ints, lean_kernel
from mvrcg.toolkit.sampling.bits import PARENTS, kind_of, lowest, reached, set_edge
from mvrcg.toolkit.score_search.moves import pick, uniform
from mvrcg.toolkit.score_search.state import BOTH, FORWARD, NONE

# The chance of each move, added to those before it. The rest goes to `_turn_all`.
_ONE, _TWO, _EXCHANGE, _SPREAD, _TURN, _SHARE = 0.3, 0.45, 0.55, 0.58, 0.72, 0.92
_KINDS = 4


@lean_kernel
def _another_direction(kind: int, counters: Ints) -> int:
    return 1 + (kind + pick(counters, 2)) % BOTH


@lean_kernel
def _turn(graph: Ints, u: int, v: int, kind: int) -> int:
    """Give this kind to all edges between v and the chain component of u. In a chain graph they
    have one kind, so none could turn alone."""
    rest, involved = reached(graph, 1 << u, False, 1 << v), 0
    while rest:
        if kind_of(graph, lowest(rest), v) != NONE:
            involved |= set_edge(graph, lowest(rest), v, kind)
        rest &= rest - 1
    return involved


@lean_kernel
def _spread(graph: Ints, u: int, v: int, counters: Ints) -> int:
    """Add or remove, each with chance one half, the arrows from u into v's component.

    A cause of several correlated responses may explain none of them alone.
    """
    rest, involved = reached(graph, 1 << v, False, 0), 0
    if rest >> u & 1:
        return 0
    while rest:
        kind = kind_of(graph, u, lowest(rest))
        if kind <= FORWARD and pick(counters, 2):
            involved |= set_edge(graph, u, lowest(rest), FORWARD - kind)
        rest &= rest - 1
    return involved


@lean_kernel
def _turn_all(graph: Ints, v: int, counters: Ints) -> int:
    """Turn each edge at v with chance one half, which can make or undo a collider."""
    involved = 0
    for u in range(graph.shape[1]):
        kind = kind_of(graph, u, v)
        if kind != NONE and pick(counters, 2):
            involved |= set_edge(graph, u, v, _another_direction(kind, counters))
    return involved


@lean_kernel
def _share(graph: Ints, u: int, v: int, counters: Ints) -> int:
    """Turn an edge, and deal its ends' parents anew: each to u, to v or to both.

    A turn alone would cross a barrier that grows with the number of rows.
    """
    kind = kind_of(graph, u, v)
    involved = set_edge(graph, u, v, _another_direction(kind, counters))
    rest, exchange = (graph[PARENTS, u] | graph[PARENTS, v]) & ~involved, pick(counters, 3) == 0
    while rest:
        w = lowest(rest)
        rest &= rest - 1
        to_u, to_v = kind_of(graph, w, u), kind_of(graph, w, v)
        if max(to_u, to_v) > FORWARD:
            continue
        if exchange:
            to_u, to_v = to_v, to_u
        elif pick(counters, 2):
            both = _another_direction(to_u + 2 * to_v, counters)  # two bits, of which one is set
            to_u, to_v = both & 1, both >> 1
        involved |= set_edge(graph, w, u, to_u) | set_edge(graph, w, v, to_v)
    return involved


@lean_kernel
def propose(graph: Ints, pairs: Ints, starts: Ints, counters: Ints) -> int:
    """`pairs` is sorted, and those that begin with v lie from starts[v] to starts[v + 1]."""
    chosen, chance = pick(counters, len(pairs)), uniform(counters)
    v, u = pairs[chosen, 0], pairs[chosen, 1]
    kind = kind_of(graph, u, v)
    if chance < _ONE:
        return set_edge(graph, u, v, (kind + 1 + pick(counters, _KINDS - 1)) % _KINDS)
    if chance < _EXCHANGE:
        w = pairs[starts[v] + pick(counters, starts[v + 1] - starts[v]), 1]
        if w == u:
            return 0
        one, other = kind_of(graph, w, v), kind
        if chance < _TWO:
            one, other = pick(counters, _KINDS), pick(counters, _KINDS)
        return set_edge(graph, u, v, one) | set_edge(graph, w, v, other)
    if chance < _SPREAD:
        return _spread(graph, u, v, counters)
    if chance > _SHARE:
        return _turn_all(graph, v, counters)
    if kind == NONE:
        return 0
    if chance < _TURN:
        return _turn(graph, u, v, _another_direction(kind, counters))
    return _share(graph, u, v, counters)

"""A chain graph as sets of vertices, each in the bits of one integer.

`graph[PARENTS, v]` has the parents of v, and `graph[SPOUSES, v]` the other ends of its bidirected
edges. A loop over a set takes its `lowest` member, and then drops that by `rest &= rest - 1`.
"""

import numpy as np

from mvrcg.fast.native import Ints, lean_kernel
from mvrcg.toolkit.score_search.state import BACKWARD, BOTH, FORWARD, NONE

PARENTS, SPOUSES = 0, 1
MOST_VERTICES = 62
_PRIME = 67  # the powers of two up to 2^65 leave different remainders
_POWER_OF = np.zeros(_PRIME, np.int64)
_POWER_OF[[pow(2, k, _PRIME) for k in range(MOST_VERTICES)]] = range(MOST_VERTICES)


@lean_kernel
def lowest(members: int) -> int:
    return _POWER_OF[(members & -members) % _PRIME]


@lean_kernel
def size(members: int) -> int:
    count = 0
    while members:
        members &= members - 1
        count += 1
    return count


@lean_kernel
def kind_of(graph: Ints, u: int, v: int) -> int:
    if graph[SPOUSES, v] >> u & 1:
        return BOTH
    if graph[PARENTS, v] >> u & 1:
        return FORWARD
    return BACKWARD if graph[PARENTS, u] >> v & 1 else NONE


@lean_kernel
def set_edge(graph: Ints, u: int, v: int, kind: int) -> int:
    """Returns the set of u and v."""
    for row in (PARENTS, SPOUSES):
        graph[row, v] &= ~(1 << u)
        graph[row, u] &= ~(1 << v)
    row = SPOUSES if kind == BOTH else PARENTS
    if kind & FORWARD:
        graph[row, v] |= 1 << u
    if kind & BACKWARD:
        graph[row, u] |= 1 << v
    return 1 << u | 1 << v


@lean_kernel
def reached(graph: Ints, start: int, by_parents: bool, barred: int) -> int:
    """From the set `start` along bidirected edges, and perhaps against arrows, avoiding
    `barred`."""
    seen = rest = start
    while rest:
        v = lowest(rest)
        new = graph[SPOUSES, v] | (graph[PARENTS, v] if by_parents else 0)
        new &= ~(seen | barred)
        seen, rest = seen | new, rest & (rest - 1) | new
    return seen


@lean_kernel
def is_on_a_cycle(graph: Ints, component: int) -> bool:
    """Whether a partially directed cycle passes through this chain component."""
    parents, rest = 0, component
    while rest:
        parents |= graph[PARENTS, lowest(rest)]
        rest &= rest - 1
    return reached(graph, parents, True, 0) & component != 0

"""What earlier trials did to the score, so that a hopeless one need not be fitted again.

That depends only on the plan and on the components at its arrowheads, which make the key.
"""

import numpy as np

from mvrcg.fast.native import Floats, Ints, lean_kernel
from mvrcg.toolkit.score_search.luck import scrambled
from mvrcg.toolkit.score_search.state import CODE, KEPT, N_PLANNED, ON_TRIAL, SCORE

_PLACES = 2**15
_KEY = SCORE  # a row has the changes in the totals before SCORE, and then its key


def empty_memory() -> Floats:
    return np.zeros((_PLACES, _KEY + 1))


@lean_kernel
def key_of(plan: Ints, lists: Ints, counters: Ints) -> int:
    key = 0
    for k in range(counters[N_PLANNED]):
        u, v = plan[k, 0], plan[k, 1]
        key = scrambled(key + lists[CODE, u] + 3 * lists[CODE, v] + (u << 32 | v << 2 | plan[k, 2]))
    return key >> 11 | 1  # a float holds it exactly, and it is never that of an empty row


@lean_kernel
def remember(memory: Floats, key: int, totals: Floats) -> None:
    place = key >> 1 & _PLACES - 1
    for k in range(_KEY):
        memory[place, k] = totals[ON_TRIAL, k] - totals[KEPT, k]
    memory[place, _KEY] = key


@lean_kernel
def recall(memory: Floats, key: int, totals: Floats) -> bool:
    """Give the trial the totals that it would have, if they are known."""
    place = key >> 1 & _PLACES - 1
    if memory[place, _KEY] != key:
        return False
    for k in range(_KEY):
        totals[ON_TRIAL, k] = totals[KEPT, k] + memory[place, k]
    return True

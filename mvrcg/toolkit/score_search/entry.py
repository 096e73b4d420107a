"""The one compiled way into the annealer. Each further one would compile all of it again."""

import numpy as np

from mvrcg.fast.native import Ints, lean_kernel
from mvrcg.toolkit.score_search import annealing
from mvrcg.toolkit.score_search.state import State

ADD, SETTLE, ANNEAL, TRY = range(4)
_NO_ROWS = np.zeros((0, 0), np.int64)


@lean_kernel
def _perform(task: int, state: State, rows: Ints, candidates: Ints, level: float) -> bool:
    if task == ADD:
        annealing.add_edges(state, rows)
    elif task == ANNEAL:
        annealing.anneal(state, candidates, level)
    elif task == TRY:
        annealing.try_changes(state, rows, level)
    return task != SETTLE or annealing.settle(state)


def perform(
    task: int,
    state: State,
    rows: Ints = _NO_ROWS,
    candidates: Ints = _NO_ROWS,
    level: float = 0.0,
) -> bool:
    rows, candidates = np.ascontiguousarray(rows), np.ascontiguousarray(candidates)
    return _perform(task, state, rows, candidates, float(level))

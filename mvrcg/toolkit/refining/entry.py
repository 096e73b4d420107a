"""The one compiled way into the annealer. Each further one would compile all of it again."""

from contextlib import AbstractContextManager, nullcontext
from typing import cast

import numpy as np

from mvrcg.fast.native import Ints, Kernel, lean_kernel
from mvrcg.fast.threads import allowed_threads
from mvrcg.toolkit.independence.terms import Moments
from mvrcg.toolkit.refining import annealing
from mvrcg.toolkit.refining.margins import Rivals, probe
from mvrcg.toolkit.refining.state import State

ADD, SETTLE, ANNEAL, PROBE, TRY = range(5)
_NO_ROWS = np.zeros((0, 0), np.int64)
_NO_RIVALS = Rivals(_NO_ROWS, np.zeros((0, 0)), np.zeros((0, 0), np.uint8))


@lean_kernel
def _perform(
    task: int, state: State, rows: Ints, candidates: Ints, level: float, rivals: Rivals
) -> bool:
    if task == ADD:
        annealing.add_edges(state, rows)
    elif task == ANNEAL:
        annealing.anneal(state, candidates, level)
    elif task == PROBE:
        probe(state, rows, candidates, rivals)
    elif task == TRY:
        annealing.try_changes(state, rows, level)
    return task != SETTLE or annealing.settle(state)


def perform(
    task: int,
    state: State,
    rows: Ints = _NO_ROWS,
    candidates: Ints = _NO_ROWS,
    level: float = 0.0,
    rivals: Rivals = _NO_RIVALS,
) -> bool:
    rows, candidates = np.ascontiguousarray(rows), np.ascontiguousarray(candidates)
    return _perform(task, state, rows, candidates, float(level), rivals)


def first_call() -> None:
    banned, stop = np.zeros((2, 2), np.uint8), np.zeros(1, bool)
    perform(ADD, State.empty(Moments.plain(np.eye(2), 9), banned, 1, 0, stop))


def compiled_aside() -> AbstractContextManager[None]:
    return (
        cast(Kernel, _perform).compiled_aside(first_call)
        if allowed_threads() > 1
        else nullcontext()
    )

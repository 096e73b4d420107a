"""How much worse the best rival graph is that lacks an edge, or that gives it other marks.

Rivals come from the search's own moves. Marks are compared in the essential graph, with those that
knowledge fixes, so an equivalent graph is no rival.
"""

from typing import NamedTuple

import numpy as np

from mvrcg.fast.native import Floats, Ints, lean_kernel
from mvrcg.toolkit.fitting.ricf import PARENT, WORK, Model
from mvrcg.toolkit.refining.moves import SET_EDGE, Move, attempt, draw
from mvrcg.toolkit.refining.selection import TIE
from mvrcg.toolkit.refining.state import BACKWARD, NONE, PENALTY, SCORE, State, exhausted, finish

ADJACENT, ARROWHEAD = 1, 2  # the bits of marks[u, v]; the arrowhead is at v


class Rivals(NamedTuple):
    edges: Ints  # rows (u, v, marks[u, v], marks[v, u]) of the best graph
    margins: Floats  # for each: over a rival without it, and over one with other marks
    marks: np.ndarray  # scratch

    @classmethod
    def of(cls, best: Model, banned: np.ndarray, edges: Ints) -> "Rivals":
        marks = np.zeros(banned.shape, np.uint8)
        essential_marks(best, banned, marks)
        u, v = edges[:, 0], edges[:, 1]
        rows = np.column_stack([u, v, marks[u, v], marks[v, u]])
        marks[u, v] = marks[v, u] = 0
        return cls(rows, np.full((len(edges), 2), np.inf), marks)


@lean_kernel
def _compelled(heads: Ints, degree: Ints, marks: np.ndarray, v: int, r: int) -> bool:
    """Whether v's r-th arrowhead follows by a rule from those marked so far."""
    u = heads[v, r, 0]
    for s in range(degree[u, 0] if heads[v, r, 1] == PARENT else 0):
        if marks[heads[u, s, 0], u] & ARROWHEAD and not marks[heads[u, s, 0], v]:
            return True  # R1
    for s in range(degree[v, 0]):
        b = heads[v, s, 0]
        if s != r and marks[u, b] & marks[b, v] & ARROWHEAD:
            return True  # R2
        for t in range(s if s != r and not marks[v, u] & ARROWHEAD else 0):
            c = heads[v, t, 0]
            if t != r and not marks[b, c] and not marks[b, u] & marks[c, u] & ARROWHEAD:
                return True  # R3
    return False


@lean_kernel
def essential_marks(model: Model, banned: np.ndarray, marks: np.ndarray) -> None:
    """The essential graph of a chain graph. Unlike the paper's rules, this can ask the graph."""
    heads, degree = model.arrowheads, model.degree
    for v in range(len(degree)):
        for r in range(degree[v, 0]):
            u = heads[v, r, 0]
            marks[v, u] |= ADJACENT
            marks[u, v] |= ADJACENT | ARROWHEAD * (banned[u, v] >> BACKWARD & 1)
    for v in range(len(degree)):  # the colliders
        for r in range(degree[v, 0]):
            for s in range(degree[v, 0]):
                if s != r and not marks[heads[v, r, 0], heads[v, s, 0]]:
                    marks[heads[v, r, 0], v] |= ARROWHEAD
    changed = True
    while changed:
        changed = False
        for v in range(len(degree)):
            for r in range(degree[v, 0]):
                u = heads[v, r, 0]
                if not marks[u, v] & ARROWHEAD and _compelled(heads, degree, marks, v, r):
                    marks[u, v] |= ARROWHEAD
                    changed = True


@lean_kernel
def note(rivals: Rivals, model: Model, banned: np.ndarray, behind: float) -> None:
    """Take account of a graph whose score is `behind` the best."""
    edges, margins, marks = rivals
    essential_marks(model, banned, marks)
    for e in range(len(edges)):
        u, v = edges[e, 0], edges[e, 1]
        if marks[u, v] != edges[e, 2] or marks[v, u] != edges[e, 3]:
            column = int(marks[u, v] != 0)
            margins[e, column] = min(margins[e, column], max(behind, 0.0))
    for v in range(len(marks)):
        for r in range(model.degree[v, 0]):
            marks[model.arrowheads[v, r, 0], v] = marks[v, model.arrowheads[v, r, 0]] = 0


@lean_kernel
def probe(state: State, moves: Ints, candidates: Ints, rivals: Rivals) -> None:
    """Try `moves`, then random ones until the budget is spent. Only ties are kept, so that the
    trials start from many members of the equivalence class."""
    best, reach, i = state.totals[1, SCORE], 2 * state.numbers[PENALTY], 0
    while not exhausted(state.work, state.counters, state.stop):
        move = draw(state.model, state.lists, state.counters, candidates)
        planned = i < len(moves)
        if planned:
            move = Move(moves[i, 0], moves[i, 1], moves[i, 2], moves[i, 3], moves[i, 4])
        removal = planned and move.action == SET_EDGE and move.how == NONE
        rise = attempt(state, move, np.inf if removal else reach)
        if rise < (np.inf if planned else reach):
            note(rivals, state.model, state.banned, state.totals[1, SCORE] + rise - best)
            state.work.counts[WORK] += 8 * len(rivals.edges)
        finish(state, abs(rise) <= TIE and not planned)
        i += 1

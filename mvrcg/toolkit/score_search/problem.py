"""One data set with its knowledge, and what can be done with a graph on it: fit, anneal, cross."""

from typing import NamedTuple

import numpy as np

from mvrcg.fast.native import Bools, Ints
from mvrcg.paper.marks import Marks, strong_components
from mvrcg.toolkit.graphs.knowledge import Constraints
from mvrcg.toolkit.likelihood.ricf import Model
from mvrcg.toolkit.likelihood.terms import FIRST, Moments
from mvrcg.toolkit.score_search import annealing, starts
from mvrcg.toolkit.score_search.entry import ADD, ANNEAL, SETTLE, TRY, perform
from mvrcg.toolkit.score_search.score import edge_penalty
from mvrcg.toolkit.score_search.state import (
    ARROWS,
    BIDIRECTED,
    BOTH,
    FORWARD,
    KEPT_LAYER,
    LAYER,
    LAYERED,
    NONE,
    SCORE,
    State,
)

MAX_ARROWHEADS = 100
_CANDIDATES = 6  # for each vertex, by correlation, and as many by that of its residual
_COLDEST, _STAGES = 0.05, 8
CLEARLY = 0.01  # a smaller difference in score is a matter of convergence


class Found(NamedTuple):
    edges: Ints  # rows (u, v, FORWARD or BOTH)
    layers: Ints | None = None  # None if it is explained edge by edge
    score: float = np.inf

    @classmethod
    def of(cls, state: State) -> "Found":
        layers = state.lists[KEPT_LAYER] // 2 if state.counters[LAYERED] else None
        return cls(state.edges(), layers, float(state.totals[1, SCORE]))

    def marks(self, p: int) -> Marks:
        marks = Marks(p)
        for u, v, kind in self.edges.tolist():
            marks.set_edge(u, "<->" if kind == BOTH else "->", v)
        return marks


class Problem:
    """`start` is a chain graph that obeys the knowledge."""

    def __init__(self, moments: Moments, known: Constraints, start: Marks) -> None:
        self.moments = moments._replace(corr=np.ascontiguousarray(moments.corr))
        n, self.p, first = moments.n, len(moments.spans), moments.spans[:, FIRST]
        # The searches for a start take one column for each variable.
        self.n, self.corr = n, np.ascontiguousarray(moments.corr[np.ix_(first, first)])
        self.penalty = edge_penalty(n, self.p)
        self.banned = starts.banned_kinds(known, self.p)
        self.blocks = np.array([known.block.get(v, 0) for v in range(self.p)])
        self.width = min(self.p - 1, MAX_ARROWHEADS, max(n // 3, 1))
        rows = [(u, v, FORWARD) for v in range(self.p) for u in start.parents(v)]
        rows += [(u, v, BOTH) for v in range(self.p) for u in start.spouses(v) if u < v]
        self.start = np.array(rows, np.int64).reshape(-1, 3)
        self.required = self.start[self.banned[self.start[:, 0], self.start[:, 1]] >> NONE & 1 == 1]
        self._marginal = self._screened(self.model(Marks(self.p)))

    def model(self, marks: Marks) -> Model:
        return Model.of(marks, self.width, self.moments.spans)

    def _screened(self, model: Model) -> Ints:
        best = np.zeros((self.p, min(_CANDIDATES, self.p - 1)), np.int64)
        rows = np.empty((model.sources.shape[1] + 4, len(model.inverse)))
        annealing.screen(model, self.moments.corr, rows, best)
        return best

    def candidates(self, state: State) -> Ints:
        return np.hstack([self._marginal, self._screened(state.kept)])

    def fitted(self, graph: Found, work: float, seed: int, stop: Bools) -> State | None:
        """The required edges and, strongest first, those of `graph` that there is room for.

        None if that has no fit, or if fitting it takes more than `work`.
        """
        state = State.empty(self.moments, self.banned, self.width, seed, stop)
        if graph.layers is not None:
            layers = starts.depths(self.p, self.required, graph.layers)
            state.lists[[LAYER, KEPT_LAYER]] = 2 * np.unique(layers, return_inverse=True)[1] + 1
            state.counters[LAYERED] = 1
        perform(ADD, state, self.required)
        if state.totals[0, [ARROWS, BIDIRECTED]].sum() < len(self.required):
            return None
        strength = np.abs(self.corr[graph.edges[:, 0], graph.edges[:, 1]]).round(9)
        perform(ADD, state, graph.edges[np.argsort(-strength, kind="stable")])
        return state if perform(SETTLE, state.allowed(work)) else None

    def anneal(self, graph: Found, heat: float, work: float, seed: int, stop: Bools) -> Found:
        """Cool from `heat` times the penalty. The result is never worse than the start."""
        if not (state := self.fitted(graph, work, seed, stop)):
            return graph._replace(score=np.inf)
        best = Found.of(state)
        for temperature in (*np.geomspace(heat, _COLDEST, _STAGES), 0.0) if heat else ():
            level, candidates = temperature * self.penalty, self.candidates(state)
            perform(ANNEAL, state.allowed(work / (_STAGES + 1)), candidates=candidates, level=level)
            if stop[0] or not perform(SETTLE, state.allowed(work)):
                break
            if state.totals[1, SCORE] < best.score - CLEARLY:
                best = Found.of(state)
        return best

    def cross(self, one: Found, other: Found, work: float, stop: Bools) -> Found:
        """`one`, with each region in which `other` differs and is better. Both are edge by edge.

        In a large graph two runs err in different places, so this gains more than choosing.
        """
        if not (state := self.fitted(one, work, 0, stop)):
            return one
        ours, theirs = ({*map(tuple, found.edges.tolist())} for found in (Found.of(state), other))
        near: list[set[int]] = [set() for _ in range(self.p)]
        differing: list[list[tuple[int, int, int]]] = [[] for _ in near]
        for u, v, kind in sorted(ours ^ theirs):
            near[u].add(v)
            near[v].add(u)
            differing[u].append((u, v, kind))
        for region in strong_components(near, [v for v in range(self.p) if near[v]]):
            edges = [edge for u in sorted(region) for edge in differing[u]]
            changes = [(u, v, NONE) for u, v, kind in edges if (u, v, kind) in ours]
            changes += [edge for edge in edges if edge in theirs]
            perform(TRY, state.allowed(work), np.array(changes, np.int64), level=-CLEARLY)
        return Found.of(state)

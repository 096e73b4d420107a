"""The refined search, which is not in the paper. `docs/refined.md` gives the method's reasons.

It is a tournament among annealing runs. Each run has its own fixed sequence of random numbers and
a counted amount of work, so the result depends neither on timing nor on the number of threads.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from mvrcg.fast.native import Bools, Ints
from mvrcg.fast.progress import report
from mvrcg.fast.threads import each
from mvrcg.paper.errors import InputError
from mvrcg.toolkit.score_search import starts
from mvrcg.toolkit.score_search.ordering import Order
from mvrcg.toolkit.score_search.partition import rough_layers
from mvrcg.toolkit.score_search.problem import CLEARLY, Found, Problem
from mvrcg.toolkit.score_search.state import BOTH, FORWARD

_MOST_EXTRA_WORK = 3.0
_LEAST_FIT = 2e7  # the work that fitting a start may always take
_HOPELESS = 25  # penalties; an explanation that is so far behind gets no more runs
_CLOSE = 2  # penalties; a graph that is no further behind may well be the right one


@dataclass(frozen=True)
class Schedule:
    """The tuning of the search, which `benchmarks/ablation.py` varies."""

    effort: float = 1.0
    heat: float = 0.4  # the first temperature, in penalties
    layer_heat: float = 0.3
    rounds: int = 3
    orders: bool = True  # start from a search over vertex orders
    layers: bool = True  # explain graphs in layers too
    rough: bool = True  # find layers to start from by pairwise tests
    crossing: bool = True


class Tournament:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.problem, self.schedule = problem, schedule
        self.pool: list[Found] = []  # the best first
        self._seeds = count(1)
        p = problem.p
        # With few rows for each variable, a layer cannot be fitted.
        self._layered = schedule.layers and problem.n > p / 2
        # The starts see one column of each variable, which leaves more to the annealing.
        columns = min(len(problem.moments.corr) / p, _MOST_EXTRA_WORK)
        work = min(6400 * p * min(p, 200) * columns, 1.6e8 if self._layered else 7e7)
        self._work = max(schedule.effort * work, min(work, 1e6))  # less would save no time

    def play(self) -> Found:
        """The best graph found. Its score is infinite if even the required edges have no fit."""
        problem = self.problem
        report("Refining: searching over orders")
        dags = self._dags() if self.schedule.orders else []
        report("Refining: searching for layers")
        layered = self._layerings(dags)[:3] if self._layered else []
        free = [Found(edges) for _, edges in dags]
        report("Refining: annealing")
        given = Found(problem.start), 0.5 * (self._layered or not dags)
        self._anneal([*((graph, 0.5) for graph in [*layered, *free]), given])
        if self.pool[0].score == np.inf:
            self._anneal([(Found(problem.required), 1)])
        self._cross()
        for number in range(self.schedule.rounds):
            report(f"Refining: round {number + 1} of {self.schedule.rounds}")
            before = self.pool[0].score
            self._anneal(self._entrants())
            self._cross()
            # Layers are the rougher landscape, and get a second try.
            if self.pool[0].score > before - CLEARLY and (number or self.pool[0].layers is None):
                break
        return self.pool[0]

    def _run(self, entrants: Iterable[tuple[Found, float]]) -> list[Found]:
        """Anneal each graph with its share of the work. A share of 0 only fits it."""
        jobs = []
        for graph, share in entrants:
            heat = self.schedule.heat if graph.layers is None else self.schedule.layer_heat
            work = self._work * share if share else max(self._work / 8, _LEAST_FIT)
            jobs.append(
                partial(self.problem.anneal, graph, heat * bool(share), work, next(self._seeds))
            )
        return each(jobs)

    def _anneal(self, entrants: Iterable[tuple[Found, float]]) -> None:
        self.pool = _ranked([*self.pool, *self._run(entrants)])

    def _dags(self) -> list[tuple[Ints, Ints]]:
        problem = self.problem
        allowed = np.ascontiguousarray(
            (problem.banned >> FORWARD & problem.banned >> BOTH & 1).T == 0
        )

        def search(first: Ints, seed: int, stop: Bools) -> tuple[Ints, Ints]:
            order = Order.of(problem.corr, allowed, problem.penalty / problem.n, problem.width)
            first = first[np.argsort(problem.blocks[first], kind="stable")]
            return starts.best_dag(order, first, self._work, seed, stop)

        given = np.argsort(starts.depths(problem.p, problem.start), kind="stable")
        firsts = starts.nearest_first(problem.corr), given
        return each([partial(search, first, seed) for seed, first in enumerate(firsts)])

    def _layerings(self, dags: list[tuple[Ints, Ints]]) -> list[Found]:
        """Starts in layers, fitted, the best first."""
        problem, p = self.problem, self.problem.p
        found = [Found(problem.start, problem.blocks)]
        found += [Found(edges, problem.blocks) for _, edges in dags[:1]]
        if self.schedule.rough and problem.n > p + 10 and p <= 400:
            rough = partial(rough_layers, problem.corr, problem.n, problem.penalty)
            sizes = [1, *[k for k in (2, 2, 3, 4, 5, 6, 8, 12) if 2 * k <= p] * 3]
            jobs = [partial(rough, k, 200 * p * (k > 1), next(self._seeds)) for k in sizes]
            found += [Found(*pair) for pair in each(jobs)]
        else:  # the tests given all earlier layers would have no power, or take too long
            for k in (2, 4, 8):
                found += [Found(e, problem.blocks * k + np.argsort(o) * k // p) for o, e in dags]
        return [
            graph for graph in _ranked(self._run((g, 0) for g in found)) if graph.score < np.inf
        ]

    def _entrants(self) -> list[tuple[Found, float]]:
        """The best two of the leading explanation, and the other explanation while it has hope."""
        best = self.pool[0]
        ours = [graph for graph in self.pool if (graph.layers is None) == (best.layers is None)]
        others = [graph for graph in self.pool if (graph.layers is None) != (best.layers is None)]
        entrants = [(graph, 1.0) for graph in (ours * 2)[:2]]
        if self._layered:
            layers = starts.depths(self.problem.p, best.edges) if best.layers is None else None
            (turned,) = self._run([(Found(best.edges, layers), 0)])
            near = best.score + _HOPELESS * self.problem.penalty
            entrants += [(graph, 0.5) for graph in (turned, *others[:1]) if graph.score < near]
        return entrants

    def _cross(self) -> None:
        free = [graph for graph in self.pool if graph.layers is None and graph.score < np.inf]
        if self.schedule.crossing and len(free) > 1 and self.pool[0].layers is None:
            child = free[0]
            for other in free[1:3]:
                (child,) = each([partial(self.problem.cross, child, other, self._work)])
            self.pool = _ranked([*self.pool, child])

    def leaders(self) -> list[Ints]:
        """The edges of the best graphs of different runs."""
        near = self.pool[0].score + _CLOSE * self.problem.penalty
        return [graph.edges for graph in self.pool if graph.score < near]

    def layers_have_hope(self) -> bool:
        near = self.pool[0].score + _HOPELESS * self.problem.penalty
        return any(graph.layers is not None and graph.score < near for graph in self.pool)


def played(problem: Problem, schedule: Schedule) -> Tournament:
    tournament = Tournament(problem, schedule)
    if tournament.play().score == np.inf:
        raise InputError(
            f"with n = {problem.n} the refined search has no room for all the required edges"
        )
    return tournament


def _ranked(graphs: list[Found]) -> list[Found]:
    """The best first, and of those that tie only the earliest."""
    ranked: list[Found] = []
    for graph in graphs:
        if not any(abs(graph.score - other.score) < CLEARLY for other in ranked):
            ranked.append(graph)
    return sorted(ranked, key=lambda graph: graph.score)

"""Independent Markov chains, each heated and cooled before it is sampled.

`docs/probabilities.md` states the posterior. Work is counted and not timed, so a run repeats.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mvrcg.fast.native import Bools, Ints
from mvrcg.fast.threads import each
from mvrcg.paper.marks import Marks
from mvrcg.toolkit.likelihood.ricf import WORK, Model, Workspace
from mvrcg.toolkit.likelihood.terms import Moments
from mvrcg.toolkit.sampling.bits import PARENTS, SPOUSES
from mvrcg.toolkit.sampling.metropolis import Costs, Draws, Walk, advance
from mvrcg.toolkit.sampling.prior import Prior, edge_penalty
from mvrcg.toolkit.score_search.score import spline_penalty
from mvrcg.toolkit.score_search.state import BOTH, RANDOM

# The posterior. These were tuned on another seed than any that is reported.
_WEAK = 0.05  # an edge pays more while its squared partial correlation is below this
_PARAMETER_PRICE = 0.4  # times log n, for each further parameter of an edge at a category
_TEMPERATURE = 1.15  # no model is exactly right, so the score is believed a little less
_FORM_DOUBT = 2.0  # a form that costs so many edges more than the best is e times less likely

# The chains.
_PAIRS_OF_CHAINS, _DRAWS = 4, 250
_HOTTEST, _STAGES, _STAGE_DRAWS, _WARM_UP = 1.3, 6, 25, 0.25  # the last is a share of the work
_HOT_PRICE = 0.7  # the power of the heat by which edges cost more, or they would flood the graph
_CACHE = 2**17
_STEP_WORK = 25  # what a step costs beside its fits, in their units
_PROMISING = 20  # how many times as often as a hopeless pair an edge is proposed


class Version(NamedTuple):
    """A form of the model, and the kinds of edge that its chains may not draw."""

    moments: Moments
    banned: np.ndarray
    behind: float = 0.0  # the edges by which it trails the first


class Target(NamedTuple):
    forms: Sequence[Version]
    width: int  # the most arrowheads at a vertex
    starts: Sequence[Ints]


def _work(p: int) -> float:
    """For one chain. It grows with the pairs, but beyond 10 variables only with the variables."""
    return 5e4 * max(p, 6) * min(max(p, 6), 10)


class Chain:
    def __init__(self, form: Version, width: int, edges: Ints, seed: int) -> None:
        moments = form.moments._replace(corr=np.ascontiguousarray(form.moments.corr))
        p, n = len(form.banned), moments.n
        model = Model.of(Marks(p), width, moments.spans)
        work = Workspace.of(moments, width, spline_penalty(n) / n)
        cache = np.zeros(_CACHE, np.int64), np.zeros(_CACHE)
        self._costs = Costs(
            model, work, *cache, float(n), _PARAMETER_PRICE * math.log(n), _WEAK * n
        )
        self._graph, self._banned = np.zeros((2, p), np.int64), form.banned
        for u, v, kind in edges.tolist():
            self._graph[SPOUSES if kind == BOTH else PARENTS, v] |= 1 << u
            if kind == BOTH:
                self._graph[SPOUSES, u] |= 1 << v
        self._counters = np.zeros(RANDOM + 1, np.int64)
        self._counters[RANDOM] = seed << 40
        self._joined = np.zeros((p, p))  # how often each pair had an edge, lately
        self._joined[edges[:, 0], edges[:, 1]] = self._joined[edges[:, 1], edges[:, 0]] = 1
        self._step_work = 10.0 * _STEP_WORK

    def _pairs(self) -> Ints:
        repeats = 1 + np.ceil(_PROMISING * np.sqrt(self._joined)).astype(int)
        np.fill_diagonal(repeats, 0)
        return np.repeat(np.argwhere(repeats >= 0), repeats.ravel(), axis=0)

    def run(self, prior: Prior, heat: float, work: float, count: int, stop: Bools) -> Draws:
        """The steps between draws are fixed beforehand, or costly graphs would be drawn more."""
        p, pairs = len(self._banned), self._pairs()
        steps = math.ceil(work / self._step_work / count)
        starts = np.searchsorted(pairs[:, 0], np.arange(p + 1))
        moving = self._graph, self._graph.copy(), np.zeros((2, p))
        walk = Walk(*moving, pairs, starts, self._banned, self._counters)
        draws = Draws(
            np.zeros((count, 2, p), np.int64), np.zeros((count, p, p), np.uint8), np.zeros(count)
        )
        self._costs.work.counts[WORK] = 0
        advance(self._costs, walk, prior, heat, steps, draws, stop)
        self._step_work = _STEP_WORK + self._costs.work.counts[WORK] / (steps * count)
        self._joined = (self._joined + (draws.marks > 0).mean(axis=0)) / 2
        return draws


def sample(target: Target, seed: int = 0, effort: float = 1.0) -> list[list[Draws]]:
    """The draws of each chain, by form. The forms get pairs of chains by their weights."""
    p = len(target.forms[0].banned)
    work = effort * _work(p)
    weights = np.exp([-form.behind / _FORM_DOUBT for form in target.forms]).cumsum()
    middles = (np.arange(_PAIRS_OF_CHAINS) + 0.5) / _PAIRS_OF_CHAINS * weights[-1]
    forms = np.repeat(np.searchsorted(weights, middles), 2).tolist()

    def one(number: int, stop: Bools) -> Draws:
        form, start = target.forms[forms[number]], target.starts[number % len(target.starts)]
        chain = Chain(form, target.width, start, 1 + number + len(forms) * seed)
        for heat in np.geomspace(_HOTTEST, 1, _STAGES).tolist():
            prior = Prior.of(p, edge_penalty(form.moments.n, p) * heat**_HOT_PRICE)
            chain.run(prior, heat * _TEMPERATURE, _WARM_UP * work / _STAGES, _STAGE_DRAWS, stop)
        return chain.run(prior, _TEMPERATURE, (1 - _WARM_UP) * work, _DRAWS, stop)

    chains = list(zip(forms, each([partial(one, k) for k in range(len(forms))]), strict=True))
    return [[draws for own, draws in chains if own == form] for form in dict.fromkeys(forms)]

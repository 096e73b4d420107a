"""The probability that each predictor belongs in a regression, summed over subsets of them.

A subset has the weight exp(-cost / 2) times its prior. Its cost is the Wald statistic of the
coefficients that it leaves out, plus a price for each predictor that it keeps. That is the BIC, up
to the quadratic approximation of the likelihood, and needs only the full fit.
"""

import heapq
import math
from collections.abc import Collection, Sequence

import numpy as np
import scipy

from mvrcg.fast.native import Floats
from mvrcg.paper.names import Name
from mvrcg.toolkit.regressions.equation import Equation, z_squared

# Subsets are visited best first, until the next is this many times less probable than the best, or
# so many have been visited. All that differ from a visited one in one predictor count as well.
_WINDOW, _MOST_VISITED = 10_000, 150
_DIGITS = 6  # of a cost, so that rounding error does not decide which subsets are visited
_RIDGE = 1e-12

Subset = frozenset[int]


class Subsets:
    """Of the `predictors` of one equation. `tests` has the evidence for each in the full fit."""

    def __init__(
        self,
        equation: Equation,
        predictors: Sequence[Name],
        required: Collection[Name] = (),
        forbidden: Collection[Name] = (),
    ) -> None:
        self.predictors = list(predictors)
        owned = [equation.columns_of(name) for name in predictors]
        self.tests = equation.tests(owned)
        self._owned = np.array(owned, bool).reshape(len(owned), len(equation.terms))
        self._required = frozenset(j for j, v in enumerate(predictors) if v in required)
        self.free = [
            j
            for j, name in enumerate(predictors)
            if name not in required and name not in forbidden
            if not math.isnan(self.tests[j].p_value)
        ]

        # Each coefficient in its robust standard errors, with the model's correlations.
        sd = np.sqrt(np.diag(equation.covariance))
        dispersions = np.array([test.dispersion for test in self.tests])
        dispersion = (self._owned * dispersions[:, None]).max(axis=0, initial=_RIDGE**2)
        corr = equation.covariance / np.outer(sd, sd) + _RIDGE * np.eye(len(sd))
        self._precision = np.linalg.inv(corr)
        self._score = self._precision @ (equation.coefficients / sd / np.sqrt(dispersion))
        self._explained: dict[Subset, float] = {}

        # The price is log n, plus whatever the Wald statistic overstates the predictor's own test.
        # So given all the others, its Bayes factor is that of one coefficient with its p-value,
        # however many columns it has and however few degrees of freedom.
        everything, log_n = frozenset(range(len(predictors))), math.log(equation.data.design.n)
        self._prices = [
            log_n + self._fit(everything) - self._fit(everything - {j}) - z_squared(test.p_value)
            for j, test in enumerate(self.tests)
        ]
        start = {j for j in self.free if z_squared(self.tests[j].p_value) > log_n}
        self._visit(self._required | start)

    def _fit(self, subset: Subset) -> float:
        """The Wald statistic of all the coefficients, less that of those which it leaves out."""
        if subset not in self._explained:
            left_out = [j for j in range(len(self._owned)) if j not in subset]
            kept = np.flatnonzero(~self._owned[left_out].any(axis=0))
            score = self._score[kept]
            self._explained[subset] = score @ np.linalg.solve(self._precision[kept][:, kept], score)
        return self._explained[subset]

    def cost(self, subset: Subset) -> float:
        return round(sum(self._prices[j] for j in sorted(subset)) - self._fit(subset), _DIGITS)

    def _visit(self, start: Subset) -> None:
        waiting, seen = [(self.cost(start), sorted(start))], {start}
        costs: list[float] = []
        sizes, gains = [], []
        while waiting and len(costs) < _MOST_VISITED:
            cost, members = heapq.heappop(waiting)
            if costs and cost > min(costs) + 2 * math.log(_WINDOW):
                break
            subset = frozenset(members)
            costs.append(cost)
            sizes.append(len(subset))
            gains.append([self.cost(subset - {j}) - self.cost(subset | {j}) for j in self.free])
            for neighbour in {subset ^ {j} for j in self.free} - seen:
                seen.add(neighbour)
                heapq.heappush(waiting, (self.cost(neighbour), sorted(neighbour)))
        self._costs, self._sizes, self._gains = map(np.array, (costs, sizes, gains))

    def probabilities(self, share: float) -> Floats:
        """If a predictor has the prior probability `share`. Each visited subset gives the
        probability of a predictor given the others, and those are averaged by the subsets'
        weights."""
        log_odds = scipy.special.logit(share)
        weights = scipy.special.softmax(self._sizes * log_odds - self._costs / 2)
        found = np.zeros(len(self.predictors))
        found[list(self._required)] = 1.0
        found[self.free] = weights @ scipy.special.expit(self._gains / 2 + log_odds)
        return found

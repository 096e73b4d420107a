"""One data set with its knowledge, and the pairs on which moves are worth trying."""

import numpy as np

from mvrcg.fast.native import Floats, Ints, lean_kernel
from mvrcg.paper.marks import Marks
from mvrcg.toolkit.graphs.knowledge import Constraints
from mvrcg.toolkit.likelihood.moments import CONTINUOUS, END, FIRST, SPLINE, SPLINE_END, Moments
from mvrcg.toolkit.likelihood.ricf import Model
from mvrcg.toolkit.score_search.ordering import condition
from mvrcg.toolkit.score_search.score import Prices
from mvrcg.toolkit.score_search.state import BACKWARD, BOTH, FORWARD, NONE, rows_of

MAX_ARROWHEADS = 100
# Sets of kinds, as bits of `banned`.
NO_EDGE, ANY_EDGE = 1 << NONE, 1 << FORWARD | 1 << BACKWARD | 1 << BOTH
_AT_V, _AT_U = 1 << FORWARD | 1 << BOTH, 1 << BACKWARD | 1 << BOTH
_CANDIDATES = 6  # for each vertex, by correlation, and as many by that of its residual


def banned_kinds(known: Constraints, p: int) -> np.ndarray:
    """For each ordered pair, a bit for each kind of edge that knowledge rules out."""
    banned = np.zeros((p, p), np.uint8)
    if known.block:
        listed_ones = np.array(list(known.block))
        block = np.array(list(known.block.values()))
        order = np.sign(block[:, None] - block)  # -1 where u is earlier
        within = 1 << FORWARD | 1 << BACKWARD if known.joint else 0
        banned[np.ix_(listed_ones, listed_ones)] = np.array([within, _AT_V, _AT_U], np.uint8)[order]
    for arcs, ruled_out in ((known.heads, ANY_EDGE), (known.tails, 0)):
        for u, v in arcs:
            banned[u, v] |= ruled_out ^ _AT_V
            banned[v, u] |= ruled_out ^ _AT_U
    for pairs, ruled_out in ((known.forbidden, ANY_EDGE), (known.required, NO_EDGE)):
        for u, v in pairs:
            banned[u, v] |= ruled_out
            banned[v, u] |= ruled_out
    return banned


class Problem:
    """`start` is a chain graph that obeys the knowledge."""

    def __init__(self, moments: Moments, known: Constraints, start: Marks) -> None:
        self.moments = moments._replace(corr=np.ascontiguousarray(moments.corr))
        self.known, self.n, self.p = known, moments.n, len(moments.spans)
        first = moments.spans[:, FIRST]  # the searches for a start take one column of each variable
        self.corr = np.ascontiguousarray(moments.corr[np.ix_(first, first)])
        self.prices, self.banned = Prices.of(self.n, self.p), banned_kinds(known, self.p)
        self.blocks = np.array([known.block.get(v, 0) for v in range(self.p)])
        self.width = min(self.p - 1, MAX_ARROWHEADS, max(self.n // 3, 1))
        self.start = rows_of(start)
        self.required = self.start[self.banned[self.start[:, 0], self.start[:, 1]] & NO_EDGE > 0]
        self.open = self.banned & ANY_EDGE != ANY_EDGE
        np.fill_diagonal(self.open, False)
        self._marginal = self._screened(Model.of(Marks(self.p), self.width, moments.spans))

    def _screened(self, model: Model) -> Ints:
        best = np.zeros((self.p, min(_CANDIDATES, self.p - 1)), np.int64)
        rows = np.empty((model.sources.shape[1] + 4, len(model.inverse)))
        _screen(model, self.moments.corr, self.open, rows, best)
        return best

    def candidates(self, model: Model) -> Ints:
        """Rows (v, u), for the variables u that are most correlated with v or its residual."""
        best = np.hstack([self._marginal, self._screened(model)])
        return np.column_stack([np.repeat(np.arange(self.p), best.shape[1]), best.ravel()])


@lean_kernel
def _explained(rows: Floats, first: int, end: int) -> float:
    """The variance that these columns explain, each taken alone."""
    total = 0.0
    for x in range(first, end):
        if rows[0, x] > 1e-9:
            total += rows[1, x] ** 2 / rows[0, x]
    return total


@lean_kernel
def _screen(model: Model, corr: Floats, open_: np.ndarray, rows: Floats, best: Ints) -> None:
    """Fill best[v] with the variables most correlated with v, given its parents."""
    (p, size), spans = best.shape, model.spans
    strengths, top = rows[-2], rows[-1]
    for v in range(p):
        for u in range(p):
            strengths[u] = 0.0
        for c in range(spans[v, FIRST], spans[v, END]):
            for x in range(len(corr)):
                rows[0, x], rows[1, x] = 1.0, corr[c, x]
            for r in range(model.degree[v, 1]):
                condition(corr, rows, r, model.sources[v, r])
            for u in range(p):
                strengths[u] += _explained(rows, spans[u, FIRST], spans[u, END])
                if spans[v, CONTINUOUS]:
                    strengths[u] += _explained(rows, spans[u, SPLINE], spans[u, SPLINE_END])
        for i in range(size):
            top[i], best[v, i] = 1e-12, (v + 1) % p
        for u in range(p):
            if strengths[u] > top[size - 1] and open_[u, v]:
                i = size - 1
                while i and top[i - 1] < strengths[u]:
                    top[i], best[v, i] = top[i - 1], best[v, i - 1]
                    i -= 1
                top[i], best[v, i] = strengths[u], u

"""A search over vertex orders, which gives the refined search a second start.

Given an order, each vertex chooses its parents among the earlier ones by forward selection and
backward elimination. Each vertex in turn moves to the place where the total cost is least (the
best order score search of Andrews and others, 2023). In a dense graph most single edges cannot be
turned without closing a cycle, and this turns many at once.
"""

import numpy as np

from mvrcg.fitting.ricf import Arrowheads
from mvrcg.native import Bools, Floats, Ints, kernel

_GAIN = 1e-6  # less than this is rounding error


@kernel
def _select(
    corr: Floats, v: int, earlier: Bools, price: float, parents: Ints, swept: Floats
) -> tuple[float, int]:
    """Stepwise regression. Returns log(variance) + price * size, and the size of `parents`.

    swept[r] is the regression of each variable on the r-th parent, given the others, and
    swept[-2:] hold each variable's residual variance and its residual covariance with v.
    """
    p, room, size = len(corr), len(parents), 0
    var, cov = len(swept) - 2, len(swept) - 1
    inverse = np.empty((room, room))  # of the parents' correlations
    residual = np.empty(p)
    for u in range(p):
        swept[var, u], swept[cov, u] = 1.0, corr[v, u]
    keep = np.exp(-price)
    while size < room:
        best, w = keep * swept[var, v], -1
        for u in range(p):
            if earlier[u] and swept[var, u] > 1e-9:
                left = swept[var, v] - swept[cov, u] ** 2 / swept[var, u]
                if 1e-9 < left < best * (1 - _GAIN):
                    best, w = left, u
        if w < 0:
            break
        pivot, link = swept[var, w], swept[cov, w]
        for u in range(p):
            residual[u] = corr[w, u]
        for r in range(size):
            for u in range(p):
                residual[u] -= swept[r, w] * corr[parents[r], u]
        for r in range(size):
            inverse[r, size] = inverse[size, r] = -swept[r, w] / pivot
            for s in range(size):
                inverse[r, s] += swept[r, w] * swept[s, w] / pivot
        inverse[size, size] = 1 / pivot
        for u in range(p):
            swept[size, u] = residual[u] / pivot
            swept[var, u] -= residual[u] * swept[size, u]
            swept[cov, u] -= link * swept[size, u]
        for r in range(size):
            weight = swept[r, w]
            for u in range(p):
                swept[r, u] -= weight * swept[size, u]
        parents[size] = w
        size += 1

    while size:
        least, worst = swept[var, v] / keep, -1
        for r in range(size):
            without = swept[var, v] + swept[r, v] ** 2 / inverse[r, r]
            if without < least * (1 - _GAIN):
                least, worst = without, r
        if worst < 0:
            break
        swept[var, v] = least
        for r in range(size):
            if r != worst:
                share = inverse[r, worst] / inverse[worst, worst]
                swept[r, v] -= share * swept[worst, v]
                for s in range(size):
                    inverse[r, s] -= share * inverse[worst, s]
        size -= 1
        parents[worst], swept[worst, v] = parents[size], swept[size, v]
        for r in range(size + 1):
            inverse[worst, r] = inverse[size, r]
        for r in range(size + 1):
            inverse[r, worst] = inverse[r, size]
    return np.log(swept[var, v]) + price * size, size


@kernel
def search_orders(
    corr: Floats, order: Ints, price: float, sweeps: int, heads: Arrowheads, stop: Bools
) -> None:
    """Improve `order`, and leave its DAG in `heads`. `price` is an edge's penalty over n."""
    p, room = heads.tails.shape
    swept, parents = np.empty((room + 2, p)), np.empty(room, np.int64)
    earlier, total = np.empty(p, np.bool_), np.empty(p)
    for _ in range(sweeps):
        moved = False
        for v in range(p):
            if stop[0]:
                return
            was = 0
            for i in range(p):
                earlier[i] = False
                was = i if order[i] == v else was
            for i in range(was, p - 1):
                order[i] = order[i + 1]
            passed = 0.0  # what the vertices before this place lose by not having v
            for i in range(p):
                total[i] = passed + _select(corr, v, earlier, price, parents, swept)[0]
                if i < p - 1:
                    passed += _select(corr, order[i], earlier, price, parents, swept)[0]
                    earlier[v] = True
                    passed -= _select(corr, order[i], earlier, price, parents, swept)[0]
                    earlier[v], earlier[order[i]] = False, True
            place = was
            for i in range(p):
                place = i if total[i] < total[place] - _GAIN else place
            for i in range(p - 1, place, -1):
                order[i] = order[i - 1]
            order[place], moved = v, moved or place != was
        if not moved:
            break
    for v in range(p):
        earlier[v] = False
    for v in order:
        heads.degree[v] = _select(corr, v, earlier, price, parents, swept)[1]
        for r in range(heads.degree[v]):
            heads.tails[v, r], heads.two_way[v, r] = parents[r], False
        earlier[v] = True

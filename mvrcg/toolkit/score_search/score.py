"""The score: -2 log-likelihood, a penalty for each edge, and -2 log of a prior on their kinds.

With d arrows and b bidirected edges, e = d + b in all, a graph has two explanations, and its score
is that of the better one.

*Edge by edge*, each is bidirected with one unknown chance, which has a Beta(1, RARITY) prior.

*In layers*, the vertices fall into k ordered layers. Edges are bidirected within a layer, and point
forwards between layers. One pays for the assignment to layers, and gains as far as the edges are
denser within them than between. So it wins where there are a few large blocks.
"""

import math

from mvrcg.fast.native import Ints, lean_kernel

RARITY = 8.0
# Layers are the bolder explanation, so they must win by this much.
HANDICAP = 12.0
_LOG_2 = math.log(2)


def edge_penalty(n: int, p: int) -> float:
    """The extended BIC's, raised where the sample is small: likelihood ratios run high there."""
    return (math.log(n) + 2 * math.log(p)) * n / max(n - 4, 1)


def first_bidirected_penalty(n: int) -> float:
    """In a small sample one wrong test makes two colliders meet, so a DAG is favoured there."""
    return 6 * max(1 - n / 500, 0)


def parameter_penalty(n: int) -> float:
    """For each further parameter of an edge at a category."""
    return 0.7 * math.log(n)


def spline_penalty(n: int) -> float:
    """For each column of a spline."""
    return math.log(n)


@lean_kernel
def _log_choose(n: float, k: float) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


@lean_kernel
def edgewise_prior(d: float, b: float) -> float:
    """Relative to a DAG, in which each edge already pays for one of two directions."""
    chance = math.lgamma(b + 1) + math.lgamma(d + RARITY) - math.lgamma(d + b + RARITY + 1)
    return -2 * (chance + math.log(RARITY) + b * _LOG_2)


@lean_kernel
def layered_prior(d: float, b: float, layer: Ints, sizes: Ints) -> float:
    """`sizes` is scratch, with a place for each label in `layer`."""
    p, most = float(len(layer)), 0
    for label in layer:
        sizes[label] += 1
        most = max(most, label)
    assignments, within, k = math.lgamma(p + 1), 0.0, 0.0
    for label in range(most + 1):
        size = sizes[label] * 1.0
        if size > 0:
            assignments -= math.lgamma(size + 1)
            within += size * (size - 1) / 2
            sizes[label], k = 0, k + 1
    assignments += _log_choose(p - 1, k - 1) + math.log(k * (k + 1))
    pairs, e = p * (p - 1) / 2, d + b
    between = pairs - within
    splits = min(e, within) - max(e - between, 0) + 1  # the values that b could have
    density = _log_choose(within, min(b, within)) + _log_choose(between, min(d, between))
    density += math.log(max(splits, 1)) - _log_choose(pairs, min(e, pairs))
    if b * pairs < e * within:  # or any DAG would gain, from layers with no edge inside
        density = max(density, 0.0)
    # The penalties include the directions of a DAG, which layers settle. A dense DAG has fewer
    # than two for each edge to choose from, since it must have no cycle.
    directions = min(e * _LOG_2, p * math.log1p(e / p))
    return HANDICAP + 2 * (assignments + density - directions)

"""The prior of a chain graph: a price for each edge, and three explanations of the edges' kinds.

There are only arrows; or each edge is bidirected with one unknown chance; or the chain components
are blocks, within which edges have a density of their own. `docs/probabilities.md` has the formula.
"""

import math
from typing import NamedTuple

import numpy as np

from mvrcg.fast.native import Floats, Ints, lean_kernel
from mvrcg.toolkit.sampling.bits import SPOUSES, reached, size

# These were tuned on another seed than any that is reported.
_BLOCKS = 0.5  # times p, the weight of blocks; the other two explanations each have 1
_RARITY = 3  # edge by edge, the share of bidirected edges has a Beta(1, _RARITY) prior
_CONCENTRATION = 3  # of Ewens's prior on the blocks
_MOST_DEGREE = 8  # of arrows, and of bidirected edges, on average
_LOG_2 = math.log(2)


class Prior(NamedTuple):
    penalty: float
    log_factorials: Floats

    @classmethod
    def of(cls, p: int, penalty: float) -> "Prior":
        most = math.comb(p, 2) + p + _RARITY + _CONCENTRATION
        return cls(penalty, np.array([math.lgamma(k + 1) for k in range(most)]))


def edge_penalty(n: int, p: int) -> float:
    """BIC's, and the prior odds against an edge where a variable has two or three."""
    return (math.log(n) + max(2 * math.log(p / 6), 1)) * n / max(n - 4, 1)


@lean_kernel
def _log_choose(logs: Floats, n: int, k: int) -> float:
    return logs[n] - logs[k] - logs[n - k]


@lean_kernel
def _in_blocks(logs: Floats, graph: Ints, d: int, b: int) -> float:
    """The log of the chance of these blocks and edges, over that of edges placed anywhere."""
    p = graph.shape[1]
    blocks, within, seen, partition = p, 0, 0, 0.0
    for v in range(p):
        if graph[SPOUSES, v] and not seen >> v & 1:
            members = reached(graph, 1 << v, False, 0)
            k, seen = size(members), seen | members
            blocks, within = blocks - k + 1, within + k * (k - 1) // 2
            partition += logs[k - 1]
    partition += blocks * math.log(_CONCENTRATION)
    partition += logs[_CONCENTRATION - 1] - logs[_CONCENTRATION + p - 1]
    pairs = p * (p - 1) // 2
    places = _log_choose(logs, within, b) + _log_choose(logs, pairs - within, d)
    return partition + _log_choose(logs, pairs, d + b) - places - math.log(d + b + 1)


@lean_kernel
def prior_cost(prior: Prior, graph: Ints, d: int, b: int) -> float:
    """-2 log of the prior of a graph with d arrows and b bidirected edges. The two directions of
    an arrow share its chance."""
    logs, p = prior.log_factorials, graph.shape[1]
    if max(d, b) > _MOST_DEGREE * p:
        return np.inf
    edgewise = math.log(_RARITY) + logs[b] + logs[d + _RARITY - 1] - logs[d + b + _RARITY]
    chance = math.exp(edgewise + b * _LOG_2)
    if b:
        chance += _BLOCKS * p * math.exp(_in_blocks(logs, graph, d, b) + b * _LOG_2)
    else:
        chance += 1
    return prior.penalty * (d + b) - 2 * math.log(chance)

"""The one score of a chain graph: -2 log-likelihood, plus -2 log of a prior.

The search looks for its least value. Where the best graph fits, the probability of a graph is
proportional to exp(-score / 2); `misfit.py` says what happens otherwise.
`docs/refined.md` has the formula, and `make ablation` measures its parts.
"""

import math
from typing import NamedTuple

import numpy as np

from mvrcg.fast.native import Floats, lean_kernel

# A variable has a few edges however large p is, so the prior odds against an edge grow with p. They
# are even at this many variables, and -2 log of them rises by the slope times log p.
_EVEN_ODDS, _SLOPE = 8, 3
_LEAST_ODDS = 1.0  # as -2 log: even among few variables, an edge is less likely than none
_ROWS_LOST = 4  # in a small sample likelihood ratios run high, by about n / (n - 4)
# A real edge is seldom tiny, so one whose squared partial correlation is below this pays more
# (after the moment prior of Johnson and Rossell 2012). The price is the same for both kinds of
# edge. If a weak bidirected edge were cheaper, weak arrows would turn into hidden causes.
_WEAK = 0.05
# Times log n, for each further parameter of an edge at a category. At BIC's whole price, an edge
# that moves only one or two of the levels would be missed.
_PARAMETER = 0.4
_RARITY = 3  # edge by edge, the share of bidirected edges has a Beta(1, 3) prior
_BLOCKS = 0.5  # times p, the weight of blocks, which offsets what they pay for their partition
_CONCENTRATION = 3  # of Ewens's law, which expects a few large blocks beside single variables
_LOG_2 = math.log(2)


class Prices(NamedTuple):
    """The score's terms for n rows and p variables."""

    rows: float
    edge: float
    parameter: float
    spline: float  # for each of its columns, as in BIC
    clear: float  # the z² from which an edge is not weak
    log_factorials: Floats

    @classmethod
    def of(cls, n: int, p: int) -> "Prices":
        odds = max(_SLOPE * math.log(p / _EVEN_ODDS), _LEAST_ODDS)
        edge = (math.log(n) + odds) * n / max(n - _ROWS_LOST, 1)
        most = math.comb(p, 2) + p + _RARITY + _CONCENTRATION
        logs = np.append(0.0, np.log(np.arange(1, most)).cumsum())
        return cls(float(n), edge, _PARAMETER * math.log(n), math.log(n), _WEAK * n, logs)

    @property
    def threshold(self) -> float:
        """About the z² at which a plain arrow just pays for itself."""
        return self.edge + 2 * math.log((1 + self.clear) / (1 + min(self.edge, self.clear)))


@lean_kernel
def weakness(z2: float, clear: float) -> float:
    """The further price of an edge with this likelihood-ratio statistic for each parameter."""
    if z2 >= clear:
        return 0.0
    return 2 * math.log((1 + clear) / (1 + max(z2, 0.0)))


@lean_kernel
def for_own_rows(z2: float, price: float, share: float) -> float:
    """The further price of an edge whose pair has `share` times the rows that the score counts.

    It scales the edge's likelihood-ratio statistic by that share, up to the point where the edge
    pays its `price`. Beyond that it is constant, so that it does not favour any direction.
    """
    return (1 - share) * min(max(z2, 0.0), price / min(share, 1.0))


@lean_kernel
def block_weight(logs: Floats, size: int) -> float:
    """The log of a chain component's factor in Ewens's law, over that of its single vertices."""
    return logs[size - 1] - (size - 1) * math.log(_CONCENTRATION)


@lean_kernel
def _log_choose(logs: Floats, n: int, k: int) -> float:
    return logs[n] - logs[k] - logs[n - k]


@lean_kernel
def kinds_cost(logs: Floats, p: int, d: int, b: int, within: int, weights: float) -> float:
    """-2 log of the prior of the kinds of d arrows and b bidirected edges.

    It sums three explanations. There are only arrows; or each edge is bidirected with one unknown
    chance; or the chain components are blocks, whose `within` pairs have a density of their own.
    `weights` is the sum of their `block_weight`. The two directions of an arrow share its chance.
    """
    edgewise = math.log(_RARITY) + logs[b] + logs[d + _RARITY - 1] - logs[d + b + _RARITY]
    other = 0.0  # only arrows
    if b:
        pairs = p * (p - 1) // 2
        partition = weights + p * math.log(_CONCENTRATION)
        partition += logs[_CONCENTRATION - 1] - logs[_CONCENTRATION + p - 1]
        places = _log_choose(logs, within, b) + _log_choose(logs, pairs - within, d)
        other = partition + _log_choose(logs, pairs, d + b) - places
        other += math.log(_BLOCKS * p / (d + b + 1))
    both = max(edgewise, other) + math.log1p(math.exp(-abs(edgewise - other)))
    return -2 * (both + b * _LOG_2)

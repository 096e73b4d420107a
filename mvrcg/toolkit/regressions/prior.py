"""The prior of the edges, which is learned from the data (George and Foster 2000).

It has two numbers: the share of the possible edges that exist, and how strong those are. A dense
study with weak edges thus asks for less evidence than a sparse one with strong edges.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from mvrcg.fast.native import Floats

_MOST_SHARE = 0.5  # however dense the graph is, no edge is taken as likely before the data are seen
_LEAST_STRENGTH = 8.0  # so that under no prior an edge with a p-value over 0.05 is likely
_ROUNDS = 200  # of the iteration, which settles in far fewer
# Under the prior, z² is about (1 + strength) times a chi-square with three degrees of freedom,
# whose geometric mean this is. That mean is used since a few very strong edges hardly move it.
_TYPICAL_SQUARE = 2 * math.exp(scipy.special.digamma(1.5))


class Prior(NamedTuple):
    share: float
    strength: float

    def log_odds(self, squares: Floats) -> Floats:
        """Of an edge whose test has the statistic z². The Bayes factor is that of the moment prior
        of Johnson and Rossell (2012), under which a real edge is seldom tiny."""
        shrunk = squares * self.strength / (1 + self.strength)
        log_factor = shrunk / 2 + np.log1p(shrunk) - 1.5 * math.log1p(self.strength)
        return log_factor + scipy.special.logit(self.share)


def learned_prior(squares: Floats, probabilities: Callable[[Prior], Floats], n: int) -> Prior:
    """The prior that agrees with the `probabilities` which it gives to edges with these z².

    One imagined edge and one non-edge are added, so that a graph without edges has a prior too.
    That edge has the z² of the start, which is that of a correlation of about 0.3.
    """
    start = max(n / 10, _LEAST_STRENGTH)
    logs = np.log(np.append(np.maximum(squares, 1), start))
    prior = Prior(_MOST_SHARE, start)
    for _ in range(_ROUNDS):
        chances = np.append(probabilities(prior), 1)
        typical = math.exp(np.average(logs, weights=chances))
        before, prior = (
            prior,
            Prior(
                min(float(chances.sum()) / (len(chances) + 1), _MOST_SHARE),
                max(typical / _TYPICAL_SQUARE - 1, _LEAST_STRENGTH),
            ),
        )
        if np.allclose(before, prior, rtol=1e-8):
            break
    return prior

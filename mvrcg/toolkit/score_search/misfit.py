"""Doubt that follows the misfit.

Where no sparse graph is true, the best ones differ in which dependences they leave out, and another
sample would rank them otherwise. As in quasi-likelihood, the correlations are then taken to vary by
a *dispersion* times as much as the model expects. The posterior allows for one part of that. For
the rest the chains meet perturbed correlations, as in the bagged posterior of Huggins and Miller
(2023).
"""

import numpy as np
import scipy

from mvrcg.fast.native import Floats
from mvrcg.fast.threads import serial_blas
from mvrcg.paper.marks import Marks
from mvrcg.toolkit.graphs.statements import stated_independences
from mvrcg.toolkit.likelihood.latent import unit_diagonal
from mvrcg.toolkit.score_search.problem import Problem

_PRIOR_PAIRS = 10  # imagined pairs that fit, so that a few real ones cannot decide
_LEVEL = 0.01  # at which the sum of the z² must show a misfit
_MOST = 2.0  # the perturbation is then that of a bootstrap sample


def dispersion_of(problem: Problem, graph: Marks) -> float:
    """The mean z² of the independences that the graph states, from 1 to `_MOST`. It is 1 unless the
    excess is clear, so that a graph which fits gets the exact posterior."""
    statements = stated_independences(graph, problem.known.context)
    squares = problem.moments.squares([s for s in statements if problem.open[s[:2]]])
    excess = (np.minimum(squares, problem.prices.threshold) - 1).sum()
    if not len(squares) or scipy.special.chdtrc(len(squares), len(squares) + excess) > _LEVEL:
        return 1.0
    found = 1 + excess / (len(squares) + _PRIOR_PAIRS)
    return round(float(min(found, _MOST)), 6)


def perturbed(corr: Floats, rows: float, rng: np.random.Generator) -> Floats:
    """The correlations of so many Gaussian rows that have `corr` as their truth."""
    q, signs = len(corr), np.ones(len(corr))
    for j in range(1, q):  # so that the noise turns with a column that is negated
        k = np.abs(corr[j, :j]).round(9).argmax()
        signs[j] = signs[k] if corr[j, k] >= 0 else -signs[k]
    # Bartlett's decomposition of a Wishart matrix.
    noise = np.tril(rng.standard_normal((q, q)), -1)
    np.fill_diagonal(noise, np.sqrt(rng.chisquare(max(rows, q + 1) - np.arange(q))))
    with serial_blas:
        values, axes = np.linalg.eigh(corr)
        root = (axes * np.sqrt(np.where(values > 1e-9, values, 0))) @ axes.T
        factor = root @ (noise * signs[:, None])
        return unit_diagonal(factor @ factor.T)

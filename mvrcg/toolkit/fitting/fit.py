"""The Gaussian maximum-likelihood fit of an MVR chain graph.

The likelihood is a product over chain components, each a multivariate regression on its parents.
The work is done on correlations, and the estimates are then put back on the data's scale.
"""

import math
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvrcg.fast.native import Floats
from mvrcg.paper.errors import InputError, MvrcgWarning
from mvrcg.paper.graph import chain_marks
from mvrcg.paper.independence import SINGULAR, IndependenceTest
from mvrcg.paper.marks import Marks
from mvrcg.paper.names import Name, as_list, by_name, distinct, listed, locate, positions
from mvrcg.toolkit.fitting.ricf import MEMBERS, N_MEMBERS, Model, Workspace, sweep
from mvrcg.toolkit.graphs.mixed import Drawable, MixedGraph
from mvrcg.toolkit.independence.choice import usable_rows
from mvrcg.toolkit.independence.columns import as_frame, numbers_of
from mvrcg.toolkit.independence.correlation import is_definite
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.independence.kinds import MEASUREMENT, NOMINAL
from mvrcg.toolkit.independence.rowwise import AutoTest, RowwiseTest, TestwiseFisherZ

Estimates = dict[tuple[int, str, int], tuple[float, float]]  # value and standard error


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Drawable):
    """A fitted chain graph, as `fit` returns it.

    Attributes
    ----------
    graph, n
        The graph, and the number of rows.
    edges
        For each edge its `estimate` (a regression weight for ->, a residual covariance for <->),
        `se`, `z`, `p_value`, and `standardised` (the weight between standardised variables, or the
        residual correlation).
    variances
        Each variable's residual variance, with its `se`.
    deviance, df, p_value
        The likelihood-ratio test against the saturated model. The deviance is NaN if that has no
        fit, as when p >= n.
    log_likelihood, bic
        BIC is -2 log_likelihood + log(n) times the number of parameters. Less is better.
    converged, iterations, warnings
        How the iterations went.

    Examples
    --------
    >>> frame = mvrcg.read_table("data/ggm/glucose.csv").frame
    >>> fitted = mvrcg.fit(mvrcg.MixedGraph("XY", [("X", "->", "Y")]), frame)
    >>> fitted.edges["standardised"].round(2).tolist()
    [-0.34]
    """

    graph: MixedGraph
    n: int
    edges: pd.DataFrame
    variances: pd.DataFrame
    log_likelihood: float
    deviance: float
    df: int
    p_value: float
    bic: float
    converged: bool
    iterations: int
    warnings: tuple[str, ...]

    def covariance(self) -> pd.DataFrame:
        """The covariance matrix that the model implies."""
        nodes = list(self.graph.nodes)
        index = positions(nodes)
        equations, omega = np.eye(len(nodes)), np.diag(self.variances["estimate"])
        for (u, kind, v), value in zip(self.graph.edges, self.edges["estimate"], strict=True):
            if kind == "->":
                equations[index[v], index[u]] = -value
            else:
                omega[index[u], index[v]] = omega[index[v], index[u]] = value
        effects = np.linalg.inv(equations)
        return pd.DataFrame(effects @ omega @ effects.T, index=nodes, columns=nodes)

    def __str__(self) -> str:
        test = f"deviance {self.deviance:.2f} on {self.df} df, p = {self.p_value:.3g}"
        parts = ["no deviance" if math.isnan(self.deviance) else test, f"BIC {self.bic:.1f}"]
        return f"Fit{'' if self.converged else ' (not converged)'}: {', '.join(parts)}"

    def __repr__(self) -> str:
        return f"<{self}>"


def fit(
    graph: MixedGraph,
    data: Any,
    *,
    tol: float = 1e-10,
    max_iterations: int = 5000,
    missing: str = "error",
    ordinal: Collection[Name] = (),
) -> Fit:
    """The Gaussian maximum-likelihood fit of a graph (Drton, Eichler and Richardson 2009).

    Variances have the divisor n. Standard errors come from the expected information, and take the
    graph as given in advance. With missing values or ordinal columns the graph is fitted to the
    latent correlations, `n` is an effective number of rows, and the standard errors and the
    deviance are approximate.

    Parameters
    ----------
    graph
        An MVR chain graph, such as `result.chain_graph`.
    data
        A frame, an array or a `FisherZ`. Columns that are not in the graph are left aside.
    tol, max_iterations
        The iterations stop when no estimate changes by `tol`, or after so many.
    missing
        "error", "complete" to drop each row with a missing value, or "testwise" to use all rows.
    ordinal
        Numeric columns to take as levels of a latent variable with variance 1. Ordered categoricals
        and two-level categories are taken so anyway.

    Returns
    -------
    Fit

    Examples
    --------
    >>> frame = mvrcg.read_table("data/ggm/glucose.csv").frame
    >>> mvrcg.fit(mvrcg.learn(frame, alpha=0.05).chain_graph, frame).df
    24
    """
    from scipy.special import chdtrc  # slow to load

    if not (tol > 0 and max_iterations >= 1):
        raise InputError(f"need tol > 0 and max_iterations >= 1, not {tol} and {max_iterations}")
    marks = _checked(graph)
    test, rows = _moments(graph, data, missing, as_list(ordinal))
    corr, sd, n, p = test.correlation, test._sd, test.n, len(marks)
    estimates: Estimates = {}
    value, iterations, notes = 0.0, 0, []
    for names in graph.chain_components():
        members = [graph._index[name] for name in names]
        part = _fit_component(corr, n, marks, members, tol, int(max_iterations))
        if part is None:
            raise InputError(
                f"the likelihood of {listed(names)} has no maximum: with their parents they are "
                f"collinear, or too many for n = {n}"
            )
        if part.iterations > max_iterations:
            notes.append(
                f"The fit of {listed(names)} did not converge in {max_iterations} iterations, so "
                "its estimates are not the maximum. Raise max_iterations."
            )
        estimates |= part.estimates
        value, iterations = value + part.value, max(iterations, part.iterations)
    for note in notes:
        warnings.warn(note, MvrcgWarning, stacklevel=2)

    log_likelihood = -n / 2 * (value + p * math.log(2 * math.pi * math.e)) - n * np.log(sd).sum()
    df, deviance = math.comb(p, 2) - len(graph.edges), math.nan
    if p < n and is_definite(corr):
        deviance = max(n * float(value - np.linalg.slogdet(corr)[1]), 0.0)
    else:
        notes.append("The saturated model has no fit to these data, so there is no deviance.")
    variances = np.array([estimates[v, "<->", v] for v in range(p)]) * sd[:, None] ** 2
    return Fit(
        graph=graph,
        n=n,
        edges=_edge_table(graph, estimates, sd, rows / math.sqrt(n)),
        variances=pd.DataFrame(variances, index=list(graph.nodes), columns=["estimate", "se"]),
        log_likelihood=float(log_likelihood),
        deviance=deviance,
        df=df,
        p_value=float(chdtrc(df, deviance)) if df else math.nan,
        bic=float(-2 * log_likelihood + math.log(n) * (p + len(graph.edges))),
        converged=iterations <= max_iterations,
        iterations=min(iterations, max_iterations),
        warnings=tuple(notes),
    )


def _checked(graph: MixedGraph) -> Marks:
    try:
        return chain_marks(graph)
    except InputError as error:
        raise InputError(f"{error}. Of a learned result, fit `result.chain_graph`") from None


def _moments(
    graph: MixedGraph, data: Any, missing: str, ordinal: list[Name]
) -> tuple[FisherZ, Floats]:
    """The correlations of the graph's variables, in its order, and the root of each one's rows."""
    if not isinstance(data, IndependenceTest):
        data = _test_of(graph, as_frame(data), missing, ordinal)
    index = positions(data.variables)
    places = [locate(name, index) for name in graph.nodes]
    if isinstance(data, RowwiseTest) and data.name not in ("g2", "mixed"):
        test = data.reordered(places)
        if nominal := [
            v for v, kind in zip(test.variables, test.kinds, strict=True) if kind == NOMINAL
        ]:
            raise InputError(f"a fit needs ordered values, and {listed(nominal)} are categories")
        if test.gaps is not None or set(test.kinds) != {MEASUREMENT}:
            latent, back = test.latent, np.argsort(by_name(test.variables))
            corr = latent.correlation[np.ix_(back, back)]
            moments = FisherZ._of(corr, latent.effective_n, test.variables, latent.sd[back])
            return moments, latent.information[back] * math.sqrt(test.n)
        data, places = FisherZ._unchecked(test.values, test.variables), list(range(len(places)))
    if not isinstance(data, FisherZ):
        raise InputError(f"a fit needs numeric data, not this {data.name!r} test")
    return data.reordered(places), np.full(len(places), math.sqrt(data.n))


def _test_of(
    graph: MixedGraph, frame: pd.DataFrame, missing: str, ordinal: list[Name]
) -> IndependenceTest:
    index = positions(distinct(frame.columns, "column"))
    frame = usable_rows(frame.iloc[:, [locate(name, index) for name in graph.nodes]], missing)
    if (gaps := frame.isna().any()).any() and missing == "error":
        raise InputError(
            f"a fit needs complete rows, and {listed(frame.columns[gaps])} has gaps: use "
            'missing="testwise" or "complete"'
        )
    if ordinal or any(
        numbers_of(column) is None for _, column in frame.select_dtypes(exclude="number").items()
    ):
        return AutoTest(
            frame, True, ordinal=[v for v in ordinal if v in graph._index], scores=False
        )
    return TestwiseFisherZ(frame) if gaps.any() else FisherZ(frame)


class _Component(NamedTuple):
    value: float
    iterations: int
    estimates: Estimates


def _maximise(
    corr: Floats, marks: Marks, m: int, tol: float, max_iterations: int
) -> tuple[Floats, Floats, int] | None:
    """The rows of B and Omega for the component of the first m vertices, and the iterations."""
    width = max(1, *map(len, marks.into))
    model, work = Model.of(marks, width), Workspace.of(corr, width)
    work.places[MEMBERS, :m], work.counts[N_MEMBERS] = range(m), m
    weights = np.zeros((m, len(corr)))
    omega: Any = np.eye(m)
    for iteration in range(max_iterations + 1):
        if not math.isfinite(sweep(model, work, SINGULAR)):
            return None
        before = np.hstack([weights, omega])
        omega = np.linalg.inv(model.inverse[:m, :m])
        for v, count in enumerate(model.degree[:m, 1]):
            weights[v, model.sources[v, :count]] = model.weights[v, :count]
        if m == 1 or (iteration and np.abs(np.hstack([weights, omega]) - before).max() < tol):
            return weights, omega, iteration
    return weights, omega, max_iterations + 1


def _fit_component(
    corr: Floats, n: int, marks: Marks, members: list[int], tol: float, max_iterations: int
) -> _Component | None:
    m = len(members)
    involved = members + sorted({u for v in members for u in marks.parents(v)})
    place, local = positions(involved), Marks(len(involved))
    for i, v in enumerate(members):
        local.into[i] = {place[u] for u in marks.into[v]}
    moments = corr[np.ix_(involved, involved)]
    if not (maximum := _maximise(moments, local, m, tol, max_iterations)):
        return None
    b, omega, iterations = maximum
    inverse, residuals = np.linalg.inv(omega), np.eye(m, len(involved)) - b
    value = np.linalg.slogdet(omega)[1] + (inverse * (residuals @ moments @ residuals.T)).sum() - m
    # Each parameter as (row of the component, other variable, estimate).
    weights = [(i, u, b[i, place[u]]) for i, v in enumerate(members) for u in marks.parents(v)]
    covariances = [
        (i, members[j], omega[i, j]) for i in range(m) for j in (i, *local.into[i]) if j <= i
    ]

    # The expected information has one block for the weights and one for Omega.
    i, u = np.array([w[:2] for w in weights], int).reshape(-1, 2).T
    of_weights = inverse[np.ix_(i, i)] * corr[np.ix_(u, u)]
    j, k = np.array([(c[0], members.index(c[1])) for c in covariances]).T
    half = np.where(j == k, 0.5, 1.0)
    of_omega = np.outer(half, half) * (
        inverse[np.ix_(j, j)] * inverse[np.ix_(k, k)]
        + inverse[np.ix_(j, k)] * inverse[np.ix_(k, j)]
    )
    estimates: Estimates = {}
    for kind, found, information in (("->", weights, of_weights), ("<->", covariances, of_omega)):
        errors = np.sqrt(np.abs(np.diag(np.linalg.inv(n * information))))
        for (row, other, estimate), error in zip(found, errors, strict=True):
            estimates[other, kind, members[row]] = float(estimate), float(error)
    return _Component(float(value), iterations, estimates)


def _edge_table(graph: MixedGraph, estimates: Estimates, sd: Floats, share: Floats) -> pd.DataFrame:
    """share[u] * share[v] is what the pair has of the n rows' information."""
    rows = []
    for tail, kind, head in graph.edges:
        u, v = graph._index[tail], graph._index[head]
        value, error = estimates.get((u, kind, v)) or estimates[v, kind, u]
        error /= math.sqrt(share[u] * share[v])
        scale, standardised = sd[v] / sd[u], value
        if kind == "<->":
            scale = sd[u] * sd[v]
            standardised /= math.sqrt(estimates[u, kind, u][0] * estimates[v, kind, v][0])
        z = value / error
        rows.append((value * scale, error * scale, z, math.erfc(abs(z) / 2**0.5), standardised))
    table = graph.to_pandas()
    table[["estimate", "se", "z", "p_value", "standardised"]] = np.reshape(rows, (-1, 5))
    return table

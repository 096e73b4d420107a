"""Residual iterative conditional fitting (Drton, Eichler and Richardson 2009), a vertex at a time.

The model is X = B X + e with cov(e) = Omega, which is zero where there is no bidirected edge. Up to
a constant, -2/n times the log-likelihood is

    log det Omega + trace(K cov(e)) - p,     with K the inverse of Omega.

Vertex v's share of it is log(s) + var(r) / s - 1, where r is what is left of e_v given the other
residuals and s = 1 / K[v, v]. A step holds the other vertices fixed and minimises that share. It
regresses X_v on its parents and, for each neighbour u, on the pseudo-variable Z_u: row u of
(the inverse of Omega without v) times e. So a step is `take_out`, `regress` and `put_back`. It may
start from a fit of other edges at v, which is what lets a search try a change in a few steps.
"""

from typing import NamedTuple

import numpy as np

from mvrcg.fast.native import Floats, Ints, lean_kernel
from mvrcg.paper.marks import Marks
from mvrcg.toolkit.sweep import regress

# The rows of `Workspace.places`: the vertices of the components at hand; those with their parents;
# and for each vertex the number of the last listing that put it among those columns.
MEMBERS, COLUMNS, LISTED_IN = range(3)
# The places in `Workspace.counts`: the lengths of those two lists, the number of the current
# listing, and the work done.
N_MEMBERS, N_COLUMNS, LISTING, WORK = range(4)
# The role of the other end of an arrowhead.
PARENT, NEIGHBOUR = 0, 1
# Where an edge was removed, rounding leaves either zero or a trace. The count of work ends a
# search, so it must not tell the two apart: only a larger coefficient than this is counted.
_COUNTED = 1e-6


class Model(NamedTuple):
    """A graph and its parameters, which lag behind the graph until the next step at a vertex."""

    # arrowheads[v, r] is (u, PARENT or NEIGHBOUR), for r < degree[v, 0]. Their weights in B are
    # weights[v, r], from the variables sources[v, r], for r < degree[v, 1].
    arrowheads: Ints
    sources: Ints
    degree: Ints
    weights: Floats
    inverse: Floats  # K. Only the memory of its blocks is ever touched.

    @classmethod
    def of(cls, marks: Marks, width: int) -> "Model":
        """The graph `marks`, with the parameters of independence."""
        p = len(marks)
        heads, sources, degree = (np.zeros((p, *s), np.int64) for s in ((width, 2), (width,), (2,)))
        model = cls(heads, sources, degree, np.zeros((p, width)), np.zeros((p, p)))
        np.fill_diagonal(model.inverse, 1.0)
        for v, into in enumerate(marks.into):
            model.degree[v, 0] = len(into)
            for r, u in enumerate(sorted(into)):
                model.arrowheads[v, r] = u, NEIGHBOUR if v in marks.into[u] else PARENT
        return model


class Workspace(NamedTuple):
    """Room for a step, so that it allocates nothing."""

    corr: Floats
    places: Ints
    counts: Ints
    # For each pseudo-variable, its weights on X in row 2r and its covariances with X in row 2r + 1.
    # The last row holds a row of K.
    vectors: Floats
    gram: Floats  # of v's regressors and, last, of X_v

    @classmethod
    def of(cls, corr: Floats, width: int) -> "Workspace":
        p = len(corr)
        places, counts = np.zeros((3, p), np.int64), np.zeros(4, np.int64)
        return cls(corr, places, counts, np.zeros((2 * width + 3, p)), np.zeros((width + 1,) * 2))


@lean_kernel
def add_row(
    target: Floats, i: int, source: Floats, j: int, factor: float, places: Ints, count: int
) -> int:
    """target[i] += factor * source[j], at least at places[:count]. Returns the work done."""
    if 6 * count > len(places):  # a whole row is vectorised
        for k in range(len(places)):
            target[i, k] += factor * source[j, k]
        return 2 + len(places) // 16
    for k in range(count):
        target[i, places[k]] += factor * source[j, places[k]]
    return 1 + count // 3


@lean_kernel
def _clear_row(target: Floats, i: int, places: Ints, count: int) -> None:
    if 6 * count > len(places):
        for k in range(len(places)):
            target[i, k] = 0.0
    else:
        for k in range(count):
            target[i, places[k]] = 0.0


@lean_kernel
def _list_column(places: Ints, counts: Ints, x: int) -> None:
    if places[LISTED_IN, x] != counts[LISTING]:
        places[LISTED_IN, x], places[COLUMNS, counts[N_COLUMNS]] = counts[LISTING], x
        counts[N_COLUMNS] += 1


@lean_kernel
def _list_columns(model: Model, work: Workspace, v: int) -> None:
    """The variables that the members' residuals and v's regressors are made of."""
    places, counts = work.places, work.counts
    counts[LISTING] += 1
    counts[N_COLUMNS] = 0
    for i in range(counts[N_MEMBERS]):
        w = places[MEMBERS, i]
        _list_column(places, counts, w)
        for r in range(model.degree[w, 1]):
            _list_column(places, counts, model.sources[w, r])
        for r in range(model.degree[v, 0] if w == v else 0):
            _list_column(places, counts, model.arrowheads[v, r, 0])
    counts[WORK] += counts[N_COLUMNS]


@lean_kernel
def pseudo_variable(model: Model, work: Workspace, u: int, r: int) -> None:
    """Put row u of K times e into the rows 2r and 2r + 1 of `vectors`."""
    vectors, columns, count = work.vectors, work.places[COLUMNS], work.counts[N_COLUMNS]
    _clear_row(vectors, 2 * r, columns, count)
    _clear_row(vectors, 2 * r + 1, columns, count)
    for i in range(work.counts[N_MEMBERS]):
        w = work.places[MEMBERS, i]
        share = model.inverse[u, w]
        if share != 0:
            vectors[2 * r, w] += share
            for s in range(model.degree[w, 1]):
                vectors[2 * r, model.sources[w, s]] -= share * model.weights[w, s]
    done = count
    for k in range(count):
        share = vectors[2 * r, columns[k]]
        if share != 0:
            cost = add_row(vectors, 2 * r + 1, work.corr, columns[k], share, columns, count)
            done += cost * (abs(share) > _COUNTED)
    work.counts[WORK] += done


@lean_kernel
def _covariance(work: Workspace, r: int, s: int) -> float:
    """Of two pseudo-variables."""
    total = 0.0
    for k in range(work.counts[N_COLUMNS]):
        x = work.places[COLUMNS, k]
        total += work.vectors[2 * r, x] * work.vectors[2 * s + 1, x]
    return total


@lean_kernel
def _add_outer(model: Model, work: Workspace, factor: float) -> None:
    """K += factor * c c', for c the last row of `vectors`."""
    vectors, members, m = work.vectors, work.places[MEMBERS], work.counts[N_MEMBERS]
    last, done = len(vectors) - 1, 0
    for i in range(m):
        share = vectors[last, members[i]]
        if share != 0:
            cost = add_row(model.inverse, members[i], vectors, last, factor * share, members, m)
            done += cost * (abs(share) > _COUNTED)
    work.counts[WORK] += done


@lean_kernel
def take_out(model: Model, work: Workspace, v: int) -> float:
    """Remove v from K, and fill `gram`. Returns v's share of the cost as it was."""
    inverse, vectors, members = model.inverse, work.vectors, work.places[MEMBERS]
    m, d, last = work.counts[N_MEMBERS], model.degree[v, 0], len(vectors) - 1
    pivot = inverse[v, v]
    _list_columns(model, work, v)
    pseudo_variable(model, work, v, d)
    share = _covariance(work, d, d) / pivot - np.log(pivot) - 1
    _clear_row(vectors, last, members, m)
    add_row(vectors, last, inverse, v, 1.0, members, m)
    _add_outer(model, work, -1 / pivot)
    for i in range(m):
        inverse[v, members[i]] = inverse[members[i], v] = 0.0
    for r in range(d + 1):
        x, kind = (model.arrowheads[v, r, 0], model.arrowheads[v, r, 1]) if r < d else (v, PARENT)
        if kind == NEIGHBOUR:
            pseudo_variable(model, work, x, r)
        for s in range(r + 1):
            y, other = (
                (model.arrowheads[v, s, 0], model.arrowheads[v, s, 1]) if s < d else (v, PARENT)
            )
            if other == NEIGHBOUR:
                value = _covariance(work, r, s) if kind == NEIGHBOUR else vectors[2 * s + 1, x]
            else:
                value = vectors[2 * r + 1, y] if kind == NEIGHBOUR else work.corr[x, y]
            work.gram[r, s] = work.gram[s, r] = value
    work.counts[WORK] += 30 + d * d * (d + 6) // 6
    return share


@lean_kernel
def put_back(model: Model, work: Workspace, v: int) -> float:
    """Give v the parameters in `gram`. Returns its new share of the cost."""
    vectors, members, m = work.vectors, work.places[MEMBERS], work.counts[N_MEMBERS]
    d, last, parents = model.degree[v, 0], len(vectors) - 1, 0
    _clear_row(vectors, last, members, m)
    for r in range(d):
        u, coefficient = model.arrowheads[v, r, 0], work.gram[r, d]
        if model.arrowheads[v, r, 1] == NEIGHBOUR:
            add_row(vectors, last, model.inverse, u, coefficient, members, m)
        elif coefficient:
            model.sources[v, parents], model.weights[v, parents] = u, coefficient
            parents += 1
    model.degree[v, 1], vectors[last, v] = parents, -1.0
    _add_outer(model, work, 1 / work.gram[d, d])
    return np.log(work.gram[d, d])


@lean_kernel
def sweep(model: Model, work: Workspace, singular: float) -> float:
    """A step at each member. Returns the change in cost: infinite if there is no maximum."""
    change = 0.0
    for i in range(work.counts[N_MEMBERS]):
        v = work.places[MEMBERS, i]
        change -= take_out(model, work, v)
        if not regress(work.gram, model.degree[v, 0], singular):
            return np.inf
        change += put_back(model, work, v)
    return change

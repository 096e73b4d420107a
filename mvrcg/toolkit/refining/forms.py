"""The refined search on a table with categories, curves, skew or missing values.

The score takes the table as one linear model, and cannot itself tell which form of that model is
right: a wrong form gains likelihood by edges that mend it. So forms are compared by their graphs.
"""

import copy
import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mvrcg.fast.progress import report
from mvrcg.paper.marks import Marks, Pair
from mvrcg.toolkit.data.frames import MIN_ROWS
from mvrcg.toolkit.data.variable import MEASUREMENT
from mvrcg.toolkit.fitting.columns import implied_correlations
from mvrcg.toolkit.fitting.expansion import Expansion, Form, alternatives
from mvrcg.toolkit.fitting.statements import edge_conditions, stated_independences
from mvrcg.toolkit.graphs.knowledge import Constraints
from mvrcg.toolkit.independence.rowwise import RowwiseTest
from mvrcg.toolkit.independence.terms import Moments
from mvrcg.toolkit.refining.problem import Problem
from mvrcg.toolkit.refining.score import edge_penalty
from mvrcg.toolkit.refining.search import Schedule, Tournament, played

_REFUTED, _NEEDED = 0.05, 0.001  # p-values that bar an edge, and that lift the bar
_CHANCE = 4.0  # a z² that a true independence often reaches


class _Trial(NamedTuple):
    expansion: Expansion
    marks: Marks
    cost: float


def search_table(
    test: RowwiseTest, known: Constraints, start: Marks, schedule: Schedule
) -> tuple[Tournament, Expansion]:
    """Quick searches choose the form, and a full one then finds the graph."""
    if test.gaps is not None:
        apart = np.argwhere(np.triu((~test.gaps).T @ (~test.gaps).astype(float) < MIN_ROWS, 1))
        unseen = {(u, v) for u, v in apart.tolist()} - known.required
        known = replace(known, forbidden=known.forbidden | unseen)

    def search(moments: Moments, marks: Marks, effort: float, barred: set[Pair]) -> Tournament:
        within = replace(known, forbidden=known.forbidden | barred)
        return played(
            Problem(moments, within, marks), replace(schedule, effort=schedule.effort * effort)
        )

    def trial(form: Form) -> _Trial:
        report("Refining: comparing forms of the model")
        expansion = Expansion(test, form, test.curved)
        # One effective n cannot suit every pair, so this takes that of the worst.
        share = float(np.sort(expansion.information)[:2].prod())
        n = min(max(round(expansion.n * share), 30), expansion.n)
        moments = expansion.for_search(expansion.moments.corr, n)
        marks = search(moments, start, 1 / 3, set()).pool[0].marks(len(start))
        return _Trial(expansion, marks, _cost(marks, expansion) if changes else 0.0)

    changes = alternatives(test)
    best = trial(Form())
    for change in changes:
        other = trial(best.expansion.form._replace(**change))
        if other.cost < best.cost:
            best = other

    expansion, marks = best.expansion, best.marks
    latent, barred = copy.deepcopy(expansion.latent), set[Pair]()
    corr, n = expansion.moments.corr, expansion.moments.n
    for effort in (1 / 3, 1 / 2) if latent else (1 / 3, 1):
        if latent and not expansion.form.curves:
            # Structural EM: all rows count, with the unseen values expected under the graph so far.
            # That adds no noise where the graph has no edge.
            model = partial(implied_correlations, marks, expansion.spans)
            corr, n = latent.expected(model, latent.iterations(40), every=5), expansion.n
        barred = (barred - _needed(barred, marks, test)) | (
            _refuted(marks, expansion) - known.required
        )
        final = search(expansion.for_search(corr, n), marks, effort, barred)
        marks = final.pool[0].marks(len(marks))
    if needed := _needed(barred, marks, test):
        final = search(expansion.for_search(corr, n), marks, effort, barred - needed)
    return final, expansion


def _cost(marks: Marks, expansion: Expansion) -> float:
    """The edges that a graph has, and those that it seems to lack. Of those, a weak one counts in
    part, and a glaring one up to four times."""
    from scipy.special import chdtri  # slow to load

    moments, share = expansion.moments, expansion.information
    statements = stated_independences(marks)
    squares = np.nan_to_num(
        chdtri(1, [moments.independence(*statement) for statement in statements])
    )
    # A pair whose values are largely unseen has fewer rows than is typical.
    squares *= [min(share[u] * share[v] * expansion.n / moments.n, 1) for u, v, _ in statements]
    penalty = max(edge_penalty(moments.n, len(marks)), 2 * _CHANCE)
    strength = np.clip((squares - _CHANCE) / (penalty - _CHANCE), 0, 200)
    lacking = np.minimum(strength, 1) + np.log(np.maximum(strength, 1)) / 2
    absent = math.comb(len(marks), 2) - marks.n_edges()
    return marks.n_edges() + float(lacking.sum()) * absent / max(len(statements), 1)


def _refuted(marks: Marks, expansion: Expansion) -> set[Pair]:
    """The edges that only the linear model needs. They come from an interaction, from a
    probability that is not linear, or from a few heavy rows, and the test `auto` allows for all."""
    test = expansion.test
    discrete = [kind != MEASUREMENT for kind in test.kinds]
    observed = [kind not in (MEASUREMENT, *expansion.form.latent) for kind in test.kinds]
    return {
        (u, v)
        for u, v, given in edge_conditions(marks)
        if test.design.is_sampled
        or (given and ((observed[u] and observed[v]) or any(discrete[w] for w in given)))
        if discrete[u] or discrete[v] or not {u, v} & set(test.curved)  # `auto` sees no U shape
        if test.pvalue_at(u, v, given) > _REFUTED
    }


def _needed(barred: set[Pair], marks: Marks, test: RowwiseTest) -> set[Pair]:
    """The barred pairs that the parents of neither end, nor of both, separate in this graph."""
    return {
        (u, v)
        for u, v in barred
        for one, other in [(marks.parents(u), marks.parents(v))]
        if all(test.pvalue_at(u, v, s) < _NEEDED for s in (one, other, sorted({*one, *other})))
    }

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
from mvrcg.toolkit.graphs.knowledge import Constraints
from mvrcg.toolkit.graphs.statements import edge_conditions, stated_independences
from mvrcg.toolkit.independence.rowwise import RowwiseTest
from mvrcg.toolkit.likelihood.components import implied_correlations
from mvrcg.toolkit.likelihood.expansion import Expansion, Form, alternatives
from mvrcg.toolkit.likelihood.latent import Latent
from mvrcg.toolkit.likelihood.terms import Moments
from mvrcg.toolkit.score_search.problem import Problem
from mvrcg.toolkit.score_search.score import edge_penalty
from mvrcg.toolkit.score_search.search import Schedule, Tournament, played

_REFUTED, _NEEDED = 0.05, 0.001  # p-values that bar an edge, and that lift the bar
_FIRST, _QUICK, _LAST = 0.2, 0.1, 0.5  # the efforts of the searches, the last with unseen values
_FEWEST_ROWS, _BLINDNESS = 30, 4
_CHANCE = 4.0  # a z² that a true independence often reaches


class _Trial(NamedTuple):
    expansion: Expansion
    marks: Marks
    lacking: float
    layers_have_hope: bool
    is_layered: bool

    @property
    def cost(self) -> float:
        """The edges that its graph has, and those that it seems to lack."""
        return self.marks.n_edges() + self.lacking

    def behind(self, best: "_Trial") -> float:
        """In edges. A form that is blind to a plain dependence must not cast doubt on it."""
        blind = max(self.lacking - best.lacking - 1, 0)
        return self.cost - best.cost + _BLINDNESS * blind


def search_table(
    test: RowwiseTest, known: Constraints, start: Marks, schedule: Schedule
) -> tuple[Tournament, list[tuple[Expansion, float]]]:
    """Quick searches choose the form, and a full one then finds the graph. Also returns each form
    with the edges by which it is behind, the best first."""
    if test.gaps is not None:
        apart = np.argwhere(np.triu((~test.gaps).T @ (~test.gaps).astype(float) < MIN_ROWS, 1))
        unseen = {(u, v) for u, v in apart.tolist()} - known.required
        known = replace(known, forbidden=known.forbidden | unseen)

    def search(moments: Moments, marks: Marks, plan: Schedule, barred: set[Pair]) -> Tournament:
        within = replace(known, forbidden=known.forbidden | barred)
        return played(Problem(moments, within, marks), plan)

    def trial(form: Form, plan: Schedule) -> _Trial:
        report("Refining: comparing forms of the model")
        expansion = Expansion(test, form, test.curved, latents)
        # One effective n cannot suit every pair, so this takes that of the worst.
        share = float(np.sort(expansion.information)[:2].prod())
        n = min(max(round(expansion.n * share), _FEWEST_ROWS), expansion.n)
        found = search(expansion.for_search(expansion.moments.corr, n), start, plan, set())
        marks = found.pool[0].marks(len(start))
        lacking = _lacking(marks, expansion) if changes else 0.0
        return _Trial(
            expansion, marks, lacking, found.layers_have_hope(), found.pool[0].layers is not None
        )

    changes, latents = alternatives(test), dict[Form, Latent]()
    best = trial(Form(), replace(schedule, effort=schedule.effort * _FIRST, rounds=0))
    # What the first search learned of layers spares the others most of their work.
    schedule = replace(schedule, layers=schedule.layers and best.layers_have_hope)
    quick = replace(schedule, effort=schedule.effort * _QUICK, rounds=0, layers=best.is_layered)
    trials = [best]
    for change in changes:
        trials.append(trial(trials[0].expansion.form._replace(**change), quick))
        trials.sort(key=lambda one: one.cost)
    best = trials[0]

    expansion, marks = best.expansion, best.marks
    latent, barred = copy.deepcopy(expansion.latent), set[Pair]()
    corr, n = expansion.moments.corr, expansion.moments.n
    last = replace(schedule, effort=schedule.effort * (_LAST if latent else 1))
    for plan in (quick, last):
        if latent and not expansion.form.curves:
            # Structural EM: all rows count, with the unseen values expected under the graph so far.
            # That adds no noise where the graph has no edge.
            model = partial(implied_correlations, marks, expansion.spans)
            corr, n = latent.expected(model, latent.iterations(40), every=5), expansion.n
        barred = (barred - _needed(barred, marks, test)) | (
            _refuted(marks, expansion) - known.required
        )
        final = search(expansion.for_search(corr, n), marks, plan, barred)
        marks = final.pool[0].marks(len(marks))
    if needed := _needed(barred, marks, test):
        final = search(expansion.for_search(corr, n), marks, last, barred - needed)
    return final, [(one.expansion, one.behind(best)) for one in trials]


def _lacking(marks: Marks, expansion: Expansion) -> float:
    """The edges that a graph seems to lack. A weak one counts in part, and a glaring one up to four
    times."""
    from scipy.special import chdtri  # slow to load

    moments, share = expansion.moments, expansion.information
    statements = stated_independences(marks)
    squares = np.nan_to_num(chdtri(1, moments.independences(statements)))
    # A pair whose values are largely unseen has fewer rows than is typical.
    squares *= [min(share[u] * share[v] * expansion.n / moments.n, 1) for u, v, _ in statements]
    penalty = max(edge_penalty(moments.n, len(marks)), 2 * _CHANCE)
    strength = np.clip((squares - _CHANCE) / (penalty - _CHANCE), 0, 200)
    lacking = np.minimum(strength, 1) + np.log(np.maximum(strength, 1)) / 2
    absent = math.comb(len(marks), 2) - marks.n_edges()
    return float(lacking.sum()) * absent / max(len(statements), 1)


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

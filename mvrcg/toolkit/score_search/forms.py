"""The model of a table with categories, curves, skew or missing values.

The score takes the table as one linear model, and cannot itself tell which form of that model is
right: a wrong form gains likelihood by edges that mend it. So forms are compared by their graphs.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from mvrcg.fast.progress import report
from mvrcg.paper.marks import Marks, Pair
from mvrcg.toolkit.data.columns import strongly_skewed
from mvrcg.toolkit.data.frames import MIN_ROWS
from mvrcg.toolkit.data.variable import BINARY, MEASUREMENT
from mvrcg.toolkit.graphs.knowledge import Constraints
from mvrcg.toolkit.graphs.statements import edge_conditions, stated_independences
from mvrcg.toolkit.likelihood.expansion import Expansion, Form, alternatives
from mvrcg.toolkit.likelihood.latent import Latent
from mvrcg.toolkit.likelihood.observations import Observations
from mvrcg.toolkit.score_search.misfit import dispersion
from mvrcg.toolkit.score_search.problem import Problem
from mvrcg.toolkit.score_search.score import Prices
from mvrcg.toolkit.score_search.search import Schedule, Searched, search
from mvrcg.toolkit.score_search.state import rows_of

PValue = Callable[[int, int, Sequence[int]], float]  # of a test that does not share the model

_REFUTED, _NEEDED = 0.05, 0.001  # p-values that bar an edge, and that lift the bar
_QUICK = 0.1  # the effort of a search that only judges a form or the bars
_CHANCE = 4.0  # a z² that a true independence often reaches
_UNDECIDED = 4  # edges; the costs of two forms often differ by less in either direction
_MISSED = 3  # edges; latent binary variables leave less power, so their graph only seems simpler
_APART = 6.6  # the z² of the 1% level
_MISLEADING_SKEW, _MISLEADING_DISPERSION = 0.75, 1.5


class _Trial(NamedTuple):
    cost: float  # the edges that its graph has, and those that it seems to lack
    expansion: Expansion
    marks: Marks


def search_table(
    table: Observations, pvalue: PValue, known: Constraints, start: Marks, schedule: Schedule
) -> tuple[Searched, Expansion, Searched | None]:
    """Quick searches choose the form, and a full one then finds the graph. The last is a rival
    form: where the data hardly say whether the binary variables are latent, or where no form fits
    and skewed variables could as well be taken on their other scale."""
    if table.gaps is not None:
        apart = np.argwhere(np.triu((~table.gaps).T @ (~table.gaps).astype(float) < MIN_ROWS, 1))
        known = _barring(known, {(u, v) for u, v in apart.tolist()})
    changes, latents = alternatives(table), dict[Form, Latent]()

    def trial(form: Form, plan: Schedule) -> _Trial:
        report("Refining: comparing forms of the model")
        expansion = Expansion(table, form, table.curved, latents)
        marks = search(Problem(expansion.for_search(), known, start), plan).best
        lacking = _lacking(marks, expansion, known.context) if changes else 0.0
        missed = _MISSED if BINARY in form.latent else 0
        return _Trial(marks.n_edges() + lacking + missed, expansion, marks)

    quick = replace(schedule, effort=_QUICK, rounds=0)
    best = trial(Form(), quick)
    # What the first search learned of joint responses spares the others most of their work.
    joint = any(best.marks.spouses(v) for v in range(len(start)))
    quick = replace(quick, layers=schedule.layers and joint)
    rival = rescaled = None
    for change in changes:
        other = trial(best.expansion.form._replace(**change), quick)
        best, other = sorted((best, other), key=lambda one: one.cost)
        if BINARY in change.get("latent", ()) and other.cost < best.cost + _UNDECIDED:
            rival = other
        if "ranked" in change:
            rescaled = other

    _, expansion, marks = best
    moments, barred = expansion.for_search(), set[Pair]()
    for plan in (quick, schedule):
        barred = (barred - _needed(barred, marks, pvalue)) | _refuted(marks, expansion, pvalue)
        if barred or plan is schedule:
            found = search(Problem(moments, _barring(known, barred), marks), plan)
            marks = found.best
    if needed := _needed(barred, marks, pvalue):
        found = search(Problem(moments, _barring(known, barred - needed), marks), schedule)
    if rescaled and not rival:
        doubt = dispersion(found.problem, found.best, has_rival=False)
        rival = rescaled if doubt >= _MISLEADING_DISPERSION else None
    return found, expansion, _in_rival_form(found, rival) if rival else None


def _in_rival_form(found: Searched, rival: _Trial) -> Searched:
    """It may cast doubt on the edges and their directions. But it may not join a pair that is
    independent in the better form, or it would keep a false edge however many rows there are."""
    problem, marks = found.problem, found.best
    statements = stated_independences(marks, problem.known.context)
    is_apart = problem.moments.squares(statements) < _APART
    apart = {(min(u, v), max(u, v)) for u, v, _ in compress(statements, is_apart)}
    other = Problem(rival.expansion.for_search(), _barring(problem.known, apart), marks)
    return Searched(other, [rows_of(rival.marks), other.start])


def _barring(known: Constraints, pairs: set[Pair]) -> Constraints:
    return replace(known, forbidden=known.forbidden | (pairs - known.required))


def without_curves(found: Searched, expansion: Expansion, doubt: float) -> Problem | None:
    """With skewed noise a straight line looks curved when it is read backwards, and in a model
    that does not fit, a curve may only mend the misfit. In either case half of the chains keep
    those edges but let no curve direct them."""
    marks, known = found.best, found.problem.known
    curved = expansion.curved_arrows(marks)
    ends = sorted({v for arrow in curved for v in arrow})
    if not ends:
        return None
    is_skewed = strongly_skewed(expansion.table.values[:, ends], _MISLEADING_SKEW).any()
    if not is_skewed and doubt < _MISLEADING_DISPERSION:
        return None
    known = replace(known, required=known.required | {(min(a), max(a)) for a in curved})
    # What the straight line leaves of the curve must not be mended by new edges.
    apart = {(min(v, w), max(v, w)) for _, v in curved for w in range(len(marks))}
    known = _barring(known, apart - set(marks.pairs()))
    return Problem(found.problem.moments.straight(), known, marks)


def _lacking(marks: Marks, expansion: Expansion, context: Collection[int]) -> float:
    """The edges that a graph seems to lack. A weak one counts in part, and a glaring one up to four
    times."""
    moments, share = expansion.moments, expansion.information
    statements = stated_independences(marks, context)
    # A pair whose values are largely unseen has fewer rows than is typical.
    seen = [min(share[u] * share[v] * expansion.n / moments.n, 1) for u, v, _ in statements]
    penalty = max(Prices.of(moments.n, len(marks)).threshold, 2 * _CHANCE)
    strength = np.clip((moments.squares(statements) * seen - _CHANCE) / (penalty - _CHANCE), 0, 200)
    lacking = np.minimum(strength, 1) + np.log(np.maximum(strength, 1)) / 2
    absent = math.comb(len(marks), 2) - math.comb(len(context), 2) - marks.n_edges()
    return float(lacking.sum()) * absent / max(len(statements), 1)


def _refuted(marks: Marks, expansion: Expansion, pvalue: PValue) -> set[Pair]:
    """The edges that only the linear model needs. They come from an interaction, from a
    probability that is not linear, or from a few heavy rows, and the test `auto` allows for all."""
    table = expansion.table
    discrete = [kind != MEASUREMENT for kind in table.kinds]
    observed = [kind not in (MEASUREMENT, *expansion.form.latent) for kind in table.kinds]
    return {
        (u, v)
        for u, v, given in edge_conditions(marks)
        if table.design.is_sampled
        or (given and ((observed[u] and observed[v]) or any(discrete[w] for w in given)))
        if discrete[u] or discrete[v] or not {u, v} & set(table.curved)  # `auto` sees no U shape
        if pvalue(u, v, given) > _REFUTED
    }


def _needed(barred: set[Pair], marks: Marks, pvalue: PValue) -> set[Pair]:
    """The barred pairs that the parents of neither end, nor of both, separate in this graph."""
    return {
        (u, v)
        for u, v in barred
        for one, other in [(marks.parents(u), marks.parents(v))]
        if all(pvalue(u, v, s) < _NEEDED for s in (one, other, sorted({*one, *other})))
    }

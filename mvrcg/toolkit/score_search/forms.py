"""The model of a table with categories, curves, skew or missing values.

The score takes the table as one linear model, and cannot itself tell which form of that model is
right: a wrong form gains likelihood by edges that mend it. So forms are compared by their graphs.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from mvrcg.fast.progress import report
from mvrcg.paper.marks import Marks, Pair
from mvrcg.toolkit.data.columns import strongly_skewed
from mvrcg.toolkit.data.frames import MIN_ROWS
from mvrcg.toolkit.data.variable import BINARY
from mvrcg.toolkit.graphs.knowledge import Constraints
from mvrcg.toolkit.graphs.statements import stated_independences
from mvrcg.toolkit.likelihood.expansion import Expansion, Form, alternatives
from mvrcg.toolkit.likelihood.latent import Latent
from mvrcg.toolkit.likelihood.observations import Observations
from mvrcg.toolkit.score_search.misfit import dispersion_of
from mvrcg.toolkit.score_search.problem import Problem
from mvrcg.toolkit.score_search.retesting import PValue, needed, refuted, with_own_rows
from mvrcg.toolkit.score_search.score import Prices
from mvrcg.toolkit.score_search.search import Schedule, Searched, search
from mvrcg.toolkit.score_search.state import rows_of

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


class TableSearch(NamedTuple):
    found: Searched
    expansion: Expansion
    rival: Searched | None


def search_table(
    table: Observations, pvalue: PValue, known: Constraints, start: Marks, schedule: Schedule
) -> TableSearch:
    """Quick searches choose the form, and a full one then finds the graph. The last is a rival
    form: where the data hardly say whether the binary variables are latent, or where no form fits
    and skewed variables could as well be taken on their other scale."""
    known = _barring(known, _never_seen_together(table))
    forms = _Forms(table, known, start, schedule)
    best, rival, rescaled = forms.choose()
    found = _search_and_retest(best, pvalue, known, forms.quick, schedule)
    if rescaled and not rival:
        dispersion = dispersion_of(found.problem, found.best, has_rival=False)
        rival = rescaled if dispersion >= _MISLEADING_DISPERSION else None
    return TableSearch(found, best.expansion, _in_rival_form(found, rival) if rival else None)


def _never_seen_together(table: Observations) -> set[Pair]:
    if table.gaps is None:
        return set()
    shared_rows = (~table.gaps).T @ (~table.gaps).astype(float)
    return {(u, v) for u, v in np.argwhere(np.triu(shared_rows < MIN_ROWS, 1)).tolist()}


class _Forms:
    """Starting from the plainest form, each change is kept if it gives a simpler graph."""

    def __init__(
        self, table: Observations, known: Constraints, start: Marks, schedule: Schedule
    ) -> None:
        self._table, self._known, self._start = table, known, start
        self._changes, self._latents = alternatives(table), dict[Form, Latent]()
        self.quick = replace(schedule, effort=_QUICK, rounds=0)

    def _trial(self, form: Form) -> _Trial:
        report("Refining: comparing forms of the model")
        expansion = Expansion(self._table, form, self._table.curved, self._latents)
        marks = search(Problem(expansion.for_search(), self._known, self._start), self.quick).best
        cost: float = marks.n_edges()
        if self._changes:
            cost += _lacking(marks, expansion, self._known.context)
        if BINARY in form.latent:
            cost += _MISSED
        return _Trial(cost, expansion, marks)

    def choose(self) -> tuple[_Trial, _Trial | None, _Trial | None]:
        best = self._trial(Form())
        # If the first graph has no joint responses, the other searches need not look for layers.
        if not any(best.marks.spouses(v) for v in range(len(self._start))):
            self.quick = replace(self.quick, layers=False)
        rival = rescaled = None
        for change in self._changes:
            other = self._trial(best.expansion.form._replace(**change))
            best, other = sorted((best, other), key=lambda one: one.cost)
            if BINARY in change.get("latent", ()) and other.cost < best.cost + _UNDECIDED:
                rival = other
            if "ranked" in change:
                rescaled = other
        return best, rival, rescaled


def _search_and_retest(
    trial: _Trial, pvalue: PValue, known: Constraints, quick: Schedule, full: Schedule
) -> Searched:
    """The full search, without the edges that a second opinion refutes.

    To bar one edge changes the parents by which others are judged. So the bars are first tried in
    a quick search, and are judged once more on the final graph.
    """
    expansion, moments = trial.expansion, trial.expansion.for_search()

    def without(barred: set[Pair], start: Marks, schedule: Schedule) -> Searched:
        return search(Problem(moments, _barring(known, barred), start), schedule)

    marks = trial.marks
    barred = refuted(marks, expansion, pvalue)
    if barred:
        marks = without(barred, marks, quick).best
        barred = (barred - needed(barred, marks, pvalue)) | refuted(marks, expansion, pvalue)
    found = without(barred, marks, full)
    if lifted := needed(barred, found.best, pvalue):
        found = without(barred - lifted, found.best, full)

    shares = with_own_rows(found.problem, found.best, expansion, pvalue)
    if shares is not None:
        found = search(
            Problem(moments._replace(shares=shares), found.problem.known, found.best), full
        )
    return found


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


def without_curves(found: Searched, expansion: Expansion, dispersion: float) -> Problem | None:
    """With skewed noise a straight line looks curved when it is read backwards, and in a model
    that does not fit, a curve may only mend the misfit. In either case half of the chains keep
    those edges but let no curve direct them."""
    marks, known = found.best, found.problem.known
    curved = expansion.curved_arrows(marks)
    ends = sorted({v for arrow in curved for v in arrow})
    if not ends:
        return None
    is_skewed = strongly_skewed(expansion.table.values[:, ends], _MISLEADING_SKEW).any()
    if not is_skewed and dispersion < _MISLEADING_DISPERSION:
        return None
    known = replace(known, required=known.required | {(min(a), max(a)) for a in curved})
    # What the straight line leaves of the curve must not be mended by new edges.
    apart = {(min(v, w), max(v, w)) for _, v in curved for w in range(len(marks))}
    known = _barring(known, apart - set(marks.pairs()))
    return Problem(found.problem.moments.straight(), known, marks)


def _lacking(marks: Marks, expansion: Expansion, context: Collection[int]) -> float:
    """The edges that a graph seems to lack. A weak one counts in part, and a glaring one up to four
    times."""
    moments, share = expansion.moments._replace(shares=np.empty((0, 0))), expansion.information
    statements = stated_independences(marks, context)
    # A pair whose values are largely unseen has fewer rows than is typical.
    seen = [min(share[u] * share[v] * expansion.n / moments.n, 1) for u, v, _ in statements]
    penalty = max(Prices.of(moments.n, len(marks)).threshold, 2 * _CHANCE)
    strength = np.clip((moments.squares(statements) * seen - _CHANCE) / (penalty - _CHANCE), 0, 200)
    lacking = np.minimum(strength, 1) + np.log(np.maximum(strength, 1)) / 2
    absent = math.comb(len(marks), 2) - math.comb(len(context), 2) - marks.n_edges()
    return float(lacking.sum()) * absent / max(len(statements), 1)

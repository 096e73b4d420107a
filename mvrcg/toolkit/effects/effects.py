"""From a question about an effect to its answer, under each adjustment that is possible."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvrcg.fast.threads import serial_blas
from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name, grouped, listed, plain
from mvrcg.toolkit.caveat import About, Caveat
from mvrcg.toolkit.data.dataset import Dataset
from mvrcg.toolkit.data.unused import (
    Unused,
)
from mvrcg.toolkit.data.variable import NOMINAL, ORDINAL, level_text
from mvrcg.toolkit.effects import doubts
from mvrcg.toolkit.effects.adjustment import (
    BESIDE,
    LATER,
    OPEN,
    Adjustment,
    Order,
    Question,
    equivalent_graphs,
)
from mvrcg.toolkit.effects.averaging import has_path, mixture, weighted
from mvrcg.toolkit.effects.coefficients import steps_differ
from mvrcg.toolkit.effects.effect import AVERAGED, DIRECT, TOTAL, Effect
from mvrcg.toolkit.effects.regression import POISSON, UNKNOWN, Estimate, NotEstimable
from mvrcg.toolkit.effects.standardising import Standardised, standardise
from mvrcg.toolkit.effects.steps import wrong_form
from mvrcg.toolkit.effects.wording import interval, rounded, unit_of
from mvrcg.toolkit.graphs.knowledge import Knowledge
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.learners.result import NamedPair, Result
from mvrcg.toolkit.options import either, option

_MOST_LEVELS = 10  # of an ordinal cause, for each to get an estimate
_MUCH = 0.5  # of an estimate, as a change in it
_LIKELY, _MOST_NAMED = 0.95, 8
_GRAPHS = 400  # of the posterior's, over which an effect is averaged

Row = tuple[Any, ...]  # of `Effect.table`


class Study(NamedTuple):
    """What effects are estimated from. Unlike the graph, the data and the knowledge include the
    variables that are constant within each group."""

    data: Dataset
    knowledge: Knowledge | None
    impute: bool = True
    unused: Mapping[Name, Unused] = {}  # the columns that the data lack
    caveats: Sequence[Caveat] = ()


def check_question(data: Dataset, cause: Name, outcome: Name, level: Any = None) -> None:
    if data[cause] is data[outcome]:
        raise InputError(f"an effect needs two variables, not {cause!r} twice")
    if data[outcome].kind == NOMINAL:
        raise InputError(
            f"{outcome!r} has unordered levels, so no one number measures an effect on it. Merge "
            f"them into two, or give them an order, in the codebook: {either('codebook')}"
        )
    if level is not None and level_text(plain(level)) not in data[cause].compared:
        raise InputError(f"{cause!r} has no level {level!r} to compare with a reference")


class _Answers:
    """The estimates for one cause and outcome. Each adjustment is fitted once."""

    def __init__(self, study: Study, cause: Name, outcome: Name, level: Any) -> None:
        self._study, self._ends, variable = study, (cause, outcome), study.data[cause]
        self._fitted: dict[tuple[Adjustment, bool], Standardised] = {}
        self._forms = [variable.is_category]  # by level, as a slope, or both
        if variable.kind == ORDINAL and (level is not None or len(variable.levels) <= _MOST_LEVELS):
            self._forms.append(True)
        self.levels = [k for form in self._forms for k in (variable.compared if form else ("",))]

    def used(self, adjustment: Adjustment) -> tuple[Name, ...]:
        """Without those for which its fits had no room."""
        fits = (fit for (one, _), fit in self._fitted.items() if one == adjustment)
        left_out = {name for fit in fits for name in fit.model.left_out}
        return tuple(name for name in self.names(adjustment) if name not in left_out)

    def names(self, adjustment: Adjustment) -> tuple[Name, ...]:
        return tuple(name for name in self._study.data.names if name in (adjustment or ()))

    def fit(self, adjustment: Adjustment, by_level: bool) -> Standardised:
        if (key := (adjustment, by_level)) not in self._fitted:
            others, study = self.names(adjustment), self._study
            self._fitted[key] = standardise(study.data, *self._ends, others, by_level, study.impute)
        return self._fitted[key]

    def rows(self, kind: str, adjustment: Adjustment) -> list[Row]:
        if adjustment is None:
            return [(kind, level, 0.0, 0.0, 0.0, None) for level in self.levels]
        ratios = []
        found = dict.fromkeys(self.levels, UNKNOWN)
        for by_level in self._forms:
            with suppress(NotEstimable):
                for level, difference, its_ratios in self.fit(adjustment, by_level).contrasts:
                    found[level] = difference
                    ratios += [(name, level, *one) for name, one in its_ratios.items()]
        rows = [(kind, level, *one) for level, one in found.items()]
        return [(*row, self.used(adjustment)) for row in (rows + ratios if kind == TOTAL else rows)]

    def averaged(self, kind: str, shares: dict[Adjustment, float], spare: Adjustment) -> list[Row]:
        """Rows for the mixture of these adjustments. `spare` shows how large an effect could
        hide."""
        tables = {
            one: {row[:2]: Estimate(*row[2:5]) for row in self.rows(kind, one)} for one in shares
        }
        found = []
        for name, level, *numbers, _ in self.rows(kind, spare):
            scale = np.asarray if name == kind else np.log  # a ratio is averaged as a logarithm
            parts = [
                None if one is None else Estimate(*scale(table.get((name, level), UNKNOWN)))
                for one, table in tables.items()
            ]
            mixed = mixture(parts, list(shares.values()), np.ptp(scale(numbers)) / 2)
            found.append((name, level, *(mixed if name == kind else np.exp(mixed)), AVERAGED))
        return found


@serial_blas
def effect_of(
    result: Result, study: Study, cause: Name, outcome: Name, level: Any = None
) -> Effect:
    data, nodes = study.data, result.chain_graph.nodes
    check_question(data, cause, outcome, level)
    if study.knowledge and {cause, outcome} <= set(study.knowledge.context):
        raise InputError(
            f"{cause!r} and {outcome!r} are both taken as given. For an effect, take the outcome "
            f"out of {either('context')}"
        )
    question = Question(Order(study.knowledge), data.names, nodes, cause, outcome, result.n or 0)
    missed = _missed(study, question)
    adjustments, undecided = _adjustments(result, question)
    answers, first = _Answers(study, cause, outcome, level), adjustments[TOTAL][0]
    chosen = answers.levels[0] if level is None else level_text(plain(level))
    unequal = len(answers.levels) > 1 and steps_differ(data, cause, outcome, answers.names(first))
    if unequal and not chosen:  # one slope would misdescribe every level
        chosen = answers.levels[1]
    try:
        doubts.refuse_matched_sets(data, outcome)
        fitted = None if first is None else answers.fit(first, bool(chosen))
        if fitted:
            chosen = _estimable_level(fitted, chosen, may_change=level is None)
    except NotEstimable as error:
        given = f" given {listed(answers.names(first))}" if first else ""
        raise InputError(
            f"the effect of {cause!r} on {outcome!r} cannot be estimated{given}: {error}"
        ) from None

    rows = [row for k, sets in adjustments.items() for one in sets for row in answers.rows(k, one)]
    probability = None
    if not question.is_declared and (posterior := result._posterior):
        graphs = [MixedGraph(nodes, graph.edges) for graph in posterior.chain_graphs(_GRAPHS)]
        if question.outcome_is != LATER:  # or the regression says more than the graphs' paths do
            probability = float(np.mean([has_path(graph, cause, outcome) for graph in graphs]))
        rows = [*_averaged(answers, question, graphs, posterior.nodes), *rows]
    rows = [row for row in rows if row[1] or not unequal]
    table = pd.DataFrame(rows, columns=["effect", "level", *Estimate._fields, "adjusted_for"])
    parts = dict(list(table[table["level"] == chosen].groupby("effect")))
    (total, extremes), (direct, direct_extremes) = (envelope(parts[k]) for k in (TOTAL, DIRECT))
    ratios: dict[str, Any] = {
        k.replace(" ", "_"): envelope(part)[0] for k, part in parts.items() if "ratio" in k
    }
    warnings = missed + _warnings(study, question, fitted)
    if fitted:
        warnings += wrong_form(fitted, outcome, chosen)
        warnings += _joint_mediators(answers, question, first, chosen)
    robustness = doubts.robustness_value(fitted.model, outcome, chosen) if fitted else math.nan
    is_clear = total.low * total.high > 0
    notes = [f"Warning: {warning}" for warning in warnings]
    # Graphs leave out weak edges, so they can lack a path where the regression is clear.
    if probability is not None and (probability > _LIKELY or not is_clear):
        notes.append(
            f"The probability that there is any effect is {probability:.2f}. It rests partly on "
            "the prior, since the data cannot tell equivalent graphs apart."
        )
    if not question.is_declared and result._posterior:
        ends = [name for name in (cause, outcome) if not question.is_placed(name)]
        free = listed([*ends, *answers.names(question.free)], _MOST_NAMED)
        notes.append(
            f"The probable graphs had to place {free}. To narrow the interval, put each into a "
            f"block ({option('block')})."
        )
    elif undecided:
        remedy = (
            f"put the earlier variable in a block of its own ({option('block')}), or say that "
            f"neither affects the other ({option('joint')})"
        )
        if study.knowledge and cause in study.knowledge.context:
            remedy = (
                f"move {cause!r} and whatever it affects out of the context, and into blocks "
                f"({option('block')})"
            )
        notes.append(
            f"The answer depends on the order within these pairs: {grouped(undecided)}. To settle "
            f"it, {remedy}. Until then, the interval of the total "
            f"effect{f' of {chosen}' if chosen else ''} is {' to '.join(rounded(total)[1:])}."
        )
    if fitted:
        notes += _notes(question, fitted, robustness if is_clear else math.nan)
    return Effect(
        cause=cause,
        outcome=outcome,
        unit=unit_of(data[cause], data[outcome], bool(chosen)),
        level=chosen or None,
        reference=data[cause].reference if chosen else None,
        **total._asdict(),
        range=extremes,
        adjusted_for=answers.used(first),
        direct=direct,
        direct_range=direct_extremes,
        direct_adjusted_for=answers.used(adjustments[DIRECT][0]),
        table=table,
        undecided=undecided,
        notes=tuple(notes),
        **ratios,
        robustness=robustness,
        rows=fitted.rows if fitted else 0,
        complete_rows=fitted.complete_rows if fitted else 0,
        method=fitted.method() if fitted else "",
        warnings=tuple(warnings),
        probability=probability,
        imputations=fitted.imputations if fitted else 0,
        selected=bool(fitted and fitted.model.selected),
        standard_errors=fitted.standard_errors() if fitted else "",
    )


def _estimable_level(fitted: Standardised, level: str, may_change: bool) -> str:
    known = [one.level for one in fitted.contrasts if not math.isnan(one.difference.estimate)]
    if level in known:
        return level
    if known and may_change:
        return known[0]
    unit = "group" if fitted.model.data.design.n_groups > 1 else "row"
    why = f"one {unit} alone decides it"
    if fitted.family == POISSON:
        why += ", or a level has no event"
    raise NotEstimable(
        f"{why}, so nothing shows how far it could vary. That takes several {unit}s at each value "
        "of the cause"
    )


def _averaged(
    answers: _Answers, question: Question, graphs: Sequence[MixedGraph], order: Sequence[Name]
) -> list[Row]:
    rows = []
    for kind, adjust in ((TOTAL, question.totals), (DIRECT, question.directs)):
        shares = weighted([one for graph in graphs for one in adjust(graph._marks)], order)
        spare = next((one for one in shares if one is not None), question.before)
        rows += answers.averaged(kind, shares, spare)
    return rows


def _adjustments(
    result: Result, question: Question
) -> tuple[dict[str, list[Adjustment]], tuple[NamedPair, ...]]:
    """Those of the learned chain graph come first. Also the pairs whose order makes them differ."""
    chain, x, y = result.chain_graph, question.x, question.y
    undecided = [(x, w) for w in question.to_cause if w in question.open]
    if question.outcome_is == OPEN:
        undecided.append((x, y))
    found = {}
    for kind, adjust, end in ((TOTAL, question.totals, x), (DIRECT, question.directs, y)):
        graphs = [chain._marks]
        if not question.is_declared or (kind == DIRECT and question.outcome_is == OPEN):
            graphs = list(equivalent_graphs(result, end, far_ends=kind == DIRECT))
        found[kind] = list(dict.fromkeys(one for graph in graphs for one in adjust(graph)))
        if len(graphs) > 1 and len(found[kind]) > len(adjust(graphs[0])):
            v = chain._index[end]
            varying = [w for w in graphs[0].adj[v] if len({g.kind(v, w) for g in graphs}) > 1]
            undecided += [(end, chain.nodes[w]) for w in sorted(varying)]
    pairs = (sorted(pair, key=lambda v: chain._index.get(v, -1)) for pair in undecided)
    return found, tuple(dict.fromkeys((u, v) for u, v in pairs))


def envelope(rows: pd.DataFrame) -> tuple[Estimate, tuple[float, float]]:
    """The average over graphs if there is one, and else the first estimate with an interval that
    covers all the rows'. Also the range of the single answers."""
    single = rows[[others != AVERAGED for others in rows["adjusted_for"]]]
    span = float(single["estimate"].min()), float(single["estimate"].max())
    if len(single) < len(rows):
        rows = rows[:1]
    ends = float(rows["low"].min()), float(rows["high"].max())
    return Estimate(float(rows["estimate"].iloc[0]), *ends), span


def _missed(study: Study, question: Question) -> list[str]:
    """The named variables that the data lack. If the total effect needs one, refuse."""
    warnings, order, x, y = [], Order(study.knowledge), question.x, question.y
    for name in study.knowledge._names() if study.knowledge else ():
        if (lost := study.unused.get(name)) is None:
            continue
        if question.is_impossible or order.of(name, y) in (LATER, BESIDE):
            continue
        text = f"{name!r} cannot be held fixed, as it {lost.why}"
        repeats_an_end = x in lost.sources or y in lost.sources
        if order.of(name, x) != LATER and (repeats_an_end or not lost.is_redundant):
            raise InputError(f"for the effect of {x!r} on {y!r}, {text}. {lost.remedy(name)}")
        warnings.append(f"{text}.")
    return warnings


def _bears_on(caveat: Caveat, question: Question) -> bool:
    columns = set(caveat.columns)
    match caveat.kind:
        case About.ROWS:
            return True
        case About.VALUES:
            used = {question.x, question.y, *question.before, *question.open, *question.free}
            return bool(columns & used)
        case About.GRAPH:
            return not question.is_declared
        case About.ORDER:  # the order of two covariates, or of two mediators, does not matter
            both_later = all(question.to_cause.get(name) == LATER for name in columns)
            return question.y in columns or not (both_later or columns <= question.before)
    return False


def _warnings(study: Study, question: Question, fitted: Standardised | None) -> list[str]:
    warnings = [caveat.text for caveat in study.caveats if _bears_on(caveat, question)]
    if not fitted:
        return warnings
    warnings += doubts.lack_of_overlap(fitted.model)
    warnings += doubts.unequal_follow_up(study.data, question.y)
    if left_out := fitted.model.left_out:
        warnings.append(
            f"The rows are too few for all the covariates. Left out were {listed(left_out)}, which "
            "clearly predict neither the cause nor the outcome. Together they may still bias the "
            "estimate."
        )
    return warnings


def _joint_mediators(
    answers: _Answers, question: Question, adjustment: Adjustment, level: str
) -> list[str]:
    """A joint response of the cause is held fixed. If it is really a mediator, that is wrong."""
    held = adjustment or frozenset()
    if not (joint := frozenset(w for w in held if question.to_cause[w] == BESIDE)):
        return []
    try:
        fixed, free = (answers.fit(one, bool(level)).of(level) for one in (held, held - joint))
    except NotEstimable:
        return []
    is_small = abs(free.estimate - fixed.estimate) < _MUCH * abs(free.estimate)
    if is_small or fixed.low <= free.estimate <= fixed.high:
        return []
    text = (
        f"The total effect holds {listed(answers.names(joint))} fixed, as joint responses of "
        f"{question.x!r}. Otherwise it would be {interval(free)}. If {question.x!r} acts through "
        "any of them, put those in a later block."
    )
    return [text]


def _notes(question: Question, fitted: Standardised, robustness: float) -> list[str]:
    text = f"It is an average {'difference' if fitted.model.by_level else 'slope'} over"
    text += f" {fitted.rows:,} rows, from {fitted.method()}."
    notes = [text]
    if fitted.imputations:
        notes.append(
            f"Of those rows {fitted.complete_rows:,} are complete. The missing values were "
            f"imputed {fitted.imputations} times, which assumes that they are missing at random."
        )
    if fitted.family == POISSON:
        notes.append("The counts are compared as they are: follow-up time is not allowed for.")
    if not math.isnan(robustness):
        notes.append(
            f"To explain it away, a hidden cause would have to account for {robustness:.0%} of the "
            "residual variance of both the cause and the outcome."
        )
    basis = "your order of the variables" if question.is_declared else "the model"
    notes.append(
        f"To read this as causal you must assume that {basis} is right, and that the cause and the "
        "outcome have no unmeasured common cause."
    )
    return notes

"""The steps of `analyse`. All that can be refused is refused before the search starts."""

import os
from dataclasses import fields, replace
from typing import Any, TypeVar

from mvrcg.fast.progress import working
from mvrcg.fast.threads import thread_limit
from mvrcg.paper.errors import InputError, WorkLimitError
from mvrcg.toolkit.analysis.adequacy import POORLY, adequacy, fitted
from mvrcg.toolkit.analysis.checks import run_checks
from mvrcg.toolkit.analysis.checks.case import Case
from mvrcg.toolkit.analysis.command import command
from mvrcg.toolkit.analysis.findings import Findings
from mvrcg.toolkit.analysis.intake import Intake
from mvrcg.toolkit.analysis.plan import Choice, Plan
from mvrcg.toolkit.analysis.request import Request
from mvrcg.toolkit.caveat import on_graph, on_options, texts_of
from mvrcg.toolkit.data.variable import MEASUREMENT
from mvrcg.toolkit.effects.conflicts import conflicts
from mvrcg.toolkit.effects.effects import check_question, effect_of
from mvrcg.toolkit.graphs.knowledge import Knowledge
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.independence.sample import no_rows
from mvrcg.toolkit.learners.bootstrap import INTERRUPTED, resample
from mvrcg.toolkit.learners.caveats import caveats
from mvrcg.toolkit.learners.result import REFINED, Result, named_pair
from mvrcg.toolkit.learners.settings import Settings
from mvrcg.toolkit.learners.stability import Stability
from mvrcg.toolkit.options import option
from mvrcg.toolkit.score_search.search import Schedule

# Unless the user set a limit, one of the paper's algorithms gets some seconds. That is so many of
# Fisher's tests for one variable, or so many other tests times the rows and the variables.
_FISHER_TESTS, _WORK = 20_000_000, 4e8
_OVERHEAD = 300  # rows; what a test costs before it has read any
_DEEP_ENOUGH = 3  # variables in a conditioning set
_BOOTSTRAP_EFFORT = 0.25

F = TypeVar("F", bound=Findings)


class Run:
    def __init__(self, source: Any, request: Request) -> None:
        self._request = request
        self.interrupted = False  # by Ctrl-C, during the bootstrap
        self._file = os.fspath(source) if isinstance(source, str | os.PathLike) else "FILE"
        with thread_limit(request.threads), working("Looking at the table"):
            self.intake = intake = Intake(source, request)
            for name in request.in_effects:
                intake.locate(name)
            for question in request.effects:
                check_question(intake.with_groups, *question)
            if request.doubt.resamples and intake.data.matrix_n:
                raise no_rows()
            known, self._dropped = intake.adapt(request.learning.knowledge)
            self._plan = Plan(intake.data, intake.table, intake.frame, request.learning)
            self._settings = self._within_budget(known)

    def _within_budget(self, known: Knowledge | None) -> Settings:
        asked, doubt, plan = self._request.learning, self._request.doubt, self._plan
        limits = asked.max_depth, asked.max_tests
        settings = Settings(plan.algorithm, asked.alpha, known, *limits)
        if plan.algorithm == REFINED:
            return replace(settings, schedule=Schedule(seed=doubt.seed), weigh=doubt.probabilities)
        if limits != (None, None):
            return settings
        rows, p = self.intake.data.values.shape
        budget = _WORK / ((rows + _OVERHEAD) * p)
        if isinstance(plan.ready, FisherZ):
            budget = _FISHER_TESTS
        return replace(settings, max_tests=max(int(budget), 1), capping=True)

    def finish(self, kind: type[F]) -> F:
        request, intake, plan, data = self._request, self.intake, self._plan, self.intake.data
        with thread_limit(request.threads), working("Learning the graph"):
            result = self._settings.run(plan.ready)
            fit = fitted(result, plan.ready)
            found = [*intake.caveats, *self._dropped, *plan.caveats()]
            found += conflicts(result, plan.ready)
            found += run_checks(Case(intake, result, [asked[1] for asked in request.effects]))
            found += map(on_options, [*result.warnings, *self._shallow(result)])
            found += caveats(plan.ready, result)
            exact = isinstance(plan.ready, FisherZ) and set(data.kinds) == {MEASUREMENT}
            verdict = adequacy(result, plan.ready, fit, exact, doubted=bool(found))
            if verdict.grade == POORLY:
                verdict = verdict._replace(text=verdict.text + plan.better())
                found.append(on_graph(verdict.text))
            study = intake.study(request.learning.knowledge)._replace(caveats=found)
            doubts = texts_of(found)
            effects = []
            for question in request.effects:
                try:
                    effects.append(effect_of(result, study, *question))
                except InputError as error:  # it must not cost the graph
                    doubts.append(f"An effect is lacking: {error}.")
            doubts += [text for effect in effects for text in effect.warnings]
        resamples = request.doubt.resamples
        if resamples is None:
            resamples = 0 if result._posterior else plan.resamples()
        stability, remarks = self._bootstrap(resamples)
        edges = zip(fit.graph.edges, fit.edges["standardised"], strict=True) if fit else ()
        learned = {part.name: getattr(result, part.name) for part in fields(Result)}
        learned["warnings"] = tuple(dict.fromkeys([*doubts, *remarks]))
        return kind(
            **learned,
            table=intake.table,
            kinds=dict(zip(data.names, data.kinds, strict=True)),
            set_aside={name: unused.why for name, unused in intake.set_aside.items()},
            choices=(*intake.choices(), *plan.choices, *self._limits(result)),
            fit=fit,
            adequacy=verdict.text,
            weights={named_pair(u, v): w for (u, _, v), w in edges},
            stability=stability,
            command=self._command(resamples),
            codebook=intake.codebook(),
            effects=tuple(effects),
            _variables={variable.name: variable for variable in study.data.variables},
            _keepable=intake.keepable(),
            _design=intake.given.described(data.design),
            _misfit=verdict.grade,
            _rows_kept=study,
        )

    def _bootstrap(self, resamples: int) -> tuple[Stability | None, tuple[str, ...]]:
        """Whatever ends it, the graph is kept."""
        if not resamples:
            return None, ()
        doubt = self._request.doubt
        settings = replace(self._settings, schedule=Schedule(_BOOTSTRAP_EFFORT))
        try:
            found = resample(self._plan.ready, settings, resamples, doubt.seed, doubt.runner)
        except KeyboardInterrupt:
            self.interrupted = True
            return None, (f"{INTERRUPTED} before its first resample was done.",)
        except WorkLimitError as error:
            return None, (f"There is no bootstrap: {error}.",)
        self.interrupted = found._interrupted
        return found, found.warnings

    def _command(self, resamples: int) -> str:
        request, plan, known = self._request, self._plan, self._settings.knowledge
        chosen = vars(request.file) | request.columns.given()
        if request.codebook is not None:
            is_file = isinstance(request.codebook, str | os.PathLike)
            chosen["codebook"] = os.fspath(request.codebook) if is_file else "CODEBOOK"
        chosen |= request.design.given() | vars(request.learning)
        chosen |= {"algorithm": plan.algorithm, "test": plan.test}
        chosen |= {"missing": plan.missing if plan.missing != "error" else None}
        chosen |= {"no_past_only": bool(known and not known.past_only)}
        chosen |= {"no_probabilities": not request.doubt.probabilities}
        chosen |= {"bootstrap": resamples or None, "seed": request.doubt.seed or None}
        return command("analyse", self._file, chosen)

    def _shallow(self, result: Result) -> list[str]:
        depth = result.max_depth
        if self._request.learning.max_depth is not None or depth is None or depth >= _DEEP_ENOUGH:
            return []
        return [
            f"The graph is dense, so to save time no test was given more than {depth} of the other "
            f"variables. Many edges may be indirect: choose fewer with {option('columns')}, or "
            f"raise {option('max_depth')}."
        ]

    def _limits(self, result: Result) -> list[Choice]:
        choices = []
        if result.algorithm != REFINED:
            choices.append(Choice("Level of the tests", f"{result.alpha:g}", "--alpha"))
        if self._request.learning.max_depth != result.max_depth:
            text = f"of at most {result.max_depth} variables, as larger ones would take long"
            choices.append(Choice("Conditioning sets", text, "--max-depth"))
        if (known := result.knowledge) and known.past_only and (known.blocks or known.no_effects):
            choices.append(Choice("Later blocks", "are not conditioned on", "--no-past-only"))
        return choices

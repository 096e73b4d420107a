"""`analyse`: from a real table to a graph, with every choice made and listed."""

import os
import warnings
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from mvrcg.fast.progress import working
from mvrcg.fast.threads import thread_limit
from mvrcg.files import PathLike, write_atomically
from mvrcg.paper.errors import MvrcgWarning, check_count
from mvrcg.paper.names import Name
from mvrcg.paper.variants import Algorithm
from mvrcg.toolkit.analysis.adequacy import adequacy, fitted
from mvrcg.toolkit.analysis.checks import run_checks
from mvrcg.toolkit.analysis.checks.case import Case
from mvrcg.toolkit.analysis.command import command
from mvrcg.toolkit.analysis.effects import Effect, effect_of
from mvrcg.toolkit.analysis.findings import Findings
from mvrcg.toolkit.analysis.intake import Intake, split_options
from mvrcg.toolkit.analysis.plan import Choice, Plan
from mvrcg.toolkit.analysis.sampling import DesignColumns
from mvrcg.toolkit.graphs.knowledge import Knowledge
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.independence.rowwise import UserTest
from mvrcg.toolkit.learning.bootstrap import resample
from mvrcg.toolkit.learning.caveats import caveats
from mvrcg.toolkit.learning.result import REFINED, Result, named_pair
from mvrcg.toolkit.learning.settings import Settings
from mvrcg.toolkit.parallel import Runner

_WORK = 4e8  # tests for one variable, times rows and variables: some seconds in all


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Findings):
    """A `Result`, with all that `analyse` did to reach it. `save` stores the result alone.

    Attributes
    ----------
    table
        The data that were used, and the notes from reading them.
    kinds, set_aside
        Each variable's kind, and each column that was not used with the reason.
    choices
        What was chosen, and the option that changes it.
    fit, adequacy
        The chain graph's `Fit`, if it has one, and how well it fits in words.
    weights
        The standardised weight of each edge that has one, keyed like `evidence`.
    stability
        The bootstrap, if there was one.
    command
        The command that repeats this analysis.

    Examples
    --------
    >>> analysis = mvrcg.analyse("data/ggm/glucose.csv", "lmpc", columns=["X", "Y", "Z"])
    >>> analysis.kinds["X"]
    'measurement'
    """

    def effect(self, cause: Name, outcome: Name, level: Any = None) -> Effect:
        """The total and the direct effect of `cause` on `outcome`, in the data's own units.

        A nominal cause has an effect for each level, and `level` chooses the one to put first.
        """
        return effect_of(self, self._sample, cause, outcome, level)

    def report(self, path: PathLike, **view: Any) -> None:
        """Write one HTML page that needs no network. `around` and `radius` choose the picture, and
        `effects` lists the results of `effect` to show."""
        from mvrcg.toolkit.analysis.page import page  # loads matplotlib

        write_atomically(path, page(self, **view))


def analyse(
    data: Any,
    algorithm: str | Algorithm | None = None,
    alpha: float = 0.01,
    *,
    test: str | UserTest | None = None,
    missing: str | None = None,
    knowledge: Knowledge | None = None,
    past_only: bool = True,
    max_depth: int | None = None,
    max_tests: int | None = None,
    threads: int | None = None,
    resamples: int | None = 0,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    group: Name | None = None,
    sampling_weights: Name | None = None,
    counts: Name | None = None,
    **reading: Any,
) -> Analysis:
    """Learn a graph from any table, making the choices and listing them.

    It sets aside what cannot be used. Print the result to see what was done, or write it as a page
    with `report`.

    Parameters
    ----------
    data
        A file, a data frame or a `Table`.
    algorithm, test, missing
        As for `learn`. By default they are chosen to suit the table.
    alpha, knowledge, max_depth, max_tests, threads
        As for `learn`.
    past_only
        Whether the blocks of `knowledge` also bar tests given a later block.
    resamples
        Of the bootstrap. None is as many as suit the learner and the table.
    seed, workers, scheduler
        As for `bootstrap`.
    progress
        Whether the bootstrap shows its progress. By default it does on a terminal.
    group
        The column that names each row's cluster, such as its clinic or its person. The graph is
        then learned within the groups, and the bootstrap resamples whole groups.
    sampling_weights
        The column of survey weights.
    counts
        In a frequency table, the column that says how many cases each row stands for.
    **reading
        The options of `read_table`.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> analysis = mvrcg.analyse("data/ggm/glucose.csv", "lmpc", columns=["X", "Y", "Z"])
    >>> analysis.test
    'fisherz'
    """
    if threads is not None:
        check_count("threads", threads, 1)
    form, options = split_options(reading)
    given = DesignColumns(group, sampling_weights, counts)
    with thread_limit(threads), working("Looking at the table"):
        intake = Intake(data, form, options, given)
        plan = Plan(intake.table, intake.frame, intake.design, algorithm, test, missing)
        known, dropped = intake.adapt(knowledge)
        if isinstance(known, Knowledge):
            known = replace(known, past_only=past_only or known.past_only)
        settings = _within_budget(
            Settings(plan.algorithm, alpha, known, max_depth, max_tests), plan
        )
        result = settings.run(plan.ready)
        fit, sample = fitted(result, plan.ready), plan.sample
        doubts = [*intake.warnings, *dropped, *plan.warnings()]
        doubts += run_checks(Case(sample, intake.read, intake.set_aside, given, result))
        doubts += [*result.warnings, *_shallow(result, max_depth), *caveats(plan.ready, result)]
        verdict = adequacy(result.chain_graph, plan.ready, fit, doubted=bool(doubts))
        verdict = verdict._replace(text=verdict.text + plan.better() * verdict.poor)

    stability = None
    if resamples := plan.resamples() if resamples is None else resamples:
        runner = Runner(workers, scheduler, progress=progress)
        stability = resample(plan.ready, replace(settings, effort=0.25), resamples, seed, runner)
    doubts += [*[verdict.text] * verdict.poor, *(stability.warnings if stability else ())]
    for message in doubts:
        warnings.warn(message, MvrcgWarning, stacklevel=2)

    chosen = {"algorithm": plan.algorithm, "test": plan.test, "alpha": alpha, **given.given()}
    chosen |= {"missing": plan.missing if plan.missing != "error" else None}
    chosen |= {"max_depth": max_depth, "max_tests": max_tests, "knowledge": knowledge}
    chosen |= {"no_past_only": bool(known and not known.past_only)}
    chosen |= {"bootstrap": resamples or None, "seed": seed or None}
    file = os.fspath(data) if isinstance(data, str | os.PathLike) else "FILE"
    edges = zip(fit.graph.edges, fit.edges["standardised"], strict=True) if fit else ()
    parts = {part.name: getattr(result, part.name) for part in fields(Result)}
    parts["warnings"] = tuple(doubts)
    return Analysis(
        **parts,
        table=intake.table,
        kinds=dict(plan.kinds),
        set_aside=intake.set_aside,
        choices=(*intake.choices(), *plan.choices, *_limits(result, max_depth)),
        fit=fit,
        adequacy=verdict.text,
        weights={named_pair(u, v): w for (u, _, v), w in edges},
        stability=stability,
        command=command("analyse", file, asdict(form) | asdict(options) | chosen),
        _sample=sample,
        _keepable=intake.keepable(),
    )


def _within_budget(settings: Settings, plan: Plan) -> Settings:
    """Unless the user set a limit, one of the paper's algorithms gets some seconds."""
    if plan.algorithm == REFINED or (settings.max_tests, settings.max_depth) != (None, None):
        return settings
    rows, p = plan.sample.frame.shape
    budget = 20_000_000 if isinstance(plan.ready, FisherZ) else _WORK / ((rows + 300) * p)
    return replace(settings, max_tests=max(int(budget), 1), capping=True)


def _shallow(result: Result, asked: int | None) -> list[str]:
    if asked is not None or result.max_depth is None or result.max_depth >= 3:
        return []
    return [
        f"The graph is dense, so to save time no test was given more than {result.max_depth} of "
        "the other variables. Many edges may be indirect: choose fewer --columns, or raise "
        "--max-depth."
    ]


def _limits(result: Result, asked_depth: int | None) -> list[Choice]:
    choices = []
    if result.algorithm != REFINED:
        choices.append(Choice("Level of the tests", f"{result.alpha:g}", "--alpha"))
    if asked_depth != result.max_depth:
        text = f"of at most {result.max_depth} variables, as larger ones would take long"
        choices.append(Choice("Conditioning sets", text, "--max-depth"))
    if (known := result.knowledge) and known.past_only and (known.blocks or known.no_effects):
        choices.append(Choice("Later blocks", "are not conditioned on", "--no-past-only"))
    return choices

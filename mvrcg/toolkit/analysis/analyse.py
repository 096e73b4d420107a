"""`analyse`: from a real table to a graph, with every choice made and listed."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import pandas as pd

from mvrcg.fast.progress import working
from mvrcg.fast.threads import thread_limit
from mvrcg.paper.errors import MvrcgWarning, check_count
from mvrcg.paper.names import Name, as_list, listed
from mvrcg.paper.variants import Algorithm
from mvrcg.toolkit.analysis import signs
from mvrcg.toolkit.analysis.adequacy import adequacy, fitted
from mvrcg.toolkit.analysis.command import command
from mvrcg.toolkit.analysis.findings import Findings
from mvrcg.toolkit.analysis.plan import Choice, Plan
from mvrcg.toolkit.analysis.screening import Screened, screen
from mvrcg.toolkit.files import PathLike, write_atomically
from mvrcg.toolkit.graphs.knowledge import Knowledge
from mvrcg.toolkit.independence.columns import as_frame, check_shape
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.independence.rowwise import UserTest
from mvrcg.toolkit.learning.bootstrap import resample
from mvrcg.toolkit.learning.caveats import caveats
from mvrcg.toolkit.learning.result import REFINED, Result, named_pair
from mvrcg.toolkit.learning.settings import Settings
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.reading.body import Form, body_of
from mvrcg.toolkit.reading.table import Table, read_variables
from mvrcg.toolkit.reading.variables import ColumnOptions, Variables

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

    def report(self, path: PathLike, **view: Any) -> None:
        """Write one HTML page that needs no network. `around` and `radius` choose the picture."""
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
    with thread_limit(threads), working("Looking at the table"):
        found, names = _variables(data, form, options)
        keep = [names.get(name, name) for name in options.keep]
        frame = found.frame.rename(columns=names)
        check_shape(found.n or len(frame), frame.shape[1])
        screened = Screened(frame) if found.n else screen(frame, keep)
        aside = {names.get(name, name): why for name, why in found.set_aside.items()}
        screened.set_aside = aside | screened.set_aside
        table = Table(screened.frame, tuple(found.notes), found.n)
        plan = Plan(table.data, algorithm, test, missing)
        ready, n, p = plan.ready, plan.ready.n or 0, screened.frame.shape[1]

        known = knowledge
        if isinstance(knowledge, Knowledge):
            known = replace(screened.adapt(knowledge), past_only=past_only or knowledge.past_only)
        settings = Settings(plan.algorithm, alpha, known, max_depth, max_tests)
        if plan.algorithm != REFINED and max_tests is None and max_depth is None:
            budget = 20_000_000 if isinstance(ready, FisherZ) else _WORK / ((n + 300) * p)
            settings = replace(settings, max_tests=max(int(budget), 1), capping=True)
        result = settings.run(ready)

        fit = fitted(result, ready)
        verdict = adequacy(result.chain_graph, ready, fit)
        verdict = verdict._replace(text=verdict.text + plan.better() * verdict.poor)
        if resamples is None:
            resamples = 0 if found.n else 100 if _is_quick(plan) else 20 if p <= 40 else 10
    stability = None
    if resamples:
        runner = Runner(workers, scheduler, progress=progress)
        stability = resample(ready, replace(settings, effort=0.25), resamples, seed, runner)

    doubts = [
        *found.doubts(),
        *(problem.done for problem in found.problems if problem.done),
        *screened.warnings,
        *signs.few_rows(n, p),
        *(() if found.n else signs.dependent_rows(frame, screened.set_aside)),
        *plan.warnings(),
        *result.warnings,
        *signs.shallow(result.max_depth if max_depth is None else None),
        *caveats(ready, result),
        *[verdict.text] * verdict.poor,
        *(stability.warnings if stability else ()),
    ]
    for message in doubts:
        warnings.warn(message, MvrcgWarning, stacklevel=2)
    chosen = {"algorithm": plan.algorithm, "test": plan.test, "alpha": alpha}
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
        table=table,
        kinds=dict(plan.kinds),
        set_aside=screened.set_aside,
        choices=_choices(screened, plan, result, capped=max_depth != result.max_depth),
        fit=fit,
        adequacy=verdict.text,
        weights={named_pair(u, v): w for (u, _, v), w in edges},
        stability=stability,
        command=command("analyse", file, asdict(form) | asdict(options) | chosen),
    )


def split_options(reading: Mapping[str, Any]) -> tuple[Form, ColumnOptions]:
    lists = {part.name for part in fields(ColumnOptions)}
    if unknown := set(reading) - lists - {part.name for part in fields(Form)}:
        raise TypeError(f"analyse() has no option {listed(sorted(unknown))}")
    options = ColumnOptions(
        **{k: list(map(str, as_list(v))) for k, v in reading.items() if k in lists}
    )
    return Form(**{k: v for k, v in reading.items() if k not in lists}), options


def _variables(data: Any, form: Form, options: ColumnOptions) -> tuple[Variables, dict[str, Name]]:
    """Also the names that are no text, by their text."""
    if isinstance(data, str | os.PathLike):
        return read_variables(data, form, options), {}
    notes, n = (list(data.notes), data.n) if isinstance(data, Table) else ([], form.n)
    frame: pd.DataFrame = data.frame if isinstance(data, Table) else as_frame(data)
    body = replace(body_of(frame.set_axis(range(1, len(frame) + 1)), {}, []), n=n)
    names = dict(zip(body.names, frame.columns.tolist(), strict=True))
    return Variables(body, options, notes), names


def _is_quick(plan: Plan) -> bool:
    return plan.algorithm != REFINED and isinstance(plan.ready, FisherZ)


def _choices(screened: Screened, plan: Plan, result: Result, capped: bool) -> tuple[Choice, ...]:
    choices = [
        Choice("Dummies", f"{listed(dummies, 50)} are joined into {name!r}", "--keep")
        for name, dummies in screened.joined.items()
    ]
    choices += plan.choices
    if plan.algorithm != REFINED:
        choices.append(Choice("Level of the tests", f"{result.alpha:g}", "--alpha"))
    if capped:
        text = f"of at most {result.max_depth} variables, as larger ones would take long"
        choices.append(Choice("Conditioning sets", text, "--max-depth"))
    if (known := result.knowledge) and known.past_only and (known.blocks or known.no_effects):
        choices.append(Choice("Later blocks", "are not conditioned on", "--no-past-only"))
    return tuple(choices)

"""`learn`: the one function that joins the steps."""

import warnings
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral, Real
from typing import Any, cast

from mvrcg.fast.limits import Search, Step
from mvrcg.fast.native import collector_paused
from mvrcg.fast.progress import working
from mvrcg.fast.search import CompiledSearch
from mvrcg.fast.threads import thread_limit
from mvrcg.paper.errors import InputError, MvrcgWarning
from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.names import Name, distinct, in_order, listed, locate, name_key, positions
from mvrcg.paper.variants import ALGORITHMS, AMBIGUOUS, Algorithm
from mvrcg.pc.orientation import OVERRULED, Orientation, decide_triples, orient
from mvrcg.toolkit.graphs.knowledge import Knowledge, constraints
from mvrcg.toolkit.graphs.mixed import MixedGraph, name_triple
from mvrcg.toolkit.independence.choice import make_test
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.independence.rowwise import RowwiseTest, UserTest, rows_of
from mvrcg.toolkit.learning.caveats import caveats
from mvrcg.toolkit.learning.extension import extend
from mvrcg.toolkit.learning.gaps import rows_behind, unsettled_pairs, warnings_on_pairs
from mvrcg.toolkit.learning.plain import PlainSearch
from mvrcg.toolkit.learning.refined import refine, require_likelihood
from mvrcg.toolkit.learning.result import REFINED, Result, name_evidence
from mvrcg.toolkit.learning.rowwise import RowwiseSearch
from mvrcg.toolkit.learning.sepsets import SeparatingSets
from mvrcg.toolkit.refining.entry import compiled_aside
from mvrcg.toolkit.refining.search import Schedule

_START_TESTS = 2_000_000  # for one variable, and fewer of those that read the rows


def learn(
    data: Any,
    algorithm: str | Algorithm = "lmpc",
    alpha: float = 0.01,
    *,
    order: Iterable[Name] | None = None,
    test: str | UserTest = "fisherz",
    missing: str = "error",
    categorical: Collection[Name] = (),
    knowledge: Knowledge | None = None,
    max_depth: int | None = None,
    max_tests: int | None = None,
    threads: int | None = None,
    trace: bool = False,
    ordinal: Collection[Name] = (),
) -> Result:
    """Learn an MVR chain graph.

    data: a data frame, an array (its variables are 0 to p-1), or a test such as
        `FisherZ.from_correlation(matrix, n)` or `Oracle(graph)`.
    algorithm: "opc", "spc", "cpc", "mpc", "lcpc", "lmpc", "refined", or an `Algorithm`.
    alpha: two variables count as independent when p >= alpha.
    order: the paper's order(V). By default the order of the columns.
    test: "fisherz", "rank", "g2", "mixed", "auto", or a function (frame, u, v, given) -> p-value.
    missing: "error"; "testwise" for each test to use its complete rows, and for "refined" to use
        all rows; or "complete" to drop each row that has a gap.
    categorical: the numeric columns that "mixed" and "auto" are to take as categories.
    ordinal: the columns that "auto" is to take as ordered levels.
    max_depth: the largest conditioning set, in the search and the votes. By default no cap.
    max_tests: the most tests that one variable may need in one level or vote. Beyond it the run
        is refused with a `WorkLimitError`.
    threads: for the compiled search. By default all cores. The result does not depend on it.
    trace: record every step in `result.trace`. This takes the plain, slow search.
    """
    settings = Settings(algorithm, alpha, knowledge, max_depth, max_tests, trace)
    if threads is not None:
        check_count("threads", threads, 1)
    with thread_limit(threads), working("Preparing the tests"):
        chosen = make_test(data, test, missing, categorical, ordinal)
        with collector_paused(isinstance(chosen, FisherZ)):
            result = settings.run(chosen, order)
        if doubts := caveats(chosen, result):
            result = replace(result, warnings=(*result.warnings, *doubts))
    for message in result.warnings:
        warnings.warn(message, MvrcgWarning, stacklevel=2)
    return result


def resolve(algorithm: str | Algorithm) -> Algorithm:
    if isinstance(algorithm, Algorithm):
        return algorithm
    if algorithm not in (names := [*ALGORITHMS, REFINED]):
        raise InputError(f"unknown algorithm {algorithm!r}; choose from {listed(names)}")
    return ALGORITHMS["lmpc" if algorithm == REFINED else algorithm]


def check_count(name: str, value: Any, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


@dataclass(frozen=True)
class Settings:
    """The options of `learn` that do not concern the data, checked."""

    algorithm: str | Algorithm = "lmpc"
    alpha: float = 0.01
    knowledge: Knowledge | None = None
    max_depth: int | None = None
    max_tests: int | None = None
    trace: bool = False
    capping: bool = False  # cap the depth where `max_tests` would refuse
    effort: float = 1.0  # of the refined search

    def __post_init__(self) -> None:
        resolve(self.algorithm)
        if not (isinstance(self.alpha, Real) and 0 < self.alpha < 1):
            raise InputError(f"alpha must lie strictly between 0 and 1, not {self.alpha!r}")
        for name, least in (("max_depth", 0), ("max_tests", 1)):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), least)

    def run(self, test: IndependenceTest, order: Iterable[Name] | None = None) -> Result:
        if self.algorithm != REFINED:
            return self._run_pc(test, order)
        gaussian = require_likelihood(test)
        start = self
        if self.max_tests is None:  # lmpc's graph is only one start, so a hub must not hold it up
            cost = 1 if isinstance(gaussian, FisherZ) else 100 + gaussian.n // 5
            start = replace(self, max_tests=max(_START_TESTS // cost, 1), capping=True)
        with compiled_aside():
            depth = self.max_depth and int(self.max_depth)
            result = replace(start._run_pc(test, order), max_depth=depth)
            return refine(result, gaussian, Schedule(effort=self.effort))

    def _run_pc(self, test: IndependenceTest, order: Iterable[Name] | None) -> Result:
        name = test.name
        if order is not None:
            test = test.reordered(_permutation(order, test.variables))
        nodes, algorithm = test.variables, resolve(self.algorithm)
        if not nodes:
            raise InputError("there are no variables")
        steps: list[Step] | None = [] if self.trace else None
        search = self._search(test, steps)

        skeleton = search.skeleton(stable=algorithm.skeleton == "stable")
        verdicts = decide_triples(search, skeleton, algorithm)
        heads, tails = search.known.fixed_marks(skeleton.marks)
        oriented = orient(skeleton.marks, verdicts, algorithm.rules == "lists", heads, tails)
        essential = MixedGraph._of(nodes, oriented.marks)
        ambiguous = oriented.triples(AMBIGUOUS)
        blind, withheld = unsettled_pairs(search, skeleton)

        return Result(
            essential=essential,
            separating_sets=SeparatingSets(nodes, skeleton.sepsets),
            ambiguous=_sorted(name_triple(nodes, triple) for triple in ambiguous),
            overruled=_sorted(name_triple(nodes, t) for t in oriented.triples(OVERRULED)),
            conflicts=_sorted(in_order((nodes[u], nodes[v])) for u, v in oriented.conflicts),
            evidence=cast(Any, partial(name_evidence, nodes, skeleton.weigh)),
            n_tests=search.n_tests,
            warnings=(*search.warnings(), *warnings_on_pairs(nodes, blind, withheld)),
            untested=_sorted(in_order((nodes[u], nodes[v])) for u, v in {*blind, *withheld}),
            rows=rows_behind(test, skeleton),
            trace=None if steps is None else (*steps, *_orientation_steps(nodes, oriented)),
            algorithm=self.algorithm,
            alpha=float(self.alpha),
            test=name,
            n=test.n,
            max_depth=None if search.max_depth is None else int(search.max_depth),
            knowledge=self.knowledge,
            _last_step=partial(extend, essential, set(ambiguous), heads, tails),
        )

    def _search(self, test: IndependenceTest, steps: list[Step] | None) -> Search:
        known = constraints(self.knowledge, test.variables)
        shared = float(self.alpha), known, self.max_depth, self.max_tests, self.capping
        # A subclass with a p-value of its own must be asked for it.
        own = type(test).pvalue_at not in (FisherZ.pvalue_at, RowwiseTest.pvalue_at)
        if steps is not None or own or not isinstance(test, FisherZ | RowwiseTest):
            return PlainSearch(test, *shared, trace=steps)
        if isinstance(test, FisherZ) and known.time is None:
            return CompiledSearch(test, *shared)
        rows = rows_of(test) if isinstance(test, FisherZ) else test.rows
        return RowwiseSearch(test, *shared, rows=rows)


def _permutation(order: Iterable[Name], variables: Sequence[Name]) -> list[int]:
    index, names = positions(variables), distinct(order, "`order`")
    permutation = [locate(name, index) for name in names]
    if len(names) < len(variables):
        raise InputError(f"`order` leaves out {listed(in_order(set(variables) - set(names)))}")
    return permutation


def _sorted(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(sorted(items, key=lambda item: list(map(name_key, item))))


def _orientation_steps(nodes: Sequence[Name], oriented: Orientation) -> list[Step]:
    return [
        *(Step("triple", name_triple(nodes, t), found) for t, found in oriented.verdicts.items()),
        *(Step(rule, (nodes[u], nodes[v]), "arrowhead") for rule, u, v in oriented.firings),
    ]

"""`learn`: the one function that joins the steps."""

import warnings
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral, Real
from typing import Any

from mvrcg.errors import InputError, MvrcgWarning, WorkLimitError
from mvrcg.graphs.knowledge import Knowledge, constraints
from mvrcg.graphs.mixed import MixedGraph, name_triple
from mvrcg.independence.choice import make_test
from mvrcg.independence.fisherz import FisherZ
from mvrcg.independence.protocol import IndependenceTest
from mvrcg.independence.rowwise import UserTest
from mvrcg.learning.extension import extend
from mvrcg.learning.refined import refine, require_likelihood
from mvrcg.learning.result import REFINED, Result, name_evidence
from mvrcg.learning.sepsets import SeparatingSets
from mvrcg.names import Name, distinct, in_order, listed, locate, name_key, positions
from mvrcg.native import collector_paused
from mvrcg.pc.algorithm import ALGORITHMS, AMBIGUOUS, Algorithm
from mvrcg.pc.compiled import CompiledSearch
from mvrcg.pc.orientation import OVERRULED, Orientation, decide_triples, orient
from mvrcg.pc.plain import PlainSearch
from mvrcg.pc.search import Search, Step
from mvrcg.progress import working
from mvrcg.threads import thread_limit

_START_TESTS = 2_000_000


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
) -> Result:
    """Learn an MVR chain graph.

    data: a data frame, an array (its variables are 0 to p-1), or a test such as
        `FisherZ.from_correlation(matrix, n)` or `Oracle(graph)`.
    algorithm: "opc", "spc", "cpc", "mpc", "lcpc", "lmpc", "refined", or an `Algorithm`.
    alpha: two variables count as independent when p >= alpha.
    order: the paper's order(V). By default the order of the columns.
    test: "fisherz", "rank", "g2", "mixed", or a function (frame, u, v, given) -> p-value.
    missing: "error", or "testwise" for each test to use its complete rows.
    categorical: the numeric columns that the mixed test is to take as categories.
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
        chosen = make_test(data, test, missing, categorical)
        with collector_paused(isinstance(chosen, FisherZ)):
            result = settings.run(chosen, order)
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
        return refine(self._start(gaussian, None if order is None else list(order)), gaussian)

    def _start(self, test: FisherZ, order: Iterable[Name] | None) -> Result:
        """lmpc's graph is only one start of the refined search, so a hub must not hold it up."""
        for depth in (None, 3, 1) if self.max_depth is None and self.max_tests is None else ():
            with suppress(WorkLimitError):
                cheap = replace(self, max_depth=depth, max_tests=_START_TESTS)
                return replace(cheap._run_pc(test, order), max_depth=None)
        return self._run_pc(test, order)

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

        return Result(
            essential=essential,
            separating_sets=SeparatingSets(nodes, skeleton.sepsets),
            ambiguous=_sorted(name_triple(nodes, triple) for triple in ambiguous),
            overruled=_sorted(name_triple(nodes, t) for t in oriented.triples(OVERRULED)),
            conflicts=_sorted(in_order((nodes[u], nodes[v])) for u, v in oriented.conflicts),
            evidence=name_evidence(nodes, skeleton.evidence),
            n_tests=search.n_tests,
            warnings=tuple(search.warnings()),
            trace=None if steps is None else (*steps, *_orientation_steps(nodes, oriented)),
            algorithm=self.algorithm,
            alpha=float(self.alpha),
            test=name,
            n=test.n,
            max_depth=None if self.max_depth is None else int(self.max_depth),
            knowledge=self.knowledge,
            _last_step=partial(extend, essential, set(ambiguous), heads, tails),
        )

    def _search(self, test: IndependenceTest, steps: list[Step] | None) -> Search:
        known = constraints(self.knowledge, test.variables)
        shared = float(self.alpha), known, self.max_depth, self.max_tests
        # A subclass with a p-value of its own must be asked for it.
        if (
            steps is None
            and isinstance(test, FisherZ)
            and type(test).pvalue_at is FisherZ.pvalue_at
        ):
            return CompiledSearch(test, *shared)
        return PlainSearch(test, *shared, trace=steps)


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

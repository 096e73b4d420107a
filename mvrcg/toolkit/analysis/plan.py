"""The choices that `analyse` makes for a table, each with its reason and its option."""

from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import pandas as pd

from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name, by_name, counted, listed
from mvrcg.toolkit.analysis.interactions import interacting
from mvrcg.toolkit.analysis.sample import Sample
from mvrcg.toolkit.analysis.wording import kind_text
from mvrcg.toolkit.independence import kinds
from mvrcg.toolkit.independence.choice import make_test, usable_rows
from mvrcg.toolkit.independence.design import Design
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.independence.kinds import BINARY, MEASUREMENT, NOMINAL, ORDINAL
from mvrcg.toolkit.independence.rowwise import RowwiseTest, TestwiseFisherZ, TestwiseRankZ
from mvrcg.toolkit.independence.sample import SampleTest, by_value
from mvrcg.toolkit.independence.terms import curved_predictors
from mvrcg.toolkit.learning.result import REFINED
from mvrcg.toolkit.reading.table import Table

_ASKED = "as asked"
_MOST_REFINED = 1200  # variables
_KIND_OPTIONS = {
    MEASUREMENT: "--ordinal or --categorical",
    ORDINAL: "--categorical, or --test fisherz for numbers",
    BINARY: "--test",
    NOMINAL: "--ordinal",
}


class Choice(NamedTuple):
    what: str
    chosen: str
    option: str  # that changes it

    def __str__(self) -> str:
        return f"{self.what}: {self.chosen} [{self.option}]"


class Plan:
    """`test`, `missing` and `algorithm` as given or else as chosen, and the test made `ready`."""

    def __init__(
        self,
        table: Table,
        frame: pd.DataFrame,
        design: Design,
        algorithm: Any,
        test: Any,
        missing: Any,
    ) -> None:
        self.choices: list[Choice] = []
        self.kinds: Mapping[Name, str] = {}
        self.skewed: list[Name] = []
        self.test, self.missing = test or "fisherz", missing or "error"
        if table.n is None:
            rows = self._usable(frame, missing)
            frame, design = frame.iloc[rows], design.taken(rows)
            self._test(frame, design, test)
        ready = make_test(table.data if table.n else frame, self.test, self.missing)
        self.ready = cast(SampleTest, ready if design.is_simple else _under(design, ready, frame))
        found = {
            v: NOMINAL if kind == "category" else MEASUREMENT for v, kind in frame.dtypes.items()
        }
        if isinstance(self.ready, RowwiseTest):
            found = dict(zip(self.ready.variables, self.ready.kinds, strict=True))
        self.sample = Sample(frame, found, design, table.n)
        self._learner(algorithm)

    def _usable(self, frame: pd.DataFrame, missing: Any) -> Any:
        """The positions of the rows that will count."""
        if not (gaps := int(frame.isna().to_numpy().sum())):
            return slice(None)
        self.missing = missing or "testwise"
        rows = usable_rows(frame.reset_index(drop=True), self.missing).dropna(how="all").index
        how = f"only the {len(rows):,} complete rows count"
        how = how if missing == "complete" else "every row counts for what it has"
        self.choices.append(
            Choice("Incomplete rows", f"{counted(gaps, 'missing value')}; {how}", "--missing")
        )
        return rows.to_numpy()

    def _test(self, frame: pd.DataFrame, design: Design, test: Any) -> None:
        if test in ("g2", "mixed") or callable(test):
            self.choices.append(
                Choice("Test", f"{getattr(test, '__name__', test)}, {_ASKED}", "--test")
            )
            return
        coded = kinds.code(frame, (), ())
        found = coded.kinds if test in (None, "auto") else [MEASUREMENT] * frame.shape[1]
        self.kinds = dict(zip(frame.columns, found, strict=True))
        flags = zip(frame.columns, coded.kinds, kinds.strongly_skewed(coded.values), strict=True)
        self.skewed = [name for name, kind, flag in flags if flag and kind == MEASUREMENT]
        for kind, option in _KIND_OPTIONS.items():
            if names := [name for name in self.kinds if self.kinds[name] == kind]:
                self.choices.append(
                    Choice(f"{kind_text(kind).capitalize()} columns", listed(names, 125), option)
                )
        plain = set(found) == {MEASUREMENT} and design.is_simple and not self.skewed
        if plain and not test:
            in_order = coded.values[by_value(coded.values, by_name(frame.columns))]
            plain = not curved_predictors(in_order, design)
        self.test = test or ("fisherz" if plain else "auto")
        why = "as all columns are continuous" if plain else "which suits each test to its columns"
        if not test and not plain and set(found) == {MEASUREMENT} and len(found) > _MOST_REFINED:
            self.test, why = "rank", "to save time, though it allows for skew only by normal scores"
        self.choices.append(Choice("Test", f"{self.test}, {_ASKED if test else why}", "--test"))

    def _learner(self, algorithm: Any) -> None:
        if algorithm:
            why = _ASKED
        elif self.test not in ("fisherz", "rank", "auto"):
            algorithm, why = "lmpc", "as refined needs a likelihood, which this test lacks"
        elif (p := len(self.ready.variables)) > _MOST_REFINED:
            algorithm, why = "lmpc", f"to save time, as refined takes minutes on {p:,} variables"
        elif (
            set(self.kinds.values()) <= {BINARY, NOMINAL}
            and self.kinds
            and (names := interacting(cast(RowwiseTest, self.ready)))
        ):
            algorithm, why = "lmpc", f"as the effects on {listed(names, 3)} interact"
        else:
            algorithm, why = REFINED, "the most accurate learner"
        self.algorithm = algorithm
        self.choices.append(Choice("Learner", f"{algorithm}, {why}", "--algorithm"))

    def warnings(self) -> list[str]:
        if not self.skewed or self.test in ("rank", "auto"):
            return []
        return [
            f"Strongly skewed: {listed(self.skewed)}. A few rows may then decide an edge: use "
            "--test auto."
        ]

    def resamples(self) -> int:
        """As many as take some seconds."""
        if self.sample.n is not None:
            return 0
        quick = self.algorithm != REFINED and isinstance(self.ready, FisherZ)
        return 100 if quick else 20 if len(self.ready.variables) <= 40 else 10

    def better(self) -> str:
        """What to try if the graph fits poorly."""
        if self.algorithm == REFINED or self.test not in ("fisherz", "rank", "auto"):
            return ""
        return " The refined learner misses fewer edges (--algorithm refined)."


def _under(design: Design, test: Any, frame: pd.DataFrame) -> RowwiseTest:
    if isinstance(test, FisherZ):
        test = (TestwiseRankZ if test.name == "rank" else TestwiseFisherZ)(frame)
    if not isinstance(test, RowwiseTest):
        raise InputError("a test of your own cannot be given groups, weights or counts")
    return test.under(design)

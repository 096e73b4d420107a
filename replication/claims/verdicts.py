"""How evidence becomes a verdict.

A claim has parts, such as one for low and one for high dimensions. Each part holds, is
contradicted or stays open, and `verdict` counts them. Nothing is tried in place of a part that
fails.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf
from typing import NamedTuple

import pandas as pd

from replication.experiments.statistics import Mean

REPLICATED, CORRECTED = "replicated", "replicated with a correction"
PARTLY, INCONCLUSIVE, FAILED = "partly replicated", "inconclusive", "not replicated"
VERDICTS = REPLICATED, CORRECTED, PARTLY, INCONCLUSIVE, FAILED  # from best to worst
HOLDS, OPEN, CONTRADICTED = 1, 0, -1
FAMILY_ERROR = 0.05  # shared equally among all intervals (Bonferroni)

Tables = Mapping[str, pd.DataFrame]


class Fact(NamedTuple):
    """A part that a count or a run decides."""

    holds: bool
    sentence: str

    def sign(self, error: float) -> int:
        return HOLDS if self.holds else CONTRADICTED

    def evidence(self, error: float) -> str:
        return f"{self.sentence}."


class Bound(NamedTuple):
    """A part that holds if, in all its `cases`, a mean's interval lies between `low` and `high`."""

    statement: str
    quantity: str
    cases: Mapping[str, Mean]
    low: float = -inf
    high: float = inf

    def _standing(self, case: str, error: float) -> tuple[int, float]:
        _, low, high = self.cases[case].interval(error)
        room = min(low - self.low, self.high - high)
        return int(room > 0) - int(high < self.low or low > self.high), room

    def sign(self, error: float) -> int:
        return min(self._standing(case, error)[0] for case in self.cases)

    def evidence(self, error: float) -> str:
        word = {HOLDS: "holds", OPEN: "stays open", CONTRADICTED: "is contradicted"}
        texts = {case: f"{m.interval(error)} {case}".strip() for case, m in self.cases.items()}
        values = " and ".join(texts.values())
        if len(texts) > 2:
            weakest = min(texts, key=lambda case: self._standing(case, error))
            values = f"{texts[weakest]}, the weakest of {len(texts)} cases"
        return f"{self.statement}: this {word[self.sign(error)]}. {self.quantity} is {values}."


Part = Fact | Bound
Check = Callable[[Tables], Sequence[Part]]


class Slip(NamedTuple):
    """A slip of the pen, with a check of the words as they are printed."""

    correction: str
    as_printed: Check


class Claim(NamedTuple):
    """`sampled` marks a claim on simulated samples, which is judged on each seed as well."""

    source: str
    statement: str
    criterion: str
    check: Check
    slip: Slip | None = None
    sampled: bool = False
    timed: bool = False


def verdict(signs: Sequence[int]) -> str:
    holding, contradicted = signs.count(HOLDS), signs.count(CONTRADICTED)
    if holding and holding == len(signs):
        return REPLICATED
    if holding > contradicted:
        return PARTLY
    return FAILED if contradicted else INCONCLUSIVE


def interval_error(claims: Iterable[Claim], tables: Tables) -> float:
    """The chance of a miss that each single interval is allowed."""
    parts = [part for claim in claims if claim.sampled for part in claim.check(tables)]
    return FAMILY_ERROR / max(sum(len(p.cases) for p in parts if isinstance(p, Bound)), 1)


def judge_claim(claim: Claim, tables: Tables, error: float) -> tuple[str, str, str]:
    """The evidence, the verdict, and on how many seeds alone every part holds."""
    parts = claim.check(tables)
    signs, sentences = [p.sign(error) for p in parts], [p.evidence(error) for p in parts]
    seeds = sorted(tables["runs"]["seed"].unique()) if claim.sampled else []
    holding = 0
    for seed in seeds:
        alone = {name: t[t["seed"] == seed] if "seed" in t else t for name, t in tables.items()}
        found = [part.sign(error) for part in claim.check(alone)]
        holding += min(found) == HOLDS
        for i in (i for i, sign in enumerate(found) if sign == CONTRADICTED != signs[i]):
            signs[i] = CONTRADICTED
            sentences[i] += f" But seed {seed} alone contradicts it."
    outcome = verdict(signs)
    if claim.slip and outcome == REPLICATED:
        printed = claim.slip.as_printed(tables)
        if any(part.sign(error) == CONTRADICTED for part in printed):
            outcome = CORRECTED
            sentences += ["The printed words do not hold.", *(p.evidence(error) for p in printed)]
    return " ".join(sentences), outcome, f"{holding} of {len(seeds)}" if seeds else ""


def judge(claims: Sequence[Claim], tables: Tables, error: float) -> pd.DataFrame:
    rows = []
    for number, claim in enumerate(claims, 1):
        evidence, outcome, seeds = judge_claim(claim, tables, error)
        correction = claim.slip.correction if claim.slip else ""
        rows.append((number, *claim[:3], correction, evidence, outcome, claim.timed, seeds))
    columns = "claim source statement criterion correction evidence verdict timed seeds"
    return pd.DataFrame(rows, columns=columns.split())


def tally(judged: pd.DataFrame) -> pd.DataFrame:
    """The claims on run times can change with the machine, so they are also counted apart."""
    groups = {"all": judged, "of which on run times": judged[judged["timed"]]}
    counts = {name: rows["verdict"].value_counts() for name, rows in groups.items()}
    return pd.DataFrame(counts).reindex(VERDICTS).fillna(0).astype(int)

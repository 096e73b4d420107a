"""How evidence becomes a verdict."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from mvrcg.replication.statistics import Interval

REPLICATED, CORRECTED = "replicated", "replicated with a correction"
FAILED, INCONCLUSIVE = "not replicated", "inconclusive"
VERDICTS = REPLICATED, CORRECTED, FAILED, INCONCLUSIVE

Tables = Mapping[str, pd.DataFrame]


class Finding(NamedTuple):
    """Whether the evidence supports a statement (1), contradicts it (-1) or cannot tell (0)."""

    sign: int
    evidence: str


def fact(holds: bool, evidence: str) -> Finding:
    return Finding(1 if holds else -1, evidence)


def above(interval: Interval, label: str, bound: float = 0.0) -> Finding:
    return Finding(interval.side(bound), f"{label}: {interval}")


def below(interval: Interval, label: str, bound: float = 0.0) -> Finding:
    return Finding(-interval.side(bound), f"{label}: {interval}")


def all_of(findings: Iterable[Finding]) -> Finding:
    """As strong as the weakest."""
    signs, texts = zip(*findings, strict=True)
    return Finding(min(signs), "; ".join(texts))


Check = Callable[[Tables], Finding]


class Claim(NamedTuple):
    """A statement and its check, with the narrower statement to try if it does not hold."""

    source: str
    statement: str
    criterion: str
    check: Check
    correction: str = ""
    corrected_check: Check | None = None
    timed: bool = False

    def judge(self, tables: Tables) -> tuple[str, str]:
        """The evidence and the verdict."""
        sign, evidence = self.check(tables)
        if sign < 1 and self.corrected_check:
            narrower = self.corrected_check(tables)
            if narrower.evidence not in evidence:
                evidence += f". As corrected: {narrower.evidence}"
            if narrower.sign == 1:
                return evidence, CORRECTED
        return evidence, {1: REPLICATED, 0: INCONCLUSIVE, -1: FAILED}[sign]


def criteria(claims: Iterable[Claim]) -> pd.DataFrame:
    rows = [(c.source, c.statement, c.criterion, c.correction) for c in claims]
    table = pd.DataFrame(rows, columns=["source", "statement", "criterion", "correction"])
    return table.set_axis(pd.RangeIndex(1, len(rows) + 1, name="claim"))


def judge(claims: list[Claim], tables: Tables) -> pd.DataFrame:
    table = criteria(claims)
    table[["evidence", "verdict"]] = [claim.judge(tables) for claim in claims]
    table["timed"] = [claim.timed for claim in claims]
    return table.reset_index()


def tally(judged: pd.DataFrame) -> pd.DataFrame:
    kind = judged["timed"].map({False: "repeatable", True: "on run times"}).rename(None)
    counts = pd.crosstab(judged["verdict"], kind).reindex(VERDICTS, fill_value=0)
    return counts.iloc[:, ::-1].rename_axis(columns=None)

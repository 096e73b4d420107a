"""How the findings on a claim's parts become a verdict. Nothing is tried in place of a part that
fails, and missing evidence is an error."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from replication.claims.evidence import Evidence
from replication.claims.parts import FAMILY_ERROR, Part, Standing

SUPPORTED, CORRECTED = "supported", "supported with a correction"
PARTLY, INCONCLUSIVE, FAILED = "partly supported", "inconclusive", "not supported"
VERDICTS = SUPPORTED, CORRECTED, PARTLY, INCONCLUSIVE, FAILED  # from best to worst

Check = Callable[[Evidence], Sequence[Part]]


class Slip(NamedTuple):
    """A slip of the pen, with a check of the words as they are printed."""

    correction: str
    as_printed: Check


class Reading(NamedTuple):
    """A stricter reading than the paper's words. It is ours, and never decides a verdict."""

    criterion: str
    check: Check


class Claim(NamedTuple):
    source: str
    statement: str
    criterion: str
    check: Check
    slip: Slip | None = None
    sampled: bool = False  # it rests on simulated samples
    timed: bool = False  # it is about the run time of the authors' code, so their runs decide it
    published: bool = False  # the authors' files have all that it needs
    strict: Reading | None = None

    def stricter(self) -> "Claim":
        """The claim in our stricter reading, if it has one."""
        if not self.strict:
            return self
        return self._replace(criterion=self.strict.criterion, check=self.strict.check, strict=None)


def verdict(standings: Sequence[Standing]) -> str:
    """Only a contradiction counts against a claim. A part that is open leaves it inconclusive."""
    found = set(standings)
    if found == {Standing.HOLDS}:
        return SUPPORTED
    if not found & {Standing.CONTRADICTED, Standing.IN_PART}:
        return INCONCLUSIVE
    return PARTLY if found & {Standing.HOLDS, Standing.IN_PART} else FAILED


def interval_error(claims: Iterable[Claim], evidence: Evidence) -> float:
    """The chance of a miss that each pooled interval is allowed, by Bonferroni's rule."""
    parts = [part for claim in claims if claim.sampled for part in claim.check(evidence)]
    return FAMILY_ERROR / max(sum(part.intervals() for part in parts), 1)


def judge_claim(claim: Claim, evidence: Evidence, error: float) -> tuple[str, str]:
    """The evidence in words, and the verdict."""
    parts = claim.check(evidence)
    if claim.timed:  # these have few graphs, so they are a family of their own
        error = FAMILY_ERROR / max(sum(part.intervals() for part in parts), 1)
    findings = [part.find(error, FAMILY_ERROR / len(parts)) for part in parts]
    outcome = verdict([finding.standing for finding in findings])
    sentences = [finding.sentence for finding in findings]
    if claim.slip and outcome == SUPPORTED:
        printed = [part.find(error, error) for part in claim.slip.as_printed(evidence)]
        if any(finding.standing is Standing.CONTRADICTED for finding in printed):
            outcome = CORRECTED
            sentences += ["The printed words do not hold.", *(f.sentence for f in printed)]
    return " ".join(sentences), outcome


def judge_strictly(claim: Claim, evidence: Evidence, error: float) -> tuple[str, str]:
    """A stricter reading asks for all that the claim says, so its verdict is never the better."""
    readings = judge_claim(claim.stricter(), evidence, error), judge_claim(claim, evidence, error)
    return max(readings, key=lambda found: VERDICTS.index(found[1]))


def judge(claims: Sequence[Claim], evidence: Evidence, error: float) -> pd.DataFrame:
    """`one_study` is the verdict on a single seed, which is the size of the authors' study."""
    rows, single = [], evidence.first_study()
    strict_error = interval_error([claim.stricter() for claim in claims], evidence)
    for number, claim in enumerate(claims, 1):
        found = judge_claim(claim, evidence, error)
        correction = claim.slip.correction if claim.slip else ""
        alone = judge_claim(claim, single, error)[1] if claim.published else ""
        strict = ("", "", "")
        if claim.strict:
            strict = claim.strict.criterion, *judge_strictly(claim, evidence, strict_error)
        rows.append((number, *claim[:3], correction, *found, claim.timed, alone, *strict))
    columns = "claim source statement criterion correction evidence verdict timed one_study"
    columns += " strict_criterion strict_evidence strict_verdict"
    return pd.DataFrame(rows, columns=columns.split())


def tally(judged: pd.DataFrame) -> pd.Series:
    return judged["verdict"].value_counts().reindex(VERDICTS, fill_value=0)

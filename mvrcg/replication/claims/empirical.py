"""The claims of the paper's abstract and Evaluation section, each with its criterion.

SHD here is the authors' count, since that is what the paper measured.
"""

from collections.abc import Sequence
from functools import partial

from mvrcg.replication.claims.verdicts import (
    Check,
    Claim,
    Finding,
    Tables,
    above,
    all_of,
    below,
    fact,
)
from mvrcg.replication.comparisons import Comparison, along, between
from mvrcg.replication.statistics import mean_interval, paired, regimes, spread_difference
from mvrcg.simulation.grid import CELL, SIX

SHD = "shd_published"
_MODIFIED, _INDEPENDENT = SIX[1:], ("lcpc", "lmpc")
_SIGN = "the paired 95% interval lies on the claimed side of zero"

# The paper's words "minor", "pronounced", "competitive", "well" and "small", as numbers.
MINOR, PRONOUNCED, COMPETITIVE, WELL, SMALL = 0.10, 0.25, 0.10, 0.75, 0.10


def _signs(comparisons: Sequence[Comparison], table: str = "study") -> Check:
    return lambda tables: all_of(above(c.interval(tables[table]), str(c)) for c in comparisons)


def _beats_opc(names: Sequence[str], *where: str) -> Check:
    return _signs([c for name in names for c in between(SHD, "opc", name, *where)])


def _every_algorithm(comparisons: Sequence[Comparison], tables: Tables) -> Finding:
    """Each comparison within each algorithm. The evidence shows the least favourable."""
    findings = []
    for comparison in comparisons:
        groups = tables["study"].groupby("algorithm", sort=False)
        intervals = {name: comparison.interval(group) for name, group in groups}
        worst = min(intervals, key=lambda name: (intervals[name].side(), intervals[name].low))
        findings.append(above(intervals[worst], f"{comparison} (weakest: {worst})"))
    return all_of(findings)


def _trend(source: str, statement: str, comparisons: Sequence[Comparison]) -> Claim:
    claim = Claim(
        source, statement, f"{_SIGN}, for every algorithm", partial(_every_algorithm, comparisons)
    )
    if len(comparisons) == 1:
        return claim
    high = partial(_every_algorithm, comparisons[1:])
    return claim._replace(correction="in high dimensions only", corrected_check=high)


def _both_regimes(
    source: str, statement: str, measure: str, more: str, less: str, table: str = "study"
) -> Claim:
    low, high = between(measure, more, less, "low", "high")
    narrower = "in high dimensions only", _signs([high], table)
    return Claim(
        source, statement, _SIGN, _signs([low, high], table), *narrower, table == "runtimes"
    )


def _order_matters(tables: Tables) -> Finding:
    rows = tables["order_dependence"].query("algorithm == 'opc'")
    varying = int((rows["different_graphs"] > 1).sum())
    return fact(varying > 0, f"opc gave several graphs on {varying} of {len(rows)} samples")


def _order_effect(high: bool, tables: Tables) -> Finding:
    groups = list(
        tables["order_dependence"].query("algorithm == 'opc'").groupby("data", sort=False)
    )
    findings = []
    for name, rows in groups[1:] if high else groups[:1]:
        shares, label = rows["edge_differs"], f"share of opc's edges that differ, {name}"
        if len(shares) == 1:
            findings.append(fact(shares.mean() > PRONOUNCED, f"{label}: {shares.mean():.3g}"))
        else:
            side, bound = (above, PRONOUNCED) if high else (below, MINOR)
            findings.append(side(mean_interval(shares), label, bound))
    return all_of(findings)


def _order_removed(tables: Tables) -> Finding:
    rows = tables["order_dependence"]
    skeleton = rows[rows["algorithm"] != "opc"]["skeleton_differs"].max()
    graphs = rows[rows["algorithm"].isin(_INDEPENDENT)]["different_graphs"].max()
    text = f"stable skeletons differ in {skeleton:.0%} of edges; lcpc and lmpc give {graphs} graph"
    return fact(skeleton == 0 and graphs == 1, text)


def _competitive(names: Sequence[str], tables: Tables) -> Finding:
    runs = regimes(tables["study"])["low"]
    margin = COMPETITIVE * runs[runs["algorithm"] == "opc"][SHD].mean()
    return all_of(
        below(
            paired(runs, SHD, "algorithm", name, "opc"),
            f"{name} - opc (margin {margin:.2f})",
            margin,
        )
        for name in names
    )


def _works_well(where: Sequence[str], tables: Tables) -> Finding:
    findings = []
    for regime in where:
        means = regimes(tables["study"])[regime].groupby("algorithm")[["tpr", "tdr"]].mean().min()
        text = f"{regime}: least mean TPR {means['tpr']:.2f}, TDR {means['tdr']:.2f}"
        findings.append(fact(means.min() >= WELL, text))
    return all_of(findings)


def _small_variance(tables: Tables) -> Finding:
    runs = regimes(tables["study"])["high"]
    cells = runs[runs["algorithm"].isin(_INDEPENDENT)].groupby(CELL)[SHD]
    most = (cells.std() / cells.mean()).max()
    return fact(most < SMALL, f"the standard deviation of SHD is at most {most:.1%} of its mean")


def _smaller_variance(tables: Tables) -> Finding:
    runs = regimes(tables["study"])["high"]
    return all_of(
        [
            _small_variance(tables),
            *(
                above(spread_difference(runs, SHD, "opc", a), f"variance, opc - {a}")
                for a in _INDEPENDENT
            ),
        ]
    )


def _mean_degree(tables: Tables) -> Finding:
    interval = mean_interval(tables["graphs"]["degree"])
    return fact(interval.low <= 2 <= interval.high, f"mean degree {interval}")


CLAIMS = [
    Claim(
        "Abstract",
        "the PC-like algorithm depends on the order",
        "opc gives more than one graph on some sample",
        _order_matters,
    ),
    Claim(
        "Abstract",
        "that is a minor matter in low dimensions",
        f"two orders differ in under {MINOR:.0%} of opc's edges",
        partial(_order_effect, False),
    ),
    Claim(
        "Abstract",
        "it can be very pronounced in high dimensions",
        f"two orders differ in over {PRONOUNCED:.0%} of opc's edges",
        partial(_order_effect, True),
    ),
    Claim(
        "Abstract",
        "the modifications remove part or all of it",
        "one stable skeleton, and one graph from lcpc and from lmpc, on every sample",
        _order_removed,
    ),
    Claim(
        "Abstract",
        "they are competitive in low dimensions",
        f"each one's SHD exceeds opc's by less than {COMPETITIVE:.0%}",
        partial(_competitive, _MODIFIED),
        "except for the conservative vote",
        partial(_competitive, ("spc", "mpc", "lmpc")),
    ),
    Claim(
        "Abstract",
        "they do better in high dimensions",
        f"SHD below opc's: {_SIGN}, for each",
        _beats_opc(_MODIFIED, "high"),
    ),
    Claim(
        "Evaluation",
        "the generator's expected degree is N = 2",
        "the 95% interval covers 2",
        _mean_degree,
    ),
    Claim(
        "Evaluation (a)",
        "all algorithms work well on sparse graphs",
        f"mean TPR and TDR are at least {WELL}",
        partial(_works_well, ("low", "high")),
        "in low dimensions only",
        partial(_works_well, ("low",)),
    ),
    *(
        _trend("Evaluation (b)", f"{m.upper()} rises with n", along(m, "n", True, "low"))
        for m in ("tpr", "tdr", "acc")
    ),
    *(
        _trend("Evaluation (c)", f"{m[:3].upper()} falls with n", along(m, "n", False, "low"))
        for m in (SHD, "fpr")
    ),
    *(
        _trend(
            "Evaluation (d)",
            f"the largest alpha gives a large {m[:3].upper()}",
            along(m, "alpha", True, "low", "high"),
        )
        for m in ("tpr", "fpr", SHD)
    ),
    _both_regimes("Evaluation (e)", "spc has the better TDR", "tdr", "spc", "opc"),
    _both_regimes("Evaluation (e)", "spc has the better FPR", "fpr", "opc", "spc"),
    _both_regimes("Evaluation (e)", "opc has the better TPR", "tpr", "opc", "spc"),
    _both_regimes("Evaluation (e)", "spc makes more tests", "tests", "spc", "opc", "diagnostics"),
    Claim(
        "Evaluation (h)",
        "opc has a better SHD than spc in low dimensions",
        _SIGN,
        _signs(between(SHD, "spc", "opc", "low")),
    ),
    Claim(
        "Evaluation (h)",
        "spc has a better SHD than opc in high dimensions",
        _SIGN,
        _beats_opc(["spc"], "high"),
    ),
    Claim(
        "Evaluation, variance",
        "small variances show that the order-independent versions are stable",
        f"SHD's standard deviation is under {SMALL:.0%} of its mean, and below opc's",
        _smaller_variance,
        "they are small, but do not set these versions apart",
        _small_variance,
    ),
    Claim(
        "Evaluation, run time",
        "run time rises with n",
        _SIGN,
        _signs(along("seconds", "n", True, "low"), "runtimes"),
        timed=True,
    ),
    _both_regimes(
        "Evaluation, run time", "opc is faster than spc", "seconds", "spc", "opc", "runtimes"
    ),
    Claim(
        "Evaluation, summary",
        "the order-independent algorithms give better graphs, most of all in high dimensions",
        f"SHD of lcpc and lmpc below opc's in both regimes: {_SIGN}",
        _beats_opc(_INDEPENDENT, "low", "high"),
        "in high dimensions only",
        _beats_opc(_INDEPENDENT, "high"),
    ),
]

"""The claims of the paper's abstract and Evaluation section, each with its criterion.

SHD here is the authors' count, since that is what the paper measured. Every comparison is made
with the columns in causal order and shuffled, and must hold both ways.
"""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from mvrcg.toolkit.simulation.grid import CELL, SIX
from replication.claims.evidence import CAUSAL, SHUFFLED
from replication.claims.verdicts import Bound, Check, Claim, Fact, Part, Tables
from replication.experiments.comparisons import Comparison, along, between
from replication.experiments.orders import HIGH, LOW, REAL
from replication.experiments.statistics import Mean, graph_means, regimes, spread_difference

SHD = "shd_published"
_MODIFIED, _INDEPENDENT, _BOTH = SIX[1:], ("lcpc", "lmpc"), ("low", "high")
_SIGN = "the interval of the paired difference lies on the claimed side of zero"
_ORDERS = {CAUSAL: "in causal order", SHUFFLED: "with shuffled columns"}

# The paper's words "minor", "pronounced", "competitive", "well" and "small", as numbers.
MINOR, PRONOUNCED, COMPETITIVE, WELL, SMALL = 0.10, 0.25, 0.10, 0.75, 0.10

_claim = partial(Claim, sampled=True)
Measure = Callable[[pd.DataFrame], Mean]


def _both_ways(runs: pd.DataFrame, measure: Measure, prefix: str = "") -> dict[str, Mean]:
    return {prefix + text: measure(runs[runs["columns"] == way]) for way, text in _ORDERS.items()}


def _each(names: Sequence[str], runs: pd.DataFrame, measure: Measure) -> dict[str, Mean]:
    cases: dict[str, Mean] = {}
    for name in names:
        cases |= _both_ways(runs[runs["algorithm"] == name], measure, f"for {name} ")
    return cases


def _compared(comparisons: Sequence[Comparison], within: Sequence[str] = ()) -> Check:
    """A part for each comparison, which is made `within` each of these algorithms if given."""
    cases = partial(_each, within) if within else _both_ways
    return lambda tables: [
        Bound(str(c), "The difference", cases(tables["runs"], c.difference), low=0)
        for c in comparisons
    ]


def _beats_opc(names: Sequence[str], *where: str) -> Check:
    return _compared([c for name in names for c in between(SHD, "opc", name, *where)])


def _trend(source: str, statement: str, comparisons: Sequence[Comparison]) -> Claim:
    return _claim(source, statement, f"{_SIGN}, for every algorithm", _compared(comparisons, SIX))


def _both_regimes(source: str, statement: str, measure: str, more: str, less: str) -> Claim:
    check = _compared(between(measure, more, less, *_BOTH))
    return _claim(source, statement, f"{_SIGN}, in both regimes", check, timed=measure == "seconds")


def _opc_orders(tables: Tables) -> pd.DataFrame:
    return tables["orders"].query("algorithm == 'opc'")


def _order_matters(tables: Tables) -> list[Part]:
    varies = _opc_orders(tables)["different_graphs"] > 1
    text = f"The order changed the graph of opc in {varies.sum()} of {len(varies)} trials"
    return [Fact(varies.any(), text)]


def _order_effect(data: str, tables: Tables) -> list[Part]:
    shares = _opc_orders(tables).groupby("data")["edge_differs"]
    cases, quantity = {"": Mean.of(shares.get_group(data))}, "The share"
    text = f"At {data}, two orders differ in {{}} of the edges of opc"
    if data == LOW:
        return [Bound(text.format(f"under {MINOR:.0%}"), quantity, cases, high=MINOR)]
    real = shares.get_group(REAL).mean()
    return [
        Bound(text.format(f"over {PRONOUNCED:.0%}"), quantity, cases, low=PRONOUNCED),
        Fact(real > PRONOUNCED, f"On Golub's expression data they differ in {real:.0%}"),
    ]


def _order_removed(tables: Tables) -> list[Part]:
    rows = tables["orders"]
    skeleton = rows[rows["algorithm"] != "opc"]["skeleton_differs"].max()
    graphs = rows[rows["algorithm"].isin(_INDEPENDENT)]["different_graphs"].max()
    return [
        Fact(
            skeleton == 0, f"Two stable skeletons differ in at most {skeleton:.0%} of their edges"
        ),
        Fact(graphs == 1, f"The most graphs that lcpc or lmpc gave on one sample is {graphs}"),
    ]


def _shd(runs: pd.DataFrame, algorithm: str) -> pd.Series:
    return graph_means(runs[runs["algorithm"] == algorithm], SHD)


def _competitive(tables: Tables) -> list[Part]:
    def excess(name: str, runs: pd.DataFrame) -> Mean:
        return Mean.of(_shd(runs, name) - (1 + COMPETITIVE) * _shd(runs, "opc"))

    return [
        Bound(
            f"In low dimensions {name} makes under {COMPETITIVE:.0%} more errors than opc",
            f"Its SHD less {1 + COMPETITIVE} times that of opc",
            _both_ways(regimes(tables["runs"])["low"], partial(excess, name)),
            high=0,
        )
        for name in _MODIFIED
    ]


def _works_well(tables: Tables) -> list[Part]:
    def level(measure: str, runs: pd.DataFrame) -> Mean:
        return Mean.of(graph_means(runs, measure))

    return [
        Bound(
            f"In {regime} dimensions every algorithm has a {measure.upper()} above {WELL}",
            "The mean",
            _each(SIX, runs, partial(level, measure)),
            low=WELL,
        )
        for regime, runs in regimes(tables["runs"]).items()
        for measure in ("tpr", "tdr")
    ]


def _variance(tables: Tables) -> list[Part]:
    runs = regimes(tables["runs"])["high"]
    cells = runs[runs["algorithm"].isin(_INDEPENDENT)].groupby([*CELL, "columns"], observed=True)
    most = (cells[SHD].std() / cells[SHD].mean()).max()
    cases: dict[str, Mean] = {}
    for name in _INDEPENDENT:
        spread = partial(spread_difference, measure=SHD, one="opc", other=name)
        cases |= _both_ways(runs, spread, f"for {name} ")
    text = f"For lcpc and lmpc the standard deviation of SHD is at most {most:.1%} of its mean"
    return [
        Fact(most < SMALL, text),
        Bound("It varies more for opc", "The difference in variance", cases, low=0),
    ]


def _mean_degree(tables: Tables) -> list[Part]:
    cases = {"": Mean.of(tables["graphs"]["degree"])}
    return [Bound("The mean degree is within a tenth of 2", "It", cases, 1.8, 2.2)]


def _summary(tables: Tables) -> list[Part]:
    """ "Most of all" can fairly mean more edges or a greater share, so both are asked."""

    def lead(name: str, share: bool, runs: pd.DataFrame) -> Mean:
        low, high = (
            Mean.of((_shd(r, "opc") - _shd(r, name)) / (_shd(r, "opc").mean() if share else 1))
            for r in regimes(runs).values()
        )
        return high.less(low)

    parts = list(_beats_opc(_INDEPENDENT, *_BOTH)(tables))
    for share, unit in ((False, "Counted in edges"), (True, "As a share of the errors of opc")):
        cases: dict[str, Mean] = {}
        for name in _INDEPENDENT:
            cases |= _both_ways(tables["runs"], partial(lead, name, share), f"for {name} ")
        text = f"{unit}, the gain is greater in high dimensions"
        parts.append(Bound(text, "The difference", cases, low=0))
    return parts


CLAIMS = [
    _claim(
        "Abstract",
        "the PC-like algorithm depends on the order",
        "opc gives more than one graph on some sample",
        _order_matters,
    ),
    _claim(
        "Abstract",
        "order dependence is a minor matter in low dimensions",
        f"two orders differ in under {MINOR:.0%} of opc's edges",
        partial(_order_effect, LOW),
    ),
    _claim(
        "Abstract",
        "order dependence can be very pronounced in high dimensions",
        f"two orders differ in over {PRONOUNCED:.0%} of opc's edges",
        partial(_order_effect, HIGH),
    ),
    _claim(
        "Abstract",
        "the modifications remove part or all of the order dependence",
        "one stable skeleton, and one graph from lcpc and from lmpc, on every sample",
        _order_removed,
    ),
    _claim(
        "Abstract",
        "the modifications are competitive in low dimensions",
        f"each one's SHD exceeds opc's by less than {COMPETITIVE:.0%}",
        _competitive,
    ),
    _claim(
        "Abstract",
        "the modifications do better in high dimensions",
        f"each one's SHD is below opc's: {_SIGN}",
        _beats_opc(_MODIFIED, "high"),
    ),
    _claim(
        "Evaluation",
        "the generator's expected degree is N = 2",
        "the interval of the mean degree lies within a tenth of 2",
        _mean_degree,
    ),
    _claim(
        "Evaluation (a)",
        "all algorithms work well on sparse graphs",
        f"mean TPR and TDR are above {WELL}, in both regimes",
        _works_well,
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
            along(m, "alpha", True, *_BOTH),
        )
        for m in ("tpr", "fpr", SHD)
    ),
    _both_regimes("Evaluation (e)", "spc has the better TDR", "tdr", "spc", "opc"),
    _both_regimes("Evaluation (e)", "spc has the better FPR", "fpr", "opc", "spc"),
    _both_regimes("Evaluation (e)", "opc has the better TPR", "tpr", "opc", "spc"),
    _both_regimes("Evaluation (e)", "spc makes more tests", "tests", "spc", "opc"),
    _claim(
        "Evaluation (h)",
        "opc has a better SHD than spc in low dimensions",
        _SIGN,
        _compared(between(SHD, "spc", "opc", "low")),
    ),
    _claim(
        "Evaluation (h)",
        "spc has a better SHD than opc in high dimensions",
        _SIGN,
        _beats_opc(["spc"], "high"),
    ),
    _claim(
        "Evaluation, variance",
        "small variances show that the order-independent versions are stable",
        f"SHD's standard deviation is under {SMALL:.0%} of its mean, and below opc's",
        _variance,
    ),
    _claim(
        "Evaluation, run time",
        "run time rises with n",
        f"{_SIGN}, for opc and for spc",
        _compared(along("seconds", "n", True, "low"), SIX[:2]),
        timed=True,
    ),
    _both_regimes("Evaluation, run time", "opc is faster than spc", "seconds", "spc", "opc"),
    _claim(
        "Evaluation, summary",
        "the order-independent algorithms give better graphs, most of all in high dimensions",
        "lcpc and lmpc have a lower SHD than opc in both regimes, and gain more in the high one, "
        "both in edges and as a share",
        _summary,
    ),
]

"""The claims of the paper's abstract and Evaluation section, each with its criterion.

SHD here is the authors' count, since that is what the paper measured.
"""

from collections.abc import Sequence
from functools import partial
from typing import cast

import numpy as np
import pandas as pd

from mvrcg.toolkit.simulation.grid import SIX
from replication.claims.cube import Cube
from replication.claims.evidence import Evidence
from replication.claims.parts import Bound, Effect, Fact, Part
from replication.claims.verdicts import Claim
from replication.experiments.orders import HIGH, LOW, REAL
from replication.experiments.statistics import Mean, two_figures

SHD = "shd_published"
_MODIFIED, _INDEPENDENT, _BOTH = SIX[1:], ("lcpc", "lmpc"), ("low", "high")
_NAMES = {m: m[:3].upper() for m in ("tpr", "tdr", "fpr", "acc", SHD)}
_NAMES |= {"tests": "number of tests", "seconds": "run time"}
_UNITS = {SHD: ", in edges,", "seconds": ", in seconds,"}

# The paper's words "minor", "pronounced", "competitive", "well" and "small", as numbers.
MINOR, PRONOUNCED, COMPETITIVE, WELL, SMALL = 0.10, 0.25, 0.10, 0.75, 0.10

_sampled = partial(Claim, sampled=True)
_published = partial(_sampled, published=True)


def _cube(evidence: Evidence, measure: str, regime: str) -> Cube:
    return evidence.cube(measure, regime, "timings" if measure == "seconds" else "runs")


def _of(cube: Cube, *algorithms: str) -> Cube:
    return cube.take("algorithm", algorithms)


def greater(
    measure: str, more: str, less: Sequence[str], regimes: Sequence[str], evidence: Evidence
) -> list[Part]:
    """In each regime, the algorithm `more` has the greater measure than each of `less`."""
    name, others = _NAMES[measure], less[0] if len(less) == 1 else "each other algorithm"
    others = " and ".join(less) if len(less) == 2 else others
    return [
        Effect(
            f"in {regime} dimensions {more} has a higher {name} than {others}",
            f"the difference in {name}{_UNITS.get(measure, '')}",
            _of(cube := _cube(evidence, measure, regime), more).less(_of(cube, *less)),
        )
        for regime in regimes
    ]


def with_n(measure: str, side: int, evidence: Evidence) -> list[Part]:
    """A trend must hold from end to end, and at every step from one sample size to the next."""
    trend = f"the {_NAMES[measure]} {'rises' if side > 0 else 'falls'}"
    cube = _cube(evidence, measure, "low")
    first, last = (cube.take("n", [cube.levels["n"][k]]) for k in (0, -1))
    quantity = f"the change in {_NAMES[measure]}{_UNITS.get(measure, '')}"
    return [
        Effect(f"{trend} from the smallest n to the largest", quantity, last.less(first), side),
        Effect(f"{trend} at every step of n", quantity, cube.steps("n"), side, each=("n",)),
    ]


def at_largest_alpha(measure: str, evidence: Evidence) -> list[Part]:
    parts: list[Part] = []
    for regime in _BOTH:
        cube, name = evidence.cube(measure, regime), _NAMES[measure]
        *smaller, largest = cube.levels["alpha"]
        statement = f"in {regime} dimensions α = {largest:g} gives the highest {name}"
        excess = cube.take("alpha", [largest]).less(cube.take("alpha", smaller))
        excess = Cube(excess.values, excess.levels | {"alpha": smaller})
        quantity = f"the difference in {name}{_UNITS.get(measure, '')}"
        parts.append(Effect(statement, quantity, excess, each=("alpha",)))
    return parts


def _orders(evidence: Evidence, *algorithms: str) -> pd.DataFrame:
    return evidence.rows("orders", "algorithm", algorithms)


def _order_matters(evidence: Evidence) -> list[Part]:
    varies = _orders(evidence, "opc")["different_graphs"] > 1
    text = f"The order changed the graph of opc in {varies.sum()} of {len(varies)} trials"
    return [Fact(varies.any(), text)]


def _order_effect(data: str, evidence: Evidence) -> list[Part]:
    rows = _orders(evidence, "opc")
    share, real = (Mean.of(100 * rows["edge_differs"][rows["data"] == d]) for d in (data, REAL))
    text, found = (
        f"at {data} two orders differ in {{}} of the edges of opc",
        "They differ in {} per cent",
    )
    if data == LOW:
        return [Bound(text.format(f"under {MINOR:.0%}"), found, share, high=100 * MINOR)]
    return [
        Bound(text.format(f"over {PRONOUNCED:.0%}"), found, share, low=100 * PRONOUNCED),
        Fact(real.value > 100 * PRONOUNCED, f"On Golub's data they differ in {real.value:.0f}%"),
    ]


def _order_removed(evidence: Evidence) -> list[Part]:
    skeleton = _orders(evidence, *_MODIFIED)["skeleton_differs"].max()
    graphs = _orders(evidence, *_INDEPENDENT)["different_graphs"].max()
    return [
        Fact(skeleton == 0, f"Two stable skeletons differ in at most {skeleton:.0%} of the edges"),
        Fact(graphs == 1, f"The most graphs that lcpc or lmpc gave on one sample is {graphs}"),
    ]


def _competitive(evidence: Evidence) -> list[Part]:
    shd, limit = evidence.cube(SHD, "low"), 1 + COMPETITIVE
    statement = (
        f"in low dimensions each modification makes under {COMPETITIVE:.0%} more errors than opc"
    )
    quantity = f"the SHD less {limit} times that of opc, in edges,"
    return [Effect(statement, quantity, _of(shd, *_MODIFIED).less(_of(shd, "opc"), limit), -1)]


def _works_well(evidence: Evidence) -> list[Part]:
    return [
        Effect(
            f"in {regime} dimensions every algorithm has a {_NAMES[measure]} above {WELL}",
            f"the {_NAMES[measure]}",
            evidence.cube(measure, regime),
            bound=WELL,
        )
        for measure in ("tpr", "tdr")
        for regime in _BOTH
    ]


def _variance(evidence: Evidence) -> list[Part]:
    shd = evidence.cube(SHD, "high")
    means = shd.mean("seed", "rep")
    squares = shd.less(means).map(np.square)
    spread = np.sqrt(_of(squares.mean("seed", "rep"), *_INDEPENDENT).values)
    most = (spread / _of(means, *_INDEPENDENT).values).max()
    text = f"For lcpc and lmpc the standard deviation of SHD is at most {most:.1%} of its mean"
    statement = "in high dimensions the SHD of opc varies more than that of lcpc and lmpc"
    excess = _of(squares, "opc").less(_of(squares, *_INDEPENDENT))
    return [
        Fact(most < SMALL, text),
        Effect(statement, "the difference in variance of SHD", excess),
    ]


def _mean_degree(evidence: Evidence) -> list[Part]:
    rows = evidence.rows("graphs", "p", evidence.tables["grid"]["p"].unique().tolist())
    statement = "the mean degree is within a tenth of 2"
    return [Bound(statement, "It is {}", Mean.of(rows["degree"]), 1.8, 2.2)]


def _faster(evidence: Evidence) -> list[Part]:
    """With the number of tests beside each time, where the runs have it."""
    parts = greater("seconds", "spc", ["opc"], _BOTH, evidence)
    if "tests" in evidence.tables["timings"]:
        for k, regime in enumerate(_BOTH):
            tests = evidence.cube("tests", regime, "timings")
            opc, spc = (two_figures(_of(tests, name).values.mean()) for name in SIX[:2])
            counts = f"where spc makes {spc} tests and opc {opc},"
            parts[k] = cast(Effect, parts[k])._replace(
                quantity=f"the difference in run time, in seconds, {counts}"
            )
    return parts


def _summary(evidence: Evidence) -> list[Part]:
    """ "Most of all" can fairly mean more edges or a greater share, so both are asked."""

    def gain(regime: str, share: bool) -> Mean:
        shd = evidence.cube(SHD, regime)
        scale = _of(shd, "opc").values.mean() / 100 if share else 1
        row = _of(shd, "opc").less(_of(shd, *_INDEPENDENT)).summary(()).iloc[0]
        return Mean(row["mean"] / scale, row["se"] / scale, row["df"])

    parts = greater(SHD, "opc", _INDEPENDENT, _BOTH, evidence)
    for share, unit in ((False, "edges"), (True, "per cent of the errors of opc")):
        statement = f"the gain, in {unit}, is greater in high dimensions"
        excess = gain("high", share).less(gain("low", share))
        parts.append(
            Bound(statement, "The gain in high less that in low dimensions is {}", excess, low=0)
        )
    return parts


_PAIRED = "the paired difference has the claimed sign"
_EVERY_STEP = "every step from one n to the next has the claimed sign, for every algorithm"


def _both_regimes(statement: str, measure: str, more: str, less: str) -> Claim:
    check = partial(greater, measure, more, [less], _BOTH)
    criterion = f"{_PAIRED}, in low and in high dimensions"
    return _sampled("Evaluation (e)", statement, criterion, check, published=measure != "tests")


CLAIMS = [
    _sampled(
        "Abstract",
        "the PC-like algorithm depends on the order",
        "opc gives more than one graph on some sample",
        _order_matters,
    ),
    _sampled(
        "Abstract",
        "order dependence is a minor matter in low dimensions",
        f"two orders differ in under {MINOR:.0%} of opc's edges",
        partial(_order_effect, LOW),
    ),
    _sampled(
        "Abstract",
        "order dependence can be very pronounced in high dimensions",
        f"two orders differ in over {PRONOUNCED:.0%} of opc's edges",
        partial(_order_effect, HIGH),
    ),
    _sampled(
        "Abstract",
        "the modifications remove part or all of the order dependence",
        "one stable skeleton, and one graph from lcpc and from lmpc, on every sample",
        _order_removed,
    ),
    _published(
        "Abstract",
        "the modifications are competitive in low dimensions",
        f"each one's SHD exceeds opc's by less than {COMPETITIVE:.0%}",
        _competitive,
    ),
    _published(
        "Abstract",
        "the modifications do better in high dimensions",
        "each one's SHD is below opc's",
        partial(greater, SHD, "opc", _MODIFIED, ["high"]),
    ),
    _sampled(
        "Evaluation",
        "the generator's expected degree is N = 2",
        "the interval of the mean degree lies within a tenth of 2",
        _mean_degree,
    ),
    _published(
        "Evaluation (a)",
        "all algorithms work well on sparse graphs",
        f"TPR and TDR are above {WELL}, in low and in high dimensions",
        _works_well,
    ),
    *(
        _published(
            "Evaluation (b)", f"{_NAMES[m]} rises with n", _EVERY_STEP, partial(with_n, m, 1)
        )
        for m in ("tpr", "tdr", "acc")
    ),
    *(
        _published(
            "Evaluation (c)", f"{_NAMES[m]} falls with n", _EVERY_STEP, partial(with_n, m, -1)
        )
        for m in (SHD, "fpr")
    ),
    *(
        _published(
            "Evaluation (d)",
            f"the largest alpha gives a large {_NAMES[m]}",
            "it is higher than at each smaller alpha, for every algorithm",
            partial(at_largest_alpha, m),
        )
        for m in ("tpr", "fpr", SHD)
    ),
    _both_regimes("spc has the better TDR", "tdr", "spc", "opc"),
    _both_regimes("spc has the better FPR", "fpr", "opc", "spc"),
    _both_regimes("opc has the better TPR", "tpr", "opc", "spc"),
    _both_regimes("spc makes more tests", "tests", "spc", "opc"),
    _published(
        "Evaluation (h)",
        "opc has a better SHD than spc in low dimensions",
        _PAIRED,
        partial(greater, SHD, "spc", ["opc"], ["low"]),
    ),
    _published(
        "Evaluation (h)",
        "spc has a better SHD than opc in high dimensions",
        _PAIRED,
        partial(greater, SHD, "opc", ["spc"], ["high"]),
    ),
    _published(
        "Evaluation, variance",
        "small variances show that the order-independent versions are stable",
        f"SHD's standard deviation is under {SMALL:.0%} of its mean, and below opc's",
        _variance,
    ),
    _published(
        "Evaluation, run time",
        "run time rises with n",
        "in the plain search it rises at every step of n, for opc and for spc",
        partial(with_n, "seconds", 1),
        timed=True,
    ),
    _published(
        "Evaluation, run time",
        "opc is faster than spc",
        f"in the plain search {_PAIRED}, in low and in high dimensions",
        _faster,
        timed=True,
    ),
    _published(
        "Evaluation, summary",
        "the order-independent algorithms give better graphs, most of all in high dimensions",
        "lcpc and lmpc have a lower SHD than opc in low and in high dimensions, "
        "and gain more in high ones, both in edges and as a share",
        _summary,
    ),
]

"""The paper's two checks, and its comparisons, for a method of the reader's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

import mvrcg
from mvrcg.paper.generator import CALIBRATED
from mvrcg.toolkit.simulation.grid import SIX, Setting
from mvrcg.toolkit.simulation.methods import Function, Outside, graph_to_score
from replication.experiments.statistics import paired, regimes

_CHECKED, _ORDERS = Setting(20, (200,), 3, CALIBRATED, components=8, shuffled=True), 3


def against_the_six(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Each other method less each of the six, with the paired 95% interval over the graphs."""
    rows = {
        (regime, name): {
            rival: str(paired(part, measure, "algorithm", name, rival).interval()) for rival in SIX
        }
        for regime, part in regimes(runs).items()
        for name in part["algorithm"].unique()
        if name not in SIX
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["dimensions", "method"])


def _right_under_an_oracle(method: Function, alpha: float, graphs: int, seed: int) -> str:
    right = 0
    for rep in range(1, graphs + 1):
        truth = _CHECKED.graph([seed, rep])
        try:
            answer = method(mvrcg.Oracle(truth), alpha)
        except Exception as error:
            if rep > 1:  # it does take an oracle, so this is a fault
                raise
            return f"takes no oracle ({type(error).__name__})"
        right += graph_to_score(answer, list(truth.nodes)) == mvrcg.essential_graph(truth)
    return f"{right} of {graphs}"


def _same_in_every_order(method: Function, alpha: float, graphs: int, seed: int) -> str:
    same, rng = 0, np.random.default_rng(seed)
    for rep in range(1, graphs + 1):
        sample = _CHECKED.sample(_CHECKED.model(seed, rep), _CHECKED.sizes[0], seed, rep)
        answers = set()
        for _ in range(_ORDERS):
            # The columns are numbered anew, or a method that goes by their names would pass.
            order = rng.permutation(_CHECKED.p).tolist()
            frame = sample[order].set_axis(range(_CHECKED.p), axis=1)
            edges = Outside(method, alpha).run(frame)[0].edges
            named = [(order[u], kind, order[v]) for u, kind, v in edges]
            answers.add(mvrcg.MixedGraph(range(_CHECKED.p), named))
        same += len(answers) == 1
    return f"{same} of {graphs}"


def two_checks(
    methods: Mapping[str, Function], alpha: float, graphs: int, seed: int
) -> pd.DataFrame:
    """On how many graphs each method is right under an oracle, and ignores the columns' order."""
    checks = {
        "right under an oracle": _right_under_an_oracle,
        f"the same in {_ORDERS} orders": _same_in_every_order,
    }
    return pd.DataFrame(
        {
            title: {name: check(method, alpha, graphs, seed) for name, method in methods.items()}
            for title, check in checks.items()
        }
    )


def _lmpc(frame: pd.DataFrame, alpha: float) -> mvrcg.Result:
    return mvrcg.learn(frame, "lmpc", alpha)


def raw_and_standardised(method: Function, graphs: int, seed: int) -> dict[str, float]:
    """The mean SHD at p = 50 and n = 1000, on the samples as drawn and as `simulate` hands them
    over. Also that of `lmpc`, to which the scale makes no difference."""
    setting, rows = Setting(50, (1000,), law=CALIBRATED, shuffled=True), []
    for rep in range(1, graphs + 1):
        model = setting.model(seed, rep)
        sample, truth = setting.sample(model, 1000, seed, rep), setting.truth(model, seed, rep)
        found = {
            "raw": graph_to_score(method(sample, 0.001), sample.columns.tolist()),
            "standardised": Outside(method, 0.001).run(sample)[0],
            "lmpc": Outside(_lmpc, 0.001).run(sample)[0],
        }
        rows.append({name: mvrcg.compare(graph, truth)["shd"] for name, graph in found.items()})
    return {str(name): float(mean) for name, mean in pd.DataFrame(rows).mean().items()}

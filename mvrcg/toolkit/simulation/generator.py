"""Random MVR chain graphs, and Gaussian samples from them."""

from dataclasses import dataclass
from math import comb

import numpy as np
import pandas as pd

from mvrcg.paper.equivalence import hidden_parent_dag
from mvrcg.paper.errors import InputError
from mvrcg.paper.marks import Marks
from mvrcg.paper.names import positions
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.learning.learn import check_count

Seed = int | list[int] | np.random.Generator | None


@dataclass(frozen=True)
class WeightLaw:
    """Edge weights with magnitudes from U(low, high), and random signs if `signed`.

    The paper states no law. The default was calibrated on its published results.
    """

    low: float = 0.3
    high: float = 2.5
    signed: bool = True

    def __post_init__(self) -> None:
        if not 0 <= self.low <= self.high < np.inf:
            raise InputError(f"weights need 0 <= low <= high, not {self.low} and {self.high}")

    def draw(self, rng: np.random.Generator, count: int) -> list[float]:
        magnitudes, signs = rng.uniform(self.low, self.high, count), rng.choice([-1, 1], count)
        return (magnitudes * signs if self.signed else magnitudes).tolist()

    def __str__(self) -> str:
        return f"{'±' if self.signed else ''}U({self.low:g}, {self.high:g})"


CALIBRATED = WeightLaw()


def random_chain_graph(
    p: int,
    degree: float = 2,
    seed: Seed = None,
    *,
    components: int | None = None,
    bidirected: float | None = None,
) -> MixedGraph:
    """The paper's generator, on the vertices 0 to p-1.

    Each pair is adjacent with probability degree / (p - 1). The vertices are cut into
    `components` equal intervals, a number drawn from 1 to p unless given. Edges within an interval
    are bidirected, and the others point to the later vertex.

    Equal intervals give no share of bidirected edges between a half and all. So `bidirected` sets
    the expected share by one interval in the middle, and leaves the other vertices single.
    """
    check_count("p", p, 2)
    if not 0 <= degree <= p - 1:
        raise InputError(f"the mean degree must lie between 0 and {p - 1}, not {degree}")
    if components is not None and (bidirected is not None or not 1 <= components <= p):
        raise InputError(f"give either `bidirected` or 1 to {p} components, not {components}")
    if bidirected is not None and not 0 <= bidirected <= 1:
        raise InputError(f"the bidirected share must lie between 0 and 1, not {bidirected}")
    rng = np.random.default_rng(seed)
    earlier = [np.flatnonzero(rng.random(v) < degree / (p - 1)).tolist() for v in range(p)]
    interval = np.arange(p) * (components or int(rng.integers(1, p + 1))) // p
    if bidirected is not None:
        size = min(range(1, p + 1), key=lambda m: abs(comb(m, 2) - bidirected * comb(p, 2)))
        interval = np.arange(p)
        interval[(p - size) // 2 :][:size] = -1
    marks = Marks(p)
    for v in range(p):
        for u in earlier[v]:
            marks.set_edge(u, "<->" if interval[u] == interval[v] else "->", v)
    return MixedGraph._of(tuple(range(p)), marks)


def random_block_graph(p: int, size: int, within: float, between: float, seed: Seed) -> MixedGraph:
    """Blocks of `size` joint responses, with one chance of an edge within and another between."""
    rng, marks = np.random.default_rng(seed), Marks(p)
    for v in range(p):
        joint = np.arange(v) // size == v // size
        for u in np.flatnonzero(rng.random(v) < np.where(joint, within, between)).tolist():
            marks.set_edge(u, "<->" if joint[u] else "->", v)
    return MixedGraph._of(tuple(range(p)), marks)


def random_hub_dag(p: int, degree: float, seed: Seed) -> MixedGraph:
    """A DAG in which a vertex with many children gets more, as regulators of genes do."""
    rng, marks, pull = np.random.default_rng(seed), Marks(p), np.full(p, 0.3)
    for v in range(1, p):
        count = min(rng.poisson(degree / 2), v)
        for u in rng.choice(v, count, replace=False, p=pull[:v] / pull[:v].sum()).tolist():
            marks.set_edge(u, "->", v)
            pull[u] += 1
    return MixedGraph._of(tuple(range(p)), marks)


class GaussianModel:
    """A linear model on `graph` with unit noise, in which each <-> is a hidden parent."""

    def __init__(self, graph: MixedGraph, law: WeightLaw = CALIBRATED, seed: Seed = None) -> None:
        self.graph, self._dag = graph, hidden_parent_dag(graph)
        drawn = law.draw(np.random.default_rng(seed), len(self._dag.edges))
        self.weights = {(u, v): w for (u, _, v), w in zip(self._dag.edges, drawn, strict=True)}

    def sample(self, n: int, seed: Seed = None) -> pd.DataFrame:
        """Drawn vertex by vertex: a matrix factorisation would differ between BLAS builds."""
        check_count("n", n, 1)
        index = positions(self._dag.nodes)
        values = np.random.default_rng(seed).standard_normal((len(index), n))
        for (v,) in self._dag.chain_components():
            for u in self._dag.parents(v):
                values[index[v]] += self.weights[u, v] * values[index[u]]
        return pd.DataFrame(values[: len(self.graph.nodes)].T, columns=list(self.graph.nodes))

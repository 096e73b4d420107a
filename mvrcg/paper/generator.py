"""The paper's random MVR chain graphs, and Gaussian samples from them (Section 5)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from mvrcg.paper.equivalence import hidden_parent_dag
from mvrcg.paper.errors import InputError, check_count
from mvrcg.paper.graph import Graph
from mvrcg.paper.independence import Floats
from mvrcg.paper.marks import Marks, Pair

Seed = int | list[int] | np.random.Generator | None


@dataclass(frozen=True)
class WeightLaw:
    """The distribution of the edge weights.

    The paper states none. The default was calibrated on its published results.

    Parameters
    ----------
    low, high
        The magnitudes are uniform between these.
    signed
        Whether the signs are random. Otherwise all weights are positive.

    Examples
    --------
    >>> print(mvrcg.WeightLaw(0.5, 1.5))
    ±U(0.5, 1.5)
    """

    low: float = 0.3
    high: float = 2.5
    signed: bool = True

    def __post_init__(self) -> None:
        if not 0 <= self.low <= self.high < np.inf:
            raise InputError(f"weights need 0 <= low <= high, not {self.low} and {self.high}")

    def draw(self, rng: np.random.Generator, count: int) -> list[float]:
        """`count` independent weights."""
        magnitudes, signs = rng.uniform(self.low, self.high, count), rng.choice([-1, 1], count)
        return (magnitudes * signs if self.signed else magnitudes).tolist()

    def __str__(self) -> str:
        return f"{'±' if self.signed else ''}U({self.low:g}, {self.high:g})"


CALIBRATED = WeightLaw()


def random_graph(p: int, degree: float, seed: Seed, components: int | None = None) -> Graph:
    """Each pair of the vertices 0 to p-1 is adjacent with probability degree / (p - 1).

    The vertices are cut into `components` equal intervals, a number drawn from 1 to p unless given.
    """
    check_count("p", p, 2)
    if not 0 <= degree <= p - 1:
        raise InputError(f"the mean degree must lie between 0 and {p - 1}, not {degree}")
    rng, chance = np.random.default_rng(seed), degree / (p - 1)
    pairs = [(u, v) for v in range(p) for u in np.flatnonzero(rng.random(v) < chance).tolist()]
    k = components or int(rng.integers(1, p + 1))
    return in_intervals(pairs, [v * k // p for v in range(p)])


def in_intervals(pairs: Iterable[Pair], interval: Sequence[int]) -> Graph:
    """Edges within an interval are bidirected, and the others point to the later vertex."""
    marks = Marks(len(interval))
    for u, v in pairs:
        marks.set_edge(u, "<->" if interval[u] == interval[v] else "->", v)
    return Graph._of(tuple(range(len(interval))), marks)


class LinearModel:
    """A linear model on `graph` with standard Gaussian noise. Each <-> is a hidden parent."""

    def __init__(self, graph: Graph, law: WeightLaw = CALIBRATED, seed: Seed = None) -> None:
        self.graph, self._dag = graph, hidden_parent_dag(graph)
        self._draw_weights(law, seed)
        dag = self._dag  # its arcs in an order in which each tail is complete before it acts
        self._arcs = [(u, v) for (v,) in dag.chain_components() for u in dag.parents(v)]

    def _draw_weights(self, law: WeightLaw, seed: Seed) -> None:
        drawn = law.draw(np.random.default_rng(seed), len(self._dag.edges))
        self.weights = {(u, v): w for (u, _, v), w in zip(self._dag.edges, drawn, strict=True)}

    def _noise(self, n: int, seed: Seed) -> Floats:
        return np.random.default_rng(seed).standard_normal((len(self._dag.nodes), n))

    def values(self, n: int, seed: Seed = None) -> Floats:
        """n rows, drawn vertex by vertex: a matrix factorisation would differ between machines."""
        check_count("n", n, 1)
        values = self._noise(n, seed)
        row = dict(zip(self._dag.nodes, values, strict=True))
        for u, v in self._arcs:
            row[v] += self.weights[u, v] * row[u]
        return values[: len(self.graph.nodes)].T

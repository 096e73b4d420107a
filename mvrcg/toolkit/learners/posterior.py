"""The probability of each edge, from the graphs that independent Markov chains drew."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import cycle, islice

import numpy as np

from mvrcg.fast.native import Bools, Floats, Ints
from mvrcg.paper.errors import InputError
from mvrcg.paper.graph import Edge
from mvrcg.paper.marks import Marks
from mvrcg.paper.names import Name, counted, grouped
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.learners.stability import Stability
from mvrcg.toolkit.sampling.bits import PARENTS, SPOUSES
from mvrcg.toolkit.sampling.essential import ARROWHEAD
from mvrcg.toolkit.sampling.metropolis import Draws

SURE = 0.9
MOST_VARIABLES = 60
_DISPUTED = 0.5  # the difference between two halves of the chains that makes a probability rough
_STUCK = 20.0  # a chain whose mean score is so far behind the best has not found the likely graphs
_LIKELY, _LEAST_GAIN = 0.5, 0.5  # advice is about likely edges, and settles so many directions
_STATES, _KINDS = 5, {1: "--", 2: "->", 4: "<->"}  # 0 is no edge, and 3 is "<-"


def _tally(chain: Draws) -> Ints:
    """For each state and pair, the number of draws."""
    heads = chain.marks & ARROWHEAD > 0
    states = (chain.marks > 0) * (1 + heads + 2 * heads.swapaxes(1, 2))
    return np.array([(states == state).sum(axis=0) for state in range(_STATES)])


@dataclass(frozen=True)
class Posterior:
    nodes: tuple[Name, ...]
    draws: int
    counts: dict[Edge, int]  # in the essential graphs
    disputed: tuple[tuple[Name, Name], ...]  # the pairs on which the chains disagree
    # A pair, and the number of directions that its order would settle.
    advice: tuple[Name, Name, float] | None
    graphs: Ints | None = field(default=None, compare=False)  # the chain graphs; they are not saved

    @classmethod
    def of(cls, nodes: Sequence[Name], forms: Sequence[Sequence[Draws]]) -> "Posterior":
        """From the chains of each form of the model. One that is stuck gives its place to
        others."""
        kept: list[Draws] = []
        tallies, apart = [], []
        for chains in forms:
            best = min(chain.scores.mean() for chain in chains)
            good = [chain for chain in chains if not chain.scores.mean() > best + _STUCK]
            kept += islice(cycle(good), len(chains))
            tallies += [_tally(chain) for chain in kept[-len(chains) :]]
            shares = np.sort([_tally(chain) / len(chain.scores) for chain in chains], axis=0)
            low, high = np.split(shares, 2)
            apart += [(high.mean(axis=0) - low.mean(axis=0)).max(axis=0)] * len(chains)
        counts: dict[Edge, int] = {}
        for state, kind in _KINDS.items():
            total = np.sum(tallies, axis=0)[state]
            for u, v in np.argwhere(total if kind == "->" else np.triu(total)).tolist():
                counts[nodes[u], kind, nodes[v]] = int(total[u, v])
        pairs = np.argwhere(np.triu(np.mean(apart, axis=0) > _DISPUTED)).tolist()
        disputed = tuple((nodes[u], nodes[v]) for u, v in pairs)
        graphs = np.concatenate([chain.graphs for chain in kept])
        return cls(tuple(nodes), len(graphs), counts, disputed, _advice(nodes, graphs), graphs)

    @cached_property
    def shares(self) -> Stability:
        return Stability._of(self.nodes, self.draws, self.counts)

    def of_arrowhead(self, u: Name, v: Name) -> float:
        """The probability of an edge u, v that has an arrowhead at v."""
        return self.shares.frequency(u, v, "->") + self.shares.frequency(u, v, "<->")

    def margins(self, u: Name, kind: str, v: Name) -> tuple[float, float]:
        """Twice the log odds of the edge against none, and of its kind against the others."""
        joined, same = self.shares.frequency(u, v), self.shares.frequency(u, v, kind)
        least = 1 / self.draws  # the draws cannot show a smaller probability
        odds = (joined + least) / (1 - joined + least), (same + least) / (joined - same + least)
        edge, marks = (round(max(2 * math.log(x), 0.0), 2) for x in odds)
        return edge, marks

    def chain_graphs(self, count: int) -> list[MixedGraph]:
        """An even selection of the draws."""
        if self.graphs is None:
            raise InputError("a saved result holds no sampled graphs")
        found, p = [], len(self.nodes)
        for graph in self.graphs[:: max(len(self.graphs) // count, 1)]:
            marks = Marks(p)
            for row, v, u in np.argwhere(graph[:, :, None] >> np.arange(p) & 1).tolist():
                marks.set_edge(u, "<->" if row == SPOUSES else "->", v)
            found.append(MixedGraph._of(self.nodes, marks))
        return found

    def rough(self) -> str | None:
        if not self.disputed:
            return None
        return (
            f"The probabilities are rough: independent runs disagree on "
            f"{counted(len(self.disputed), 'pair')} ({grouped(self.disputed)})."
        )

    def summary(self, graph: MixedGraph) -> list[str]:
        share, edges = self.shares.frequency, graph.edges
        directed = [(u, kind, v) for u, kind, v in edges if kind != "--"]
        lines = [
            f"Sure edges: {sum(share(u, v) >= SURE for u, _, v in edges)} of {len(edges)}. Sure "
            f"directions: {sum(share(u, v, kind) >= SURE for u, kind, v in directed)} of the "
            f"{len(directed)} shown. Sure means a probability of {SURE} or more."
        ]
        if lacking := [pair for *pair, _ in self.shares._beyond(graph)]:
            lines.append(
                f"The graph lacks {counted(len(lacking), 'likely edge')} ({grouped(lacking)})."
            )
        if self.advice:
            u, v, gain = self.advice
            lines.append(
                f"It would help most to know which of {u!r} and {v!r} comes first, or that neither "
                f"does. That would settle about {counted(round(gain), 'direction')}."
            )
        return [*lines, *filter(None, [self.rough()])]


def _advice(nodes: Sequence[Name], graphs: Ints) -> tuple[Name, Name, float] | None:
    """The likely edge whose true kind, once known, is expected to make the most kinds sure."""
    bits = (graphs[:, :, :, None] >> np.arange(len(nodes)) & 1).astype(bool)  # [draw, row, v, u]
    kinds = np.stack([bits[:, PARENTS], bits[:, PARENTS].swapaxes(1, 2), bits[:, SPOUSES]], axis=-1)
    u, v = np.nonzero(np.triu(kinds.any(axis=-1).mean(axis=0) > _LIKELY))
    columns = kinds[:, u, v].reshape(len(graphs), -1).astype(float)
    alone = columns.sum(axis=0).reshape(len(u), 3)
    if (now := _is_settled(alone)).all():
        return None
    then = _is_settled((columns.T @ columns).reshape(len(u), 3, len(u), 3)).sum(axis=-1)
    gains = np.where(now, 0, (alone * then).sum(axis=1) / alone.sum(axis=1) - now.sum())
    best = int(gains.argmax())
    gain = round(float(gains[best]), 2)
    return (nodes[u[best]], nodes[v[best]], gain) if gain > _LEAST_GAIN else None


def _is_settled(counts: Floats) -> Bools:
    """Whether one of the three kinds is sure, if there is an edge at all."""
    return counts.max(axis=-1) > SURE * counts.sum(axis=-1)

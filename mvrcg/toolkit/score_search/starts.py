"""Where the annealing starts: a DAG from the search over orders, and ways to cut it into layers."""

import math

import numpy as np

from mvrcg.fast.native import Bools, Floats, Ints
from mvrcg.toolkit.graphs.knowledge import Constraints
from mvrcg.toolkit.score_search import ordering
from mvrcg.toolkit.score_search.state import BOTH, FORWARD


def banned_kinds(known: Constraints, p: int) -> np.ndarray:
    """For each ordered pair, a bit for each kind of edge that knowledge rules out."""
    banned = np.zeros((p, p), np.uint8)
    at_v, at_u, edge = 0b1010, 0b1100, 0b1110  # the kinds with an arrowhead there, and all
    if known.block:
        listed_ones = np.array(list(known.block))
        block = np.array(list(known.block.values()))
        order = np.sign(block[:, None] - block)  # -1 where u is earlier
        within = 0b0110 if known.joint else 0
        banned[np.ix_(listed_ones, listed_ones)] = np.array([within, at_v, at_u], np.uint8)[order]
    for arcs, ruled_out in ((known.heads, edge), (known.tails, 0)):
        for u, v in arcs:
            banned[u, v] |= ruled_out ^ at_v
            banned[v, u] |= ruled_out ^ at_u
    for pairs, ruled_out in ((known.forbidden, edge), (known.required, 0b0001)):
        for u, v in pairs:
            banned[u, v] |= ruled_out
            banned[v, u] |= ruled_out
    return banned


def nearest_first(corr: Floats) -> Ints:
    """An order in which each variable is the one that the earlier ones explain best.

    Neighbours then come soon after each other, so that stepwise regression finds them.
    """
    p = len(corr)
    closeness = np.zeros(p)
    closeness[np.argmax((corr**2).sum(axis=0).round(9))] = 1.0
    order = np.empty(p, np.int64)
    for i in range(p):
        v = order[i] = np.argmax(closeness)
        np.maximum(closeness, np.abs(corr[v]).round(9), out=closeness, where=closeness >= 0)
        closeness[v] = -1.0
    return order


def best_dag(
    order: ordering.Order, first: Ints, budget: float, seed: int, stop: Bools
) -> tuple[Ints, Ints]:
    """The best order found from `first`, and its DAG as rows (u, v, FORWARD)."""
    p, rng = len(first), np.random.default_rng(seed)
    order.vertices[:] = first
    least = ordering.improve(order, np.zeros((0, 2), np.int64), seed, stop)
    current = order.vertices, order.place, order.parents, order.relation, order.cost
    best = [array.copy() for array in current]
    while order.work[0] < budget and not stop[0]:
        moves = rng.integers(p, size=(int(rng.integers(1, 2 + int(math.log(p)))), 2))
        order.unsettled[:] |= rng.random(p) < 3 / p
        cost = ordering.improve(order, moves, int(rng.integers(2**31)), stop)
        kept = cost < least + 1e-9
        least = min(least, cost)
        for now, saved in zip(current, best, strict=True):
            np.copyto(*((saved, now) if kept else (now, saved)))
        order.unsettled[:] = False
        order.work[0] += 20_000 + p * p // 30
    edges = [(u, v, FORWARD) for v in range(p) for u in order.parents[v, : order.parents[v, -1]]]
    return order.vertices.copy(), np.array(edges, np.int64).reshape(-1, 3)


def depths(p: int, edges: Ints, labels: Ints | None = None) -> Ints:
    """The least layers, from `labels` on, in which the edges of a chain graph have their kinds."""
    labels = np.zeros(p, np.int64) if labels is None else labels.copy()
    u, v, kind = edges.T
    joint = kind == BOTH
    while True:
        before = labels.copy()
        np.maximum.at(labels, v, before[u] + ~joint)
        np.maximum.at(labels, u[joint], before[v[joint]])
        if (labels == before).all():
            return labels

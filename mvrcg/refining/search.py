"""The refined learner, which is not in the paper. `docs/refined.md` gives the method's reasons.

It starts from lmpc's chain graph and anneals a penalised likelihood. Variables are put in the
order of their names and the random numbers are a fixed sequence, so that the result depends
neither on the run nor on the order of the columns.
"""

import math
from dataclasses import dataclass

import numpy as np

from mvrcg.errors import InputError
from mvrcg.fitting.ricf import Arrowheads, Workspace
from mvrcg.graphs.knowledge import Constraints
from mvrcg.graphs.marks import Marks, reach
from mvrcg.graphs.mixed import MixedGraph
from mvrcg.independence.correlation import SINGULAR
from mvrcg.independence.fisherz import FisherZ
from mvrcg.names import listed
from mvrcg.native import Bools
from mvrcg.refining import annealing
from mvrcg.refining.ordering import search_orders
from mvrcg.threads import spread

MAX_COMPONENT = 60
MAX_ARROWHEADS = 30


@dataclass(frozen=True)
class Schedule:
    """The tuning of the search, which `benchmarks/ablation.py` varies.

    Temperatures are in units of the penalty.
    """

    surcharge: bool = True
    small_sample: int = 4
    hottest: float = 0.5
    coldest: float = 0.05
    most_ordered: int = 150  # variables, for the search over orders
    stages: int = 12
    work_per_variable: int = 80_000
    most_rounds: int = 4
    total_work: int = 80_000_000
    candidates: int = 6
    residuals: bool = True  # take candidates from residuals too
    sharing: bool = True  # offer the ends of a turned edge each other's parents


def search(marks: Marks, test: FisherZ, known: Constraints, schedule: Schedule) -> Marks:
    p = len(marks)
    state = _state(marks, test, known, schedule)
    size = min(schedule.candidates, p - 1)
    marginal, residual = np.zeros((2, p, size), np.int64)
    annealing.screen(state.corr, state.heads, False, marginal)
    work = schedule.work_per_variable * p
    rounds = min(max(schedule.total_work // work, 1), schedule.most_rounds)
    budget = work // (schedule.stages + 1)
    cooling = np.geomspace(schedule.hottest, schedule.coldest, schedule.stages) * state.penalty

    def run(part: int, parts: int, stop: Bools) -> Marks:
        found = [(_settle(state, schedule), state.heads.marks())]

        def keep_if_best() -> None:
            if (cost := _settle(state, schedule)) < found[-1][0] - 0.01:
                found.append((cost, state.heads.marks()))

        for number in range(rounds):
            # The order search knows nothing of background knowledge, and its time grows as p^3.
            if number == 1 and p <= schedule.most_ordered and not known:
                best = MixedGraph._of(tuple(range(p)), found[-1][1])
                order = np.array([v for members in best.chain_components() for v in members])
                search_orders(state.corr, order, state.penalty / state.n, 10, state.heads, stop)
                keep_if_best()
            for temperature in (*cooling.tolist(), 0.0):
                if not stop[0]:
                    annealing.screen(state.corr, state.heads, schedule.residuals, residual)
                    candidates = np.hstack([marginal, residual])
                    priced = state._replace(surcharge=_surcharges(state.heads, schedule)[-1])
                    annealing.anneal(priced, candidates, temperature, budget, stop)
            keep_if_best()
        return found[-1][1]

    return spread(run, math.inf, split=False)[0]


def _surcharges(heads: Arrowheads, schedule: Schedule) -> list[float]:
    """What each bidirected edge pays beyond a directed one, and then what one more would.

    These are the log odds of the two kinds, learned from the graph so far. Where <-> is rare, a
    near tie then goes to the arrow, and where it is common it costs nothing extra.
    """
    used = np.arange(heads.tails.shape[1]) < heads.degree[:, None]
    bidirected = int((heads.two_way & used).sum()) // 2
    edges = int(heads.degree.sum()) - bidirected
    odds = ((edges + 8 - k) / (2 * k) for k in range(1, bidirected + 2))
    return [2 * math.log(max(odd, 1)) * schedule.surcharge for odd in odds]


def _settle(state: annealing.State, schedule: Schedule) -> float:
    """The backward pass, and the cost of the graph that it leaves."""
    return annealing.settle(state) + sum(_surcharges(state.heads, schedule)[:-1])


def _state(marks: Marks, test: FisherZ, known: Constraints, schedule: Schedule) -> annealing.State:
    p, n = len(marks), test.n
    width = min(p - 1, MAX_ARROWHEADS, max(n // 3, 1))
    size = min(p, MAX_COMPONENT)
    _thin(marks, test, known, width, size)
    cache = 1 << min(20, 12 + p)
    return annealing.State(
        corr=test.correlation,
        heads=Arrowheads.of(marks, width),
        work=Workspace.of(p, size, width),
        banned=_banned(known, p),
        n=n,
        # A likelihood ratio runs high in a small sample, so the penalty follows it.
        penalty=(math.log(n) + 2 * math.log(p)) * n / max(n - schedule.small_sample, 1),
        surcharge=0.0,
        sharing=annealing.BOTH if schedule.sharing else annealing.NONE,
        singular=SINGULAR,
        keys=np.zeros(cache, np.int64),
        costs=np.zeros(cache),
        members=np.zeros(p, np.int64),
        seen=np.zeros(p, np.int64),
        log=np.zeros((4 * width + 4, 3), np.int64),
        counters=np.zeros(4, np.int64),
    )


def _thin(marks: Marks, test: FisherZ, known: Constraints, width: int, size: int) -> None:
    """Keep, strongest first, the starting edges that the limits on a component leave room for."""
    edges = [(u, marks.kind(u, v), v) for u, v in marks.pairs()]
    edges.sort(key=lambda e: (e[::2] not in known.required, -abs(test.correlation[e[::2]])))
    empty = Marks(len(marks))
    marks.adj, marks.into = empty.adj, empty.into
    spouses: list[set[int]] = [set() for _ in marks.adj]
    for u, kind, v in edges:
        ends = {"->": [v], "<-": [u], "<->": [u, v]}[kind]
        members = reach(spouses, ends)
        arrows = sum(len(marks.into[w] - spouses[w]) for w in members) + (kind != "<->")
        roomy = len(members) == 1 or (len(members) <= size and len(members) + arrows < test.n - 1)
        if roomy and all(len(marks.into[w]) < width for w in ends):
            marks.set_edge(u, kind, v)
            if kind == "<->":
                spouses[u].add(v)
                spouses[v].add(u)
        elif (u, v) in known.required:
            raise InputError(
                f"with n = {test.n} the refined search has no room for all the required edges at "
                f"{listed(test.variables[w] for w in ends)}"
            )


def _banned(known: Constraints, p: int) -> np.ndarray:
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

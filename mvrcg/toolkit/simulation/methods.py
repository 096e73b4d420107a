"""A user's own method: how it is called, and how its answer is read."""

import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from mvrcg.paper.colliders import add_colliders, triples_called
from mvrcg.paper.errors import InputError, MvrcgWarning
from mvrcg.paper.names import Name, listed
from mvrcg.paper.rules import apply_rules
from mvrcg.paper.variants import AMBIGUOUS, COLLIDER, NONCOLLIDER
from mvrcg.toolkit.graphs.derived import essential_graph, tails_of_context
from mvrcg.toolkit.graphs.knowledge import Knowledge, constraints
from mvrcg.toolkit.graphs.mixed import MixedGraph, as_mixed, wrong_type
from mvrcg.toolkit.learners.result import Result

Function = Callable[[pd.DataFrame, float], Any]


class Outside(NamedTuple):
    """A function, at one level of the tests."""

    function: Function
    alpha: float

    def run(self, sample: pd.DataFrame) -> tuple[MixedGraph, float]:
        """Its graph and its seconds. The raw variances grow along the causal order, and would give
        it away (Reisach, Seiler and Weichwald 2021)."""
        frame, start = (sample - sample.mean()) / sample.std(), time.perf_counter()
        with warnings.catch_warnings(action="ignore", category=MvrcgWarning):  # caveats on data
            answer = self.function(frame, self.alpha)
        seconds = time.perf_counter() - start
        return graph_to_score(answer, sample.columns.tolist()), seconds


def graph_to_score(answer: Any, nodes: list[Name]) -> MixedGraph:
    """A DAG or a chain graph stands for its class, so it counts as its essential graph."""
    if isinstance(answer, Result):
        graph = answer.essential
    elif isinstance(answer, MixedGraph):
        graph = answer
    elif hasattr(answer, "is_directed"):
        graph = MixedGraph.from_networkx(answer)
    else:
        kind = type(answer).__name__
        raise InputError(f"it returned a {kind}, and no Result, MixedGraph or networkx graph")
    if unknown := set(graph.nodes).difference(nodes):
        raise InputError(f"its graph has {listed(unknown, 3)}, which are no columns of the frame")
    graph = MixedGraph(nodes, graph.edges)
    if isinstance(answer, Result) or not graph.is_chain_graph():
        return graph
    return essential_graph(graph)


def orient(skeleton: MixedGraph, is_collider: Callable[[Name, Name, Name], Any]) -> MixedGraph:
    """Orient a skeleton by your own rule for colliders, and then by the paper's three rules.

    Parameters
    ----------
    skeleton
        A graph, of which only the adjacencies count.
    is_collider
        Is called with each unshielded triple a, b, c. It says whether b is a collider, or returns
        None to leave the triple ambiguous.

    Returns
    -------
    MixedGraph
        The essential graph, if the answers are right.

    Examples
    --------
    >>> skeleton = mvrcg.MixedGraph("abcd", [("a", "--", "c"), ("b", "--", "c"), ("c", "--", "d")])
    >>> print(mvrcg.orient(skeleton, lambda a, b, c: "d" not in (a, c)))
    a -> c, b -> c, c -> d
    """
    skeleton = as_mixed(skeleton).skeleton()
    if not callable(is_collider):
        raise wrong_type("a function is_collider(a, b, c)", is_collider)
    nodes, context = skeleton.nodes, skeleton._locate(list(skeleton.context))
    known = constraints(Knowledge(context=skeleton.context), nodes)
    marks, decisions = skeleton._marks.copy(), {}
    for a, b, c in marks.unshielded_triples():
        if not {a, c} <= context:
            answer = is_collider(nodes[a], nodes[b], nodes[c])
            if answer is None:
                decisions[a, b, c] = AMBIGUOUS
            else:
                decisions[a, b, c] = COLLIDER if answer else NONCOLLIDER
    tails = known.amend(marks, decisions)
    add_colliders(marks, triples_called(COLLIDER, decisions))
    apply_rules(marks, set(triples_called(NONCOLLIDER, decisions)), lists=True, banned=tails)
    return MixedGraph._of(nodes, marks)._given(skeleton.context, tails_of_context(skeleton))

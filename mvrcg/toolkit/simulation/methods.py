"""A user's own method: how it is called, and how its answer is read."""

import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from mvrcg.paper.colliders import add_colliders
from mvrcg.paper.errors import InputError, MvrcgWarning
from mvrcg.paper.names import Name, listed
from mvrcg.paper.rules import apply_rules
from mvrcg.toolkit.graphs.mixed import MixedGraph, essential_graph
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
    marks, nodes = skeleton.skeleton()._marks.copy(), skeleton.nodes
    said = {t: is_collider(*(nodes[v] for v in t)) for t in marks.unshielded_triples()}
    add_colliders(marks, [triple for triple in said if said[triple]])
    noncolliders = {triple for triple in said if said[triple] is not None and not said[triple]}
    apply_rules(marks, noncolliders, True, ())
    return MixedGraph._of(nodes, marks)

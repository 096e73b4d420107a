"""The paper's functions of graphs as users get them: each respects a graph's context.

The paper has no context. A graph with one states the same independences as its *completed* graph,
in which all pairs of the context are joined. Most functions here therefore work on that.
"""

from collections.abc import Callable, Iterable
from functools import wraps
from math import comb
from typing import Any

from mvrcg.paper import equivalence, measures, oracle, separation
from mvrcg.paper.graph import chain_marks
from mvrcg.paper.names import Name
from mvrcg.toolkit.graphs.knowledge import Knowledge, constraints, known_essential
from mvrcg.toolkit.graphs.mixed import MixedGraph, as_mixed


def _completed(graph: Any) -> MixedGraph:
    return as_mixed(graph)._completed()


def essential_graph(graph: MixedGraph) -> MixedGraph:
    """What data can reveal of a chain graph (Sonntag and Peña 2015).

    Parameters
    ----------
    graph
        An MVR chain graph.

    Returns
    -------
    MixedGraph
        Its skeleton, with the arrowheads that all Markov-equivalent chain graphs share. If it has a
        context, only the graphs with that context count.

    Examples
    --------
    >>> chain = mvrcg.MixedGraph("abc", [("a", "->", "b"), ("b", "->", "c")])
    >>> print(mvrcg.essential_graph(chain))
    a -- b, b -- c
    """
    graph = as_mixed(graph)
    if not graph.context:
        return equivalence.essential_graph(graph)._given((), tails=())
    known = constraints(Knowledge(context=graph.context), graph.nodes)
    essential = MixedGraph._of(graph.nodes, known_essential(chain_marks(graph), known))
    return essential._given(graph.context, tails_of_context(graph))


def tails_of_context(graph: MixedGraph) -> set[tuple[Name, Name]]:
    """Each edge of a context variable is an arrow away from it."""
    return {(u, v) for u in graph.context for v in graph.adjacent(u)}


@wraps(equivalence.markov_equivalent)
def markov_equivalent(one: MixedGraph, other: MixedGraph) -> bool:
    return equivalence.markov_equivalent(_completed(one), _completed(other))


@wraps(equivalence.hidden_parent_dag)
def hidden_parent_dag(graph: MixedGraph) -> MixedGraph:
    return equivalence.hidden_parent_dag(as_mixed(graph))._given(as_mixed(graph).context)


def _on_the_completed_graph(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def answer(graph: MixedGraph, *sets: Any, **named: Any) -> Any:
        return function(_completed(graph), *sets, **named)

    return answer


m_separated = _on_the_completed_graph(separation.m_separated)
augmented_separated = _on_the_completed_graph(separation.augmented_separated)
augmented_graph = _on_the_completed_graph(separation.augmented_graph)


@wraps(measures.compare)
def compare(learned: MixedGraph, truth: MixedGraph) -> dict[str, float]:
    graphs = as_mixed(learned), as_mixed(truth)
    one, other = (graph._context for graph in graphs)
    if not (one or other):
        return measures.compare(*graphs)

    def examined(graph: MixedGraph) -> MixedGraph:
        edges = [(u, k, v) for u, k, v in graph.edges if not ({u, v} <= one or {u, v} <= other)]
        return MixedGraph(graph.nodes, edges)

    unexamined = comb(len(one), 2) + comb(len(other), 2) - comb(len(one & other), 2)
    pairs = comb(len(truth.nodes), 2) - unexamined
    return measures.compare_on(examined(graphs[0]), examined(graphs[1]), pairs)


class Oracle(oracle.Oracle):
    __doc__ = oracle.Oracle.__doc__

    def __init__(self, graph: MixedGraph) -> None:
        super().__init__(_completed(graph))


class Scripted(oracle.Scripted):
    __doc__ = oracle.Scripted.__doc__

    def __init__(
        self,
        variables: Iterable[Name],
        independent: Iterable[oracle.Statement] = (),
        dependent: Iterable[oracle.Statement] = (),
        graph: MixedGraph | None = None,
    ) -> None:
        completed = None if graph is None else _completed(graph)
        super().__init__(variables, independent, dependent, completed)

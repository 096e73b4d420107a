"""The one rule by which a method's answer is scored: by what data can show of it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mvrcg.paper.colliders import add_colliders, triples_called
from mvrcg.paper.errors import InputError
from mvrcg.paper.graph import Graph
from mvrcg.paper.measures import ratio
from mvrcg.paper.names import Name, listed
from mvrcg.paper.rules import apply_rules
from mvrcg.paper.variants import AMBIGUOUS, COLLIDER, NONCOLLIDER
from mvrcg.toolkit.graphs.derived import tails_of_context
from mvrcg.toolkit.graphs.knowledge import Knowledge, constraints
from mvrcg.toolkit.graphs.mixed import MixedGraph, as_mixed, wrong_type
from mvrcg.toolkit.learners.result import Result

OF_ORIENTATION = (
    "arrowhead_precision",
    "arrowhead_recall",
    "bidirected_precision",
    "bidirected_recall",
    "false_bidirected",
)


def graph_to_score(answer: Any, columns: Sequence[Name]) -> MixedGraph:
    """The answer's skeleton and unshielded colliders, completed by the paper's rules.

    So every member of one equivalence class, and every partly directed form of it, has one score. A
    `Result` was made by those very steps, and keeps the triples that it left ambiguous.
    """
    if isinstance(answer, Result) and not answer.knowledge:
        return _on_columns(answer.essential, columns)
    if isinstance(answer, Result):  # knowledge adds arrowheads that data cannot show
        return _on_columns(_completed(answer.essential, answer.ambiguous), columns)
    if isinstance(answer, MixedGraph):
        return _on_columns(_completed(answer), columns)
    if isinstance(answer, np.ndarray | pd.DataFrame):
        raise InputError(
            "it returned a matrix, which programs code in different ways. Say which, as in "
            'mvrcg.MixedGraph.from_matrix(matrix, "row to column")'
        )

    read: Callable[..., MixedGraph]
    if isinstance(answer, str):
        read = MixedGraph.from_dot
    elif hasattr(answer, "is_directed"):
        read = MixedGraph.from_networkx
    else:
        kind = type(answer).__name__
        raise InputError(
            f"it returned a {kind}, and no Result, MixedGraph, networkx graph or DOT text"
        )
    one, other = (_completed(read(answer, opposite=kind)) for kind in ("--", "<->"))
    if one != other:
        raise InputError(
            "its graph has two opposite arcs, which may be an undirected or a bidirected edge. "
            "Return "
            f'mvrcg.MixedGraph.{read.__name__}(graph, opposite="--"), or the same with "<->"'
        )
    return _on_columns(one, columns)


def _on_columns(graph: MixedGraph, columns: Sequence[Name]) -> MixedGraph:
    """A vertex matches the column that has its text, since DOT turns numbers into text."""
    column = {str(name): name for name in columns}
    if unknown := [v for v in graph.nodes if v not in columns and str(v) not in column]:
        raise InputError(f"its graph has {listed(unknown, 3)}, which are no columns of the frame")
    edges = [(column.get(str(u), u), kind, column.get(str(v), v)) for u, kind, v in graph.edges]
    return MixedGraph(columns, edges)


def _completed(graph: MixedGraph, ambiguous: Sequence[tuple[Name, Name, Name]] = ()) -> MixedGraph:
    def is_collider(a: Name, b: Name, c: Name) -> bool | None:
        if (a, b, c) in ambiguous or (c, b, a) in ambiguous:
            return None
        return graph.edge(a, b) in ("->", "<->") and graph.edge(c, b) in ("->", "<->")

    return orient(MixedGraph(graph.nodes, graph.edges), is_collider)


def orientation_measures(learned: Graph, truth: Graph) -> dict[str, float]:
    """The precision and the recall of the arrowheads, and of the bidirected edges. Also the number
    of false bidirected edges, since a DAG gives them no recall."""

    def arrowheads(graph: Graph) -> set[Any]:
        heads = {(u, v) for u, kind, v in graph.edges if kind != "--"}
        return heads | {(v, u) for u, kind, v in graph.edges if kind == "<->"}

    def bidirected(graph: Graph) -> set[Any]:
        return {edge for edge in graph.edges if edge[1] == "<->"}

    values = []
    for parts in (arrowheads, bidirected):
        found, true = parts(learned), parts(truth)
        values += [ratio(len(found & true), len(found)), ratio(len(found & true), len(true))]
    values.append(len(bidirected(learned) - bidirected(truth)))
    return dict(zip(OF_ORIENTATION, values, strict=True))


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

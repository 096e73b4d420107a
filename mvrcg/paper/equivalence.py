"""Markov equivalence, and the DAG with hidden parents.

Two MVR chain graphs are Markov equivalent exactly when they share their skeleton and their
unshielded colliders (Wermuth and Sadeghi 2012).
"""

from mvrcg.toolkit.graphs.mixed import MixedGraph, chain_marks
from mvrcg.toolkit.graphs.tables import Edge


def markov_equivalent(one: MixedGraph, other: MixedGraph) -> bool:
    """Whether two MVR chain graphs state the same independences."""
    for graph in (one, other):
        chain_marks(graph)
    return (
        one.skeleton() == other.skeleton()
        and one.unshielded_colliders() == other.unshielded_colliders()
    )


def hidden_parent_dag(graph: MixedGraph) -> MixedGraph:
    """The DAG with u <- H -> v for each u <-> v. The hidden vertices H1, H2, ... come last."""
    chain_marks(graph)
    prefix = "H"
    while any(str(v).startswith(prefix) and str(v)[len(prefix) :].isdigit() for v in graph.nodes):
        prefix += "_"
    hidden: list[str] = []
    edges: list[Edge] = []
    for u, kind, v in graph.edges:
        if kind == "->":
            edges.append((u, kind, v))
        else:
            hidden.append(f"{prefix}{len(hidden) + 1}")
            edges += [(hidden[-1], "->", u), (hidden[-1], "->", v)]
    return MixedGraph([*graph.nodes, *hidden], edges)

"""Markov equivalence, the essential graph, and the DAG with hidden parents.

Two MVR chain graphs are Markov equivalent exactly when they share their skeleton and their
unshielded colliders (Wermuth and Sadeghi 2012).
"""

from mvrcg.paper.graph import Edge, G, Graph, chain_marks
from mvrcg.paper.marks import Marks
from mvrcg.paper.rules import apply_rules


def markov_equivalent(one: Graph, other: Graph) -> bool:
    """Whether two graphs state the same independences (Wermuth and Sadeghi 2012).

    Parameters
    ----------
    one, other
        MVR chain graphs.

    Returns
    -------
    bool

    Examples
    --------
    >>> graph = mvrcg.MixedGraph("abc", [("a", "->", "b"), ("b", "<->", "c")])
    >>> other = mvrcg.MixedGraph("abc", [("a", "->", "b"), ("c", "->", "b")])
    >>> mvrcg.markov_equivalent(graph, other)
    True
    """
    for graph in (one, other):
        chain_marks(graph)
    return (
        one.skeleton() == other.skeleton()
        and one.unshielded_colliders() == other.unshielded_colliders()
    )


def hidden_parent_dag(graph: G) -> G:
    """The directed acyclic graph with u <- H -> v in place of each u <-> v.

    Parameters
    ----------
    graph
        An MVR chain graph.

    Returns
    -------
    MixedGraph
        Its hidden vertices H1, H2, ... come last.

    Examples
    --------
    >>> graph = mvrcg.MixedGraph("abc", [("a", "->", "b"), ("b", "<->", "c")])
    >>> print(mvrcg.hidden_parent_dag(graph))
    H1 -> b, H1 -> c, a -> b
    """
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
    return type(graph)([*graph.nodes, *hidden], edges)


def essential_graph(graph: G) -> G:
    """The arrowheads common to a chain graph's class: its colliders, and then the rules."""
    marks = chain_marks(graph)
    essential = Marks(len(marks), marks.pairs())
    noncolliders = set()
    for a, b, c in marks.unshielded_triples():
        if marks.is_collider(a, b, c):
            essential.into[b].update((a, c))
        else:
            noncolliders.add((a, b, c))
    apply_rules(essential, noncolliders, lists=False)
    return graph._of(graph.nodes, essential)

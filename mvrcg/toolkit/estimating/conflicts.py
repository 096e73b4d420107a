"""Where the data clearly prefer an arrowhead that the declared blocks forbid.

Two variables that are independent until a neighbour of both is held fixed must both have an
arrowhead at that neighbour. Blocks that forbid one can only add a false edge between the two.
"""

from itertools import combinations
from typing import NamedTuple

from mvrcg.paper.independence import IndependenceTest
from mvrcg.paper.marks import reach
from mvrcg.paper.names import Name
from mvrcg.toolkit.graphs.knowledge import constraints
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.learning.result import Result

# The p-values of no sign of dependence, of one beyond doubt, and of one that contradicts the rest.
_NONE, _PLAIN, _AGAINST = 0.05, 1e-8, 0.01
_MOST_TRIPLES, _MOST_SHOWN = 5000, 3


class Conflict(NamedTuple):
    earlier: Name
    later: Name
    text: str


def conflicts(result: Result, test: IndependenceTest) -> list[Conflict]:
    names = test.variables
    block = constraints(result.knowledge, names).block
    graph = MixedGraph(names, result.chain_graph.edges)._marks
    children = [{w for w in near if u in graph.parents(w)} for u, near in enumerate(graph.adj)]
    triples = [(a, b, c) for b in block for a, c in combinations(sorted(graph.adj[b]), 2)]
    found = {}
    for a, b, c in triples[:_MOST_TRIPLES]:
        if not (later := [w for w in (a, c) if block.get(w, -1) > block[b]]):
            continue
        causes = {*graph.parents(a), *graph.parents(c)} - {a, b, c}
        for given in map(sorted, (causes, causes - reach(children, [b]), set[int]())):
            apart = test.pvalue_at(a, c, given)
            if not (apart > _NONE and test.pvalue_at(a, c, [*given, b]) < _PLAIN):
                continue
            # If b is no cause of the later variable, b's own causes cannot reach it through b.
            beyond = set(graph.parents(b)) - {a, c, *given} if len(later) == 1 else ()
            strangers = (w for w in beyond if w not in graph.adj[later[0]])
            if not any(test.pvalue_at(w, later[0], given) < _AGAINST for w in strangers):
                for w in later:
                    found[b, w] = _conflict(names[b], names[w], names[a], names[c], apart)
                break
    return list(found.values())[:_MOST_SHOWN]


def _conflict(earlier: Name, later: Name, one: Name, other: Name, p: float) -> Conflict:
    text = (
        f"The data contradict your blocks, which demand {earlier} -> {later}. They prefer {later} "
        f"-> {earlier}, or {earlier} <-> {later} from a hidden common cause, since {one!r} and "
        f"{other!r} are independent (p = {p:.2f}) until {earlier!r} is held fixed. Check the "
        "order of the blocks. If it is right, suspect a hidden cause, unless two effects cancel "
        "exactly."
    )
    return Conflict(earlier, later, text)

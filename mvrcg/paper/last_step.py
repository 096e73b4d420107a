"""The last step of Algorithm 1: orient the undirected part along its junction tree.

Maximum cardinality search meets the cliques of a chordal graph in the order of a junction tree,
each after the clique that it hangs from, and numbers a vertex with the first clique that holds
it (Tarjan and Yannakakis 1984). Directing each edge from the earlier vertex to the later is
therefore the paper's orientation, without building the tree.
"""

import heapq
from collections.abc import Sequence

from mvrcg.paper.marks import Marks


def junction_tree_orientation(marks: Marks, rank: Sequence[int]) -> Marks:
    """Direct every undirected edge. The root, and every tie, goes to the least `rank`."""
    into = marks.into
    lines = {}
    for v, near in enumerate(marks.adj):
        if len(near) > len(into[v]) and (ends := {u for u in near - into[v] if v not in into[u]}):
            lines[v] = ends
    result = marks.copy()
    numbered = dict.fromkeys(lines, 0)  # for each vertex still to come, its numbered neighbours
    heap = sorted((0, rank[v], v) for v in lines)
    while heap:
        v = heapq.heappop(heap)[2]
        if numbered.pop(v, None) is not None:
            for w in lines[v] & numbered.keys():
                result.into[w].add(v)
                numbered[w] += 1
                heapq.heappush(heap, (-numbered[w], rank[w], w))
    return result

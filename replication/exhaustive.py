"""The theorems on perfect information, checked on every MVR chain graph of a few vertices.

Nothing here relies on what is under test. Graphs come from ordered partitions, a class is the
graphs with the same m-separations, and its essential graph is the arrowheads that they all have.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache, reduce
from itertools import combinations, product
from operator import and_

import pandas as pd

from mvrcg.paper.marks import Marks, Pair
from mvrcg.paper.oracle import Oracle
from mvrcg.paper.separation import m_connected
from mvrcg.paper.variants import ALGORITHMS, Algorithm
from mvrcg.pc.essential import essential_graph
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.learning.learn import Settings
from mvrcg.toolkit.parallel import Runner

Arcs = frozenset[Pair]

# Theorems 3 and 5 also cover the votes on the original skeleton.
VARIANTS = ALGORITHMS | {
    f"{name} (original skeleton)": Algorithm("original", choice.colliders, choice.rules)
    for name, choice in ALGORITHMS.items()
    if choice.colliders != "sepset"
}


@cache
def _ordered_partitions(p: int) -> list[tuple[int, ...]]:
    return [place for place in product(range(p), repeat=p) if max(place) == len(set(place)) - 1]


def skeletons(p: int) -> Iterator[tuple[Pair, ...]]:
    pairs = list(combinations(range(p), 2))
    for size in range(len(pairs) + 1):
        yield from combinations(pairs, size)


def _marks(p: int, skeleton: tuple[Pair, ...], arcs: Arcs) -> Marks:
    marks = Marks(p, skeleton)
    for u, v in arcs:
        marks.into[v].add(u)
    return marks


def _independence_model(marks: Marks) -> bytes:
    p = len(marks)
    answers = bytearray()
    for u in range(p - 1):
        for size in range(p - 1):
            for given in combinations([v for v in range(p) if v != u], size):
                if targets := [v for v in range(u + 1, p) if v not in given]:
                    connected = m_connected(marks, u, given)
                    answers.extend([v in connected for v in targets])
    return bytes(answers)


def equivalence_classes(p: int, skeleton: tuple[Pair, ...]) -> dict[bytes, list[Arcs]]:
    """The chain graphs on a skeleton, as their arrowheads, by independence model."""
    arcs = [*skeleton, *(pair[::-1] for pair in skeleton)]
    graphs = {
        frozenset((u, v) for u, v in arcs if place[u] <= place[v])
        for place in _ordered_partitions(p)
    }
    classes = defaultdict(list)
    for graph in sorted(graphs, key=sorted):
        classes[_independence_model(_marks(p, skeleton, graph))].append(graph)
    return classes


def _check_skeleton(
    task: tuple[int, tuple[Pair, ...]],
) -> tuple[list[bytes], Counter[tuple[str, str]]]:
    p, skeleton = task
    classes, tally = equivalence_classes(p, skeleton), Counter[tuple[str, str]]()

    def named(arcs: Arcs) -> MixedGraph:
        return MixedGraph._of(tuple(range(p)), _marks(p, skeleton, arcs))

    def bidirected(arcs: Arcs) -> set[Pair]:
        return {(u, v) for u, v in arcs if (v, u) in arcs}

    for members in classes.values():
        essential, oracle = named(reduce(and_, members)), Oracle(named(members[-1]))
        unavoidable = set.intersection(*map(bidirected, members))
        tally["", "graphs"] += len(members)
        tally["", "essential_graph"] += essential_graph(named(members[0])) == essential
        for name, algorithm in VARIANTS.items():
            result = Settings(algorithm).run(oracle)
            into = result.chain_graph._marks.into
            output = frozenset((u, v) for v in range(p) for u in into[v])
            tally[name, "essential"] += result.essential == essential
            tally[name, "equivalent"] += output in members
            tally[name, "fewest_bidirected"] += bidirected(output) == unavoidable
            tally[name, "clean"] += not (result.ambiguous or result.conflicts or result.changes)
    return list(classes), tally


def run_exhaustion(runner: Runner, max_vertices: int) -> dict[str, pd.DataFrame]:
    """For each size and algorithm, the number of classes on which each check passed."""
    tasks = [(p, skeleton) for p in range(2, max_vertices + 1) for skeleton in skeletons(p)]
    models: dict[int, set[bytes]] = defaultdict(set)
    tallies: dict[int, Counter[tuple[str, str]]] = defaultdict(Counter)
    parts = runner.map(_check_skeleton, tasks, "every graph")
    for (p, _), (found, tally) in zip(tasks, parts, strict=True):
        models[p].update(found)
        tallies[p].update(tally)
    checks = ["essential", "equivalent", "fewest_bidirected", "clean"]
    census = [
        (p, t["", "graphs"], len(models[p]), t["", "essential_graph"]) for p, t in tallies.items()
    ]
    passed = [
        (p, name, len(models[p]), *(tally[name, check] for check in checks))
        for p, tally in tallies.items()
        for name in VARIANTS
    ]
    return {
        "census": pd.DataFrame(
            census, columns=["vertices", "graphs", "classes", "essential_graph"]
        ),
        "exhaustion": pd.DataFrame(passed, columns=["vertices", "algorithm", "classes", *checks]),
    }

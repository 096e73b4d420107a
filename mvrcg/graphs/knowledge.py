"""Background knowledge, and the marks that it fixes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from mvrcg.errors import InputError
from mvrcg.graphs.marks import Marks, Pair, strong_components
from mvrcg.names import Name, listed, locate, plain, positions


@dataclass(frozen=True)
class Knowledge:
    """What is known before the data.

    blocks: groups of variables, earliest first. An edge between two blocks points to the later.
        A variable in no block is free.
    required: pairs (u, v) that are adjacent, or edges (u, "->", v) and (u, "<->", v).
    forbidden: pairs (u, v) that have no edge, or arrows (u, "->", v) that cannot occur.
    joint: whether every edge within a block is bidirected, as between joint responses.
    """

    blocks: Sequence[Sequence[Name]] = ()
    required: Sequence[Sequence[Any]] = ()
    forbidden: Sequence[Sequence[Any]] = ()
    joint: bool = False

    def __post_init__(self) -> None:
        for name in ("blocks", "required", "forbidden"):
            items = list(getattr(self, name))
            for item in items:
                if isinstance(item, str) or not isinstance(item, Iterable):
                    raise InputError(f"{name} must be a list of lists or tuples, but has {item!r}")
            object.__setattr__(self, name, tuple(tuple(map(plain, item)) for item in items))
        for edges, kinds in ((self.required, ("->", "<-", "<->")), (self.forbidden, ("->", "<-"))):
            for edge in edges:
                if not (len(edge) == 2 or (len(edge) == 3 and edge[1] in kinds)):
                    raise InputError(
                        f"{edge!r} is neither a pair nor (u, kind, v) with kind {listed(kinds)}"
                    )
                if edge[0] == edge[-1]:
                    raise InputError(f"{edge!r} joins a variable to itself")
        if self.joint and not self.blocks:
            raise InputError("joint responses need blocks")


@dataclass
class Constraints:
    """Knowledge by position. Pairs have u < v, and arcs are (tail, head)."""

    required: set[Pair] = field(default_factory=set)
    forbidden: set[Pair] = field(default_factory=set)
    heads: set[Pair] = field(default_factory=set)  # an arrowhead, if the edge exists
    tails: set[Pair] = field(default_factory=set)  # no arrowhead
    block: dict[int, int] = field(default_factory=dict)
    joint: bool = False

    def __bool__(self) -> bool:
        return bool(self.required or self.forbidden or self.heads or self.block)

    def mark(self, u: int, v: int) -> bool | None:
        """Whether an edge u, v has an arrowhead at v, where that is known."""
        if (u, v) in self.heads or (u, v) in self.tails:
            return (u, v) in self.heads
        if u in self.block and v in self.block and (self.joint or self.block[u] != self.block[v]):
            return self.block[u] <= self.block[v]
        return None

    def fixed_marks(self, skeleton: Marks) -> tuple[set[Pair], set[Pair]]:
        """The skeleton's arcs that must have an arrowhead, and those that must not."""
        arcs = [(u, v) for v, near in enumerate(skeleton.adj) for u in near] if self else []
        heads, tails = ({arc for arc in arcs if self.mark(*arc) is head} for head in (True, False))
        return heads, tails


def constraints(knowledge: Knowledge | None, variables: Sequence[Name]) -> Constraints:
    """Check `knowledge` against the variables and against itself."""
    if knowledge is None:
        return Constraints()
    if not isinstance(knowledge, Knowledge):
        raise InputError(f"knowledge must be a mvrcg.Knowledge, not {type(knowledge).__name__}")
    index, known = positions(variables), Constraints(joint=knowledge.joint)
    for number, block in enumerate(knowledge.blocks):
        for name in block:
            if known.block.setdefault(locate(name, index), number) != number:
                raise InputError(f"contradictory knowledge: {name!r} is in two blocks")

    def ends(edge: Sequence[Any]) -> Pair:
        u, v = locate(edge[0], index), locate(edge[-1], index)
        return (v, u) if len(edge) == 3 and edge[1] == "<-" else (u, v)

    for edge in knowledge.required:
        u, v = ends(edge)
        known.required.add((min(u, v), max(u, v)))
        for arc, head in (((u, v), True), ((v, u), edge[1] == "<->")) if len(edge) == 3 else ():
            if known.mark(*arc) is (not head):
                raise InputError(
                    f"contradictory knowledge: the required edge {edge!r} goes against the blocks "
                    "or another required edge"
                )
            (known.heads if head else known.tails).add(arc)
    for edge in knowledge.forbidden:
        u, v = ends(edge)
        if len(edge) == 3 and known.mark(v, u) is not False:
            known.heads.add((v, u))  # not u -> v, so u <- v or u <-> v
        elif (pair := (min(u, v), max(u, v))) in known.required:
            raise InputError(f"contradictory knowledge: {edge!r} is both required and forbidden")
        else:
            known.forbidden.add(pair)
    _check_acyclic(known, variables)
    return known


def _check_acyclic(known: Constraints, variables: Sequence[Name]) -> None:
    """The fixed marks must fit one chain graph, whichever edges the data turn out to show."""
    p, blocks = len(variables), max(known.block.values(), default=-1) + 1
    into: list[set[int]] = [set() for _ in range(p + blocks + 1)]
    for u, v in known.heads:
        if (min(u, v), max(u, v)) not in known.forbidden:
            into[v].add(u)
    strict = [(u, v) for v, u in known.tails]
    # Vertex p + b stands between the blocks b - 1 and b, in place of all the arcs between them.
    strict += combinations(range(p, len(into)), 2)
    leader: dict[int, int] = {}
    for v, block in known.block.items():
        strict += [(p + block, v), (v, p + block + 1)]
        if known.joint:
            into[v].add(leader.setdefault(block, v))
            into[leader[block]].add(v)
    for u, v in strict:
        into[v].add(u)
    for component in map(set, strong_components(into, range(len(into)))):
        if len(component) > 1 and any(u in component and v in component for u, v in strict):
            names = listed(variables[v] for v in sorted(component) if v < p)
            raise InputError(
                f"contradictory knowledge: it closes a partially directed cycle among {names}"
            )

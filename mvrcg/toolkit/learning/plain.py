"""The search as the paper writes it. It takes any test, and can record a trace."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import isnan

from mvrcg.fast.limits import Evidence, Search, SepsetTable, Skeleton, Step
from mvrcg.paper.marks import Marks, Pair, Triple
from mvrcg.paper.names import Name, in_order


@dataclass
class PlainSearch(Search):
    default_max_tests = 300_000

    trace: list[Step] | None = None

    def pvalue(self, u: int, v: int, given: Sequence[int]) -> float:
        p = self.test.decide_at(u, v, given)
        self.n_tests += 1
        self.undecided += isnan(p)
        return p

    def skeleton(self, stable: bool) -> Skeleton:
        p, known = len(self.test.variables), self.known
        marks = Marks(p, (uv for uv in combinations(range(p), 2) if uv not in known.forbidden))
        ad = marks.adj
        sepsets: dict[Pair, Sequence[int] | None] = dict.fromkeys(known.forbidden)
        evidence: Evidence = {}
        level = 0
        while self.may_search(level, list(map(len, ad))):
            a = list(map(set.copy, ad)) if stable else ad
            for u in range(p):
                for v in sorted(ad[u]):
                    pair, separator = (min(u, v), max(u, v)), None
                    for given in combinations(
                        known.usable(u, v, a[u] - {v}) if level else (), level
                    ):
                        pvalue = self.pvalue(u, v, given)
                        if pvalue >= self.alpha and pair not in known.required:
                            separator = given
                            break
                        if pvalue < 0:
                            self.withheld.add(pair)
                        elif pvalue > evidence.get(pair, (-1.0,))[0]:
                            evidence[pair] = pvalue, given
                    self.record(level, u, v, a[u], separator)
                    if separator is not None:
                        ad[u].remove(v)
                        ad[v].remove(u)
                        evidence.pop(pair, None)
                        if separator:
                            sepsets[pair] = separator
            level += 1
        sepsets |= dict.fromkeys(marks.pairs())
        return Skeleton(marks, SepsetTable.of(p, sepsets), evidence.copy)

    def votes(self, marks: Marks, triples: Sequence[Triple]) -> list[tuple[int, int]]:
        self.vote_work(marks, triples)
        separators = {
            (a, c): [
                given
                for u, v in ((a, c), (c, a))
                for size in range(self.depth(len(marks.adj[u])) + 1)
                for given in combinations(self.known.usable(u, v, marks.adj[u]), size)
                if self.pvalue(u, v, given) >= self.alpha
            ]
            for a, c in sorted({(a, c) for a, _, c in triples})
        }
        return [
            (sum(b in given for given in separators[a, c]), len(separators[a, c]))
            for a, b, c in triples
        ]

    def record(
        self, level: int, u: int, v: int, adjacent: set[int], separator: Sequence[int] | None
    ) -> None:
        def named(vertices: Iterable[int]) -> tuple[Name, ...]:
            return in_order(self.test.variables[w] for w in vertices)

        if self.trace is not None:
            found = None if separator is None else named(separator)
            outcome = "kept" if separator is None else "removed"
            pair = self.test.variables[u], self.test.variables[v]
            self.trace.append(Step("skeleton", pair, outcome, level, named(adjacent), found))

"""Slips in the paper, each put to a run where a run can decide it."""

from collections.abc import Callable, Iterator
from itertools import permutations

import pandas as pd

from mvrcg.graphs.mixed import MixedGraph
from mvrcg.independence.oracle import Oracle, Scripted
from mvrcg.learning.learn import learn
from mvrcg.names import braces
from mvrcg.pc.algorithm import Algorithm
from mvrcg.pc.essential import essential_graph
from mvrcg.pc.junction import junction_tree_orientation
from mvrcg.replication import examples
from mvrcg.replication.examples import EXAMPLES, graph, separators
from mvrcg.simulation.measures import compare

Outcome = tuple[bool, str]  # whether the correction holds, and what the run showed


def _example_2_order() -> Outcome:
    orders = {"order 1": examples.ORDER_1_OF_EXAMPLE_2, "order 3": examples.ORDER_3}
    sets = {
        k: learn(EXAMPLES[2].test, "opc", order=o).separating_set("c", "d")
        for k, o in orders.items()
    }
    shown = ", ".join(f"{braces(given or ())} under {name}" for name, given in sets.items())
    return sets["order 3"] == {"e"}, f"S(c, d) is {shown}; the example defines no order 2"


def _example_3_sets() -> Outcome:
    ours = learn(EXAMPLES[3].test, "opc", trace=True)
    sets = {pair: ours.separating_sets[pair] for pair in (("b", "f"), ("b", "c"), ("c", "f"))}
    judged = [
        (u, v, "d" if {u, v} == {"b", "f"} else s) for (u, v), s in ours.separating_sets.items()
    ]
    literal = examples.after_colliders(learn(Scripted("abcdef", judged), "opc", trace=True))
    holds = examples.after_colliders(ours) == examples.PRINTED["4"] != literal
    shown = ", ".join(f"S({u}, {v}) = {braces(given)}" for (u, v), given in sets.items())
    return holds, f"Figure 4 needs {shown}; with d in S(b, f) the graph is {literal}"


def _example_4_level() -> Outcome:
    trace = learn(EXAMPLES[1].test, "spc", trace=True).trace or ()
    removed = [braces(s.vertices) for s in trace if s.level == 2 and s.outcome == "removed"]
    stored = {s.vertices[0]: braces(s.adjacent) for s in trace if s.level == 3}
    holds = removed == ["{a, d}"] and stored["a"] == stored["d"] == "{b, c, e}"
    return (
        holds,
        f"level 2 removes {', '.join(removed)}; then a has {stored['a']}, d has {stored['d']}",
    )


def _example_5_sets() -> Outcome:
    test = EXAMPLES[2].test
    final = learn(test, "mpc").essential
    votes = [s for end in "cd" for s in separators(test, "c", "d", final.adjacent(end))]
    true = Oracle(graph("b->a c->a b->d c->e d->e")).pvalue("c", "d", "be") == 1
    holds = not true and ("b", "e") not in votes and sorted(votes) == [("b",), ("e",), ("e",)]
    truth = "separates" if true else "does not separate"
    return holds, f"{{b, e}} {truth} them in the DAG; the votes are {', '.join(map(braces, votes))}"


def _majority_rule() -> Outcome:
    cases = [(holding, total) for total in range(7) for holding in range(total + 1)]

    def literal(holding: int, total: int, low: int = 0, high: int = 100) -> str:
        if not (total or 100 * holding <= low * total or 100 * holding >= high * total):
            return "ambiguous"
        return "collider" if 100 * holding < low * total else "non-collider"

    def conservative(holding: int, total: int) -> str:
        if total and holding in (0, total):
            return "non-collider" if holding else "collider"
        return "ambiguous"

    mended = Algorithm(thresholds=(0, 100)).verdict
    wrong = [sum(rule(*c) != conservative(*c) for c in cases) for rule in (literal, mended)]
    return wrong[0] > 0 == wrong[1], (
        f"of {len(cases)} vote counts, (0, 100) differs from the conservative rule on {wrong[0]} "
        f"as printed and on {wrong[1]} as corrected"
    )


def _theorem_6() -> Outcome:
    orders = list(permutations("abcdef"))[::7]
    answers = {
        name: len({learn(EXAMPLES[3].test, name, order=order).essential for order in orders})
        for name in ("cpc", "mpc", "lcpc", "lmpc")
    }
    edge = graph("a--b")
    last = {
        MixedGraph._of(edge.nodes, junction_tree_orientation(edge._marks, rank))
        for rank in ([0, 1], [1, 0])
    }
    holds = answers["lcpc"] == answers["lmpc"] == 1 < min(answers["cpc"], answers["mpc"], len(last))
    shown = ", ".join(f"{name} {count}" for name, count in answers.items())
    return holds, (
        f"graphs from {len(orders)} orders of Example 3: {shown}; with ties broken by order, the "
        f"last step turns a -- b into {len(last)} graphs"
    )


def _table_2_row() -> Outcome:
    trace = learn(EXAMPLES[1].test, "opc", order=examples.ORDER_2, trace=True).trace or ()
    (step,) = (s for s in trace if s.level == 3 and s.vertices == ("a", "e"))
    others = len(step.adjacent) - 1
    return others < 3, f"a then has {others} neighbours besides e"


def _checks(
    study: pd.DataFrame, diagnostics: pd.DataFrame
) -> Iterator[tuple[str, str, str, Callable[[], Outcome] | None]]:
    def shd() -> Outcome:
        counts = compare(graph("a->b"), essential_graph(graph("a->b")))
        fewer = (study["shd_published"] < study["shd"]).mean()
        return (counts["shd"], counts["shd_published"]) == (1, 0) and fewer > 0, (
            f"a -> b for a -- b counts {counts['shd']} by the text and {counts['shd_published']} "
            f"by the code, which gives less in {fewer:.0%} of our runs"
        )

    def last_step() -> Outcome:
        share = diagnostics["no_extension"].mean()
        return (
            share > 0,
            f"{share:.0%} of the study's essential graphs have no consistent extension",
        )

    yield "Algorithm 2, line 4", "stores the adjacency of v_i", "v_j: i is the level", None
    yield "Example 2", "names order 2 for S(c, d) = {e}", "order 3", _example_2_order
    yield "Example 3", "has d in S(b, f)", "d is in S(b, c) and S(c, f) instead", _example_3_sets
    yield "Example 4", "removes b, c at level 2", "it removes a, d", _example_4_level
    yield (
        "Example 5",
        "lets {b, e} separate c and d",
        "it does not, and e wins all the same",
        _example_5_sets,
    )
    yield (
        "Majority rule",
        'joins its conditions by "or", with s < low',
        '"and", with s <= low',
        _majority_rule,
    )
    yield (
        "Theorem 6",
        "names CPC and MPC",
        "stable LCPC and LMPC, up to the essential graph",
        _theorem_6,
    )
    yield "SHD", "counts every wrong orientation", "the authors' code forgives some", shd
    yield (
        "Table 2, last row",
        "lists the pair (a, e) at level 3",
        "line 4 would not select it",
        _table_2_row,
    )
    yield (
        "Majority rule, ties",
        "makes s = low = high a non-collider",
        "the authors' code leaves it ambiguous",
        None,
    )
    yield (
        "Algorithm 1, last step",
        "always returns a chain graph",
        "only with perfect information",
        last_step,
    )
    yield "Rule R3", "is Sonntag and Peña's", "the authors' code also needs a -- b or a -- c", None
    yield (
        "Appendix, m*-separation",
        "takes the graph on an(X, Y, Z)",
        "An(X, Y, Z), with the sets",
        None,
    )


def errata(study: pd.DataFrame, diagnostics: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for where, printed, correction, check in _checks(study, diagnostics):
        holds, evidence = (
            check() if check else (None, "a matter of the text, or of the authors' code")
        )
        status = "by reading" if holds is None else "confirmed" if holds else "refuted"
        rows.append((where, printed, correction, evidence, status))
    return pd.DataFrame(rows, columns=["where", "the paper", "what holds", "evidence", "status"])

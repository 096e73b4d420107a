"""The paper's theorems, examples and Table 3, each with its criterion."""

from functools import partial
from itertools import permutations

from mvrcg.graphs.mixed import MixedGraph
from mvrcg.learning.learn import learn
from mvrcg.replication import examples
from mvrcg.replication.claims.verdicts import Check, Claim, Finding, Tables, all_of, fact
from mvrcg.replication.examples import EXAMPLES, PRINTED, after_colliders
from mvrcg.replication.permutations import counterexamples, table_3


def _exact(names: tuple[str, ...], tables: Tables) -> Finding:
    rows = tables["exhaustion"]
    rows = rows[rows["algorithm"].str.split().str[0].isin(names)]
    passed = rows[["essential", "equivalent", "fewest_bidirected"]].min(axis=1).sum()
    total = rows["classes"].sum()
    size = rows["vertices"].max()
    return fact(
        0 < total == passed, f"{passed:,} of {total:,} runs exact, on up to {size} vertices"
    )


def _one_answer(names: tuple[str, ...], aspect: str, tables: Tables) -> Finding:
    rows = tables["answers"]
    rows = rows[rows["algorithm"].isin(names) & (rows["aspect"] == aspect)]
    varying, total = rows[rows["answers"] > 1]["problem"].nunique(), rows["problem"].nunique()
    return fact(
        total > 0 == varying,
        f"{'/'.join(names)} {aspect}: order matters in {varying} of {total} problems",
    )


def _is_figure(graph: MixedGraph, panel: str, what: str) -> Finding:
    same = graph == PRINTED[panel]
    return fact(same, f"{what} {'is' if same else 'is not'} Figure {panel}")


def _erratum(where: str, tables: Tables) -> Finding:
    """The printed text holds only if the erratum against it is refuted."""
    row = tables["errata"].set_index("where").loc[where]
    return fact(row["status"] == "refuted", str(row["evidence"]))


def _example_1(_: Tables) -> Finding:
    test, findings = EXAMPLES[1].test, []
    for number, order, panel in ((1, examples.ORDER_1, "2b"), (2, examples.ORDER_2, "2c")):
        result = learn(test, "opc", order=order, trace=True)
        same = (
            examples.trace_table(result, test, 3).to_numpy().tolist()
            == examples.PRINTED_TRACES[order]
        )
        findings.append(_is_figure(result.essential.skeleton(), panel, f"order {number}"))
        findings.append(fact(same, f"its trace {'is' if same else 'is not'} Table {number}"))
    return all_of(findings)


def _example_2(_: Tables) -> Finding:
    runs = (1, examples.ORDER_1_OF_EXAMPLE_2, "3b"), (3, examples.ORDER_3, "3c")
    return all_of(
        _is_figure(
            after_colliders(learn(EXAMPLES[2].test, "opc", order=o, trace=True)),
            panel,
            f"order {k}",
        )
        for k, o, panel in runs
    )


def _middle_edges(name: str) -> list[str]:
    runs = (learn(EXAMPLES[3].test, name, order=order) for order in permutations("abcdef"))
    return sorted({f"c {run.essential.edge('c', 'd')} d" for run in runs})


def _example_3(_: Tables) -> Finding:
    found = _middle_edges("opc")
    return fact(found == ["c -> d", "c <- d"], f"over all orders opc gives {' and '.join(found)}")


def _example_4(_: Tables) -> Finding:
    runs = (learn(EXAMPLES[1].test, "spc", order=order) for order in permutations("abcde"))
    return all_of(
        {_is_figure(r.essential.skeleton(), "2b", "every order's skeleton") for r in runs}
    )


def _example_5(_: Tables) -> Finding:
    cpc, mpc = (learn(EXAMPLES[2].test, name) for name in ("cpc", "mpc"))
    undecided = [("c", "e", "d") in result.ambiguous for result in (cpc, mpc)]
    words = ["ambiguous" if flag else "decided" for flag in undecided]
    triple = fact(
        undecided == [True, False], f"(c, e, d) is {words[0]} for cpc, {words[1]} for mpc"
    )
    return all_of(
        [triple, _is_figure(cpc.essential, "3c", "cpc"), _is_figure(mpc.essential, "3c", "mpc")]
    )


def _example_6(_: Tables) -> Finding:
    found = sorted({*_middle_edges("lcpc"), *_middle_edges("lmpc")})
    return fact(found == ["c <-> d"], f"over all orders lcpc and lmpc give {' and '.join(found)}")


def _table_3(tables: Tables) -> Finding:
    ours = table_3(tables["answers"])
    cells = [
        a == b
        for name, row in examples.PRINTED_TABLE_3.items()
        for a, b in zip(row, ours.loc[name], strict=True)
    ]
    noes, shown = int((ours == "No").to_numpy().sum()), len(counterexamples(tables["answers"]))
    text = f"{sum(cells)} of {len(cells)} cells agree; {shown} of {noes} Noes have a counterexample"
    return fact(all(cells) and shown == noes, text)


def _with_slip(where: str, statement: str, correction: str, check: Check) -> Claim:
    def as_printed(tables: Tables) -> Finding:
        return all_of([check(tables), _erratum(where, tables)])

    criterion = "a run gives the printed outcome by the printed steps"
    return Claim(where, statement, criterion, as_printed, correction, check)


_EXACT = "on every class: the essential graph, and a member with only the unavoidable <-> edges"
_ONE = "one answer over all orders of every small problem"
_MINIMAL = "with perfect information {} an equivalent chain graph with the fewest bidirected edges"

CLAIMS = [
    Claim("Theorem 1", _MINIMAL.format("spc returns"), _EXACT, partial(_exact, ("spc",))),
    Claim(
        "Theorem 2",
        "the stable skeleton does not depend on the order",
        _ONE,
        partial(_one_answer, ("spc",), "skeleton"),
    ),
    Claim(
        "Theorem 3", _MINIMAL.format("cpc and mpc return"), _EXACT, partial(_exact, ("cpc", "mpc"))
    ),
    Claim(
        "Theorem 4",
        "the votes' decisions on v-structures do not depend on the order",
        _ONE,
        partial(_one_answer, ("cpc", "mpc"), "v-structures"),
    ),
    Claim(
        "Theorem 5",
        _MINIMAL.format("lcpc and lmpc return"),
        _EXACT,
        partial(_exact, ("lcpc", "lmpc")),
    ),
    Claim(
        "Theorem 6",
        "cpc and mpc are fully order-independent",
        _ONE,
        partial(_one_answer, ("cpc", "mpc"), "orientations"),
        "lcpc and lmpc are",
        partial(_one_answer, ("lcpc", "lmpc"), "orientations"),
    ),
    Claim(
        "Example 1",
        "two orders give two skeletons",
        "runs give Figure 2 and Tables 1 and 2",
        _example_1,
    ),
    _with_slip(
        "Example 2",
        "two orders give different v-structures",
        "for order 2 read order 3",
        _example_2,
    ),
    _with_slip(
        "Example 3",
        "the order decides which way R1 directs c, d",
        "d is not in S(b, f)",
        _example_3,
    ),
    _with_slip(
        "Example 4", "the stable search gives one skeleton", "level 2 removes a, d", _example_4
    ),
    _with_slip(
        "Example 5",
        "cpc leaves (c, e, d) ambiguous and mpc decides it",
        "{b, e} is no separating set",
        _example_5,
    ),
    Claim(
        "Example 6",
        "lists give c <-> d under any order",
        "runs over all orders give it",
        _example_6,
    ),
    Claim(
        "Table 3",
        "which step of which algorithm is order-independent",
        "the table computed over all orders is the printed one, with a counterexample for each No",
        _table_3,
    ),
]

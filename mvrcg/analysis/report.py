"""The parts of a user's report that depend on what their data allow."""

from typing import Any

import pandas as pd

from mvrcg.drawing.graph import neighbourhood
from mvrcg.errors import InputError
from mvrcg.fitting.fit import Fit, fit
from mvrcg.learning.bootstrap import bootstrap
from mvrcg.learning.result import REFINED, Result
from mvrcg.learning.stability import Stability
from mvrcg.names import braces, listed
from mvrcg.reading.table import Table

_LARGE = 60  # variables; more are no longer legible on a page


def describe(table: Table) -> pd.DataFrame:
    """A row for each variable, to check that it was read as it was meant."""
    if table.n is not None:
        return table.frame.iloc[:_LARGE, :12]
    rows = {}
    for name, column in table.frame.iloc[:, :_LARGE].items():
        if column.dtype == "category":
            kind, values = "categories", listed(column.cat.categories, 5)
        else:
            kind, values = "numbers", f"{column.min():.4g} to {column.max():.4g}"
        rows[name] = kind, values, int(column.isna().sum())
    return pd.DataFrame.from_dict(rows, orient="index", columns=["kind", "values", "missing"])


def view(result: Result, around: Any, radius: int) -> dict[str, Any]:
    """What to draw: all, the chosen neighbourhood, or that of the best-connected variable."""
    graph = result.essential
    if around is None and len(graph.nodes) > _LARGE:
        around = [max(graph.nodes, key=lambda v: len(graph.adjacent(v)))]
        radius = max(r for r in range(5) if len(neighbourhood(graph, around, r)) <= _LARGE)
        print(f"The graph is too large to draw whole. This is what lies around {around[0]!r};")
        print("choose other variables with --around.")
    return {"around": around, "radius": radius}


def stability_of(
    table: Table, learning: dict[str, Any], resampling: dict[str, Any]
) -> Stability | None:
    resamples = resampling["resamples"]
    if resamples is None:
        resamples = 20 if learning["algorithm"] == REFINED else 100
    if table.n is not None or not resamples:
        print(
            "No bootstrap: "
            + ("a matrix has no rows to resample." if table.n else "none was asked for.")
        )
        return None
    return bootstrap(table.data, **learning, **(resampling | {"resamples": resamples}))


def fit_of(result: Result, table: Table) -> Fit | None:
    try:
        if result.test != "fisherz":
            raise InputError(f"it is Gaussian, and the test {result.test!r} does not assume that")
        return fit(result.chain_graph, table.data)
    except InputError as error:
        print(f"No fit: {error}.")
        return None


def edge_table(result: Result, stability: Stability | None) -> pd.DataFrame:
    """The edge table, rounded for reading."""
    table = result.edge_table(stability)
    return table.assign(
        p_value=table["p_value"].map("{:.2g}".format), given=table["given"].map(braces)
    )


def weight_table(fitted: Fit) -> pd.DataFrame:
    numbers = fitted.edges.select_dtypes("float").map("{:.3g}".format)
    return fitted.edges.assign(**numbers)


def warnings_of(result: Result, stability: Stability | None, fitted: Fit | None) -> list[str]:
    notes = [
        *result.notes(),
        *(stability.warnings if stability else ()),
        *(fitted.warnings if fitted else ()),
    ]
    edges = result.essential.edges
    if stability and (weak := sum(stability.frequency(u, v) < 0.5 for u, _, v in edges)):
        notes.append(f"{weak} of the {len(edges)} edges came back in under half of the resamples.")
    if fitted and fitted.p_value < 0.01:
        notes.append("The graph fits poorly: it leaves out dependence that the data show.")
    if result.n and result.n < len(result.essential.nodes):
        notes.append("There are more variables than rows, so expect many true edges to be missed.")
    return notes or ["None."]

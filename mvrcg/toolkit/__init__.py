"""The tools built on the paper: `learn`, other tests, the fit, files, pictures and the command."""

# ruff: noqa: F401
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from mvrcg.paper.errors import InputError, MvrcgWarning, WorkLimitError
from mvrcg.paper.generator import WeightLaw
from mvrcg.paper.names import Name
from mvrcg.paper.variants import Algorithm
from mvrcg.toolkit.analysis.analyse import Analysis, analyse
from mvrcg.toolkit.effects.effect import Effect
from mvrcg.toolkit.graph_fit.fit import Fit, fit
from mvrcg.toolkit.graphs.derived import (
    Oracle,
    Scripted,
    augmented_graph,
    augmented_separated,
    compare,
    essential_graph,
    hidden_parent_dag,
    m_separated,
    markov_equivalent,
)
from mvrcg.toolkit.graphs.knowledge import Knowledge
from mvrcg.toolkit.graphs.mixed import Drawable, MixedGraph
from mvrcg.toolkit.independence.choice import make_test
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.learners.bootstrap import bootstrap
from mvrcg.toolkit.learners.result import Result
from mvrcg.toolkit.learners.stability import Stability
from mvrcg.toolkit.learning import learn
from mvrcg.toolkit.reading.table import Table, read_table
from mvrcg.toolkit.simulation.generator import GaussianModel, random_chain_graph
from mvrcg.toolkit.simulation.methods import orient
from mvrcg.toolkit.simulation.study import simulate

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(
    subject: MixedGraph | Result | Fit,
    *,
    around: Name | Iterable[Name] | None = None,
    radius: int = 1,
    stability: Stability | None = None,
    blocks: Sequence[Sequence[Name]] | None = None,
) -> "Figure":
    """Draw a graph with its chain components in their order, from left to right.

    Parameters
    ----------
    subject
        A `MixedGraph`, a `Result` or a `Fit`.
    around, radius
        Draw only what lies within `radius` edges of these variables.
    stability
        A bootstrap, whose frequencies set the edges' widths.
    blocks
        Ordered groups of variables to frame. By default those of a result's knowledge.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> graph = mvrcg.MixedGraph("abc", [("a", "->", "b"), ("b", "<->", "c")])
    >>> mvrcg.draw(graph).savefig("graph.pdf")
    """
    from mvrcg.toolkit.drawing import graph  # loads matplotlib

    return graph.draw(subject, around, radius, stability, blocks)


Drawable.painter = draw

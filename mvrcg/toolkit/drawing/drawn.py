"""`draw`, which loads matplotlib only when it is called."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from mvrcg.paper.names import Name
from mvrcg.toolkit.graph_fit.fit import Fit
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.learners.result import Result
from mvrcg.toolkit.learners.stability import Stability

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

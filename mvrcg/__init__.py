"""Learn multivariate regression chain graphs.

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from mvrcg.paper.equivalence import hidden_parent_dag, markov_equivalent
from mvrcg.paper.errors import InputError, MvrcgWarning, WorkLimitError
from mvrcg.paper.names import Name
from mvrcg.paper.oracle import Oracle, Scripted
from mvrcg.paper.separation import augmented_graph, augmented_separated, m_separated
from mvrcg.paper.variants import Algorithm
from mvrcg.pc.essential import essential_graph
from mvrcg.toolkit.analysis.analyse import analyse
from mvrcg.toolkit.analysis.analysis import Analysis
from mvrcg.toolkit.fitting.fit import Fit, fit
from mvrcg.toolkit.graphs.knowledge import Knowledge
from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.graphs.picture import Drawable
from mvrcg.toolkit.independence.choice import make_test
from mvrcg.toolkit.independence.fisherz import FisherZ
from mvrcg.toolkit.learning.bootstrap import bootstrap
from mvrcg.toolkit.learning.learn import learn
from mvrcg.toolkit.learning.result import Result
from mvrcg.toolkit.learning.stability import Stability
from mvrcg.toolkit.reading.table import Table, read_table
from mvrcg.toolkit.simulation.generator import GaussianModel, WeightLaw, random_chain_graph
from mvrcg.toolkit.simulation.measures import compare
from mvrcg.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "Algorithm",
    "Analysis",
    "FisherZ",
    "Fit",
    "GaussianModel",
    "InputError",
    "Knowledge",
    "MixedGraph",
    "MvrcgWarning",
    "Oracle",
    "Result",
    "Scripted",
    "Stability",
    "Table",
    "WeightLaw",
    "WorkLimitError",
    "__version__",
    "analyse",
    "augmented_graph",
    "augmented_separated",
    "bootstrap",
    "compare",
    "draw",
    "essential_graph",
    "fit",
    "hidden_parent_dag",
    "learn",
    "m_separated",
    "make_test",
    "markov_equivalent",
    "random_chain_graph",
    "read_table",
]


def draw(
    subject: MixedGraph | Result | Fit,
    *,
    around: Name | Iterable[Name] | None = None,
    radius: int = 1,
    stability: Stability | None = None,
    blocks: Sequence[Sequence[Name]] | None = None,
) -> "Figure":
    """A matplotlib figure with the chain components in their order, from left to right.

    around, radius: draw only what lies within `radius` edges of these variables.
    stability: a bootstrap, whose frequencies set the edges' widths.
    blocks: ordered groups to head the columns. By default those of a result's knowledge.
    """
    from mvrcg.toolkit.drawing import graph  # loads matplotlib

    return graph.draw(subject, around, radius, stability, blocks)


Drawable.painter = draw

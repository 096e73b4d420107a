"""Learn multivariate regression chain graphs.

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from mvrcg.analysis.analyse import analyse
from mvrcg.analysis.analysis import Analysis
from mvrcg.errors import InputError, MvrcgWarning, WorkLimitError
from mvrcg.fitting.fit import Fit, fit
from mvrcg.graphs.equivalence import hidden_parent_dag, markov_equivalent
from mvrcg.graphs.knowledge import Knowledge
from mvrcg.graphs.mixed import MixedGraph
from mvrcg.graphs.picture import Drawable
from mvrcg.graphs.separation import augmented_graph, augmented_separated, m_separated
from mvrcg.independence.choice import make_test
from mvrcg.independence.fisherz import FisherZ
from mvrcg.independence.oracle import Oracle, Scripted
from mvrcg.learning.bootstrap import bootstrap
from mvrcg.learning.learn import learn
from mvrcg.learning.result import Result
from mvrcg.learning.stability import Stability
from mvrcg.names import Name
from mvrcg.pc.algorithm import Algorithm
from mvrcg.pc.essential import essential_graph
from mvrcg.reading.table import Table, read_table
from mvrcg.simulation.generator import GaussianModel, WeightLaw, random_chain_graph
from mvrcg.simulation.measures import compare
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
    from mvrcg.drawing import graph  # loads matplotlib

    return graph.draw(subject, around, radius, stability, blocks)


Drawable.painter = draw

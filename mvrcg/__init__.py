"""Learn multivariate regression chain graphs.

The names in `__all__` are the public interface. Submodules are internal and may change.

`mvrcg.paper` is the method of the paper, `mvrcg.fast` its compiled twin, and `mvrcg.toolkit` all
that is built on them. The toolkit loads when a public name is first used, so that the paper's
folder runs without it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mvrcg.version import __version__

if TYPE_CHECKING:
    from mvrcg.toolkit import *  # noqa: F403

# ruff: noqa: F405
__all__ = [
    "Algorithm",
    "Analysis",
    "Effect",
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
    "orient",
    "random_chain_graph",
    "read_table",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'mvrcg' has no attribute {name!r}")
    return getattr(import_module("mvrcg.toolkit"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

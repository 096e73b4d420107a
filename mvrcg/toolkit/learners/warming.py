"""Half of the refined learner is compiled in a second process, while the first does the rest."""

from contextlib import AbstractContextManager, nullcontext
from typing import cast

import numpy as np

from mvrcg.fast.native import Kernel
from mvrcg.fast.threads import allowed_threads
from mvrcg.paper.marks import Marks
from mvrcg.toolkit.likelihood.components import fit_component
from mvrcg.toolkit.likelihood.terms import Moments
from mvrcg.toolkit.sampling.chains import Target, Version, sample
from mvrcg.toolkit.score_search import entry
from mvrcg.toolkit.score_search.state import State


def first_calls() -> None:
    """Of the kernels that share the fit's steps, which one process need compile only once."""
    moments, banned = Moments.plain(np.eye(2), 9), np.zeros((2, 2), np.uint8)
    entry.perform(entry.ADD, State.empty(moments, banned, 1, 0, np.zeros(1, bool)))
    fit_component(moments.corr, Marks(2), [0], 1.0, 1)
    sample(Target([Version(moments, banned)], 1, [np.zeros((0, 3), np.int64)]), effort=1e-6)


def compiled_aside() -> AbstractContextManager[None]:
    if allowed_threads() == 1:
        return nullcontext()
    return cast(Kernel, entry._perform).compiled_aside(first_calls)

"""Three well-known discrete Bayesian networks, from the files that pgmpy ships.

Child is from Spiegelhalter and Cowell (1992), Alarm from Beinlich and others (1989), and Insurance
from Binder and others (1997).
"""

import gzip
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mvrcg import MixedGraph

NETWORKS = ("Child", "Alarm", "Insurance")


def network(name: str, python: str, n: int, seed: list[int]) -> tuple[pd.DataFrame, MixedGraph]:
    """A sample and its DAG. The levels get letters, so that none is seen as ordinal."""
    pattern = f"lib/*/site-packages/pgmpy/utils/example_models/{name.lower()}.bif.gz"
    text = gzip.decompress(next(Path(python).parents[1].glob(pattern)).read_bytes()).decode()
    declared = re.findall(r"variable (\S+) \{[^{]*\{ (.*?) \}", text)
    levels = {v: states.split(", ") for v, states in declared}
    found = re.findall(r"probability \( (\S+)(?: \| (.*?))? \) \{([^}]*)\}", text)
    parents: dict[Any, list[str]] = {v: given.split(", ") if given else [] for v, given, _ in found}
    tables = {v: re.findall(r"(?:\((.*)\)|table) (.*);", body) for v, _, body in found}
    dag = MixedGraph(levels, [(u, "->", v) for v in parents for u in parents[v]])

    rng, codes = np.random.default_rng(seed), {}
    for (v,) in dag.chain_components():
        codes[v], draws = np.zeros(n, int), rng.random(n)
        for states, chances in tables[v]:
            rows = np.ones(n, bool)
            for u, state in zip(parents[v], states.split(", "), strict=False):
                rows &= codes[u] == levels[u].index(state)
            cuts = np.cumsum(np.array(chances.split(", "), float))[:-1]
            codes[v][rows] = np.searchsorted(cuts, draws[rows])
    letters = {v: rng.permutation(list("abcdef"))[codes[v]] for v in levels}
    return pd.DataFrame(letters, dtype="category"), dag

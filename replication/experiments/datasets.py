"""The real data of the compendium. `data/README.md` gives their sources and licences."""

from pathlib import Path

import numpy as np
import pandas as pd

from mvrcg.toolkit.graphs.mixed import MixedGraph

# The measurements carry the antibodies' names, and the network the proteins'.
_PROTEINS = {
    "praf": "Raf",
    "pmek": "Mek",
    "plcg": "Plcg",
    "p44/42": "Erk",
    "pakts473": "Akt",
    "pjnk": "Jnk",
}


def sachs(data: Path) -> tuple[pd.DataFrame, MixedGraph]:
    """The logarithms of the measurements, and the consensus network."""
    frame = pd.read_csv(data / "sachs" / "measurements.csv").rename(columns=_PROTEINS)
    arcs = pd.read_csv(data / "sachs" / "consensus.csv")
    return frame.apply(np.log), MixedGraph.from_pandas(arcs, frame.columns)


def golub(data: Path) -> pd.DataFrame:
    """The file has a row for each gene."""
    genes = pd.read_csv(data / "golub" / "expression.csv", index_col=0)
    return pd.DataFrame(genes.to_numpy(float).T, columns=genes.index.tolist())

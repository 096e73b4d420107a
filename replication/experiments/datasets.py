"""The real data of the compendium. `data/README.md` gives their sources and licences."""

from pathlib import Path

import numpy as np
import pandas as pd

from mvrcg.toolkit.graphs.mixed import MixedGraph
from mvrcg.toolkit.reading.table import read_table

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
    return read_table(data / "golub" / "expression.csv", variables_in_rows=True).frame

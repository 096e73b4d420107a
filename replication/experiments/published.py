"""The authors' per-run results, which have no licence: they are read in place and never copied."""

from pathlib import Path

import pandas as pd

from mvrcg.files import PathLike
from mvrcg.paper.errors import InputError
from mvrcg.toolkit.simulation.grid import CELL, SIX
from replication.experiments.statistics import standard_scores, summarise

_COLUMNS = {"TPR": "tpr", "TDR": "tdr", "FPR": "fpr", "ACC": "acc", "SHD": "shd_published"}
PUBLISHED_MEASURES = list(_COLUMNS.values())
_RUN_NAME = r"^[a-z]+(?P<p>\d+)_\d+_(?:(?P<n>\d+)_)?(?P<rep>\d+)_(?P<alpha>[\d.]+)\.csv$"
_HIGH_DIMENSIONAL_N = 50  # their names leave it out


def read_published(folder: PathLike) -> pd.DataFrame:
    tables = []
    for algorithm in SIX:
        path = Path(folder, f"results_{algorithm.upper()}.csv")
        if not path.is_file():
            raise InputError(f"no {path}: give the authors' Results folder")
        table = pd.read_csv(path, index_col=0)
        runs = (
            table.index.astype(str).str.extract(_RUN_NAME).fillna({"n": str(_HIGH_DIMENSIONAL_N)})
        )
        if runs.isna().any(axis=None) or not set(_COLUMNS) <= set(table):
            raise InputError(f"{path} does not have the authors' run names and columns")
        runs = runs.astype({"p": int, "n": int, "rep": int, "alpha": float})
        values = table.rename(columns=_COLUMNS | {"runtime": "seconds"}).reset_index(drop=True)
        tables.append(runs.assign(algorithm=algorithm).join(values))
    return pd.concat(tables, ignore_index=True)


def compare_published(study: pd.DataFrame, folder: PathLike) -> pd.DataFrame:
    """For each cell and measure only our statistic: the difference in standard errors."""
    ours, theirs = (summarise(runs, PUBLISHED_MEASURES) for runs in (study, read_published(folder)))
    scores = standard_scores(ours, theirs)
    return scores[[*CELL, "measure", "z"]].round({"z": 2})


def distinct_values(scores: pd.DataFrame) -> pd.DataFrame:
    """The four voting algorithms have the skeleton of spc, so only their SHD is a new value."""
    return scores[scores["algorithm"].isin(SIX[:2]) | (scores["measure"] == "shd_published")]


def within(scores: pd.DataFrame) -> pd.Series:
    return scores["z"].abs() <= 3


def agreement(scores: pd.DataFrame, by: str | list[str]) -> pd.DataFrame:
    """How many differences lie within three standard errors, and their mean and extremes."""
    groups = scores.assign(within=within(scores)).groupby(by, sort=False)
    return groups.agg(
        means=("z", "size"),
        within_3_se=("within", "mean"),
        mean_z=("z", "mean"),
        least_z=("z", "min"),
        greatest_z=("z", "max"),
    ).round(3)


def outliers(scores: pd.DataFrame) -> pd.DataFrame:
    """The means beyond three standard errors, by p and measure."""

    def levels(column: pd.Series) -> str:
        return ", ".join(map(str, sorted(set(column))))

    return (
        scores[~within(scores)]
        .groupby(["p", "measure"])
        .agg(
            means=("z", "size"),
            least_z=("z", "min"),
            greatest_z=("z", "max"),
            n=("n", levels),
            alpha=("alpha", levels),
            algorithms=("algorithm", levels),
        )
    )

"""Where a notebook finds its inputs and leaves its outputs.

Given an `output` folder, as under Make, a notebook computes everything and writes there. Without
one, as in JupyterLab or under nbval, it writes nothing, and takes a long experiment from
`data/results` if that was made with the very same parameters.
"""

import hashlib
import json
from collections.abc import Callable, Mapping
from io import StringIO
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from mvrcg.drawing.output import save_figure
from mvrcg.errors import InputError
from mvrcg.files import csv_text, write_atomically
from mvrcg.parallel import Runner

Tables = dict[str, pd.DataFrame]
RESULTS = Path("data", "results")


def project_root() -> Path:
    for folder in (Path.cwd(), *Path.cwd().parents, Path(__file__).parents[2]):
        if (folder / "codecheck.yml").is_file():
            return folder
    raise InputError("the notebooks need a checkout of mvrcg: run them from inside it")


def show_whole_tables() -> None:
    """nbval cannot compare a row that pandas hides, and a $ in a name is no formula."""
    for option in ("max_rows", "max_columns", "max_colwidth"):
        pd.set_option(f"display.{option}", None)
    pd.set_option("display.width", 200)
    pd.set_option("display.html.use_mathjax", False)


def _fingerprint(value: Any) -> str:
    text = value.to_csv(float_format="%.8g") if isinstance(value, pd.DataFrame) else repr(value)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _describe(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters as JSON, with a hash in place of anything large."""

    def brief(value: Any) -> str:
        return _fingerprint(value) if isinstance(value, pd.DataFrame) else repr(value)

    return json.loads(json.dumps(parameters, default=brief))


class Workspace:
    def __init__(
        self, output: str | None = None, workers: int | None = None, scheduler: str | None = None
    ) -> None:
        root = project_root()
        self.data = root / "data"
        self._output = None if output is None else root / output
        self._results = (self._output or root) / RESULTS
        parts = self._output and self._output / "build" / "parts"
        self._runner = Runner(workers, scheduler, parts)
        show_whole_tables()

    def experiment(self, name: str, run: Callable[..., Tables], /, **parameters: Any) -> Tables:
        """The tables of `run(runner, **parameters)`."""
        stored = None if self._output else self.recall(name, **parameters)
        return stored or self.record(name, run(self._runner, **parameters), **parameters)

    def recall(self, name: str, /, **parameters: Any) -> Tables | None:
        """The committed tables of an experiment, if it had these parameters."""
        folder = self.data / "results"
        path = folder / "parameters" / f"{name}.json"
        record = json.loads(path.read_text("utf-8")) if path.is_file() else {}
        if record.get("parameters") != _describe(parameters):
            return None
        return {table: pd.read_csv(folder / f"{table}.csv") for table in record["tables"]}

    def record(self, name: str, tables: Tables, /, **parameters: Any) -> Tables:
        """Keep an experiment. Its record goes first and comes back last, in case of a crash."""
        path = self._results / "parameters" / f"{name}.json"
        if self._output:
            path.unlink(missing_ok=True)
        # Read back from text, so that a notebook shows the same whether it computes or recalls.
        kept = {t: pd.read_csv(StringIO(csv_text(self.table(t, f)))) for t, f in tables.items()}
        if self._output:
            record = {"parameters": _describe(parameters), "tables": list(tables)}
            write_atomically(path, json.dumps(record, indent=1, ensure_ascii=False) + "\n")
        return kept

    def read(self, name: str) -> pd.DataFrame:
        """A table that an earlier notebook wrote."""
        path = self._results / f"{name}.csv"
        if not path.is_file():
            raise InputError(f"{path} is missing: `make all` runs the notebooks in their order")
        return pd.read_csv(path)

    def table(self, name: str, frame: pd.DataFrame) -> pd.DataFrame:
        if self._output:
            text = csv_text(frame, index=any(frame.index.names))
            write_atomically(self._results / f"{name}.csv", text)
        return frame

    def figure(self, name: str, figure: Figure) -> Figure:
        for kind in ("pdf", "png") if self._output else ():
            save_figure(figure, self._results.parents[1] / "figures" / f"{name}.{kind}")
        return figure

"""The generated files: their checksums, the machine that made them, and whether they repeat."""

import hashlib
import json
import platform
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from mvrcg.fast.threads import cores
from mvrcg.files import write_atomically
from replication.machinery.workspace import RESULTS

CHECKSUMS = RESULTS / "SHA256SUMS"
_LIBRARIES = ("mvrcg", "numpy", "scipy", "pandas", "numba", "matplotlib", "networkx", "joblib")


def generated(root: Path) -> list[Path]:
    found = [*root.glob("figures/*.p[dn][fg]"), *root.glob(f"{RESULTS}/*.csv*")]
    found += root.glob(f"{RESULTS}/parameters/*.json")
    return sorted(path.relative_to(root) for path in found)


def checksums(root: Path) -> str:
    """In the format of sha256sum."""
    digests = {
        path: hashlib.sha256((root / path).read_bytes()).hexdigest() for path in generated(root)
    }
    return "".join(f"{digest}  {path.as_posix()}\n" for path, digest in digests.items())


def intact(root: Path) -> bool:
    path = root / CHECKSUMS
    return path.is_file() and path.read_text() == checksums(root)


def hardware() -> dict[str, str | int]:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.is_file() else []
    models = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return {
        "processor": models[0] if models else platform.processor(),
        "cores": cores(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }


def seal(root: Path) -> None:
    """Record the checksums, and the versions, seed and hardware beside the results."""
    study = json.loads((root / RESULTS / "parameters" / "study.json").read_text("utf-8"))
    record = {
        "seed": study["parameters"]["seed"],
        **hardware(),
        **{n: version(n) for n in _LIBRARIES},
    }
    write_atomically(root / RESULTS / "environment.json", json.dumps(record, indent=1) + "\n")
    write_atomically(root / CHECKSUMS, checksums(root))


def compare_tables(root: Path, scratch: Path) -> Iterator[tuple[str, str, bool]]:
    """For each table: its name, how the recomputed one compares, and whether that is right."""
    names = {path.name for folder in (root, scratch) for path in (folder / RESULTS).glob("*.csv*")}
    for name in sorted(names):
        old, new = root / RESULTS / name, scratch / RESULTS / name
        if not (old.is_file() and new.is_file()):
            yield (
                name,
                f"MISSING from the {'recomputed' if old.is_file() else 'committed'} tables",
                False,
            )
        elif name.startswith("published"):
            same = old.read_bytes() == new.read_bytes()
            yield name, "same (recomputed only if PUBLISHED is set)" if same else "DIFFERENT", same
        elif old.read_bytes() == new.read_bytes():
            yield name, "same", True
        elif _untimed(old).equals(_untimed(new)):
            yield name, "same but for run times", True
        else:
            yield name, "DIFFERENT", False


def _untimed(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    if "timed" in table:
        timed = table.columns.intersection(["one_study", "mean", "se", "margin"])
        table.loc[table["timed"] == "True", timed] = ""
    if "measure" in table:
        table = table[table["measure"] != "seconds"]
    return table.drop(columns="seconds", errors="ignore")

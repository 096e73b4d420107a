"""The article, typeset by Typst with the fonts that it ships, so that it needs no network."""

import json
import shutil
import tempfile
from pathlib import Path

import typst

from mvrcg.files import write_atomically
from replication.claims.findings import findings
from replication.machinery.workspace import RESULTS, Store


def build_article(root: Path, output: Path) -> Path:
    """From the text in `root`, and the results and figures in `output`."""
    numbers = findings(Store(output / RESULTS))
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(root / "article", folder, dirs_exist_ok=True)
        shutil.copytree(output / "figures", Path(folder, "figures"))
        Path(folder, "findings.json").write_text(json.dumps(numbers))
        pdf = typst.compile(f"{folder}/article.typ", root=folder, ignore_system_fonts=True)
    target = output / "article" / "article.pdf"
    write_atomically(target, pdf)
    return target

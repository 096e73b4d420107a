"""Putting measured tables into the docs, so that no figure there is typed."""

import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

from mvrcg.files import write_atomically
from replication.machinery.outputs import hardware

ROOT = Path(__file__).parents[1]


def markdown(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def seconds(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def machine() -> str:
    return "Measured on {cores} cores of {processor}, {system}, Python {python}.".format(
        **hardware()
    )


def _commit() -> str:
    def git(*arguments: str) -> str:
        return subprocess.check_output(["git", *arguments], cwd=ROOT, text=True).strip()

    commit = git("rev-parse", "--short", "HEAD")
    return f"{commit}, with changes" if git("status", "--porcelain", "mvrcg") else commit


def fill(page: str, section: str, text: str) -> None:
    """Replace what stands between the comments `<!-- section -->` and `<!-- end -->`."""
    path, text = ROOT / page, f"{text}\n\nThis is one run, at commit {_commit()}."
    pattern = re.compile(rf"(?<=<!-- {section} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    content, found = pattern.subn(lambda _: f"\n{text}\n\n", path.read_text("utf-8"), count=1)
    if not found:
        raise ValueError(f"{page} has no section {section!r}")
    write_atomically(path, content)
    print(text, end="\n\n", flush=True)

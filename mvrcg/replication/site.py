"""The executed notebooks and the docs as a static site, built by Sphinx with MyST-NB."""

import shutil
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from mvrcg.errors import InputError

_CONFIGURATION = """
project = html_title = "mvrcg"
extensions = ["myst_nb", "sphinx-mathjax-offline"]
html_theme = "furo"
html_show_copyright = html_show_sourcelink = False
html_static_path, html_css_files = ["style"], ["tables.css"]
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
nb_execution_mode = "off"
exclude_patterns = ["data/*/**"]
"""
_STYLE = """
.content { width: 58em; }
div.cell_output .text_html { overflow-x: auto; }
div.cell_output table { font-size: 0.8rem; table-layout: auto; border: 0; border-spacing: 0; }
div.cell_output td, div.cell_output th {
  text-align: left; vertical-align: top; padding: 0.25em 0.6em; border: 0;
  border-bottom: 1px solid var(--color-background-border);
}
"""


def _contents(caption: str, pages: list[Path]) -> str:
    entries = "\n".join(page.with_suffix("").as_posix() for page in pages)
    return f"\n```{{toctree}}\n:caption: {caption}\n:maxdepth: 1\n\n{entries}\n```\n"


def build_site(root: Path, target: Path) -> None:
    """Any warning, such as a broken link, fails the build and leaves the last site in place."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        source, built = Path(folder, "source"), Path(folder, "site")
        for name in ("notebooks", "docs", "figures", "data"):
            shutil.copytree(root / name, source / name, ignore=shutil.ignore_patterns(".*"))
        shutil.copy(root / "README.md", source)
        (source / "style").mkdir()
        (source / "style" / "tables.css").write_text(_STYLE)
        (source / "conf.py").write_text(_CONFIGURATION)
        notebooks, docs = (
            sorted(path.relative_to(source) for path in source.glob(pattern))
            for pattern in ("notebooks/*.ipynb", "docs/*.md")
        )
        manual = [Path("README.md"), *docs, Path("data/README.md")]
        index = "# Contents\n" + _contents("Notebooks", notebooks) + _contents("Manual", manual)
        (source / "index.md").write_text(index)
        if build_main(["-q", "-W", "-d", str(Path(folder, "trees")), str(source), str(built)]):
            raise InputError("the site was not built: see Sphinx's messages above")
        shutil.rmtree(target, ignore_errors=True)
        built.rename(target)

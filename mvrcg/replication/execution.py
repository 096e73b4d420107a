"""Running a notebook with papermill, so that a rerun leaves the same bytes."""

import html
import json
import logging
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbconvert import HTMLExporter
from papermill.translators import PythonTranslator

from mvrcg.errors import InputError
from mvrcg.files import write_atomically

_INJECTED = "injected-parameters"
# These say where and how a run happens. They change no result, and do not stay in the notebook.
_OF_THE_RUN = ("output", "workers", "scheduler", "published")
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def parse_value(text: str, default: str) -> Any:
    """A parameter from the command line, in the shape of its default."""
    try:
        return json.loads(
            f"[{','.join(text.replace(',', ' ').split())}]" if default[0] == "[" else text
        )
    except ValueError:
        if default == "None" or default[0] == '"':
            return text
        raise InputError(f"expected a value like {default}, not {text!r}") from None


def declared(source: Path) -> dict[str, str]:
    return {name: p["default"] for name, p in papermill.inspect_notebook(str(source)).items()}


def execute(source: Path, parameters: Mapping[str, Any]) -> Any:
    """The executed notebook. Progress goes to the terminal, and nothing is written."""
    if unknown := sorted(set(parameters) - set(declared(source))):
        raise InputError(f"{source.name} has no parameter {', '.join(unknown)}")
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        try:
            notebook = papermill.execute_notebook(
                str(source),
                str(Path(folder, source.name)),
                dict(parameters),
                kernel_name="python3",
                cwd=str(source.parent),
                progress_bar=False,
                request_save_on_cell_execute=False,
                stderr_file=sys.stderr,
                extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
            )
        except papermill.PapermillExecutionError as error:
            if error.ename in ("InputError", "WorkLimitError"):
                raise InputError(error.evalue) from None
            raise
    _tidy(notebook, {k: v for k, v in parameters.items() if k not in _OF_THE_RUN})
    return notebook


def _tidy(notebook: Any, kept: Mapping[str, Any]) -> None:
    """Drop what differs between runs: times, cell ids, versions, progress and the run's place."""
    notebook.metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
    notebook.cells = [
        c for c in notebook.cells if kept or _INJECTED not in c.metadata.get("tags", ())
    ]
    count = 0
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.id, cell.metadata = f"cell-{number}", {"tags": tags} if tags else {}
        if _INJECTED in (tags or ()):
            cell.source = PythonTranslator.codify(kept).rstrip()
        if cell.cell_type != "code":
            continue
        cell.execution_count = count = count + 1
        outputs: list[Any] = []
        for output in (o for o in cell.outputs if o.get("name") != "stderr"):
            if "execution_count" in output:
                output.execution_count = count
            if outputs and output.output_type == outputs[-1].output_type == "stream":
                outputs[-1].text += output.text
            else:
                outputs.append(output)
        cell.outputs = outputs


def save_notebook(notebook: Any, target: Path) -> None:
    write_atomically(target, nbformat.writes(nbformat.from_dict(notebook)) + "\n")


def save_page(notebook: Any, target: Path, title: str) -> None:
    """Prose and results as one HTML file that loads no script, so no name can become a formula."""
    notebook.cells = [c for c in notebook.cells if "for-readers" not in c.metadata.get("tags", ())]
    exporter = HTMLExporter(
        template_name="basic",
        exclude_input=True,
        exclude_output_prompt=True,
        exclude_input_prompt=True,
        exclude_anchor_links=True,
    )
    body, _ = exporter.from_notebook_node(nbformat.from_dict(notebook))
    write_atomically(target, _PAGE.format(title=html.escape(title), body=body))


_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 58em; margin: 2em auto; padding: 0 1em; }}
pre {{ font: inherit; white-space: pre-wrap; background: #f5f5f5; padding: .6em .9em; }}
img {{ max-width: 96vw; height: auto; position: relative; left: 50%; translate: -50%; }}
.output_html {{ max-height: 44em; overflow: auto; }}
table {{ border-collapse: collapse; border: 0; font-size: 14px; margin: 1em 0; }}
td, th {{ text-align: left; border: 0; border-bottom: 1px solid #ddd; padding: .25em .8em; }}
</style></head><body>{body}</body></html>
"""

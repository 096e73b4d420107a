"""The Makefile's helper: `python -m replication COMMAND`.

Each command imports what it needs: pandas and matplotlib would add a second to every notebook.
"""

import argparse
import os
import sys
from pathlib import Path

from mvrcg.files import write_atomically
from mvrcg.paper.errors import InputError
from replication.machinery import quick_start  # noqa: F401


def _run(chosen: argparse.Namespace) -> None:
    from replication.machinery import execution

    defaults = execution.declared(chosen.notebook)
    given = dict(setting.partition("=")[::2] for setting in chosen.settings)
    parameters = {k: execution.parse_value(v, defaults.get(k, "None")) for k, v in given.items()}
    # Make hands these to every notebook, and each takes those that it has.
    for name in ("output", "workers", "scheduler", "published"):
        if (value := os.environ.get(f"MVRCG_{name.upper()}")) and name in defaults:
            local = name in ("output", "published")
            parameters[name] = (
                str(Path(value).resolve()) if local else execution.parse_value(value, "None")
            )
    print(f"Running {chosen.notebook}", file=sys.stderr)
    notebook = execution.execute(chosen.notebook, parameters)
    execution.save_notebook(
        notebook, Path(os.environ.get("MVRCG_OUTPUT", "."), "notebooks", chosen.notebook.name)
    )


def _prepare(chosen: argparse.Namespace) -> None:
    """Renew the stamp that all notebooks depend on, if a setting or a finished output changed."""
    from replication.machinery import outputs

    stamp, done = chosen.stamps / "settings", chosen.stamps / "done"
    altered = done.exists() and not outputs.intact(chosen.folder)
    if altered or not stamp.exists() or stamp.read_text() != repr(chosen.settings):
        write_atomically(stamp, repr(chosen.settings))
    done.unlink(missing_ok=True)


def _seal(chosen: argparse.Namespace) -> None:
    from replication.machinery import outputs

    outputs.seal(chosen.folder)


def _verify(chosen: argparse.Namespace) -> None:
    from replication.machinery import outputs
    from replication.machinery.workspace import project_root

    rows = list(outputs.compare_tables(project_root(), chosen.folder))
    for name, outcome, _ in rows:
        print(f"{name:36}{outcome}")
    if failed := sum(not good for *_, good in rows):
        raise InputError(f"{failed} of {len(rows)} tables did not come out the same")
    print(f"All {len(rows)} tables came out the same.")


def _site(chosen: argparse.Namespace) -> None:
    from replication.machinery.site import build_site
    from replication.machinery.workspace import project_root

    build_site(project_root(), chosen.folder)
    print(f"Open {chosen.folder / 'index.html'}")


def _article(chosen: argparse.Namespace) -> None:
    from replication.machinery.article import build_article
    from replication.machinery.workspace import project_root

    print(f"Wrote {build_article(project_root(), chosen.folder)}")


def main() -> None:
    parser = argparse.ArgumentParser("python -m replication")
    commands = parser.add_subparsers(required=True)
    for name, action, arguments in (
        ("run", _run, ["notebook"]),
        ("prepare", _prepare, ["folder", "stamps"]),
        ("seal", _seal, ["folder"]),
        ("verify", _verify, ["folder"]),
        ("article", _article, ["folder"]),
        ("site", _site, ["folder"]),
    ):
        command = commands.add_parser(name)
        command.set_defaults(action=action)
        for argument in arguments:
            command.add_argument(argument, type=Path)
        command.add_argument("settings", nargs="*", metavar="NAME=VALUE")
    chosen = parser.parse_args()
    try:
        chosen.action(chosen)
    except InputError as error:
        sys.exit(f"mvrcg: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


main()

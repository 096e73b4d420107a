"""The command line that stands for some options."""

import csv
import io
import shlex
from collections.abc import Iterable, Mapping
from typing import Any

from mvrcg.toolkit.graphs.knowledge import Knowledge


def _names(names: Iterable[Any]) -> str:
    csv.writer(line := io.StringIO(), lineterminator="").writerow(names)
    return line.getvalue()


def command(verb: str, file: str, options: Mapping[str, Any]) -> str:
    """`options` are keywords of `read_table`, `learn` and `analyse`."""
    given: list[tuple[str, Any]] = []
    for name, value in options.items():
        if isinstance(value, Knowledge):
            given += [("block", _names(block)) for block in value.blocks]
            for flag, edges in (("require", value.required), ("forbid", value.forbidden)):
                given += [(flag, " ".join(map(str, e)) if len(e) > 2 else _names(e)) for e in edges]
            given += [(k, _names(vars(value)[k]) or None) for k in ("no_causes", "no_effects")]
            given += [("joint", value.joint), ("past_only", value.past_only)]
        elif name == "na":
            given += [(name, text) for text in value]
        else:
            given.append((name, (_names(value) or None) if isinstance(value, list) else value))
    words = ["mvrcg", verb, f"./{file}" if file.startswith("-") and file != "-" else file]
    for name, value in given:
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words += [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
    return shlex.join(words)

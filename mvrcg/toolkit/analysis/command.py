"""The command line that stands for some options."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mvrcg.paper.variants import ALGORITHMS, Algorithm
from mvrcg.toolkit.graphs.knowledge import Knowledge
from mvrcg.toolkit.options import csv_names, flag


def list_flag(option: str, names: Iterable[Any]) -> str:
    return flag(option, csv_names(names))


def _edge(edge: Sequence[Any]) -> str:
    return (
        f" {edge[1]} ".join(csv_names([v]) for v in edge[::2]) if len(edge) > 2 else csv_names(edge)
    )


def _algorithm(chosen: Algorithm) -> str:
    """Its name if it has one, and else its choices."""
    spelt = ",".join(
        map(str, [chosen.skeleton, chosen.colliders, chosen.rules, *(chosen.thresholds or ())])
    )
    return next((name for name, known in ALGORITHMS.items() if known == chosen), spelt)


def command(verb: str, file: str, options: Mapping[str, Any]) -> str:
    """`options` are keywords of `read_table`, `learn` and `analyse`."""
    given: list[tuple[str, Any]] = []
    for name, value in options.items():
        if isinstance(value, Knowledge):
            given += [("block", csv_names(block)) for block in value.blocks]
            for option, edges in (("require", value.required), ("forbid", value.forbidden)):
                given += [(option, _edge(e)) for e in edges]
            given += [
                (k, csv_names(vars(value)[k]) or None)
                for k in ("context", "no_causes", "no_effects")
            ]
            given += [("joint", value.joint), ("past_only", value.past_only)]
        elif isinstance(value, Algorithm):
            given.append((name, _algorithm(value)))
        elif name == "na":
            given += [(name, text) for text in value]
        else:
            given.append((name, (csv_names(value) or None) if isinstance(value, list) else value))
    words = [
        shlex.join(["mvrcg", verb, f"./{file}" if file.startswith("-") and file != "-" else file])
    ]
    for name, value in given:
        option = f"--{name.replace('_', '-')}"
        if value is not None and value is not False:
            words.append(option if value is True else flag(option, str(value)))
    return " ".join(words)

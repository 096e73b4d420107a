"""Naming an option in a message: as a flag on the command line, and as an argument in Python."""

import re
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)
_LISTS = (
    "na",
    "columns",
    "ignore",
    "keep",
    "categorical",
    "ordinal",
    "no_causes",
    "context",
    "around",
)
_OF_KNOWLEDGE = {
    "block": "blocks",
    "no_causes": "no_causes",
    "joint": "joint",
    "context": "context",
}
_IN_PYTHON = {"bootstrap": "resamples", "no_past_only": "past_only"}


@contextmanager
def on_command_line() -> Iterator[None]:
    token = _ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)


def option(name: str, *values: Any) -> str:
    """The option `name`, with these values if there are any, as this user would write it."""
    if _ON_COMMAND_LINE.get():
        return _as_flag(name, values)
    text = ""
    if values:
        text = repr(list(values) if name in _LISTS else values[0])
    if name in _OF_KNOWLEDGE:
        return f"knowledge=Knowledge({_OF_KNOWLEDGE[name]}={text or '...'})"
    return f"{_IN_PYTHON.get(name, name)}={text or '...'}"


def either(name: str, *values: Any) -> str:
    """For an error, which may be shown far from where it arose: the argument, and its flag too."""
    if _ON_COMMAND_LINE.get():
        return _as_flag(name, values)
    return f"{option(name, *values)} ({_as_flag(name, values)})"


def _as_flag(name: str, values: tuple[Any, ...]) -> str:
    dashed = f"--{name.replace('_', '-')}"
    if not values or values[0] is True:
        return dashed
    if name == "na":
        return shlex.join(f"--na={value}" for value in values)
    return flag(dashed, csv_names(values) if name in _LISTS else str(values[0]))


def csv_names(names: Iterable[Any]) -> str:
    """Between commas. One that could be taken for a separator or an edge goes in double quotes."""
    texts = (str(name) for name in names)
    return ",".join(
        '"' + t.replace('"', '""') + '"' if re.search(r'[,"\n]|--|->|<-', t) else t for t in texts
    )


def flag(dashed: str, value: str) -> str:
    """An option as it must be typed."""
    return shlex.join([f"{dashed}={value}"] if value.startswith("-") else [dashed, value])

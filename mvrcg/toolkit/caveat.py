"""A warning as a record. Users read its text, and the program only its kind and its columns."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from mvrcg.paper.names import Name


class About(Enum):
    """What a warning casts doubt on, which decides the effects that repeat it."""

    ROWS = auto()  # how the rows were sampled, and so every effect
    VALUES = auto()  # the values in its columns, and so the effects that use one of them
    GRAPH = auto()  # the learned graph, and so the effects that rely on it
    ORDER = auto()  # the declared order of its two columns, of which the earlier comes first
    OPTIONS = auto()  # how the run was set up; no effect repeats it


class Caveat(NamedTuple):
    kind: About
    columns: tuple[Name, ...]  # all of them, even where the text names only the first few
    text: str


def on_rows(text: str, *columns: Name) -> Caveat:
    return Caveat(About.ROWS, columns, text)


def on_values(text: str, *columns: Name) -> Caveat:
    return Caveat(About.VALUES, columns, text)


def on_graph(text: str, *columns: Name) -> Caveat:
    return Caveat(About.GRAPH, columns, text)


def on_options(text: str, *columns: Name) -> Caveat:
    return Caveat(About.OPTIONS, columns, text)


def texts_of(caveats: Iterable[Caveat]) -> list[str]:
    return [caveat.text for caveat in caveats]

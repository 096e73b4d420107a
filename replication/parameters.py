"""Notebook parameters as papermill hands them over."""

from typing import Any

from mvrcg.paper.errors import InputError


def as_lists(*values: Any) -> list[list[Any]]:
    """`-p n 500,1000` arrives as text and `-p n 500` as a number, where a list is meant."""
    return [_as_list(value) for value in values]


def _as_list(value: Any) -> list[Any]:
    if not isinstance(value, str):
        return list(value) if isinstance(value, list | tuple) else [value]
    try:
        return [_number(text) for text in value.strip("[]").replace(",", " ").split()]
    except ValueError:
        raise InputError(f"expected numbers between commas, not {value!r}") from None


def _number(text: str) -> float:
    return int(text) if text.lstrip("+-").isdecimal() else float(text)

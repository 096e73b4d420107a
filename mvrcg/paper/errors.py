"""The package's errors and its warning."""

from numbers import Integral
from typing import Any


class InputError(ValueError):
    """The data, a file or an option cannot be used. The message names the cause.

    Examples
    --------
    >>> mvrcg.WeightLaw(2, 1)
    Traceback (most recent call last):
    mvrcg.paper.errors.InputError: weights need 0 <= low <= high, not 2 and 1
    """


class WorkLimitError(InputError):
    """The search would need more tests than `max_tests` allows.

    Examples
    --------
    >>> mvrcg.learn(mvrcg.Scripted("abcd"), max_tests=1)
    Traceback (most recent call last):
    mvrcg.paper.errors.WorkLimitError: 'a' has 3 neighbours, ...
    """


class MvrcgWarning(UserWarning):
    """A result stands, but with a caveat that its reader should know.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=mvrcg.MvrcgWarning):
    ...     result = mvrcg.learn(mvrcg.Scripted("abc"))  # any caveat would now be an error
    """


def check_count(name: str, value: Any, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")

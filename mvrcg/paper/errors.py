"""The package's errors and its warning."""


class InputError(ValueError):
    """The data, a file or an option cannot be used. The message names the cause."""


class WorkLimitError(InputError):
    """The search would need more tests than `max_tests` allows."""


class MvrcgWarning(UserWarning):
    """A result stands, but with a caveat that its reader should know."""

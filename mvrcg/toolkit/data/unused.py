"""Why a column was set aside, and what would make use of it."""

from enum import Enum, auto
from typing import NamedTuple

from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name
from mvrcg.toolkit.options import option


class Fault(Enum):
    CONSTANT = auto()
    CONSTANT_IN_GROUPS = auto()
    REPEATS_OTHERS = auto()  # as a copy or a total does
    NAMES_GROUPS = auto()
    MANY_LEVELS = auto()
    DATES = auto()
    OTHER = auto()


class Unused(NamedTuple):
    why: str  # it completes the sentence "The column ..."
    fault: Fault = Fault.OTHER
    sources: tuple[Name, ...] = ()  # the columns that determine it

    @property
    def is_redundant(self) -> bool:
        """Whether a regression loses nothing without it."""
        return self.fault in (Fault.CONSTANT, Fault.REPEATS_OTHERS)

    def remedy(self, name: Name, keepable: bool = False) -> str:
        if keepable:
            return f"Name it in {option('keep')}"
        if self.fault in (Fault.NAMES_GROUPS, Fault.MANY_LEVELS):
            return f"Merge its levels in the table, or adjust for it with {option('group', name)}"
        if self.fault == Fault.REPEATS_OTHERS:
            return f"Leave out what it repeats with {option('ignore')}"
        return "Correct it in the table, or do without it"

    def error(self, name: Name, keepable: bool = False) -> InputError:
        return InputError(
            f"{name!r} was set aside, as it {self.why}. {self.remedy(name, keepable)}"
        )


CONSTANT = Unused("is constant", Fault.CONSTANT)
CONSTANT_IN_GROUPS = Unused("is constant within each group", Fault.CONSTANT_IN_GROUPS)
NAMES_GROUPS = Unused("identifies groups of rows", Fault.NAMES_GROUPS)
DATES = Unused("holds dates", Fault.DATES)

"""The options of `analyse`, sorted by what they are for and checked before any work."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from mvrcg.paper.errors import InputError, check_count
from mvrcg.paper.names import Name, as_list
from mvrcg.paper.variants import Algorithm
from mvrcg.toolkit.analysis.design_columns import DesignColumns
from mvrcg.toolkit.graphs.knowledge import Knowledge
from mvrcg.toolkit.independence.choice import check_missing, check_test
from mvrcg.toolkit.independence.rowwise import UserTest
from mvrcg.toolkit.learners.settings import Settings
from mvrcg.toolkit.parallel import Runner
from mvrcg.toolkit.reading.body import Form
from mvrcg.toolkit.reading.variables import COLUMN_OPTIONS, ColumnOptions


@dataclass(frozen=True)
class Request:
    form: Form
    columns: ColumnOptions
    design: DesignColumns
    runner: Runner
    algorithm: str | Algorithm | None = None
    alpha: float = 0.01
    test: str | UserTest | None = None
    missing: str | None = None
    knowledge: Knowledge | None = None
    past_only: bool = True
    max_depth: int | None = None
    max_tests: int | None = None
    threads: int | None = None
    resamples: int | None = 0
    seed: int = 0
    probabilities: bool = True
    codebook: Any = None
    effects: Sequence[Sequence[Any]] = ()

    @classmethod
    def of(cls, **options: Any) -> "Request":
        """From the keywords of `analyse`."""

        def take(names: Any) -> dict[str, Any]:
            return {name: options.pop(name) for name in names if name in options}

        form, columns = split_options(take([*asdict(Form()), *COLUMN_OPTIONS]))
        design = DesignColumns(**take(DesignColumns._fields))
        runner = Runner(progress=options.pop("progress", None), **take(["workers", "scheduler"]))
        return cls(form, columns, design, runner, **options)

    def __post_init__(self) -> None:
        Settings(self.algorithm or "lmpc", self.alpha, None, self.max_depth, self.max_tests)
        check_test(self.test or "auto")
        check_missing(self.missing or "error")
        for name, least in (("threads", 1), ("resamples", 0), ("seed", 0)):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), least)
        for effect in self.effects:
            if isinstance(effect, str) or len(effect) not in (2, 3):
                raise InputError(f"effects must be pairs (cause, outcome), but has {effect!r}")

    @property
    def in_effects(self) -> list[Name]:
        return [name for effect in self.effects for name in effect[:2]]


def split_options(reading: Mapping[str, Any]) -> tuple[Form, ColumnOptions]:
    """From the keywords of `read_table`."""
    lists: Any = {k: list(map(str, as_list(v))) for k, v in reading.items() if k in COLUMN_OPTIONS}
    return Form(**{k: v for k, v in reading.items() if k not in lists}), ColumnOptions(**lists)


def names_in(knowledge: Any) -> list[Name]:
    """The variables that it mentions, with the blocks in their order."""
    if not isinstance(knowledge, Knowledge):
        return []
    groups = knowledge.no_causes, *knowledge.blocks, knowledge.no_effects
    ends = [edge[k] for edge in (*knowledge.required, *knowledge.forbidden) for k in (0, -1)]
    return list(dict.fromkeys([*(name for group in groups for name in group), *ends]))

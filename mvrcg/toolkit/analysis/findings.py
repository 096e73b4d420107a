"""What `analyse` found, and all that it did on the way."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import pandas as pd

from mvrcg.paper.names import Name, counted
from mvrcg.toolkit.analysis.edges import EdgeEstimate, edge_estimates
from mvrcg.toolkit.analysis.plan import Choice
from mvrcg.toolkit.fitting.fit import Fit
from mvrcg.toolkit.learning.result import Result, named_pair
from mvrcg.toolkit.learning.stability import Stability
from mvrcg.toolkit.reading.table import Table


@dataclass(frozen=True, repr=False, eq=False)
class Findings(Result):
    """The contents of an `Analysis`, which documents them. The report is made from these."""

    table: Table = field(default_factory=lambda: Table(pd.DataFrame(), ()))
    kinds: dict[Name, str] = field(default_factory=dict)
    set_aside: dict[Name, str] = field(default_factory=dict)
    choices: tuple[Choice, ...] = ()
    fit: Fit | None = None
    adequacy: str = ""
    weights: dict[tuple[Name, Name], float] = field(default_factory=dict)
    stability: Stability | None = None
    command: str = ""
    _sample: Any = None
    _keepable: frozenset[Name] = frozenset()

    def edge_table(self, stability: Stability | None = None) -> pd.DataFrame:
        """That of a `Result`, with this bootstrap's frequencies.

        It leads with each edge's `estimate` in the data's own units, the ends `low` and `high` of
        its 95% interval, its `meaning`, whether it is `curved`, and its standardised `weight`.
        """
        table = (
            super().edge_table(stability or self.stability).drop(columns="curved", errors="ignore")
        )
        pairs = [named_pair(u, v) for u, _, v in self.graph.edges]
        estimates = pd.DataFrame(
            [self._estimates[pair] for pair in pairs], columns=EdgeEstimate._fields
        )
        estimates["weight"] = [self.weights.get(pair, float("nan")) for pair in pairs]
        return pd.concat([table.iloc[:, :3], estimates, table.iloc[:, 3:]], axis=1)

    @cached_property
    def _estimates(self) -> dict[tuple[Name, Name], EdgeEstimate]:
        return edge_estimates(self, self._sample, self.fit)

    @property
    def _signs(self) -> dict[tuple[Name, Name], float]:
        """The weights of those edges that have a sign."""
        signed = self.fit.edges["estimate"].notna() if self.fit else ()
        return dict(compress(self.weights.items(), signed))

    def _remarks(self) -> list[str]:
        return [note for note in (self.adequacy, *self.notes()) if note not in self.warnings]

    def account(self) -> list[str]:
        """All that the command says beside the graph."""
        return [
            str(self.table),
            *self.table.notes,
            *(
                f"Set aside {name!r}, which {why}." + " [--keep]" * (name in self._keepable)
                for name, why in self.set_aside.items()
            ),
            *map(str, self.choices),
            f"Found {counted(len(self.graph.edges), 'edge')}.",
            *self._remarks(),
            *(f"Warning: {warning}" for warning in self.warnings),
        ]

    def __str__(self) -> str:
        return "\n".join([*self.account(), str(self.graph)])

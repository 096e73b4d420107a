"""What `analyse` found, and all that it did on the way."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from mvrcg.paper.errors import InputError
from mvrcg.paper.names import Name, counted
from mvrcg.toolkit.analysis.plan import Choice
from mvrcg.toolkit.data.variable import Variable
from mvrcg.toolkit.effects.coefficients import Coefficient, of_edges, on_the_past
from mvrcg.toolkit.effects.effect import Effect
from mvrcg.toolkit.effects.effects import Study
from mvrcg.toolkit.effects.wording import EdgeEstimate, edge_estimate
from mvrcg.toolkit.graph_fit.fit import Fit
from mvrcg.toolkit.graphs.knowledge import Knowledge
from mvrcg.toolkit.learners.result import NamedPair, Result, named_pair
from mvrcg.toolkit.learners.stability import Stability
from mvrcg.toolkit.options import either, option
from mvrcg.toolkit.reading.table import Table, no_rows_saved

_MOST_IN_BLOCKS = 60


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
    codebook: pd.DataFrame = field(default_factory=pd.DataFrame)
    effects: tuple[Effect, ...] = ()
    _variables: dict[Name, Variable] = field(default_factory=dict)
    _keepable: frozenset[Name] = frozenset()
    _design: dict[str, str] = field(default_factory=dict)  # what each of its options did
    _misfit: str = ""  # the grade of `adequacy`
    _rows_kept: Study | None = None  # an analysis that was loaded has none; see `_study`

    @property
    def _study(self) -> Study:
        if self._rows_kept is None:
            raise no_rows_saved()
        return self._rows_kept

    def edge_table(self, stability: Stability | None = None) -> pd.DataFrame:
        """That of a `Result`, with this bootstrap's frequencies.

        It leads with each edge's `estimate` in the data's own units, the ends `low` and `high` of
        its 95% interval, its `meaning`, whether it is `curved`, and its standardised `weight`. For
        a bidirected edge the estimate is the correlation of the residuals, and not their covariance
        as in `fit.edges`.
        """
        table = super().edge_table(stability or self.stability)
        table = table.drop(columns="curved", errors="ignore")
        pairs = [named_pair(u, v) for u, _, v in self.graph.edges]
        rows = [self._estimates.get(pair, EdgeEstimate()) for pair in pairs]
        estimates = pd.DataFrame(rows, columns=EdgeEstimate._fields)
        estimates["weight"] = [self.weights.get(pair, float("nan")) for pair in pairs]
        return pd.concat([table.iloc[:, :3], estimates, table.iloc[:, 3:]], axis=1)

    @cached_property
    def _coefficients(self) -> list[Coefficient]:
        return of_edges(self, self._study.data)

    @cached_property
    def _regressions(self) -> list[Coefficient]:
        """Of each response on its past. Without blocks, or with very many terms, there are none."""
        known = self.knowledge or Knowledge()
        blocks = known.blocks
        if known.context and not blocks:
            blocks = [[v for v in self.graph.nodes if v not in known.context]]
        if not 0 < sum(map(len, blocks)) <= _MOST_IN_BLOCKS:
            return []
        return on_the_past(known.context, blocks, self._study.data)

    def coefficients(self, full: bool = False) -> pd.DataFrame:
        """A tidy table with a row for each edge and level, in the data's own units.

        An arrow has a regression coefficient, for one unit of `from` or for its `level` against
        the `reference`. If `to` has levels, the response is the probability of `to_level`. A
        bidirected edge has a correlation of residuals. `low` and `high` end a 95% interval.

        Only edges that were found get a row, so the intervals of weak ones are too far from zero.
        With `full`, each variable is regressed on all the earlier blocks, and they are not.
        """
        if full and not self._regressions:
            raise InputError(
                f"the full regressions need blocks, of at most {_MOST_IN_BLOCKS} variables in all: "
                f"give them with {either('block')}"
            )
        rows = [
            (u, kind, v, level, self._variables[u].reference if level else "", to_level, *found, n)
            for u, kind, v, level, to_level, found, n in (
                self._regressions if full else self._coefficients
            )
        ]
        header = ["from", "edge", "to", "level", "reference", "to_level", "estimate", "low", "high"]
        return pd.DataFrame(rows, columns=[*header, "n"])

    @cached_property
    def _estimates(self) -> dict[NamedPair, EdgeEstimate]:
        by_edge = defaultdict(list)
        for row in self._coefficients:
            by_edge[row.tail, row.head].append(row)
        return {
            named_pair(u, v): edge_estimate(
                rows, self._variables[u], self._variables[v], (u, v) in self.curved
            )
            for (u, v), rows in by_edge.items()
        }

    @property
    def _signs(self) -> dict[NamedPair, float]:
        """The weights of the edges that one number describes, where that has the same sign."""
        if not self.fit:
            return {}
        estimates = ((pair, self._estimates[pair].estimate) for pair in self.weights)
        return {pair: self.weights[pair] for pair, x in estimates if x * self.weights[pair] > 0}

    @property
    def _captions(self) -> dict[Name, str]:
        """For the picture. A binary variable says which level the signs of its edges are for."""
        signed = {name for pair in self._signs for name in pair}
        return {k: v.caption if k in signed else v.label for k, v in self._variables.items()}

    def _label(self, name: Name) -> str:
        return self._variables[name].label if name in self._variables else str(name)

    def _remarks(self) -> list[str]:
        return [
            note for note in (self.adequacy, *self.notes()) if note and note not in self.warnings
        ]

    def account(self) -> list[str]:
        """All that the command says beside the graph."""
        lines = [str(self.table), *self.table.notes]
        for name, why in self.set_aside.items():
            how = f" [{option('keep')}]" if name in self._keepable else ""
            if name in self._variables:
                how = " Its effects can still be estimated."
            lines.append(f"Set aside {name!r}, which {why}.{how}")
        of_effects = {warning for effect in self.effects for warning in effect.warnings}
        return [
            *lines,
            *map(str, self.choices),
            f"Found {counted(len(self.graph.edges), 'edge')}.",
            *self._remarks(),
            *(f"Warning: {warning}" for warning in self.warnings if warning not in of_effects),
            *map(str, self.effects),
        ]

    def __str__(self) -> str:
        return "\n".join([*self.account(), str(self.graph)])

"""Labels that are one level, spelt in several ways."""

import re
from unicodedata import normalize

import pandas as pd

from mvrcg.paper.names import listed

_GENOTYPE = re.compile(r"(?i)(([a-z])[/ ]?\2)+")  # AA, Aa and aa differ only in case, and do differ


def with_one_spelling(column: pd.Series, notes: list[str]) -> pd.Series:
    """Levels that differ only in case, spaces or accents' coding take the commonest spelling."""
    counts = column.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    usual: dict[str, str] = {}
    renamed = {
        level: usual.setdefault(" ".join(normalize("NFD", level).casefold().split()), level)
        for level in counts.index
        if isinstance(level, str) and not _GENOTYPE.fullmatch(level)
    }
    if not (changed := {old: new for old, new in renamed.items() if old != new}):
        return column
    shown = listed(dict.fromkeys(changed.values()), 4)
    notes.append(f"In {column.name!r}, other cases or spacings of {shown} were taken as the same.")
    levels = [level for level in column.cat.categories if level not in changed]
    kind = pd.CategoricalDtype(levels, column.cat.ordered)
    return column.astype(object).replace(changed).astype(kind)


def remark_on_initials(name: object, column: pd.Series) -> str | None:
    """For a level such as M beside Male. Only the table's owner knows whether they are the same."""
    levels = [level for level in column.cat.categories[:50] if isinstance(level, str)]
    pairs = [
        f"{short!r} beside {full!r}"
        for short in levels
        for full in levels
        if len(short.rstrip(".")) == 1 and full.isalpha() and not (full.isupper() and len(full) < 3)
        if len(full) > 1 and full[0].casefold() == short[0].casefold()
    ]
    text = "If they mean the same, give them one spelling: now they count as different levels."
    return f"{name!r} has {', and '.join(pairs[:3])}. {text}" if pairs else None

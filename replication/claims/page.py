"""Verdicts as text to read. A table would squeeze their sentences into a narrow column."""

import pandas as pd


def as_markdown(judged: pd.DataFrame) -> str:
    entries = []
    for row in judged.to_dict("records"):
        seeds = f" All of it holds on {row['seeds']} seeds taken alone." if row["seeds"] else ""
        correction = f" ({row['correction']})" if row["correction"] else ""
        evidence = row["evidence"].replace("<", "&lt;")
        entries.append(
            f"**{row['claim']}. {row['source']}: {row['statement']}.** "
            f"*{row['verdict'].capitalize()}{correction}.*{seeds}\n\n> {evidence}"
        )
    return "\n\n".join(entries)

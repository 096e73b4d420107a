"""`mvrcg analyse`."""

import argparse
import warnings
from pathlib import Path

from mvrcg.paper.errors import InputError, MvrcgWarning
from mvrcg.toolkit.analysis.analyse import analyse
from mvrcg.toolkit.cli import output
from mvrcg.toolkit.cli.options import Options
from mvrcg.toolkit.fitting.fit import Fit


def run(chosen: argparse.Namespace) -> None:
    options = Options.of(chosen)
    output.check(chosen)
    keywords = options.for_analyse()
    if not chosen.report:
        keywords["resamples"] = chosen.bootstrap or 0
    with warnings.catch_warnings(action="ignore", category=MvrcgWarning):  # see the account
        analysis = analyse(chosen.file, **keywords)
    for line in analysis.account():
        output.say(line)
    effects = [analysis.effect(*pair) for pair in chosen.effect]
    for effect in effects:
        output.say(effect)

    def fit() -> Fit:
        if analysis.fit is None:
            raise InputError(
                "this graph has no fit, as with too few rows for its edges: try --format table"
            )
        return analysis.fit

    output.write(chosen, analysis, analysis.stability, fit)
    if chosen.report:
        analysis.report(
            chosen.report, **options.drawing, effects=effects, title=Path(chosen.file).name
        )
        output.say(f"Wrote {chosen.report}")

"""A paragraph on the methods of one analysis, and its references."""

import math
import re

from mvrcg.paper.names import counted
from mvrcg.toolkit.analysis.findings import Findings
from mvrcg.toolkit.effects.effect import Effect
from mvrcg.toolkit.effects.regression import errors_in_words
from mvrcg.toolkit.learners.result import REFINED
from mvrcg.version import __version__

_REFERENCES = {
    "Bell and McCaffrey 2002": "Bias reduction in standard errors for linear regression with "
    "multi-stage samples. Survey Methodology 28, 169-181.",
    "Belloni, Chernozhukov and Hansen 2014": "Inference on treatment effects after selection among "
    "high-dimensional controls. Review of Economic Studies 81, 608-650.",
    "Cinelli and Hazlett 2020": "Making sense of sensitivity: extending omitted variable bias. "
    "Journal of the Royal Statistical Society B 82, 39-67.",
    "Cox and Wermuth 1996": "Multivariate Dependencies. Chapman and Hall.",
    "Hernán and Robins 2020": "Causal Inference: What If. Chapman and Hall/CRC.",
    "Javidian, Valtorta and Jamshidi 2019": "Order-independent structure learning of multivariate "
    "regression chain graphs. Scalable Uncertainty Management, 324-338.",
    "MacKinnon, Nielsen and Webb 2023": "Fast and reliable jackknife and bootstrap methods for "
    "cluster-robust inference. Journal of Applied Econometrics 38, 671-694.",
    "van Buuren 2018": "Flexible Imputation of Missing Data, second edition. Chapman and Hall/CRC.",
}
_TESTS = {
    "fisherz": "Fisher's z test",
    "rank": "Fisher's z test on normal scores",
    "g2": "G² tests",
}


def methods_of(analysis: Findings) -> list[str]:
    """The paragraph, and then a line for each work that it cites."""
    variables = counted(len(analysis.graph.nodes), "variable")
    sentences = [
        f"We learned a multivariate regression chain graph (Cox and Wermuth 1996) on {variables} "
        f"and {analysis.n or 0:,} observations with mvrcg {__version__}, {_learner(analysis)}."
    ]
    if (known := analysis.knowledge) and known.context:
        context = ", ".join(map(analysis._label, known.context))
        sentences.append(f"These variables came first, and were taken as given: {context}.")
    if known and known.blocks:
        blocks = "; ".join(
            ", ".join(map(analysis._label, block)) for block in known.blocks if block
        )
        sentences.append(
            f"The order of the variables was fixed beforehand, earliest first: {blocks}."
        )
        if known.joint:
            sentences.append("The variables of one block were taken as joint responses.")
    if analysis._design:
        sentences.append(f"The design was allowed for: {'; '.join(analysis._design.values())}.")
    for choice in analysis.choices:
        if choice.option == "--missing":
            sentences.append(f"There were {choice.chosen}.")
    if analysis._scale:
        sentences += analysis._scale.sentences(analysis.n or 0)
    if analysis._posterior:
        sentences.append(
            f"The posterior probabilities of the edges come from {analysis._posterior.draws:,} "
            "graphs, drawn by independent Markov chains."
        )
    if analysis._misfit:
        sentences.append(
            f"The graph fits {analysis._misfit}, by tests of the independences that it states."
        )
    if analysis.stability:
        sentences.append(f"Stability was judged by {analysis.stability.runs} bootstrap samples.")
    errors = errors_in_words("group" in analysis._design, bool(analysis.table.n))
    sentences.append(f"The 95% intervals of the edges' coefficients use {errors}.")
    sentences += [_effect(analysis, effect) for effect in analysis.effects if effect.method]
    text = " ".join(sentences)
    cited = (key for key in _REFERENCES if f"({key})" in text)
    return [text, *(re.sub(r"\d{4}$", r"(\g<0>).", key) + f" {_REFERENCES[key]}" for key in cited)]


def _learner(analysis: Findings) -> str:
    # An analysis that an earlier release saved may have probabilities that its graph ignores.
    if (posterior := analysis._posterior) and posterior.is_summed_up_by(analysis.graph):
        return "as the edges whose posterior probability is over one half"
    if analysis.algorithm == REFINED:
        return "by a search for the best penalised likelihood"
    test = _TESTS.get(analysis.test, "tests suited to the kinds of variable")
    credit = "(Javidian, Valtorta and Jamshidi 2019)"
    algorithm = f"the PC-like algorithm {analysis.algorithm} {credit}"
    if analysis.algorithm == "tmpc":
        algorithm = (
            f"tmpc, which is this package's variant of the PC-like algorithm lmpc {credit} that "
            "calls a tied vote a collider,"
        )
    return f"by {algorithm} with {test} at the level {analysis.alpha:g}"


def _effect(analysis: Findings, effect: Effect) -> str:
    cause, outcome = map(analysis._label, (effect.cause, effect.outcome))
    others = ", ".join(map(analysis._label, effect.adjusted_for))
    adjusted = f"adjusted for {others}" if others else "without adjustment"
    if effect._is_averaged:
        adjusted = "averaged over the adjustments that the sampled graphs ask for"
    text = (
        f"The effect of {cause} on {outcome} was estimated on {effect.rows:,} rows by "
        f"standardisation (Hernán and Robins 2020), from {effect.method}, "
        f"{adjusted}."
    )
    if effect.selected:
        text += (
            " Not every term could be fitted, so they were chosen by double selection (Belloni, "
            "Chernozhukov and Hansen 2014)."
        )
    if effect.complete_rows < effect.rows:
        times = f"{effect.imputations} times" if effect.imputations else "repeatedly"
        text += (
            f" In {effect.rows - effect.complete_rows:,} of the rows, values were imputed {times} "
            "by chained equations (van Buuren 2018), assuming that they were missing at random."
        )
    if effect.standard_errors:
        text += f" Its interval uses {effect.standard_errors}."
    if effect.low * effect.high > 0 and not math.isnan(effect.robustness):
        text += (
            " Its robustness value (Cinelli and Hazlett 2020) shows what a hidden cause could do."
        )
    return text

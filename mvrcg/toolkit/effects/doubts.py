"""How far an adjusted effect can be trusted: the overlap of its levels, and a hidden cause."""

import numpy as np

from mvrcg.fast.native import Floats
from mvrcg.paper.names import Name
from mvrcg.toolkit.data.design import Design
from mvrcg.toolkit.effects.covariates import Model, varies_within
from mvrcg.toolkit.effects.regression import LOGISTIC, NotEstimable, Regression

# A row has hardly any chance of a level if its odds are under this share of the usual odds. Too
# many rows are so if they are over that share of all.
_HARDLY_ANY, _TOO_MANY = 0.02, 0.1
_DETERMINED = 0.95  # the share of a continuous cause's variance that the covariates explain


def _covariates(model: Model) -> Floats:
    blocks = model.blocks(model.covariates(), model.data.values, None)
    x = np.hstack([np.empty((len(model.data.values), 0)), *blocks])
    return np.hstack([x - x.mean(axis=0), np.ones((len(x), 1))])


def lack_of_overlap(model: Model) -> list[str]:
    data, x = model.data, _covariates(model)
    variable, codes, weights = data[model.cause], data.codes(model.cause), data.design.weights
    risk = "The effect then rests on the form of the model, and its interval may be too narrow."
    if not model.by_level:
        values = data.numbers(model.cause)
        left = weights @ Regression(values, x, data.design).residuals ** 2
        if left < (1 - _DETERMINED) * weights.sum() * np.cov(values, aweights=weights, ddof=0):
            return [f"The covariates nearly determine {model.cause!r}. {risk}"]
        return []
    for code, level in enumerate(variable.levels):
        has = (codes == code) * 1.0
        usual = np.average(has, weights=weights)
        log_odds = x @ Regression(has, x, data.design, LOGISTIC, firth=True).coefficients
        share = np.average(log_odds < np.log(_HARDLY_ANY * usual / (1 - usual)), weights=weights)
        if share > _TOO_MANY:
            return [
                f"The levels of {model.cause!r} hardly overlap: given their covariates, "
                f"{share:.0%} of the rows had almost no chance of the level {level}. {risk}"
            ]
    return []


def robustness_value(model: Model, outcome: Name, level: str) -> float:
    """The share of the residual variance, of both the cause and the outcome, that a hidden cause
    must explain to bring a linear estimate to zero (Cinelli and Hazlett 2020)."""
    data, design = model.data, model.data.design
    own = data.indicators(model.cause) if level else data.numbers(model.cause)[:, None]
    place = data[model.cause].compared.index(level) if level else 0
    columns = np.column_stack([data.numbers(outcome), own, _covariates(model)[:, :-1]])
    if not varies_within(data.codes(model.cause), design):
        design = Design(design.counts, design.sampling, np.zeros_like(design.groups))
    y, x = np.split(design.centred(columns), [1], axis=1)
    fit = Regression(y[:, 0], x, design)
    try:
        variances, _ = fit.variances(np.eye(x.shape[1])[[place]], classical=True)
    except NotEstimable:
        return np.nan
    f2 = fit.coefficients[place] ** 2 / (variances[0] * fit.df)  # Cohen's partial f, squared
    return float((np.sqrt(f2 * f2 + 4 * f2) - f2) / 2)

"""Regression by the sweep operator, on a symmetric matrix whose last index in use is d."""

from mvrcg.fast.native import Floats, lean_kernel


@lean_kernel
def eliminate(gram: Floats, d: int, r: int, keep: bool) -> None:
    """Sweep regressor r in or, unless `keep`, take it out for good and leave zeros.

    The products are formed so that the matrix stays symmetric to the last bit. Over many sweeps an
    asymmetry would grow without bound.
    """
    inverse = 1 / gram[r, r]
    for a in range(d + 1):
        if a != r:
            covariance = gram[a, r]
            for b in range(d + 1):
                gram[a, b] -= (covariance * gram[r, b]) * inverse
            gram[a, r] = covariance * inverse * keep
    for b in range(d + 1):
        gram[r, b] = gram[b, r]
    gram[r, r] = -inverse * keep


@lean_kernel
def regress(gram: Floats, d: int, singular: float) -> bool:
    """Column d becomes the coefficients and the residual variance, and the rest minus the inverse.

    Returns whether the regression exists.
    """
    for r in range(d + 1):
        if not gram[r, r] > singular:
            return False
        if r < d:
            eliminate(gram, d, r, True)
    return True

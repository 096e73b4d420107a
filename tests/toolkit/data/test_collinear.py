import numpy as np

from mvrcg.toolkit.data.collinear import rounding_shares


def test_each_column_gets_the_noise_of_its_own_rounding():
    x = np.random.default_rng(0).normal(0, 10, 200)
    late = np.append(x[:100].round(), x[100:])  # only its first rows are rounded
    holed = np.where(np.arange(200) % 5, x.round(2), np.nan)
    columns = np.column_stack([x.round(), x.round(1), holed, x, late, x > 0])
    units = np.array([1, 0.1, 0.01, 0, 0, 0])
    assert np.allclose(rounding_shares(columns), units**2 / 12 / np.nanvar(columns, axis=0), atol=0)

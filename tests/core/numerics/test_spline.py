"""The spline is scipy's."""

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from stockpoint._numerics.spline import monotone_spline


@pytest.mark.parametrize("points", [2, 3, 4, 30])
def test_the_spline_is_scipys_on_falling_flat_and_turning_points(points):
    for seed in range(50):
        rng = np.random.default_rng(seed)
        x, y = np.cumsum(rng.exponential(size=points)), np.cumsum(rng.normal(-1, 2, points).round())
        at = np.append(x, rng.uniform(x[0], x[-1], 40))
        np.testing.assert_allclose(monotone_spline(x, y, at), PchipInterpolator(x, y)(at), atol=1e-11)

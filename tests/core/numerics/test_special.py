"""What stands in for scipy on small problems gives what scipy gives."""

import numpy as np
import pytest
import scipy.special

from stockpoint._numerics import special


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("ndtr", [*np.linspace(-30, 10, 201), np.inf, -np.inf, np.nan]),
        ("ndtri", [*np.logspace(-300, 0, 100), *np.linspace(0, 1, 101), 1 - 1e-15, 2, np.nan]),
    ],
)
def test_the_normal_curve_is_scipys(name, points):
    ours, theirs = getattr(special, name), getattr(scipy.special, name)
    grid = np.reshape(points[:200], (2, 100))
    np.testing.assert_allclose([ours(point) for point in points], theirs(points), rtol=1e-12)
    np.testing.assert_allclose(ours(grid), theirs(grid), rtol=1e-12, strict=True)


def test_long_arrays_agree_with_scipy_too(monkeypatch):
    monkeypatch.setattr(special, "_worth_scipy", lambda points: False)
    z = np.random.default_rng(0).normal(0, 4, (40, 50)).T
    few_levels = scipy.special.ndtr(z.round())
    z[0, :3] = np.nan, np.inf, -np.inf
    for points in (z, z.round()):
        np.testing.assert_allclose(special.ndtr(points), scipy.special.ndtr(points), rtol=1e-12, strict=True)
    for chances in (few_levels, scipy.special.ndtr(z)):
        np.testing.assert_allclose(special.ndtri(chances), scipy.special.ndtri(chances), rtol=1e-12, strict=True)


def test_the_poisson_distribution_is_scipys():
    counts, means = np.arange(61)[:, None], np.append(0, np.logspace(-9, np.log10(60), 40))
    np.testing.assert_allclose(special.pdtr(counts, means), scipy.special.pdtr(counts, means), rtol=1e-12, strict=True)
    for count, mean in [(2, 1.5), (2.0, 1.5), (700, 650.0), (3, 800.0)]:
        assert special.pdtr(count, mean) == pytest.approx(scipy.special.pdtr(count, mean), rel=1e-12)

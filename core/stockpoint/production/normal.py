"""Normal demand against a quantity in hand. A deviation of zero is certain demand."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from stockpoint._numerics.arrays import Floats
from stockpoint._numerics.losses import normal_loss
from stockpoint._numerics.special import ndtr, ndtri
from stockpoint.production.records import Demand

_FAR = 40.0
"""Deviations beyond which the normal tail is zero in floating point."""
ROUNDING = 1e-9
"""The share of a quantity that may be missing from it through rounding alone."""


def deviations(mean: ArrayLike, std_dev: ArrayLike, quantity: ArrayLike) -> Floats:
    """How many deviations `quantity` is above the mean, kept finite."""
    excess, spread = np.subtract(quantity, mean, dtype=float), np.asarray(std_dev)
    if np.count_nonzero(spread) < spread.size:
        certain = np.where(excess >= -ROUNDING * np.asarray(mean), _FAR, -_FAR)
        excess, spread = np.where(spread > 0, excess, certain), np.where(spread > 0, spread, 1.0)
    return np.minimum(np.maximum(excess, -_FAR * spread), _FAR * spread) / spread


def chance_above(mean: ArrayLike, std_dev: ArrayLike, quantity: ArrayLike) -> Floats:
    """The chance that demand exceeds `quantity`."""
    return ndtr(-deviations(mean, std_dev, quantity))


def expected_above(mean: ArrayLike, std_dev: ArrayLike, quantity: ArrayLike) -> Floats:
    """The expected demand in excess of `quantity`."""
    z = np.abs(deviations(mean, std_dev, quantity))
    return np.maximum(np.subtract(mean, quantity), 0.0) + np.asarray(std_dev) * normal_loss(z)


def cover(demand: Demand, chance: float) -> float:
    """The least quantity that meets all of demand with that chance: the paper's deterministic chance constraint."""
    return max(0.0, demand.mean + demand.std_dev * float(ndtri(chance)))

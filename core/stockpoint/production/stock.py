"""The distribution of closing stock: the Inventory Control section of Gupta, Maranas and McDonald (2000)."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats
from stockpoint._numerics.losses import normal_density
from stockpoint._numerics.special import ndtr, ndtri
from stockpoint.production import normal


@frozen
class ClosingStock:
    """Stock as a falling function of normal demand.

    `kept` is never shipped. Each of the `spans`, in order, is (the demand at which it starts to ship, its quantity).
    """

    demand_mean: float
    demand_std_dev: float
    kept: float
    spans: tuple[tuple[float, float], ...]

    @property
    def available(self) -> float:
        """The stock before any demand."""
        return self.kept + sum(quantity for _, quantity in self.spans)

    def after(self, demand: ArrayLike) -> Floats:
        """The stock left by each given demand."""
        demand = np.asarray(demand, dtype=float)
        left = np.full(demand.shape, float(self.kept))
        for start, quantity in self.spans:
            left += np.minimum(np.maximum(start + quantity - demand, 0.0), quantity)
        return left

    @cached_property
    def mean(self) -> float:
        if not self.spans:
            return self.kept
        above = normal.expected_above(self.demand_mean, self.demand_std_dev, self._corners())
        return max(self.kept, self.available - float((above[::2] - above[1::2]).sum()))

    @cached_property
    def std_dev(self) -> float:
        """From the second moment about the mean, over stretches of demand where stock is flat and where it falls."""
        if not self.spans or self.demand_std_dev == 0:
            return 0.0
        corners, spread = self._corners(), self.demand_std_dev
        offset = self.after(corners) - self.mean
        z = normal.deviations(self.demand_mean, spread, corners)
        chance = np.diff(np.concatenate([[0.0], ndtr(z), [1.0]]))
        flat = chance[::2] @ np.append(offset[::2], offset[-1]) ** 2
        density = normal_density(z)
        first = density[::2] - density[1::2]
        second = chance[1::2] + (z * density)[::2] - (z * density)[1::2]
        at_mean = offset[::2] + corners[::2] - self.demand_mean
        falling = at_mean**2 @ chance[1::2] - 2 * spread * at_mean @ first + spread**2 * second.sum()
        return math.sqrt(max(0.0, float(flat + falling)))

    @cached_property
    def chance_empty(self) -> float:
        return self.chance_at_most(0.0)

    def chance_at_most(self, level: float) -> float:
        """The distribution function: the chance that closing stock is `level` or less."""
        slack = normal.ROUNDING * self.available
        excess = self.available - level
        if excess <= slack:
            return 1.0
        for start, quantity in self.spans:
            if excess <= quantity + slack:
                needed = start + excess
                if self.demand_std_dev == 0:
                    return float(self.demand_mean >= needed * (1 - normal.ROUNDING))
                return float(normal.chance_above(self.demand_mean, self.demand_std_dev, needed))
            excess -= quantity
        return 0.0

    def chance_below(self, level: float) -> float:
        """The chance that closing stock is less than `level`. Stock often stops exactly at its safety stock."""
        step = 100 * normal.ROUNDING * (self.available + self.demand_mean + level)
        return self.chance_at_most(level - step) if level > step else 0.0

    def quantile(self, chance: float) -> float:
        """The level that closing stock stays at or under with that chance, which is above 0 and below 1."""
        if not 0 < chance < 1:
            raise ValueError("A quantile's chance must be above 0 and below 1.")
        level = float(self.after(self.demand_mean - self.demand_std_dev * ndtri(chance)))
        return level if level > normal.ROUNDING * self.available else 0.0

    def _corners(self) -> Floats:
        return np.array([(start, start + quantity) for start, quantity in self.spans], dtype=float).ravel()

"""Random demand, as a simulation asks for it."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.network.chain import Demands
from stockpoint.placement.records import Distribution
from stockpoint.placement.simulation.rules import COUNTED, LUMPS, NORMAL, PRO_RATA, Timing

POISSON_TOLERANCE = 1e-7
"""Counted demand is Poisson if its variance is within this share of its mean."""


class DemandDraws(Protocol):
    """Demand to try a plan against. A simulation does not know what lies behind it."""

    def draw(self, periods: int, random: np.random.Generator, rows: Ints) -> Floats:
        """A row for each of some `rows` of the problem's demands, and a column for each of some periods in a row."""


@frozen
class SteadyDraws:
    """Each demand from its own distribution, independently of the others and of other periods."""

    demands: Demands

    def draw(self, periods: int, random: np.random.Generator, rows: Ints) -> Floats:
        drawn = np.empty((len(rows), periods))
        for place, row in enumerate(rows.tolist()):
            drawn[place] = self._draw_one(row, periods, random)
        return drawn

    def _draw_one(self, row: int, periods: int, random: np.random.Generator) -> Floats | float:
        demands = self.demands
        shape, mean, std_dev = demands.distribution[row], float(demands.mean[row]), float(demands.std_dev[row])
        if std_dev == 0:
            return mean
        if shape is Distribution.GAMMA:
            return _gamma(mean, std_dev**2, periods, random)
        if shape not in (Distribution.POISSON, Distribution.NEGATIVE_BINOMIAL):
            return random.normal(mean, std_dev, periods)
        # A negative binomial is a Poisson whose rate is gamma.
        size = float(demands.order_size[row])
        orders, variance = mean / size, (std_dev / size) ** 2
        varies = variance - orders > POISSON_TOLERANCE * variance
        rate = _gamma(orders, variance - orders, periods, random) if varies else orders
        return np.asarray(size * random.poisson(rate, periods), float)


def first_parts(
    timing: Timing,
    stages: Ints | int,
    demand: Floats,
    span: Floats | float,
    fraction: Floats | float,
    random: np.random.Generator,
) -> Floats:
    """Draws of how much of the `demand` of each `span` of time comes in the first `fraction` of it.

    The `stages` broadcast against the demand, which must divide in the same way at all of them.
    """
    split, size = np.max(timing.split[stages]), timing.order_size[stages]
    mean, variance = timing.mean[stages], timing.variance[stages]
    if split == PRO_RATA:
        return fraction * demand
    if split == LUMPS:
        return demand * (random.random(demand.shape) < fraction)
    if split == NORMAL:
        std_dev = np.sqrt(fraction * (1 - fraction) * span * variance)
        return fraction * demand + std_dev * random.standard_normal(demand.shape)
    share, spread = fraction, variance - mean * size
    if np.all(spread > POISSON_TOLERANCE * variance):
        shape = span * mean**2 / spread
        share = random.beta(np.maximum(fraction, 1e-9) * shape, (1 - fraction) * shape, demand.shape) * (fraction > 0)
    if split == COUNTED:
        return size * random.binomial(np.round(np.maximum(demand, 0.0) / size).astype(np.int64), share)
    return share * demand


def _gamma(mean: float, variance: float, periods: int, random: np.random.Generator) -> Floats:
    return random.gamma(mean**2 / variance, variance / mean, periods)

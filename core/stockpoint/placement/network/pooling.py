"""The demand that reaches each stage, and the service target that comes with it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.losses import Law
from stockpoint._numerics.special import ndtri
from stockpoint.placement.network.chain import Chain
from stockpoint.placement.network.lots import LotsBelow
from stockpoint.placement.network.spread import spread
from stockpoint.placement.records import Distribution
from stockpoint.solving import Fault, InvalidProblem

_COUNTED = (Distribution.POISSON, Distribution.NEGATIVE_BINOMIAL)
_SLIGHT_SKEW = 0.01
"""Skewed demands with less than this share of a stage's variance say nothing of its tail."""
_LARGE_LUMP, _UNLIKE = 0.4, 1.5
"""A demand's *lump* is its variance over its mean: large from this share of a deviation, unlike from this ratio."""
_TOO_LARGE = 1e100


class PeriodDemand(NamedTuple):
    """For each of some rows, the demand of one period. A span of n periods has n times its mean and its variance.

    Demand that is not steady and independent is given as the steady demand that has the same moments over the span.
    """

    mean: Floats
    std_dev: Floats

    def take(self, rows: Ints | Flags | slice) -> PeriodDemand:
        return PeriodDemand(self.mean[rows], self.std_dev[rows])


@dataclass(frozen=True, eq=False)
class Pooled:
    """By stage: a period's demand, before any review period or lot batches it, and the targets to meet.

    `safety_factor` stands for a service level, and `cycle_factor` for a cycle service level. NaN is no target, and a
    stage that serves several kinds meets them all. Demand that is not `normal` is counted in whole orders of
    `order_size` where that is above 0, and is gamma otherwise. `law_fits` is false where that law only shares the
    mean and variance of a sum of unlike demands. It is also `misshapen` where one of those comes in lumps that are
    large beside the sum's deviation, and unlike that law's own.
    """

    mean: Floats
    std_dev: Floats
    safety_factor: Floats
    cycle_factor: Floats
    fill_rate: Floats
    normal: Flags
    order_size: Floats
    law_fits: Flags
    misshapen: Flags
    lots: LotsBelow

    @cached_property
    def law(self) -> Ints:
        return np.where(self.normal, Law.NORMAL, np.where(self.order_size > 0, Law.COUNTS, Law.GAMMA))

    @cached_property
    def unit(self) -> Floats:
        """What the law of demand counts in."""
        return np.where(self.law == Law.COUNTS, self.order_size, 1.0)

    @cached_property
    def strictest_factor(self) -> Floats:
        """The highest of a stage's targets, as a safety factor."""
        return np.fmax(np.fmax(self.safety_factor, self.cycle_factor), ndtri(self.fill_rate))

    def at(self, stages: Ints) -> PeriodDemand:
        return PeriodDemand(self.mean[stages], self.std_dev[stages])


def pool_demand(chain: Chain) -> Pooled:
    """Pool the outside demands at every stage.

    With w the units of a stage in one unit of a demand, summed over all paths: mean = sum w mu, and variance =
    sum (w sigma)^2. Pooling arc by arc would be wrong where paths rejoin.
    """
    demands = chain.demands
    skewed = np.array([shape is not Distribution.NORMAL for shape in demands.distribution], np.bool_)
    counted = np.array([shape in _COUNTED for shape in demands.distribution], np.bool_)
    live = (demands.mean > 0) | (demands.std_dev > 0)
    deviation = np.where(demands.std_dev > 0, demands.std_dev, demands.mean)  # certain demand moves the others
    (mean, deviations, skews), (variance, skewed_variance), least_size, most_size = spread(
        chain,
        demands.stage[live],
        amounts=np.array([demands.mean, deviation, skewed])[:, live],
        deviations=np.array([demands.std_dev, demands.std_dev * skewed])[:, live],
        size=(demands.order_size * counted)[live],
    )
    if len(huge := np.flatnonzero(~(np.maximum(mean, variance) < _TOO_LARGE))):
        name = chain.names[huge[-1]]
        raise InvalidProblem([Fault(f"The demand that reaches '{name}' is too large. Check the units.", (name,))])

    targets = np.array(
        [
            _pooled_target(chain, demands.safety_factor, is_factor=True),
            _pooled_target(chain, ndtri(demands.cycle_service_level), is_factor=True),
            _pooled_target(chain, demands.fill_rate, is_factor=False),
        ]
    )
    targets[0, np.isnan(targets).all(axis=0)] = 0.0  # no demand reaches the stage
    own = np.array([chain.safety_factor, ndtri(chain.cycle_service_level), chain.fill_rate])
    safety_factor, cycle_factor, fill_rate = np.where(np.isnan(own).all(axis=0), targets, own)
    order_size = np.where(_same(least_size, most_size), most_size, 0.0)
    # A gamma law with more spread than mean has a very long tail, which a sum of mostly normal demand does not have.
    mostly_normal = (variance > mean**2) & (skewed_variance < _SLIGHT_SKEW * variance)
    law_fits = (skews == 0) | (variance == 0) | _same(variance, deviations**2) | _same(variance, mean * order_size)
    misshapen = ~law_fits
    if misshapen.any():
        lumps = np.where(skewed & (demands.mean > 0), demands.std_dev**2 / np.maximum(demands.mean, 1e-300), 0.0)[live]
        none = np.zeros((1, len(lumps)))
        largest = spread(chain, demands.stage[live], amounts=none, deviations=none, size=lumps).most
        odd_lump = largest * (mostly_normal | (largest * mean > _UNLIKE * variance))
        misshapen &= np.maximum(odd_lump, most_size * (order_size == 0)) > _LARGE_LUMP * np.sqrt(variance)
    return Pooled(
        mean=mean,
        std_dev=np.sqrt(variance),
        safety_factor=safety_factor,
        cycle_factor=cycle_factor,
        fill_rate=fill_rate,
        normal=(skews == 0) | mostly_normal,
        order_size=order_size,
        law_fits=law_fits,
        misshapen=misshapen,
        lots=LotsBelow.of(chain, mean),
    )


def _pooled_target(chain: Chain, target: Floats, *, is_factor: bool) -> Floats:
    """By stage, one kind of target from the demands that have it, and never less than that of a demand on the stage.

    Safety factors pool so that (z sigma)^2 = sum (w z sigma)^2. Fill rates are averaged by mean demand, as are safety
    factors where nothing varies.
    """
    demands = chain.demands
    given = ~np.isnan(target) & ((demands.mean > 0) | (demands.std_dev > 0))
    stages, mean, std_dev, target = demands.stage[given], demands.mean[given], demands.std_dev[given], target[given]
    weight = np.where(mean > 0, mean, std_dev * 1e-9)
    (weights, weighted), (variance, covered), *_ = spread(
        chain,
        stages,
        amounts=np.array([weight, weight * target]),
        deviations=np.array([std_dev, std_dev * target]),
        size=weight,
    )
    with np.errstate(invalid="ignore"):
        pooled = np.where((variance > 0) & is_factor, np.sqrt(covered / variance), weighted / weights)
    np.fmax.at(pooled, stages, target)
    return pooled


def _same(first: Floats, second: Floats) -> Flags:
    return np.isclose(first, second, rtol=1e-9, atol=0)

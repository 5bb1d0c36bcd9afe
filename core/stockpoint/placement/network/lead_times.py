"""The lead times that each stage can have, with their chances."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.network.chain import Chain

DEVIATIONS = 4
"""A normal lead time is taken to stay within this many standard deviations of its mean."""
_MOST_STEPS = 100


@dataclass(frozen=True, eq=False)
class LeadTimes:
    """Stage j's lead times are `times[start[j]:start[j + 1]]`, in rising order.

    A normal lead time moves in whole periods from its mean, and counts as 0 where it would be less. The lead times of
    a stage in `Chain.cyclic` are rounded up, as an order that comes in mid-period misses that period's lump of demand.
    """

    start: Ints
    times: Floats
    chances: Floats

    @classmethod
    def of(cls, chain: Chain) -> LeadTimes:
        varying = {
            j: chain.lead_times.get(j) or _normal(float(chain.lead_time[j]), float(chain.lead_time_std_dev[j]))
            for j in np.flatnonzero(chain.lead_time_std_dev > 0).tolist()
        }
        counts = np.ones(len(chain), np.int64)
        counts[list(varying)] = [len(times) for times, _ in varying.values()]
        start = np.concatenate(([0], np.cumsum(counts)))
        times, chances = np.repeat(chain.lead_time, counts), np.ones(start[-1])
        for j, (own_times, own_chances) in varying.items():
            order = np.argsort(own_times, kind="stable")
            times[start[j] : start[j + 1]], chances[start[j] : start[j + 1]] = own_times[order], own_chances[order]
        return cls(start, np.where(np.repeat(chain.cyclic, counts), np.ceil(times - 1e-9), times), chances)

    @property
    def counts(self) -> Ints:
        return np.diff(self.start)

    @property
    def shortest(self) -> Floats:
        return self.times[self.start[:-1]]

    @property
    def longest(self) -> Floats:
        return self.times[self.start[1:] - 1]

    def reach(self, chain: Chain) -> Ints:
        """The service time, beyond the inbound one, at which each stage needs no base stock."""
        longest = chain.lead_time + DEVIATIONS * chain.lead_time_std_dev
        longest[list(chain.lead_times)] = 0.0
        return np.ceil(np.maximum(longest, self.longest) - 1e-9).astype(np.int64) + chain.review_wait

    def by_arrival(self, chain: Chain) -> LeadTimes:
        """With the chances of replenishments: a quick order that catches up with a slow one arrives as part of it."""
        first, last = self.start[:-1], self.start[1:] - 1
        catches_up = self.longest - self.shortest == chain.review_period // chain.deliveries
        merged = self.chances[first] * self.chances[last] * catches_up
        chances = self.chances.copy()
        chances[first] -= merged
        return replace(self, chances=chances / np.repeat(1 - merged, self.counts))

    def table(self, stages: Ints, columns: int) -> tuple[Floats, Floats]:
        """A row of lead times and one of chances for each of `stages`, padded with chances of 0."""
        places = self.start[stages, None] + np.arange(columns)
        last = self.start[stages + 1, None] - 1
        inside = np.minimum(places, last)
        return self.times[inside], self.chances[inside] * (places <= last)


@functools.lru_cache(maxsize=4096)
def _normal(mean: float, std_dev: float) -> tuple[Floats, Floats]:
    if std_dev < 0.7:  # three points keep the variance, where the bell curve is too narrow for whole periods
        steps, chances = np.array([-1.0, 0.0, 1.0]), np.array([0.5, -1.0, 0.5]) * std_dev**2 + [0, 1, 0]
    else:
        stride = math.ceil(DEVIATIONS * std_dev / _MOST_STEPS)
        count = math.ceil(DEVIATIONS * std_dev / stride)
        steps = np.arange(-count, count + 1.0) * stride
        chances = np.exp(-0.5 * (steps / std_dev) ** 2)
    times = np.maximum(mean + steps, 0.0)
    first = max(int(np.count_nonzero(times == 0)) - 1, 0)
    chances[first] = chances[: first + 1].sum()
    return times[first:], chances[first:] / chances[first:].sum()

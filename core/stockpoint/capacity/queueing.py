"""A workcenter as a first-come first-served queue, and its lead time curve by simulation (section 6.1.1).

A period's order arrives whole at the start of the period. The workcenter takes units from staging as fast as it can,
so a unit's cycle time, counted from the order's arrival, includes the half period that the paper adds for staging.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.spline import monotone_spline

_PERIODS = 300_000
_SAMPLED_UNITS = 100_000
_TIGHTEST = 0.18
"""The least spare capacity simulated, in deviations of a period's work. Below it a queue takes too long to settle."""
_STEP = 1.35
_LEAST_POINTS = 6


@frozen
class Orders:
    """The units ordered in each period, and the work that they bring, in average units."""

    units: Floats
    work: Floats
    variability: float

    @classmethod
    def of(cls, demand: Floats, variability: float, random: np.random.Generator) -> Orders:
        """Negative demand is a return, netted against later orders. Processing times are gamma distributed."""
        units = np.diff(np.maximum.accumulate(np.maximum(np.cumsum(demand), 0.0)), prepend=0.0)
        return cls(units, random.gamma(units / variability, variability) if variability > 1e-12 else units, variability)

    def finish_times(
        self, capacity: float, backlog: float = 0.0, *, of: Ints | slice = slice(None)
    ) -> tuple[Floats, Floats]:
        """How long after its arrival each order's first and last units are done (Lindley's recursion)."""
        busy = self.work / capacity
        level = np.concatenate(([0.0], np.cumsum(busy[:-1] - 1.0)))
        wait = level[of] - np.minimum(np.minimum.accumulate(level)[of], -backlog / capacity)
        return wait + busy[of] / np.maximum(self.units[of], 1.0), wait + busy[of]

    def on_time(self, capacity: float, lead_time: float, backlog: float) -> Floats:
        """The units of each order that are done within the lead time, with `backlog` waiting at the start."""
        first, last = self.finish_times(capacity, backlog)
        share = np.divide(lead_time - first, last - first, out=np.zeros_like(first), where=last > first)
        return self.units * np.where(last <= lead_time + 1e-9, 1.0, np.clip(share, 0.0, 1.0))

    def on_time_in_flow(
        self, capacity: float, lead_time: float, backlog: float, variance: float, random: np.random.Generator
    ) -> Floats:
        """The same when units arrive one by one through the period and each has its own clock, as M/M/1 assumes.

        Within a period the backlog moves as a Brownian bridge with this `variance`, whose lowest point is drawn.
        """
        change = self.work - capacity
        level = np.concatenate(([0.0], np.cumsum(change)))
        dips = level[:-1] + (change - np.sqrt(change**2 + 2 * variance * random.exponential(size=len(change)))) / 2
        waiting = level - np.minimum.accumulate(np.concatenate(([-backlog], dips)))
        own = random.gamma(1 / self.variability, self.variability, len(level)) if self.variability > 1e-12 else 1.0
        done = (waiting + own <= lead_time * capacity).astype(float)
        return self.units * (done[:-1] + done[1:]) / 2


@frozen
class SimulatedCurve:
    """The on-time percentile of cycle time at rising amounts of spare capacity."""

    demand: float
    variance: float
    level: float
    spare: Floats
    times: Floats

    def capacities(self, lead_times: Floats) -> Floats:
        """The capacity that reaches each lead time, on a decreasing cubic spline through the points.

        Tighter than the first point, the curve goes on by the heavy-traffic law, which grows exact there: with
        decay = 2 x spare x capacity / variance, the wait is exponential at that rate and a unit's place in its order
        is uniform.
        """
        tail = self.spare[0] * np.geomspace(1, 1e-16, 400)
        decay = 2 * tail * (self.demand + tail) / self.variance
        law = 1 + (np.log(-np.expm1(-decay) / decay) - math.log1p(-self.level)) / decay
        spare = np.concatenate((self.spare[::-1], tail[1:]))
        times = np.maximum.accumulate(np.concatenate((self.times[::-1], self.times[0] + law[1:] - law[0])))
        logs = np.log(np.maximum(times, 1e-12))
        distinct = np.diff(logs, append=np.inf) > 1e-9
        logs, spare = logs[distinct], spare[distinct]
        if len(logs) < 2:
            return np.full(len(lead_times), self.demand + spare[0])
        wanted = np.clip(np.log(lead_times), logs[0], logs[-1])
        return self.demand + np.exp(monotone_spline(logs, np.log(spare), wanted))


@lru_cache(maxsize=4096)
def simulate_curve(demand: float, std_dev: float, variability: float, level: float, seed: int) -> SimulatedCurve:
    """Run the same orders through ever more capacity, until the lead time is under one period."""
    variance = max(std_dev**2 + variability * demand, (1e-9 * demand) ** 2)
    random = np.random.default_rng([seed, 611])
    draws = random.standard_normal(_PERIODS)
    orders = Orders.of(demand + std_dev * (draws - draws.mean()), variability, random)
    # Near full load a small error in the sample's mean is a large one in spare capacity, so it is taken out.
    if (work := orders.work.sum()) > 0:
        orders = replace(orders, work=orders.work * (orders.units.sum() / work))
    ordered = np.cumsum(orders.units)
    marks = (np.arange(_SAMPLED_UNITS) + random.random(_SAMPLED_UNITS)) * (ordered[-1] / _SAMPLED_UNITS)
    periods = np.minimum(np.searchsorted(ordered, marks), _PERIODS - 1)
    places = random.random(_SAMPLED_UNITS)
    spares: list[float] = []
    times: list[float] = []
    while len(times) < _LEAST_POINTS or times[-1] > 1:
        spares.append(_TIGHTEST * math.sqrt(variance) * _STEP ** len(spares))
        first, last = orders.finish_times(demand + spares[-1], of=periods)
        times.append(float(np.quantile(first + places * (last - first), level)))
    return SimulatedCurve(demand, variance, level, np.array(spares), np.array(times))

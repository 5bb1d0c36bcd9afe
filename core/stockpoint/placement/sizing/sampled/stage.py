"""One stage's drawn orders, and the service that a base stock gives on them.

A period's *need* is the base stock that would just end it with nothing owed: the demand so far, less the orders that
have arrived. So each net time only reads the same two running totals a little further apart.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.risk import SLACK
from stockpoint.placement.network.orders import Review
from stockpoint.placement.simulation.draws import first_parts
from stockpoint.placement.sizing.sampled.draw import DrawnOrders
from stockpoint.placement.sizing.supply import Supply

_LOOKS = 16_384
"""The periods that each measure is taken over. Neighbours are much alike, so more would add little."""
_ROUNDING = 1e-7
"""A shortage of this share of a stage's usual amounts is rounding error."""
_TAIL = 3
"""The level for a fill rate is first sought among so many times the share of periods that may go short."""


class Needs(NamedTuple):
    """For one net time, the needs of periods that are picked in the way that each measure counts them.

    `periods` are picked evenly, and `served` by the demand expected to fall due. `cycles` are those just before a
    delivery. A fill rate takes the needs `after` and `before` a period's demand, with a `weight` for each unit short.
    """

    periods: Floats
    served: Floats
    cycles: Floats
    after: Floats
    before: Floats
    weight: Floats
    noise: float

    def outcome(self, level: float) -> tuple[float, float, float, float]:
        """The service level, fill rate, cycle service level and average stock."""
        short = self.weight @ (np.maximum(self.after, level) - np.maximum(self.before, level))
        served, timely = (np.count_nonzero(need <= level + self.noise) / _LOOKS for need in (self.served, self.cycles))
        return served, min(max(1 - short, 0.0), 1.0), timely, level - float(np.minimum(self.periods, level).mean())

    def quantile(self, need: Floats, target: float) -> float:
        """The least level that covers this share of the needs."""
        rank = _LOOKS - 1 - int((1 - target) * SLACK * _LOOKS)
        return self._tidy(np.partition(need, rank)[rank])

    def level_for_fill_rate(self, target: float) -> float:
        """The units short are a broken line in the level, with a corner at each need."""
        allowed = (1 - target) * SLACK
        for lowest in (self.quantile(self.after, max(1 - _TAIL * allowed, 0.01)), 0.0):
            after, before = self.after > lowest, self.before > lowest
            corners = np.concatenate([self.after[after], self.before[before], [lowest]])
            order = np.argsort(-corners)
            slope = np.concatenate([self.weight[after], -self.weight[before], [0.0]])[order].cumsum()
            corners = corners[order]
            short = (slope[:-1] * -np.diff(corners)).cumsum()
            if len(beyond := np.flatnonzero(short > allowed)):
                return self._tidy(corners[beyond[0] + 1] + (short[beyond[0]] - allowed) / slope[beyond[0]])
        return 0.0

    def _tidy(self, level: float) -> float:
        """Without the rounding error of the running totals, so that three lots are three lots."""
        digits = -math.floor(math.log10(self.noise))
        return max(round(math.ceil(level * 10.0**digits - 0.005) / 10.0**digits, digits), 0.0)


class _Looks(NamedTuple):
    """Some `periods` of the runs laid end to end, each with a lead time of `whole` periods and a `fraction`.

    `row` is where the running total of demand starts that goes on into the next period by that fraction.
    """

    periods: Ints
    whole: Ints
    fraction: Floats
    row: Ints


class DrawnStage:
    """Running totals are kept less their trend, so that they may be read across the ends of the draw."""

    def __init__(self, supply: Supply, drawn: DrawnOrders, stage: int, expected: Floats) -> None:
        """`expected` is the demand that is expected in each period of the stage's cycle."""
        chain, pooled, leads = supply.chain, supply.pooled, supply.leads
        self._drawn, self._stage, self._review = drawn, stage, Review.of(chain, stage)
        self._has_lot, self._random = chain.lot[stage] > 0, np.random.default_rng(0)
        self._noise = _ROUNDING * float(pooled.mean[stage] + pooled.std_dev[stage] + chain.lot[stage])
        runs, self._length = drawn.demand[stage].shape
        cycle, demand = int(chain.cycles.order_cycle[stage]), drawn.demand[stage].ravel()
        within = drawn.edge + np.arange(drawn.counted // cycle * cycle)
        self._counted = (np.arange(runs)[:, None] * self._length + within).ravel()
        self._mean = float(demand.mean())
        self._used = np.cumsum(demand - self._mean)

        own = slice(leads.start[stage], leads.start[stage + 1])
        whole, fraction = np.divmod(np.round(leads.times[own], 9), 1.0)
        fractions, row = np.unique(np.round(fraction, 9), return_inverse=True)
        following, size = np.roll(demand, -1), np.abs(demand)
        ahead = [
            first_parts(supply.timing, stage, following, 1.0, part, self._random) if part else 0.0 for part in fractions
        ]
        self._shipped = np.concatenate([self._used + each for each in ahead])
        size += np.abs(following) * fractions.any()

        def with_lead_times(periods: Ints, chances: Floats) -> _Looks:
            picked = self._random.permutation(self._picks(chances)) if len(chances) > 1 else np.zeros(1, np.int64)
            return _Looks(periods, whole[picked].astype(np.int64), fraction[picked], row[picked] * len(demand))

        even = self._counted[(self._evenly() * len(self._counted)).astype(np.int64)]
        self._even = self._due = with_lead_times(even, leads.chances[own])
        if len(expected) > 1:
            self._due = self._even._replace(periods=self._among(np.tile(expected[within % len(expected)], runs)))
        self._busy = self._even._replace(periods=self._among(size[self._counted]))
        self._arrivals = with_lead_times(even, supply.arrivals.chances[own])
        self._jitter = self._evenly()
        at_even, at_due, after = (
            self._shipped[each.row + each.periods] for each in (self._even, self._due, self._busy)
        )
        before = self._shipped[self._busy.row + self._busy.periods - 1] - self._mean
        self._totals = at_even, at_due, after, before
        self._weight = 1 / (size[self._busy.periods] + self._noise)
        self._weight /= max(self._weight @ (after - before), self._noise)
        self._levels, self._ordered, self._ordering = np.zeros(0), self._used, even

    def needs(self, delay: int, levels: Floats) -> Needs:
        """At this delay, for a base stock that is added to these `levels` at the reviews of a cycle."""
        self._follow(levels)
        at_even, at_due, after, before = self._totals
        periods = self._need(self._even, at_even, delay)
        arrived = self._arrived(self._busy, delay)
        return Needs(
            periods=periods,
            served=self._exposed(
                self._due, delay, periods if self._due is self._even else self._need(self._due, at_due, delay)
            ),
            cycles=self._before_delivery(self._ordering, delay),
            after=self._exposed(self._busy, delay, after - arrived),
            before=self._exposed(self._busy, delay, before - arrived, beyond=1),
            weight=self._weight,
            noise=self._noise,
        )

    def at_their_lowest(self, delay: int) -> Floats:
        """The needs of the periods just before a delivery could come, whether or not one does."""
        period, offset, _ = self._review
        periods = self._even.periods
        return self._before_delivery(periods - (periods % self._length - offset) % period, delay)

    def _follow(self, levels: Floats) -> None:
        if np.array_equal(levels, self._levels):
            return
        drawn, stage = self._drawn, self._stage
        orders = drawn.orders(stage, levels)
        position = drawn.left[stage] + np.cumsum(orders - drawn.demand[stage], axis=1)
        self._levels, self._ordered = levels, self._used + position.ravel()
        # With no lot, each review's order is a replenishment, even if it is a return.
        placed = orders.ravel()[self._counted]
        ordering = self._counted[(placed if self._has_lot else np.abs(placed)) > self._noise]
        self._ordering = (
            ordering[(self._jitter * len(ordering)).astype(np.int64)] if len(ordering) else self._even.periods
        )

    def _before_delivery(self, ordering: Ints, delay: int) -> Floats:
        periods = (ordering - 1 + delay + self._arrivals.whole) % len(self._used)
        looks = self._arrivals._replace(periods=periods)
        return self._exposed(looks, delay, self._need(looks, self._shipped[looks.row + periods], delay))

    def _need(self, looks: _Looks, shipped: Floats, delay: int) -> Floats:
        return shipped - self._arrived(looks, delay)

    def _arrived(self, looks: _Looks, delay: int) -> Floats:
        net = looks.whole + delay
        return self._ordered.take(looks.periods - net, mode="wrap") - self._mean * net

    def _exposed(self, looks: _Looks, delay: int, need: Floats, beyond: int = 0) -> Floats:
        """Once all that is due has been replaced, nothing can be owed, whatever has been returned."""
        net = looks.whole + delay
        if net.min() > beyond:
            return need
        (period, offset, deliveries), now = self._review, looks.periods % self._length
        spacing = period // deliveries
        awaited = now - net + spacing - (now - net - offset) % spacing
        replaced = awaited - (awaited - offset) % period - period
        return np.where(now - replaced + looks.fraction > beyond, need, np.minimum(need, 0.0))

    def _evenly(self) -> Floats:
        """A random number in each of as many equal steps from 0 to 1 as there are looks."""
        return (np.arange(_LOOKS) + self._random.random(_LOOKS)) / _LOOKS

    def _picks(self, weights: Floats) -> Ints:
        totals = np.cumsum(weights)
        return np.minimum(np.searchsorted(totals, self._evenly() * totals[-1]), len(weights) - 1)

    def _among(self, weights: Floats) -> Ints:
        return self._counted[self._picks(weights)]

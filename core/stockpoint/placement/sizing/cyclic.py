"""The stock of a stage whose demand runs in a cycle, or whose orders come in parts (Bossert and Willems 2007).

A *shift* is the ripple that varying targets downstream add to the stage's cumulative demand. Arrays of times are by
row, period or review, and lead time.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.losses import Law
from stockpoint._numerics.risk import Positions, Risk
from stockpoint._numerics.special import ndtr
from stockpoint.placement.network.chain import POLICIES
from stockpoint.placement.network.orders import CyclicDemand, Review, repeated
from stockpoint.placement.network.pooling import PeriodDemand
from stockpoint.placement.records import Policy
from stockpoint.placement.sizing.own_lots import Lift, Lot
from stockpoint.placement.sizing.stock import TERMS_AT_ONCE, Service, Stock, refuse_past_limit
from stockpoint.placement.sizing.supply import Supply

_KINDS_OF_REVIEW = 60
"""A minimum lot's lift is worked out from at most this many of the reviews in a cycle."""
_LEAST_SCALE = 1e-6


class CyclicStage:
    """One such stage. Its `demand` is counted in `unit`, which is the order size of counted demand."""

    def __init__(self, supply: Supply, stage: int, demand: CyclicDemand) -> None:
        chain, pooled, leads = supply.chain, supply.pooled, supply.leads
        self.supply, self.number, self.terms = supply, stage, int(supply.terms[stage])
        refuse_past_limit(chain.names[stage], self.terms)
        self.review, self.cycle = Review.of(chain, stage), int(chain.cycles.order_cycle[stage])
        self.reviews = np.arange(self.review.offset, self.cycle, self.review.period)
        self.policy = POLICIES[chain.policy[stage]]
        self.blurred = bool(supply.blurred[stage])
        self.law = Law.GAMMA if self.blurred and not pooled.normal[stage] else Law(pooled.law[stage])
        self.unit = float(pooled.order_size[stage]) if self.law is Law.COUNTS else 1.0
        self.demand, self.usual = demand.in_units_of(self.unit), pooled.at(np.array([stage]))
        own = slice(leads.start[stage], leads.start[stage + 1])
        self.lead_times, self.chances = leads.times[own].astype(np.int64), leads.chances[own]
        self.arrival_chances = supply.arrivals.chances[own]
        self.lead_time_varies, self.wait = chain.lead_time_std_dev[stage] > 0, int(chain.review_wait[stage])
        self.lift = self._lift()

    def groups(self, delays: Ints, shift: Floats, demand: PeriodDemand) -> Iterator[tuple[slice, CyclicRows]]:
        """The rows in groups of a handy size. One row of `shift` may serve for all."""
        size = max(1, TERMS_AT_ONCE // int(self.supply.work[self.number]))
        for first in range(0, len(delays), size):
            rows = slice(first, first + size)
            yield rows, CyclicRows(self, delays[rows], shift[rows] if len(shift) > 1 else shift, demand.take(rows))

    def shift_passed_on(self, delays: Ints, shift: Floats) -> Floats:
        """The shift in this stage's own orders: the one it gets, and the changes in its targets. Its mean is 0."""
        need = repeated(shift, self.cycle)
        if self.policy is not Policy.CONSTANT_BASE_STOCK and len(self.reviews) > 1:
            need = np.repeat(need, len(delays) // len(need), axis=0)
            need[:, self.reviews] += CyclicRows(self, delays, shift, self.usual).shape * self.unit
        orders = self.review.passed_on(need)
        return orders - orders.mean(axis=1, keepdims=True)

    def _lift(self) -> Lift:
        since = self.reviews - self.review.period, self.reviews
        mean, variance = self.demand.mean_over(*since), self.demand.variance_over(*since)
        busy = np.flatnonzero(mean + variance > 0)
        kinds = busy[np.linspace(0, len(busy) - 1, min(len(busy), _KINDS_OF_REVIEW)).astype(int)]
        stages, unit = np.array([self.number]), np.array([self.unit])
        return self.supply.own_lots.lift(stages, self.law, unit, mean[None, kinds], variance[None, kinds])


class CyclicRows:
    """`Formulas` for one cyclic stage at several delays.

    A row whose demand is not the usual one keeps the pattern of orders. It is counted in a unit that grows with its
    mean, so that only its variance and its lot differ.
    """

    def __init__(self, stage: CyclicStage, delays: Ints, shift: Floats, demand: PeriodDemand) -> None:
        self._stage, self._orders, self._shift, self._demand = stage, stage.demand, shift / stage.unit, demand
        # A stage with a fixed lead time that quotes more than it needs starts later, and holds nothing early.
        self._delays = delays if stage.lead_time_varies else np.maximum(delays, -stage.lead_times[0] - stage.wait)
        self._net_times = self._delays[:, None] + stage.lead_times + (stage.review.period - 1)

        (usual_mean,), (usual_std_dev,) = stage.usual
        scale = np.maximum(demand.mean / usual_mean, _LEAST_SCALE) if usual_mean else np.ones(len(demand.mean))
        self._unit, self._mean_lift, self._scale = stage.unit * scale, stage.lift.mean / scale, scale
        self._variance_scale = ((demand.std_dev / scale / (usual_std_dev or 1.0)) ** 2)[:, None, None]
        self._law = Law.GAMMA if stage.law is Law.COUNTS and (scale != 1).any() else stage.law

        self._after = stage.reviews[None, :, None]
        self._until = self._after + np.maximum(self._net_times, 0)[:, None, :]
        self._covered = self._due_between(self._after, self._until) @ stage.chances
        """By row and review: the mean demand over the net time that follows."""
        self.shape = self._policy_shape()
        """By row and review: the policy's base stock, but for an amount that is the same at every review."""

    def least_stock(self) -> Stock:
        stage, pooled, j = self._stage, self._stage.supply.pooled, self._stage.number
        lowest = self.shape.min(axis=1)
        # Adaptive targets meet a service level as they stand, unless split deliveries lag behind a lump of demand.
        adaptive = self._adapts and not np.isnan(pooled.safety_factor[j])
        floor = lowest if adaptive else np.zeros(len(lowest))
        for risk, target in (
            (self._period_risk, np.nan if adaptive and stage.review.deliveries == 1 else ndtr(pooled.safety_factor[j])),
            (self._unit_risk, pooled.fill_rate[j]),
            (self._cycle_risk, ndtr(pooled.cycle_factor[j])),
        ):
            if not np.isnan(target):
                floor = np.maximum(floor, risk(self.shape - lowest[:, None]).least_stock(np.full(len(floor), target)))
        return self.stock_at((self.shape.mean(axis=1) - lowest + floor) * self._unit)

    def stock_at(self, base: Floats) -> Stock:
        stage, base = self._stage, base / self._unit
        constant = stage.policy is Policy.CONSTANT_BASE_STOCK
        safety = base - (self._covered.max(axis=1) if constant else self._covered.mean(axis=1))
        early = self._orders.mean * stage.lead_time_varies * (np.maximum(-self._net_times, 0) @ stage.chances)
        cycle = base + self._mean_lift - self._unreplaced() - safety - early
        safety, cycle = safety + np.minimum(cycle, 0.0), np.maximum(cycle, 0.0)  # split deliveries can lag behind lumps

        def in_units(amount: Floats) -> Floats:
            return np.where(np.abs(amount) > 1e-9 * self._orders.mean, amount, 0.0) * self._unit

        return Stock.of(safety=in_units(safety), cycle=in_units(cycle), early=in_units(early), base=in_units(base))

    def pattern(self) -> tuple[Floats, Floats]:
        periods = np.arange(self._stage.cycle)[None]
        return self.shape * self._unit[:, None], np.maximum(self._due_between(periods - 1, periods)[0], 0.0)

    @property
    def whole_unit(self) -> float:
        return float(self._unit[0]) * (self._law is Law.COUNTS)

    def average_stock(self, base: Floats) -> Floats:
        periods = np.arange(self._stage.cycle)[None]
        owed = self._falling_due(0, self._levels(base), periods, periods, np.full(periods.shape, 1 / periods.size))
        stock = base / self._unit + self._mean_lift - self._unreplaced() + owed.shortage(np.zeros(len(base)))
        return np.maximum(stock, 0.0) * self._unit

    def service(self, base: Floats) -> Service:
        levels, none = self._levels(base), np.zeros(len(base))
        return Service(
            service_level=1 - self._period_risk(levels).at(none),
            fill_rate=1 - self._unit_risk(levels).at(none),
            cycle_service_level=1 - self._cycle_risk(levels).at(none),
        )

    def targets(self, base: Floats) -> tuple[Floats, Floats]:
        """The base stock at each review, given their average, and the safety stock within it."""
        levels = self._levels(base)
        return levels * self._unit[:, None], (levels - self._covered) * self._unit[:, None]

    @property
    def _adapts(self) -> bool:
        return self._stage.policy is Policy.ADAPTIVE_BASE_STOCK

    def _levels(self, base: Floats) -> Floats:
        return self.shape - self.shape.mean(axis=1, keepdims=True) + (base / self._unit)[:, None]

    def _due_between(self, after: Ints, until: Ints) -> Floats:
        return self._orders.mean_over(after, until) + _at(self._shift, until) - _at(self._shift, after)

    def _unreplaced(self) -> Floats:
        """The average over time of the demand that is due and has not been replaced."""
        stage, ripple = self._stage, self._orders.mean_ripple + self._shift
        at_reviews = ripple[:, stage.reviews % ripple.shape[1]].mean(axis=1)
        periods = self._delays + stage.lead_times @ stage.chances + stage.wait / 2
        return self._orders.mean * periods + ripple.mean(axis=1) - at_reviews

    def _policy_shape(self) -> Floats:
        stage, covered, pooled = self._stage, self._covered, self._stage.supply.pooled
        if stage.policy is Policy.CONSTANT_BASE_STOCK:
            return np.zeros(covered.shape)
        if stage.policy is Policy.CONSTANT_SAFETY_STOCK:
            return np.round(covered + 1e-9) if self._law is Law.COUNTS else covered
        z = pooled.safety_factor[stage.number]
        z = pooled.strictest_factor[stage.number] if np.isnan(z) else z
        after, until = self._after, self._until
        variance = self._orders.variance_over(after, until) * self._variance_scale
        if self._law is Law.NORMAL and not stage.lead_time_varies and not stage.lift.mean.any():
            return covered + z * np.sqrt(variance[:, :, 0])
        offset = _at(self._shift, after) - _at(self._shift, until)
        terms = np.broadcast_arrays(stage.chances, self._orders.mean_over(after, until), variance, offset)
        weight, mean, variance, offset = (term.reshape(covered.size, -1) for term in terms)
        risk = Risk(self._law, 0, weight, mean, variance, self._positions(covered.size), offset)
        return risk.least_stock(np.full(covered.size, ndtr(z))).reshape(covered.shape)

    def _period_risk(self, levels: Floats) -> Risk:
        """The composite risk: each period's chance of shortage, weighted by the demand expected to fall due in it."""
        periods, mean = np.arange(self._stage.cycle)[None], self._orders.mean
        due = self._due_between(periods - 1, periods)
        due = np.where(due > 1e-9 * mean, due, 0.0) if mean else np.ones(periods.shape)
        periods = np.argsort(due == 0, axis=1, kind="stable")[:, : np.count_nonzero(due, axis=1).max()]
        weight = np.take_along_axis(due, periods, axis=1) / due.sum(axis=1, keepdims=True)
        return self._falling_due(0, levels, periods, periods, weight)

    def _unit_risk(self, levels: Floats) -> Risk:
        """The share of units that are late: what each period's demand adds to what is owed."""
        periods, mean = np.arange(self._stage.cycle)[None], self._orders.mean
        weight = np.full(periods.shape, 1 / (periods.size * mean) if mean else 0.0)
        due, until = np.hstack([periods, periods]), np.hstack([periods, periods - 1])
        return self._falling_due(1, levels, due, until, np.hstack([weight, -weight]))

    def _cycle_risk(self, levels: Floats) -> Risk:
        """The share of deliveries that find something owed. `SteadyStages` explains the two terms."""
        stage, rows = self._stage, len(self._delays)
        spacing = stage.review.period // stage.review.deliveries
        placed = (stage.reviews[:, None] + np.arange(0, stage.review.period, spacing)).reshape(1, -1, 1)
        ordering, idle = (
            np.repeat(each, stage.review.deliveries, axis=1) for each in self._chances_of_ordering(levels)
        )
        weight = np.hstack([np.ones(ordering.shape), -idle]) / np.maximum(ordering.sum(axis=1), 1e-12)[:, None]
        until = np.hstack([placed, placed]) - 1 + self._delays[:, None, None] + stage.lead_times
        arrived = np.broadcast_to(np.hstack([placed - 1, placed]), (rows, *until.shape[1:]))
        return self._stretches(0, levels, arrived, until, weight[:, :, None] * stage.arrival_chances).compacted()

    def _chances_of_ordering(self, levels: Floats) -> tuple[Floats, Floats]:
        """By row and review: the chances of an order and of none. The rest is that of a return, as a level falls."""
        stage, supply, j = self._stage, self._stage.supply, self._stage.number
        rows, until = len(self._delays), stage.reviews[None]
        after, count = until - stage.review.period, rows * until.size
        if supply.gets_lots[j]:
            after, until = (np.tile(times.T, (rows, 1)) for times in (after, until))
            ordering = self._lot_risk(0, after, until, np.ones(until.shape)).at(np.zeros(count)).reshape(rows, -1)
            return ordering, 1 - ordering
        mean, variance, rise = np.broadcast_arrays(
            self._orders.mean_over(after, until),
            self._orders.variance_over(after, until) * self._variance_scale[:, 0],
            levels - np.roll(levels, 1, axis=1) + _at(self._shift, until) - _at(self._shift, after),
        )
        if supply.own_lots.kind[j] == Lot.NONE and self._law is not Law.COUNTS:
            ordering = (mean + variance + np.abs(rise) > 1e-9 * self._orders.mean).astype(float)
            return ordering, 1 - ordering
        mean, variance, rise = (term.reshape(count, 1) for term in (mean, variance, rise))
        risk = Risk(self._law, 0, np.ones((count, 1)), mean, variance, self._positions(count), offset=-rise)
        least_return = (supply.chain.lot[j] or stage.unit) / self._unit[self._rows_of(count)]
        ordering, no_return = (risk.at(level).reshape(rows, -1) for level in (np.zeros(count), -least_return))
        return ordering, no_return - ordering

    def _falling_due(self, order: int, levels: Floats, due: Ints, until: Ints, weight: Floats) -> Risk:
        """The stock when the demand of period `due` falls due, with demand counted up to `until`."""
        arrived = due[:, :, None] - self._delays[:, None, None] - self._stage.lead_times
        return self._stretches(order, levels, arrived, until[:, :, None], weight[:, :, None] * self._stage.chances)

    def _stretches(self, order: int, levels: Floats, arrived: Ints, until: Ints, weight: Floats) -> Risk:
        """The paper's equation (5): the stock once the orders placed up to `arrived` are in, less demand to `until`.

        It is a blend of two: as if all of the last review's order had come, and as if none of it had.
        """
        stage, orders, shift, rows = self._stage, self._orders, self._shift, len(self._delays)
        period, split = stage.review.period, stage.review.deliveries > 1
        last, share = stage.review.latest(arrived)
        exposed = until > np.where(share < 1, last - period, last)  # else all that is due has been replaced
        weight = (weight * exposed).reshape(rows, -1)
        if stage.supply.gets_lots[stage.number]:  # its orders are whole, and it has one target for every review
            until = np.broadcast_to(until, last.shape)
            risk = self._lot_risk(order, last.reshape(rows, -1), until.reshape(rows, -1), weight)
            return replace(risk, offset=levels[:, :1] + (0.0 if risk.offset is None else risk.offset))
        mean, variance, offset = np.zeros((3, *last.shape))
        for review, part in [(last, share), (last - period, 1 - share)] if split else [(last, share)]:
            used = orders.mean_over(review, until)
            mean += part * np.maximum(used, 0.0)
            variance += part * orders.variance_over(review, until)
            level = _at(levels, review // period) + _at(shift, review) - _at(shift, until)
            offset += part * (level + np.maximum(-used, 0.0))
        if split:
            variance -= share * (1 - share) * orders.variance_over(last - period, last)
            variance = np.where(variance > 1e-10 * orders.variance, variance, 0.0)
        offset = np.where(np.abs(offset - mean) > 1e-10 * orders.mean, offset, mean)
        mean, variance, offset = (term.reshape(rows, -1) for term in (mean, variance * self._variance_scale, offset))
        return Risk(self._law, order, weight, mean, variance, self._positions(rows), offset)

    def _lot_risk(self, order: int, after: Ints, until: Ints, weight: Floats) -> Risk:
        row = self._rows_of(len(weight))
        return self._stage.supply.lot_orders.risk(
            order,
            np.full(len(row), self._stage.number),
            self._demand.take(row),
            after=after,
            until=until,
            weight=weight,
            law=self._law,
            unit=self._unit[row],
            positions=self._positions(len(row)),
        )

    def _positions(self, count: int) -> Positions:
        lift, scale = self._stage.lift.positions, self._scale[self._rows_of(count), None]
        return Positions(low=lift.low / scale, width=lift.width / scale, chance=np.repeat(lift.chance, count, axis=0))

    def _rows_of(self, count: int) -> Ints:
        """The row that each of so many terms belongs to, where each row has a run of them."""
        return np.arange(count) * len(self._scale) // count


def _at(patterns: Floats, times: Ints) -> Floats:
    """Each row's repeating pattern at that row's times. Either may have one row for all."""
    cycle = patterns.shape[1]
    if len(patterns) == 1:
        return patterns[0, times % cycle]
    return patterns.take(times % cycle + np.arange(0, patterns.size, cycle).reshape(-1, *[1] * (times.ndim - 1)))

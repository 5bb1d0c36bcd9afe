"""The stock of stages whose demand is alike from one period to the next. Many stages are sized at once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.losses import Law
from stockpoint._numerics.risk import Positions, Risk
from stockpoint._numerics.special import ndtr
from stockpoint.placement.network.chain import POLICIES
from stockpoint.placement.network.pooling import PeriodDemand
from stockpoint.placement.records import Policy
from stockpoint.placement.sizing.classic import classic_stock
from stockpoint.placement.sizing.own_lots import Lot
from stockpoint.placement.sizing.stock import TERMS_AT_ONCE, Service, Stock, refuse_past_limit
from stockpoint.placement.sizing.supply import Supply

_RARE = 1e-12


def steady_groups(
    supply: Supply, stages: Ints, delays: Ints, demand: PeriodDemand
) -> Iterator[tuple[Ints, SteadyStages]]:
    """The rows in groups whose arrays have one shape, and that are small enough to stay in the processor's cache."""
    if not len(stages):
        return
    traits = np.array(
        [
            supply.chain.review_period[stages],
            np.ceil(np.log2(supply.leads.counts[stages])).astype(np.int64),
            supply.pooled.law[stages],
            supply.own_lots.kind[stages],
            supply.gets_lots[stages],
            supply.classic[stages],
        ]
    )
    kind = np.ravel_multi_index(tuple(traits), tuple(traits.max(axis=1) + 1))
    order = np.argsort(kind, kind="stable")
    for alike in np.split(order, np.flatnonzero(np.diff(kind[order])) + 1):
        hardest = stages[alike[supply.terms[stages[alike]].argmax()]]
        refuse_past_limit(supply.chain.names[hardest], supply.terms[hardest])
        size = max(1, TERMS_AT_ONCE // supply.work[hardest])
        for rows in np.split(alike, range(size, len(alike), size)):
            yield rows, SteadyStages(supply, stages[rows], delays[rows], demand.take(rows))


class SteadyStages:
    """`Formulas` for many stages. Inside, amounts are counted in each stage's `_unit`."""

    def __init__(self, supply: Supply, stages: Ints, delays: Ints, demand: PeriodDemand) -> None:
        chain, first = supply.chain, stages[0]
        self._supply, self._stages, self._delays, self._demand = supply, stages, delays, demand
        self._law, self._period = Law(supply.pooled.law[first]), int(chain.review_period[first])
        self._unit = supply.pooled.unit[stages]
        self._mean, self._variance = demand.mean / self._unit, (demand.std_dev / self._unit) ** 2
        self._between_reviews = self._period * supply.step[stages]

        lead_times, self._chances = supply.leads.table(stages, int(supply.leads.counts[stages].max()))
        net_times = lead_times + (delays[:, None] + self._period - 1)
        self._net_times = np.maximum(net_times, 0.0)
        self._covered = self._mean * (self._net_times * self._chances).sum(axis=1)
        periods_early = ((self._net_times - net_times) * self._chances).sum(axis=1)
        self._early = self._mean * periods_early * (chain.lead_time_std_dev[stages] > 0)

        fresh = np.append(True, np.diff([stages, *demand]).any(axis=0))
        mean, variance = (values[fresh, None] * self._period for values in (self._mean, self._variance))
        lift = supply.own_lots.lift(stages[fresh], self._law, self._unit[fresh], mean, variance)
        self._positions, mean_lift = lift.take(np.cumsum(fresh) - 1)
        self._cycle = self._mean * (self._period - 1) / 2 + mean_lift

    def least_stock(self) -> Stock:
        supply, pooled, stages = self._supply, self._supply.pooled, self._stages
        if supply.classic[stages[0]]:
            return classic_stock(supply.chain, pooled, stages, self._delays, self._demand)
        adaptive = supply.chain.policy[stages] == POLICIES.index(Policy.ADAPTIVE_BASE_STOCK)
        level, base = ndtr(pooled.safety_factor[stages]), np.zeros(len(stages))
        for risk, target in (
            (self._period_risk, np.where(adaptive, np.nan, level)),
            (self._last_period_risk, np.where(adaptive, level, np.nan)),
            (self._unit_risk, pooled.fill_rate[stages]),
            (self._cycle_risk, ndtr(pooled.cycle_factor[stages])),
        ):
            if (given := ~np.isnan(target)).any():
                base[given] = np.maximum(base[given], risk().take(given).least_stock(target[given]))
        return self.stock_at(base * self._unit)

    def stock_at(self, base: Floats) -> Stock:
        unit = self._unit
        return Stock.of(
            safety=base - self._covered * unit, cycle=self._cycle * unit, early=self._early * unit, base=base
        )

    def pattern(self) -> tuple[Floats, Floats]:
        return np.zeros((len(self._stages), 1)), np.ones(1)

    @property
    def whole_unit(self) -> float:
        return float(self._unit[0]) * (self._law is Law.COUNTS)

    def average_stock(self, base: Floats) -> Floats:
        level = base / self._unit
        stock = level - self._covered + self._cycle + self._early + self._period_risk().shortage(level)
        return np.maximum(stock, 0.0) * self._unit

    def service(self, base: Floats) -> Service:
        level = base / self._unit
        return Service(
            service_level=1 - self._period_risk().at(level),
            fill_rate=1 - self._unit_risk().at(level),
            cycle_service_level=1 - self._cycle_risk().at(level),
        )

    def _period_risk(self) -> Risk:
        """The share of periods that end short. Each period back from a delivery has one less period to cover."""
        return self._risk(0, np.arange(float(self._period))[None], np.full((1, self._period), 1 / self._period))

    def _last_period_risk(self) -> Risk:
        """The chance of being short just before an order could arrive."""
        return self._risk(0, np.zeros((1, 1)), np.ones((1, 1)))

    def _unit_risk(self) -> Risk:
        """The share of units that are late: what is owed before a delivery, less what was owed after the last."""
        between = self._between_reviews[:, None]
        demanded = np.where(self._mean[:, None] > 0, self._mean[:, None] * between, np.inf)
        return self._risk(1, between * [0, 1], [1, -1] / demanded)

    def _cycle_risk(self) -> Risk:
        """The share of orders that find something owed when they arrive.

        It is the chance of being short before an order could arrive, less the chance of that when none was placed,
        over the chance of an order. A review that orders nothing leaves the demand after it to cause the shortage.
        """
        supply, stages, between = self._supply, self._stages, self._between_reviews[:, None]
        kind, gets_lots = supply.own_lots.kind[stages[0]], supply.gets_lots[stages[0]]
        chances = supply.arrivals.table(stages, self._chances.shape[1])[1]
        if kind == Lot.NONE and self._law is not Law.COUNTS and not gets_lots:
            return self._risk(0, np.zeros((1, 1)), np.ones((1, 1)), chances=chances)
        used_up = self._over(0, between, np.ones(between.shape), self._positions)
        ordering = np.maximum(used_up.at(np.zeros(len(stages))), _RARE)[:, None]
        if kind == Lot.NONE and self._law is not Law.COUNTS:
            ordering[supply.pooled.lots.unbatched[stages]] = 1.0
        if kind not in (Lot.EVEN, Lot.MINIMUM):
            return self._risk(0, between * [0, 1], np.hstack([1 / ordering, 1 - 1 / ordering]), chances=chances)
        lifted = self._just_after_an_order(used_up, ordering[:, 0])
        still_short = self._risk(0, between, np.ones((1, 1)), chances=chances, positions=lifted)
        return replace(self._risk(0, between * [0, 1], [1, -1] / ordering, chances=chances), also=still_short)

    def _just_after_an_order(self, used_up: Risk, ordering: Floats) -> Positions:
        """The lift after a review that orders: none above a minimum, and otherwise even, with the right mean."""
        chain, stages, none = self._supply.chain, self._stages, np.zeros(len(self._stages))
        lot = chain.lot[stages] / self._unit
        mean = (self._mean * self._between_reviews - used_up.shortage(none)) / ordering + (self._law is Law.COUNTS) / 2
        above = np.minimum(used_up.at(lot) / ordering, 1.0) * chain.lot_is_minimum[stages]
        low = np.clip(2 * mean / np.maximum(1 - above, _RARE) - lot, 0.0, lot - (self._law is Law.COUNTS))
        return Positions(
            low=np.stack([none, low], axis=1),
            width=np.stack([chain.lot_multiple[stages] / self._unit, lot - low], axis=1),
            chance=np.stack([above, 1 - above], axis=1),
        )

    def _risk(
        self,
        order: int,
        shorter: Floats,
        weight: Floats,
        *,
        chances: Floats | None = None,
        positions: Positions | None = None,
    ) -> Risk:
        """Over the stretches that are so much `shorter` than the net time, under each lead time."""
        rows = len(self._stages)
        periods = np.maximum(self._net_times[:, :, None] - shorter[:, None], 0.0).reshape(rows, -1)
        weight = ((self._chances if chances is None else chances)[:, :, None] * weight[:, None]).reshape(rows, -1)
        return self._over(order, periods, weight, positions or self._positions)

    def _over(self, order: int, periods: Floats, weight: Floats, positions: Positions) -> Risk:
        if not self._supply.gets_lots[self._stages[0]]:
            mean, variance = self._mean[:, None] * periods, self._variance[:, None] * periods
            return Risk(self._law, order, weight, mean, variance, positions)
        # Lots come once a period, so part of a period holds all of that period's orders or none.
        whole, part = np.divmod(periods, 1.0)
        if part.any():
            whole, weight = np.hstack([whole, whole + 1]), np.hstack([weight * (1 - part), weight * part])
        return self._supply.lot_orders.risk(
            order,
            self._stages,
            self._demand,
            after=np.zeros(whole.shape, np.int64),
            until=whole.astype(np.int64),
            weight=weight,
            law=self._law,
            unit=self._unit,
            positions=positions,
        )

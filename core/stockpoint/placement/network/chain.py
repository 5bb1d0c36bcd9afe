"""A checked problem as arrays, with its stages numbered so that suppliers come before their customers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.graphs import connected_parts
from stockpoint.placement.network.cycles import Cycles
from stockpoint.placement.records import (
    Distribution,
    Policy,
    StockCharged,
)

NO_LIMIT = 10**15
"""The maximum service time of a stage that has none."""
POLICIES = tuple(Policy)


@dataclass(frozen=True, eq=False)
class Demands:
    """The outside demands. Each has a `safety_factor`, a `fill_rate` or a `cycle_service_level`; the others are NaN."""

    stage: Ints
    mean: Floats
    std_dev: Floats
    safety_factor: Floats
    fill_rate: Floats
    cycle_service_level: Floats
    order_size: Floats
    distribution: tuple[Distribution, ...]


@dataclass(frozen=True, eq=False)
class Chain:
    """Arrays by stage number. Stage j is `problem.stages[listed_at[j]]`.

    Arcs are sorted by customer: stage j's are `into[j]:into[j + 1]`. `lead_time` and `lead_time_std_dev` describe a
    discrete distribution too, where `lead_times` has one (times, probabilities). Both include the slowest
    arc's transit, and `units` include an arc's share. The three targets are NaN unless the stage has its own.

    `lot` is the least that a stage orders, or 0. Orders are multiples of it unless `lot_is_minimum`; they are then
    multiples of `lot_multiple`, where that is above 0. The limits on safety stock are infinite where there are none.
    `policy` indexes `POLICIES`. The shortcut review model has been applied.
    """

    names: tuple[str, ...]
    number: dict[str, int]
    listed_at: Ints
    suppliers: Ints
    customers: Ints
    units: Floats
    into: Ints
    lead_time: Floats
    lead_time_std_dev: Floats
    lead_times: dict[int, tuple[Floats, Floats]]
    unit_value: Floats
    holding_cost: Floats
    inbound_service_time: Ints
    min_service_time: Ints
    max_service_time: Ints
    can_hold_stock: Flags
    safety_factor: Floats
    fill_rate: Floats
    cycle_service_level: Floats
    min_safety_stock: Floats
    max_safety_stock: Floats
    review_period: Ints
    review_offset: Ints
    deliveries: Ints
    policy: Ints
    lot: Floats
    lot_is_minimum: Flags
    lot_multiple: Floats
    exact_lead_times: bool
    stock_charged: StockCharged | None
    days_per_period: float
    demands: Demands
    cycles: Cycles

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def cyclic(self) -> Flags:
        """The stages whose demand runs in a cycle, or whose orders come in parts. They count time in whole periods."""
        return (self.cycles.demand_cycle > 1) | (self.deliveries > 1)

    @cached_property
    def targets_vary(self) -> Flags:
        """The stages whose policy can give them different targets at different reviews."""
        constant = self.policy == POLICIES.index(Policy.CONSTANT_BASE_STOCK)
        return ~constant & (self.cycles.order_cycle > self.review_period)

    @cached_property
    def review_wait(self) -> Ints:
        """The most periods between a demand and the order, or the last part of the order, that replaces it."""
        return 2 * self.review_period - 1 - self.review_period // self.deliveries

    @cached_property
    def listed_names(self) -> tuple[str, ...]:
        return tuple(self.names[j] for j in np.argsort(self.listed_at).tolist())

    @cached_property
    def parts(self) -> Ints:
        """The number of the connected network that each stage is in."""
        return connected_parts(len(self), self.suppliers, self.customers)

    @cached_property
    def charged_on_hand(self) -> Flags:
        """The stages that are charged for the stock on their shelves.

        Unless the problem says otherwise, they are those of each connected network that has a fill rate or a lot.
        There a plan could count on shortages, as negative stock, to cost nothing.
        """
        if self.stock_charged is not None:
            return np.full(len(self), self.stock_charged == StockCharged.ON_HAND)
        in_play = (self.lot > 0) | ~np.isnan(self.fill_rate)
        in_play[self.demands.stage[~np.isnan(self.demands.fill_rate)]] = True
        return np.isin(self.parts, self.parts[in_play]) if in_play.any() else in_play

    def upstream_of(self, marked: Flags) -> Flags:
        """The stages that supply a marked one, directly or not."""
        upstream, reached = [False] * len(self), marked.tolist()
        if marked.any():
            for supplier, customer in zip(self.suppliers[::-1].tolist(), self.customers[::-1].tolist(), strict=True):
                if reached[customer]:
                    upstream[supplier] = reached[supplier] = True
        return np.array(upstream, np.bool_)

    def passed_on(self, takes: Ints, *, least: Ints, most: Ints) -> Ints:
        """The service times if each stage adds what it `takes` to its inbound one, within these limits."""
        times = np.minimum(most, np.maximum(least, self.inbound_service_time + takes)).tolist()
        steps, limits = takes.tolist(), most.tolist()
        for supplier, j in zip(self.suppliers.tolist(), self.customers.tolist(), strict=True):
            if times[supplier] + steps[j] > times[j]:
                times[j] = min(limits[j], times[supplier] + steps[j])
        return np.array(times, np.int64)

    def suppliers_of(self, stage: int) -> Ints:
        return self.suppliers[self.into[stage] : self.into[stage + 1]]

    def inbound_times(self, service_times: Ints) -> Ints:
        """The largest of each stage's own inbound service time and its suppliers' service times."""
        times = self.inbound_service_time.copy()
        np.maximum.at(times, self.customers, service_times[self.suppliers])
        return times

    def as_listed(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values by stage number, put in the order of the problem's stages."""
        listed = np.empty_like(values)
        listed[self.listed_at] = values
        return listed

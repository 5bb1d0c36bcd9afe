"""Cost tables for the search, and the plan that follows from service times.

A stage's stock depends on its *delay*: its inbound service time less its own service time.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.placement.network.chain import NO_LIMIT, Chain
from stockpoint.placement.network.orders import repeated
from stockpoint.placement.network.pooling import PeriodDemand, Pooled
from stockpoint.placement.network.time_limits import TimeLimits
from stockpoint.placement.plan import Plan, Target
from stockpoint.placement.search.network import CostNetwork
from stockpoint.placement.simulation.draws import DemandDraws, SteadyDraws
from stockpoint.placement.sizing.cyclic import CyclicRows
from stockpoint.placement.sizing.idling import Idling, idling
from stockpoint.placement.sizing.own_lots import Lot
from stockpoint.placement.sizing.pricing import Pricing, Shifts
from stockpoint.placement.sizing.stock import Service, Stock
from stockpoint.placement.sizing.supply import Supply
from stockpoint.placement.sizing.tables import empty_network, entries, latest_useful_times, priced_networks
from stockpoint.solving import Clock, Fault

_WORK_BETWEEN_POLLS = 1_000_000
_LEFT_TO_SEARCH = 0.05
"""Pricing stops with this share of the time limit left, so that what has been priced can still be searched."""
_WORK_A_CYCLIC_STAGE = 10_000


class StockModel:
    """A chain with its demand pooled. Its arrays are by stage number: see `Chain`.

    `reach` is the service time, beyond the inbound one, at which a stage needs no base stock. Where `orders_shift`,
    some stage's orders depend on its service times, so cost tables hold only for the orders they were made with.
    With `may_draw`, some stages are sized on a draw of steady demand: see `Supply`.
    """

    def __init__(self, chain: Chain, pooled: Pooled, *, may_draw: bool = False) -> None:
        self.chain, self.pooled, self.supply = chain, pooled, Supply(chain, pooled, may_draw=may_draw)
        self.draws: DemandDraws = SteadyDraws(chain.demands)
        self.pricing = Pricing(self.supply)
        self.leads, self.classic = self.supply.leads, self.supply.classic
        self.reach, self.cyclic = self.pricing.reach, self.pricing.cyclic
        self.orders_shift = self.supply.orders_shift
        self.least_delay = self._least_delays()
        self.tabled_shifts: Shifts = {}
        self._network: CostNetwork | None = None
        self._plans: dict[bytes, Plan] = {}

    def delays(self, service_times: Ints) -> Ints:
        return self.chain.inbound_times(service_times) - service_times

    def shifts(self, delays: Ints | None) -> Shifts:
        """Pass the changes in targets upstream. With no `delays`, take every target to be constant."""
        chain = self.chain
        shifts = {j: np.zeros((1, chain.cycles.demand_cycle[j])) for j in self.cyclic}
        if delays is not None and self.orders_shift:
            for j, stage in self.cyclic.items():  # customers first
                if chain.into[j] < chain.into[j + 1] and (chain.targets_vary[j] or shifts[j].any()):
                    passed_on = stage.shift_passed_on(delays[j : j + 1], shifts[j])
                    for arc in range(chain.into[j], chain.into[j + 1]):
                        shift = shifts[chain.suppliers[arc]]
                        shift += chain.units[arc] * repeated(passed_on, shift.size)
        return shifts

    def stock(self, stages: Ints, delays: Ints, shifts: Shifts, demand: PeriodDemand | None = None) -> Stock:
        """The stock for each pair of a stage and a delay. `stages` is sorted. `demand` replaces the pooled one."""
        if demand is None:
            return self.pricing.usual_stock(stages, delays, shifts)
        return self.pricing.stock(stages, delays, shifts, demand)

    def costs(self, stages: Ints, delays: Ints, shifts: Shifts) -> Floats:
        """A year's cost for each pair of a stage and a delay, and infinity where that delay is not allowed."""
        stock = self.stock(stages, delays, shifts)
        allowed = self.allows(stages, delays) & ~self._above_maximum(stages, stock)
        return np.where(allowed, self.chain.holding_cost[stages] * stock.on_hand, np.inf)

    def allows(self, stages: Ints, delays: Ints) -> Flags:
        """Whether each delay is within the stage's limits. `costs` also finds any between that need too much stock."""
        return (delays <= -self.limits.needs[stages]) & (delays >= self.least_delay[stages])

    @cached_property
    def limits(self) -> TimeLimits:
        chain = self.chain
        needs = np.where(chain.can_hold_stock, -NO_LIMIT, self.reach)
        if (capped := np.isfinite(chain.max_safety_stock) & chain.can_hold_stock).any():
            longest = chain.inbound_times(self._latest_useful) - chain.min_service_time
            stages, delays = entries(-self.reach, np.maximum(longest + self.reach + 1, 0) * capped)
            within = ~self._above_maximum(stages, self.stock(stages, delays, self.shifts(None)))
            needs[capped] = self.reach[capped]
            np.minimum.at(needs, stages[within], -delays[within])
        return TimeLimits(chain, needs)

    def cost_network(self, service_times: Ints | None = None, clock: Clock | None = None) -> CostNetwork | None:
        """Every stage's cost at every delay, with orders as they are under `service_times`; None if time ran out."""
        network, complete = self.tables(service_times, clock)
        return network if complete else None

    def tables(self, service_times: Ints | None, clock: Clock | None) -> tuple[CostNetwork, bool]:
        """The tables, and whether they are complete. If time ran out, networks not yet priced have no choice.

        They pass demand through to the customers' end, which is the quickest plan to size.
        """
        shifts = self.shifts(None if service_times is None else self.delays(service_times))
        network = self._network or empty_network(self.chain, self._latest_useful)
        stale = np.full(len(self.chain), self._network is None)
        for j, shift in self.tabled_shifts.items():
            stale[j] = not np.array_equal(shift, shifts[j])
        sizes = np.diff(network.start)
        stages, delays = entries(network.first_delay, sizes)
        wanted = np.flatnonzero(stale[stages] & self.allows(stages, delays))
        work = self.pricing.work + (self.chain.cyclic | self.pricing.sampled) * _WORK_A_CYCLIC_STAGE // sizes
        polls = np.cumsum(work[stages[wanted]]) // _WORK_BETWEEN_POLLS
        costs = network.costs.copy()
        for place, rows in enumerate(np.split(wanted, np.flatnonzero(np.diff(polls)) + 1)):
            if clock is not None and place:
                if clock.should_stop() or clock.remaining < _LEFT_TO_SEARCH * clock.limits.time_limit:
                    unpriced = stages[wanted[wanted >= rows[0]]]
                    return priced_networks(
                        self.chain, replace(network, costs=costs), unpriced, self.limits.customer_end
                    ), False
                clock.tell(note=f"Pricing the stages: {stages[rows[0]] / len(sizes):.0%}")
            costs[rows] = self.costs(stages[rows], delays[rows], shifts)
        self._network, self.tabled_shifts = replace(network, costs=costs), shifts
        return self._network, True

    def plan(self, service_times: Ints, demand: PeriodDemand | None = None, *, predict: bool = True) -> Plan:
        """The plan with these service times. Its service is predicted under `demand`, by stage, if that is given.

        Unless told to `predict`, it leaves its service and average stock as NaN, which is quicker.
        """
        chain, pooled, stages, listed = self.chain, self.pooled, np.arange(len(self.chain)), self.chain.as_listed
        delays, demand = self.delays(service_times), demand or pooled.at(stages)
        shifts = self.shifts(delays)
        stock, pricing = self.stock(stages, delays, shifts), self.pricing
        if len(moved := np.flatnonzero(self.drawn_for_each_plan)):
            varying = np.flatnonzero(chain.targets_vary).tolist()
            shapes = {j: self._cyclic_row(j, delays, shifts, demand).pattern()[0][0] for j in varying}
            pricing = pricing.following({j: shape - shape.min() for j, shape in shapes.items()})
            stock.put(moved, pricing.stock(moved, delays[moved], shifts, demand.take(moved)))
        unknown = np.full(len(chain), np.nan)
        service, average_stock = Service(unknown, unknown, unknown), unknown
        if predict:
            service, average_stock = pricing.outcome(delays, shifts, demand, stock.base)
        return Plan(
            stages=chain.listed_names,
            inbound_service_time=listed(delays + service_times),
            service_time=listed(service_times),
            net_time=listed(np.maximum(delays + chain.lead_time + chain.review_period - 1, 0)),
            demand_mean=listed(pooled.mean),
            demand_std_dev=listed(pooled.std_dev),
            safety_stock=listed(stock.safety),
            cycle_stock=listed(stock.cycle),
            early_stock=listed(stock.early),
            pipeline_stock=listed(pooled.mean * chain.lead_time),
            base_stock=listed(stock.base),
            holding_cost=listed(chain.holding_cost),
            unit_value=listed(chain.unit_value),
            service_level=listed(service.service_level),
            fill_rate=listed(service.fill_rate),
            cycle_service_level=listed(service.cycle_service_level),
            average_stock=listed(average_stock),
            charged_stock=listed(stock.on_hand),
            prediction=listed(self._predictions()),
            targets=tuple(self._targets(delays, shifts, demand, stock.base)),
            breaches=tuple(self._breaches(service_times, delays, stock)),
        )

    @cached_property
    def drawn_for_each_plan(self) -> Flags:
        """The stages whose stock in a plan may differ a little from that in the tables."""
        return (self.supply.periods_drawn > 0) & ~self.supply.tabled_on_draw

    def kept_plan(self, service_times: Ints) -> Plan:
        """`plan`, worked out once: the rules of thumb often have the same service times as the best plan."""
        if (key := service_times.tobytes()) not in self._plans:
            self._plans[key] = self.plan(service_times)
        return self._plans[key]

    def priced_plan(self, service_times: Ints) -> Plan:
        """A plan of which only the stock and the cost are wanted."""
        kept = self._plans.get(service_times.tobytes())
        return self.plan(service_times, predict=False) if kept is None else kept

    def plan_with(self, service_times: Ints, base_stock: Floats) -> Plan:
        """The plan with other base stocks, by stage number. See `Plan.with_base_stock`."""
        return self.plan(service_times).with_base_stock(self.chain.as_listed(base_stock))

    def _above_maximum(self, stages: Ints, stock: Stock) -> Flags:
        return stock.safety > self.chain.max_safety_stock[stages] * (1 + 1e-9)

    def _predictions(self) -> NDArray[np.str_]:
        """How far each stage's predicted service holds. See `Plan`."""
        chain, pooled, supply = self.chain, self.pooled, self.supply
        orders_a_lot = chain.lot / np.where(pooled.order_size > 0, pooled.order_size, np.inf)
        rough = ~pooled.law_fits | supply.gets_lots | chain.lot_is_minimum | (chain.targets_vary & (chain.lot > 0))
        rough |= ~np.isclose(orders_a_lot, orders_a_lot.round())
        rough |= (supply.blurred & ~pooled.normal) | (drawn := supply.periods_drawn > 0)
        spare = supply.allows_for_lots | ((supply.own_lots.kind == Lot.UNCOUNTED) & pooled.law_fits)
        spare |= (supply.step < 1) & ~rough
        return np.where(spare & ~drawn, "at least", np.where(rough, "approximate", "exact"))

    def _targets(self, delays: Ints, shifts: Shifts, demand: PeriodDemand, base: Floats) -> Iterator[Target]:
        """The base stock at each review, for the stages where it varies."""
        chain = self.chain
        for j in sorted(np.flatnonzero(chain.targets_vary).tolist(), key=chain.listed_at.__getitem__):
            stage = self.cyclic[j]
            (levels,), (safety,) = self._cyclic_row(j, delays, shifts, demand).targets(base[j : j + 1])
            if np.ptp(levels) > 1e-9 * np.abs(levels).max():
                for period, level, spare in zip(stage.reviews.tolist(), levels.tolist(), safety.tolist(), strict=True):
                    yield Target(chain.names[j], period, stage.cycle, base_stock=level, safety_stock=spare)

    def _cyclic_row(self, stage: int, delays: Ints, shifts: Shifts, demand: PeriodDemand) -> CyclicRows:
        own = slice(stage, stage + 1)
        return CyclicRows(self.cyclic[stage], delays[own], shifts[stage], demand.take(own))

    def _breaches(self, service_times: Ints, delays: Ints, stock: Stock) -> Iterator[Fault]:
        chain, stockless_at = self.chain, delays + service_times + self.reach
        stocked = ~chain.can_hold_stock & (delays > -self.reach)
        too_late = service_times > chain.max_service_time
        beyond_tables = service_times > self._latest_useful
        idle = (delays < self.least_delay) | ((self.idling.periods > 0) & beyond_tables & ~too_late)
        for broken, limit, field, what in (
            (service_times < chain.min_service_time, chain.min_service_time, "min_service_time", "its minimum is"),
            (too_late, chain.max_service_time, "max_service_time", "its maximum is"),
            (stocked, stockless_at, "can_hold_stock", "it may hold no stock and without any needs"),
            (idle, stockless_at, "service_time", "it would stand idle, as with no stock it needs only"),
        ):
            for j in np.flatnonzero(broken).tolist():
                message = f"'{chain.names[j]}' has a service time of {service_times[j]}, but {what} {limit[j]}."
                yield Fault(message, (chain.names[j],), field)
        for j in np.flatnonzero(self._above_maximum(np.arange(len(chain)), stock)).tolist():
            message = (
                f"'{chain.names[j]}' needs a safety stock of {stock.safety[j]:,.1f} at a service time of "
                f"{service_times[j]}, but its maximum is {chain.max_safety_stock[j]:,.10g}."
            )
            yield Fault(message, (chain.names[j],), "max_safety_stock")

    def _least_delays(self) -> Ints:
        """Where orders shift, no bound is claimed, and the rule of Bossert and Willems (2007) keeps the search small.

        A stage may not then quote more than it needs, unless its minimum makes it.
        """
        chain = self.chain
        if not self.orders_shift:
            return np.full(len(chain), -NO_LIMIT)
        limited = chain.upstream_of(~self.classic | self.supply.allows_for_lots)
        return np.where(limited, np.minimum(-self.reach, self.delays(chain.min_service_time)), -NO_LIMIT)

    @cached_property
    def idling(self) -> Idling:
        return idling(self.pricing, latest_useful_times(self.chain, self.reach))

    @cached_property
    def _latest_useful(self) -> Ints:
        takes = np.where(self.least_delay == -NO_LIMIT, self.reach, -self.least_delay)
        return latest_useful_times(self.chain, takes, self.idling.periods)

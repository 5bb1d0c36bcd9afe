"""A problem as arrays, with the ways of running each DC that can be best.

An option is a DC's plant and its delay: its service time or, under expected lead time, its chance of being out of stock
times its replenishment time. Given the option, each market costs a constant there, and only the square root of their
pooled variance couples them. Cost is concave in the service time between the delays at which some market starts to need
stock, and where markets hold none it only falls, so those delays and the two extremes are the only ones to try.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.design.conflicts import can_open, capacities
from stockpoint.design.evaluate import INSTANT, evaluate
from stockpoint.design.lanes import Leg
from stockpoint.design.plan import Plan
from stockpoint.design.problem import Problem, legs_of, level_of, safety_factor, target_of
from stockpoint.design.records import DC, stocks_markets
from stockpoint.solving import Clock


class Arrays(NamedTuple):
    """What the kernels read. Markets with no demand are left out. Options are in order of DC, premium and delay."""

    lane_cost: Floats
    """DC by market: a year's flow through the DC from its cheapest plant. Infinite where it cannot serve the market."""
    allowance: Floats
    """DC by market: the longest delay that the market can bear with no stock of its own."""
    mean: Floats
    variance: Floats
    market_rate: Floats
    """The cost of a market's safety stock per square root of net time. Infinite if it may hold none."""
    fixed_cost: Floats
    capacity: Floats
    forced: Flags
    kind: Ints
    """For each DC, the first that differs from it in nothing but its name: itself, unless it is a twin."""
    first: Ints
    """Where each DC's options begin, and where the last one's end."""
    dc: Ints
    premium: Floats
    """What an option's plant costs over the DC's cheapest, a year per unit of mean demand."""
    delay: Floats
    pool_rate: Floats
    """The cost of an option's safety stock per unit of pooled standard deviation."""
    number_open: int
    """How many DCs must be open, or 0 if any number may be."""
    limited: bool
    """Whether any DC could be given more than its capacity."""


class Network(NamedTuple):
    """Each DC's option (-1 if it is shut), each market's DC, and the cost: infinite if it breaks a rule."""

    option: Ints
    supplier: Ints
    cost: float


class _Route(NamedTuple):
    """A plant as one DC's source. `cost` is for a year, per unit of demand a period."""

    cost: float
    replenishment: float
    plant: str


@frozen
class Options:
    """The arrays, with each option's plant and service time for the way back to a plan.

    They are not `complete` if the clock stopped while they were listed. They then give plans, but no bound.
    """

    problem: Problem
    arrays: Arrays
    plants: list[str]
    service_times: Floats
    complete: bool

    @classmethod
    def of(cls, problem: Problem, clock: Clock | None = None) -> Options:
        """For a problem whose every market can be reached in time."""
        inbound, outbound = legs_of(problem)
        busy = np.array([not market.idle for market in problem.markets])
        markets = [market for market in problem.markets if not market.idle]
        lead_time = np.nan_to_num(outbound.lead_time[:, busy], nan=np.inf)
        targets = np.minimum([target_of(problem, market) for market in markets], np.finfo(float).max)
        allowance = np.ascontiguousarray(targets - lead_time)
        mean = np.array([market.mean for market in markets], dtype=float)
        std_dev = np.array([market.std_dev for market in markets], dtype=float)
        market_rate = np.full(len(markets), np.inf)
        if stocks_markets(problem):
            market_rate = std_dev * [(each.holding_cost or 0.0) * safety_factor(problem, each) for each in markets]

        capacity, lane_cost = capacities(problem), np.full(lead_time.shape, np.inf)
        inbound_cost, outbound_cost = _flow_costs(problem, inbound), _flow_costs(problem, outbound)[:, busy]
        plants: list[str] = []
        tables, complete = [np.zeros((5, 0))], True
        for index in np.flatnonzero(can_open(problem)).tolist():
            dc = problem.dcs[index]
            complete = complete and not (clock and clock.should_stop())
            routes = list(_best_routes(problem, inbound_cost[:, index], inbound.lead_time[:, index]))
            cheapest, quickest = routes[0].cost, math.inf
            for route in routes:
                delay, rate, service_time = _delays(problem, dc, route, allowance[index] if complete else np.zeros(0))
                tables.append(np.stack(np.broadcast_arrays(index, route.cost - cheapest, delay, rate, service_time)))
                plants += [route.plant] * len(delay)
                quickest = min(quickest, delay[0])
            usable = np.isfinite(lead_time[index]) & (mean <= capacity[index])
            if not stocks_markets(problem):
                usable &= quickest - allowance[index] <= INSTANT
            through = cheapest + dc.variable_cost * problem.periods_per_year
            lane_cost[index, usable] = (outbound_cost[index, usable] + through) * mean[usable]

        owner, premium, delays, pool_rate, service_times = np.concatenate(tables, axis=1)
        capacity[capacity >= np.isfinite(lane_cost) @ mean] = np.inf
        arrays = Arrays(
            lane_cost=lane_cost,
            allowance=allowance,
            mean=mean,
            variance=std_dev**2,
            market_rate=market_rate,
            fixed_cost=np.array([dc.fixed_cost for dc in problem.dcs], dtype=float),
            capacity=capacity,
            forced=np.array([bool(dc.open) for dc in problem.dcs]),
            kind=np.arange(len(problem.dcs)),
            first=np.searchsorted(owner, np.arange(len(problem.dcs) + 1)).astype(np.int64),
            dc=owner.astype(np.int64),
            premium=premium,
            delay=delays,
            pool_rate=pool_rate,
            number_open=int(problem.number_of_dcs or 0),
            limited=bool(np.isfinite(capacity).any()),
        )
        return cls(problem, arrays._replace(kind=_kinds(arrays)), plants, service_times, complete)

    def plan(self, network: Network) -> Plan:
        dcs, busy = self.problem.dcs, [market for market in self.problem.markets if not market.idle]
        opened = {dc.name: option for dc, option in zip(dcs, network.option, strict=True) if option >= 0}
        suppliers = {name: self.plants[option] for name, option in opened.items()}
        suppliers |= {market.name: dcs[dc].name for market, dc in zip(busy, network.supplier, strict=True)}
        times = {name: float(self.service_times[option]) for name, option in opened.items()}
        return evaluate(self.problem, suppliers | dict(self._idle_suppliers(network)), times)

    def _idle_suppliers(self, network: Network) -> Iterator[tuple[str, str]]:
        """A market with no demand is put with the open DC that has the cheapest lane to it in time, if any has."""
        problem, outbound = self.problem, legs_of(self.problem)[1]
        opened = np.flatnonzero(network.option >= 0)
        for at, market in enumerate(problem.markets):
            if market.idle:
                waits = self.arrays.delay[network.option[opened]] + outbound.lead_time[opened, at]
                in_time = opened[np.isfinite(waits) if stocks_markets(problem) else waits <= target_of(problem, market)]
                if len(in_time):
                    yield market.name, problem.dcs[in_time[outbound.unit_cost[in_time, at].argmin()]].name


def _kinds(arrays: Arrays) -> Ints:
    seen: dict[bytes, int] = {}
    kinds = []
    for dc, (first, end) in enumerate(itertools.pairwise(arrays.first)):
        own = [arrays.fixed_cost[dc], arrays.capacity[dc]], arrays.lane_cost[dc], arrays.allowance[dc]
        options = arrays.premium[first:end], arrays.delay[first:end], arrays.pool_rate[first:end]
        kinds.append(seen.setdefault(np.concatenate([*own, *options]).tobytes(), dc))
    return np.array(kinds, np.int64)


def _flow_costs(problem: Problem, leg: Leg) -> Floats:
    """A year's transport and pipeline stock on each lane, per unit of demand a period."""
    return leg.unit_cost * problem.periods_per_year + leg.pipeline_cost * leg.lead_time


def _best_routes(problem: Problem, costs: Floats, lead_times: Floats) -> Iterator[_Route]:
    """The plants that no other beats on both cost and time, cheapest first."""
    routes = [
        _Route(cost + plant.variable_cost * problem.periods_per_year, plant.service_time + lead_time, plant.name)
        for plant, cost, lead_time in zip(problem.plants, costs.tolist(), lead_times.tolist(), strict=True)
        if not math.isnan(lead_time)
    ]
    quickest = math.inf
    for route in sorted(routes):
        if route.replenishment < quickest:
            quickest = route.replenishment
            yield route


def _delays(problem: Problem, dc: DC, route: _Route, allowances: Floats) -> tuple[Floats, Floats, Floats]:
    """The delays worth trying with one plant, in rising order, with their pool rates and service times."""
    factor, replenishment = safety_factor(problem, dc), route.replenishment
    expected = problem.expected_lead_time is not None
    low, high = (replenishment * (1 - level_of(problem, dc)), replenishment / 2) if expected else (0.0, replenishment)
    between = allowances[(allowances > low + INSTANT / 2) & (allowances < high - INSTANT / 2)]
    delay = np.unique(np.concatenate([[low, high], between.round(11)]))
    if not expected:
        service_time = delay
    elif len(delay) == 1:
        service_time = np.array([float(replenishment)])
    else:
        from scipy.special import ndtri

        share = np.clip(ndtri(delay / replenishment) / -factor, 0, 1) ** 2
        share[0] = 1.0
        service_time = replenishment * (1 - share)
    return delay, dc.holding_cost * factor * np.sqrt(replenishment - service_time), service_time

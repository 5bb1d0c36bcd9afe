"""A problem as arrays, one set for each part."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.special import pdtr
from stockpoint.parts.problem import Problem
from stockpoint.parts.records import DAYS_PER_YEAR, Demand, Lane, Target, for_part, made_lanes
from stockpoint.solving import Clock, Fault

BaseStocks = Mapping[tuple[str, str], int]
Shares = Mapping[tuple[str, str, str], float]

NEGLIGIBLE = 1e-9
"""Stock that would lift a fill rate by less than this does not help."""
FAST_MOVER = 8
"""A part is a fast mover if its lead-time demand, and the stock that a facility may hold, can be above this."""
SMALL_TABLES, SMALL_LANES = 2**14, 3000
"""A small problem has no fast mover, and at most so many sets of facilities and lanes, each counted for every part."""
_QUICK = 100_000
"""So many lanes are built whatever the clock says, so that a modest problem always gets a plan."""
OUT_OF_REACH = 1e-8
"""A target that leaves less than this share for stockouts would need a fill rate of 100%."""


def fill_rates(stock: ArrayLike, lead_time_demand: ArrayLike) -> Floats:
    """The chance that Poisson lead-time demand is below the base stock: equation (11)."""
    levels = np.asarray(stock)
    return np.where(levels > 0, pdtr(np.maximum(levels - 1, 0), lead_time_demand), 0.0)


class Part(NamedTuple):
    """One part as the solver sees it. Demand is in shares of the part's total.

    A facility's load is the share of demand that it is given, inside a window or not.
    """

    demand: Floats
    """By customer."""
    cost: Floats
    """By facility and customer: the yearly cost if all demand went at that lane's rate; infinite for no lane."""
    covers: Floats
    """By target, facility and customer: 1 where the lane counts towards the target."""
    need: Floats
    """By target."""
    full_pipeline: Floats
    """By facility: its lead-time demand if it served every customer. Times its load, that is its lead-time demand."""
    holding: Floats
    top: Ints
    """By facility: the most stock that is allowed and helps."""
    assumed: float = 0.0
    """If above 0, the fill rate of every facility with stock."""
    small: bool = False
    """Whether it belongs to a small problem, which is searched with no compiled code."""

    @property
    def fast(self) -> bool:
        """Whether there are too many stock levels to try one by one."""
        return bool(
            len(self.need) and self.top.max() > FAST_MOVER and self.full_pipeline[self.top > 0].max() > FAST_MOVER
        )

    @property
    def margin(self) -> float:
        """A hair of service to spare, so that a plan stands however its sums are rounded.

        Where a fill rate can be exactly 1 or is assumed, a plan may meet a target exactly, and nothing is spared.
        """
        return -1e-12 if self.assumed or not self.full_pipeline[self.top > 0].all() else 1e-10

    @property
    def goal(self) -> Floats:
        """By target, the service that a plan must reach."""
        return self.need * (1 + self.margin)

    def at(self, sites: Ints) -> Part:
        """The part with these facilities alone."""
        return Part(
            demand=self.demand,
            cost=self.cost[sites],
            covers=self.covers.take(sites, axis=1),
            need=self.need,
            full_pipeline=self.full_pipeline[sites],
            holding=self.holding[sites],
            top=self.top[sites],
            assumed=self.assumed,
            small=self.small,
        )

    def service(self, stock: Ints, shares: Floats) -> Floats:
        """By target, the demand that arrives in time: the left side of (18)."""
        flow = shares * self.demand
        rates = self.assumed * (stock > 0) if self.assumed else fill_rates(stock, self.full_pipeline * flow.sum(axis=1))
        return (self.covers * flow).sum(axis=2) @ rates

    def transport(self, shares: Floats) -> float:
        used = shares > 0
        return float(self.cost[used] @ (shares * self.demand)[used])


@frozen
class Supply:
    """A plan for one part: stock by facility, shares by facility and customer, and its holding and transport cost."""

    stock: Ints
    sites: Ints
    site_shares: Floats
    cost: float

    @classmethod
    def of(cls, part: Part, stock: Ints, shares: Floats) -> Supply:
        """The plan, less any stock at facilities that serve nobody."""
        stock = np.where(shares.any(axis=1), stock, 0)
        sites = np.flatnonzero(stock)
        return cls(stock, sites, shares[sites], float(part.holding @ stock) + part.transport(shares))

    @property
    def shares(self) -> Floats:
        shares = np.zeros((len(self.stock), self.site_shares.shape[1]))
        shares[self.sites] = self.site_shares
        return shares


@frozen
class Names:
    """What a part's rows and columns stand for. `scope` is the share of demand that each target is about."""

    part: str
    customers: tuple[str, ...]
    targets: tuple[Target, ...]
    scope: Floats


class Quota(NamedTuple):
    """How many facilities must be open: 0 for any number. Those that are `forced` count, and only the `allowed` may."""

    number: int
    forced: Flags
    allowed: Flags

    @classmethod
    def none(cls, facilities: int) -> Quota:
        return cls(number=0, forced=np.zeros(facilities, bool), allowed=np.ones(facilities, bool))

    def opened(self, used: Flags, prices: Floats) -> Flags:
        """The facilities that are open beside those `used`, with the cheapest others making up the number.

        `used` is one row of facilities, or several.
        """
        opened, order = used | self.forced, np.argsort(prices, kind="stable")
        spare = (self.allowed & ~opened)[..., order]
        opened[..., order] |= spare & (spare.cumsum(axis=-1) <= self.number - opened.sum(axis=-1, keepdims=True))
        return opened

    def price(self, used: Flags, prices: Floats) -> Floats:
        """What the open facilities cost, for each row of `used`. Infinite where they are too many."""
        if not self.number:
            return used @ prices
        opened = self.opened(used, prices)
        return np.where(opened.sum(axis=-1) > self.number, np.inf, opened @ prices)


@frozen
class Network:
    """All parts. `fixed` is 0 where a facility is forced open, and `sunk` is what those cost."""

    facilities: tuple[str, ...]
    parts: tuple[Part, ...]
    names: tuple[Names, ...]
    fixed: Floats
    sunk: float
    split: bool
    quota: Quota

    @classmethod
    def of(cls, problem: Problem, clock: Clock | None = None) -> Network:
        """Raises `Interrupted` if the `clock` stops while a large problem's arrays are being built."""
        demands: dict[str, list[Demand]] = defaultdict(list)
        for demand in problem.demands:
            if demand.mean > 0:
                demands[demand.part].append(demand)
        lanes: dict[str | None, list[Lane]] = defaultdict(list)
        for lane in problem.lanes:
            lanes[lane.part].append(lane)
        built, size = [], 0
        for name, rows in demands.items():
            if clock is not None and size > _QUICK:
                clock.check("Building the cost tables")
            built.append(_part(problem, name, rows, lanes[None] + lanes[name]))
            size += len(problem.facilities) * len(rows)
        network = cls(
            facilities=tuple(each.name for each in problem.facilities),
            parts=tuple(part for part, _ in built),
            names=tuple(names for _, names in built),
            fixed=np.array([0.0 if each.open else each.fixed_cost for each in problem.facilities], dtype=float),
            sunk=float(sum(each.fixed_cost for each in problem.facilities if each.open)),
            split=bool(problem.split_demand),
            quota=Quota(
                number=int(problem.number_of_facilities or 0),
                forced=np.array([bool(each.open) for each in problem.facilities]),
                allowed=np.array([not each.shut for each in problem.facilities]),
            ),
        )
        return network.taken_as(small=network._fits_a_listing())

    def _fits_a_listing(self) -> bool:
        return (
            len(self.parts) << len(self.fixed) <= SMALL_TABLES
            and sum(part.cost.size for part in self.parts) <= SMALL_LANES
            and not any(part.fast for part in self.parts)
        )

    @property
    def small(self) -> bool:
        return any(part.small for part in self.parts)

    def taken_as(self, *, small: bool) -> Network:
        return replace(self, parts=tuple(part._replace(small=small) for part in self.parts))

    def cost(self, supplies: Sequence[Supply]) -> float:
        used = np.any([supply.stock > 0 for supply in supplies], axis=0)
        return self.sunk + float(self.quota.price(used, self.fixed)) + sum(supply.cost for supply in supplies)

    @property
    def ceiling(self) -> float:
        """More than any plan costs."""
        lanes = (np.where(np.isfinite(part.cost), part.cost, 0.0).max(axis=0) @ part.demand for part in self.parts)
        holding = (part.holding @ part.top for part in self.parts)
        return 2 * float(self.sunk + self.fixed.sum() + sum(lanes) + sum(holding)) + 1

    def unserved(self) -> Iterator[Fault]:
        """Customers whose only lanes start at facilities that are forced shut."""
        for part, names in zip(self.parts, self.names, strict=True):
            for column in np.flatnonzero(~np.isfinite(part.cost).any(axis=0)):
                key = (names.customers[column], names.part)
                message = f"Every facility that can ship {key[1]} to {key[0]} is shut. Let one open, or add a lane."
                yield Fault(message, key, "customer")

    def decisions(self, supplies: Sequence[Supply]) -> tuple[BaseStocks, Shares]:
        """A plan by name, as `evaluate` takes it."""
        stocks: dict[tuple[str, str], int] = {}
        shares: dict[tuple[str, str, str], float] = {}
        for names, supply in zip(self.names, supplies, strict=True):
            for site, row in zip(supply.sites, supply.site_shares, strict=True):
                facility = self.facilities[site]
                stocks[facility, names.part] = int(supply.stock[site])
                shares |= {(facility, names.customers[j], names.part): float(row[j]) for j in np.flatnonzero(row)}
        return stocks, shares

    def supplies(self, stocks: BaseStocks, shares: Shares) -> list[Supply]:
        """The reverse of `decisions`."""
        return [
            Supply.of(
                part,
                np.array([stocks.get((site, names.part), 0) for site in self.facilities], dtype=np.int64),
                np.array([[shares.get((i, j, names.part), 0.0) for j in names.customers] for i in self.facilities]),
            )
            for part, names in zip(self.parts, self.names, strict=True)
        ]


def _lane_figures(problem: Problem, customers: list[str], typed: list[Lane]) -> tuple[Floats, Floats]:
    """Travel times and unit costs by facility and customer, with later lanes over earlier. NaN where there is none."""
    rows = {each.name: row for row, each in enumerate(problem.facilities)}
    places = {each.name: place for place, each in enumerate(problem.customers)}
    columns = {name: column for column, name in enumerate(customers)}
    travel_time, unit_cost = (made.take([places[name] for name in customers], axis=1) for made in made_lanes(problem))
    for lane in typed:
        if lane.customer in columns:
            place = rows[lane.facility], columns[lane.customer]
            travel_time[place], unit_cost[place] = lane.travel_time, lane.unit_cost
    shut = [each.shut for each in problem.facilities]
    travel_time[shut] = unit_cost[shut] = np.nan
    return travel_time, unit_cost


def _part(problem: Problem, name: str, demands: list[Demand], lanes: list[Lane]) -> tuple[Part, Names]:
    columns = [each.customer for each in demands]
    means = np.array([each.mean for each in demands], dtype=float)
    total = means.sum()
    demand = means / total
    travel_time, unit_cost = _lane_figures(problem, columns, lanes)
    cost = np.where(np.isnan(unit_cost), np.inf, unit_cost * total)

    region_of = {each.name: each.region for each in problem.customers}
    regions = [region_of[customer] for customer in columns]
    targets = [t for t in problem.targets if t.part == name and t.service_level > 0 and t.region in (None, *regions)]
    covers = np.zeros((len(targets), *cost.shape))
    scope = np.zeros(len(targets))
    for index, target in enumerate(targets):
        inside = np.array([target.region in (None, region) for region in regions])
        covers[index], scope[index] = (travel_time <= target.window) & inside, demand[inside].sum()

    full_pipeline = (
        np.array([for_part(each.lead_time, name) or 0.0 for each in problem.facilities]) * total / DAYS_PER_YEAR
    )
    holding = np.array([for_part(each.holding_cost, name) or 0.0 for each in problem.facilities], dtype=float)
    reach = np.isfinite(cost) @ demand
    top = np.where(covers.any(axis=(0, 2)), _enough(full_pipeline * reach), np.isfinite(cost).any(axis=1))
    if problem.max_stock is not None:
        top = np.minimum(top, min(problem.max_stock, int(top.max())))
    need = scope * [target.service_level for target in targets]
    part = Part(
        demand=demand,
        cost=cost,
        covers=covers,
        need=need,
        full_pipeline=full_pipeline,
        holding=holding,
        top=top.astype(np.int64),
    )
    return part, Names(name, tuple(columns), tuple(targets), scope)


def _enough(lead_time_demand: Floats) -> Ints:
    """The least stock whose fill rate is all but 1."""
    most = lead_time_demand.max()
    levels = np.arange(int(most + 8 * np.sqrt(most)) + 16)
    return (fill_rates(levels, lead_time_demand[:, None]) < 1 - NEGLIGIBLE).sum(axis=1)

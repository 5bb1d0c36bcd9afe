"""The lead times that each workcenter can afford, priced for the solvers, and the best plan found among them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.capacity.conflicts import budget_range
from stockpoint.capacity.curves import Curve
from stockpoint.capacity.evaluate import NOISE, price
from stockpoint.capacity.plan import Plan
from stockpoint.capacity.problem import Problem
from stockpoint.capacity.search.knapsack import Groups, fits, pack
from stockpoint.capacity.stocks import Stocks
from stockpoint.solving import Clock

_QUICK = 500_000
"""So many entries of the tables are built whatever the clock says, so that a modest problem always gets a plan."""


@frozen
class Choice:
    """An option for each workcenter and a warehouse net time for each product, within both limits."""

    options: Ints
    net_times: Ints
    cost: float


class Options:
    """An option is one workcenter at one lead time. Each workcenter's options run from the cheapest to the fastest.

    The budget must cover the cheapest ones.
    """

    def __init__(self, problem: Problem, curves: Sequence[Curve], clock: Clock) -> None:
        """Raises `Interrupted` if the clock stops while a large problem's tables are being built."""
        self.problem, self.curves, self.stocks = problem, curves, Stocks(problem)
        self.budget = min(problem.budget, 2 * budget_range(problem, curves)[1])  # more would buy nothing
        self.storage = math.inf if problem.storage is None else problem.storage
        spare = self.budget * (1 + 4 * NOISE) - budget_range(problem, curves)[0]
        leads, spends = [], []
        for center, curve in zip(problem.workcenters, curves, strict=True):
            spend = center.capacity_cost * curve.capacities[::-1]
            useful = (spend - spend[0] <= spare) & (spend < np.append(spend[1:], math.inf))
            leads.append(curve.lead_times[::-1][useful])
            spends.append(spend[useful])
        self.groups = Groups(np.array([len(each) for each in leads]))
        self.lead_time: Ints = np.concatenate(leads)
        self.spend: Floats = np.concatenate(spends)
        stocks = self.stocks
        wip_rate = np.bincount(stocks.workcenter, stocks.wip_cost * stocks.mean, len(leads)).astype(float)
        self.wip: Floats = wip_rate[self.groups.owner] * self.lead_time
        coupled, built = [], 0
        self._decoupling: list[tuple[Floats, Floats]] = []
        for lead, made in zip(leads, stocks.made_at, strict=True):
            span = stocks.span(lead[:, None], made)
            if (built := built + span.size) > _QUICK:
                clock.check("Building the cost tables")
            cost = stocks.cost(span, 0, made)
            coupled.append(cost.sum(axis=1))
            self._decoupling.append((cost - stocks.cost(span, span, made), stocks.room(span, made)))
        self.coupled: Floats = self.wip + np.concatenate(coupled)
        """Each option's cost with nothing in the warehouse."""

    def priced(self, storage_price: float) -> Floats:
        """Each option's least cost when storage is for rent, with no limit (Algorithm 2).

        Cost and room are both concave in the net time, so a product is either coupled or fully decoupled.
        """
        gains = [np.maximum(saving - storage_price * room, 0.0).sum(axis=1) for saving, room in self._decoupling]
        return self.coupled - np.concatenate(gains)

    def kinds(self) -> Ints:
        """A number for each option. Two share one if their workcenters and products differ only in name."""
        stocks, known = self.stocks, dict[tuple[bytes, ...], int]()
        rates = stocks.warehouse.rate, stocks.warehouse.safety_factor, stocks.retailer.rate, stocks.wip_cost
        times = stocks.delay, stocks.retailer_time, stocks.patience
        products = np.column_stack((stocks.mean, stocks.std_dev, stocks.volume, *rates, *times))
        firsts = []
        for start, size, made in zip(self.groups.starts, self.groups.sizes, stocks.made_at, strict=True):
            curve = (each[start : start + size].tobytes() for each in (self.lead_time, self.spend))
            firsts.append(known.setdefault((*curve, *sorted(row.tobytes() for row in products[made])), start))
        return np.arange(len(self.spend)) + (np.array(firsts) - self.groups.starts)[self.groups.owner]

    def spans(self, options: Ints) -> Ints:
        return self.stocks.span(self.lead_time[options][self.stocks.workcenter])

    def rented(self, options: Ints, storage_price: float) -> Ints:
        """The net times behind `priced`."""
        return self.stocks.rented(self.spans(options), storage_price)

    def cost(self, options: Ints, net_times: Ints) -> float:
        return float(self.wip[options].sum() + self.stocks.cost(self.spans(options), net_times).sum())

    def choice(self, options: Ints, net_times: Ints) -> Choice | None:
        """These decisions with their cost, or None if they break a limit."""
        if fits(self.spend[options], self.budget) and fits(self.stocks.room(net_times), self.storage):
            return Choice(options, net_times, self.cost(options, net_times))
        return None

    def all_coupled(self, options: Ints) -> Choice:
        """The options, which the budget must cover, with an empty warehouse."""
        empty = np.zeros(len(self.problem.products), np.int64)
        return Choice(options, empty, self.cost(options, empty))

    def place_stock(
        self, options: Ints, tolerance: float, clock: Clock, cutoff: float = math.inf
    ) -> tuple[Choice, float]:
        """The best net times at fixed lead times (problem SSP) unless none is under `cutoff`, and a bound on any."""
        if unlimited := self.choice(options, self.rented(options, 0.0)):
            return unlimited, unlimited.cost
        stocks, span = self.stocks, self.spans(options)
        longest = stocks.longest_fitting(span, self.storage * (1 + NOISE))
        groups = Groups(np.where(stocks.cost(span, longest) < stocks.cost(span, 0), longest, 0) + 1)
        product = groups.owner
        net_time = np.arange(len(product)) - groups.starts[product]
        cost, room = stocks.cost(span[product], net_time, product), stocks.room(net_time, product)
        wip = float(self.wip[options].sum())
        packing = pack(groups, cost, room, self.storage, tolerance, clock, cutoff - wip)
        return Choice(options, net_time[packing.items], wip + packing.cost), wip + packing.bound

    def settled(self, choice: Choice) -> Choice:
        """The choice once no single product can do better in the room that the others leave it (Proposition 1)."""
        stocks, span = self.stocks, self.spans(choice.options)
        coupled = stocks.cost(span, 0)
        while True:
            room = stocks.room(choice.net_times)
            longest = stocks.longest_fitting(span, room + max(self.storage - room.sum(), 0.0))
            wanted = np.where(stocks.cost(span, longest) < coupled, longest, 0)
            saving = stocks.cost(span, choice.net_times) - stocks.cost(span, wanted)
            movers = np.flatnonzero((wanted != choice.net_times) & (saving >= 0))
            movers = movers[np.argsort(-saving[movers], kind="stable")]
            taken = np.cumsum((stocks.room(wanted) - room)[movers])
            movers = movers[: max(int(np.logical_and.accumulate(taken <= self.storage - room.sum()).sum()), 1)]
            net_times = choice.net_times.copy()
            net_times[movers] = wanted[movers]
            if not len(movers) or (moved := self.choice(choice.options, net_times)) is None:
                return choice
            choice = moved

    def adopt(self, plan: Plan) -> Choice | None:
        """A plan made under other limits, if it is within these."""
        if (len(plan.workcenters), len(plan.products)) != (len(self.curves), len(self.problem.products)):
            return None
        wanted = np.array([each.lead_time for each in plan.workcenters])
        options = self.groups.cheapest(np.abs(self.lead_time - wanted[self.groups.owner]).astype(float))
        net_times = np.array([each.warehouse.net_time for each in plan.products])
        return self.choice(options, np.minimum(net_times, self.spans(options)))

    def plan(self, choice: Choice) -> Plan:
        plan = price(self.problem, self.curves, self.stocks, self.lead_time[choice.options], choice.net_times)
        if plan.violations:
            raise RuntimeError(f"The search gave a plan that fails its check. {plan.violations[0].message}")
        return plan

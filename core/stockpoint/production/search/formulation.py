"""The whole problem as one convex mixed-integer program.

With tranches in order of net cost c(1) <= c(2) <= ..., the lost sale cost last, and X(k) the sum of the first k, the
expected cost of supply is that of keeping everything, plus c(1) E[demand], plus the sum over k of
(c(k+1) - c(k)) E[max(0, demand - X(k))]. Each of those loss terms is convex, so its tangents bound it from below.
"""

from __future__ import annotations

import math
import statistics
from collections import defaultdict
from itertools import pairwise

import numpy as np

from stockpoint._numerics.arrays import Floats
from stockpoint.production import normal
from stockpoint.production.plan import Decisions
from stockpoint.production.problem import Index
from stockpoint.production.records import Demand, Line
from stockpoint.production.search.ceilings import worth_holding, worth_making
from stockpoint.production.search.first_stage import FirstStage
from stockpoint.production.search.model import Terms
from stockpoint.production.search.program import Losses, Program
from stockpoint.production.supply import ships
from stockpoint.solving import Clock


class Formulation:
    """A problem's `program`, whose costs count in multiples of `money` and whose blocks are the families."""

    def __init__(self, index: Index, clock: Clock) -> None:
        """Raises `Interrupted` if time runs out or the user cancels while it is being built."""
        self._index, self._clock = index, clock
        self._stage = stage = FirstStage(index, self._pause)
        self._cost: dict[int, float] = {}
        self._fixed_cost = dict.fromkeys(index.family.values(), 0.0)
        self._losses: list[tuple[int, int, float, float, float]] = []
        self._lazy: list[int] = []
        self._ceiling = worth_making(index, {key[:2] for key in stage.shipped}, self._pause)
        stage.limit_lines(self._longest)
        self._bound_use()
        self._price_first_stage()
        prices = [abs(cost) for variable, cost in self._cost.items() if cost and not stage.model.binary[variable]]
        prices = prices or [each.lost_sale_cost * stage.lot[name] or 1.0 for name, each in index.demand.items()]
        self.money = 2.0 ** round(math.log2(statistics.median(prices)))
        for demand in index.problem.demands:
            self._add_demand(demand)
        self._tie_to_setups()
        self.program = self._program()

    def decisions(self, values: Floats) -> Decisions:
        """The decisions at a point of the program."""
        return self._stage.decisions(values)

    def _pause(self) -> None:
        self._clock.check("Building the model")

    def _longest(self, line: Line) -> float:
        useful = sum(self._ceiling[each.key] / each.rate for each in self._stage.routes_on[line.key])
        return min(line.longest_run, max(useful, line.min_run_time))

    def _bound_use(self) -> None:
        """Cap the use of each component, so that its family has a best plan whatever price is put on that use."""
        index, most = self._index, dict.fromkeys(self._stage.used, 0.0)
        for key, route in index.route.items():
            made = min(self._ceiling[key], route.rate * index.line_of(route).longest_run)
            for each in index.bom_of[route.product]:
                most[each.component, route.site] += each.units * made
        for node, used in self._stage.used.items():
            self._stage.model.upper[used] = most[node] / self._stage.lot[node[0]]

    def _price_first_stage(self) -> None:
        index, stage, cost = self._index, self._stage, self._cost
        for key, setup in stage.setup.items():
            cost[setup] = index.line[key].setup_cost
        for key, made in stage.made.items():
            cost[made] = index.route[key].unit_cost * stage.lot[key[0]]
        for node, bought in stage.bought.items():
            cost[bought] = (index.stocking[node].purchase_price or 0.0) * stage.lot[node[0]]
        lanes = {name: index.lanes(name) for name in index.family}
        for key, shipped in stage.shipped.items():
            cost[shipped] = lanes[key[0]][key[1:]] * stage.lot[key[0]]
        for name, tranches in stage.tranches.items():
            for each in tranches:
                penalty = each.stocking.shortfall_penalty * each.safety
                cost[each.variable] = (each.stocking.holding_cost - penalty) * stage.lot[name]
                self._fixed_cost[index.family[name]] += penalty * each.stocking.safety_stock

    def _add_demand(self, demand: Demand) -> None:
        """The product's loss terms and its chance constraint."""
        stage, name = self._stage, demand.product
        lot, family = stage.lot[name], self._index.family[name]
        by_cost: dict[float, Terms] = defaultdict(list)
        for each in stage.tranches[name]:
            if ships(each.unit_cost, demand) and each.unit_cost < demand.lost_sale_cost:
                by_cost[each.unit_cost].append((each.variable, 1))
        steps = [*sorted(by_cost), demand.lost_sale_cost]
        self._fixed_cost[family] += steps[0] * float(normal.expected_above(demand.mean, demand.std_dev, 0.0))
        so_far: Terms = []
        for cost, dearer in pairwise(steps):
            total, loss = stage.variable(family), stage.variable(family)
            stage.equal([*so_far, *by_cost[cost], (total, -1)], 0)
            so_far = [(total, 1)]
            self._cost[loss] = self.money
            weight = (dearer - cost) * lot / self.money
            self._losses.append((total, loss, demand.mean / lot, demand.std_dev / lot, weight))
        target = self._index.problem.target(demand)
        if target is not None and (required := normal.cover(demand, target)) > 0:
            # The variable fixed at zero keeps the row in its family's block where nothing else can ship.
            terms = stage.shippable(name, required) or [(stage.variable(family, 0), lot)]
            stage.at_least(terms, required, lot)

    def _tie_to_setups(self) -> None:
        """Rows that some best plan meets, and that a fraction of a setup does not."""
        index, stage = self._index, self._stage

        def limit(terms: Terms, units: float, lot: float) -> None:
            self._lazy.append(stage.at_most(terms, units, lot))

        for name, tranches in stage.tranches.items():
            lot, routes_at = stage.lot[name], defaultdict(list)
            for route in index.routes_of[name]:
                line = index.line_of(route)
                setup, ceiling = stage.setup[line.key], self._ceiling[route.key]
                routes_at[route.site].append((route, setup))
                if ceiling < route.rate * self._longest(line):
                    limit([(stage.made[route.key], lot), (setup, -ceiling)], 0, lot)
            for each in tranches:
                stocking, routes = each.stocking, routes_at[each.stocking.site]
                received = stage.received[stocking.key]
                if each.safety and routes and (room := stocking.safety_stock - stocking.initial_stock) > 0:
                    others = [(variable, -lot) for variable in received]
                    limit(
                        [(each.variable, lot), *others, *((y, -room) for _, y in routes)], stocking.initial_stock, lot
                    )
                elif not each.safety and len(routes) == 1 and not (received or stocking.initial_stock):
                    route, setup = routes[0]
                    forced = route.rate * index.line_of(route).min_run_time - stocking.safety_stock
                    ceiling = max(worth_holding(index, route, stocking), forced)
                    if stocking.safety_stock and ceiling < route.rate * index.line_of(route).longest_run:
                        limit([(each.variable, lot), (setup, -ceiling)], 0, lot)

    def _program(self) -> Program:
        model, number = self._stage.model, {family: block for block, family in enumerate(self._fixed_cost)}
        cost, lazy = np.zeros(len(model.upper)), np.zeros(len(model.most), dtype=bool)
        cost[list(self._cost)], lazy[self._lazy] = list(self._cost.values()), True
        table = np.array(self._losses).reshape(-1, 5).T
        return Program(
            cost=cost / self.money,
            upper=np.array(model.upper, dtype=float),
            binary=np.array(model.binary, dtype=bool),
            block=np.array([number[family] for family in self._stage.family_of], dtype=np.int64),
            fixed_cost=np.array(list(self._fixed_cost.values())) / self.money,
            rows=model.rows(),
            least=np.array(model.least, dtype=float),
            most=np.array(model.most, dtype=float),
            lazy=lazy,
            losses=Losses(table[0].astype(np.int64), table[1].astype(np.int64), *table[2:]),
        )

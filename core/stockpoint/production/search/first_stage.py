"""The first-stage constraints of Gupta, Maranas and McDonald (2000).

Each product's variables count in lots of about a hundredth of what is needed of it, so that HiGHS's tolerances mean
the same for grams and for tonnes.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats
from stockpoint.production.plan import Decisions
from stockpoint.production.problem import Index
from stockpoint.production.records import Line, Route, Stocking
from stockpoint.production.search.model import Model, Terms
from stockpoint.production.supply import net_cost, ships

_NOISE = 1e-8
"""A share of a lot that is only the solver's rounding."""
_PAUSE_EVERY = 1_000


@frozen
class TrancheVariable:
    """The lots that a site holds above its safety stock, or within it."""

    variable: int
    stocking: Stocking
    safety: bool
    unit_cost: float


class FirstStage:
    """Making, buying and moving stock into tranches. The caller adds the lines' limits and an objective."""

    def __init__(self, index: Index, pause: Callable[[], None] = lambda: None) -> None:
        """`pause` is called now and then while a large model is built, and may raise to end that."""
        self.index, self._pause = index, pause
        self.model = Model()
        needs = index.gross_needs()
        self.lot = {name: 2.0 ** round(math.log2(need / 100)) if need else 1.0 for name, need in needs.items()}
        self.family_of: list[str] = []
        self.made: dict[tuple[str, str, str], int] = {}
        self.bought: dict[tuple[str, str], int] = {}
        self.shipped: dict[tuple[str, str, str], int] = {}
        self.used: dict[tuple[str, str], int] = {}
        self.setup: dict[tuple[str, str, str], int] = {}
        self.routes_on: dict[tuple[str, str, str], list[Route]] = defaultdict(list)
        self.tranches: dict[str, list[TrancheVariable]] = {name: [] for name in index.family}
        self.received: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._add_flows()

    def variable(self, family: str, upper: float = math.inf, *, binary: bool = False) -> int:
        self.family_of.append(family)
        return self._counted(self.model.variable(upper, binary=binary))

    def at_most(self, terms: Terms, limit: float, unit: float = 1.0) -> int:
        """Add a row, counted in multiples of `unit`."""
        return self._counted(self.model.row(terms, -math.inf, limit, unit))

    def at_least(self, terms: Terms, limit: float, unit: float = 1.0) -> int:
        return self._counted(self.model.row(terms, limit, math.inf, unit))

    def equal(self, terms: Terms, limit: float, unit: float = 1.0) -> int:
        return self._counted(self.model.row(terms, limit, limit, unit))

    def _counted(self, number: int) -> int:
        if (number + 1) % _PAUSE_EVERY == 0:
            self._pause()
        return number

    def _add_flows(self) -> None:
        index = self.index
        balance: dict[tuple[str, str], Terms] = defaultdict(list)
        uses: dict[tuple[str, str], Terms] = defaultdict(list)
        for key, route in index.route.items():
            line, lot = index.line_of(route), self.lot[route.product]
            self.made[key] = made = self.variable(line.family)
            if line.key not in self.setup:
                self.setup[line.key] = self.variable(line.family, binary=True)
            self.routes_on[line.key].append(route)
            balance[route.product, route.site].append((made, lot))
            for each in index.bom_of[route.product]:
                uses[each.component, route.site].append((made, each.units * lot))
        for node, terms in uses.items():
            lot = self.lot[node[0]]
            self.used[node] = used = self.variable(index.family[node[0]])
            self.equal([*terms, (used, -lot)], 0, lot)
            balance[node].append((used, -lot))
        for name, family in index.family.items():
            lot = self.lot[name]
            reached = index.sites_reached(name)
            for source, destination in index.lanes(name):
                if source == destination or source not in reached:
                    continue
                self.shipped[name, source, destination] = shipped = self.variable(family)
                balance[name, source].append((shipped, -lot))
                balance[name, destination].append((shipped, lot))
                self.received[name, destination].append(shipped)
            for stocking in index.stocking_of[name]:
                if stocking.purchase_price is not None:
                    self.bought[stocking.key] = bought = self.variable(family)
                    balance[stocking.key].append((bought, lot))
                    self.received[stocking.key].append(bought)
                for safety in (False, True) if stocking.safety_stock > 0 else (False,):
                    held = self.variable(family, stocking.safety_stock / lot if safety else math.inf)
                    self.tranches[name].append(
                        TrancheVariable(held, stocking, safety, net_cost(stocking, safety=safety))
                    )
                    balance[stocking.key].append((held, -lot))
        for node, terms in balance.items():
            initial = index.stocking[node].initial_stock if node in index.stocking else 0.0
            self.equal(terms, -initial, self.lot[node[0]])

    def run_time(self, line: Line) -> Terms:
        """How long a family runs on a line."""
        return [(self.made[each.key], self.lot[each.product] / each.rate) for each in self.routes_on[line.key]]

    def limit_lines(self, longest: Callable[[Line], float], overtime: Mapping[tuple[str, str], int] = {}) -> None:
        """A family that is set up runs from its min run time to `longest`, and a line's families share its time.

        A line with a variable in `overtime` may pass its available time and max run times by that much.
        """
        shared: dict[tuple[str, str], list[Line]] = defaultdict(list)
        for key, setup in self.setup.items():
            line = self.index.line[key]
            shared[key[:2]].append(line)
            time = self.run_time(line)
            unit = max(weight for _, weight in time)
            self.at_most([*time, (setup, -longest(line))], 0, unit)
            if line.min_run_time > 0:
                self.at_least([*time, (setup, -line.min_run_time)], 0, unit)
            if key[:2] in overtime and line.max_run_time is not None:
                self.at_most([*time, (overtime[key[:2]], -1)], line.max_run_time, unit)
        for name, lines in shared.items():
            if name not in overtime and sum(longest(x) + x.setup_time for x in lines) <= lines[0].available_time:
                continue
            load = [term for line in lines for term in self.run_time(line)]
            unit = _middle(weight for _, weight in load)
            load += [(self.setup[line.key], line.setup_time) for line in lines if line.setup_time]
            load += [(overtime[name], -1)] if name in overtime else []
            self.at_most(load, lines[0].available_time, unit)

    def shippable(self, product: str, most: float) -> Terms:
        """The units that count towards a service level, of which no more than `most` matter.

        Where a site ships its upper tranche but never its safety stock, the upper one counts only once the safety
        stock is full. Costs alone would fill it first, but a service level pulls the other way, so that takes a binary.
        """
        demand, lot, family = self.index.demand[product], self.lot[product], self.index.family[product]
        kept = {each.stocking.site: each for each in self.tranches[product] if not ships(each.unit_cost, demand)}
        terms = []
        for each in self.tranches[product]:
            if not ships(each.unit_cost, demand):
                continue
            counted = each.variable
            if lower := kept.get(each.stocking.site):
                counted, full = self.variable(family), self.variable(family, binary=True)
                self.at_most([(counted, 1), (each.variable, -1)], 0)
                self.at_most([(counted, lot), (full, -most)], 0, lot)
                self.at_least([(lower.variable, lot), (full, -each.stocking.safety_stock)], 0, lot)
            terms.append((counted, lot))
        return terms

    def decisions(self, values: Floats) -> Decisions:
        """The decisions at a point, given each variable's value there."""

        def units(variables: Mapping[Any, int]) -> dict[Any, float]:
            lots = {key: values[variable] for key, variable in variables.items()}
            return {key: float(f"{count * self.lot[key[0]]:.13g}") for key, count in lots.items() if count > _NOISE}

        running = {each.key for key, setup in self.setup.items() if values[setup] > 0.5 for each in self.routes_on[key]}
        made = {key: variable for key, variable in self.made.items() if key in running}
        return Decisions(units(made), units(self.bought), units(self.shipped))


def _middle(values: Iterable[float]) -> float:
    ordered = sorted(values)
    return math.sqrt(ordered[0] * ordered[-1])

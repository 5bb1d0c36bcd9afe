"""The two-stage model as the paper states it, on demand scenarios: a rival to time, and an independent check.

It shares no code with the solver, and knows nothing of tranches or loss functions.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
import pulp
from scipy.special import ndtri

from benchmarks.pulp_models import run_pulp
from stockpoint._numerics import highs as _highs
from stockpoint.production import Decisions, Problem
from stockpoint.solving import Clock

ByKey = dict[Any, Any]
"""PuLP variables or expressions, by the key of their record."""


def sampled_demand(problem: Problem, count: int, seed: int = 0) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(seed)
    return {each.product: np.maximum(rng.normal(each.mean, each.std_dev, count), 0) for each in problem.demands}


def stratified_demand(problem: Problem, count: int) -> dict[str, np.ndarray]:
    """The mean of each of `count` equally likely slices of the distribution."""
    edges = ndtri(np.linspace(0, 1, count + 1))
    means = -np.diff(np.exp(-(edges**2) / 2)) / np.sqrt(2 * np.pi) * count
    return {
        each.product: np.maximum(each.mean + each.std_dev * means, 0) if each.std_dev else np.array([each.mean])
        for each in problem.demands
    }


class ScenarioModel:
    """With `fixed` decisions it prices them. Its chance constraint is the paper's, on all the stock available."""

    def __init__(self, problem: Problem, scenarios: dict[str, np.ndarray], fixed: Decisions | None = None):
        self.problem, self.model = problem, pulp.LpProblem("scenarios", pulp.LpMinimize)
        self._count, self._cost = 0, pulp.LpAffineExpression()
        self.made, self.bought, self.shipped, self.closing = (ByKey() for _ in range(4))
        available = self._first_stage()
        if fixed:
            for field in ("made", "bought", "shipped"):
                for key, variable in getattr(self, field).items():
                    variable.lowBound = variable.upBound = getattr(fixed, field).get(key, 0)
        for product in problem.products:
            self._second_stage(product.name, available, scenarios.get(product.name, np.zeros(1)))
        self.model.setObjective(self._cost)

    def _variable(self, cost: float = 0.0, category: str = pulp.LpContinuous) -> Any:
        self._count += 1
        variable = self.model.add_variable(f"v{self._count}", 0, None, category)
        self._cost.addterm(variable, cost)
        return variable

    def _first_stage(self) -> ByKey:
        problem, model = self.problem, self.model
        family = {each.name: each.family or each.name for each in problem.products}
        net, runs, loads = (defaultdict[Any, Any](pulp.LpAffineExpression) for _ in range(3))
        for route in problem.routes:
            self.made[route.key] = made = self._variable(route.unit_cost)
            net[route.product, route.site] += made
            runs[route.site, route.line, family[route.product]] += made * (1 / route.rate)
            for part in problem.bom:
                if part.product == route.product:
                    net[part.component, route.site] -= part.units * made
        for line in problem.lines:
            setup = self._variable(line.setup_cost, pulp.LpBinary)
            model += runs[line.key] >= line.min_run_time * setup
            model += runs[line.key] <= (line.available_time if line.max_run_time is None else line.max_run_time) * setup
            loads[line.site, line.line, line.available_time] += runs[line.key] + line.setup_time * setup
        for (_, _, available_time), load in loads.items():
            model += load <= available_time
        general_first = sorted(problem.arcs, key=lambda arc: arc.product is not None)
        lanes = {
            (name, arc.source, arc.destination): arc.unit_cost
            for arc in general_first
            for name in ([arc.product] if arc.product else family)
        }
        for (name, source, destination), cost in lanes.items():
            self.shipped[name, source, destination] = shipped = self._variable(cost)
            net[name, source] -= shipped
            net[name, destination] += shipped
        available = {}
        for each in problem.stocking:
            available[each.key] = self._variable()
            net[each.key] += each.initial_stock - available[each.key]
            if each.purchase_price is not None:
                self.bought[each.key] = self._variable(each.purchase_price)
                net[each.key] += self.bought[each.key]
        for balance in net.values():
            model += balance == 0
        return available

    def _second_stage(self, name: str, available: ByKey, draws: np.ndarray) -> None:
        model, weight = self.model, 1 / len(draws)
        sites = [each for each in self.problem.stocking if each.product == name]
        demand = next((each for each in self.problem.demands if each.product == name), None)
        lost_sale_cost = demand.lost_sale_cost if demand else 0.0
        if demand and (target := self.problem.target(demand)):
            model += pulp.lpSum(available[each.key] for each in sites) >= demand.mean + demand.std_dev * ndtri(target)
        for draw in draws:
            supplies = []
            for each in sites:
                supply = self._variable(weight * each.shipping_cost)
                closing = self._variable(weight * each.holding_cost)
                model += closing + supply == available[each.key]
                model += self._variable(weight * each.shortfall_penalty) + closing >= each.safety_stock
                self.closing.setdefault(each.key, []).append(closing)
                supplies.append(supply)
            model += pulp.lpSum(supplies) + self._variable(weight * lost_sale_cost) == float(draw)

    def solve(self, clock: Clock) -> _highs.Outcome:
        return run_pulp(self.model, clock)

    def decisions(self) -> Decisions:
        def values(variables: ByKey) -> dict[Any, float]:
            return {key: each.varValue for key, each in variables.items() if each.varValue > 1e-7}

        return Decisions(values(self.made), values(self.bought), values(self.shipped))

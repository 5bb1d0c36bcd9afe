"""The most that is worth making. Tying these amounts to the setups gives the search its tight bounds.

Take a best plan that makes as little as possible. If a family runs for longer than its min run time, each of its
products could be made a little less, so its last unit must pay for itself. That is a newsvendor's test: the unit's
cost, against the chance that demand reaches it.

A unit may also be worth making just to use up a component that is dear to hold. That can go on only as long as there
is a surplus of it, which keeps every ceiling finite however much time a line has.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container

from stockpoint.production import normal
from stockpoint.production.problem import Index
from stockpoint.production.records import Route, Stocking
from stockpoint.production.supply import net_cost

_ALL_DEMAND = 1 - 1e-15
"""Demand beyond this quantile adds nothing to a cost in floating point."""


def worth_holding(index: Index, route: Route, stocking: Stocking) -> float:
    """The stock above safety stock beyond which a unit from `route` costs more than it saves. May be infinite."""
    cost = route.unit_cost + stocking.holding_cost
    for each in index.bom_of[route.product]:
        cost += each.units * _saving(index, each.component, route.site)
    return math.inf if cost < 0 else _newsvendor(index, route, stocking, cost)


def _newsvendor(index: Index, route: Route, stocking: Stocking, cost: float) -> float:
    """The stock above safety stock beyond which a unit at this `cost` does not pay, and no target needs it."""
    demand = index.demand.get(route.product)
    if demand is None:
        return 0.0
    target = index.problem.target(demand)
    required = 0.0 if target is None else normal.cover(demand, target)
    gain = demand.lost_sale_cost - net_cost(stocking, safety=False)
    if gain <= cost:
        return required
    if demand.std_dev == 0:
        return demand.mean
    return max(required, normal.cover(demand, min(1 - cost / gain, _ALL_DEMAND)))


def _saving(index: Index, component: str, site: str) -> float:
    """The least that is saved by using a unit less of a component: it is not bought, or else it is left in stock."""
    stocking = index.stocking_of[component]
    if not index.routes_of[component] and not any(each.initial_stock for each in stocking):
        return min((each.purchase_price for each in stocking if each.purchase_price is not None), default=0.0)
    return -index.stocking[component, site].holding_cost if (component, site) in index.stocking else -math.inf


def worth_making(
    index: Index, senders: Container[tuple[str, ...]], pause: Callable[[], None]
) -> dict[tuple[str, str, str], float]:
    """The most that each route need make. A lane leaves each (product, site) in `senders`. `pause` may raise."""
    ceilings, unavoidable = {}, _unavoidable(index)
    most_made: dict[str, float] = {}
    for name in reversed(index.components_first()):
        pause()
        used = sum(each.units * most_made[each.product] for each in index.used_in[name])
        most_made[name] = 0.0
        for route in index.routes_of[name]:
            line, sent_on = index.line_of(route), (name, route.site) in senders
            places = [each for each in index.stocking_of[name] if sent_on or each.site == route.site]
            needed = used + sum(each.safety_stock for each in places)
            above = max((worth_holding(index, route, each) for each in places), default=0.0)
            ceiling = max(needed + above, route.rate * line.min_run_time)
            if index.bom_of[name]:  # past the unavoidable amount, a unit less also spares buying or making components
                alone = [_newsvendor(index, route, each, route.unit_cost + each.holding_cost) for each in places]
                ceiling = min(ceiling, max(needed + max(alone, default=0.0), unavoidable[route.key]))
            ceilings[route.key] = ceiling
            most_made[name] += min(ceilings[route.key], route.rate * line.longest_run)
    return ceilings


def _unavoidable(index: Index) -> dict[tuple[str, str, str], float]:
    """The most that each route may make with no use for it: a shortest run, or what uses up a surplus component."""
    by_route = {}
    surplus: dict[str, float] = {}
    for name in index.components_first():
        using_up = max((surplus[each.component] / each.units for each in index.bom_of[name]), default=0.0)
        surplus[name] = sum(each.initial_stock for each in index.stocking_of[name])
        for route in index.routes_of[name]:
            by_route[route.key] = max(route.rate * index.line_of(route).min_run_time, using_up)
            surplus[name] += by_route[route.key]
    return by_route

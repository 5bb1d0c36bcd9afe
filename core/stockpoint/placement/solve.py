"""The best placement of stock."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from stockpoint._numerics.arrays import Ints
from stockpoint.placement.evaluate import numbered
from stockpoint.placement.modelling import as_reported, new_stock_model
from stockpoint.placement.plan import Plan
from stockpoint.placement.problem import Problem
from stockpoint.placement.records import Shortages
from stockpoint.placement.search import search
from stockpoint.placement.sizing.model import StockModel
from stockpoint.solving import Clock, Limits, Solution

_FIRST_SEARCH = 1 / 3
"""The share of the time for the search on tables, where a local search on exact costs follows."""
_EXPEDITED_FIRST = 1 / 4
"""The share of the time limit for the expedited plan, where it is only the start for one with shortages delayed."""


def solve(problem: Problem, limits: Limits | None = None, *, start: Mapping[str, int] | None = None) -> Solution[Plan]:
    """The service times with the least yearly holding cost, or the stages whose limits conflict.

    At the time limit, or on cancel, this returns the best plan so far and a true lower bound. `start` suggests
    service times, by stage, to begin from. Under the two policies whose orders depend on service times there is no
    bound, and the status is `feasible`. Nor is there one where shortages are delayed: the plan is then a `DelayedPlan`.

    >>> from stockpoint.placement.examples import kodak
    >>> round(solve(kodak()).plan.cost, 2)
    77702.71
    """
    clock = Clock(limits)
    model = new_stock_model(problem)
    if reasons := model.limits.conflicts:
        return clock.infeasible(reasons)
    suggested = [model.limits.customer_end] + ([] if start is None else [numbered(problem, start)])
    if problem.shortages != Shortages.DELAYED:
        solution = _solve_expedited(model, clock, suggested)
    else:
        from stockpoint.placement.delayed.planner import solve_delayed  # here, so that other runs start sooner

        expedited = _solve_expedited(model, Clock(clock.rest(_EXPEDITED_FIRST)), suggested)
        solution = expedited if expedited.plan is None else solve_delayed(model, expedited, clock)
    return solution if solution.plan is None else replace(solution, plan=as_reported(model, solution.plan))


def _solve_expedited(model: StockModel, clock: Clock, suggested: list[Ints]) -> Solution[Plan]:
    network, complete = model.tables(None, clock)
    found = search(network, Clock(clock.rest(_FIRST_SEARCH)) if model.orders_shift else clock, *suggested)
    times = model.limits.earliest if found.service_times is None else found.service_times
    bound = found.bound if complete and not model.orders_shift else None
    if complete and model.orders_shift:
        from stockpoint.placement.search.improve import improve  # here, as most runs never need its libraries

        times = improve(model, times, clock)
    plan = model.kept_plan(times)
    if model.drawn_for_each_plan.any():  # the search saw only estimates of their stock
        plans = plan, *map(model.kept_plan, [model.limits.earliest, *suggested])
        plan = min(plans, key=lambda each: (bool(each.violations), each.cost))
    if bound is not None and bound < math.inf:  # a network whose longest waits were not searched proves nothing
        bound = max(bound - float(plan.annual_cost[model.chain.listed_at] @ model.idling.cut_short), 0.0)
    if plan.violations:  # the safety stock of whole units or lots is jagged, so a maximum can bar every way through
        return clock.infeasible(plan.violations) if bound == math.inf else clock.stopped(bound)
    return clock.found(plan, plan.cost, bound)

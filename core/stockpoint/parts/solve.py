"""The cheapest facilities, allocation and stock that meet every target, with a proven gap."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from stockpoint._numerics.jit import left_if
from stockpoint.parts.baselines import decouple
from stockpoint.parts.conflicts import complete, keep_quota, quota_conflicts
from stockpoint.parts.evaluate import evaluate
from stockpoint.parts.network import Network, Supply
from stockpoint.parts.plan import Plan
from stockpoint.parts.problem import Problem
from stockpoint.parts.search.incumbent import Incumbent
from stockpoint.parts.search.start import first_supplies, least_cost
from stockpoint.parts.search.strategy import Search
from stockpoint.solving import Clock, Fault, Interrupted, Limits, Solution

GAP = 0.005
"""The gap asked for by limits that name none."""
_CHECK_SECONDS = 5.0
_SEARCH_SHARE = 0.85
_COMPARISON_SHARE = 0.3


def solve(problem: Problem, limits: Limits | None = None, *, compare: bool = True) -> Solution[Plan]:
    """Choose the facilities, who serves whom and the base stocks together, at least yearly cost.

    The plan meets every target on true Poisson fill rates, and the bound holds for the nonlinear model (14) to (23).
    With `compare`, the plan carries the `decoupled` approach's results, and costs no more than any of them.
    If no plan exists, the `reasons` give the best service that can be reached and the customers that are too far away.
    """
    return _solve(problem, Clock(limits, usual_gap=GAP), compare, None)


def solve_from(problem: Problem, limits: Limits | None, known: Plan | None, *, compare: bool) -> Solution[Plan]:
    """Solve, beginning at a `known` plan that meets this problem's targets."""
    return _solve(problem, Clock(limits, usual_gap=GAP), compare, known)


def find_conflicts(problem: Problem) -> tuple[Fault, ...]:
    """Why no plan can exist, as far as a few seconds can tell. Nothing is optimised."""
    return _first_plan(problem, Network.of(problem), Clock(Limits(_CHECK_SECONDS)))[1]


def _first_plan(problem: Problem, network: Network, clock: Clock) -> tuple[list[Supply], tuple[Fault, ...]]:
    """A plan; or why none exists; or neither, if time ran out."""
    if reasons := (*network.unserved(), *quota_conflicts(network)):
        return [], reasons
    first = first_supplies(network, clock)
    with left_if(clock.cancelled_while_compiling):
        supplies, reasons = complete(problem, network, first, clock)
        if supplies and network.cost(supplies) == math.inf:
            return keep_quota(network, supplies, clock)
        return supplies, reasons
    return [], ()


def _solve(problem: Problem, clock: Clock, compare: bool, known: Plan | None) -> Solution[Plan]:
    try:
        network = Network.of(problem, clock)
    except Interrupted:
        return clock.stopped()
    supplies, reasons = _first_plan(problem, network, clock)
    if reasons:
        return clock.infeasible(reasons)
    plans = [supplies, network.supplies(known.base_stocks, known.shares) if known else []]
    floor = least_cost(network)
    if not any(plans):
        return clock.stopped(floor)
    supplies = min(filter(None, plans), key=network.cost)
    clock.tell(network.cost(supplies), floor, "First plan found")
    if not clock.should_stop():
        with left_if(clock.cancelled_while_compiling):
            return _search(problem, network, supplies, floor, clock, compare)
    return _report(problem, network, supplies, floor, clock)


def _search(
    problem: Problem, network: Network, first: list[Supply], floor: float, clock: Clock, compare: bool
) -> Solution[Plan]:
    state = Incumbent(network, first, floor, clock)
    search = Search(state)
    search.run(clock.remaining * (_SEARCH_SHARE if compare else 1.0))
    state.polish()
    results = []
    if compare:
        seconds = min(clock.remaining, _COMPARISON_SHARE * clock.limits.time_limit)
        own = Clock(replace(clock.rest(), time_limit=seconds))

        def tell() -> None:
            clock.tell(state.cost, state.bound, "Comparing with network first, stock after")

        for result, supplies in decouple(problem, state.network, state.used, own, tell):
            results.append(result)
            if supplies:
                state.offer(supplies)
        search.run(clock.remaining)
    solution = _report(problem, network, state.best, state.bound, clock)
    return replace(solution, plan=solution.plan and replace(solution.plan, decoupled=tuple(results)))


def _report(problem: Problem, network: Network, best: Sequence[Supply], bound: float, clock: Clock) -> Solution[Plan]:
    clock.tell(network.cost(best), bound, "Checking the plan")
    plan = evaluate(problem, *network.decisions(best))
    if plan.violations:
        raise RuntimeError(f"The search gave a plan that fails its check. {plan.violations[0].message}")
    return clock.found(plan, plan.cost, bound)

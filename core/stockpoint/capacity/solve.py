"""The best capacities and stock placement."""

from __future__ import annotations

from enum import StrEnum

from stockpoint.capacity.conflicts import shortfall
from stockpoint.capacity.curves import curves_in_time
from stockpoint.capacity.plan import Plan
from stockpoint.capacity.problem import Problem
from stockpoint.capacity.search.exact import search
from stockpoint.capacity.search.lagrangian import relax
from stockpoint.capacity.search.options import Options
from stockpoint.solving import Clock, Fault, Interrupted, InvalidProblem, Limits, Solution


class Method(StrEnum):
    """How to search."""

    EXACT = "exact"
    """The nested relaxation, then a search of all that its bound leaves open."""
    LAGRANGIAN = "lagrangian"
    """The paper's nested relaxation and repair heuristics alone. It may leave a gap."""


def solve(
    problem: Problem, limits: Limits | None = None, *, method: Method | str = Method.EXACT, start: Plan | None = None
) -> Solution[Plan]:
    """The plan of least cost within the budget and the storage (Ghadimi and Aouam 2020, problem P).

    `start` is a plan for the same workcenters and products. If it is within the limits, the answer is no dearer.
    """
    if method not in tuple(Method):
        raise InvalidProblem([Fault(f"{method!r} is not a method. Choose exact or lagrangian.", field="method")])
    clock = Clock(limits)
    curves = curves_in_time(problem, clock)
    if curves is None:
        return clock.stopped()
    if fault := shortfall(problem, curves):
        return clock.infeasible([fault])
    try:
        options = Options(problem, curves, clock)
    except Interrupted:
        return clock.stopped()
    best = options.all_coupled(options.groups.starts)
    if start is not None:
        best = min(best, options.adopt(start) or best, key=lambda choice: choice.cost)
    best, bound = (search if method == Method.EXACT else relax)(options, best, clock)
    plan = options.plan(options.settled(best))
    return clock.found(plan, plan.cost, max(bound, 0.0))

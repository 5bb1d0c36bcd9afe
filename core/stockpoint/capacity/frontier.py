"""What the two limits cost: the best plan over a range of budgets or of storage."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint.capacity.conflicts import budget_range
from stockpoint.capacity.curves import curves_in_time
from stockpoint.capacity.plan import Plan
from stockpoint.capacity.problem import Problem
from stockpoint.capacity.solve import Method, solve
from stockpoint.solving import Clock, Fault, FrontierPoint, InvalidProblem, Limits, Solution

Over = Literal["budget", "storage"]

_POINTS = 13
_MORE_HEADROOM = (0.05, 0.25, 1.0)
_MORE_STORAGE = (0.1, 0.25, 0.5)


@frozen
class Worth:
    """Raising one `limit` by `extra` saves `saving` a period. Where it is `enough`, no more would save anything."""

    limit: Over
    extra: float
    saving: float
    enough: bool
    solution: Solution[Plan]


def frontier(
    problem: Problem,
    over: Over = "budget",
    values: Sequence[float] | None = None,
    limits: Limits | None = None,
    *,
    method: Method | str = Method.EXACT,
) -> list[FrontierPoint[Problem, Plan]]:
    """Solve at each of `values`. `limits` hold for each point, and a cancel ends the list early.

    By default budgets run from a tight one to the one that buys every shortest lead time, and storage from none to all
    that is of use. The problem's own value is among them.
    """
    return list(frontier_points(problem, over, values, limits, method))


def frontier_points(
    problem: Problem, over: Over, values: Sequence[float] | None, limits: Limits | None, method: Method | str
) -> Iterator[FrontierPoint[Problem, Plan]]:
    """The frontier, a point at a time. Each search starts from the last plan."""
    if over not in ("budget", "storage"):
        raise InvalidProblem([Fault(f"A frontier cannot run over {over!r}. Choose budget or storage.")])
    if values is None:
        values = _budgets(problem, Clock(limits)) if over == "budget" else _storages(problem, limits, method)
    start = None
    for value in values:
        changed = _with(problem, over, value)
        solution = solve(changed, limits, method=method, start=start)
        yield FrontierPoint(value, changed, solution)
        if Clock(limits).cancelled():
            return
        start = solution.plan or start


def worth_of_more(
    problem: Problem, plan: Plan, limits: Limits | None = None, *, method: Method | str = Method.EXACT
) -> list[Worth]:
    """What a few steps of more budget, and of more storage, save on `plan`, the problem's best.

    Each step is solved afresh, because whole lead times make savings come in jumps that no shadow price shows.
    `limits` hold for all the steps together. A limit that is no hindrance gets one step, with nothing extra.
    """
    clock = Clock(limits)
    spends = _spends(problem, clock)
    if spends is None:
        return []
    bare, _, most = spends
    steps: list[Worth] = []

    def step(over: Over, value: float | None, start: Plan) -> tuple[Solution[Plan], Plan]:
        solution = solve(_with(problem, over, value), clock.rest(0.25), method=method, start=start)
        return solution, solution.plan or start

    ends: list[tuple[Over, float, float | None]] = [("budget", problem.budget, max(most, problem.budget))]
    if problem.storage is not None:
        ends.append(("storage", problem.storage, None))
    for over, present, end in ends:
        if clock.should_stop():
            break
        ample, free = step(over, end, plan)
        useful = max((free.spend if over == "budget" else free.storage) - present, 0.0)
        proven = clock.closed(free.cost, ample.report.bound)
        if useful == 0 or clock.closed(plan.cost, free.cost):
            steps += [Worth(over, 0.0, 0.0, True, ample)] if proven else []
            continue
        shares, scale = (_MORE_HEADROOM, min(present - bare, useful)) if over == "budget" else (_MORE_STORAGE, useful)
        last = plan
        for extra in sorted({float(f"{share * scale:.1g}") for share in shares}):
            if 0 < extra < useful and not clock.should_stop():
                solution, last = step(over, present + extra, last)
                steps.append(Worth(over, extra, max(plan.cost - last.cost, 0.0), False, solution))
        steps.append(Worth(over, useful, plan.cost - free.cost, proven, ample))
    return steps


def _with(problem: Problem, over: Over, value: float | None) -> Problem:
    return replace(problem, **{over: value})  # type: ignore[arg-type]


def _spends(problem: Problem, clock: Clock) -> tuple[float, float, float] | None:
    """What capacity equal to demand would cost, and the least and the most budget that can be used."""
    curves = curves_in_time(problem, clock)
    if curves is None:
        return None
    bare = math.fsum(each.capacity_cost * curve.demand for each, curve in zip(problem.workcenters, curves, strict=True))
    return bare, *budget_range(problem, curves)


def _budgets(problem: Problem, clock: Clock) -> list[float]:
    """Lead times depend on the capacity above demand, so the steps are even in its logarithm."""
    spends = _spends(problem, clock)
    if spends is None or spends[1] == spends[2]:
        return sorted({problem.budget, *([] if spends is None else [spends[1]])})
    bare, least, most = spends
    present = min(problem.budget, most) - bare if problem.budget >= least else (most - bare) / 10
    low = max(least - bare, present / 5) or (most - bare) / 100
    values = bare + np.geomspace(low, most - bare, _POINTS)
    return sorted({problem.budget, *_rounded_up(values.tolist(), float(values[1] - values[0]))})


def _storages(problem: Problem, limits: Limits | None, method: Method | str) -> list[float]:
    free = solve(replace(problem, storage=None), limits, method=method).plan
    useful = free.storage if free is not None else 0.0
    values = _rounded_up(np.linspace(0, useful, _POINTS).tolist(), useful / _POINTS)
    return sorted({*values, *([] if problem.storage is None else [problem.storage])})


def _rounded_up(values: Sequence[float], step: float) -> list[float]:
    """To two digits of the step between them."""
    if step <= 0:
        return list(values)
    places = 1 - math.floor(math.log10(step))
    return [float(round(math.ceil(value * (1 - 1e-15) * 10.0**places) / 10.0**places, places)) for value in values]

"""The plan of least expected cost, with a bound that proves it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from stockpoint.production.evaluate import evaluate
from stockpoint.production.plan import Plan
from stockpoint.production.problem import Index, Problem
from stockpoint.solving import Clock, Fault, Interrupted, InvalidProblem, Limits, Solution

if TYPE_CHECKING:
    from stockpoint.production.search.part import Part

MOST_DECISIONS = 250_000
"""The most routes, product sites and product lanes in all. Building a model of this size takes about half a minute."""
_TOO_WIDE = Fault(
    "The figures differ so much in size that the solver cannot tell a small run from none. Check the units of rates, "
    "min run times and the bill of materials, and count in larger units where a figure runs to millions."
)


def solve(problem: Problem, limits: Limits | None = None) -> Solution[Plan]:
    """Minimise production cost plus expected supply cost, subject to the service levels.

    Where those cannot be met, the solution's `reasons` name the lines that are short and the highest level in reach.
    """
    from stockpoint.production.search.formulation import Formulation
    from stockpoint.production.search.part import Part

    clock, index = Clock(limits), Index(problem)
    if faults := size_faults(index):
        raise InvalidProblem(faults)
    try:
        formulation = Formulation(index, clock)
    except Interrupted:
        return clock.stopped()
    program, money = formulation.program, formulation.money
    pieces = program.split(program.independent_groups())

    def stalled(risen: float = 0.0) -> bool:
        cost, bound = sum(each.cost for each in parts), sum(each.bound for each in parts) + risen
        clock.tell(money * cost, money * bound)
        return clock.stalled(cost, bound)

    parts: list[Part] = [Part(piece, clock, stalled) for _, piece in pieces]
    _search(parts, lambda: clock.should_stop() or stalled())
    bound = money * sum(part.bound for part in parts)
    if bound == math.inf:
        from stockpoint.production.conflicts import why_not

        return clock.infeasible(why_not(index, clock))
    values = np.zeros(len(program.cost))
    for (columns, _), part in zip(pieces, parts, strict=True):
        part.polish()
        if part.best is not None:
            values[columns] = part.best
    plan = evaluate(problem, formulation.decisions(values))
    if not plan.feasible or all(part.best is None for part in parts):
        return clock.stopped(bound) if clock.should_stop() else replace(clock.stopped(), reasons=(_TOO_WIDE,))
    return clock.found(plan, plan.cost, bound)


def size_faults(index: Index) -> list[Fault]:
    size = len(index.route) + len(index.stocking) + sum(len(index.lanes(name)) for name in index.family)
    if size <= MOST_DECISIONS:
        return []
    return [
        Fault(
            f"There are {size:,} routes, product sites and product lanes, and the limit is {MOST_DECISIONS:,}. Plan "
            "families that share no line apart, or name the product on each lane."
        )
    ]


def _search(parts: list[Part], stop: Callable[[], bool]) -> None:
    """Give every part a plan first, and then work wherever the gap is widest, until each is within the gap."""
    while (waiting := [part for part in parts if not part.done]) and not stop():
        part = max(waiting, key=lambda each: each.cost - each.bound)
        part.share = 1 / len(waiting)
        part.step()
        if part.bound == math.inf:
            return

"""The usual way: capacity first, for the least WIP, and then stock (section 6.1.2)."""

from __future__ import annotations

from stockpoint._inputs.frozen import frozen
from stockpoint.capacity.conflicts import shortfall
from stockpoint.capacity.curves import curves_in_time
from stockpoint.capacity.plan import Plan
from stockpoint.capacity.problem import Problem
from stockpoint.capacity.search.knapsack import TIE, ties
from stockpoint.capacity.search.options import Choice, Options
from stockpoint.solving import Clock, Interrupted, Limits

_MOST_TIES = 200
_PLACEMENT_SHARE = 0.02
"""The part of the gap that each stock placement may leave open."""


@frozen
class Sequential:
    """Several sets of capacities may tie for the least WIP cost, and still differ in what their stock then costs.

    `best` and `worst` are the cheapest and the dearest of the `ties` sets that were tried. `complete` says that those
    are proven to be all the sets with the least WIP cost, each with its best stock placement.
    """

    best: Plan
    worst: Plan
    ties: int
    complete: bool

    def value_of_integration(self, integrated: Plan) -> tuple[float, float]:
        """The share of the sequential cost that `integrated` saves, against the best tie and against the worst."""
        low, high = (1 - integrated.cost / plan.cost if plan.cost else 0.0 for plan in (self.best, self.worst))
        return (0.0 if abs(low) < TIE else low), (0.0 if abs(high) < TIE else high)


def solve_sequentially(problem: Problem, limits: Limits | None = None) -> Sequential | None:
    """Problems CAP and SSP in turn, or None if the budget has no plan or time ran out before the search."""
    clock = Clock(limits)
    curves = curves_in_time(problem, clock)
    if curves is None or shortfall(problem, curves):
        return None
    try:
        options = Options(problem, curves, clock)
    except Interrupted:
        return None
    tied, complete = ties(
        options.groups, options.wip, options.spend, options.budget, _MOST_TIES, Clock(clock.rest(0.5))
    )
    tolerance = _PLACEMENT_SHARE * min(clock.limits.gap, 1e-3) * options.cost(tied[0], options.rented(tied[0], 0.0))
    placed: list[Choice] = []
    for chosen in tied:
        choice, bound = options.place_stock(chosen, tolerance, clock)
        cut_short = not clock.closed(choice.cost, bound)
        if not (cut_short and placed):
            placed.append(options.settled(choice))
        complete &= not cut_short
        if clock.should_stop():
            break
    best, worst = (options.plan(pick(placed, key=lambda choice: choice.cost)) for pick in (min, max))
    return Sequential(best, worst, len(placed), complete and len(placed) == len(tied))

"""The cheapest network that meets the target, with a proven gap."""

from __future__ import annotations

import math

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.jit import left_if
from stockpoint.design.conflicts import cannot_be_packed, plain_conflicts, too_few_to_reach
from stockpoint.design.plan import Plan
from stockpoint.design.problem import Problem
from stockpoint.design.search.branching import Search
from stockpoint.design.search.options import Network, Options
from stockpoint.design.search.start import fewest_to_reach, first_network, least_cost, packed_network
from stockpoint.solving import Clock, Fault, Limits, Solution

_CHECK_SECONDS = 5.0


@frozen
class Start:
    """What one solve can hand to the next on the same stages: each market's DC, and the markets' prices."""

    supplier: Ints
    prices: Floats | None


def solve(problem: Problem, limits: Limits | None = None) -> Solution[Plan]:
    """Choose the open DCs, every supplier and the stock, at least yearly cost.

    A problem that has a plan gets one however short the time limit, unless tight capacities or too small a number of
    DCs make a first plan hard to find. If there is none, the `reasons` say what fails and what would do instead.
    """
    return solve_from(problem, limits)[0]


def solve_from(
    problem: Problem, limits: Limits | None, start: Start | None = None, floor: float = 0.0
) -> tuple[Solution[Plan], Start | None]:
    """Solve, beginning at `start` and knowing that no plan costs less than `floor`."""
    clock = Clock(limits)
    if reasons := plain_conflicts(problem):
        return clock.infeasible(reasons), start
    options = Options.of(problem, clock)
    floor = max(floor, least_cost(options.arrays))
    first, reasons = _first_network(options, start, clock)
    if first is None:
        return clock.infeasible(reasons) if reasons else clock.stopped(floor), start
    search = Search(options.arrays, clock, first, start.prices if start else None)
    if options.complete:
        with left_if(clock.cancelled_while_compiling):
            floor = search.run(floor)
    plan = options.plan(search.best)
    return clock.found(plan, plan.cost, floor), Start(search.best.supplier, search.prices)


def find_conflicts(problem: Problem) -> list[Fault]:
    """Why no plan can exist, as far as a few seconds can tell. Nothing is optimised."""
    reasons = plain_conflicts(problem)
    if reasons or (problem.number_of_dcs is None and all(dc.capacity is None for dc in problem.dcs)):
        return reasons
    clock = Clock(Limits(_CHECK_SECONDS))
    return _first_network(Options.of(problem, clock), None, clock)[1]


def _first_network(options: Options, start: Start | None, clock: Clock) -> tuple[Network | None, list[Fault]]:
    """A network that keeps every rule; or why there is none; or neither, if time ran out."""
    problem, arrays = options.problem, options.arrays
    network: Network | None = first_network(arrays, start.supplier if start else None)
    if network is not None and network.cost < math.inf:
        return network, []
    if problem.number_of_dcs is not None:
        network, fewest = fewest_to_reach(arrays, clock)
        if fewest > problem.number_of_dcs:
            return None, [too_few_to_reach(problem, fewest)]
        if network is not None or not arrays.limited:
            return network, []
    network, impossible = packed_network(arrays, clock)
    return network, [cannot_be_packed(problem)] if impossible else []

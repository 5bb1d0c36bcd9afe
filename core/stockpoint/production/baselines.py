"""The plans that a best plan is measured against: the one made on mean demand, and the cheapest with no target."""

from __future__ import annotations

from stockpoint._inputs.frozen import frozen
from stockpoint.production.evaluate import evaluate
from stockpoint.production.plan import Plan
from stockpoint.production.problem import Problem
from stockpoint.production.solve import solve
from stockpoint.solving import Clock, Limits, Solution, Status


@frozen
class Rivals:
    """`certain` is the plan made on mean demand as it looks on paper, and `on_mean` is the same under uncertainty.

    `cheapest` is the best plan with no service target, where the problem has any. Each is None if time ran out.
    """

    certain: Plan | None
    on_mean: Plan | None
    cheapest: Plan | None
    targeted: bool
    proven: bool


def find_rivals(problem: Problem, plan: Plan, limits: Limits) -> Rivals:
    clock = Clock(limits)
    targeted = any(problem.target(each) is not None for each in problem.demands)
    clock.announce("Planning on mean demand, to compare")
    solutions: list[Solution[Plan]] = [solve(problem.on_mean_demand(), clock.rest(0.5 if targeted else 1))]
    certain, cheapest = solutions[0].plan, None
    on_mean = evaluate(problem, certain.decisions) if certain else None
    if targeted:
        clock.announce("Planning with no service target, to compare")
        solutions.append(solve(problem.with_service_level(None), clock.rest()))
        if found := solutions[1].plan:
            cheapest = min(filter(None, (plan, found, on_mean)), key=lambda each: each.cost)
    return Rivals(
        certain=certain,
        on_mean=on_mean,
        cheapest=cheapest,
        targeted=targeted,
        proven=all(each.report.status is Status.OPTIMAL for each in solutions),
    )

"""The plans that a best plan is measured against. The two rules of thumb keep to the same limits as it does."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from stockpoint._inputs.frozen import frozen
from stockpoint.placement.conflicts import find_conflicts
from stockpoint.placement.evaluate import evaluate
from stockpoint.placement.modelling import stock_model
from stockpoint.placement.network.chain import NO_LIMIT
from stockpoint.placement.plan import Plan
from stockpoint.placement.problem import Problem
from stockpoint.placement.solve import solve
from stockpoint.solving import InvalidProblem, Limits


@frozen
class Baselines:
    """Two rules of thumb.

    In `every_stage` each stage that may hold stock buffers its own lead time and quotes as little as it can. In
    `customer_end` each stage passes demand straight through, and stock stands only where a limit forces it to.
    """

    every_stage: Plan
    customer_end: Plan


def baselines(problem: Problem) -> Baselines:
    """Price the rules of thumb. Raises `InvalidProblem` if the service limits conflict."""
    model = stock_model(problem)
    if faults := model.limits.conflicts:
        raise InvalidProblem(faults)
    rules = model.limits.earliest, model.limits.customer_end
    return Baselines(*map(model.kept_plan, rules))


def baseline_costs(problem: Problem) -> Baselines:
    """The same for a problem that has a plan, and sooner, as their service need not be predicted."""
    model = stock_model(problem)
    return Baselines(*map(model.priced_plan, (model.limits.earliest, model.limits.customer_end)))


def current_plan(problem: Problem, service_times: Mapping[str, int], limits: Limits | None = None) -> Plan:
    """What today's service times cost, even where they break the problem's limits (see the plan's `violations`).

    Stages that are left out get their best service times, so a saving against this plan is not overstated. Those that
    may hold no stock break their maximums if the times given leave them no choice.
    """
    if all(stage.name in service_times for stage in problem.stages):
        return evaluate(problem, service_times)
    pinned = _pinned(problem, service_times, lift=False)
    completed = solve(_pinned(problem, service_times, lift=True) if find_conflicts(pinned) else pinned, limits).plan
    if completed is None:  # a stage's own minimum is above its maximum
        raise InvalidProblem(find_conflicts(problem))
    return evaluate(problem, completed.service_times | dict(service_times))


def _pinned(problem: Problem, service_times: Mapping[str, int], *, lift: bool) -> Problem:
    """The problem with these service times fixed. `lift` frees each other stockless stage of its maximum."""
    lifted = {
        stage.name: NO_LIMIT
        for stage in problem.stages
        if lift and (not stage.can_hold_stock or stage.max_safety_stock is not None)
    }
    most = lifted | dict(service_times)
    stages = [
        replace(
            stage,
            min_service_time=most[stage.name],
            max_service_time=most[stage.name],
            can_hold_stock=True,
            max_safety_stock=None,
        )
        if stage.name in service_times
        else replace(stage, max_service_time=most.get(stage.name, stage.max_service_time))
        for stage in problem.stages
    ]
    demands = [replace(d, max_service_time=most.get(d.stage, d.max_service_time)) for d in problem.demands]
    return replace(problem, stages=stages, demands=demands)

"""The usual shortcut for review periods, which adds them to the lead times, set beside the exact model."""

from __future__ import annotations

from dataclasses import replace

from stockpoint._inputs.frozen import frozen
from stockpoint.placement.evaluate import evaluate
from stockpoint.placement.plan import Plan
from stockpoint.placement.problem import Problem
from stockpoint.placement.records import ReviewModel
from stockpoint.placement.solve import solve
from stockpoint.solving import InvalidProblem, Limits


@frozen
class Shortcut:
    """`claimed` is the shortcut's best plan by its own sums, which have no cycle stock from reviews.

    `actual` is what the same service times need under the exact model, or None if the cycle is too long to evaluate.
    """

    claimed: Plan
    actual: Plan | None


def compare_shortcut(problem: Problem, limits: Limits | None = None) -> Shortcut | None:
    """None if every stage orders each period, so that the two models are one, or if the shortcut has no plan."""
    if all(stage.review_period == 1 for stage in problem.stages):
        return None
    claimed = solve(replace(problem, review_model=ReviewModel.ADDED_TO_LEAD_TIME), limits).plan
    if claimed is None:
        return None
    try:
        return Shortcut(claimed, evaluate(replace(problem, review_model=ReviewModel.EXACT), claimed.service_times))
    except InvalidProblem:
        return Shortcut(claimed, None)

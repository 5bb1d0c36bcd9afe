"""Why each product's stock sits where it does, by the thresholds of section 4."""

from __future__ import annotations

import math

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint.capacity import thresholds
from stockpoint.capacity.plan import Placement, Plan, ProductPlan
from stockpoint.capacity.problem import Problem
from stockpoint.capacity.stocks import Stocks


@frozen
class Reason:
    """One product against its thresholds, with the other products' stocks held as planned.

    `replenishment_time` is net of any wait that customers allow beyond the retailer's lead time. Decoupling pays where
    `cost_ratio` is under `decoupling_ratio`, or equally where that time is over `decoupling_time`. It needs
    `storage_needed`. Where `storage_left` is less, filling it pays if the ratio is under `partial_ratio`.
    """

    product: str
    text: str
    replenishment_time: int
    decoupling_time: float
    cost_ratio: float
    decoupling_ratio: float
    storage_needed: float
    storage_left: float
    partial_ratio: float | None


def explain(problem: Problem, plan: Plan) -> tuple[Reason, ...]:
    """A reason for each product's placement."""
    stocks = Stocks(problem)
    span = stocks.span(np.array([each.lead_time for each in plan.workcenters])[stocks.workcenter])
    free = math.inf if problem.storage is None else max(problem.storage - plan.storage, 0.0)
    left = np.array([each.storage for each in plan.products]) + free
    needed, covered = stocks.room(span).tolist(), stocks.longest_fitting(span, left).tolist()
    reasons = []
    for at, (each, time) in enumerate(zip(plan.products, span.tolist(), strict=True)):
        warehouse, retailer = float(stocks.warehouse.rate[at]), float(stocks.retailer.rate[at])
        ratio, own = warehouse / retailer if retailer else math.inf, int(stocks.retailer_time[at])
        limit = thresholds.decoupling_ratio(time, own)
        partial = thresholds.partial_decoupling_ratio(time, own, covered[at]) if covered[at] < time else None
        text = _without_choice(each, time, stocks.std_dev[at]) or _words(each, time, covered[at], ratio, limit, partial)
        paying_time = thresholds.decoupling_time(ratio, own)
        reasons.append(
            Reason(each.product, text, time, paying_time, ratio, limit, needed[at], float(left[at]), partial)
        )
    return tuple(reasons)


def _without_choice(each: ProductPlan, time: int, std_dev: float) -> str:
    if time == 0 and each.warehouse.net_time == each.retailer.net_time == 0:
        return "Made to order: customers wait as long as it takes to make and deliver, so no stock is needed."
    if time == 0:
        return "The warehouse is replenished in time for every order, so it needs no stock."
    return "" if std_dev else "Demand does not vary, so no safety stock is needed anywhere."


def _words(each: ProductPlan, time: int, covered: int, ratio: float, limit: float, partial: float | None) -> str:
    if ratio == math.inf:
        return "Stock costs nothing at the retailer, so the warehouse has nothing to save."
    costs = f"Warehouse stock costs {ratio:.1%} of the retailer's"
    best = 0 if ratio >= (limit if partial is None else partial) else covered
    if each.warehouse.net_time != best and not math.isclose(ratio, limit if partial is None else partial):
        return f"{costs}. Covering {best:,} of the {time:,} periods at the warehouse would cost less than this plan."
    if each.placement is Placement.DECOUPLED:
        return f"{costs}, under the {limit:.1%} at which decoupling pays, and there is room."
    if each.placement is Placement.PARTLY_DECOUPLED:
        return f"{costs}, so decoupling pays, but the storage left covers only {covered:,} of its {time:,} periods."
    if partial is None or ratio >= limit:
        return f"{costs}. Decoupling pays only under {limit:.1%}."
    if covered == 0:
        return f"{costs}, so decoupling would pay, but the storage left does not cover one period."
    return (
        f"{costs}, so decoupling would pay. But the storage left covers only {covered:,} of its {time:,} periods, "
        f"which pays only under {partial:.1%}."
    )

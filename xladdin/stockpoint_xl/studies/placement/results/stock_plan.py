"""The Stock plan and Targets sheets."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stockpoint.placement import DelayedPlan, Plan
from stockpoint_xl.results import Field, Listing, Sheet, formats
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.studies.base import Outline
from stockpoint_xl.studies.placement.reading import Case

_TRACE = 1e-9
"""Less stock than this share of a period's demand is rounding."""


def holds_stock(plan: Plan) -> NDArray[np.bool_]:
    return plan.on_hand > _TRACE * np.maximum(plan.demand_mean, plan.demand_std_dev)


def cells(values: NDArray[Any]) -> list[Value]:
    """An array as cell values, with blanks for NaN."""
    return [None if value != value else value for value in values.tolist()]


def outline(case: Case, plan: Plan) -> Outline:
    safety = plan.on_hand - (plan.cycle_stock + plan.early_stock)  # with any shortage put back, so the parts add up
    kinds = {"Safety stock": safety, "Cycle stock": plan.cycle_stock, "Early stock": plan.early_stock}
    if isinstance(plan, DelayedPlan):  # a supplier's lateness eats into all three alike
        kinds = {"Stock on hand": plan.on_hand}
    costs = {kind: float(plan.holding_cost @ units) for kind, units in kinds.items()}
    decisions = {
        stage: _cover(time) if holds else "no stock"
        for stage, holds, time in zip(plan.stages, holds_stock(plan).tolist(), plan.net_time.tolist(), strict=True)
    }
    return Outline(
        {kind: cost for kind, cost in costs.items() if cost or kind == "Safety stock"},
        float(plan.safety_stock.sum()),
        _stock_plan(case, plan),
        decisions,
    )


def _cover(net_time: float) -> str:
    return f"covers {net_time:,.6g} period{'s' * (net_time != 1)}" if net_time else "holds stock, with no net time"


def _stock_plan(case: Case, plan: Plan) -> Listing:
    on_forecast = plan.by_period is not None
    level, mean = ("units, first period", "a period, on average") if on_forecast else ("units", "a period")
    columns: dict[Field, list[Value]] = {
        Field("Stage", formats.TEXT): list(plan.stages),
        Field("Inbound service time", formats.WHOLE, "periods"): cells(plan.inbound_service_time),
        Field("Service time", formats.WHOLE, "periods"): cells(plan.service_time),
        Field("Net time", unit="periods"): cells(plan.net_time),
        Field("Demand mean", unit=mean): cells(plan.demand_mean),
        Field("Demand std dev", unit="a period"): cells(plan.demand_std_dev),
        Field("Safety stock", unit=level): cells(plan.safety_stock),
        Field("Cycle stock", unit="units"): cells(plan.cycle_stock),
        Field("Early stock", formats.AMOUNT if plan.early_stock.any() else formats.WHOLE, "units"): cells(
            plan.early_stock
        ),
        Field("Pipeline stock", unit="units"): cells(plan.pipeline_stock),
        Field("Base stock", unit=level): cells(plan.base_stock),
        Field("Annual cost", formats.MONEY): cells(plan.annual_cost),
        Field("Days of cover"): cells(plan.days_of_cover * case.days_per_period),
        Field("Stock value", formats.MONEY): cells(plan.stock_value),
        Field("Cumulative cost", unit="a unit"): cells(plan.unit_value),
        Field("Holding cost", unit="a unit a year"): cells(plan.holding_cost),
        Field("Service level", formats.PERCENT): cells(plan.service_level),
        Field("Fill rate", formats.PERCENT): cells(plan.fill_rate),
    }
    problem = case.problem
    targets = [each.cycle_service_level for each in problem.stages] + [d.cycle_service_level for d in problem.demands]
    if problem.cycle_service_level or any(targets):
        columns[Field("Cycle service level", formats.PERCENT)] = cells(plan.cycle_service_level)
    on_the_shelf = not np.allclose(plan.on_hand, plan.safety_stock + plan.cycle_stock + plan.early_stock)
    if on_the_shelf or isinstance(plan, DelayedPlan):
        columns[Field("Average stock", unit="units")] = cells(plan.on_hand)
    if times := case.current_service_times:
        columns[Field("Current service time", formats.WHOLE, "periods")] = [times.get(name) for name in plan.stages]
    if case.current_safety_stock:
        today = np.array([case.current_safety_stock.get(name, 0.0) for name in plan.stages])
        columns[Field("Current safety stock", unit="units")] = cells(today)
        columns[Field("Change in safety stock", unit="units")] = cells(plan.safety_stock - today)
    if len(set(case.networks)) > 1:
        columns[Field("Network", formats.TEXT)] = list(case.networks)
    if case.by_item:
        columns[Field("Item", formats.TEXT)] = [each.item for each in case.stands]
        columns[Field("Location", formats.TEXT)] = [each.location for each in case.stands]
    note = (
        "Tinted stages hold stock. Each waits its inbound service time for supplies, promises delivery within its "
        "service time, and covers the net time from stock. Base stock is the level to order up to, counting what is "
        "on order. Annual cost, days of cover and stock value count safety, cycle and early stock, and not the "
        "pipeline. Service level and fill rate are what the model predicts."
    )
    if isinstance(plan, DelayedPlan):
        note += (
            " With shortages delayed, service and Average stock are simulated, and only Average stock is charged. "
            "Inner stages may often run late on purpose: the stock after them makes up for it."
        )
    elif on_the_shelf and not on_forecast:
        note += " Average stock is what is charged for. It is more than those three where shortages are expected."
    if on_forecast:
        note += (
            " On a forecast, safety stock and base stock are those of the first period, and Stock by period has the "
            "rest. The cost, cover and value are of Average stock, over all the periods planned."
        )
    if any(stage.order_quantity or stage.minimum_lot for stage in case.problem.stages):
        note += " A stage with an order quantity or minimum lot orders when it falls below its base stock."
    if (plan.safety_stock < 0).any():
        note += " Safety stock is negative where the target is met with less than the mean demand over the net time."
    marked = frozenset(np.flatnonzero(holds_stock(plan)).tolist())
    return Listing("Stock plan", list(columns), list(zip(*columns.values(), strict=True)), note, marked)


def targets_sheet(plan: Plan) -> Sheet:
    fields = [
        Field("Stage", formats.TEXT),
        Field("Period", formats.WHOLE),
        Field("Cycle", formats.WHOLE, "periods"),
        Field("Base stock", unit="units"),
        Field("Safety stock", unit="units"),
    ]
    rows = [(each.stage, each.period, each.cycle, each.base_stock, each.safety_stock) for each in plan.targets]
    note = (
        "These stages order up to a level that changes over a repeating cycle; Stock plan shows its average. Periods "
        "count from 0, on the same calendar as Review offset. For a later period, take the remainder of its number "
        "divided by the cycle."
    )
    return Sheet.of(Listing("Targets", fields, rows, note))

"""The Reorder rules sheet: the plan in whole units, as an ERP system takes it."""

from __future__ import annotations

import datetime
from collections.abc import Mapping

import numpy as np

from stockpoint._numerics.arrays import Floats
from stockpoint.demand.cover import usual_replanning
from stockpoint.placement import DemandModel, Plan
from stockpoint_xl.immutable import immutable
from stockpoint_xl.results import Field, Listing, Sheet, Text, formats
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.studies.placement.reading import Case
from stockpoint_xl.studies.placement.results.catalogue import Catalogue
from stockpoint_xl.studies.placement.results.stock_plan import cells
from stockpoint_xl.tables import Inputs
from stockpoint_xl.tables.cells import Cell, ErrorValue, Unsaved, is_empty

NAME = "Reorder rules"
_ROUNDING_ERROR = 1e-6
_ANY_QUANTITY = '#,##0;-#,##0;"any"'
_DASH_FOR_ZERO = '#,##0;-#,##0;"-"'
_OWN_WIDTH = 40
_BUSIER = 1.1
"""A later day that needs this many times the stock of the first is worth a warning."""


def whole(units: Floats) -> Floats:
    """Rounded up, and never negative."""
    return np.ceil(np.maximum(units - _ROUNDING_ERROR, 0.0)) + 0.0


def _days_to_next_plan(case: Case, plan: Plan) -> int:
    """1 unless the plan follows a daily forecast."""
    history = case.problem.history
    if plan.by_period is None or history is None or not history.period.endswith("day"):
        return 1
    return min(int(case.problem.replan_every or usual_replanning(history.period)), len(plan.by_period.periods))


def days_served(case: Case, plan: Plan) -> int:
    """The days that one rule must serve: those until the next plan, if the planner says when that is."""
    return _days_to_next_plan(case, plan) if case.problem.replan_every else 1


def warn_of_busier_days(inputs: Inputs, case: Case, plan: Plan) -> None:
    """Few load new rules every day, and a Saturday's would starve the week."""
    days = _days_to_next_plan(case, plan)
    if plan.by_period is None or days == days_served(case, plan):
        return
    first, highest = whole(plan.base_stock), whole(plan.by_period.base_stock[:, :days].max(axis=1))
    at = int(np.argmax(highest - _BUSIER * first))
    if highest[at] > _BUSIER * first[at] + 1:
        inputs.warn(
            inputs.settings.cell("Replan every"),
            f"The reorder rules are for the coming day alone: '{plan.stages[at]}' gets {first[at]:,.0f}, and needs "
            f"{highest[at]:,.0f} within {days} days. Unless you load new rules every day, set Replan every to the days "
            "between loads. Each rule is then the highest of those days.",
        )


@immutable
class Rules:
    """Whole units for each stage. `smallest` is its smallest order, and like `multiple` is 0 if any will do."""

    safety_stock: Floats
    reorder_point: Floats
    smallest: Floats
    multiple: Floats

    @classmethod
    def of(cls, case: Case, plan: Plan) -> Rules:
        stages = case.problem.stages
        multiple = whole(np.array([stage.order_quantity or 0.0 for stage in stages]))
        minimum = whole(np.array([stage.minimum_lot or 0.0 for stage in stages]))
        level, safety = plan.base_stock.copy(), plan.safety_stock
        if plan.by_period is not None and (days := days_served(case, plan)) > 1:
            level = np.maximum(level, plan.by_period.base_stock[:, :days].max(axis=1))
            safety = np.maximum(safety, plan.by_period.safety_stock[:, :days].max(axis=1))
        place = {name: at for at, name in enumerate(plan.stages)} if plan.targets else {}
        for target in plan.targets:  # one level has to serve the whole cycle
            level[place[target.stage]] = max(level[place[target.stage]], target.base_stock)
        return cls(
            safety_stock=whole(safety),
            reorder_point=whole(level),
            smallest=_in_multiples(np.maximum(minimum, multiple), multiple),
            multiple=multiple,
        )

    @property
    def order_up_to(self) -> Floats:
        """The highest that the stock on hand and on order gets: the smallest order, placed one unit below."""
        return self.reorder_point + np.maximum(self.smallest - 1, 0)

    def order(self, position: Floats) -> Floats:
        """What to order with so much on hand and on order."""
        short = whole(self.reorder_point - position)
        return np.where(short > 0, np.maximum(_in_multiples(short, self.multiple), self.smallest), 0.0)


def _in_multiples(units: Floats, multiple: Floats) -> Floats:
    step = np.maximum(multiple, 1)
    return np.ceil(units / step) * step


def by_stage(plan: Plan, figures: Mapping[str, float]) -> Floats:
    """NaN for a stage that has none."""
    return np.array([figures.get(name, np.nan) for name in plan.stages])


def position(case: Case, plan: Plan) -> Floats:
    """On hand and on order together. NaN where On hand is blank."""
    return by_stage(plan, case.on_hand) + np.nan_to_num(by_stage(plan, case.on_order))


def rules_sheet(case: Case, plan: Plan, catalogue: Catalogue, rules: Rules) -> Sheet:
    names: dict[Field, list[Value]] = {
        Field("Item", formats.TEXT): list(catalogue.items),
        Field("Location", formats.TEXT): list(catalogue.locations),
    }
    figures = {
        Field("Safety stock", formats.WHOLE, "units"): _counts(rules.safety_stock),
        Field("Reorder point", formats.WHOLE, "units"): _counts(rules.reorder_point),
        Field("Order up to", formats.WHOLE, "units"): _counts(rules.order_up_to),
        Field("Order quantity", _ANY_QUANTITY, "units, at least"): _counts(rules.smallest),
    }
    if rules.multiple.any():
        figures[Field("Order multiple", _ANY_QUANTITY, "in steps of")] = _counts(rules.multiple)
    reviews = [stage.review_period for stage in case.problem.stages]
    if max(reviews) > 1:
        figures[Field("Review period", formats.WHOLE, "periods")] = list(reviews)
    if case.on_hand:
        figures |= _today(case, plan, rules)
    figures |= _advice(case, plan, catalogue, rules)
    taken = {field.name.casefold() for field in (*names, *figures)}
    own = {
        Field(f"{label} (yours)" if label.casefold() in taken else label, formats.TEXT, width=_OWN_WIDTH): list(
            map(_shown, column)
        )
        for label, column in case.own.items()
    }
    columns = names | own | figures
    note = (
        "Order when the stock on hand and on order, less what is owed, is below Reorder point. Order enough to get "
        "back to it, at least Order quantity and in any Order multiple. Order up to is the most that this leads to: "
        "it is the maximum for a system that has only a minimum and a maximum. Figures are rounded up to whole units."
    )
    if (days := days_served(case, plan)) > 1:
        note += f" Each is the highest level of the coming {days} days. Stock by period has every day's."
    elif case.problem.demand_model == DemandModel.FORECAST:
        note += " These are the rules for the coming period. Stock by period has the later ones."
    if plan.targets:
        note += " A stage whose level changes over a cycle gets the highest. Targets has each one."
    if case.on_hand:
        note += " Tinted rows need an order now. Excess is above Order up to, and Shortfall below Reorder point."
    mrp = Text(
        "Give MRP: a system that plans on a forecast or a bill of materials adds the demand over the lead time "
        "itself, so it needs only the safety stock. Any other needs the reorder point, which includes both. With "
        "neither, the stage holds no stock and orders as demand comes.",
        "quiet",
    )
    due = frozenset(np.flatnonzero(rules.order(position(case, plan)) > 0).tolist() if case.on_hand else ())
    return Sheet.of(Listing(NAME, list(columns), list(zip(*columns.values(), strict=True)), note, due), mrp)


def _today(case: Case, plan: Plan, rules: Rules) -> dict[Field, list[Value]]:
    now = position(case, plan)
    excess, shortfall = np.maximum(now - rules.order_up_to, 0), np.maximum(rules.reorder_point - now, 0)
    units = _DASH_FOR_ZERO if np.allclose(now, np.round(now), equal_nan=True) else formats.AMOUNT
    return {
        Field("On hand", unit="units"): cells(by_stage(plan, case.on_hand)),
        Field("On order", unit="units"): cells(by_stage(plan, case.on_order)),
        Field("Order now", _DASH_FOR_ZERO, "units"): _counts(np.where(np.isnan(now), np.nan, rules.order(now))),
        Field("Excess", units, "units"): cells(excess),
        Field("Shortfall", units, "units"): cells(shortfall),
        Field("Excess value", _DASH_FOR_ZERO, "in money"): cells(excess * plan.unit_value),
        Field("Shortfall value", _DASH_FOR_ZERO, "in money"): cells(shortfall * plan.unit_value),
    }


def _advice(case: Case, plan: Plan, catalogue: Catalogue, rules: Rules) -> dict[Field, list[Value]]:
    forecast = case.problem.demand_model == DemandModel.FORECAST
    columns: dict[Field, list[Value]] = {
        Field("Give MRP", formats.TEXT): [
            "neither" if not level else "safety stock" if forecast or name in catalogue.components else "reorder point"
            for name, level in zip(plan.stages, rules.reorder_point.tolist(), strict=True)
        ]
    }
    if case.problem.arcs:
        columns[Field("Supply", formats.TEXT)] = list(catalogue.supply)
    if any(catalogue.sources):
        columns[Field("Source", formats.TEXT)] = list(catalogue.sources)
    if catalogue.classes:
        columns[Field("ABC class", formats.TEXT)] = list(catalogue.classes)
    return columns


def _counts(units: Floats) -> list[Value]:
    return [None if each != each else int(each) for each in units.tolist()]


def _shown(cell: Cell) -> Value:
    """A cell of the planner's own, as a result can hold it."""
    if isinstance(cell, ErrorValue):
        return cell.code
    if isinstance(cell, datetime.date):
        return cell.isoformat().removesuffix("T00:00:00")
    return None if isinstance(cell, Unsaved) or is_empty(cell) else cell

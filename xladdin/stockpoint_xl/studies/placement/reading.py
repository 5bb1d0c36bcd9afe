"""From the workbook's rows to a placement problem, and from that problem's faults back to cells."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, replace
from enum import Enum
from functools import cached_property
from typing import Any

from stockpoint.placement import (
    Arc,
    Demand,
    DemandModel,
    Distribution,
    LeadTimeFormula,
    Policy,
    Problem,
    ReviewModel,
    Shortages,
    Stage,
    StockCharged,
)
from stockpoint.solving import Fault
from stockpoint_xl.immutable import immutable
from stockpoint_xl.studies.placement.forecast import settings as forecast
from stockpoint_xl.studies.placement.forecast.reading import problem_history
from stockpoint_xl.tables import Address, Inputs, Row
from stockpoint_xl.tables.cells import Cell
from stockpoint_xl.tables.inputs import Rows
from stockpoint_xl.tables.items.keys import Place
from stockpoint_xl.tables.items.rows import StageRows
from stockpoint_xl.tables.parsing.names import loose
from stockpoint_xl.tables.periods.calendar import DAYS_IN

FIELDS = {
    "Stages": {
        "Lead time": "lead_time",
        "Lead time std dev": "lead_time_std_dev",
        "Max service time": "max_service_time",
        "Can hold stock": "can_hold_stock",
        "Min service time": "min_service_time",
        "Inbound service time": "inbound_service_time",
        "Service level": "service_level",
        "Fill rate": "fill_rate",
        "Cycle service level": "cycle_service_level",
        "Review period": "review_period",
        "Review offset": "review_offset",
        "Deliveries per review": "deliveries_per_review",
        "Policy": "policy",
        "Order quantity": "order_quantity",
        "Minimum lot": "minimum_lot",
        "Min safety stock": "min_safety_stock",
        "Max safety stock": "max_safety_stock",
        "Unit value": "unit_value",
    },
    "Arcs": {"From": "supplier", "To": "customer", "Units": "units", "Lead time": "lead_time", "Share": "share"},
    "Demand": {
        "Stage": "stage",
        "Mean": "mean",
        "Std dev": "std_dev",
        "Service level": "service_level",
        "Max service time": "max_service_time",
        "Fill rate": "fill_rate",
        "Cycle service level": "cycle_service_level",
        "Distribution": "distribution",
        "Order size": "order_size",
    },
    "Costs": {"Cost added": "cost_added", "Holding cost": "holding_cost", "Unit value": "unit_value"},
}
"""For each sheet, the field of the core's record that each column fills."""
SETTING_FIELDS = {
    "Service level": "service_level",
    "Fill rate": "fill_rate",
    "Cycle service level": "cycle_service_level",
    "Shortages": "shortages",
    "Stock charged": "stock_charged",
    "Lead time formula": "lead_time_formula",
    "Max service time": "max_service_time",
    "Review model": "review_model",
    "Policy": "policy",
    **forecast.SETTING_FIELDS,
}
"""The keyword of `Problem` that each setting fills. A blank setting leaves it at the core's default."""
_CHOICES: dict[str, type[Enum]] = {
    "demand_model": DemandModel,
    "distribution": Distribution,
    "policy": Policy,
    "review_model": ReviewModel,
    "shortages": Shortages,
    "stock_charged": StockCharged,
    "lead_time_formula": LeadTimeFormula,
}
"""The fields whose text stands for one of the core's choices."""
_DAYS = DAYS_IN | {"working day": 1.0}
_SETTINGS = {"periods": "Simulated periods", "trace": "Chart stage"}


@immutable
class Case:
    """A problem, with what the workbook says besides: today's practice, a period's length, and a stage to chart.

    `stands` has each stage's item and location, and `own` the planner's own columns, both in the stages' order.
    `by_item` says that the workbook speaks of items, and not of the steps of one chain.
    """

    problem: Problem
    current_service_times: Mapping[str, int]
    current_safety_stock: Mapping[str, float]
    days_per_period: float = 1.0
    chart_stage: str | None = None
    _: KW_ONLY
    stands: Sequence[Place]
    own: Mapping[str, Sequence[Cell]]
    by_item: bool
    on_hand: Mapping[str, float]
    on_order: Mapping[str, float]

    @cached_property
    def networks(self) -> list[str]:
        """For each stage, the name of its connected network: its first demand's, or else its first stage's.

        A network that has one item, which no other network has, is named as that item.
        """
        problem = self.problem
        if not problem.arcs:
            return [stage.name for stage in problem.stages]
        neighbours: dict[str, list[str]] = {stage.name: [] for stage in problem.stages}
        for arc in problem.arcs:
            neighbours[arc.supplier].append(arc.customer)
            neighbours[arc.customer].append(arc.supplier)
        network: dict[str, str] = {}
        for first in [*(demand.stage for demand in problem.demands), *neighbours]:
            waiting = [first]
            while waiting:
                if (name := waiting.pop()) not in network:
                    network[name] = first
                    waiting += neighbours[name]
        pairs = {(network[name], place.item) for name, place in zip(neighbours, self.stands, strict=True)}
        items_in, networks_of = Counter(first for first, _ in pairs), Counter(item for _, item in pairs)
        renamed = {first: item for first, item in pairs if items_in[first] == networks_of[item] == 1}
        return [renamed.get(network[name], network[name]) for name in neighbours]


def build_case(inputs: Inputs) -> Case:
    def filled(column: str) -> dict[str, Any]:
        return {row["Stage"]: row[column] for row in stages if column in row.filled}

    stages = inputs["Stages"]
    assert isinstance(stages, StageRows)
    today = filled("Current service time"), filled("Current safety stock")
    problem, charted = build_problem(inputs), inputs.settings["Chart stage"]
    names = [stage.name for stage in problem.stages]
    if charted and charted not in names:
        charted = next((name for name in names if loose(name) == loose(charted)), None)
    return Case(
        problem,
        *today,
        problem.days_per_period,
        charted,
        stands=stages.stands,
        own=stages.own,
        by_item=stages.by_item,
        on_hand=filled("On hand"),
        on_order=filled("On order"),
    )


def build_problem(inputs: Inputs) -> Problem:
    """The problem. A bad cell reads as a harmless default, so that the faults of the other rows can still be found."""
    costs = inputs["Costs"].by("Stage")
    spreads: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    for row in inputs["Lead times"]:
        spreads[row["Stage"]].append((row["Lead time"], row["Probability"]))
    unreadable = {row["Stage"] for row in inputs["Lead times"] if not (row.ok and inputs["Lead times"].complete)}

    supplied = set(inputs["Arcs"].column("To"))
    carried = {row["To"] for row in inputs["Arcs"] if "Lead time" in row.filled}
    lead_time, unit_value = inputs.settings["Default lead time"] or 0.0, inputs.settings["Default unit value"]

    stages = []
    for row in inputs["Stages"]:
        name, given = row["Stage"], _given(row, "Stages")
        if name in costs:
            given |= _given(costs[name], "Costs")
        if name in spreads and name not in unreadable:
            given["lead_times"] = tuple(spreads[name])
            given.setdefault("lead_time", mean_lead_time(spreads[name]))
        given.setdefault("lead_time", 0.0 if name in carried else lead_time)
        if unit_value is not None and name not in supplied and "cost_added" not in given:
            given.setdefault("unit_value", unit_value)
        stages.append(Stage(name, **given))
    if inputs.settings["Use mean lead times"]:
        stages = [on_mean_lead_time(stage) for stage in stages]

    arcs = _arcs(inputs["Arcs"])
    demands, variation = [], inputs.settings["Default variation"]
    if variation is not None:  # it is a share of the mean as typed, and a shorter period varies more
        variation /= math.sqrt(next((each for each in inputs.converted.get("Mean", {}).values() if each), 1.0))
    for row in inputs["Demand"]:
        given = _given(row, "Demand") if row.ok else {"stage": row["Stage"], "mean": 0.0, "std_dev": 0.0}
        if variation is not None and given.get("distribution", inputs.settings["Distribution"]) != Distribution.POISSON:
            given.setdefault("std_dev", variation * given["mean"])
        demands.append(Demand(**given))

    settings = _fields(inputs.settings, SETTING_FIELDS)
    if settings.keys() & {"fill_rate", "cycle_service_level"}:  # either replaces the Service level of every template
        settings.pop("service_level", None)
    settings["days_per_period"] = inputs.settings["Days per period"] or _DAYS.get(inputs.period_length, 1.0)
    return Problem(
        stages, arcs, demands, inputs.settings["Holding rate"] or 0.0, history=problem_history(inputs), **settings
    )


def _arcs(rows: Rows) -> list[Arc]:
    """A column at a time, as there may be very many."""
    columns = map(rows.column, ("From", "To", "Units", "Lead time", "Share"))
    return [
        Arc(start, end, 1.0 if units is None else units, lead_time=time or 0.0, share=share)
        for start, end, units, time, share in zip(*columns, strict=True)
    ]


def mean_lead_time(spread: list[tuple[float, float]]) -> float:
    return sum(time * chance for time, chance in spread) / (sum(chance for _, chance in spread) or 1.0)


def on_mean_lead_time(stage: Stage) -> Stage:
    """The stage with its lead time fixed."""
    return (
        replace(stage, lead_time_std_dev=0.0, lead_times=()) if stage.lead_time_std_dev or stage.lead_times else stage
    )


def _given(row: Row, sheet: str) -> dict[str, Any]:
    return _fields(row, FIELDS[sheet])


def _fields(row: Row, fields: Mapping[str, str]) -> dict[str, Any]:
    """The row's filled cells, under the names and in the types that the core takes."""
    given = {}
    for name, value in row.values.items():
        if value is not None and (field := fields.get(name)):
            given[field] = _CHOICES[field](value) if field in _CHOICES else value
    return given


def blamed_cells(inputs: Inputs, fault: Fault) -> list[tuple[Row, str]]:
    """The rows and columns that a fault may be about, the likeliest first."""
    field = fault.field.removeprefix("demand.")
    if not fault.subject:
        return [(inputs.settings, _SETTINGS.get(field) or field.replace("_", " ").capitalize())]
    if field == "lead_times":
        return [(row, "Probability") for row in inputs["Lead times"].keyed(fault.subject)]
    if len(fault.subject) == 2:
        sheets = ["Arcs"]
    else:
        sheets = ["Demand"] if fault.field.startswith("demand.") else ["Stages", "Demand", "Costs"]
    rows = [(row, sheet) for sheet in sheets for row in inputs[sheet].keyed(fault.subject)]
    cells = [(row, column) for row, sheet in rows for column, name in FIELDS[sheet].items() if name == field]
    if field == "max_service_time":  # the tightest limit binds, and a demand's blank stands for the setting
        cells = [(inputs.settings if r.owner is inputs["Demand"] and not r.given(c) else r, c) for r, c in cells]
        return (
            sorted((cell for cell in cells if cell[0][cell[1]] is not None), key=lambda cell: cell[0][cell[1]]) or cells
        )
    return sorted(cells, key=lambda cell: not cell[0].given(cell[1])) or [(row, "") for row, _ in rows]


def locate(inputs: Inputs, fault: Fault) -> Address:
    for row, column in blamed_cells(inputs, fault):
        if row is not inputs.settings or column in row.owner.defaults:
            return row.cell(column)
    return Address()

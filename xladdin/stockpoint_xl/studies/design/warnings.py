"""Likely slips in a Design workbook. The run goes on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from statistics import median

from stockpoint.design.faults import A_ROLE, Stages
from stockpoint.design.records import DC_ROLE, MARKET, PLANT, Settings, stocks_markets
from stockpoint_xl.studies.geography import Locate, warn_of_places
from stockpoint_xl.tables import Inputs, Row
from stockpoint_xl.tables.parsing.words import listed

_LUMPY = 2
"""A deviation of more than this many means makes the normal curve doubtful."""
_OTHER_UNIT = 25
"""Holding and pipeline costs this many times apart are likely in different units."""
_ROOMY = 30
"""If even the smallest capacity is this many times all demand, it is likely for a year."""
_NO_LIMIT = 1000
"""Past this many times all demand, a capacity was typed to mean no limit."""
_TRUCK_RATE = 0.1
"""At this share of a year's holding cost for each km, 100 km cost more than the goods are worth."""
_HOURLY_SPEED = 130
"""Nothing is shipped at so few km a day, so the figure is likely for an hour."""


def warn(inputs: Inputs, settings: Settings, stages: Stages, locate: Locate) -> None:
    roles = stages.roles
    for row in inputs["Stages"]:
        _figures_without_effect(inputs, row)
    _demand(inputs, settings, roles)
    _costs(inputs, roles)
    _capacities(inputs, stages)
    _measure(inputs)
    _speed(inputs)
    _freight(inputs)
    warn_of_places(inputs, settings, stages.sites, locate)


def warn_of_loose_ends(inputs: Inputs, left: Collection[str], entered: Collection[str]) -> None:
    """`left` are the stages that a lane leaves, and `entered` those that one leads to."""
    for row in inputs["Stages"]:
        name, role = row["Stage"], row["Role"]
        if role == DC_ROLE and name not in entered:
            if row["Open"] is None:
                message = f"No lane leads to {name}, so it cannot open. Add one from a plant on Arcs."
                inputs.warn(row.cell("Stage"), message)
        elif role in (PLANT, DC_ROLE) and name not in left and row["Open"] is not False:
            inputs.warn(row.cell("Stage"), f"No lane leaves {name}, so it feeds no demand. Add its lanes on Arcs.")


def warn_of_unknown_suppliers(inputs: Inputs, suppliers: Mapping[str, str]) -> None:
    used = set(suppliers.values())
    for name, row in inputs["Stages"].by("Stage").items():
        if name not in suppliers and (row["Role"] == MARKET or (row["Role"] == DC_ROLE and name in used)):
            message = f"{name} has no Current supplier, so today's network is priced with the best one for it."
            inputs.warn(row.cell("Current supplier"), message)


def _figures_without_effect(inputs: Inputs, row: Row) -> None:
    name, role = row["Stage"], row["Role"]
    if role in (DC_ROLE, MARKET) and row.given("Service time") and not row["Service time"]:
        message = f"Only a plant is given a Service time: Stockpoint chooses that of {A_ROLE[role]}. Clear the cell."
        inputs.warn(row.cell("Service time"), message)
    if role == PLANT and row["Open"]:
        inputs.warn(row.cell("Open"), f"Only a DC can be forced open: {name} is used where it pays. Clear the cell.")
    if role == PLANT and row.given("Service level"):
        inputs.warn(row.cell("Service level"), "A plant holds no stock here, so its service level has no effect.")


def _demand(inputs: Inputs, settings: Settings, roles: Mapping[str, str]) -> None:
    stages, rows = inputs["Stages"].by("Stage"), [row for row in inputs["Demand"] if roles.get(row["Stage"]) == MARKET]
    for row in rows:
        if row.given("Mean") and row.given("Std dev") and row["Std dev"] > _LUMPY * row["Mean"]:
            inputs.warn(
                row.cell("Std dev"),
                f"Std dev is more than {_LUMPY} times Mean. The normal curve is doubtful for demand this lumpy, so its "
                "stock may miss the service level. Check that both figures are for one period.",
            )
        levels = [each for each in (stages[row["Stage"]], row) if each.given("Service level")]
        if levels and not stocks_markets(settings):
            message = "Markets hold no stock with these settings, so this level has no effect. Set the DCs' instead."
            inputs.warn(levels[0].cell("Service level"), message)
    if idle := [row for row in rows if row["Mean"] == 0 and row["Std dev"] == 0]:
        names = listed((row["Stage"] for row in idle), "and")
        inputs.warn(
            idle[0].cell("Mean"), f"There is no demand at {names}, so no DC is opened or stocked to serve there."
        )


def _costs(inputs: Inputs, roles: Mapping[str, str]) -> None:
    costs = inputs["Costs"].by("Stage")
    any_fixed = any(row["Fixed cost"] for name, row in costs.items() if roles.get(name) == DC_ROLE)
    for name, row in costs.items():
        if roles.get(name) == PLANT and row["Holding cost"]:
            inputs.warn(row.cell("Holding cost"), "A plant holds no stock here, so its Holding cost has no effect.")
        if roles.get(name) == DC_ROLE and any_fixed and row.ok and not row.given("Fixed cost"):
            message = f"{name} has no Fixed cost, so it opens for free. Type 0 if that is so."
            inputs.warn(row.cell("Fixed cost"), message)
    _holding_units(inputs, [row for name, row in costs.items() if roles.get(name) != PLANT and row["Holding cost"]])


def _capacities(inputs: Inputs, stages: Stages) -> None:
    demand = sum(market.mean or 0.0 for market in stages.markets)
    limited = [(dc.capacity, dc.name) for dc in stages.dcs if dc.capacity]
    if limited and _ROOMY * demand < min(limited)[0] < _NO_LIMIT * demand and set(f"{min(limited)[0]:.0f}") != {"9"}:
        inputs.warn(
            inputs["Stages"].by("Stage")[min(limited)[1]].cell("Capacity"),
            f"Every Capacity is far above all demand, which is {demand:,.6g} a period, so none has any effect. "
            "Check that it is for one period, and not for a year.",
        )


def _holding_units(inputs: Inputs, rows: list[Row]) -> None:
    """One warning at most: a slip of the unit is usually made in a whole column."""
    pipeline = defaultdict(list)
    for lane in inputs["Arcs"]:
        if lane.given("Pipeline cost") and lane["Pipeline cost"]:
            pipeline[lane["To"]].append(lane["Pipeline cost"])
    for row in rows:
        holding, moving = row["Holding cost"], median(pipeline.get(row["Stage"], [0.0]))
        if moving and not 1 / _OTHER_UNIT < holding / moving < _OTHER_UNIT:
            inputs.warn(
                row.cell("Holding cost"),
                f"Holding cost is {holding:,.6g}, but the Pipeline cost of the lanes to {row['Stage']} is about "
                f"{moving:,.6g}. Both are money a unit a year: check that neither is a rate, or for one day.",
            )
            return


def _speed(inputs: Inputs) -> None:
    settings = inputs.settings
    speed, periods = settings["Speed"], settings["Periods per year"]
    if speed and periods and speed <= _HOURLY_SPEED and periods <= 366:
        inputs.warn(
            settings.cell("Speed"),
            f"Speed is {speed:g}, which looks like km an hour. It is the km covered in a whole period, such as 600 "
            "for a truck in a day.",
        )


def _freight(inputs: Inputs) -> None:
    holding = max(filter(None, inputs["Costs"].column("Holding cost")), default=0.0)
    rate = inputs.settings["Cost per km"]
    if rate and rate > holding * _TRUCK_RATE > 0:
        inputs.warn(
            inputs.settings.cell("Cost per km"),
            f"Carrying one unit 100 km costs {100 * rate:,.6g}, and holding it for a year at most {holding:,.6g}. If "
            "Cost per km is for a truck, divide it by the units in a load.",
        )


def _measure(inputs: Inputs) -> None:
    settings = inputs.settings
    if not settings.given("Expected lead time"):
        return
    inputs.note(
        settings.cell("Expected lead time"),
        "Expected lead time is the target, so only DCs hold stock and Max service time is not used.",
    )
    own = next((row for row in inputs["Demand"] if row.given("Max service time")), None)
    if own is not None:
        message = (
            "Markets' own Max service times have no effect while Expected lead time is set. Clear one or the other."
        )
        inputs.warn(own.cell("Max service time"), message)

"""A Design workbook's tables as a problem, and a problem's faults back to their cells."""

from __future__ import annotations

from typing import Any, ClassVar

from stockpoint.design import Lane, Problem
from stockpoint.design.frames import stages_of
from stockpoint.design.records import MARKET, ROLES, Settings
from stockpoint.solving import Fault
from stockpoint_xl.studies.design import sheets
from stockpoint_xl.studies.filling import SiteList
from stockpoint_xl.studies.geography import given_fields
from stockpoint_xl.tables import Address, Inputs

_SETTINGS = [column.name for column in sheets.SETTINGS if column.name != "Simulation periods"]
_LANE = ("From", "To", "Lead time", "Unit cost", "Pipeline cost")


class Sites(SiteList):
    roles: ClassVar = {"Demand": (MARKET,), "Costs": ROLES}


def stage_rows(inputs: Inputs) -> list[dict[str, Any]]:
    """What Demand, Costs and Stages say of each stage whose role is known, by the core's names for it."""
    joined: dict[str, dict[str, Any]] = {
        row["Stage"]: {"name": row["Stage"]} for row in inputs["Stages"] if row["Role"]
    }
    for table in (sheets.DEMAND, sheets.COSTS, sheets.STAGES):
        columns = [column.name for column in table.columns]
        for row in inputs[table.name]:
            if row["Stage"] in joined:
                joined[row["Stage"]] |= given_fields(row, columns)
    return list(joined.values())


def _arcs_column(inputs: Inputs, name: str) -> list[Any]:
    default = inputs["Arcs"].defaults[name]
    return [row.values.get(name, default) for row in inputs["Arcs"]]


def lane_ends(inputs: Inputs) -> list[tuple[str, str]]:
    return list(zip(_arcs_column(inputs, "From"), _arcs_column(inputs, "To"), strict=True))


def settings_of(inputs: Inputs) -> Settings:
    return Settings(**given_fields(inputs.settings, _SETTINGS))


def build(inputs: Inputs) -> Problem:
    stages = stages_of(stage_rows(inputs))
    lanes = list(map(Lane, *(_arcs_column(inputs, column) for column in _LANE)))
    return Problem(stages.plants, stages.dcs, stages.markets, lanes, **given_fields(inputs.settings, _SETTINGS))


def current_suppliers(inputs: Inputs) -> dict[str, str]:
    """Each stage's Current supplier, spelled as on Stages if it differs from a stage's name only in case."""
    names = inputs["Stages"].by("Stage")
    folded = {name.casefold(): name for name in names}
    typed = {name: row["Current supplier"] for name, row in names.items() if row.given("Current supplier")}
    return {name: each if each in names else folded.get(each.casefold(), each) for name, each in typed.items()}


def locate(inputs: Inputs, fault: Fault) -> Address | None:
    """The cell to blame, where it is not the column that is named as the fault's field."""
    if fault.field == "number_of_dcs":
        return inputs.settings.cell("Number of DCs")
    if fault.field == "role" and not fault.subject:
        return inputs["Stages"].cell()
    if fault.field == "demand" and (rows := inputs["Demand"].keyed(fault.subject)):
        return rows[0].cell("Stage")
    if len(fault.subject) == 2 and not fault.field and (rows := inputs["Arcs"].keyed(fault.subject)):
        starts_at_market = inputs["Stages"].keyed(fault.subject[:1])[0]["Role"] == MARKET
        return rows[0].cell("From" if starts_at_market else "To")
    return None

"""Errors that span rows and sheets. The rules are the core's, asked here so that one pass finds them all."""

from __future__ import annotations

from stockpoint.design import faults
from stockpoint.design.faults import Stages
from stockpoint.design.frames import stages_of
from stockpoint.design.records import MARKET, PLANT, Settings
from stockpoint.geography import coordinate_faults, made_lengths, road_faults
from stockpoint_xl.studies.design import warnings
from stockpoint_xl.studies.design.reading import current_suppliers, lane_ends, settings_of, stage_rows
from stockpoint_xl.studies.geography import Locate, check_lane_units, report_errors
from stockpoint_xl.tables import Address, Inputs
from stockpoint_xl.tables.parsing.words import did_you_mean
from stockpoint_xl.tables.periods.calendar import DAYS_IN

_SAME_LEVEL = 1e-4
_IN_A_YEAR = {"hour": (1_500, 8_784, 8_760), "day": (200, 366, 365), "week": (40, 53, 52), "month": (10, 13, 12)}
"""The fewest and the most periods that a working year is likely to have, and the usual number."""
_NEARLY = 0.1


def check(inputs: Inputs, locate: Locate) -> None:
    """A check for something missing is made only where the sheet that should hold it was read in full."""
    rows, settings, ends = stage_rows(inputs), settings_of(inputs), lane_ends(inputs)
    stages, listed = stages_of(rows), inputs["Stages"]
    roles = stages.roles
    all_roles = listed.complete and len(roles) == len(listed)
    found = [fault for row in rows for fault in faults.misfit_faults(row["role"], row)]
    found += faults.role_faults(set(roles.values())) if all_roles else ()
    found += faults.holding_faults(settings, stages) if inputs["Costs"].complete else ()
    found += faults.end_faults(roles, ends if all_roles else [pair for pair in ends if set(pair) <= roles.keys()])
    unusable = [
        *faults.size_faults(stages),
        *coordinate_faults(stages.sites),
        *road_faults(settings, stages.sites, any_typed=bool(ends) or not inputs["Arcs"].complete),
    ]
    report_errors(inputs, [*found, *unusable], locate)
    if all_roles and inputs["Arcs"].complete and not unusable:
        _lanes(inputs, settings, stages, ends, locate)
    _demand(inputs, roles)
    _year(inputs)
    check_lane_units(inputs)
    warnings.warn(inputs, settings, stages, locate)


def _lanes(inputs: Inputs, settings: Settings, stages: Stages, ends: list[tuple[str, str]], locate: Locate) -> None:
    left, entered = faults.joined_stages(settings, stages, {pair[0] for pair in ends}, {pair[1] for pair in ends})
    if not ends and all(site.latitude is None for site in stages.sites):
        inputs.error(
            Address(inputs["Arcs"].sheet),
            "There are no lanes. Give each stage a Latitude and a Longitude on Stages, or list the lanes on a sheet "
            "named Arcs, with From, To, Lead time and Unit cost.",
        )
        return
    report_errors(inputs, faults.supply_faults(settings, stages, entered), locate)
    warnings.warn_of_loose_ends(inputs, left, entered)
    if suppliers := current_suppliers(inputs):
        _current_suppliers(inputs, suppliers, settings, stages, set(ends))


def _current_suppliers(
    inputs: Inputs, suppliers: dict[str, str], settings: Settings, stages: Stages, typed: set[tuple[str, str]]
) -> None:
    rows, sites, roles = inputs["Stages"].by("Stage"), {site.name: site for site in stages.sites}, stages.roles

    def has_lane(source: str, destination: str) -> bool:
        made = made_lengths(settings, [sites[source]], [sites[destination]], to_demand=roles[destination] == MARKET)
        return (source, destination) in typed or (
            made[0, 0] >= 0 and not any(faults.end_faults(roles, [(source, destination)]))
        )

    for name, supplier in suppliers.items():
        cell = rows[name].cell("Current supplier")
        if roles[name] == PLANT:
            inputs.error(cell, "A plant has no supplier in this study. Clear the cell.")
        elif supplier not in rows:
            inputs.error(cell, f'"{supplier}" is not a stage.{did_you_mean(supplier, rows)} Correct the name.')
        elif not has_lane(supplier, name):
            inputs.error(
                cell, f"There is no lane from {supplier} to {name}, so today cannot be priced. Add it on Arcs."
            )
    warnings.warn_of_unknown_suppliers(inputs, suppliers)


def _demand(inputs: Inputs, roles: dict[str, str]) -> None:
    demand, stages = inputs["Demand"].by("Stage"), inputs["Stages"].by("Stage")
    for name in (name for name, role in roles.items() if role == MARKET):
        row, stage = demand.get(name), stages[name]
        if row is None and inputs["Demand"].complete:
            inputs.error(stage.cell("Stage"), f"{name} is a market with no demand. Add its row on Demand.")
        levels = [each["Service level"] for each in (stage, row) if each and each.given("Service level")]
        if row and levels and max(levels) - min(levels) > _SAME_LEVEL:
            message = f"{name} has another service level on Stages. Clear one of the two."
            inputs.error(row.cell("Service level"), message)


def _year(inputs: Inputs) -> None:
    """Periods per year scales all freight against the fixed and holding costs, so a wrong one changes the network."""
    periods = inputs.settings["Periods per year"]
    if inputs.period is None or periods is None:
        return
    period, where = inputs.period
    if period not in _IN_A_YEAR or (period == "hour" and not inputs.settings.given("Periods per year")):
        if abs(periods * DAYS_IN[period] / DAYS_IN["year"] - 1) > _NEARLY:
            inputs.error(
                inputs.settings.cell("Period"),
                f"{where} counts in {period}s, but Periods per year is {periods:g}, so a year's freight would be "
                "wrong. Set Period to what your times count in, such as day, and the figures are converted to it.",
            )
        return
    fewest, most, usual = _IN_A_YEAR[period]
    if not fewest <= periods <= most:
        report = inputs.warn if inputs.settings.given("Periods per year") else inputs.error
        report(
            inputs.settings.cell("Periods per year"),
            f"Periods per year is {periods:g}, but {where} counts in {period}s, so a year's freight would be wrong. "
            f"Set it to {usual:,}, or to the number of {period}s in which you sell.",
        )
    elif inputs.period_length == "day" and periods < (1 - _NEARLY) * usual and _spread_over_days(inputs):
        inputs.warn(
            inputs.settings.cell("Periods per year"),
            f"Demand is spread over all seven days of a week, but a year has only {periods:g} of those here, so its "
            "freight is too low. If they are working days, set Period to working day. Otherwise set this to 365.",
        )


def _spread_over_days(inputs: Inputs) -> bool:
    """Whether a day's demand was worked out from that of another length of time."""
    return inputs.history_span != 1 or any(factor != 1 for factor in inputs.converted.get("Mean", {}).values())

"""Errors that span rows and sheets. The rules are the core's, asked here so that one pass finds them all."""

from __future__ import annotations

from stockpoint.parts import faults
from stockpoint.parts.records import Statement
from stockpoint_xl.studies.geography import Locate, check_lane_units, report_errors
from stockpoint_xl.studies.parts import warnings
from stockpoint_xl.studies.parts.reading import fields_of, tables_of
from stockpoint_xl.tables import Address, Inputs


def check(inputs: Inputs, locate: Locate) -> None:
    """A check for something missing is made only where the sheets that should hold it were read in full."""
    tables = tables_of(inputs)
    stated = Statement(**fields_of(inputs, tables))
    if "Service level" not in inputs.settings.values:
        for row in inputs["Targets"]:
            if row.ok and not row.given("Service level"):
                inputs.error(row.cell("Service level"), "Service level is blank. Type a share such as 70%.")
    if inputs["Stages"].complete and len(tables.stages) == len(inputs["Stages"]):
        references = [fault for fault in faults.reference_faults(stated) if fault.field != "part"]
        report_errors(inputs, [*faults.role_faults(stated), *references, *tables.cost_faults()], locate)
        if inputs["Arcs"].complete:
            _lanes(inputs, stated, locate)
    check_lane_units(inputs)
    warnings.warn(inputs, stated, locate)


def _lanes(inputs: Inputs, stated: Statement, locate: Locate) -> None:
    if unusable := list(faults.place_faults(stated)):
        report_errors(inputs, unusable, locate)
    elif not stated.lanes and all(site.latitude is None for site in faults.sites_of(stated)):
        inputs.error(
            Address(inputs["Arcs"].sheet),
            "There are no lanes. Give each stage a Latitude and a Longitude on Stages, or list the lanes on a sheet "
            "named Arcs, with From, To, Travel time and Unit cost.",
        )
    elif inputs["Demand"].complete:
        report_errors(inputs, faults.supply_faults(stated), locate)
        unsound = {row["Stage"] for sheet in ("Stages", "Costs") for row in inputs[sheet] if not row.ok}
        gaps = [fault for fault in faults.figure_gaps(stated) if fault.subject[0] not in unsound]
        # A lead time can be missed on Stages alone, unless Costs has a column for it too.
        sure = () if "Lead time" in inputs["Costs"].positions else ("lead_time",)
        report_errors(inputs, [fault for fault in gaps if inputs["Costs"].complete or fault.field in sure], locate)
        warnings.warn_of_loose_ends(inputs, {name for name, _ in faults.lane_ends(stated)[0]})

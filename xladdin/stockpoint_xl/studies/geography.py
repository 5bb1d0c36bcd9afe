"""What the Design and Parts studies share about sites: their coordinates, their map, and their number."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from stockpoint._inputs.ranges import bounds_of
from stockpoint.geography import (
    ROAD_FACTOR,
    Roads,
    Site,
    coordinate_doubts,
    coordinates,
    great_circles_along,
    is_located,
    makes_lanes,
)
from stockpoint.solving import Fault, FrontierPoint
from stockpoint_xl.results import Chart, Field, Series, Text, formats
from stockpoint_xl.results.geographic import Pin
from stockpoint_xl.studies.base import Findings
from stockpoint_xl.tables import Address, Column, Inputs, Kind, Row, Severity
from stockpoint_xl.tables.parsing.words import listed, quoted, words_of

Locate = Callable[[Fault], Address]

DISTANCE = Field("Distance", formats.WHOLE, "km")
LANES_USED = "Lanes used"
_NO_LANES = "no lanes are made"
_DISTANCES = frozenset({"km", "mi", "mile", "miles"})

# Their ranges are left to the core, which can tell a swapped pair from a wrong figure.
COORDINATES = (
    Column(
        "Latitude",
        Kind.NUMBER,
        "From -90 to 90, such as 48.14 for Munich. South is negative. Lanes and the map are made from it.",
        unit="degrees",
        blank="its lanes are typed on Arcs",
        aliases=("Lat",),
    ),
    Column(
        "Longitude",
        Kind.NUMBER,
        "From -180 to 180, such as 11.58 for Munich. West is negative.",
        unit="degrees",
        blank="its lanes are typed on Arcs",
        aliases=("Lon", "Long", "Lng"),
    ),
)


def road_settings(speed_unit: str, speed_help: str, buyer: str) -> tuple[Column, ...]:
    return (
        Column(
            "Speed",
            Kind.NUMBER,
            f"With Cost per km, this makes the lanes between stages that have coordinates. {speed_help}",
            unit=speed_unit,
            blank=_NO_LANES,
            aliases=("Average speed", "Travel speed"),
            **bounds_of(Roads, "speed"),
        ),
        Column(
            "Cost per km",
            Kind.NUMBER,
            "The cost of carrying one unit one kilometre. It gives a made lane its Unit cost.",
            unit="a unit a km",
            blank=_NO_LANES,
            aliases=("Freight per km", "Rate per km", "Cost per kilometre", "Cost per kilometer"),
            **bounds_of(Roads, "cost_per_km"),
        ),
        Column(
            "Road factor",
            Kind.NUMBER,
            "A lane's distance is this times the straight line over the globe.",
            default=ROAD_FACTOR,
            aliases=("Circuity factor", "Detour factor"),
            **bounds_of(Roads, "road_factor"),
        ),
        Column(
            "Max distance",
            Kind.NUMBER,
            f"No lane to a {buyer} is made beyond this distance by road. Rows of Arcs are kept.",
            unit="km",
            blank="no limit",
            aliases=("Maximum distance", "Service radius"),
            **bounds_of(Roads, "max_distance"),
        ),
    )


def given_fields(row: Row, columns: Iterable[str]) -> dict[str, Any]:
    """The filled cells among these columns, each under the name of the core's field for it."""
    return {column.lower().replace(" ", "_"): row[column] for column in columns if row.given(column)}


def report_errors(inputs: Inputs, faults: Iterable[Fault], locate: Locate) -> None:
    """A cell that could not be read has its error already, and what follows from that is not said again.

    A fault that points to Costs is made to point to where the costs stand, which may be the list of sites.
    """
    blamed = {notice.address for notice in inputs.notices if notice.severity is Severity.ERROR and notice.address.cell}
    for fault in faults:
        if (address := locate(fault)) not in blamed:
            inputs.error(address, fault.message.replace(" on Costs", f" on {inputs['Costs'].sheet}"))


def check_lane_units(inputs: Inputs) -> None:
    """A lane's time and cost are for its whole length, so a header in km or miles holds something else."""
    arcs = inputs["Arcs"]
    for name, title in arcs.titles.items():
        if name not in ("From", "To", "Part") and _DISTANCES.intersection(words_of(title)) and len(arcs):
            inputs.error(
                arcs.rows[0].cell(name),
                f"{quoted(title)} goes by distance, but {name} is for the whole lane. Work it out and change the "
                "header, or have lanes made from coordinates.",
            )


def warn_of_places(inputs: Inputs, roads: Roads, sites: Sequence[Site], locate: Locate) -> None:
    for doubt in coordinate_doubts(sites):
        inputs.warn(locate(doubt), doubt.message)
    settings, unplaced = inputs.settings, [site.name for site in sites if not is_located(site)]
    idle = [name for name in ("Speed", "Cost per km", "Max distance") if settings.given(name)]
    if idle and len(unplaced) == len(sites):
        message = f"{idle[0]} has no effect, as no stage has a Latitude and a Longitude. Give them on Stages."
        inputs.warn(settings.cell(idle[0]), message)
    elif idle == ["Max distance"] and len(inputs["Arcs"]):
        message = "Max distance has no effect: it limits made lanes, and none are made without Speed and Cost per km."
        inputs.warn(settings.cell(idle[0]), message)
    elif makes_lanes(roads) and unplaced:
        message = (
            f"No lanes are made for {listed(unplaced, 'and')}, with no coordinates. Only rows of Arcs count there."
        )
        inputs.warn(locate(Fault(message, (unplaced[0],), "latitude")), message)
    elif not idle and len(unplaced) < len(sites) and len(inputs["Arcs"]):
        message = "The coordinates only draw the map. To make the lanes that Arcs lacks, set Speed and Cost per km."
        inputs.note(settings.cell("Speed"), message)


def lengths_of(roads: Roads, sites: Sequence[Site], lanes: Sequence[tuple[str, str]]) -> list[float | None]:
    """Each lane's kilometres by road, or None where an end has no coordinates."""
    by_name = {site.name: site for site in sites}
    starts, ends = (coordinates([by_name[lane[side]] for lane in lanes]) for side in (0, 1))
    return [None if np.isnan(km) else float(km) for km in roads.road_factor * great_circles_along(starts, ends)]


def can_be_mapped(sites: Sequence[Site]) -> bool:
    return 2 * sum(map(is_located, sites)) > len(sites)


def pins_of(sites: Sequence[Site], groups: Mapping[str, str]) -> tuple[list[Pin], list[Text]]:
    """A pin for each site that has coordinates, in its group; and a remark on any that have none."""
    pins = [
        Pin(site.name, groups[site.name], site.latitude, site.longitude)
        for site in sites
        if site.latitude is not None and site.longitude is not None
    ]
    missing = [site.name for site in sites if not is_located(site)]
    return pins, [Text(f"Not drawn, for want of coordinates: {listed(missing, 'and')}.", "warning")] if missing else []


def number_findings(over: str, noun: str, points: Sequence[FrontierPoint[Any, Any]], parts: Sequence[str]) -> Findings:
    """For a frontier over the number of sites: the cheapest number, and a chart of the `parts` of the cost."""
    costs = {int(each.target): cost for each in points if (cost := each.solution.report.cost) is not None}
    if not costs:
        return Findings()
    best = min(costs, key=costs.__getitem__)
    headline = f"The cost is least with {best} {noun}{'' if best == 1 else 's'}: {costs[best]:,.0f} a year."
    headline += "".join(
        f" With {n}, it is {costs[n] - costs[best]:,.0f} more." for n in (best - 1, best + 1) if n in costs
    )
    series = [Series(name) for name in parts or ["Cost"]]
    title = f"Cost against the number of {noun}s"
    return Findings(
        headline, [Chart(title, "Frontier", "Target", series, over, "Cost (a year)", stacked=True, height=380)]
    )

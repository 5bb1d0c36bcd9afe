"""Candidate facilities, customers with random demand for costly parts, and the promises made to them.

Demand and costs are per year, lead times in days of a 365-day year, travel times and windows in hours. Latitudes and
longitudes are in decimal degrees.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY
from functools import cached_property
from typing import Annotated

from stockpoint._inputs.frozen import frozen
from stockpoint._inputs.ranges import Amount, Limit, Range, Time
from stockpoint._numerics.arrays import Floats
from stockpoint.geography import Roads, made_lengths, makes_lanes
from stockpoint.solving import Fault

DAYS_PER_YEAR = 365
FACILITY, CUSTOMER = ROLES = "Facility", "Customer"


@frozen
class PartTerms:
    """The figures that a facility may give for each part, with their ranges."""

    lead_time: Time
    holding_cost: Amount


@frozen
class Facility:
    """A candidate depot. `open` forces it open or shut; None leaves that to the solver.

    `lead_time` and `holding_cost` (a unit of base stock) are one figure for all parts, or a figure for each part.
    """

    name: str
    lead_time: float | Mapping[str, float]
    holding_cost: float | Mapping[str, float]
    fixed_cost: Amount = 0.0
    open: bool | None = None
    _: KW_ONLY
    latitude: float | None = None
    longitude: float | None = None

    @property
    def shut(self) -> bool:
        return self.open is not None and not self.open


@frozen
class Customer:
    """A site that needs parts."""

    name: str
    region: str | None = None
    _: KW_ONLY
    latitude: float | None = None
    longitude: float | None = None


@frozen
class Lane:
    """A way to ship. A lane for one `part` takes the place of the lane for all parts between the same two ends."""

    facility: str
    customer: str
    travel_time: Limit
    unit_cost: Amount
    part: str | None = None

    @property
    def key(self) -> tuple[str, ...]:
        return (self.facility, self.customer, *([] if self.part is None else [self.part]))


@frozen
class Demand:
    """A customer's Poisson demand for a part."""

    customer: str
    part: str
    mean: Amount


@frozen
class Target:
    """The share of a part's demand, in one `region` or everywhere, that must arrive from stock within `window`."""

    part: str
    window: Limit
    service_level: Annotated[float, Range(level=True)]
    region: str | None = None

    def __str__(self) -> str:
        where = f" in {self.region}" if self.region else ""
        return f"{self.service_level * 100:.6g}% of {self.part} within {self.window:g} h{where}"

    @property
    def key(self) -> tuple[str, ...]:
        """The subject of a fault in this target."""
        return (self.part, f"{self.window} h".replace(".0 h", " h"), *([] if self.region is None else [self.region]))

    def fault(self, message: str, field: str = "service_level") -> Fault:
        return Fault(message, self.key, field)


@frozen
class Statement(Roads):
    """All that a problem states, not yet checked. `Problem` says what each field means."""

    facilities: Sequence[Facility]
    customers: Sequence[Customer]
    lanes: Sequence[Lane]
    demands: Sequence[Demand]
    targets: Sequence[Target]
    split_demand: bool = True
    max_stock: Annotated[int, Range(1, math.inf, whole=True)] | None = None
    _: KW_ONLY
    number_of_facilities: Annotated[int, Range(1, whole=True)] | None = None

    @property
    def parts(self) -> tuple[str, ...]:
        """The parts that have any demand, in order of first mention."""
        return tuple(dict.fromkeys(demand.part for demand in self.demands if demand.mean))

    def lane(self, facility: str, customer: str, part: str) -> Lane | None:
        """The lane that a part takes between these two, typed or made, if there is one."""
        typed = self._typed.get((facility, customer, part)) or self._typed.get((facility, customer))
        rows, columns = self._places
        if typed or not makes_lanes(self) or facility not in rows or customer not in columns:
            return typed
        travel_time, unit_cost = (float(each[rows[facility], columns[customer]]) for each in self._made)
        return None if math.isnan(travel_time) else Lane(facility, customer, travel_time, unit_cost)

    @cached_property
    def _typed(self) -> dict[tuple[str, ...], Lane]:
        return {lane.key: lane for lane in self.lanes}

    @cached_property
    def _places(self) -> tuple[dict[str, int], dict[str, int]]:
        rows = {each.name: row for row, each in enumerate(self.facilities)}
        return rows, {each.name: column for column, each in enumerate(self.customers)}

    @cached_property
    def _made(self) -> tuple[Floats, Floats]:
        lengths = made_lengths(self, self.facilities, self.customers, to_demand=True)
        return lengths / (self.speed or 1.0), lengths * (self.cost_per_km or 0.0)


def made_lanes(stated: Statement) -> tuple[Floats, Floats]:
    """The travel times and unit costs of the lanes made from coordinates, by facility and customer. NaN for none."""
    return stated._made


def for_part(figure: float | Mapping[str, float], part: str) -> float | None:
    """A facility's lead time or holding cost for one part, or None if it has none."""
    return figure.get(part) if isinstance(figure, Mapping) else figure

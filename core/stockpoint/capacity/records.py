"""Workcenters that share a capacity budget, and products that share a warehouse (Ghadimi and Aouam 2020, section 3)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY
from enum import StrEnum
from typing import Annotated

from stockpoint._inputs.frozen import frozen
from stockpoint._inputs.ranges import LONGEST, Amount, Level, Range, Time, WholeLimit, WholeTime

USUAL_LONGEST = 1_000
"""Where a curve with no end of its own is cut off."""


class LeadTimeModel(StrEnum):
    """Where a workcenter's lead time curve comes from."""

    TABLE = "table"
    MM1 = "M/M/1"
    SIMULATED = "simulated"


@frozen
class Workcenter:
    """A resource whose lead time falls as it gets more capacity, at `capacity_cost` for each unit a period.

    `curve` holds the (capacity, lead time) points of the `table` model. Between them the curve is a straight line,
    unless `interpolate` is False: then only the listed capacities can be bought. The other models quote the time
    within which `on_time_level` of the units are done, up to `max_lead_time` (1,000 periods if None).
    `process_variability` is the squared coefficient of variation of one unit's processing time.
    """

    name: str
    capacity_cost: Amount
    _: KW_ONLY
    lead_time_model: LeadTimeModel | str = LeadTimeModel.TABLE
    curve: Sequence[tuple[float, float]] = ()
    interpolate: bool = True
    on_time_level: Level = 0.95
    process_variability: Annotated[float, Range(0, 1e6)] = 1.0
    max_lead_time: Annotated[int, Range(1, math.inf, whole=True)] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "curve", tuple((capacity, time) for capacity, time in self.curve))

    @property
    def longest_lead_time(self) -> int:
        """Where its curve is cut off."""
        usual = LONGEST if self.lead_time_model == LeadTimeModel.TABLE else USUAL_LONGEST
        return int(min(self.max_lead_time or usual, LONGEST))


@frozen
class CurvePoint:
    """One point of a workcenter's `curve`, as a row of a table."""

    workcenter: str
    capacity: Amount
    lead_time: Time


@frozen
class Product:
    """A product that flows from its workcenter through the warehouse to the retailer.

    Times are whole periods; demand and costs are per period. An expediting cost left as None is the one that makes
    the service level the best choice: holding cost x level / (1 - level).
    """

    name: str
    workcenter: str
    _: KW_ONLY
    mean: Amount
    std_dev: Amount
    warehouse_lead_time: WholeTime
    retailer_lead_time: WholeTime
    wip_cost: Amount
    warehouse_holding_cost: Amount
    retailer_holding_cost: Amount
    warehouse_service_level: Level = 0.95
    retailer_service_level: Level = 0.95
    inbound_service_time: WholeTime = 0
    max_service_time: WholeLimit = 0
    volume: Amount = 1.0
    warehouse_expediting_cost: Amount | None = None
    retailer_expediting_cost: Amount | None = None

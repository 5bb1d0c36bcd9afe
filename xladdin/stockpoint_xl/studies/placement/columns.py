"""The columns that stand on more than one Placement sheet, or on Settings too."""

from __future__ import annotations

from dataclasses import replace

from stockpoint._inputs.ranges import bounds_of, declared
from stockpoint.placement import Policy
from stockpoint_xl.tables import Column, Kind

STAGE_ALIASES = ("Stage name", "Item", "SKU", "Material", "Part number", "Part", "Product", "Node", "Name")
_AS_GOOD_AS_ZERO = 1e-9
"""A minimum below this is told to the planner as "above 0"."""
A_STAGE = ("Stages", "Stage")
LEVEL = Column(
    "Service level",
    Kind.LEVEL,
    "The chance that a period ends with nothing owed.",
    aliases=("Target service level", "Service target"),
)
CYCLE_LEVEL = Column(
    "Cycle service level",
    Kind.LEVEL,
    "In place of a service level: the share of replenishments that arrive with nothing owed, as in most ERP systems.",
    aliases=("CSL", "Target cycle service level"),
    rare=True,
)
FILL_RATE = Column(
    "Fill rate",
    Kind.LEVEL,
    "In place of a service level: the share of units delivered on time.",
    aliases=("Target fill rate", "Fill rate target"),
    rare=True,
)
POLICY = Column(
    "Policy",
    Kind.CHOICE,
    "How a stage sets the level it orders up to when review periods downstream make its demand run in a cycle.",
    choices=tuple(policy.value for policy in Policy),
    aliases=("Inventory policy", "Stock policy"),
    rare=True,
)
UNIT_VALUE = Column(
    "Unit value",
    Kind.NUMBER,
    "What a unit is worth here in all, in place of a Cost added.",
    unit="a unit",
    blank="the costs added up to here",
    aliases=("Unit cost", "Standard cost", "Unit price", "Cost price", "Price"),
    rare=True,
)


def with_ranges(record: type, *columns: Column) -> tuple[Column, ...]:
    """The columns, each with the range that the core declares for the field of its name."""

    def ranged(column: Column) -> Column:
        field = column.name.lower().replace(" ", "_")
        column = replace(column, **bounds_of(record, field)) if field in declared(record) else column
        return replace(column, minimum=None, above=0) if 0 < (column.minimum or 0) < _AS_GOOD_AS_ZERO else column

    return tuple(map(ranged, columns))


def whole_periods(name: str, help: str, *aliases: str, default: int | None = None, blank: str = "") -> Column:
    return Column(
        name,
        Kind.WHOLE,
        help,
        unit="periods",
        default=default,
        blank=blank,
        aliases=aliases,
        rare=True,
    )


def max_service_time(help: str, default: int | None = None, blank: str = "") -> Column:
    aliases = "Maximum service time", "Promised time", "Quoted lead time"
    return replace(whole_periods("Max service time", help, *aliases, default=default, blank=blank), rare=False)

"""The orders in which a date's parts may be written, and the setting that says which."""

from __future__ import annotations

from stockpoint_xl.tables.declare import Column, Kind

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"
DATE_ORDERS = (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)
DATE_ORDER = Column(
    "Date order",
    Kind.CHOICE,
    "For dates in text such as 03/04/25, where the other dates do not show which part comes first.",
    blank="as the dates show",
    choices=DATE_ORDERS,
    rare=True,
)

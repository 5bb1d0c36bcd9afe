"""The columns of the Demand history and Forecast sheets."""

from __future__ import annotations

from dataclasses import replace

from stockpoint_xl.tables.declare import Column, Kind, Table
from stockpoint_xl.tables.inputs import Inputs

ESTIMATED = ("Mean", "Std dev")
"""The columns that a history can stand in for."""
QUANTITY = Column(
    "Quantity",
    Kind.NUMBER,
    "What was demanded. Order lines of the same period are added up, and a period with no row counts as zero.",
    "units",
    required=True,
    aliases=("Qty", "Demand", "Sales", "Actual", "Units", "Volume", "Orders", "Actual demand"),
)
FORECAST = Column(
    "Forecast",
    Kind.NUMBER,
    "What had been forecast for the period. With forecasts, the deviation is their error.",
    "units",
    blank="no forecast",
    aliases=("Fcst", "Forecast quantity", "Forecast qty"),
)
DEVIATION = Column(
    "Std dev",
    Kind.NUMBER,
    "How far demand may be from this forecast: the standard deviation of its error.",
    "units",
    blank="from the errors of past forecasts",
    minimum=0,
)
PERIOD = Column(
    "Period",
    Kind.PERIOD,
    "A date, or the period's number.",
    required=True,
    aliases=("Date", "Day", "Week", "Month", "Order date", "Date or period"),
)
LOCATION = Column(
    "Location",
    Kind.NAME,
    "Where the demand was, if an item stands at several locations.",
    blank="the name alone says",
    aliases=(
        *("Plant", "Site", "Warehouse", "Store", "Branch", "Werk", "WERKS", "Plnt", "Location code", "Location ID"),
        *("Plant code", "Site ID", "Warehouse ID", "Warehouse code", "Store ID", "Organization code"),
    ),
    rare=True,
)


def history_table(key: Column) -> Table:
    return Table(
        "History",
        "Past demand, from which a blank Mean or Std dev is estimated.",
        (replace(key, required=True, rare=False), PERIOD, QUANTITY, FORECAST, LOCATION),
        required=False,
        aliases=("Demand history", "Sales history"),
    )


def forecast_table(key: Column) -> Table:
    forecast = replace(FORECAST, help="The demand that you expect in the period.", required=True, blank="")
    return Table(
        "Forecast",
        "Your own forecast, for when Demand model is forecast. Stockpoint forecasts what has none.",
        (replace(key, required=True, rare=False), PERIOD, forecast, DEVIATION, LOCATION),
        required=False,
        aliases=("Demand forecast", "Sales forecast"),
    )


def plans_on_forecast(inputs: Inputs) -> bool:
    return inputs.settings.values.get("Demand model") == "forecast"

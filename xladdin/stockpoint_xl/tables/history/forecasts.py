"""The Forecast sheet, which is read in the layouts of a history."""

from __future__ import annotations

from stockpoint_xl.tables.finding.sheets import Found
from stockpoint_xl.tables.history.names import NameOf
from stockpoint_xl.tables.history.records import Records
from stockpoint_xl.tables.history.sheet import read_history
from stockpoint_xl.tables.problems import Address
from stockpoint_xl.tables.reader import Reader


def add_forecast(reader: Reader, found: Found, history: Records | None, name_of: NameOf | None) -> Records | None:
    forecast = read_history(reader, found, name_of, like=history)
    if forecast is None:
        key = found.table.columns[0].name
        reader.inputs.error(
            Address(found.sheet),
            f"This sheet cannot be read as a forecast. Give it the columns {key}, Period and Forecast, or {key} and a "
            "column for each period. If it is a sheet of your own, rename it.",
        )
    return (history or Records()).with_forecast(forecast) if forecast and forecast.moments else history

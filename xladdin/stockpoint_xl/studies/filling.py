"""The steps by which a study's sheets become its inputs.

The code that reads a history is large, and most small workbooks have none, so it is imported where one is found.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from stockpoint_xl.tables.declare import Table
from stockpoint_xl.tables.finding.sheets import Found
from stockpoint_xl.tables.history.declared import ESTIMATED, plans_on_forecast
from stockpoint_xl.tables.problems import Address
from stockpoint_xl.tables.reader import Reader
from stockpoint_xl.tables.units.converting import convert_units
from stockpoint_xl.tables.units.reading import check_pieces

if TYPE_CHECKING:
    from stockpoint_xl.tables.history.estimates import Estimates
    from stockpoint_xl.tables.history.names import NameOf
    from stockpoint_xl.tables.history.records import Records


class Filling:
    """Each sheet is one table. A study whose tables can be laid out in other ways replaces some of the steps."""

    other_sheets: tuple[Table, ...] = ()
    """What it reads besides the study's tables."""

    def __init__(self, reader: Reader, tables: Sequence[Table]) -> None:
        self.reader, self.inputs, self.tables = reader, reader.inputs, tables
        found = reader.found.get("History")
        self.history = None if found is None or found.empty else found
        self.forecast = _forecast_sheet(reader)
        self.name_of: NameOf | None = None
        self.absent: dict[str, frozenset[str]] = {}
        """For each table, the required columns that it lacks. They are reported once, and not for every row."""
        self.estimates: Estimates | None = None
        self.rearranged = False
        """Whether the rows no longer stand as they were typed."""

    def fill(self) -> None:
        self.read_sheets()
        check_pieces(self.inputs)
        records = self.read_history()
        if self.forecast is not None and (records is not None or self.history is None):
            from stockpoint_xl.tables.history.forecasts import add_forecast

            records = add_forecast(self.reader, self.forecast, records, self.name_of)
        convert_units(self.inputs, records.period() if records else None)
        records = self.arrange(records)
        for table in self.tables:
            if table.history and (found := self.history or self.forecast):
                from stockpoint_xl.tables.history.estimates import apply_records

                place, rows = Address(found.sheet), self.inputs[table.name]
                self.estimates = apply_records(self.reader, records, place, rows)
                self.absent[table.name] |= frozenset(() if self.estimates else ESTIMATED)
            self.reader.cell_reader.require(self.inputs[table.name], self.absent[table.name])

    def read_sheets(self) -> None:
        for table in self.tables:
            self.read_sheet(table)

    def read_sheet(self, table: Table) -> None:
        estimated = bool(table.history) and (self.history or self.forecast) is not None
        self.absent[table.name] = self.reader.table(table, ESTIMATED if estimated else ())

    def read_history(self) -> Records | None:
        if self.history is None:
            return None
        from stockpoint_xl.tables.history.sheet import read_history

        records = read_history(self.reader, self.history, self.name_of)
        if records is None:
            key = self.history.table.columns[0].name
            self.inputs.error(
                Address(self.history.sheet),
                f"This sheet cannot be read as demand history. Give it the columns {key}, Period and Quantity, or "
                f"{key} and a column for each period. If it is a sheet of your own, rename it.",
            )
        return records

    def arrange(self, records: Records | None) -> Records | None:
        """Bring the rows to the form that the study declares, and give the history under the same names."""
        return records


def _forecast_sheet(reader: Reader) -> Found | None:
    """The Forecast sheet, if it counts. Beside a steady demand model it may be a sheet of the planner's own."""
    found = reader.found.get("Forecast")
    if found is None or found.empty:
        return None
    if plans_on_forecast(reader.inputs):
        return found
    reader.inputs.warn(Address(found.sheet), "This sheet is not read. To plan on it, set Demand model to forecast.")
    return None

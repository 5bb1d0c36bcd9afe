"""The steps by which a study's sheets become its inputs.

The code that reads a history is large, and most small workbooks have none, so it is imported where one is found.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

from stockpoint_xl.tables.declare import Table
from stockpoint_xl.tables.finding.sheets import Found, report_missing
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
        self.history = self.filled("History")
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

    def filled(self, name: str) -> Found | None:
        found = self.reader.found.get(name)
        return None if found is None or found.empty else found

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


class SiteList(Filling):
    """Stages may be one list of sites, with the columns of Demand and Costs beside their roles."""

    roles: ClassVar[Mapping[str, Sequence[str]]]
    """The roles that get a row on Demand, and on Costs. Any other site gets one only for a figure that is not zero."""

    def __init__(self, reader: Reader, tables: Sequence[Table]) -> None:
        super().__init__(reader, tables)
        self.guests: dict[str, list[str]] = {}
        """For Demand and Costs, the columns that stand on Stages and are not yet sent home."""
        stages = self.filled("Stages")
        if stages is not None and stages.header and stages.header.others():
            self._widen(stages)

    def _widen(self, stages: Found) -> None:
        from stockpoint_xl.tables.items import one_table

        homes: dict[Table, Found | None] = {}
        for table in (table for table in self.tables if table.name in self.roles):
            # A site has one row, so its figures cannot differ by a further key, as costs may by part.
            columns = tuple(each for each in table.columns if each.required or each.name not in table.key)
            if one_table.named_for(table := replace(table, columns=columns), stages):
                past = (self.history or self.filled("Calls")) if table.name == "Demand" else None
                homes[table] = self.filled(table.name) or past
        wide = self.reader.found["Stages"] = one_table.widened(stages, homes)
        held = wide.header.positions if wide.header else {}
        for table, home in homes.items():
            if home is not None:
                one_table.warn_of_strays(wide, table, home, self.inputs)
            if names := one_table.guests(table, stages.table, held):
                self.guests[table.name] = names
                if home is None:
                    missing = [each for each in table.columns[1:] if each.required and each.name not in held]
                    report_missing(wide, missing, self.inputs)
                    self.absent[table.name] = frozenset(each.name for each in missing)
        if "Costs" in self.guests and not self.filled("Costs") and "Fixed cost" not in held:
            message = "There is no Fixed cost column, so every site opens for free. Name that column so, or add zeros."
            self.inputs.warn(wide.at_header(held[self.guests["Costs"][0]]), message)

    def read_sheet(self, table: Table) -> None:
        absent = self.absent.get(table.name, frozenset())
        super().read_sheet(replace(table, required=False) if table.name in self.guests else table)
        self.absent[table.name] |= absent

    def arrange(self, records: Records | None) -> Records | None:
        for name in list(self.guests):
            self.send_home(name)
        self.inputs["Stages"].table = self.tables[0]  # so that a scenario looks for each column at its home
        return records

    def send_home(self, table: str) -> None:
        """Move the columns of `table` from Stages to its own rows. Their units must be converted first."""
        from stockpoint_xl.tables.items import one_table

        stages, home, names = self.inputs["Stages"], self.inputs[table], self.guests.pop(table)
        if self.absent[table].intersection(home.table.key):
            home.complete = False
            return
        chosen = [
            row
            for row in stages
            if row["Role"] in self.roles[table] or any(row.values.get(name, 0) != 0 for name in names)
        ]
        one_table.send_home(stages, home, names, chosen)
        home.complete, self.rearranged = home.complete and stages.complete, True


def _forecast_sheet(reader: Reader) -> Found | None:
    """The Forecast sheet, if it counts. Beside a steady demand model it may be a sheet of the planner's own."""
    found = reader.found.get("Forecast")
    if found is None or found.empty:
        return None
    if plans_on_forecast(reader.inputs):
        return found
    reader.inputs.warn(Address(found.sheet), "This sheet is not read. To plan on it, set Demand model to forecast.")
    return None

"""A workbook's checked values. Each still knows the cell that it came from."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from stockpoint_xl.tables.declare import Column, Table
from stockpoint_xl.tables.problems import Address, Notice, Severity, cell_name

if TYPE_CHECKING:  # it brings in numpy, which --help should not wait for
    from stockpoint.demand.history import History


class Row:
    """One record. `row["Lead time"]` is the typed value: the default where blank, and None where the cell is bad.

    `ok` is False if any cell was bad. That error is already reported, so further checks should pass over the row.
    """

    __slots__ = ("filled", "line", "ok", "owner", "places", "values")

    def __init__(self, owner: Rows, line: int) -> None:
        self.owner = owner
        self.line = line
        self.values: dict[str, Any] = {}
        self.filled: set[str] = set()
        self.places: dict[str, Address] | None = None
        self.ok = True

    def __getitem__(self, name: str) -> Any:
        return self.values[name] if name in self.values else self.owner.defaults[name]

    def given(self, name: str) -> bool:
        """Whether the planner filled this cell, rather than leaving it to the default."""
        return name in self.filled

    def cell(self, name: str = "") -> Address:
        """Where a value stands. For a column that the sheet lacks, or with no name, the row's first cell."""
        if self.places and name in self.places:
            return self.places[name]
        positions = self.owner.positions
        if self.line < 0 or not positions:
            return self.places[""] if self.places and "" in self.places else Address(self.owner.sheet)
        return Address(self.owner.sheet, cell_name(self.line, positions.get(name, min(positions.values()))))

    def put(self, name: str, value: Any, place: Address | None = None) -> None:
        """Fill a value that stands somewhere other than in this row's own line."""
        self.values[name] = value
        if value is None:
            self.filled.discard(name)
        else:
            self.filled.add(name)
        if place is not None:
            self.places = {**(self.places or {}), name: place}


class Rows:
    """The records of one sheet, in order. Duplicates, and rows whose key or reference is bad, are left out.

    `complete` is False if any row was left out or the sheet could not be read, so that a check for something missing
    would only repeat an error.
    """

    def __init__(self, table: Table, sheet: str | None = None) -> None:
        self.table = table
        self.sheet = sheet or table.name
        self.defaults = {column.name: column.default for column in table.columns}
        self.positions: dict[str, int] = {}
        self.titles: dict[str, str] = {}
        """Each column's header as it was typed."""
        self.rows: list[Row] = []
        self.complete = True
        self._keyed: dict[tuple[Any, ...], list[Row]] | None = None

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, name: str) -> list[Any]:
        """Every row's value in one column."""
        default = self.defaults[name]
        return [row.values.get(name, default) for row in self.rows]

    def by(self, name: str) -> dict[Any, Row]:
        """The rows by the value of one column."""
        return dict(zip(self.column(name), self.rows, strict=True))

    def keyed(self, key: tuple[str, ...]) -> list[Row]:
        """The rows whose key begins with `key`."""
        if self._keyed is None:
            self._keyed = {}
            for row in self.rows:
                whole = tuple(row[name] for name in self.table.key)
                for length in range(1, len(whole) + 1):
                    self._keyed.setdefault(whole[:length], []).append(row)
        return self._keyed.get(key, [])

    def cell(self) -> Address:
        """The sheet, for a problem that belongs to no row."""
        return Address(self.sheet)


@dataclass
class Measure:
    """A column of times or rates as it was typed, with the unit of all its rows or of each. "" is no unit."""

    column: Column
    rows: list[Row]
    units: str | list[str]
    place: Address


@dataclass
class Inputs:
    """`inputs["Stages"]` gives a sheet's rows (none, if it is absent) and `inputs.settings["Gap"]` a setting.

    `period` is what a header or the demand history takes one period to be, such as "week", and where it says so.
    `history` is the demand history in periods of its own, each of which is `history_span` periods of the plan.
    """

    settings: Row
    tables: dict[str, Rows] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    period: tuple[str, Address] | None = None
    history: History | None = None
    history_span: float = 1.0
    base: Inputs | None = None
    """For a scenario, the workbook as it is."""
    working_days: bool = False
    """Whether a `period` of a day is a working day."""
    measures: list[Measure] = field(default_factory=list)
    """The columns that wait to be converted to the period."""
    converted: dict[str, dict[str | None, float | None]] = field(default_factory=dict)
    """For a time or a rate, what it was multiplied by on each sheet, or None where its rows differ."""
    currencies: dict[str, Address] = field(default_factory=dict)
    pieces: dict[str, Address] = field(default_factory=dict)
    """The currencies and the units of quantity that are named, each with the first place that names it."""

    def __getitem__(self, name: str) -> Rows:
        return self.tables[name]

    @property
    def period_length(self) -> str:
        """Such as "week" or "working day", and empty if nothing says."""
        return "working day" if self.working_days else self.period[0] if self.period else ""

    def set_period(self, length: str, place: Address) -> None:
        self.period, self.working_days = (length.removeprefix("working "), place), length == "working day"

    @property
    def ok(self) -> bool:
        return all(notice.severity is not Severity.ERROR for notice in self.notices)

    def error(self, address: Address, message: str) -> None:
        """Report what stops the run: the cause, then the remedy."""
        self.notices.append(Notice(Severity.ERROR, address, message))

    def warn(self, address: Address, message: str) -> None:
        """Report a likely slip. The run goes on."""
        self.notices.append(Notice(Severity.WARNING, address, message))

    def note(self, address: Address, message: str) -> None:
        """Say how something was read."""
        self.notices.append(Notice(Severity.NOTE, address, message))

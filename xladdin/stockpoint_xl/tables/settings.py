"""The Settings sheet, and the settings that every study has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.cells import Cell, is_empty
from stockpoint_xl.tables.declare import Column, Kind, Table, with_twins
from stockpoint_xl.tables.finding.headers import filled_rows
from stockpoint_xl.tables.finding.sheets import Found
from stockpoint_xl.tables.inputs import Row, Rows
from stockpoint_xl.tables.parsing.marks import DECIMAL_MARK
from stockpoint_xl.tables.parsing.words import Vocabulary, did_you_mean, listed, nearest, plain, quoted, words_of
from stockpoint_xl.tables.periods.orders import DATE_ORDER
from stockpoint_xl.tables.problems import Address, cell_name
from stockpoint_xl.tables.records import CellReader, blank_message
from stockpoint_xl.tables.units.converting import HISTORY_PERIOD, PLAN_PERIOD
from stockpoint_xl.tables.units.reading import read_column
from stockpoint_xl.tables.units.words import PERIOD, time_of, unit_alone

FORMAT_VERSION = 1
_MILES = {"mi", "mile", "miles", "mph"}

SETTINGS = Table(
    "Settings",
    "Choices that hold for the whole study.",
    (
        Column("Setting", Kind.NAME, "Its name.", required=True, aliases=("Parameter", "Name", "Option", "Key")),
        Column("Value", Kind.ANY, "Its value.", required=True),
    ),
    aliases=("Parameters", "Options"),
)


def study_setting(names: Sequence[str]) -> Column:
    choices = tuple(name.capitalize() for name in names)
    return Column("Study", Kind.CHOICE, "The model that this workbook is for.", required=True, choices=choices)


def reading_settings(tables: Sequence[Table]) -> tuple[Column, ...]:
    """The settings that say how the sheets of a study with these `tables` are to be read."""
    periodic = any(time_of(column) == PERIOD for table in tables for column in table.columns)
    history = any(table.history for table in tables)
    return *[PLAN_PERIOD] * periodic, *[HISTORY_PERIOD] * history, DATE_ORDER, DECIMAL_MARK


def solver_settings(gap: float) -> tuple[Column, ...]:
    return (
        Column(
            "Time limit",
            Kind.NUMBER,
            "A solve stops after this long, with the best plan so far.",
            "seconds",
            default=60.0,
            minimum=0,
            maximum=604_800,
            limit=True,
        ),
        Column(
            "Gap",
            Kind.RATE,
            "A plan counts as optimal once no other can be cheaper by more than this.",
            default=gap,
            minimum=0,
            maximum=1,
            doubt_above=0.2,
            aliases=("Optimality gap",),
            number_format="0.000%",
        ),
        Column(
            "Seed",
            Kind.WHOLE,
            "The same seed gives the same simulation.",
            default=1,
            minimum=0,
            maximum=2**31 - 1,
            aliases=("Random seed",),
            rare=True,
        ),
        Column(
            "Format version",
            Kind.WHOLE,
            "The layout of this workbook. Leave it as it is.",
            default=FORMAT_VERSION,
            minimum=1,
            rare=True,
        ),
    )


@immutable
class Entry:
    """A setting as it was typed. One given for a single run has no cells."""

    label: str
    cell: Cell
    label_at: Address
    cell_at: Address
    override: bool = False
    unit: Cell = None
    beside: Cell = None

    @property
    def in_miles(self) -> bool:
        """Whether its name says so, or the first word of the cell beside its value."""
        return bool({*words_of(self.label), *words_of(str(self.beside or ""))[:1]} & _MILES)


def entries_of(found: Found | None, overrides: Mapping[str, Cell]) -> list[Entry]:
    """The sheet's settings and then the overrides. With no header, the column that holds Study is that of the names."""
    entries = []
    if found is not None:
        cells, header = found.cells, found.header
        if header is not None and len(header.positions) == 2:
            start, names, values = header.below, header.positions["Setting"], header.positions["Value"]
        else:
            studies = (at for row in cells.rows for at, cell in enumerate(row) if plain(str(cell)) == "study")
            start, names = 0, next(studies, 0)
            values = names + 1
        for line in filled_rows(cells, start):
            label = cells.at(line, names)
            if not is_empty(label):
                label_at, cell_at = (Address(found.sheet, cell_name(line, at)) for at in (names, values))
                beside = cells.at(line, values + 1)
                unit = beside if unit_alone(beside) else None
                entries.append(Entry(str(label), cells.at(line, values), label_at, cell_at, unit=unit, beside=beside))
    return entries + [Entry(name, cell, Address(), Address(), override=True) for name, cell in overrides.items()]


def read_settings(
    cell_reader: CellReader, entries: Sequence[Entry], columns: Sequence[Column], sheet: str, mark: str
) -> Row:
    """The settings as one row. An override replaces the sheet's value, and the safety factor or level beside it."""
    inputs = cell_reader.inputs
    declared = {column.name: column for column in with_twins(columns)}
    family = {each.name: column.name for column in columns for each in with_twins([column])}
    vocabulary = Vocabulary(list(declared.values()))
    row = Row(Rows(Table(SETTINGS.name, SETTINGS.help, tuple(columns)), sheet), -1)
    matched = [(entry, vocabulary.match(entry.label)) for entry in entries]
    overridden = {family[match.name] for entry, match in matched if match and entry.override}
    seen: dict[str, Entry] = {}
    in_km = [name for name, column in declared.items() if "km" in column.unit]
    for entry, match in matched:
        distance = match.name in in_km if match else nearest(entry.label, in_km, 0.8)
        if distance and entry.in_miles and not is_empty(entry.cell):
            message = "Distances count in km, and a mile is 1.609 km. Convert the figure, and name its unit as km."
            inputs.error(entry.label_at, f"{quoted(entry.label)} is in miles. {message}")
        if match is None:
            _report_unknown(cell_reader, entry, vocabulary.names)
            continue
        name = match.name
        if family[name] in overridden and not entry.override:
            continue
        if name in row.values and not is_empty(entry.cell):
            where = "" if entry.override else f": it is also in {seen[name].cell_at.cell}"
            inputs.error(entry.label_at, f"{name} is set twice{where}. Keep one of the two.")
        elif name not in row.values:
            seen[name] = entry
            row.places = {**(row.places or {}), name: entry.cell_at}
            read_column(
                cell_reader,
                [row],
                declared[name],
                [entry.cell],
                label=entry.label,
                place=entry.label_at,
                mark="." if entry.override else mark,
                beside=[[entry.unit]] if entry.unit else [],
            )
    cell_reader.settle_twins(row, columns)
    for column in columns:
        if column.required and column.name not in row.values:
            advice = "" if column.name in seen else f" Add a row for it on {sheet}."
            cell_reader.reject(row, column.name, blank_message(column) + advice)
    if (row["Format version"] or 0) > FORMAT_VERSION:
        inputs.error(
            row.cell("Format version"),
            f"This workbook is in format {row['Format version']}, from a later Stockpoint. Upgrade to use it.",
        )
    return row


def _report_unknown(cell_reader: CellReader, entry: Entry, names: Sequence[str]) -> None:
    message = f"{quoted(entry.label)} is not a setting of this study.{did_you_mean(entry.label, names)}"
    if entry.override:
        cell_reader.inputs.error(entry.label_at, f"{message} The settings are {listed(names, 'and', 40)}.")
    elif is_empty(entry.cell) or plain(entry.label) == "setting":
        return
    elif nearest(entry.label, names, 0.8):
        cell_reader.inputs.error(entry.label_at, f"{message} Correct the name, or delete the row.")
    else:
        cell_reader.inputs.warn(entry.label_at, f"{message} It has no effect.")

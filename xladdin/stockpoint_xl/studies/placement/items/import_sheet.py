"""The Import sheet, on which an imported workbook says what each column of the extract was taken for."""

from __future__ import annotations

from typing import NamedTuple

from stockpoint_xl.tables import Address, Column, Kind, Table
from stockpoint_xl.tables.cells import Book, is_empty
from stockpoint_xl.tables.finding.sheets import find_table, missing_columns
from stockpoint_xl.tables.problems import cell_name

IMPORT = Table(
    "Import",
    "What each column of the extract was taken for.",
    (
        Column("Column", Kind.NAME, "Its letter in the extract.", required=True),
        Column("Header", Kind.NAME, "Its header in the extract.", required=True),
        Column("Taken as", Kind.NAME, "What it was read as.", required=True),
        Column(
            "Correct to",
            Kind.NAME,
            "What it should be read as, such as Lead time (days), Own column or Left out. Then import the extract "
            "again, from this workbook or with --like.",
        ),
        Column("First values", Kind.NAME, "Some of its cells."),
        Column("Why", Kind.NAME, "Why it was read so."),
    ),
    required=False,
)


class Entry(NamedTuple):
    letter: str
    header: str
    taken: str
    corrected: str
    why: str
    place: Address


def entries(book: Book) -> list[Entry]:
    """The rows of a workbook's Import sheet. There are none if it has no such sheet."""
    if IMPORT.name not in book.sheet_names():
        return []
    found = find_table(IMPORT, IMPORT.name, book.read(IMPORT.name))
    if found.header is None or missing_columns(found) or "Correct to" not in found.header.positions:
        return []
    places = [found.header.positions[column.name] for column in IMPORT.columns[:4]]
    rows, reasons = [], found.header.positions.get("Why")
    for line in range(found.header.below, len(found.cells.rows)):
        letter, header, taken, corrected = ("" if is_empty(c := found.cells.at(line, at)) else str(c) for at in places)
        why = "" if reasons is None else str(found.cells.at(line, reasons))
        rows.append(Entry(letter, header, taken, corrected, why, Address(IMPORT.name, cell_name(line, places[-1]))))
    return rows

"""Finding each declared table in a workbook, and saying what stands there that will not be read."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from stockpoint_xl.tables.cells import Book, Cell, Cells, is_empty
from stockpoint_xl.tables.declare import Column, Kind, Table, with_twins
from stockpoint_xl.tables.finding.body import unmerged
from stockpoint_xl.tables.finding.furniture import cut_into_columns
from stockpoint_xl.tables.finding.headers import Header, filled_rows, find_header
from stockpoint_xl.tables.finding.matrix import Matrix, find_matrices
from stockpoint_xl.tables.inputs import Inputs
from stockpoint_xl.tables.parsing.numbers import decimal_marks, has_figures
from stockpoint_xl.tables.parsing.values import NUMERIC
from stockpoint_xl.tables.parsing.words import (
    Vocabulary,
    did_you_mean,
    listed,
    nearest,
    plain,
    quoted,
    word_set,
    words_of,
)
from stockpoint_xl.tables.problems import Address, cell_name, column_letters
from stockpoint_xl.tables.units.beside import find_units
from stockpoint_xl.tables.units.words import unit_alone

_IN_THOUSANDS = re.compile(r"\bin (\w{3} |[$€£] ?)?(thousand|million|tausend|tsd|'?000)|\(('?000s?|thousands)\)", re.I)
_MATTERS = re.compile(
    r"\b(std|stdev|stddev|sigma|deviation|variance|cv|lead ?time|transit|processing time|(hours|minutes) per unit|moq|"
    r"oee|scrap|yield)\b"
)
"""A column that is called so would change a plan, so it is not just one of the planner's own."""
_COMMON_WORDS = word_set(
    "cost time level unit units max maximum min minimum of per on in to at a annual product part customer "
    "site facility service lead production supplier material order demand safety target"
)
_CANCELLED = re.compile(r"(?i)\s*(cancel+ed|void|voided|rejected|deleted|inactive|obsolete)\s*")


@dataclass
class Found:
    """A table's sheet: a list under a `header`, or `matrices`, or neither if nothing there looks like the table."""

    table: Table
    sheet: str
    cells: Cells
    header: Header | None = None
    matrices: list[Matrix] = field(default_factory=list)

    @property
    def columns(self) -> dict[str, Column]:
        return {column.name: column for column in with_twins(self.table.columns)}

    @property
    def empty(self) -> bool:
        start = self.header.below if self.header and not missing_columns(self) else 0
        return next(filled_rows(self.cells, start), None) is None

    def at_header(self, column: int) -> Address:
        return Address(self.sheet, cell_name(self.header.row if self.header else 0, column))

    def under(self, column: int) -> list[Cell]:
        return self.cells.down(column, range(self.header.below if self.header else 0, len(self.cells.rows)))

    def decimal_marks(self) -> set[str]:
        if self.header is None:
            return decimal_marks(cell for row in self.cells.rows for cell in row[1:]) if self.matrices else set()
        columns = self.columns
        figures = [at for name, at in self.header.positions.items() if columns[name].kind in NUMERIC]
        return set().union(*(decimal_marks(self.under(at)) for at in figures))


def find_sheets(book: Book, tables: Sequence[Table], inputs: Inputs) -> dict[str, Found]:
    """The sheets that are there, by their table's name."""
    vocabulary = Vocabulary(tables)
    matches = {sheet: vocabulary.match(sheet) for sheet in book.sheet_names()}
    spare = [sheet for sheet, match in matches.items() if match is None]
    found = {}
    for table in tables:
        claims = sorted(
            (0 if plain(sheet) == plain(table.title) else match.rank, sheet)
            for sheet, match in matches.items()
            if match and match.name == table.name
        )
        if not claims:
            near = nearest(table.name, spare, 0.8)
            if near and not table.required:
                inputs.warn(Address(near), f"This sheet is not read. If it is the {table.name} sheet, rename it so.")
            continue
        sheets = [find_table(table, sheet, book.read(sheet)) for rank, sheet in claims if rank == claims[0][0]]
        if (
            claims[0][0] and not table.required and table.name != "History"
        ):  # under another name it may be a sheet of the planner's own
            sheets = [each for each in sheets if each.matrices or not missing_columns(each)]
        sheets = [each for each in sheets if not each.empty] or sheets[:1]
        if len(sheets) > 1:
            both = listed((quoted(each.sheet) for each in sheets), "and")
            inputs.error(Address(sheets[1].sheet), f"{both} may each be the {table.name} sheet. Rename all but one.")
        if sheets:
            found[table.name] = sheets[0]
            if sheets[0].cells.sheet_hidden:
                inputs.note(Address(sheets[0].sheet), "This sheet is hidden, and is read like any other.")
            if claims[0][0]:
                inputs.note(Address(sheets[0].sheet), f"This sheet is read as {table.name}.")
    return found


def report_absent(table: Table, sheets: Sequence[str], inputs: Inputs) -> None:
    near = nearest(table.name, sheets)
    hint = f' If "{near}" is that sheet, rename it.' if near else ""
    needs = listed((column.name for column in table.columns if column.needed), "and")
    inputs.error(Address(table.name), f"There is no {table.name} sheet. Add one with {needs}.{hint}")


def find_table(table: Table, sheet: str, cells: Cells) -> Found:
    """Where `table` stands among the cells of one sheet."""
    cells, vocabulary = cut_into_columns(cells), Vocabulary(with_twins(table.columns))
    header = find_header(cells, vocabulary, [column.name for column in table.columns if column.required])
    if table.matrix and not (header and {"From", "To"} <= set(header.positions)):
        matrices = find_matrices(cells, table, vocabulary)
        if matrices:
            return Found(table, sheet, cells, matrices=matrices)
    if header is not None:
        find_units(cells, header, {column.name: column for column in with_twins(table.columns)})
    return Found(table, sheet, unmerged(cells, header) if header and cells.merged else cells, header)


def missing_columns(found: Found) -> list[Column]:
    """The required columns that the sheet lacks."""
    present = set(found.header.positions) if found.header else set()
    if found.matrices:
        present = {"From", "To", *(matrix.column.name for matrix in found.matrices)}
    return [
        column
        for column in found.table.columns
        if column.required and not present & {each.name for each in with_twins([column])}
    ]


def report_missing(found: Found, columns: Sequence[Column], inputs: Inputs) -> None:
    if found.matrices:
        for column in columns:
            inputs.error(
                Address(found.sheet),
                f"{column.name} is missing. Add a second matrix below the first, after a blank row, with "
                f'"{column.name}" in its corner.',
            )
    elif found.header is None:
        names = listed((column.name for column in columns), "and")
        inputs.error(Address(found.sheet, "A1"), f"No header row was found. Put {names} above the columns.")
    else:
        others = found.header.others()
        for column in columns:
            near = nearest(column.name, others.values(), 0.6)
            at = next((at for at, label in others.items() if label == near), max(found.header.labels) + 1)
            remedy = f'If "{near}" is that column, rename it.' if near else "Add it."
            inputs.error(found.at_header(at), f"There is no {column.name} column. {remedy}")


def report_scale_in_title(found: Found, top: int, inputs: Inputs) -> None:
    for line, row in enumerate(found.cells.rows[:top]):
        for at in (at for at, cell in enumerate(row) if isinstance(cell, str) and _IN_THOUSANDS.search(cell)):
            message = "This says that the figures are in thousands or millions. Enter them in full, and delete it."
            inputs.error(Address(found.sheet, cell_name(line, at)), message)


def _holds_units_of_time(cells: Sequence[Cell]) -> bool:
    filled = [cell for cell in set(cells) if not is_empty(cell)]
    return all(len(str(cell)) > 1 and (unit := unit_alone(cell)) and unit.time for cell in filled)


def _assumed_like(label: str, absent: Sequence[Column]) -> Column | None:
    """An absent column for which a figure is assumed, and that shares a telling word with `label`."""
    words = set(words_of(label)) - _COMMON_WORDS
    assumed = (column for column in absent if column.kind is Kind.NUMBER and column.default is not None)
    return next((each for each in assumed if words.intersection(words_of(" ".join((each.name, *each.aliases))))), None)


def _is_cancelled(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_CANCELLED.fullmatch(cell))


def report_unread(found: Found, header: Header, tables: Sequence[Table], inputs: Inputs) -> None:
    """No filled column is passed over in silence."""
    for name, rivals in header.rivals.items():
        letters = listed(map(column_letters, [header.positions[name], *rivals]), "and")
        inputs.error(found.at_header(rivals[0]), f"Columns {letters} may each be {name}. Rename or clear all but one.")
    report_scale_in_title(found, header.row, inputs)
    absent = [name for name in found.columns if name not in header.positions]
    unsupported = {plain(name) for name in found.table.unsupported}
    elsewhere = {plain(column.name): table.name for table in tables[::-1] for column in with_twins(table.columns)}
    reported = {column.name for column in missing_columns(found)}
    own = []
    for at, label in header.others().items():
        if all(map(is_empty, found.under(at))):
            continue
        bare = plain(label.split("(")[0])
        near = nearest(label, absent, 0.8)
        if bare in unsupported:
            inputs.error(
                found.at_header(at),
                f"This study does not model {quoted(label)}, so its figures would have no effect. "
                "Clear the column, or rename it to keep it as a note of your own.",
            )
        elif near is not None:
            if near not in reported:
                inputs.error(
                    found.at_header(at),
                    f"{quoted(label)} is not a column that Stockpoint knows.{did_you_mean(label, [near])} "
                    "Correct it, or give a column of your own a name less like that.",
                )
        elif elsewhere.get(bare, found.table.name) != found.table.name:
            inputs.warn(
                found.at_header(at),
                f"{quoted(label)} is not read on this sheet. To make it count, put it on {elsewhere[bare]}.",
            )
        elif _MATTERS.search(" ".join(words_of(label))) and has_figures(found.under(at)):
            inputs.warn(
                found.at_header(at),
                f"{quoted(label)} is not read.{did_you_mean(label, absent)} If its figures should count, give it "
                "the name of one of this sheet's columns, or add them to that column.",
            )
        elif (like := _assumed_like(label, [found.columns[name] for name in absent])) and has_figures(found.under(at)):
            inputs.warn(
                found.at_header(at),
                f"{quoted(label)} is not read, and {like.name} is taken to be {like.default:g}. If this is "
                f"{like.name}, name it so.",
            )
        elif "status" in words_of(label) and (void := next(filter(_is_cancelled, set(found.under(at))), None)):
            message = f"Every row counts, also where {quoted(label)} is {quoted(void)}. Delete any that should not."
            inputs.warn(found.at_header(at), message)
        elif _holds_units_of_time(found.under(at)):
            inputs.warn(
                found.at_header(at),
                f"{quoted(label)} holds units of time, and is not read. If they are those of another column, name it "
                'after that, as in "Lead time unit" or "Mean unit".',
            )
        else:
            own.append(at)
    if own:
        labels = listed((quoted(header.labels[at]) for at in own), "and")
        inputs.note(found.at_header(own[0]), f"Columns of your own have no effect on the plan: {labels}.")
    for at in range(min(header.labels), max(header.labels) + 2):
        if at not in {*header.labels, *header.periods} and has_figures(found.under(at)):
            inputs.warn(found.at_header(at), "This column has figures but no header, so it is not read. Name it.")

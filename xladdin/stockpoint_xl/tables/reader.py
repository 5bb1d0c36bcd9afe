"""A workbook's cells to checked tables, with every problem found in one pass."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from stockpoint_xl.tables.cells import Book, Cell, is_empty
from stockpoint_xl.tables.declare import Column, Table
from stockpoint_xl.tables.finding.body import Body
from stockpoint_xl.tables.finding.sheets import (
    Found,
    find_sheets,
    missing_columns,
    report_absent,
    report_missing,
    report_unread,
)
from stockpoint_xl.tables.inputs import Inputs, Row, Rows
from stockpoint_xl.tables.listing import read_list
from stockpoint_xl.tables.parsing.marks import DECIMAL_MARK, choose_mark
from stockpoint_xl.tables.parsing.names import loose
from stockpoint_xl.tables.parsing.numbers import decimal_marks
from stockpoint_xl.tables.parsing.values import BadCell, Notation, read_value
from stockpoint_xl.tables.parsing.words import Vocabulary, listed, tidy
from stockpoint_xl.tables.problems import Address
from stockpoint_xl.tables.records import CellReader
from stockpoint_xl.tables.settings import SETTINGS, entries_of, read_settings, study_setting

OWN_PREFIX = "Own: "
"""Marks a column as the planner's own, however much its header looks like one of Stockpoint's."""


def _is_no_slip(label: str, columns: Iterable[str]) -> bool:
    """Whether an unread header only seems misspelt: Resource is no slip for Source, nor a column that was set aside."""
    word = label.casefold()
    return word.isalpha() and any(word.endswith(name.casefold()) and len(word) != len(name) + 1 for name in columns)


def _is_factor(label: str) -> bool:
    """A safety factor such as 1.645 can be read in only one way."""
    return "safety factor" in tidy(label).casefold()


class Reader:
    """Reads one workbook: first `study`, then `settings` and `table` for what that study declares."""

    def __init__(self, book: Book, overrides: Mapping[str, Cell] | None = None) -> None:
        self.book = book
        self.inputs = Inputs(Row(Rows(SETTINGS), -1))
        self.cell_reader = CellReader(self.inputs)
        self.found: dict[str, Found] = {}
        self._tables: Sequence[Table] = ()
        self._settings = find_sheets(book, [SETTINGS], self.inputs).get(SETTINGS.name)
        self._entries = entries_of(self._settings, overrides or {})
        self._marks: dict[str, set[str]] = {SETTINGS.name: decimal_marks(entry.cell for entry in self._entries)}

    def study(self, names: Sequence[str]) -> str | None:
        """Which of `names` the workbook is for. None, with an error, if it does not say."""
        column = study_setting(names)
        vocabulary = Vocabulary([column])
        entry = next((entry for entry in reversed(self._entries) if vocabulary.match(entry.label)), None)
        try:
            name = read_value(column, entry.cell, Notation()) if entry else None
        except BadCell as bad:
            self.inputs.error(entry.cell_at if entry else Address(), str(bad))
            return None
        if name is None:
            cause = "Study is not set" if self._settings else "There is no Settings sheet, so the study is not known"
            self.inputs.error(
                entry.cell_at if entry else Address(self._settings.sheet if self._settings else SETTINGS.name),
                f"{cause}. Start from a new template, or put a row on Settings with Study as its Setting and "
                f"{listed(column.choices)} as its Value.",
            )
        return name

    def find(self, tables: Sequence[Table]) -> None:
        """Find the sheets, and see which decimal marks each uses."""
        self._tables = tables
        self.found = find_sheets(self.book, tables, self.inputs)
        self._marks |= {name: found.decimal_marks() for name, found in self.found.items()}

    def mark(self, found: Found | None, cells: Sequence[Cell] = ()) -> str:
        """The decimal mark of `cells`, or else of their sheet. Empty if that is in doubt."""
        mark, guess = choose_mark(
            cells,
            sheet=self._marks.get(found.table.name, ()) if found else (),
            workbook=set().union(*self._marks.values()),
            delimiter=found.cells.delimiter if found else "",
            setting=self.inputs.settings.values.get(DECIMAL_MARK.name),
        )
        if guess and found is not None:
            self.inputs.warn(Address(found.sheet), guess)
        return mark

    def settings(self, columns: Sequence[Column]) -> None:
        sheet = self._settings.sheet if self._settings else SETTINGS.name
        typed = [entry.cell for entry in self._entries if not entry.override and not _is_factor(entry.label)]
        mark = self.mark(self._settings, typed)
        self.inputs.settings = read_settings(self.cell_reader, self._entries, columns, sheet, mark)

    def table(self, table: Table, supplied: Sequence[str] = ()) -> frozenset[str]:
        """Read a sheet into the inputs, but for the check of its required cells, which `CellReader.require` makes.

        Required columns named in `supplied` may be absent. Returns those that are absent and reported.
        """
        found = self.found.get(table.name)
        rows = self.inputs.tables[table.name] = Rows(table, found.sheet if found else None)
        if found is None or found.empty:
            rows.complete = bool(supplied) or not table.required
            if found is None and not rows.complete:
                report_absent(table, self.book.sheet_names(), self.inputs)
            if found is not None and not rows.complete:
                self.inputs.error(
                    Address(rows.sheet, "A2"), f"{table.name} has no rows, so add at least one. {table.help}"
                )
            if rows.complete:
                self.cell_reader.finish(rows)
            return frozenset()
        missing = [column for column in missing_columns(found) if column.name not in supplied]
        if missing or not (found.header or found.matrices):
            report_missing(found, missing or table.columns[:2], self.inputs)
        if not (found.header or found.matrices) or any(each.name in table.key or each.refers for each in missing):
            rows.complete = False
            return frozenset()
        if found.matrices:
            self.cell_reader.fill_from_matrices(
                rows,
                found.cells,
                found.matrices,
                Notation(self.mark(found, [cell for row in found.cells.rows for cell in row[1:]])),
            )
            turned = found.matrices[0].turned
            self.inputs.note(
                Address(rows.sheet),
                f"This sheet is read as a matrix of {listed((each.column.name for each in found.matrices), 'and')}, "
                f"with {'To' if turned else 'From'} down the side and {'From' if turned else 'To'} along the top.",
            )
        else:
            self._list(found, rows)
        if not rows.rows and rows.complete and table.required and not supplied:
            self.inputs.error(rows.cell(), f"{table.name} has no rows, so add at least one. {table.help}")
            rows.complete = False
        self.cell_reader.finish(rows, found.cells)
        return frozenset(column.name for column in missing)

    def _names_outside(self, own: Found) -> set[str]:
        others = (found.cells.rows for found in self.found.values() if found is not own)
        cells = {cell for rows in others for row in rows for cell in row if isinstance(cell, str)}
        return {loose(tidy(str(cell))) for cell in cells}

    def _list(self, found: Found, rows: Rows) -> None:
        header, columns = found.header, found.columns
        assert header is not None
        aside = [at for at, label in header.others().items() if _is_no_slip(label, columns)]
        for at in (at for at in aside if not all(map(is_empty, found.under(at)))):
            self.inputs.note(found.at_header(at), f'"{header.labels[at]}" is taken for a column of your own here.')
        marked = [*aside, *(at for at, label in header.labels.items() if label.startswith(OWN_PREFIX))]
        report_unread(found, replace(header, periods=[*header.periods, *marked]), self._tables, self.inputs)
        elsewhere = functools.cache(lambda: self._names_outside(found))
        body = Body(
            found.sheet,
            found.cells,
            header,
            columns,
            self.cell_reader.known,
            lambda text: loose(tidy(text)) in elsewhere(),
        )
        lines = body.records(self.inputs)
        read_list(self.cell_reader, found, rows, lines, lambda cells: self.mark(found, cells))

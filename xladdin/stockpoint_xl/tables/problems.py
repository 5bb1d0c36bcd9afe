"""Errors and warnings, each with the place to mend it."""

from __future__ import annotations

from enum import StrEnum

from stockpoint_xl.immutable import immutable


def column_letters(column: int) -> str:
    """The letters of a zero-based column: 0 is A, 26 is AA."""
    letters = ""
    column += 1
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(65 + rest) + letters
    return letters


def cell_name(row: int, column: int) -> str:
    """The A1 name of a zero-based row and column."""
    return f"{column_letters(column)}{row + 1}"


def sheet_reference(sheet: str) -> str:
    """A sheet's name as formulas and links write it."""
    return "'" + sheet.replace("'", "''") + "'"


@immutable
class Address:
    """A cell, a whole sheet (no `cell`), or the workbook (neither)."""

    sheet: str | None = None
    cell: str | None = None

    def __str__(self) -> str:
        return "!".join(part for part in (self.sheet, self.cell) if part)


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


@immutable
class Notice:
    """One problem. The message gives the cause and then the remedy."""

    severity: Severity
    address: Address
    message: str

    def __str__(self) -> str:
        return f"{self.address}: {self.message}" if self.address.sheet else self.message


class Refusal(Exception):
    """A file or request that cannot be handled at all. Its message is fit for a planner."""

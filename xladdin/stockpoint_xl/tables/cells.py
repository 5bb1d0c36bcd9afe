"""Raw cells, as any source hands them over: a file, an open workbook, a folder of CSV files or a function's ranges."""

from __future__ import annotations

import datetime
import operator
from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import Protocol

from stockpoint_xl.immutable import immutable

MAX_ROWS = 1_048_576
MAX_CELLS = 40_000_000
"""The most cells read from one sheet, counting the blanks to the left of each row's last value."""


@immutable
class ErrorValue:
    """A cell that shows an error such as #DIV/0!."""

    code: str


@immutable
class Unsaved:
    """A formula whose value was never calculated and saved."""


Cell = str | float | int | bool | datetime.date | ErrorValue | Unsaved | None


@immutable
class Cells:
    """One sheet from A1. Rows may differ in length.

    `merged` holds zero-based (first row, first column, last row, last column); `hidden` holds zero-based rows.
    `delimiter` is set where the cells were cut from a text file, and `sheet_hidden` where Excel does not show the
    sheet. A blank is None or empty text.
    """

    rows: Sequence[Sequence[Cell]]
    merged: Sequence[tuple[int, int, int, int]] = ()
    hidden: frozenset[int] = frozenset()
    delimiter: str = ""
    sheet_hidden: bool = False

    def at(self, row: int, column: int) -> Cell:
        cells = self.rows[row] if 0 <= row < len(self.rows) else ()
        return cells[column] if column < len(cells) else None

    def down(self, column: int, lines: Sequence[int]) -> list[Cell]:
        """One column's cells in the rows `lines`."""
        unbroken = isinstance(lines, range) and lines.step == 1
        rows = self.rows[lines[0] : lines[-1] + 1] if unbroken and lines else list(map(self.rows.__getitem__, lines))
        try:
            return list(map(operator.itemgetter(column), rows))
        except IndexError:
            return [row[column] if column < len(row) else None for row in rows]


def is_empty(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


class Book(Protocol):
    """Where cells come from."""

    def sheet_names(self) -> Sequence[str]:
        """The worksheets, in order, but for Stockpoint's own result sheets."""

    def read(self, name: str) -> Cells:
        """One of those sheets. Raises `Refusal` if it is past the limits."""


@immutable
class MemoryBook:
    """Sheets held in memory."""

    sheets: Mapping[str, Cells] = field(default_factory=dict)

    def sheet_names(self) -> Sequence[str]:
        return list(self.sheets)

    def read(self, name: str) -> Cells:
        return self.sheets[name]

"""The typed rows of a table that is laid out as a list under its header."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from stockpoint_xl.tables.cells import Cell
from stockpoint_xl.tables.finding.sheets import Found
from stockpoint_xl.tables.inputs import Row, Rows
from stockpoint_xl.tables.parsing.values import NUMERIC
from stockpoint_xl.tables.records import CellReader
from stockpoint_xl.tables.units.reading import read_column


def read_list(
    cell_reader: CellReader, found: Found, rows: Rows, lines: Sequence[int], mark_of: Callable[[Sequence[Cell]], str]
) -> None:
    """Fill `rows` from the `lines` of a sheet. `mark_of` gives the decimal mark of a column's cells."""
    header, columns = found.header, found.columns
    assert header is not None
    rows.positions = header.positions
    rows.titles = {name: header.title(at) for name, at in header.positions.items()}
    rows.rows = [Row(rows, line) for line in lines]
    for name, at in header.positions.items():
        column, cells = columns[name], found.cells.down(at, lines)
        by_mark = column.kind in NUMERIC and "safety factor" not in name.lower()  # 1.645 can be read in only one way
        read_column(
            cell_reader,
            rows.rows,
            column,
            cells,
            label=header.title(at),
            place=found.at_header(at),
            mark=mark_of(cells) if by_mark else "",
            beside=[found.cells.down(each, lines) for each, owners in header.unit_columns.items() if name in owners],
        )

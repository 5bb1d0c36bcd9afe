"""One sheet's cells to its typed rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from statistics import NormalDist
from typing import Any

from stockpoint_xl.tables.cells import Cell, Cells
from stockpoint_xl.tables.declare import Column, Kind, with_twins
from stockpoint_xl.tables.finding.matrix import Matrix, is_tick
from stockpoint_xl.tables.inputs import Inputs, Measure, Row, Rows
from stockpoint_xl.tables.items.slips import warn_once
from stockpoint_xl.tables.parsing.names import Names
from stockpoint_xl.tables.parsing.numbers import plain_number
from stockpoint_xl.tables.parsing.values import BadCell, Notation, allowed, doubt, in_range, read_value, shown
from stockpoint_xl.tables.parsing.words import listed, quoted
from stockpoint_xl.tables.problems import Address, cell_name
from stockpoint_xl.tables.units.words import time_of, unit_in


def level_of(column: Column, factor: float) -> float:
    """The service level that a safety factor stands for."""
    return in_range(column, NormalDist().cdf(factor))


def blank_message(column: Column) -> str:
    return f"{column.name} is blank. Type {allowed(column)}" + (f" ({column.unit})." if column.unit else ".")


def _in_range_at_once(column: Column, cells: Iterable[Cell], mark: str) -> dict[Cell, float]:
    """The numbers among `cells` if the least and the greatest are allowed, as then all are. Otherwise none."""
    numbers = {cell: cell if cell.__class__ is float else plain_number(cell, mark) for cell in cells}
    found = {cell: number for cell, number in numbers.items() if isinstance(number, float) and number == number}
    try:
        ends = (min(found.values()), max(found.values())) if found else ()
        return found if all(in_range(column, end) == end for end in ends) else {}
    except BadCell:
        return {}


class CellReader:
    """Fills rows from cells, and reports each cell that will not do. It remembers the names that each sheet lists."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self._listed: dict[tuple[str, str], Names] = {}
        self._met: dict[str, Names] = {}

    def names(self, column: Column) -> Names | None:
        """The names that `column` must be among. None if it lists its own, or if their sheet could not be read."""
        return self._listed.get(column.refers) if column.refers else None

    def known(self, column: Column, name: str) -> bool | None:
        names = self.names(column)
        return None if names is None else bool(names.matches(name))

    def value(self, column: Column, cell: Cell, notation: Notation) -> Any:
        """A cell's value, with a name spelled as it is where it is listed. Raises `BadCell`."""
        if column.kind is not Kind.NAME:
            return read_value(column, cell, notation)
        names = self.names(column)
        if names is not None and isinstance(cell, str) and cell in names:
            return cell
        value = read_value(column, cell, notation)
        if value is None:
            return None
        if names is None:
            earlier = self._met[column.name].matches(value) if column.name in self._met else []
            return earlier[0] if len(earlier) == 1 else value
        matches = names.matches(value, numeric=not isinstance(cell, str))
        if len(matches) == 1:
            return matches[0]
        sheet = self.inputs[column.refers[0]].sheet if column.refers else ""
        if matches:
            raise BadCell(
                f"{column.name} is {quoted(cell)}, which may be {listed(map(quoted, matches))} on {sheet}. "
                "Format the cell as Text and type the name exactly."
            )
        raise BadCell(
            f"{column.name} is {quoted(value)}, which is not on the {sheet} sheet.{names.suggest(value)} "
            "Correct the name, or add it there."
        )

    def fill(self, rows: Sequence[Row], column: Column, cells: Sequence[Cell], notation: Notation) -> None:
        """Read one column. Each distinct cell is read once."""
        name, doubt_above = column.name, column.doubt_above
        values = self._values(column, cells, notation)
        for row, value in zip(rows, values, strict=True):
            if value.__class__ is BadCell:
                self.reject(row, name, str(value))
            elif value is not None:
                row.values[name] = value
                row.filled.add(name)
        if doubt_above is not None:
            high = [row for row in rows if (row.values.get(name) or 0) > doubt_above]
            warn_once(self.inputs, [(row, name, doubt(column, row[name])) for row in high])

    def _values(self, column: Column, cells: Sequence[Cell], notation: Notation) -> Sequence[Any]:
        """Each cell's value, or the `BadCell` that it raises."""

        def read(cell: Cell) -> Any:
            try:
                return self.value(column, cell, notation)
            except BadCell as bad:
                return bad

        kinds = set(map(type, cells))
        if bool in kinds and kinds & {int, float}:  # TRUE and 1 are one key in a dict
            return list(map(read, cells))
        distinct = dict.fromkeys(cells)
        values: dict[Cell, Any] = {}
        if column.kind is Kind.NUMBER:
            values = _in_range_at_once(column, distinct, notation.mark)
        values |= {cell: read(cell) for cell in distinct if cell not in values}
        return list(map(values.__getitem__, cells))

    def reject(self, row: Row, name: str, message: str) -> None:
        self.inputs.error(row.cell(name), message)
        row.values[name] = None
        row.ok = False

    def fill_from_matrices(self, rows: Rows, cells: Cells, matrices: Sequence[Matrix], notation: Notation) -> None:
        lanes: dict[tuple[str, str], Row] = {}
        ends: dict[tuple[int, int], str | None] = {}

        def address(place: tuple[int, int]) -> Address:
            return Address(rows.sheet, cell_name(*place))

        for matrix in matrices:
            filled: list[Row] = []
            for source, target, place in matrix.entries(cells):
                for name, at in (("From", source), ("To", target)):
                    if at not in ends:
                        try:
                            ends[at] = self.value(rows.table.column(name), cells.at(*at), notation)
                        except BadCell as bad:
                            ends[at] = None
                            self.inputs.error(address(at), str(bad))
                start, end = ends[source], ends[target]
                if start is None or end is None:
                    rows.complete = False
                    continue
                row = lanes.setdefault((start, end), Row(rows, -1))
                row.put("From", start)
                row.put("To", end)
                name = matrix.column.name
                row.places = {"": address(place), **(row.places or {}), name: address(place)}
                if name in row.values:
                    self.reject(row, name, f"{name} from {start} to {end} is given twice. Keep one of the two.")
                elif not is_tick(cells.at(*place)):
                    self.fill([row], matrix.column, [cells.at(*place)], notation)
                    filled.append(row)
            if time_of(matrix.column):
                unit, corner = unit_in(matrix.label).time, address((matrix.top, matrix.side))
                self.inputs.measures.append(Measure(matrix.column, filled, unit, corner))
        rows.rows = list(lanes.values())

    def settle_twins(self, row: Row, columns: Sequence[Column]) -> None:
        """Turn each safety factor into its service level."""
        for column in columns:
            twin = column.twin()
            if twin is None or twin.name not in row.values:
                continue
            factor, place = row.values.pop(twin.name), row.cell(twin.name)
            row.filled.discard(twin.name)
            if factor is None:
                row.values[column.name] = None
                continue
            try:
                level = level_of(column, factor)
            except BadCell as bad:
                self.reject(row, twin.name, f"{twin.name} {factor:g} is out of range: {bad}")
                row.values[column.name] = row.values.pop(twin.name)
                continue
            if row.given(column.name) and abs(row[column.name] - level) > 0.02 * (1 - level):
                self.inputs.error(
                    place,
                    f"{twin.name} {factor:g} means {level:.2%}, but {column.name} is "
                    f"{shown(column, row[column.name])}. Clear one of the two.",
                )
                row.ok = False
            row.put(column.name, level, place)

    def finish(self, rows: Rows, cells: Cells | None = None) -> None:
        """Leave out the rows with a bad key and the duplicates, and remember the names that the rest list."""
        table = rows.table
        twins = [(column, twin.name) for column in table.columns if (twin := column.twin())]
        for column, factor in twins:
            for row in [row for row in rows.rows if factor in row.values]:
                self.settle_twins(row, [column])
        vital = [column for column in table.columns if column.name in table.key or column.refers]
        for column in [column for column in vital if column.required]:
            for row in [row for row in rows.rows if column.name not in row.values]:
                self.reject(row, column.name, blank_message(column))
        sound = [row for row in rows.rows if row.ok or all(row.values.get(each.name, "") is not None for each in vital)]
        every, rows.rows = rows.rows, sound
        keys = list(zip(*map(rows.column, table.key), strict=True)) if table.key else sound
        kept: dict[object, Row] = {}
        for key, row in zip(keys, sound, strict=True):
            first = kept.setdefault(key, row)
            if first is not row:
                what = listed((f"{name} {quoted(row[name])}" for name in table.key if row[name] is not None), "with")
                self.inputs.error(
                    row.cell(table.key[0]),
                    f"{what} is listed twice: it is also in row {first.line + 1}. Keep one row, or rename one.",
                )
        rows.complete = rows.complete and len(kept) == len(every)
        rows.rows = list(kept.values())
        for column in with_twins(table.columns):
            if column.kind is Kind.NAME:
                self._remember(rows, every, column, cells)

    def _remember(self, rows: Rows, every: Sequence[Row], column: Column, cells: Cells | None) -> None:
        names = self._listed[rows.table.name, column.name] = Names()
        met = self._met.setdefault(column.name, Names())
        at = rows.positions.get(column.name)
        listed_names = [row.values.get(column.name) for row in every]
        firsts = dict(zip(reversed(listed_names), reversed(every), strict=True))
        slips = []
        for name in dict.fromkeys(listed_names):
            if name is None:
                continue
            row = firsts[name]
            names.add(name, cells is not None and at is not None and not isinstance(cells.at(row.line, at), str))
            if column.refers is None:
                met.add(name)
                if (alike := names.alike(name)[0]) != name:
                    message = (
                        f"{quoted(name)} and {quoted(alike)} are read as two names. If they are one, spell them alike."
                    )
                    slips.append((row, column.name, message))
        warn_once(self.inputs, slips)

    def require(self, rows: Rows, absent: frozenset[str] = frozenset()) -> None:
        """Report required cells that are blank. Columns that are `absent` from the sheet are already reported."""
        for column in rows.table.columns:
            for row in rows.rows if column.required else ():
                if column.name in row.values:
                    continue
                if column.name in absent:
                    row.values[column.name], row.ok = None, False
                else:
                    self.reject(row, column.name, blank_message(column))

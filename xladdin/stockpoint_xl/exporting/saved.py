"""The rules that an earlier run saved in a workbook, so that what is exported is what the planner has checked."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from stockpoint_xl.loading import load
from stockpoint_xl.tables import Column, Kind
from stockpoint_xl.tables.cells import Book, Cell, is_empty
from stockpoint_xl.tables.parsing.values import BadCell, Notation, read_value
from stockpoint_xl.tables.problems import Refusal, cell_name

Tables = dict[str, list[dict[str, Any]]]
RULES, PLAN, BY_PERIOD = "Reorder rules", "Stock plan", "Stock by period"


def _units(name: str, *, required: bool = True) -> Column:
    return Column(name, Kind.WHOLE, "", minimum=0, required=required)


_COLUMNS = {
    RULES: (
        Column("Item", Kind.NAME, "", required=True),
        Column("Location", Kind.NAME, ""),
        *map(_units, ("Safety stock", "Reorder point", "Order up to", "Order quantity")),
        *(_units(name, required=False) for name in ("Order multiple", "Review period")),
        Column("Supply", Kind.CHOICE, "", choices=("buy", "make", "transfer")),
    ),
    PLAN: (
        Column("Stage", Kind.NAME, "", required=True),
        *(Column(name, Kind.NUMBER, "", required=True) for name in ("Demand mean", "Demand std dev")),
    ),
}


def saved_sheets(book: Book, wanted: Iterable[str] = (RULES, PLAN)) -> dict[str, tuple[str, str]]:
    """For the `wanted` result sheets that are there, each one's name and the fingerprint of its inputs."""
    marks: Mapping[str, str | None] = getattr(book, "marks", {})
    roles = {(mark or "").rpartition("|")[0]: (name, (mark or "").rpartition("|")[2]) for name, mark in marks.items()}
    return {role: roles[role] for role in wanted if role in roles and roles[role][0].startswith(role)}


def saved_on_forecast(book: Book) -> bool:
    """Whether the run that saved the rules also gave levels for later periods."""
    sheets = saved_sheets(book, (RULES, BY_PERIOD))
    return BY_PERIOD in sheets and sheets[BY_PERIOD][1] == sheets[RULES][1]


def saved_tables(book: Book, overrides: Mapping[str, Cell]) -> Tables | None:
    """None unless both sheets are there, and came from these inputs. Raises `Refusal` for a spoiled cell."""
    sheets = saved_sheets(book)
    if len(sheets) < len(_COLUMNS):
        return None
    loaded = load(book, overrides)
    if not loaded.inputs.ok or {fingerprint for _, fingerprint in sheets.values()} != {loaded.fingerprint()}:
        return None
    return {role: _records(book, name, _COLUMNS[role]) for role, (name, _) in sheets.items()}


def _records(book: Book, sheet: str, columns: tuple[Column, ...]) -> list[dict[str, Any]]:
    cells = book.read(sheet)
    places = {label: at for at, label in reversed(list(enumerate(cells.rows[0] if cells.rows else ())))}
    if lacking := [column.name for column in columns if column.required and column.name not in places]:
        raise Refusal(f"{sheet} has lost its {lacking[0]} column. Optimize again, and then export.")
    present = [column for column in columns if column.name in places]
    records = []
    for line in range(1, len(cells.rows)):
        typed = {column: cells.at(line, places[column.name]) for column in present}
        if not all(map(is_empty, typed.values())):
            records.append({c.name: _value(c, cell, sheet, line, places[c.name]) for c, cell in typed.items()})
    return records


def _value(column: Column, cell: Cell, sheet: str, line: int, at: int) -> Any:
    try:
        if column.kind is Kind.NAME and isinstance(cell, str) and cell:
            return cell
        value = read_value(column, cell, Notation())
        if value is None and column.required:
            raise BadCell(f"{column.name} is blank. Fill it in, or optimize again.")
    except BadCell as bad:
        raise Refusal(f"{sheet}!{cell_name(line, at)}: {bad}") from None
    return value

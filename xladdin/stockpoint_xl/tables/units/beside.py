"""Units that stand beside their figures: in a row under the header, or in a column of their own."""

from __future__ import annotations

import re
from collections.abc import Mapping

from stockpoint_xl.tables.cells import Cell, Cells, is_empty
from stockpoint_xl.tables.declare import Column
from stockpoint_xl.tables.finding.furniture import is_rule
from stockpoint_xl.tables.finding.headers import Header
from stockpoint_xl.tables.parsing.numbers import plain_number
from stockpoint_xl.tables.parsing.values import NUMERIC, is_blank
from stockpoint_xl.tables.parsing.words import Vocabulary, plain, tidy, word_set, words_of
from stockpoint_xl.tables.units.words import (
    PERIOD,
    Unit,
    count_in,
    is_money,
    is_price,
    is_rate,
    split_unit,
    time_of,
    unit_alone,
    unit_in,
)

_MOST_UNIT_ROWS = 4
_FIRST_ROWS = 200
_MOST_UNITS = 30
_UNIT_WORDS = word_set("unit units uom um measure einheit zeiteinheit unite unidad basis per period bucket in type")
_CURRENCY_WORDS = word_set("currency curr crcy ccy waers wahrung devise moneda valuta")
PRICE_UNITS = frozenset(
    plain(label)
    for label in (
        *("Price unit", "PEINH", "Preiseinheit", "Price quantity", "Price qty", "Price basis", "Price base", "PrUn"),
        *("Cost unit", "Pricing unit", "Unité de prix", "Per", "Price per", "Cost per", "Pro", "Prijseenheid"),
        *("Per qty", "Per quantity", "Price UOM", "Cost UOM", "Price factor", "Cost basis", "Costing quantity"),
    )
)
_IN_A_TITLE = re.compile(r"\b(in|per) ((?:working |business )?(?:hour|day|week|month|year)s?)\b(?! *\d)", re.IGNORECASE)


def find_units(cells: Cells, header: Header, columns: Mapping[str, Column]) -> None:
    """Fill the header's `units` and `unit_columns`, and move its `below` past any row of units."""
    figures = {name: columns[name] for name in header.positions if columns[name].kind in NUMERIC}
    if not figures:
        return
    _rows_under(cells, header, figures)
    beside = (header.positions[name] + 1 for name in figures)
    for at in {*header.others(), *(at for at in beside if at not in header.labels)}:
        if owners := _owners(cells, header, at, figures):
            header.unit_columns[at] = owners
    _rows_above(cells, header, figures)


def _rows_under(cells: Cells, header: Header, figures: Mapping[str, Column]) -> None:
    places = {header.positions[name]: column for name, column in figures.items()}
    names = [at for at in header.positions.values() if at not in places]
    for line in range(header.below, header.below + _MOST_UNIT_ROWS) if names else ():
        said = {at: cell for at, column in places.items() if not is_blank(column, cell := cells.at(line, at))}
        labels = [str(cell).strip() for at in names if not is_empty(cell := cells.at(line, at))]
        if any(map(is_rule, [*said.values(), *labels])):
            continue
        wordy = all(isinstance(cell, str) and plain_number(cell, ".") is None for cell in said.values())
        unnamed = all(label[0] in "([" for label in labels)
        only_units = bool(said) and all(map(unit_alone, said.values())) and line == header.below
        if not wordy or any(map(split_unit, said.values())) or not (unnamed or only_units):
            return
        for at, cell in said.items():
            header.units[at] = f"{header.units.get(at, '')} {tidy(str(cell)).strip('()[]')}".strip()
            header.below = line + 1


def _rows_above(cells: Cells, header: Header, figures: Mapping[str, Column]) -> None:
    """A column with no unit of its own takes one that stands just above it, or in a title such as "Times in weeks"."""
    titles = " ".join(cell for row in cells.rows[: header.row] for cell in row if isinstance(cell, str))
    stated = {(found[1].lower() == "per", found[0].lower()) for found in _IN_A_TITLE.finditer(titles)}
    served = {name for owners in header.unit_columns.values() for name in owners}
    for name, column in figures.items():
        at = header.positions[name]
        if at in header.units or name in served or unit_in(header.labels[at]) != Unit():
            continue
        fitting = [unit for per, unit in stated if per == is_rate(column) and time_of(column) == PERIOD]
        if unit_alone(above := cells.at(header.row - 1, at)):
            header.units[at] = tidy(str(above)).strip("()[]")
        elif len(fitting) == 1:
            header.units[at] = fitting[0]


def _owners(cells: Cells, header: Header, at: int, figures: Mapping[str, Column]) -> list[str]:
    """The columns whose unit the column `at` holds."""
    label, lines = header.labels.get(at, ""), range(header.below, len(cells.rows))
    words, of_price = words_of(label), plain(label) in PRICE_UNITS

    def distinct(among: range) -> set[Cell]:
        return {cell for cell in set(cells.down(at, among)) if not (is_empty(cell) or is_rule(cell) or cell == label)}

    # A table may have a hundred columns of figures, and their first rows are enough to rule them out.
    first = distinct(lines[:_FIRST_ROWS])
    if not of_price and (first or not label) and all(plain_number(cell, ".") is not None for cell in first):
        return []
    values = distinct(lines)
    if not values or len(values) > _MOST_UNITS:
        return []
    if of_price and any(count_in(cell) for cell in values):
        return [name for name, column in figures.items() if is_price(column)]
    units = [unit for unit in map(unit_alone, values) if unit is not None]
    mostly = 2 * len(units) >= len(values)
    if _CURRENCY_WORDS.intersection(words) or (mostly and all(unit.currency or unit.per > 1 for unit in units)):
        return [name for name, column in figures.items() if is_money(column)]
    if not mostly or not any(unit.time and unit.pieces != "m" for unit in units):  # M alone is more often a metre
        return []
    if words and not _UNIT_WORDS.intersection(words):
        return []
    rates = any("per" in words_of(str(cell)) or "/" in str(cell) for cell in values)
    return _timed_owners(header, at, {name: column for name, column in figures.items() if time_of(column)}, rates)


def _timed_owners(header: Header, at: int, timed: Mapping[str, Column], rates: bool) -> list[str]:
    """The column that the header at `at` names, or else the times or the `rates` that have no unit."""
    subject = " ".join(word for word in words_of(header.labels.get(at, "")) if word not in {*_UNIT_WORDS, "of"})
    if named := Vocabulary(list(timed.values())).match(subject):
        return [named.name]
    bare = [name for name in timed if not unit_in(header.title(header.positions[name])).time]
    if subject not in ("", "time", "zeit", "temps"):
        return []
    left = max((name for name in bare if header.positions[name] < at), key=header.positions.__getitem__, default=None)
    rates = rates or (left is not None and is_rate(timed[left]) and not subject)
    rates = rates or not any(not is_rate(timed[name]) for name in bare)
    return [name for name in bare if is_rate(timed[name]) == rates and not is_money(timed[name])]

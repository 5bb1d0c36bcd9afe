"""A column's figures with their units, from its header, from a column beside it or from the cells themselves."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from stockpoint_xl.tables.cells import Cell, is_empty
from stockpoint_xl.tables.declare import Column, Kind
from stockpoint_xl.tables.inputs import Inputs, Measure, Row
from stockpoint_xl.tables.parsing.numbers import currency_in, plain_number, same_currency
from stockpoint_xl.tables.parsing.values import NUMERIC, Notation
from stockpoint_xl.tables.parsing.words import quoted, unit_of
from stockpoint_xl.tables.problems import Address
from stockpoint_xl.tables.records import CellReader
from stockpoint_xl.tables.units.words import (
    Unit,
    count_in,
    is_money,
    is_price,
    is_rate,
    other_measure,
    split_unit,
    time_of,
    unit_alone,
    unit_in,
)

T = TypeVar("T")
_CENTS = re.compile(r"\b(cents?|ct|pence|centimes|rappen)\b|¢")
_OTHER_BASIS = re.compile(r"\b(truck|truckload|ftl|load|container|trip|shift|m ?[23²³]|sqm|cbm|sq ?ft)s?\b")
_SIXTIETHS = r"([0-5]?\d(?:\.\d+)?) ?"
_ANGLE = (
    r"([NSEW]?) ?(-?\d{1,3}(?:[.,]\d+)?) ?"
    rf"(?:[°º] ?(?:{_SIXTIETHS}['′’] ?(?:{_SIXTIETHS}(?:[\"″”]|''))?)?)? ?([NSEW]?)"
)


def check_scale(inputs: Inputs, label: str, place: Address) -> None:
    if unit_in(label).thousands:
        inputs.error(place, f'"{label}" is in thousands or millions. Enter the full figures, and change the header.')


def read_column(
    cell_reader: CellReader,
    rows: Sequence[Row],
    column: Column,
    cells: Sequence[Cell],
    *,
    label: str,
    place: Address,
    mark: str,
    beside: Sequence[Sequence[Cell]] = (),
) -> None:
    """Fill one column of `rows`. Its header at `place` says `label`, and `beside` are its columns of units.

    A price for 100 is made that of one. Times and rates are left for `convert_units`, once the period is known.
    """
    inputs, notation = cell_reader.inputs, Notation(mark, "%" in unit_of(label))
    if column.kind not in NUMERIC:
        cell_reader.fill(rows, column, cells, notation)
        return
    heading = _unit_of_header(inputs, column, label, place)
    if column.unit == "degrees":
        cells = [_in_degrees(cell, "NS" if column.name == "Latitude" else "EW") for cell in cells]
    texts = [cell for cell in set(cells) if isinstance(cell, str)]
    for text in sorted(text for text in texts if "%" in text and _is_no_share(column) and plain_number(text, "."))[:1]:
        inputs.error(rows[cells.index(text)].cell(column.name), _not_a_share(column, quoted(text)))
    split: dict[Cell, tuple[str, Unit]] = {
        text: parts for text in texts if (parts := split_unit(text)) and _fits(column, parts[1])
    }
    units = [[split[cell][1] if cell in split else None for cell in cells]] if split else []
    units += [_units_beside(cell_reader, rows, column, cells, each, mark) for each in beside]
    numbers = [split[cell][0] if cell in split else cell for cell in cells] if split else cells
    times = _for_each(units, "time", heading.time) if time_of(column) else ""
    # Until a figure is converted, it need be neither whole nor within the column's limit.
    loose = replace(
        column, kind=Kind.NUMBER if column.kind is Kind.WHOLE else column.kind, maximum=None, doubt_above=None
    )
    cell_reader.fill(rows, replace(loose, minimum=loose.minimum and 0) if times else column, numbers, notation)
    if time_of(column):
        inputs.measures.append(Measure(column, list(rows), times, place))
    if is_price(column):
        _price_of_one(inputs, rows, column, _for_each(units, "per", heading.per), place)
    if is_money(column):
        _check_currency(inputs, heading.currency, place)
        named: dict[Cell, Unit] = {text: Unit(currency=each) for text in texts if (each := currency_in(text))}
        for said in units + ([list(map(named.get, cells))] if named else []):
            priced = [(unit, row) for unit, row in zip(said, rows, strict=True) if unit and row.values.get(column.name)]
            firsts = {unit.currency: row for unit, row in reversed(priced)}
            for currency, row in sorted(firsts.items(), key=lambda each: each[1].line):
                _check_currency(inputs, currency, row.cell(column.name))


def check_pieces(inputs: Inputs) -> None:
    """A capacity or a cost by the pallet, beside a demand that does not say so. Two named units have their warning."""
    said = any(unit_in(rows.titles["Mean"]).pieces for rows in inputs.tables.values() if "Mean" in rows.titles)
    if len(inputs.pieces) == 1 and not said and "piece" not in inputs.pieces:
        ((unit, place),) = inputs.pieces.items()
        inputs.warn(place, f"This counts by the {unit}, and is not converted. Check that demand counts so too.")


def _in_degrees(cell: Cell, sides: str) -> Cell:
    """The number in a coordinate such as 33.87° S or 48°08'N. Any other cell stays as it is."""
    found = re.fullmatch(_ANGLE, cell.strip()) if isinstance(cell, str) else None
    if found is None:
        return cell
    side, degrees = found[1] + found[5], found[2].replace(",", ".")
    if len(side) > 1 or side not in sides or (side and degrees[0] == "-"):
        return cell
    angle = abs(float(degrees)) + float(found[3] or 0) / 60 + float(found[4] or 0) / 3600
    return -angle if side == sides[1] or degrees[0] == "-" else angle


def _unit_of_header(inputs: Inputs, column: Column, label: str, place: Address) -> Unit:
    """Reports a unit that cannot be converted."""
    bracket, unit = unit_of(label), unit_in(label)
    if bracket == column.unit.casefold():
        return Unit()
    check_scale(inputs, label, place)
    if unit.span and is_rate(column):
        inputs.error(
            place,
            f'"{label}" may be the total of {unit.span}, or an average. Say in the header what it is per, '
            f'as in "{column.name} (per week)".',
        )
    if "%" in bracket and _is_no_share(column):
        inputs.error(place, _not_a_share(column, quoted(label)))
    if measure := other_measure(column, label):
        inputs.error(place, f'"{label}" is in {measure}, but {column.name} counts units. Work out the units instead.')
    if unit.currency and column.name == "Mean":
        inputs.warn(place, f'"{label}" is in money, so the plan counts money and not units. Give units if you can.')
    if is_money(column) and _CENTS.search(bracket):
        inputs.error(place, f'"{label}" is in hundredths. Enter the full figures, and change the header.')
    if bracket == "min" and time_of(column) == "hour":
        return Unit(time="minute")
    if bracket in ("m", "min") and time_of(column) and not is_rate(column):
        inputs.error(place, f'"{label}" may be in months or in minutes. Write the unit in full.')
    counted = is_money(column) or (column.unit.startswith(("units", "periods")) and "line time" not in column.unit)
    if counted and (basis := _OTHER_BASIS.search(bracket)):
        inputs.warn(
            place,
            f'"{label}" goes by the {basis[1]}, but is read as it stands, as {column.name} ({column.unit}). Convert '
            "it, unless that is right.",
        )
    if unit.pieces and (column.unit.startswith("units") or is_price(column)):
        other = next((each for each in inputs.pieces if each != unit.pieces), None)
        inputs.pieces.setdefault(unit.pieces, place)
        if other is not None:
            inputs.warn(
                place,
                f"This counts by the {unit.pieces}, but {inputs.pieces[other]} by the {other}, and neither is "
                "converted. Give an item's quantities and its price in one unit.",
            )
    return unit


def _is_no_share(column: Column) -> bool:
    return column.kind is Kind.NUMBER and (is_money(column) or column.unit.startswith(("units", "periods")))


def _not_a_share(column: Column, shown: str) -> str:
    return f"{shown} is a percentage, but {column.name} is not. Work out the figure itself ({column.unit})."


def _fits(column: Column, unit: Unit) -> bool:
    """Whether a cell of this column may carry this unit. Cases or kilos are not units, so they never do."""
    if time_of(column) and not is_rate(column):
        return bool(unit.time) or unit == Unit()
    if unit.pieces not in ("", "piece") or (unit.time and not is_rate(column)):
        return False
    return is_price(column) or (unit.per == 1 and (is_money(column) or not unit.currency))


def _units_beside(
    cell_reader: CellReader,
    rows: Sequence[Row],
    column: Column,
    figures: Sequence[Cell],
    cells: Sequence[Cell],
    mark: str,
) -> list[Unit | None]:
    units: dict[Cell, Unit | None] = {}
    for cell in set(cells):
        if is_price(column) and plain_number(cell, ".") is not None:  # failing a mark, 1.000 is a thousand
            units[cell] = Unit(per=plain_number(cell, mark) or count_in(cell) or 1)
        elif is_price(column) and (count := count_in(cell)):
            units[cell] = Unit(per=count)
        elif is_money(column) and isinstance(cell, str) and re.fullmatch("[A-Z]{3}", cell.strip()):
            units[cell] = unit_alone(cell) or Unit(currency=cell.strip())
        elif is_price(column) and (unit := unit_alone(cell)) and unit.pieces == "m":  # a thousand, or a metre
            units[cell] = None
        else:
            units[cell] = unit_alone(cell)
    unknown = {cell for cell, unit in units.items() if unit is None and not is_empty(cell)}
    for row, figure, cell in zip(rows, figures, cells, strict=True) if unknown else ():
        if cell in unknown and not is_empty(figure):
            like = "days, weeks or months" if time_of(column) and not is_money(column) else "a count or a currency"
            cell_reader.inputs.error(
                row.cell(column.name), f"The unit of {column.name} is {quoted(cell)}. Type {like}."
            )
    return list(map(units.__getitem__, cells))


def _for_each(units: Sequence[Sequence[Unit | None]], part: str, heading: T) -> T | list[T]:
    """One part of each row's unit, or the header's alone if no row has its own."""
    nothing = getattr(Unit(), part)
    own = [[getattr(unit, part) if unit else nothing for unit in each] for each in units]
    own = [each for each in own if each.count(nothing) < len(each)]
    if not own:
        return heading
    return [next((each for each in said if each != nothing), heading) for said in zip(*own, strict=True)]


def _price_of_one(
    inputs: Inputs, rows: Sequence[Row], column: Column, per: float | list[float], place: Address
) -> None:
    if per == 1:
        return
    counts = per if isinstance(per, list) else [per] * len(rows)
    priced = [(row, count) for row, count in zip(rows, counts, strict=True) if count != 1 and row.given(column.name)]
    for row, count in priced:
        row.values[column.name] /= count
    if priced:
        row, count = priced[0]
        inputs.note(
            place,
            f"{column.name} is the price of several units in {len(priced):,} of {len(rows):,} rows, and is divided to "
            f"give that of one: {row.cell(column.name)} is for {count:,g}, so one costs {row[column.name]:,.6g}.",
        )


def _check_currency(inputs: Inputs, currency: str, place: Address) -> None:
    if not currency or currency in inputs.currencies:
        return
    other = next((each for each in inputs.currencies if not same_currency(each, currency)), None)
    inputs.currencies[currency] = place
    if other is not None:
        inputs.error(
            place,
            f"This is in {currency}, but {inputs.currencies[other]} is in {other}. Costs are added up and compared, "
            "so convert them all to one currency.",
        )

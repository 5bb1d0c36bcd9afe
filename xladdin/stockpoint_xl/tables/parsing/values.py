"""One cell to one typed value, or to the reason why it is none."""

from __future__ import annotations

import datetime
import math
import re
from typing import Any

from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.cells import Cell, ErrorValue, Unsaved
from stockpoint_xl.tables.declare import LARGEST, Column, Kind
from stockpoint_xl.tables.parsing.numbers import reading
from stockpoint_xl.tables.parsing.words import did_you_mean, listed, plain, quoted, tidy

NUMERIC = frozenset({Kind.NUMBER, Kind.WHOLE, Kind.RATE, Kind.SHARE, Kind.LEVEL})
FRACTIONS = frozenset({Kind.RATE, Kind.SHARE, Kind.LEVEL})
LONGEST_NAME = 255

_CLEAN_NAME = re.compile(r"(?![Nn][/.][Aa]\.?$)(?=.{1,255}$)[A-Za-z0-9][!-~]*(?: [!-~]+)*")
"""Most names need no tidying, and are neither a blank nor an error."""
_BLANKS = frozenset({"", "-", "--", "–", "—", "−", "n/a", "n.a.", "(blank)"})
_BLANK_WORDS = _BLANKS | {"na", "null", "(null)", "none", "\\n"}
_ERRORS = frozenset({"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"})
_YES = frozenset({"yes", "y", "true", "t", "1", "x", "✓", "ja", "wahr", "oui", "vrai", "sí", "si", "verdadero"})
_NO = frozenset({"no", "n", "false", "f", "0", "nein", "falsch", "non", "faux", "falso"})


class BadCell(Exception):
    """A cell that cannot be read. The message gives the cause and the remedy."""


@immutable
class Notation:
    """How the cells around are typed: their decimal `mark`, and whether their header says they are in `percent`."""

    mark: str = ""
    percent: bool = False


def is_blank(column: Column, cell: Cell) -> bool:
    """A dash or n/a is blank anywhere. NA is blank too, but for a name."""
    if not isinstance(cell, str):
        return cell is None
    text = tidy(cell).casefold()
    return text in _BLANKS if column.kind in (Kind.NAME, Kind.CHOICE, Kind.ANY) else text in _BLANK_WORDS


def read_value(column: Column, cell: Cell, notation: Notation) -> Any:
    """The value of `cell`, or None if it is blank. Raises `BadCell`."""
    if cell is None:
        return None
    if column.kind is Kind.NAME and isinstance(cell, str) and _CLEAN_NAME.fullmatch(cell):
        return cell
    if isinstance(cell, Unsaved):
        raise BadCell(
            f"{column.name} is a formula with no saved value. Open the workbook in Excel, let it calculate, and save."
        )
    if isinstance(cell, ErrorValue) or (isinstance(cell, str) and cell.strip() in _ERRORS):
        raise BadCell(f"{column.name} shows the error {quoted(cell)}. Mend the formula, or type a value in its place.")
    if is_blank(column, cell):
        return None
    if column.kind in NUMERIC:
        return _number(column, cell, notation)
    if column.kind is Kind.NAME:
        return _name(column, cell)
    if column.kind is Kind.FLAG:
        return _flag(column, cell)
    if column.kind is Kind.CHOICE:
        return _choice(column, cell)
    return cell


def _name(column: Column, cell: Cell) -> str:
    if isinstance(cell, datetime.date):
        raise BadCell(
            f"{column.name} holds a date, which Excel may have made of a name such as 1-2. "
            "Format the cell as Text and type the name again."
        )
    if isinstance(cell, float):
        return f"{cell:.15g}"
    name = str(cell).upper() if isinstance(cell, bool) else tidy(str(cell))
    if len(name) > LONGEST_NAME:
        raise BadCell(f"{column.name} is {len(name):,} characters long. Shorten it to {LONGEST_NAME} or fewer.")
    return name


def _flag(column: Column, cell: Cell) -> bool:
    word = f"{cell:g}" if isinstance(cell, float) else tidy(str(cell)).casefold()
    if word not in _YES and word not in _NO:
        raise BadCell(f"{column.name} is {quoted(cell)}. Type yes or no.")
    return word in _YES


def _choice(column: Column, cell: Cell) -> str:
    word = plain(str(cell))
    for choice in column.choices:
        if plain(choice) == word:
            return choice
    for synonym, choice in column.synonyms:
        if plain(synonym) == word:
            return choice
    raise BadCell(
        f"{column.name} is {quoted(cell)}. Choose {listed(column.choices)}.{did_you_mean(str(cell), column.choices)}"
    )


def _number(column: Column, cell: Cell, notation: Notation) -> float:
    if isinstance(cell, datetime.date):
        raise BadCell(
            f"{column.name} holds a date, which Excel may have made of a number such as 1.5. "
            "Format the cell as General and type the number again."
        )
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return in_range(column, _as_fraction(column, cell, notation))
    found = reading(cell) if isinstance(cell, str) else None
    if found is None:
        unit = f" ({column.unit})" if column.unit else ""
        raise BadCell(f"{column.name} is {quoted(cell)}, which is not a number. Type the number alone{unit}.")

    def finished(number: float) -> float:
        return in_range(column, number if found.percent else _as_fraction(column, number, notation))

    value = found.under(notation.mark)
    if value is not None:
        return finished(value)
    allowed = []
    for number in (found.point, found.comma):
        try:
            allowed.append(finished(number or 0.0))
        except BadCell:
            continue
    if len(allowed) == 1:
        return allowed[0]
    small, large = sorted((found.point or 0.0, found.comma or 0.0), key=abs)
    raise BadCell(
        f"{column.name} is the text {quoted(cell)}, which may mean {small:.15g} or {large:.15g}. "
        "Enter it as a number, or set Decimal mark on Settings."
    )


def _as_fraction(column: Column, number: float, notation: Notation) -> float:
    """95 as a service level is 95%. A rate of 25 is 25% only under a header that says so."""
    if column.kind not in FRACTIONS or not 1 <= number <= LARGEST:
        return number
    if column.kind is Kind.RATE:
        return number / 100 if notation.percent else number
    if number == 1 or number > 100:
        return number
    if number < 10 and column.kind is Kind.LEVEL and not notation.percent:
        twin = column.twin()
        other = f", or put {number:g} under {twin.name}" if twin else ""
        raise BadCell(
            f"{column.name} is {number:g}, which looks like a safety factor. Type a level such as 95%{other}."
        )
    return round(number / 100, 15)


def in_range(column: Column, number: float) -> float:
    """`number` as the column holds it. Raises `BadCell` if the column does not allow it."""
    if column.limit:
        number = min(number, column.maximum or LARGEST)
    if not abs(number) <= LARGEST:
        raise BadCell(f"{column.name} is not a number that Stockpoint can use. Type one below {LARGEST:,.0f}.")
    if (
        (column.minimum is not None and number < column.minimum)
        or (column.above is not None and number <= column.above)
        or (column.maximum is not None and number > column.maximum)
        or (column.kind is Kind.SHARE and not 0 <= number <= 1)
        or (column.kind is Kind.LEVEL and not 0 < number < 1)
    ):
        typed = quoted(number) if column.kind is not Kind.RATE and number > 1 else shown(column, number)
        raise BadCell(f"{column.name} is {typed}. Type {allowed(column)}.")
    if column.kind is not Kind.WHOLE:
        return float(number)
    if not math.isclose(number, round(number), rel_tol=0, abs_tol=1e-9):
        raise BadCell(f"{column.name} is {quoted(number)}. Type {allowed(column)}.")
    return round(number)


def doubt(column: Column, value: Any) -> str:
    """A warning if `value` is allowed but likely a slip."""
    if column.doubt_above is None or value is None or value <= column.doubt_above:
        return ""
    if column.kind is Kind.RATE and value >= 1:
        return f"{column.name} is {value:g}, which is {shown(column, value)}. If you meant {value:g}%, type {value:g}%."
    return f"{column.name} is {shown(column, value)}, which is unusually high. Check the figure and its unit."


def shown(column: Column, value: Any) -> str:
    """A value as a planner would type it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value * 100:,.10g}%" if column.kind in FRACTIONS else f"{value:,.12g}"
    return "blank" if value is None else str(value)


def allowed(column: Column) -> str:
    """What a column takes, in words."""
    if column.kind is Kind.CHOICE:
        return listed(column.choices)
    if column.kind not in NUMERIC:
        return column.kind.value if column.kind is Kind.FLAG else f"a {column.kind.value}"
    least, above, most, below = column.minimum, column.above, column.maximum, None
    if column.kind is Kind.SHARE:
        least, most = least or 0, 1 if most is None else most
    if column.kind is Kind.LEVEL:
        above, below = (above if least else above or 0), (1 if most is None or most >= 1 else None)
    low = f"above {shown(column, above)}" if above is not None else ""
    low = low or (f"of at least {shown(column, least)}" if least is not None else "")
    high = f"below {shown(column, below)}" if below is not None else ""
    high = high or (f"at most {shown(column, most)}" if most is not None else "")
    noun = "a percentage" if column.kind in FRACTIONS else f"a {column.kind.value}"
    if least is not None and above is None and most is not None and below is None:
        return f"{noun} from {shown(column, least)} to {shown(column, most)}"
    return f"{noun} {' and '.join(filter(None, (low, high)))}".strip()


def when_blank(column: Column) -> str:
    """What a blank cell means, in words."""
    if column.required:
        return ""
    return column.blank or (shown(column, column.default) if column.default is not None else "")


def described(column: Column, *, ranges: bool = True) -> str:
    """A column's help, with what it takes and what a blank means."""
    takes = f" Type {allowed(column)}." if ranges and (column.kind in NUMERIC or column.choices) else ""
    return f"{column.help}{takes}" + (f" If blank: {when_blank(column)}." if when_blank(column) else "")

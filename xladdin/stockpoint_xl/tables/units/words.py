"""What a header, a unit column or the text beside a number says of a figure's unit."""

from __future__ import annotations

import re
from functools import lru_cache

from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.cells import Cell
from stockpoint_xl.tables.declare import Column, Kind
from stockpoint_xl.tables.parsing.numbers import currency_in, plain_number, reading
from stockpoint_xl.tables.parsing.values import NUMERIC
from stockpoint_xl.tables.parsing.words import folded, tidy, unit_of, word_set, words_of
from stockpoint_xl.tables.periods.words import LENGTH_WORDS, LETTERS, WORKING, lengths_in

PERIOD = "period"
PIECES = word_set("ea each pc pcs pce piece pieces st stk stuck unit units un u nos")
_MEASURES = PIECES | word_set("kg g t l m lb lbs cs case cases box boxes ctn pal pallet pallets kar pk pack")
_BULK = _MEASURES | word_set("carton cartons ton tons tonne tonnes")
_BETWEEN = frozenset(
    {
        "mins",
        "minute",
        "minutes",
        "per",
        "a",
        "an",
        "pro",
        "je",
        "par",
        "por",
        "in",
        "calendar",
        "cal",
        "period",
        "periods",
    }
)
_SCALE = re.compile(
    r"(?<![\d,.])000|\b1[,.' ]?000s?\b|thousand|tausend|million|\b(tsd|mio|mn)\b|^k$|\bk ?[$€£]"
    r"|[$€£] ?[km]\b|\bm ?[$€£]|\b[kmt](usd|eur|gbp|chf)\b|\bk (units|pcs)"
)
_PER = re.compile(
    r"(?:\b(?:per|pro|je|par|por)|/)[ _]*(\d[\d,.' ]*\d|hundred|thousand|dozen)(?!\d| *(?:day|week|month))"
)
_DEMANDS = ("Mean", "Std dev", "Quantity", "Forecast")
_COVER = word_set("days weeks months tage wochen monate")
_COUNTS = {"hundred": 100, "thousand": 1000, "dozen": 12}
_SPAN = re.compile(r"(?<![\d.])(?:[2-9]|[1-9]\d\d?) ?-?([^\W\d_]+)")
_NUMBER_FIRST = re.compile(r"<?([^\w]*(?:[A-Z]{3} ?)?[-+]?\d[\d.,' ]*-?%?(?: ?[€$£])?) ?([^\d\s].*?)>?")


@immutable
class Unit:
    """`time` is what a time counts in, or what a rate is per. A price is for `per` units.

    `span` is a stretch such as "12 months", of which a figure may be the total or the average.
    """

    time: str = ""
    currency: str = ""
    per: float = 1
    thousands: bool = False
    span: str = ""
    pieces: str = ""


def time_of(column: Column) -> str:
    """What a column counts in or is per: a length of time, `PERIOD`, or nothing."""
    if column.kind not in NUMERIC:
        return ""
    return PERIOD if PERIOD in column.unit else next(iter(lengths_in(column.unit)), "")


def is_rate(column: Column) -> bool:
    """Whether a column is so much a period or a year, rather than a time."""
    return bool(re.search(r"\ba (period|year|month|week|day|hour)", column.unit))


def is_money(column: Column) -> bool:
    return column.kind is Kind.NUMBER and column.unit.startswith(("a unit", "a year", "money"))


def is_price(column: Column) -> bool:
    return is_money(column) and "a unit" in column.unit


@lru_cache(maxsize=4096)
def unit_in(label: str) -> Unit:
    """Of a header such as "Lead time (days)", "LT_WEEKS" or "Price per 100 [EUR]", or of a unit alone."""
    text = folded(label[:200])
    per = _PER.search(text)
    count = _COUNTS.get(per[1]) or int(re.sub(r"\D", "", per[1])) if per else 1
    span = next((found for found in _SPAN.finditer(text) if found[1] in LENGTH_WORDS), None)
    bracket = _PER.sub("", unit_of(label))
    words = " ".join(words_of(label[:200]))
    lengths = lengths_in(_SPAN.sub("", words) if span else words) or ["year"] * bool(re.search(r"\bp\.? ?a\b", text))
    letter = re.search(r"/ ?([hdwmy])\b", text)
    time = lengths[0] if lengths else LETTERS.get(letter[1] if letter else bracket if bracket != "m" else "", "")
    time = time or ("minute" if re.search(r"\b(mins|minutes?|minuten)\b", words) else "")
    measure = next((word for word in words_of(bracket) if word in _BULK and len(word) > 1), "")
    return Unit(
        time=time,
        pieces="piece" if measure in PIECES else measure.removesuffix("s"),
        currency=currency_in(label),
        per=count or 1,
        thousands=bool(_SCALE.search(bracket) or re.search(r"\bin (thousand|million|tsd|000)|'000|\b[kt]eur\b", text)),
        span=span[0] if span and not time else "",
    )


def other_measure(column: Column, label: str) -> str:
    """What a header says that a stock or a lot is given in, if not in units: "money", or such as "days"."""
    if column.unit != "units" or column.name in _DEMANDS:
        return ""
    cover = next((word for word in words_of(label) if word in _COVER), "")
    return cover or ("money" if currency_in(label) else "")


def unit_alone(cell: Cell) -> Unit | None:
    """The unit of a cell that holds nothing else, such as "weeks", "D", "per 100" or "EUR"."""
    if not isinstance(cell, str) or len(cell) > 40:
        return None
    unit = unit_in(tidy(cell))
    words = [word for word in words_of(_PER.sub(" ", folded(cell))) if word != unit.currency.lower()]
    if len(words) == 1 and words[0] in LETTERS and not unit.time:
        return Unit(time=LETTERS[words[0]], pieces=words[0])
    if not all(word in LENGTH_WORDS or word in _MEASURES | _BETWEEN | WORKING | {*LETTERS, "p"} for word in words):
        return None
    pieces = next((word for word in words if word in _MEASURES), "")
    if unit == Unit() and not pieces and not any(word.startswith(PERIOD) for word in words):
        return None
    return Unit(unit.time, unit.currency, unit.per, pieces="piece" if pieces in PIECES else pieces)


def split_unit(cell: Cell) -> tuple[str, Unit] | None:
    """The number and the unit of a cell such as "2 weeks", "14D", "12.50 / 100" or "40 EA"."""
    if not isinstance(cell, str) or len(cell) > 60 or reading(cell) is not None:
        return None
    found = _NUMBER_FIRST.fullmatch(tidy(cell))
    unit = unit_alone(found[2]) if found and reading(found[1].strip()) else None
    if found is None or unit is None or (found[2].startswith("/") and unit.per not in (1, 10, 100, 1000)):
        return None
    return found[1].strip(), unit


def count_in(cell: Cell) -> float | None:
    """How many units a price is for, by a cell such as 100, "1.000", "100 PC" or the trade's C."""
    if isinstance(cell, str) and cell.strip().upper() == "C":
        return 100
    number = (split_unit(cell) or [cell])[0]
    return max(plain_number(number, mark) or 0 for mark in ".,") if plain_number(number, ".") else None

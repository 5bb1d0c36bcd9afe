"""Every way in which one cell can be read as a period. Which of them is meant is for its neighbours to say."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.cells import Cell
from stockpoint_xl.tables.parsing.words import folded
from stockpoint_xl.tables.periods.orders import DAY_FIRST, MONTH_FIRST, YEAR_FIRST
from stockpoint_xl.tables.periods.words import FILLERS, LENGTH_WORDS, LETTERS, MONTHS, PERIOD_WORDS

SURE, YEAR_LAST = "", "year last"
NO_YEAR, SERIAL, SHORT = "no year", "serial number", "short year and number"
FOUR_WEEKS = "four weeks"
"""One of the thirteen periods of some fiscal years."""
IN_A_YEAR = {"month": 12, "week": 53, FOUR_WEEKS: 13, "quarter": 4}

_YEARS = range(1950, 2101)
_LONE_YEARS = range(1980, 2061)
"""A number alone is taken for a year only within these."""
_SERIALS = range(29_221, 58_807)
"""Excel's numbers for the days of those years."""
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)
_LONGEST = 80
_CLOCK = re.compile(r"(?:[ _:]|, |(?<=\d)t)\d{1,2}:\d\d.*$|(?<=\d) \d\d\.\d\d\.\d\d[.,]\d+.*$|(?<=\d{8})t\d{6}z?$")
_ISO_WEEKDAY = re.compile(r"(\d{4})-?w(\d\d)-([1-7])")
_JSON_DATE = re.compile(r"/date\((\d+).*\)/")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")


class Scheme(NamedTuple):
    """A way to read cells: the order of their parts, and the length of what they name ("" for a mere number)."""

    order: str
    length: str


class Stamp(NamedTuple):
    """A period's year, if it is given, and its number in the year. For a day, that is its month."""

    year: int | None
    number: int
    day: int = 0


PLAIN = Scheme(NO_YEAR, "")
_Readings = Iterator[tuple[Scheme, Stamp]]


@immutable
class Spelling:
    """`rest` has the words that are no part of the period, as "sales" in "Sales Jan 2025"."""

    readings: dict[Scheme, Stamp] = field(default_factory=dict)
    rest: str = ""


@dataclass
class _Parts:
    """`numbers` holds each run of digits with the length that the word before it names."""

    numbers: list[tuple[str, str]] = field(default_factory=list)
    month: int = 0
    lengths: set[str] = field(default_factory=set)
    rest: list[str] = field(default_factory=list)

    def drop(self, length: str) -> None:
        self.numbers = [number for number in self.numbers if number[1] != length]
        self.lengths.discard(length)


@lru_cache(maxsize=1 << 15, typed=True)
def spelling(cell: Cell) -> Spelling:
    if isinstance(cell, datetime.date):
        return Spelling(dict(_day(SURE, cell.year, cell.month, cell.day)))
    text = _CLOCK.sub("", folded(period_text(cell)))
    if len(text) > _LONGEST:
        return Spelling()
    if found := _ISO_WEEKDAY.fullmatch(text):
        week_one = datetime.date.fromisocalendar(min(max(int(found[1]), 2), 9997), 1, 1)
        return spelling(week_one + datetime.timedelta(weeks=min(int(found[2]), 53) - 1, days=int(found[3]) - 1))
    if found := _JSON_DATE.fullmatch(text):
        text = found[1]
    if re.fullmatch(r"-\d{1,4}", text):
        return Spelling({PLAIN: Stamp(None, int(text))})
    parts = _parts(re.sub(r"^(\d+)\.0$|^(\d{5})[.,]\d+$", r"\1\2", text))
    if isinstance(cell, float) and re.fullmatch(r"\d{4}\.[1-4]0", text):  # 2025.1 may also be a quarter
        quarter = _in_year(YEAR_FIRST, _year(text[:4]), int(text[5]), "quarter")
        return Spelling(dict(_readings(parts)) | dict(quarter))
    return Spelling(dict(_readings(parts)), " ".join(parts.rest))


def period_text(cell: Cell) -> str:
    """A cell as it was typed. Excel makes numbers of 01.2020 and 2025.10, and drops their last zeros."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    if isinstance(cell, bool) or not isinstance(cell, int | float) or not abs(cell) < 1e15:
        return ""
    if cell == int(cell) or int(cell) in _SERIALS:
        return str(int(cell))
    if int(cell) in _YEARS:
        return f"{cell:.2f}" if round(cell, 2) == cell else f"{cell:.3f}"
    return f"{cell:.4f}" if round(cell, 4) == cell and round(cell % 1 * 10_000) in _YEARS else ""


def _parts(text: str) -> _Parts:
    parts, tag = _Parts(), ""
    for token in _TOKEN.findall(text):
        if token.isascii() and token.isdigit():
            parts.numbers.append((token, tag))
            tag = ""
        elif token in MONTHS:
            parts.month, tag = parts.month or MONTHS[token], ""
        elif length := LENGTH_WORDS.get(token) or LETTERS.get(token):
            parts.lengths.add(length)
            tag = length
        elif token in PERIOD_WORDS:
            tag = "period"
        elif token not in FILLERS:
            parts.rest.append(token)
    return parts


def _readings(parts: _Parts) -> _Readings:
    tags = {tag for _, tag in parts.numbers}
    if "hour" in parts.lengths:  # H1 is half a year, which is no period to plan on
        return
    if parts.month or tags & {"month", "week", "period"}:
        parts.drop("quarter")
    if "week" in tags and len(parts.numbers) + bool(parts.month) > 3:  # a week's number beside its date
        parts.drop("week")
    elif parts.month and len(parts.numbers) > 1:
        parts.drop("period")
    elif "week" in tags and len(parts.numbers) == 3:
        parts.drop("month" if "month" in tags else "period")
    numbers = [digits for digits, _ in parts.numbers]
    length = next((each for each in ("week", "month", "quarter", "day", "year") if each in parts.lengths), "")
    if parts.month:
        yield from _with_month_name(parts.month, numbers, "year" in tags)
    elif len(numbers) == 3 and parts.numbers[0][1] == "year" and parts.numbers[2][1]:  # FY2024/25 P01
        yield from _year_and_number(numbers[1], numbers[2], length)
    elif len(numbers) in (3, 6):  # six are a first and a last day
        yield from _three_numbers(*numbers[:3])
    elif len(numbers) == 2:
        yield from _year_and_number(numbers[0], numbers[1], length)
    elif len(numbers) == 1:
        yield from _one_number(numbers[0], length)


def _year(digits: str) -> int | None:
    if len(digits) == 2:
        return int(digits) + (1900 if int(digits) >= 70 else 2000)
    return int(digits) if len(digits) == 4 and int(digits) in _YEARS else None


def _day(order: str, year: int | None, month: int, day: int) -> _Readings:
    try:
        datetime.date(year or 0, month, day)
    except (ValueError, OverflowError):
        return
    yield Scheme(order, "day"), Stamp(year, month, day)
    if day == 1:  # Excel turns some of a row of months into dates, and leaves the rest as text
        yield Scheme(order, "month"), Stamp(year, month)


def _day_of_any_year(order: str, month: int, day: int) -> _Readings:
    if any(_day(order, 2000, month, day)):
        yield Scheme(f"{order}, {NO_YEAR}", "day"), Stamp(None, month, day)


def _counted_day(order: str, zero: datetime.date, days: int) -> _Readings:
    date = zero + datetime.timedelta(days)
    return _day(order, date.year, date.month, date.day)


def _with_month_name(month: int, numbers: list[str], year_named: bool) -> _Readings:
    if not numbers:
        yield Scheme(NO_YEAR, "month"), Stamp(None, month)
    elif len(numbers) == 1:
        if year := _year(numbers[0]):
            yield Scheme(SURE, "month"), Stamp(year, month)
        if len(numbers[0]) <= 2 and not year_named:
            yield from _day_of_any_year(DAY_FIRST, month, int(numbers[0]))
    elif len(numbers) == 2 and year_named:  # FY2024/25 Jul
        yield from _in_year(SURE, _year(numbers[1]), month, "month")
    elif len(numbers) in (2, 4):
        first, second = numbers[:2]
        yield from _day(SURE if len(second) == 4 else YEAR_LAST, _year(second), month, int(first))
        yield from _day(SURE if len(first) == 4 else YEAR_FIRST, _year(first), month, int(second))


def _three_numbers(first: str, second: str, third: str) -> _Readings:
    if len(first) == 4:
        yield from _day(SURE, int(first), int(second), int(third))
        return
    year = int(third) if len(third) == 4 else _year(third)
    yield from _day(DAY_FIRST, year, int(second), int(first))
    yield from _day(MONTH_FIRST, year, int(first), int(second))
    if len(third) <= 2:
        yield from _day(YEAR_FIRST, _year(first), int(second), int(third))


def _in_year(order: str, year: int | None, number: int, length: str) -> _Readings:
    """Week 0 is what some databases call the days before a year's first Monday."""
    for each, most in IN_A_YEAR.items() if year else ():
        if (length == each or length not in IN_A_YEAR) and (each != "week") <= number <= most:
            yield Scheme(order, each), Stamp(year, number)


def _year_and_number(first: str, second: str, length: str) -> _Readings:
    if len(first) == len(second) == 8:
        yield from _one_number(first, length)
    elif len(first) == 4:
        yield from _in_year(SURE, _year(first), int(second), length)
    elif len(second) == 4:
        yield from _in_year(SURE, _year(second), int(first), length)
    else:
        yield from _in_year(YEAR_LAST, _year(second), int(first), length)
        yield from _in_year(YEAR_FIRST, _year(first), int(second), length)
        if not length:
            yield from _day_of_any_year(DAY_FIRST, int(second), int(first))
            yield from _day_of_any_year(MONTH_FIRST, int(first), int(second))


def _one_number(digits: str, length: str) -> _Readings:
    number, size = int(digits), len(digits)
    if (year := _year(digits)) and (length == "year" or (not length and number in _LONE_YEARS)):
        yield Scheme(SURE, "year"), Stamp(year, 1)
    if size <= 7 and length != "year":
        yield Scheme(NO_YEAR, length), Stamp(None, number)
    if size == 4 and length != "year":
        yield from _in_year(SHORT, _year(digits[:2]), int(digits[2:]), length)
    if size in (5, 6, 7):
        yield from _in_year(YEAR_FIRST, _year(digits[:4]), int(digits[4:]), length)
        yield from _in_year(YEAR_LAST, _year(digits[-4:]), int(digits[:-4]), length)
    if number in _SERIALS:
        yield from _counted_day(SERIAL, _EXCEL_DAY_ZERO, number)
    if size in (6, 7) and 1 <= number % 1000 <= 366:  # JD Edwards counts years from 1900, and days within them
        year = number // 1000 + (1900 if size == 6 else 0)
        if year in _LONE_YEARS:
            yield from _counted_day("day of the year", datetime.date(year - 1, 12, 31), number % 1000)
    if size == 6 or (size == 7 and digits[0] == "1"):  # IBM's midrange systems put a 1 before this century's years
        yield from _day("packed year first", _year(digits[-6:-4]), int(digits[-4:-2]), int(digits[-2:]))
    if size in (8, 14) and _year(digits[:4]):
        yield from _day(SURE, int(digits[:4]), int(digits[4:6]), int(digits[6:8]))
    if size in (7, 8) and _year(digits[-4:]):
        yield from _three_numbers(digits[:-6], digits[-6:-4], digits[-4:])
    if size in (10, 13) and digits[0] in "12":  # Unix counts seconds, or thousandths of them
        yield from _counted_day(SURE, datetime.date(1970, 1, 1), int(digits[:10]) // 86_400)

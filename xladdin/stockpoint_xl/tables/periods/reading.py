"""What a column or a row of periods means, decided from all of its values together.

Each cell can be read by several schemes. The scheme that fits the most cells is taken, and among those the one that
the header names, or else the one that leaves the fewest holes in time. Where two remain, the planner is told.
"""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from stockpoint._numerics.arrays import Ints
from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.cells import Cell, ErrorValue, is_empty
from stockpoint_xl.tables.parsing.columns import Coded, coded
from stockpoint_xl.tables.parsing.words import quoted
from stockpoint_xl.tables.periods import spellings
from stockpoint_xl.tables.periods.calendar import LENGTHS, Calendar, Moment, several, spacing
from stockpoint_xl.tables.periods.orders import DATE_ORDERS, MONTH_FIRST, YEAR_FIRST
from stockpoint_xl.tables.periods.spellings import FOUR_WEEKS, SURE, Scheme, Stamp, spelling
from stockpoint_xl.tables.periods.words import lengths_in
from stockpoint_xl.tables.periods.years import moments_of, run_on

_USUAL_LENGTHS = ("month", "week", "day", "quarter", "year", FOUR_WEEKS, "period")
"""Of two readings that are as good as each other, the earlier here is the likelier."""
_FULL = 0.9
"""Periods are regular if they fill this share of their span."""
_CLEARLY = 2.0
"""A reading that is not regular wins if it fills its span this many times as well as any other."""
_LONG_NUMBER = 10_000
_FISCAL = re.compile(r"(?<![a-z])p(?:er[a-z]*)?[ .]?\d|^\d{4}\D?0\d\d$|^0\d\d\D\d{4}$", re.IGNORECASE)
_AGO = re.compile(r"[a-z]+ ?- ?\d+", re.IGNORECASE)


@dataclass
class Periods:
    """`codes` has each cell's place among the `distinct` periods, and -1 for a cell that is no period.

    `faults` says why, at the position where each such value first stands, and `doubts` has the warnings. `length` is
    the length of period that the spelling or the header names, as 2025-W03 does, and otherwise empty.
    """

    distinct: list[Moment]
    codes: Ints
    length: str = ""
    faults: dict[int, str] = field(default_factory=dict)
    doubts: dict[int, str] = field(default_factory=dict)

    @property
    def moments(self) -> list[Moment | None]:
        """One for each cell."""
        return list(map([*self.distinct, None].__getitem__, self.codes.tolist()))


@immutable
class Hints:
    """What is known from elsewhere: the `order` of a date's parts, the `length` of period that is set, and the one
    that is `likely` since the other figures count in it. History period has no say in periods `apart`."""

    order: str = ""
    length: str = ""
    likely: str = ""
    apart: bool = False


class _Reading:
    """The distinct cells as one scheme reads them. `moments` is by the cell's place among them."""

    def __init__(self, scheme: Scheme, stamps: dict[int, Stamp]) -> None:
        self.scheme, self.stamps = scheme, stamps
        self.moments = dict(zip(stamps, moments_of(list(stamps.values()), scheme.length), strict=True))
        self.dated = isinstance(next(iter(self.moments.values())), datetime.date)
        distinct = set(self.moments.values())
        self.length = spacing(distinct) if scheme.length == "day" and self.dated else scheme.length or "period"
        # A misread day and year make dates a year apart, so such spacing earns nothing.
        counted_in = "month" if scheme.length == "day" and self.length in ("quarter", "year") else self.length
        numbers = sorted({Calendar(counted_in).number(moment) for moment in distinct})
        span = numbers[-1] - numbers[0] + 1
        if scheme.length == "day" and not self.dated:  # they may run over New Year, and so round the widest gap
            step = 7 if _weekly(numbers) else 1
            span = math.ceil(min(span, 366 - int(np.diff(numbers).max(initial=0))) / step)
        self.fullness = min(len(numbers) / span, 1)

    def order_in_time(self) -> list[int]:
        return sorted(self.moments, key=lambda at: (self.moments[at], at))  # type: ignore[return-value]

    def described(self, at: int) -> str:
        moment, stamp = self.moments[at], self.stamps[at]
        if self.scheme.length == "day" and isinstance(moment, datetime.date):
            return f"{moment.day} {moment:%B} {moment.year}"
        if stamp.day:
            return f"day {stamp.day} of month {stamp.number}"
        name = "period" if self.length == FOUR_WEEKS else self.length
        return f"{name} {stamp.number}" + (f" of {stamp.year}" if stamp.year else "")


def _weekly(days: Sequence[int]) -> bool:
    """Whether days with no year are a week apart. The turn of the year moves their weekday."""
    return len(days) > 2 and float(np.mean(np.diff(sorted(days)) % 7 == 0)) >= 0.75


def read_periods(
    cells: Sequence[Cell] | Coded,
    header: str = "",
    hints: Hints | None = None,
    *,
    owners: Ints | None = None,
    across: bool = False,
) -> Periods:
    """A column of dates or periods under `header`, or a row of them if `across`, whose cells may hold other words too.

    Periods with no year may start again for the next. In a column they do so only if `owners` says whose each row is.
    """
    column = cells if isinstance(cells, Coded) else coded(cells)
    named = next((length for length in lengths_in(header) if length != "hour"), "")
    readings = _readings(column.distinct, across)
    periods = Periods([], np.full(len(column.codes), -1))
    chosen = _choose(readings, column, named, hints or Hints(), periods) if readings else None
    if chosen is not None:
        chosen = _undo_excel(chosen, column, periods)
        places = {moment: at for at, moment in enumerate(dict.fromkeys(chosen.moments.values()))}
        codes = [places[chosen.moments[at]] if at in chosen.moments else -1 for at in range(len(column.distinct))]
        periods.distinct, periods.codes = list(places), np.array(codes, dtype=np.int64)[column.codes]
        periods.length = "" if chosen.dated and chosen.scheme.length == "day" else chosen.scheme.length or named
        if spellings.NO_YEAR in chosen.scheme.order:
            _count_on(periods, column, chosen, owners, across)
    for at, cell in enumerate(column.distinct):
        if at not in (chosen.moments if chosen else readings[0].moments if readings else ()):
            example = column.distinct[next(iter(readings[0].moments))] if readings else None
            periods.faults[int(column.firsts[at])] = _fault(cell, example)
    return periods


def _fault(cell: Cell, example: Cell) -> str:
    if is_empty(cell):
        return "Period is blank. Type a date, or the period's number."
    if isinstance(cell, ErrorValue):
        return f"Period shows the error {cell.code}. Mend the formula, or type a date in its place."
    if example is not None and spelling(cell).readings and not spelling(cell).rest:
        return (
            f"{_shown(cell)} is not the same kind of period as the others, such as {_shown(example)}. "
            "Use one kind throughout."
        )
    return f"{_shown(cell)} is not a date or a period. Type a date such as 2025-12-31, or a whole number."


def _shown(cell: Cell) -> str:
    return quoted(spellings.period_text(cell) or cell)


def _readings(cells: Sequence[Cell], across: bool) -> list[_Reading]:
    """By the schemes that fit the most cells."""
    spelled = {at: each.readings for at, each in enumerate(map(spelling, cells)) if across or not each.rest}
    fits = {}
    for scheme in dict.fromkeys(scheme for readings in spelled.values() for scheme in readings):
        # A cell that can be read in only one way goes with the others, as a real date does among dates in text.
        also = scheme if spellings.NO_YEAR in scheme.order else Scheme(SURE, scheme.length)
        stamps = {at: stamp for at, each in spelled.items() if (stamp := each.get(scheme) or each.get(also))}
        numbers = {stamp.number for stamp in stamps.values()}
        years = {stamp.year for stamp in stamps.values()}
        if scheme.length == FOUR_WEEKS and 13 not in numbers:
            continue
        if scheme.length == "quarter" and len(years) == 1 and Scheme(scheme.order, "month") in spelled[min(stamps)]:
            continue
        fits[scheme] = stamps
    for scheme in [each for each in fits if each.length == "month"]:  # firsts of months may be a quarter apart
        if fits[scheme].keys() == fits.get(Scheme(scheme.order, "day"), {}).keys():
            del fits[scheme]
    counted = {scheme: stamps for scheme, stamps in fits.items() if scheme.order == spellings.NO_YEAR}
    most = max(map(len, fits.values()), default=0)
    for scheme, stamps in counted.items():  # 20250 among dates written as numbers is a slip, not a reason to count
        long = sum(stamp.number >= _LONG_NUMBER for stamp in stamps.values()) > len(stamps) / 2
        if long and any(len(fits[other]) >= 0.8 * most for other in fits.keys() - counted.keys()):
            del fits[scheme]
    most = max(map(len, fits.values()), default=0)
    return [_Reading(scheme, stamps) for scheme, stamps in fits.items() if len(stamps) == most]


def _choose(readings: list[_Reading], column: Coded, named: str, hints: Hints, periods: Periods) -> _Reading | None:
    """None, with a fault, if two readings remain that give different series."""

    def prefer(kept: list[_Reading]) -> None:
        readings[:] = kept or readings

    readings = list(readings)
    if hints.order:
        prefer([each for each in readings if each.scheme.order.split(",")[0] not in {*DATE_ORDERS} - {hints.order}])
    if named in ("week", "month", "quarter", "year"):
        prefer([each for each in readings if each.length in (named, "period")])
    best = max(each.fullness for each in readings)
    prefer([each for each in readings if each.fullness == best or (best < _FULL and each.fullness > best / _CLEARLY)])
    prefer([each for each in readings if each.scheme.order != spellings.SHORT])
    prefer([each for each in readings if each.dated or each.length == FOUR_WEEKS])
    prefer([each for each in readings if each.length == hints.length])
    if all(_FISCAL.search(spellings.period_text(cell)) for cell in column.distinct):
        prefer([each for each in readings if each.length != "week"])
    if any(isinstance(cell, str) and re.match(r"\s*\d\d?\. ?\d\d?\.", cell) for cell in column.distinct):
        prefer([each for each in readings if each.scheme.order != MONTH_FIRST])  # no one puts the month first with dots
    if any(each.scheme.order == spellings.YEAR_LAST and each.scheme.length == "day" for each in readings):
        prefer([each for each in readings if each.scheme.order != YEAR_FIRST])  # Oracle's 05-JAN-25
    whole_year = any(each.length == "month" and len(each.moments) == 12 for each in readings)
    likely = "month" if whole_year else hints.likely
    readings.sort(key=lambda each: (each.length != likely, _rank(each.length), -each.fullness))
    first = readings[0]
    rival = next((each for each in readings if each.moments != first.moments), None)
    if rival is None:
        return first
    at = next(at for at in first.moments if first.moments[at] != rival.moments.get(at))
    if at not in rival.moments:
        return first
    cell, position = column.distinct[at], int(column.firsts[at])
    by_order = first.scheme.order != rival.scheme.order and rival.scheme.order in DATE_ORDERS
    if hints.apart and not by_order:
        remedy = "write the periods as the history does"
    elif by_order or rival.length in LENGTHS:
        setting = f"Date order to {rival.scheme.order}" if by_order else f"History period to {rival.length}"
        remedy = f"set {setting} on Settings"
    else:
        remedy = "write a P before a fiscal period, or a Q before a quarter"
    if (first.fullness >= _FULL and first.order_in_time() == rival.order_in_time()) or not by_order:
        periods.doubts[position] = (
            f"{_shown(cell)} is read as {first.described(at)}, so the periods are {several(first.length)}. "
            f"If it is {rival.described(at)}, {remedy}."
        )
        return first
    periods.faults[position] = (
        f"The date {_shown(cell)} is text, and may have the day or the month first: it may be {first.described(at)} "
        f"or {rival.described(at)}. Set Date order on Settings, or write the dates as 2025-12-31."
    )
    return None


def _rank(length: str) -> int:
    return _USUAL_LENGTHS.index(length) if length in _USUAL_LENGTHS else len(_USUAL_LENGTHS)


def _undo_excel(reading: _Reading, column: Coded, periods: Periods) -> _Reading:
    """Opening a text file, Excel reads its dates in the PC's own way, and keeps as text what it cannot read so."""
    real = {at: cell for at, cell in enumerate(column.distinct) if isinstance(cell, datetime.date)}
    if not real or reading.scheme.length != "day":
        return reading
    texts = [stamp for at, stamp in reading.stamps.items() if at not in real]
    mendings = {}
    if all(date.day <= 12 for date in real.values()) and any(date.day != date.month for date in real.values()):
        swapped = _Reading(
            reading.scheme, reading.stamps | {at: Stamp(d.year, d.day, d.month) for at, d in real.items()}
        )
        left_as_text = reading.scheme.order in DATE_ORDERS and texts and all(stamp.day > 12 for stamp in texts)
        if left_as_text and swapped.fullness >= reading.fullness:
            cause = "swapped the day and the month where it could, and left the other dates as text"
            return _mended(swapped, real, column, cause, periods)
        mendings["swapped the day and the month"] = swapped
    if not texts and len({date.year for date in real.values()}) == 1:
        as_months = {at: Stamp(2000 + date.day, date.month, 1) for at, date in real.items()}
        mendings["taken months such as Jan-25 for days"] = _Reading(reading.scheme, as_months)
    for cause, mended in mendings.items() if len(real) > 12 and reading.fullness < 1 / _CLEARLY else ():
        if mended.length == "month" and mended.fullness == 1:
            return _mended(mended, real, column, cause, periods)
    return reading


def _mended(reading: _Reading, real: dict[int, datetime.date], column: Coded, cause: str, periods: Periods) -> _Reading:
    at = next(at for at, date in real.items() if reading.stamps[at] != (date.year, date.month, date.day))
    periods.doubts[int(column.firsts[at])] = (
        f"Excel seems to have {cause}. That is undone here: {real[at].day} {real[at]:%B} {real[at].year} is read as "
        f"{reading.described(at)}. To be sure, import the dates again as text."
    )
    return reading


def _count_on(periods: Periods, column: Coded, reading: _Reading, owners: Ints | None, across: bool) -> None:
    """Put periods that have no year in their order."""
    read = np.flatnonzero(periods.codes >= 0)
    numbers = np.array(periods.distinct, dtype=np.int64)[periods.codes[read]]
    by_date = bool(next(iter(reading.stamps.values())).day)
    if across and numbers[0] > numbers[-1] and all(_AGO.match(str(column.distinct[at])) for at in reading.stamps):
        numbers = numbers if (np.diff(numbers) > 0).any() else -numbers  # M-12 is twelve months ago
    if by_date or periods.length != "day":
        repeats = across or (owners is not None and bool(periods.length))
        counted = run_on(numbers, periods.length, None if owners is None else owners[read], repeats)
        if counted is not None and not across and len(np.unique(counted)) > len(periods.distinct):
            again = read[np.flatnonzero(counted != numbers)[0]]
            periods.doubts[int(again)] = (
                f"The {several(periods.length)} start again here, and are read as those of another year. "
                "Add a Year column to be sure."
            )
        numbers = numbers if counted is None else counted
    if by_date and _weekly(np.unique(numbers).tolist()):
        numbers, periods.length = np.rint((numbers - numbers.min()) / 7).astype(np.int64) + 1, "week"
    distinct, periods.codes[read] = np.unique(numbers, return_inverse=True)
    periods.distinct = distinct.tolist()

"""Which column of an extract is which, by its header and its content. Every match says why it was made."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

from stockpoint_xl.immutable import immutable
from stockpoint_xl.importing import meanings as m
from stockpoint_xl.importing.meanings import claims_of
from stockpoint_xl.importing.table import Extract, is_figure
from stockpoint_xl.tables import Kind
from stockpoint_xl.tables.cells import Cell
from stockpoint_xl.tables.finding.furniture import total_of
from stockpoint_xl.tables.parsing.values import NUMERIC
from stockpoint_xl.tables.parsing.words import did_you_mean, listed, plain, quoted, unit_of, words_of
from stockpoint_xl.tables.periods.reading import read_periods
from stockpoint_xl.tables.periods.spellings import spelling
from stockpoint_xl.tables.periods.words import lengths_in
from stockpoint_xl.tables.problems import Refusal, column_letters
from stockpoint_xl.tables.units.words import count_in, other_measure, unit_alone, unit_in

DURATION = re.compile(r"\s*<?(\d+(?:[.,]\d+)?)\s*([^\W\d_][^\d>]*)>?\s*")
"""A time with its unit in the cell, such as "2 weeks" or Business Central's "14D"."""
_A_YEAR = re.compile(r"12 ?-?m|52 ?-?w|36[05] ?-?d")
_MOSTLY = 0.8
_ROWS_OF_A_HISTORY = 2
"""A table is a history if its items have this many rows each, on average."""
_NO_ITEMS = frozenset({"", "weekday", "dayofweek", "holiday", "isholiday", "index", "id"})
_VAGUE = 3
"""From this doubt on, a header is only a hint."""


class Layout(Enum):
    ITEMS = "a row for each item"
    ACROSS = "a row for each item, with its demand history across"
    DOWN = "a row for each item and date"
    NAMES_ACROSS = "a row for each period, with a column for each item"


@immutable
class Taken:
    """What a column is read as. A `guess` gets a warning. `unit` is the length of time that its figures count in.

    `only` has the movement types that the planner said are demand.
    """

    meaning: str
    why: str
    unit: str = ""
    guess: bool = False
    only: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.only:
            return f"{self.meaning} ({', '.join(self.only)})"
        per = "per " if self.meaning in (m.MEAN, m.STD_DEV, "Holding cost") else ""
        return f"{self.meaning} ({per}{self.unit}{'' if per else 's'})" if self.unit else self.meaning


@dataclass
class Matching:
    extract: Extract
    layout: Layout = Layout.ITEMS
    taken: dict[int, Taken] = field(default_factory=dict)

    def at(self, meaning: str) -> int | None:
        return next((at for at, taken in self.taken.items() if taken.meaning == meaning), None)

    def has(self, meaning: str) -> bool:
        return self.at(meaning) is not None

    def free(self) -> list[int]:
        return [at for at in self.extract.labels if at not in self.taken]

    @property
    def has_demand(self) -> bool:
        return self.layout is not Layout.ITEMS or self.has(m.MEAN)

    def keys(self) -> list[tuple[Cell, ...]]:
        """Each record's item and location, as typed."""
        columns = [self.extract.column(at) for name in (m.ITEM, m.LOCATION) if (at := self.at(name)) is not None]
        return list(zip(*columns, strict=True))


def told(text: str, why: str) -> Taken:
    """A meaning as the planner typed it, such as "Lead time (days)". Raises `Refusal`."""
    names = {plain(name): name for name in (*m.COLUMNS, m.OWN, m.IGNORED)}
    names |= {"own": m.OWN, "keep": m.OWN, "ignore": m.IGNORED, "date": m.DATE, "moq": "Minimum lot"}
    meaning = names.get(plain(text.split("(")[0]))
    if meaning is None:
        choices = [*m.COLUMNS, m.OWN, m.IGNORED]
        hint = did_you_mean(text, choices) or f" Choose {listed(choices, most=len(choices))}."
        raise Refusal(f"{quoted(text)} is nothing that a column can be read as.{hint}")
    if meaning == m.MOVEMENT:
        kinds = text.partition("(")[2].strip().removesuffix(")").split(",")
        return Taken(meaning, why, only=tuple(filter(None, map(str.strip, kinds))))
    return Taken(meaning, why, next(iter(lengths_in(unit_of(text))), ""))


def column_named(extract: Extract, name: str) -> int | None:
    """By its header, with or without its unit, or else by its letter."""
    tests = (
        lambda at: plain(extract.labels[at]) == plain(name),
        lambda at: plain(extract.labels[at].split("(")[0]) == plain(name),
        lambda at: column_letters(at) == name.strip().upper(),
    )
    return next((at for test in tests for at in extract.labels if test(at)), None)


def match_columns(extract: Extract, given: Mapping[int, Taken]) -> Matching:
    """`given` are the planner's own choices, which stand whatever the headers say."""
    matching = Matching(extract, taken=dict(given))
    _by_header(matching, (m.LOCATION, *m.TIME_PARTS))
    _by_header(matching, [m.ITEM], below=_VAGUE)
    _settle_time(matching)
    _item_by_hint(matching)
    matching.layout = _layout(matching)
    if matching.layout is Layout.NAMES_ACROSS:
        return matching
    if matching.layout is not Layout.DOWN:
        kept = (m.YEAR,) if matching.layout is Layout.ACROSS else ()
        _release(matching, given, [part for part in m.TIME_PARTS if part not in kept])
    wanted = {
        Layout.DOWN: (m.QUANTITY, m.FORECAST, m.KIND),
        Layout.ACROSS: (m.KIND,),
        Layout.ITEMS: (m.MEAN, m.STD_DEV),
    }
    _by_header(matching, wanted[matching.layout])
    if matching.layout is Layout.ITEMS:
        _demand_as_mean(matching)
    _by_header(matching, m.COLUMNS.keys() - {m.ITEM, m.QUANTITY, m.FORECAST, m.KIND, m.MEAN, m.STD_DEV, *m.TIME_PARTS})
    _item_by_content(matching)
    _time_unit_by_content(matching)
    _location_by_content(matching)
    figures = [at for at in matching.free() if extract.holds_figures(at)]
    if matching.layout is Layout.DOWN and not matching.has(m.QUANTITY) and len(figures) == 1:
        matching.taken[figures[0]] = Taken(m.QUANTITY, "It is the only other column of figures.", guess=True)
    if matching.layout is Layout.DOWN and not matching.has(m.QUANTITY):
        matching.layout = Layout.ITEMS
    for at in matching.free() if extract.periods else ():
        if spelling(extract.cells.at(extract.top, at)).readings:
            matching.taken[at] = Taken(m.IGNORED, "It is for one period, and is not the demand.")
    return matching


def _release(matching: Matching, given: Mapping[int, Taken], meanings: Iterable[str]) -> None:
    for meaning in meanings:
        if (at := matching.at(meaning)) is not None and at not in given:
            del matching.taken[at]


def _by_header(matching: Matching, meanings: Iterable[str], below: int = 99) -> None:
    """Each meaning goes to the column whose header is surest, among those whose cells can hold it."""
    extract, wanted = matching.extract, set(meanings)
    claims = sorted(
        (claim.doubt, at, claim.meaning)
        for at in matching.free()
        for claim in claims_of(extract.labels[at])
        if claim.meaning in wanted and claim.doubt < below
    )
    for doubt, at, meaning in claims:
        if at in matching.taken or matching.has(meaning) or not _can_hold(extract, at, meaning):
            continue
        rivals = [quoted(extract.labels[o]) for d, o, same in claims if (d, same) == (doubt, meaning) and o > at]
        why = f"Its header says so, as does {listed(rivals, 'and')}, but it comes first." if rivals else "Its header."
        if meaning == m.VALUE and doubt >= 2:
            why = "There is no cost column. If this is a selling price, it overstates what stock costs to hold."
        if meaning == m.QUANTITY and doubt >= _VAGUE:
            why = "No header says quantity. If these are sums of money, the plan counts money and not units."
        if meaning == "Order quantity" and doubt:
            why = "Every order is then a whole number of this quantity."
        guess = bool(rivals) or doubt >= _VAGUE or (meaning == "Order quantity" and doubt > 0)
        matching.taken[at] = Taken(meaning, why, _unit(extract.labels[at], meaning), guess)


def _unit(label: str, meaning: str) -> str:
    if "period" not in m.COLUMNS[meaning].unit and meaning != "Holding cost":
        return ""
    in_days = {"plifz", "planlieferzeit", "pdt", "deliv"} & set(words_of(label))  # SAP's planned delivery time
    unit = unit_in(label)
    if unit.span:  # "Usage last 12 months" is a year's, and of any other stretch the unit is not known
        total = not any(claim.meaning == m.MEAN for claim in claims_of(label))
        return "year" if total and _A_YEAR.match(unit.span) else ""
    return unit.time or next(iter(lengths_in(unit_of(label))), "day" if in_days else "")


def _can_hold(extract: Extract, at: int, meaning: str) -> bool:
    sample, kind = extract.sample(at), m.COLUMNS[meaning].kind
    if other_measure(m.COLUMNS[meaning], extract.labels[at]):  # a stock in days or in money is no count of units
        return False
    if meaning == m.PRICE_UNIT and plain(extract.labels[at]) in ("per", "pro"):  # or else a period
        return all(count_in(cell) in (1, 10, 100, 1000, 10_000) for cell in sample)
    if meaning == m.KIND:
        return any("forecast" in str(cell).casefold() or "fcst" in str(cell).casefold() for cell in sample)
    if meaning == "Holding cost":  # under no unit, it could be for any length of time, or a rate
        return extract.holds_figures(at) and lengths_in(extract.labels[at]) == ["year"]
    if meaning == m.LEAD_TIME:
        return 2 * sum(is_figure(cell) or bool(DURATION.fullmatch(str(cell))) for cell in sample) >= len(sample)
    if kind in NUMERIC:
        return 2 * sum(map(is_figure, sample)) >= len(sample)
    if kind is Kind.PERIOD:
        return meaning == m.DAY or _share_of_periods(extract, at) >= _MOSTLY
    if kind in (Kind.CHOICE, Kind.FLAG):
        return plain(extract.labels[at]) == plain(meaning) and kind is Kind.FLAG
    return not any(isinstance(cell, datetime.date) for cell in sample[:1])


def _share_of_periods(extract: Extract, at: int, dated: bool = False) -> float:
    sample = extract.sample(at)
    periods = read_periods(sample, extract.labels[at])
    if periods.faults and not periods.distinct and all(isinstance(cell, str) for cell in sample):
        return float(sum(bool(re.match(r"\d+[-/.]\d+[-/.]\d+", str(cell))) for cell in sample)) / len(sample)
    found = [each for each in periods.moments if each is not None and (isinstance(each, datetime.date) or not dated)]
    return len(found) / len(sample)


def _settle_time(matching: Matching) -> None:
    """A full date makes the year, month and week beside it needless. With no header for it, its cells show it."""
    extract = matching.extract
    if not any(map(matching.has, m.TIME_PARTS)) and not extract.periods:
        dated = (at for at in matching.free() if not extract.holds_figures(at) and not claims_of(extract.labels[at]))
        at = next((at for at in dated if _share_of_periods(extract, at, dated=True) >= _MOSTLY), None)
        if at is not None:
            matching.taken[at] = Taken(m.DATE, "Its cells are dates.", guess=True)
    parts = {part: at for part in m.TIME_PARTS if (at := matching.at(part)) is not None}
    whole = (part for part in (m.DATE, m.DAY, m.WEEK, m.MONTH) if part in parts)
    dated_part = next((part for part in whole if _share_of_periods(extract, parts[part], dated=True) >= _MOSTLY), None)
    if dated_part is not None:
        needed = {dated_part}
    elif {m.YEAR, m.MONTH, m.DAY} <= parts.keys():
        needed = {m.YEAR, m.MONTH, m.DAY}
    else:
        needed = {m.YEAR, next((part for part in (m.DATE, m.WEEK, m.MONTH, m.DAY) if part in parts), m.YEAR)}
    for part in parts.keys() - needed:
        matching.taken[parts[part]] = Taken(m.IGNORED, "Another column gives the period.")


def _item_by_hint(matching: Matching) -> None:
    """Beside dates, a header such as ID names the items only if its cells repeat. Otherwise it numbers the rows."""
    extract = matching.extract
    if matching.has(m.ITEM) or not any(map(matching.has, m.TIME_PARTS)):
        return
    hints = [(c.doubt, at) for at in matching.free() for c in claims_of(extract.labels[at]) if c.meaning == m.ITEM]
    for _, at in sorted(hints):
        if _ROWS_OF_A_HISTORY * len(set(extract.column(at))) <= len(extract.lines):
            matching.taken[at] = Taken(m.ITEM, "No header names the item, and this is the likeliest.", guess=True)
            return


def _layout(matching: Matching) -> Layout:
    extract = matching.extract
    timed = any(map(matching.has, m.TIME_PARTS))
    named = matching.has(m.ITEM) or matching.has(m.LOCATION)
    if timed and not named:
        when = [extract.column(at) for at, taken in matching.taken.items() if taken.meaning in m.TIME_PARTS]
        once_each = len(set(zip(*when, strict=True))) >= _MOSTLY * len(extract.lines)
        figures = [at for at in matching.free() if extract.holds_figures(at) and _may_be_an_item(extract.labels[at])]
        figures += extract.periods
        sold = [at for at in matching.free() if any(c.meaning == m.QUANTITY for c in claims_of(extract.labels[at]))]
        if once_each and figures and len(figures) > len(matching.free()) / 2:
            extract.labels |= {at: str(extract.cells.at(extract.top, at)).removesuffix(".0") for at in extract.periods}
            extract.periods = {}
            for at in sold if len(sold) == 1 else sorted(figures):  # one series, with its price or weather beside it
                matching.taken[at] = Taken(m.QUANTITY, "Each column of figures is one item's demand.")
            return Layout.NAMES_ACROSS
    if extract.periods:
        return Layout.ACROSS
    keys = matching.keys()
    repeats = not named or len(keys) >= _ROWS_OF_A_HISTORY * len(set(keys))
    return Layout.DOWN if timed and repeats else Layout.ITEMS


def _may_be_an_item(label: str) -> bool:
    return (
        plain(label) not in _NO_ITEMS
        and total_of(label) is None
        and (len(words_of(label)) > 1 or not lengths_in(label))
    )


def _demand_as_mean(matching: Matching) -> None:
    """With no history, a column such as "Annual demand" or "Monthly usage" is the mean."""
    extract = matching.extract
    claims = sorted(
        (not lengths_in(extract.labels[at]), claim.meaning == m.FORECAST, claim.doubt, at)
        for at in matching.free()
        for claim in claims_of(extract.labels[at])
        if claim.meaning in (m.QUANTITY, m.FORECAST) and extract.holds_figures(at)
        if claim.doubt != 2 or lengths_in(extract.labels[at])  # a bare Quantity is more likely the stock
        if not unit_in(extract.labels[at]).span or _unit(extract.labels[at], m.MEAN)
    )
    if claims and not matching.has(m.MEAN):
        at = claims[0][-1]
        why = "There is no history, so this is taken for the average demand."
        matching.taken[at] = Taken(m.MEAN, why, _unit(extract.labels[at], m.MEAN), guess=True)


def _time_unit_by_content(matching: Matching) -> None:
    extract, lead_time = matching.extract, matching.at(m.LEAD_TIME)
    if lead_time is None or matching.taken[lead_time].unit or matching.has(m.LEAD_TIME_UNIT):
        return
    if (at := lead_time + 1) in matching.free():
        units = [unit_alone(cell) for cell in set(extract.sample(at))]
        if all(unit and unit.time for unit in units) and any(unit and unit.pieces != "m" for unit in units):
            matching.taken[at] = Taken(m.LEAD_TIME_UNIT, "It holds units of time, next to the lead time.")


def _item_by_content(matching: Matching) -> None:
    extract = matching.extract
    if matching.has(m.ITEM):
        return
    if matching.layout is not Layout.DOWN:
        _by_header(matching, [m.ITEM])
    if matching.has(m.ITEM):
        return
    location = matching.at(m.LOCATION)
    if location is not None and (matching.layout is Layout.DOWN or len(set(matching.keys())) == len(extract.lines)):
        why = "There is no item column, so each of these is planned as one item."
        matching.taken[location] = Taken(m.ITEM, why)
        return
    free = matching.free()
    names = [at for at in free if not extract.holds_figures(at)] + [at for at in free if at == min(extract.labels)]
    if names:
        at = max(names, key=lambda at: len(set(extract.column(at))))
        codes = extract.holds_figures(at) and matching.layout is not Layout.DOWN
        if codes and len(set(extract.column(at))) < _MOSTLY * len(extract.lines):  # such figures are quantities
            return
        matching.taken[at] = Taken(
            m.ITEM, "No header names the item, and this column tells most rows apart.", guess=True
        )


def _location_by_content(matching: Matching) -> None:
    """Where items repeat, a column of names that tells their rows apart stands for the location."""
    keys = matching.keys()
    if matching.layout is Layout.DOWN or any(map(matching.has, (m.LOCATION, m.KIND, m.YEAR))) or not keys:
        return
    if len(set(keys)) > _MOSTLY * len(keys):
        return
    for at in matching.free():
        column = matching.extract.column(at)
        apart = len(set(zip(keys, column, strict=True))) == len(keys)
        if apart and len(set(column)) <= len(keys) / 2 and not matching.extract.holds_figures(at):
            matching.taken[at] = Taken(m.LOCATION, "Items repeat, and this column tells their rows apart.", guess=True)
            return


def with_unit(matching: Matching, meaning: str, unit: str, why: str = "") -> None:
    """Give a column the unit that its header lacks. With a `why`, that is a guess."""
    at = matching.at(meaning)
    if at is not None and not matching.taken[at].unit:
        taken = matching.taken[at]
        matching.taken[at] = replace(taken, unit=unit, why=why or taken.why, guess=taken.guess or bool(why))

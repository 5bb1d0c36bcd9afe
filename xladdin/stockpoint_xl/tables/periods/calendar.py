"""Lengths of period, and the numbering that makes periods of one length consecutive."""

from __future__ import annotations

import datetime
import itertools
import math
from collections import Counter
from collections.abc import Collection, Sequence

from stockpoint_xl.immutable import immutable

Moment = datetime.date | int
LENGTHS = ("day", "working day", "week", "month")
"""The lengths that a planner may choose."""
DAYS_IN = {
    "minute": 1 / 1440,
    "hour": 1 / 24,
    "day": 1.0,
    "working day": 7 / 5,
    "week": 7.0,
    "fortnight": 14.0,
    "four weeks": 28.0,
    "month": 365 / 12,
    "quarter": 365 / 4,
    "year": 365.0,
}
_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_AVERAGE_MONTH = 365.25 / 12
_ENOUGH_GAPS = 5
"""So many gaps must agree before dates are taken to follow any but the plainest pattern."""
_MOST = 0.8


def one(length: str) -> str:
    """Such as "a week"."""
    return {"four weeks": "four weeks", "hour": "an hour"}.get(length, f"a {length}")


def several(length: str) -> str:
    return "periods of four weeks" if length == "four weeks" else f"{length}s"


def spacing(moments: Collection[Moment]) -> str:
    """The length of period that the dates themselves suggest, or "period" for plain numbers.

    A few dates out of step, as after a holiday, do not change it.
    """
    dates = sorted({moment for moment in moments if isinstance(moment, datetime.date)})
    if not dates:
        return "period"
    gaps = [(later - earlier).days for earlier, later in itertools.pairwise(dates)]
    if not gaps:
        return "day"
    if min(gaps) >= 28 and _same_day_of_month(dates):
        step = math.gcd(*(round(gap / _AVERAGE_MONTH) for gap in gaps)) if len(gaps) > 1 else 1
        return {3: "quarter", 12: "year"}.get(step, "month")

    def mostly(low: int, high: int) -> bool:
        return len(gaps) >= _ENOUGH_GAPS and sum(low <= gap <= high for gap in gaps) >= _MOST * len(gaps)

    if mostly(14, 14) or (mostly(28, 28) and math.gcd(*gaps) == 28):
        return "fortnight" if mostly(14, 14) else "four weeks"
    if mostly(26, 35):  # last working days, or the months of a 4-4-5 calendar
        return "month"
    if mostly(84, 98):
        return "quarter"
    on_one_weekday = Counter(date.weekday() for date in dates).most_common(1)[0][1] >= _MOST * len(dates)
    return "week" if math.gcd(*gaps) % 7 == 0 or mostly(6, 8) or (on_one_weekday and len(gaps) >= 9) else "day"


def _same_day_of_month(dates: Sequence[datetime.date]) -> bool:
    return all(date.day >= 28 for date in dates) or len({date.day for date in dates}) == 1


@immutable
class Calendar:
    """Numbers periods of one `length`. Weeks begin on Monday, and a weekend's demand falls on the Monday after.

    Where each date stands for a whole period, `anchor` is the ordinal of one of them, and a date belongs to the
    nearest period counted from there. `numbered` periods have no dates.
    """

    length: str
    anchor: int | None = None
    numbered: bool = False

    @classmethod
    def of_totals(cls, length: str, dates: Collection[datetime.date]) -> Calendar:
        """The calendar of dates that are a `length` apart."""
        if length in _MONTHS_IN:
            ordered = sorted(dates)
            return cls(length, None if _same_day_of_month(ordered) else ordered[len(ordered) // 2].toordinal())
        usual = Counter(date.toordinal() % round(DAYS_IN[length]) for date in dates).most_common(1)[0][0]
        return cls(length, usual)

    @property
    def _days(self) -> float:
        return _MONTHS_IN[self.length] * _AVERAGE_MONTH if self.length in _MONTHS_IN else DAYS_IN[self.length]

    def number(self, moment: Moment) -> int:
        if isinstance(moment, int):
            return moment
        if self.anchor is not None:
            steps = round((moment.toordinal() - self.anchor) / self._days)
            if self.length not in _MONTHS_IN:
                return steps
            return steps + Calendar(self.length).number(datetime.date.fromordinal(self.anchor))
        if self.length in _MONTHS_IN:
            return (moment.year * 12 + moment.month - 1) // _MONTHS_IN[self.length]
        if self.length == "working day":
            week, weekday = divmod(moment.toordinal() - 1, 7)
            return week * 5 + min(weekday, 5)
        return (moment.toordinal() - 1) // round(self._days)

    def label(self, number: int) -> str:
        if self.numbered or self.length == "period":
            return str(number)
        if self.length == "year":
            return str(number)
        if self.length == "quarter":
            return f"{number // 4}-Q{number % 4 + 1}"
        if self.length == "month":
            return f"{number // 12}-{number % 12 + 1:02}"
        if self.length == "working day":
            ordinal = number // 5 * 7 + number % 5 + 1
        else:
            ordinal = number * round(self._days) + (1 if self.anchor is None else self.anchor)
        return datetime.date.fromordinal(min(max(ordinal, 1), datetime.date.max.toordinal())).isoformat()

    def whole_periods(self, first: datetime.date, last: datetime.date) -> range:
        """The periods that daily records from `first` to `last` cover, but for a weekend or so at either end."""
        before, after = (1, 3) if self.length == "week" else (3, 3)
        earlier = datetime.date.fromordinal(max(first.toordinal() - before, 1))
        later = datetime.date.fromordinal(min(last.toordinal() + after, datetime.date.max.toordinal()))
        start = self.number(first) + (self.number(earlier) == self.number(first))
        return range(start, self.number(last) + (self.number(later) != self.number(last)))

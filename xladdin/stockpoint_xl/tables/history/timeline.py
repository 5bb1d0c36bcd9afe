"""The consecutive periods that a history covers."""

from __future__ import annotations

import datetime
import math

import numpy as np

from stockpoint._numerics.arrays import Ints
from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.history.labels import Figure
from stockpoint_xl.tables.history.records import Records
from stockpoint_xl.tables.inputs import Inputs
from stockpoint_xl.tables.periods.calendar import DAYS_IN, LENGTHS, Calendar, one, several
from stockpoint_xl.tables.problems import Address
from stockpoint_xl.tables.units.converting import HISTORY_PERIOD, PLAN_PERIOD, assumption

MOST_PERIODS = 20_000
MOST_FIGURES = 200_000_000
"""Names times periods."""
FEW_PERIODS = 12
_LONG_GAP = 4
"""A gap is long if it is this many periods, and this many times the usual."""
_THREE_WORKING_WEEKS = 15
_MOST_STRAYS = 0.03


@immutable
class Timeline:
    """`numbers` has the period of each of the records' moments, and `periods` are those of the past."""

    calendar: Calendar
    numbers: Ints
    periods: range


def timeline_of(inputs: Inputs, records: Records) -> Timeline | None:
    """Also sets the plan's period, if nothing else did, and how many of those a period of the history is."""
    place = Address(records.sheet)
    past = _past(inputs, records)
    used = past if len(past) else np.arange(len(records.moments))
    dates = [moment for at in used if isinstance(moment := records.moments[at], datetime.date)]
    calendar = _calendar(inputs, records, dates)
    numbers = np.array([calendar.number(moment) for moment in records.moments], dtype=np.int64)
    if not _check_gaps(inputs, records, calendar, numbers, used):
        return None
    first = int(numbers[used].min())
    periods = range(first, int(numbers[past].max()) + 1 if len(past) else first)
    if dates and len(past) and records.spaced() == "day" and calendar.length in ("week", "month"):
        periods = calendar.whole_periods(min(dates), max(dates))
    if len(past) and not 2 <= len(periods) <= min(MOST_PERIODS, MOST_FIGURES // len(records.places)):
        span = f", from {calendar.label(periods[0])} to {calendar.label(periods[-1])}" if periods else ""
        inputs.error(
            place,
            f"The history covers {len(periods):,} whole periods{span}. It must cover from 2 to "
            f"{min(MOST_PERIODS, MOST_FIGURES // len(records.places)):,}: check its first and last dates.",
        )
        return None
    if len(past) and len(periods) < FEW_PERIODS:
        inputs.warn(place, f"The history has only {len(periods)} periods, so the estimates are rough. Add more.")
    _set_against_plan(inputs, calendar, dates, place)
    return Timeline(calendar, numbers, periods)


def _past(inputs: Inputs, records: Records) -> Ints:
    """The moments that have quantities. Zeros for every name beside forecasts, at the end, are the future's."""
    used, demand = records.used(Figure.DEMAND), records.of(Figure.DEMAND)
    sold = np.flatnonzero(np.bincount(demand.moments[demand.values != 0], minlength=len(records.moments)))
    if not len(sold) or Figure.FORECAST not in records.figures:
        return used
    last = max(records.moments[at] for at in sold)  # type: ignore[type-var]
    later = np.array([at for at in used if records.moments[at] > last], dtype=np.int64)  # type: ignore[operator]
    usually_sold = len(sold) >= 0.9 * (len(used) - len(later))
    if len(later) < 2 or not usually_sold or not np.isin(later, records.used(Figure.FORECAST)).all():
        return used
    inputs.warn(
        records.cells[later[0]][0],
        f"The last {len(later):,} periods have forecasts, and a quantity of zero for every name. They are taken to be "
        "still to come. If they are past, clear their forecasts.",
    )
    return np.setdiff1d(used, later)


def _calendar(inputs: Inputs, records: Records, dates: list[datetime.date]) -> Calendar:
    spaced, chosen, place = records.spaced(), inputs.settings.values.get(HISTORY_PERIOD.name), Address(records.sheet)
    if not dates:
        return Calendar(spaced if spaced != "period" else chosen or "period", numbered=True)
    if spaced == "day":
        planned = inputs.period_length
        return Calendar(chosen or (planned if planned in (*LENGTHS, "quarter", "year") else "day"))
    if not chosen or chosen == spaced:
        return Calendar.of_totals(spaced, dates)
    if DAYS_IN[chosen] < DAYS_IN[spaced]:
        inputs.warn(
            place,
            f"The dates are {one(spaced)} apart, but a period is {one(chosen)}, so all the demand of {one(spaced)} "
            f"falls in one {chosen}. If these are totals, clear {HISTORY_PERIOD.name}, and set {PLAN_PERIOD.name} to "
            f"{chosen}.",
        )
    else:
        inputs.warn(
            place,
            f"The dates are {one(spaced)} apart, so some {several(chosen)} get more of them than others, and demand "
            f"seems to vary more than it does. Clear {HISTORY_PERIOD.name}, and set {PLAN_PERIOD.name} instead.",
        )
    return Calendar(chosen)


def _check_gaps(inputs: Inputs, records: Records, calendar: Calendar, numbers: Ints, used: Ints) -> bool:
    """Periods with no row count as zero, so one mistyped date adds hundreds of zeros. False if that has happened."""
    present, firsts = np.unique(numbers[used], return_index=True)
    gaps = np.diff(present)
    if len(gaps) < 3:
        return True
    if calendar.numbered and (step := math.gcd(*gaps.tolist())) > 1:
        inputs.warn(
            Address(records.sheet),
            f"The periods go in steps of {step}, and those between count as zero. If there are none, renumber.",
        )
    widest = int(gaps.argmax())
    gap, before, after = int(gaps[widest]), widest + 1, len(gaps) - widest
    if len(gaps) < 2 * _LONG_GAP or gap <= _LONG_GAP * max(np.quantile(gaps, 0.9, method="lower"), 1):
        return True
    place, text = records.cells[used[firsts[widest + (after <= before)]]]
    rest = present[:before] if after <= before else present[before:]
    units = several(calendar.length)
    if min(before, after) <= max(1, _MOST_STRAYS * len(present)) and gap > max(np.ptp(rest) / 3, FEW_PERIODS):
        inputs.error(
            place,
            f"{text} is {gap:,} {units} away from the other periods, which run from {calendar.label(rest[0])} to "
            f"{calendar.label(rest[-1])}. All between would count as no demand. Correct it, or delete it.",
        )
        return False
    inputs.warn(
        place,
        f"No name has a figure for the {gap - 1:,} {units} from {calendar.label(present[widest] + 1)} to "
        f"{calendar.label(present[widest + 1] - 1)}, so they count as no demand. If they are missing, add them.",
    )
    return True


def _set_against_plan(inputs: Inputs, calendar: Calendar, dates: list[datetime.date], place: Address) -> None:
    length, planned = calendar.length, inputs.period_length
    chosen = inputs.settings.values.get(HISTORY_PERIOD.name)
    if length == "period":
        if planned and not inputs.settings.given(PLAN_PERIOD.name):
            inputs.warn(
                place,
                f"The periods are only numbered, so each is taken to be {one(planned)}, as in the headers. "
                f"If they are of another length, set {HISTORY_PERIOD.name} on Settings.",
            )
        return
    weekdays_only = len(dates) >= _THREE_WORKING_WEEKS and all(date.weekday() < 5 for date in dates)
    if length == "day" and weekdays_only and not chosen and not inputs.settings.given(PLAN_PERIOD.name):
        inputs.warn(
            place,
            "No date falls on a weekend, and weekends count as days with no demand. If your times count working "
            f"days, set {HISTORY_PERIOD.name} to working day; if not, set it to day.",
        )
    if not planned:
        inputs.set_period(length, place)
        if not chosen and length != "day":
            cause = f"The dates are {one(length)} apart" if dates else f"The periods are {several(length)}"
            if PLAN_PERIOD.name not in inputs.settings.owner.defaults:  # the study counts no time in periods
                inputs.note(place, f"{cause}, so demand is taken per {length}.")
                return
            inputs.warn(
                place,
                f"{cause}, so demand is taken per {length}. All times must be in {several(length)} too, unless their "
                f'headers say otherwise, as "Lead time (days)" does. To confirm that, set {PLAN_PERIOD.name} to '
                f"{length if length in LENGTHS else 'the unit of your times'}.",
            )
    elif planned != length:
        span = inputs.history_span = DAYS_IN[length] / DAYS_IN[planned]
        longer, shorter = (length, planned) if span > 1 else (planned, length)
        how = "divided" if span > 1 else "multiplied"
        inputs.note(
            place,
            f"The history is in {several(length)} and the plan in {several(planned)}, so its mean is {how} by "
            f"{max(span, 1 / span):.4g} and its deviation by the square root of that. {assumption(longer, shorter)}",
        )

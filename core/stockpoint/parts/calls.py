"""Demand rates from a list of service calls, and how well the calls fit the Poisson demand that the model assumes."""

from __future__ import annotations

import datetime
from collections import defaultdict
from collections.abc import Iterable, Sequence
from operator import attrgetter

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._inputs.ranges import Amount, range_faults
from stockpoint._numerics.special import chdtr, chdtrc
from stockpoint.parts.records import DAYS_PER_YEAR, Demand
from stockpoint.solving import Fault, InvalidProblem

_WEEK = 7
_STRETCHES, _FEWEST_STRETCHES = 24, 6
"""The history is cut into about so many equal stretches, each of whole weeks so that weekends do not show."""
_BY_CHANCE = 0.001
_LUMPY, _REGULAR = 1.5, 0.5
"""Demand is far from Poisson if its variance over its mean is outside these, and could hardly be so by chance."""


@frozen
class Call:
    """One customer's call for some units of a part."""

    date: datetime.date
    customer: str
    part: str
    quantity: Amount = 1.0


@frozen
class Fit:
    """How one part's calls compare with Poisson demand, for which both figures are 1.

    `batch` is the size of the call that the average unit belongs to. `dispersion` is the variance over the mean of the
    units in equal stretches of time, or None if the history is too short to tell. `verdict` is "batches", "bursts" or
    "regular" where the calls are far from Poisson, and otherwise empty.
    """

    part: str
    calls: int
    units: float
    batch: float
    dispersion: float | None
    verdict: str


@frozen
class Rates:
    """Each customer's yearly demand for each part, over a history of so many `days`, and each part's fit."""

    demands: tuple[Demand, ...]
    fits: tuple[Fit, ...]
    days: float


def rates_from_calls(calls: Iterable[Call], days: float | None = None) -> Rates:
    """The units called for, per year. The history lasts `days`: by default from the first call's day to the last's.

    Raises `InvalidProblem` if there are no calls, or if the history's length is unknown or shorter than they run.
    """
    calls = list(calls)
    if faults := list(range_faults(calls, attrgetter("customer", "part"))):
        raise InvalidProblem(faults)
    if not calls:
        raise InvalidProblem([Fault("There are no calls. List at least one.")])
    first, last = (pick(call.date.toordinal() for call in calls) for pick in (min, max))
    spanned = last - first + 1
    if days is None and spanned == 1:
        message = "Every call is on one day, so there is no rate to tell. Give the days that the history covers."
        raise InvalidProblem([Fault(message, field="days_of_history")])
    if days is not None and not days >= spanned:
        message = f"The history is said to last {days:g} days, but the calls run over {spanned:,}. Correct the days."
        raise InvalidProblem([Fault(message, field="days_of_history")])
    days = spanned if days is None else days
    units: dict[tuple[str, str], float] = defaultdict(float)
    by_part: dict[str, list[Call]] = defaultdict(list)
    for call in calls:
        units[call.customer, call.part] += call.quantity
        by_part[call.part].append(call)
    monthly = len({call.date.day for call in calls}) == 1 or all(call.date.day >= 28 for call in calls)
    return Rates(
        demands=tuple(Demand(*key, mean=total * DAYS_PER_YEAR / days) for key, total in units.items()),
        fits=tuple(_fit(part, own, _stretches(own, first, last, monthly)) for part, own in by_part.items()),
        days=days,
    )


def _stretches(calls: Sequence[Call], first: int, last: int, monthly: bool) -> list[float]:
    """The units in each whole stretch of the history. Calls that are dated by the month are counted by the month."""
    quantities = [call.quantity for call in calls]
    if monthly:
        dates = [*map(datetime.date.fromordinal, (first, last)), *(call.date for call in calls)]
        start, end, *months = (12 * date.year + date.month for date in dates)
        return list(np.bincount(np.array(months) - start, quantities, end - start + 1))
    length = _WEEK * max(1, (last - first) // (_WEEK * _STRETCHES))
    whole = (last - first + 1) // length
    return list(np.bincount([(call.date.toordinal() - first) // length for call in calls], quantities, whole)[:whole])


def _fit(part: str, calls: Sequence[Call], stretches: Sequence[float]) -> Fit:
    """Fisher's test: for Poisson counts, the dispersion times its degrees of freedom follows the chi-square curve."""
    units = sum(call.quantity for call in calls)
    batch = sum(call.quantity**2 for call in calls) / units if units else 1.0
    dispersion, verdict = None, "batches" if batch >= _LUMPY else ""
    if len(stretches) >= _FEWEST_STRETCHES and any(stretches):
        freedom = len(stretches) - 1
        dispersion = float(np.var(stretches, ddof=1) / np.mean(stretches))
        if dispersion >= _LUMPY and chdtrc(freedom, freedom * dispersion) < _BY_CHANCE:
            verdict = verdict or "bursts"
        elif dispersion <= _REGULAR and chdtr(freedom, freedom * dispersion) < _BY_CHANCE:
            verdict = "regular"
    return Fit(part=part, calls=len(calls), units=units, batch=batch, dispersion=dispersion, verdict=verdict)

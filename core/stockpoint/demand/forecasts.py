"""The forecast of every series, the planner's where there is one, and how far off it may be in one period."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.demand.history import History
from stockpoint.demand.like_items import borrow_error, borrow_for_slow_movers
from stockpoint.demand.seasons import SEASON_LENGTHS
from stockpoint.demand.smoothing import Smoothed, average, smooth

LEAST_RECORD = 6
"""With fewer past forecasts than this, a planner's forecast is taken to be as good as Stockpoint's own."""
_USUAL_POWER, _POWER_TRUST = 0.7, 1 / 0.25**2
"""Errors grow as about this power of the level (Brown 1959), give or take a quarter, until the series show theirs."""
_FLOOR = 0.1
"""Where the forecast is 0, demand is taken to be as uncertain as at this share of its usual level."""


class ErrorLaw(NamedTuple):
    """By series, as columns: a period's error has this `variance` at this `level`, and grows with a `power` of it."""

    level: Floats
    variance: Floats
    power: Floats

    def variance_at(self, level: Floats) -> Floats:
        return self.variance * _relative(level, self.level) ** (2 * self.power)


@dataclass(frozen=True, eq=False)
class Forecasts:
    """A row for each series. `mean` and `variance` have a column for each past period, and then for each future one.

    `variance` is that of one period's error, and is NaN for a series with a forecast and nothing to judge it by.
    `errors` holds the past errors of one period, demand less forecast, where they are `counted`, and 0 elsewhere.

    A series `by_planner` has the planner's forecast for the coming period. It is `on_record` if the planner's past
    forecasts judge it, and `stated` if the planner gave its deviation. `averaged` is the number of periods that a
    plain average rests on, borrowed ones too, and infinity for any other forecast.
    """

    demand: Floats
    own: Smoothed
    mean: Floats
    variance: Floats
    steadying: Floats
    errors: Floats
    counted: Flags
    law: ErrorLaw
    averaged: Floats
    by_planner: Flags
    on_record: Flags
    stated: Flags

    @property
    def past(self) -> int:
        return self.demand.shape[1]

    @property
    def future(self) -> Floats:
        return self.mean[:, self.past :]

    @property
    def methods(self) -> NDArray[np.str_]:
        return np.where(self.by_planner, "planner's", self.own.methods)

    def made_at(self, origins: slice, lead: int) -> Floats:
        """From each past origin, the forecast of the past period `lead` later. A planner has one for each period."""
        return np.where(self.on_record[:, None], self.mean[:, lead:][:, origins], self.own.ahead(origins, lead))


def forecast(
    history: History,
    periods: int,
    *,
    season_length: int | None = None,
    unit_values: Floats | None = None,
    steady: bool = False,
) -> Forecasts:
    """Forecast the next `periods`. `unit_values` help to tell which items are alike. `steady` keeps to averages."""
    quantities = np.asarray(history.quantities, float)
    (series, past), demand = quantities.shape, np.nan_to_num(quantities)
    own = average(quantities) if steady else smooth(quantities, season_length or SEASON_LENGTHS.get(history.period, 1))
    planned, stated = (
        _widened(given, series, past + periods) for given in (history.forecasts, history.forecast_std_devs)
    )
    sold, life = (demand > 0).any(axis=1), past - own.launch
    record = ~np.isnan(planned[:, :past] - quantities) & (np.arange(past) >= own.launch[:, None])
    by_planner = ~np.isnan(planned[:, past])
    on_record = by_planner & (record.sum(axis=1) >= LEAST_RECORD)

    fitted = own.ahead(slice(0, past), 0)
    fitted = np.where(on_record[:, None] & record, planned[:, :past], fitted)
    counted = np.where(on_record[:, None], record, np.arange(past) >= own.first_origin[:, None])
    counted &= (on_record | (sold & (life > 1)))[:, None]
    errors = (demand - fitted) * counted
    steadying = np.where(on_record[:, None], 1.0, own.steadying)
    law = _error_law(errors, counted, fitted * steadying[:, :past], demand)

    ahead = np.hstack([own.ahead(slice(past, past + 1), lead) for lead in range(periods)])
    averaged = np.where((own.gain == 0) & ~on_record, np.maximum(life, 1), np.inf)
    scale = np.ones(series)
    if not steady:
        slow = np.flatnonzero(np.isfinite(averaged) & own.sparse & sold & ~own.seasonal)
        borrowed = borrow_for_slow_movers(demand[slow], life[slow], None if unit_values is None else unit_values[slow])
        ahead[slow] *= borrowed.mean[:, None]
        fitted[slow] *= borrowed.mean[:, None]
        averaged[slow] += borrowed.periods
        scale[slow] = borrowed.variance / _relative(borrowed.mean, np.ones(1)) ** (2 * law.power[slow, 0])
    # With no history to forecast from, the planner's last figure holds on.
    planned[~sold] = _carried_on(planned[~sold])
    mean = np.hstack([fitted, np.where(np.isnan(planned[:, past:]), ahead, np.maximum(planned[:, past:], 0.0))])
    mean[life == 0, :past] = mean[life == 0, past : past + 1]

    steadied = np.hstack([mean[:, :past] * steadying[:, :past], mean[:, past:]])
    steadied[~by_planner, past:] *= steadying[~by_planner, past:]
    coming = law._replace(variance=law.variance * scale[:, None])
    if not steady:
        coming = _with_borrowed_errors(coming, mean[:, past:], counted.sum(axis=1), own.sparse & sold)
    variance = _variances(coming, steadied, stated, past)
    if history.mean_factors is not None:
        mean[:, past:] *= history.mean_factors[:, None]
    if history.std_dev_factors is not None:
        variance *= history.std_dev_factors[:, None] ** 2
    return Forecasts(
        demand=demand,
        own=own,
        mean=mean,
        variance=variance,
        steadying=steadying,
        errors=errors,
        counted=counted,
        law=law,
        averaged=averaged,
        by_planner=by_planner,
        on_record=on_record,
        stated=~np.isnan(stated[:, past]),
    )


def _error_law(errors: Floats, counted: Flags, fitted: Floats, demand: Floats) -> ErrorLaw:
    """Two steps of Fisher scoring on the power, drawn toward that of all series. Heavy tails count as less evidence."""
    count = np.maximum(counted.sum(axis=1, keepdims=True), 1)
    level = np.maximum(*((each * counted).sum(axis=1, keepdims=True) / count for each in (fitted, demand)))
    log_level, squares = np.log(_relative(fitted, level)), errors**2
    away = (log_level - (log_level * counted).sum(axis=1, keepdims=True) / count) * counted
    power = np.full(level.shape, _USUAL_POWER)
    for _ in range(2):
        scaled = squares * np.exp(-2 * power * log_level)
        excess = (scaled * count / (scaled.sum(axis=1, keepdims=True) + 1e-300) - 1) * counted
        heaviness = np.maximum((excess**2).sum(axis=1, keepdims=True) / (2 * count), 1.0)
        weight = 2 * (away**2).sum(axis=1, keepdims=True) / heaviness
        shown = weight * power + (away * excess).sum(axis=1, keepdims=True) / heaviness
        usual = (shown.sum() + _USUAL_POWER * _POWER_TRUST) / (weight.sum() + _POWER_TRUST)
        power = np.clip((shown + usual * _POWER_TRUST) / (weight + _POWER_TRUST), 0.0, 1.0)
    # A ratio of totals: the mean of ratios would be ruled by the day that sales came back after a stoppage.
    exposure = (np.exp(2 * power * log_level) * counted).sum(axis=1, keepdims=True)
    variance = squares.sum(axis=1, keepdims=True) / np.maximum(exposure, 1e-300)
    return ErrorLaw(level=level, variance=variance, power=power)


def _with_borrowed_errors(law: ErrorLaw, future: Floats, errors: Ints, sparse: Flags) -> ErrorLaw:
    """Short histories and new items take after the other fast movers."""
    level = np.where(errors > 0, law.level[:, 0], future.mean(axis=1))
    variance = np.where(sparse, law.variance[:, 0], borrow_error(level, law.variance[:, 0], errors, ~sparse))
    return law._replace(level=level[:, None], variance=np.where(level > 0, variance, 0.0)[:, None])


def _variances(law: ErrorLaw, mean: Floats, stated: Floats, past: int) -> Floats:
    """The planner's deviations where given. Around them, the nearest holds, in step with the forecast."""
    variance = law.variance_at(mean)
    rows = np.flatnonzero(~np.isnan(stated[:, past:]).all(axis=1))
    deviation, level = stated[rows], np.where(np.isnan(stated[rows]), np.nan, mean[rows])
    nearest, at_level = (_carried_on(_carried_on(each)[:, ::-1])[:, ::-1] for each in (deviation, level))
    variance[rows] = ErrorLaw(at_level, nearest**2, law.power[rows]).variance_at(mean[rows])
    return variance


def _relative(level: Floats, usual: Floats) -> Floats:
    ratio = np.maximum(level, 0.0) / np.where(usual > 0, usual, np.inf)
    return np.where(usual > 0, (ratio + _FLOOR) / (1 + _FLOOR), 1.0)


def _widened(given: Floats | None, series: int, columns: int) -> Floats:
    wide = np.full((series, columns), np.nan)
    if given is not None:
        wide[:, : given.shape[1]] = given[:, :columns]
    return wide


def _carried_on(values: Floats) -> Floats:
    """Each NaN replaced by the last number before it in its row."""
    last = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.shape[1])), axis=1)
    return np.take_along_axis(values, last, axis=1)

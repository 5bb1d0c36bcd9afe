"""Exponential smoothing of every series at once, by a blend of the methods that have served each best."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.demand.estimates import SPARSE
from stockpoint.demand.seasons import season_index, shows_season

DAMPING = 0.98
"""Each period further ahead gets this share of the growth of the one before (Gardner and McKenzie 1985)."""
_LAUNCH_CHANCE = 1e-3
"""Leading zeros are the time before a launch if chance would leave so many less often than this."""
_SETTLING, _MOST_SETTLING = 0.2, 26
"""The errors of the first fifth of a history, up to so many periods, say little about a forecast made today."""
_LEAST_FOR_TREND = 10


class Method(NamedTuple):
    """The share of an error that goes into the level and into the trend, once the history is long enough.

    Until then the level is the plain average, or with a trend the least-squares line. `handicap` is how much better
    its errors must be than the average's, in twice the log likelihood, as in Akaike's criterion. A method may
    keep only a share of the level's swing about the average, for demand that comes back after a good or a bad spell.
    """

    level_gain: float
    trend_gain: float
    handicap: float
    kept: float = 1.0


METHODS = (
    Method(level_gain=0.0, trend_gain=0.0, handicap=0.0),
    *(Method(level_gain=gain, trend_gain=0.0, handicap=2.0) for gain in (0.025, 0.05, 0.1, 0.2, 0.4, 0.7)),
    *(Method(level_gain=gain, trend_gain=0.0, handicap=2.0, kept=0.5) for gain in (0.1, 0.2, 0.4, 0.7)),
    Method(level_gain=0.03, trend_gain=0.0002, handicap=4.0),
    Method(level_gain=0.15, trend_gain=0.005, handicap=5.0),
    Method(level_gain=0.4, trend_gain=0.03, handicap=6.0),
)
_LEVEL_GAINS, _TREND_GAINS, _HANDICAPS, _KEPT = np.array(METHODS).T[:, :, None]
_CLOSE_CALL = 4.0
"""A method whose score is so far behind the best has 1/e of its weight. Akaike's 2 would make them jump about."""
_SEASON_HANDICAP = 5.0
_WEIGHT_OF_PERIODS = 0.3
"""What the errors of single periods count for beside those of spans, of which a short history has few."""
_JUDGING_SPAN, _SPANS_TO_JUDGE = 6, 10
"""Gains are judged over spans of so many periods, or fewer where the history does not hold so many spans."""
_DEMANDS_REMEMBERED = 2.5
"""The level of a sparse series must rest on so many demands at least, which bars the higher gains."""
_FAR_BEHIND, _LIKE_SERIES = 8.0, 8
"""The average score of like series counts as so many of a series' own, and no one score for more than so much."""
_SLOW_GAIN, _MOST_STEADYING = 0.03, 2.0
"""A level that has more than doubled or halved has really changed."""
_OCCURRENCE_GAIN, _SIZE_GAIN, _INTERMITTENT_HANDICAP = 0.05, 0.05, 4.0


@dataclass(frozen=True, eq=False)
class Smoothed:
    """A row for each series. Column `o` of `level` and `trend` is what was believed before period `o`: an origin.

    `index` is the seasonal index, with a column for each period and for one more season. A series exists from its
    `launch`, and the errors of its forecasts count from `first_origin`. Where the `gain` is 0 the plain average did
    best, and every origin has today's average: the noise of an average of a few periods is no longer a risk.
    `steadying` takes the quick swings out of a level. They are mostly noise, and say little of the size of errors.
    """

    level: Floats
    trend: Floats
    steadying: Floats
    index: Floats
    season_length: int
    launch: Ints
    first_origin: Ints
    gain: Floats
    trending: Flags
    seasonal: Flags
    sparse: Flags

    def ahead(self, origins: slice, lead: int) -> Floats:
        """From each origin, the forecast of the period `lead` later. A lead of 0 is the origin's own period."""
        growth, position = DAMPING * (1 - DAMPING ** (lead + 1)) / (1 - DAMPING), lead % self.season_length
        level = np.maximum(self.level[:, origins] + growth * self.trend[:, origins], 0.0)
        return level * self.index[:, position:][:, origins]

    @property
    def methods(self) -> NDArray[np.str_]:
        names = np.array(["level", "level and trend", "level and season", "level, trend and season", "intermittent"])
        return names[np.where(self.sparse & ~self.seasonal, 4, self.trending + 2 * self.seasonal)]


def smooth(quantities: Floats, season_length: int) -> Smoothed:
    """Choose for each row among level, trend, season and a method for intermittent demand."""
    series, periods = quantities.shape
    launch, demand = launches(quantities), np.nan_to_num(quantities)
    life, demands = periods - launch, (demand > 0).sum(axis=1)
    first_origin = launch + np.clip(np.ceil(_SETTLING * life).astype(np.int64), 1, _MOST_SETTLING)
    sparse = life >= np.maximum(SPARSE * demands, 1)
    if not shows_season(periods, season_length):
        season_length = 1

    frequency = demands / np.maximum(life, 1)
    barred = (_TREND_GAINS > 0) & (sparse | (life < _LEAST_FOR_TREND))
    barred |= sparse & (frequency < _LEVEL_GAINS * _DEMANDS_REMEMBERED)
    # A sparse history holds as much evidence as it has demands, however many periods lie between them.
    evidence = np.minimum(SPARSE * frequency, 1.0)
    index, seasonal = np.ones((series, periods + season_length)), np.zeros(series, np.bool_)
    judged = np.maximum(first_origin, season_length)
    by_period, by_span = evidence * _scores(demand, launch, index, judged, first_origin)
    if season_length > 1:
        index = season_index(demand, np.arange(periods) >= launch[:, None], season_length)
        with_season = evidence * _scores(demand, launch, index, judged, judged)
        best, best_plain = (np.where(barred, np.inf, each).min(axis=0) for each in (with_season[0], by_period))
        seasonal = best + _SEASON_HANDICAP < best_plain
        (by_period, by_span), index[~seasonal] = np.where(seasonal, with_season, (by_period, by_span)), 1.0
    # A slow drift shows sooner in single periods, and speaks against the average.
    by_span[0] += np.clip(by_period[0] - by_period[1:4].min(axis=0), 0.0, _FAR_BEHIND)
    weights = _weights(by_span + _WEIGHT_OF_PERIODS * by_period, barred, kinds=sparse + 2 * seasonal)
    gain, trending = (weights * _LEVEL_GAINS * _KEPT).sum(axis=0), (weights * (_TREND_GAINS > 0)).sum(axis=0) > 0.5
    level, trend = _states(demand, launch, index, weights)

    averaged = np.flatnonzero(sparse & ~seasonal & (gain == 0))
    rate, drifts = _intermittent_rate(demand[averaged], launch[averaged], first_origin[averaged])
    level[averaged[drifts]], gain[averaged[drifts]] = rate[drifts], _OCCURRENCE_GAIN
    level[gain == 0] = level[gain == 0, -1:]
    return Smoothed(
        level=level,
        trend=trend,
        steadying=_steadying(level, launch, wanders=(gain > 0) & ~trending),
        index=index,
        season_length=season_length,
        launch=launch,
        first_origin=np.where(seasonal, judged, np.where(gain == 0, launch, first_origin)),
        gain=gain,
        trending=trending,
        seasonal=seasonal,
        sparse=sparse,
    )


def average(quantities: Floats) -> Smoothed:
    """Every row's plain average, as the steady model takes it."""
    known, none = ~np.isnan(quantities), np.zeros(len(quantities), np.bool_)
    life, (series, periods) = known.sum(axis=1), quantities.shape
    mean = np.nansum(quantities, axis=1) / np.maximum(life, 1)
    return Smoothed(
        level=np.repeat(mean[:, None], periods + 1, axis=1),
        trend=np.zeros((series, periods + 1)),
        steadying=np.ones((series, periods + 1)),
        index=np.ones((series, periods + 1)),
        season_length=1,
        launch=periods - life,
        first_origin=periods - life,
        gain=np.zeros(series),
        trending=none,
        seasonal=none,
        sparse=life >= np.maximum(SPARSE * (quantities > 0).sum(axis=1), 1),
    )


def launches(quantities: Floats) -> Ints:
    """The period in which each series begins: after its leading NaN, and after leading zeros that are no accident."""
    periods = quantities.shape[1]
    known, sold = (
        np.pad(each, ((0, 0), (0, 1)), constant_values=True) for each in (~np.isnan(quantities), quantities > 0)
    )
    listed, first, demands = known.argmax(axis=1), sold.argmax(axis=1), sold.sum(axis=1) - 1

    log_factorials = np.cumsum(np.log(np.maximum(np.arange(periods + 1), 1)))

    def log_ways(room: Ints) -> Floats:
        return log_factorials[room] - log_factorials[room - demands]

    return np.where(log_ways(periods - first) - log_ways(periods - listed) < np.log(_LAUNCH_CHANCE), first, listed)


class _Filter:
    """The level and trend of each series, in a column, under each of the methods."""

    def __init__(self, launch: Ints) -> None:
        self._launches, self._cohort = np.unique(launch, return_inverse=True)
        self._level, self.trend = np.zeros((2, len(METHODS), len(launch)))
        self._exposure = np.zeros(len(launch))

    @property
    def level(self) -> Floats:
        return self._level[0] + _KEPT * (self._level - self._level[0])  # type: ignore[no-any-return]

    def learn(self, period: int, demand: Floats, index: Floats) -> None:
        seen, trending = np.maximum(period + 1.0 - self._launches, 1.0), _TREND_GAINS > 0
        line = 2 / (seen * (seen + 1))
        level_gain = np.maximum(_LEVEL_GAINS, trending * line * (2 * seen - 1))
        trend_gain = trending * np.maximum(_TREND_GAINS, 3 * line * (seen > 1))
        self._level += self.trend
        # Dividing by an index near 0, as on a closed day, would turn a stray sale into a leap of the level.
        step = (demand - self._level * index) / np.maximum(index, 1.0)
        # In the average a period counts as much as its index, as the off season says nothing of the level.
        self._exposure += index * (period >= self._launches)[self._cohort]
        averaging = np.maximum(index, 1.0) / np.maximum(self._exposure, 1.0)
        self._level += step * np.maximum(level_gain.take(self._cohort, axis=1), averaging)
        self.trend += step * trend_gain.take(self._cohort, axis=1)


def _scores(demand: Floats, launch: Ints, index: Floats, first_period: Ints, first_span: Ints) -> Floats:
    """By method and series, less twice the log likelihood of its errors: over one period, and over a span of them.

    A season shows in single periods. The gains are judged as stock is, over a span that starts some time ahead: a
    forecast that chases every swing can do well for the next period, and badly over a lead time.
    """
    periods = demand.shape[1]
    span = min(_JUDGING_SPAN, 1 + periods // _SPANS_TO_JUDGE)
    amounts, indexes = demand.T.copy(), index.T.copy()
    state, squares = _Filter(launch), np.zeros((2, len(METHODS), len(demand)))
    for period in range(periods):
        level = state.level
        if period + 2 * span <= periods:
            ahead = slice(period + span, period + 2 * span)
            expected = (level + (3 * span + 1) / 2 * state.trend) * indexes[ahead].sum(axis=0)
            squares[1] += (amounts[ahead].sum(axis=0) - expected) ** 2 * (period >= first_span)
        squares[0] += (amounts[period] - (level + state.trend) * indexes[period]) ** 2 * (period >= first_period)
        state.learn(period, amounts[period], indexes[period])
    counts = np.array([periods - first_period, (periods - 2 * span + 1 - first_span) * 1.5 / (span + 0.5)])
    return np.maximum(counts, 0)[:, None] * np.log(squares + 1e-12)  # type: ignore[no-any-return]


def _weights(scores: Floats, barred: Flags, kinds: Ints) -> Floats:
    """By method and series, its share of the forecast. What has served series of the same kind counts too.

    Where the plain average is best it stands alone, so that steady demand is planned as the steady model plans it.
    """
    scores = np.where(barred, np.inf, scores)
    behind = np.where(barred, 0.0, np.minimum(scores - scores.min(axis=0), _FAR_BEHIND))
    totals = np.array([np.bincount(kinds, row) for row in behind])
    voters = np.array([np.bincount(kinds, row) for row in ~barred])
    like = totals / np.maximum(voters, 1) * np.minimum(voters[0] - 1, _LIKE_SERIES)
    scores += _HANDICAPS + like[:, kinds]
    weights = np.exp((scores.min(axis=0) - scores) / _CLOSE_CALL)
    weights[1:, scores.argmin(axis=0) == 0] = 0.0
    return weights / weights.sum(axis=0)  # type: ignore[no-any-return]


def _states(demand: Floats, launch: Ints, index: Floats, weights: Floats) -> Floats:
    """The blend's level and trend, by series and origin."""
    state, indexes = _Filter(launch), index.T.copy()
    states = np.zeros((2, demand.shape[1] + 1, len(demand)))
    for period, amounts in enumerate(demand.T.copy()):
        state.learn(period, amounts, indexes[period])
        states[:, period + 1] = (weights * state.level).sum(axis=0), (weights * state.trend).sum(axis=0)
    return states.transpose(0, 2, 1).copy()


def _steadying(level: Floats, launch: Ints, wanders: Flags) -> Floats:
    """By origin, a slowly smoothed level over the level itself."""
    quick, start = np.maximum(level[wanders].T, 0.0), launch[wanders]
    slow, steadying = quick.copy(), np.ones(level.shape)
    for origin in range(1, len(slow)):
        gain = np.maximum(_SLOW_GAIN, 1 / np.maximum(origin - start, 1))
        slow[origin] = slow[origin - 1] + gain * (quick[origin] - slow[origin - 1])
    steadying[wanders] = np.clip((slow + 1e-300) / (quick + 1e-300), 1 / _MOST_STEADYING, _MOST_STEADYING).T
    return steadying


def _intermittent_rate(demand: Floats, launch: Ints, first_origin: Ints) -> tuple[Floats, Flags]:
    """By origin, the chance of a demand times its size, each smoothed apart (Teunter, Syntetos and Babai 2011).

    Also whether that chance has foretold the periods with demand clearly better than their plain share has.
    """
    chance, size, demands, advantage = np.zeros((4, len(demand)))
    rate = np.zeros((demand.shape[1] + 1, len(demand)))
    for period, amounts in enumerate(demand.T):
        sold, seen = amounts > 0, np.maximum(period - launch, 0)
        # Half a demand and half a gap are added to both, as neither may rule anything out.
        smoothed, plain = (chance * seen + 0.5) / (seen + 1), (demands + 0.5) / (seen + 1)
        advantage += (
            2 * np.log(np.where(sold, smoothed / plain, (1 - smoothed) / (1 - plain))) * (period >= first_origin)
        )
        demands += sold
        chance += (sold - chance) * np.maximum(_OCCURRENCE_GAIN, 1 / (seen + 1))
        size += sold * (amounts - size) * np.maximum(_SIZE_GAIN, 1 / np.maximum(demands, 1))
        rate[period + 1] = chance * size
    return rate.T, advantage > _INTERMITTENT_HANDICAP

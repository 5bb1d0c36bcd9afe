"""The error of a forecast over a span of periods, measured on sums of series from past origins.

No matrix of correlations is needed: bias, series that move together and errors that persist are all in that sum.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.demand.forecasts import Forecasts

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_EVERY_SPAN_UP_TO, _SPAN_STEP = 8, 1.25
_LEAST_ERRORS, _UNMEASURED = 3, 2e9
_CHANCE = 1.5
"""A difference whose square is within this many times its sampling variance is put down to chance."""
_STANDS_OUT = 4.0
"""A sum whose difference from like sums is so many times beyond chance keeps it, however alike the others are."""
_PAIR_NOISE, _CARRIED_ON = 0.4, 6.0
"""Errors that persist show most clearly in pairs of periods, which have only this share of the usual noise. Where they
persist more than in like sums, longer spans are expected to carry that on, as a correlation of about 0.5 would."""
_RESTLESS_GAIN = 0.1
_LASTING = 0.5
"""The share of a change in the level that is expected to last, until longer spans show how much does."""


def sparse_matrix(values: Floats, rows: Ints, columns: Ints, *, shape: tuple[int, int]) -> csr_array:
    from scipy.sparse import csr_array  # here, as it is slow to load and a steady plan has no need of it

    return csr_array((values, (rows, columns)), shape=shape)


@dataclass(frozen=True, eq=False)
class Sums:
    """Row j of `weights` has the units of each series in sum j.

    `behind` is, for each sum, the periods of demand that its customers hold as stock. When a forecast is revised,
    they order that many times the change on top of the demand itself.
    """

    weights: csr_array
    behind: Floats

    def of(self, values: Floats) -> Floats:
        return self.weights @ values  # type: ignore[no-any-return]

    def of_variances(self, variances: Floats) -> Floats:
        """As if the series were independent."""
        return self.weights.power(2) @ variances  # type: ignore[no-any-return]

    def include(self, series: Flags) -> Flags:
        return self.of(series.astype(float)) > 0


class SpanErrors(NamedTuple):
    """The errors of each sum over one span. `scaled` has a column for each origin, and NaN where none counts.

    `ratio` is the variance of the coming error, over what it would be if all series and periods were independent.
    `scaled` is each past error over that independent deviation, and `evidence` what they are worth in unrelated errors.
    `foreseen` is the variance to expect of a scaled error, by the errors of single periods up to and with that origin.
    `restless` is 0 for demand that keeps to its average, and up to 1 for demand that has a season or moves.
    """

    span: int
    ratio: Floats
    scaled: Floats
    evidence: Floats
    foreseen: Floats
    restless: Floats


def running_totals(values: Floats | Flags) -> Floats:
    """Column `t` has each row's total before period `t`, and one more column has the whole."""
    return np.pad(np.cumsum(values, axis=1, dtype=float), ((0, 0), (1, 0)))


def spans_up_to(longest: int) -> Ints:
    """The spans to measure. Errors change slowly with the span, so long ones lie further apart."""
    spans = [1]
    while spans[-1] < max(longest, 2):
        spans.append(spans[-1] + 1 if spans[-1] < _EVERY_SPAN_UP_TO else round(spans[-1] * _SPAN_STEP))
    return np.array(spans)


def span_errors(forecasts: Forecasts, sums: Sums, spans: Ints, age: int) -> Iterator[SpanErrors]:
    """For each of `spans`, which rise from 1, where the forecast is `age` periods old as the span begins.

    A history holds few unrelated long spans. So each ratio starts from that of the span before, grown as the method
    of smoothing implies and as like sums show, and moves to the measured one as far as that differs beyond chance.
    """
    own, variance = forecasts.own, forecasts.law.variance[:, 0]
    independent = sums.of_variances(variance) + 1e-300

    def typical(values: Floats | Flags) -> Floats:
        return sums.of_variances(variance * values) / independent

    gain, sparse = typical(np.where(forecasts.on_record, 0.0, own.gain)), typical(own.sparse) > 0.5
    kind = sparse + 2 * (typical(forecasts.on_record) > 0.5) + 4 * (gain > 0)
    demands = sums.weights.sign() @ (forecasts.demand > 0).sum(axis=1)
    all_stated = ~sums.include(~forecasts.stated)
    life = np.maximum(forecasts.past - own.launch, 2)
    together = _together(forecasts, sums)
    ratio, expected, excess = together, np.ones(len(together)), np.zeros(len(together))
    restless = np.minimum(gain / _RESTLESS_GAIN + typical(own.seasonal & ~forecasts.on_record), 1.0)
    last_span, persisting = 1, np.zeros(len(together))
    for span, errors, variances in _past_errors(forecasts, sums, spans, age):
        scaled = errors / np.sqrt(np.where(variances > 0, variances, np.nan))
        count = (~np.isnan(scaled)).sum(axis=1)
        evidence = np.minimum(1.5 * count / (span + 0.5), demands) * (count >= max(_LEAST_ERRORS, span))
        # Errors about today's average are smaller than its coming ones, as it was fitted to them.
        hindsight = typical(np.where(np.isinf(forecasts.averaged), 1.0, np.maximum(1 - span / life, 0.5)))
        measured = (errors**2 * (variances > 0)).sum(axis=1) / (variances.sum(axis=1) + 1e-300)
        measured /= np.maximum(hindsight, 0.5)

        before, expected = expected, _smoothing_growth(span, age, _LASTING * gain, sums.behind)
        prior = ratio * expected / before * np.exp(_CARRIED_ON * persisting * (1 / last_span - 1 / span))
        gap = np.log(np.maximum(measured, 1e-12) / prior)
        noise = np.where(evidence > 0, 2 / np.maximum(evidence, 1e-9), _UNMEASURED)
        common, common_noise = _common_gap(gap, noise, kind)
        shared = beyond_chance(common, common_noise)
        step = shared + _own_gap(gap - shared, noise, kind)
        if span == 2:
            persisting = np.maximum(_own_gap(gap - common, _PAIR_NOISE * noise, kind), 0.0)
        # Past the last span that can be measured, errors go on growing as they did up to it.
        excess = np.where(evidence > 0, np.log(prior * np.exp(step) / (together * expected)), excess)
        step = np.where(evidence > 0, step, np.maximum(excess, 0.0) * np.log(span / last_span) / np.log(span + 1))
        ratio, last_span = prior * np.exp(step), span
        if span == 1:
            so_far = np.nancumsum(scaled**2, axis=1) / np.maximum(np.cumsum(variances > 0, axis=1), 1) / ratio[:, None]
        coming = np.where(all_stated, together, ratio * (1 + typical(span / forecasts.averaged)))
        foreseen = so_far[:, : scaled.shape[1]] * ratio[:, None]
        yield SpanErrors(span, coming, scaled, evidence * ~all_stated, foreseen, restless)


def beyond_chance(gap: Floats, noise: Floats) -> Floats:
    """What is left of a `gap` once chance, with this `noise` variance, is allowed for (as by James and Stein 1961)."""
    return gap * (1 - _CHANCE * noise / np.maximum(gap**2, _CHANCE * noise))


def _together(forecasts: Forecasts, sums: Sums) -> Floats:
    """The variance of one period's error in each sum, over what it would be with independent series."""
    errors, counted = forecasts.errors, sums.of(forecasts.counted.astype(float)) > 0
    joint, apart = (sums.of(errors) ** 2).sum(axis=1), sums.of_variances((errors**2).sum(axis=1))
    known = (counted.sum(axis=1) >= _LEAST_ERRORS) & (apart > 0)
    return np.maximum(np.where(known, joint / np.where(known, apart, 1.0), 1.0), 1e-12)


def _past_errors(forecasts: Forecasts, sums: Sums, spans: Ints, age: int) -> Iterator[tuple[int, Floats, Floats]]:
    """Each span; by sum and origin, its error; and the variance of that if all were independent, or 0."""
    past, own, revised = forecasts.past, forecasts.own, sums.behind.any() and forecasts.own.gain.any()
    demanded, uncounted = running_totals(forecasts.demand), running_totals(~forecasts.counted)
    expected, leads = np.zeros(forecasts.demand.shape), 0
    for span in spans.tolist():
        end = age + span
        count = past - end + 1
        if count < span:
            yield span, np.zeros((len(sums.behind), 0)), np.zeros((len(sums.behind), 0))
            continue
        origins = slice(0, count)
        for lead in range(age + leads, end):
            expected[:, origins] += forecasts.made_at(origins, lead)
        leads, counted = span, uncounted[:, end:] == uncounted[:, origins]
        errors = sums.of((demanded[:, end:] - demanded[:, age : age + count] - expected[:, origins]) * counted)
        if revised:
            revision = own.ahead(slice(span, span + count), 0) - own.ahead(origins, span)
            errors += sums.behind[:, None] * sums.of(revision * counted * ~forecasts.on_record[:, None])
        level = expected[:, origins] / span * forecasts.steadying[:, origins]
        yield span, errors, sums.of_variances(span * forecasts.law.variance_at(level) * counted)


def _smoothing_growth(span: int, age: int, gain: Floats, behind: Floats) -> Floats:
    """The ratio if the level wanders as its `gain` implies: each error then returns, in part, in every later period."""
    echo = 1 + gain * (behind + (span - 1) / 2)
    return echo**2 + gain**2 * ((span**2 - 1) / 12 + age * span)


def _common_gap(gap: Floats, noise: Floats, kind: Ints) -> tuple[Floats, Floats]:
    """For each sum, the gap that the sums of its `kind` have in common, and its noise."""
    weight = 1 / noise
    total = np.bincount(kind, weight)
    common = np.log(np.bincount(kind, weight * np.exp(np.clip(gap, -2, 2))) / np.maximum(total, 1e-300) + 1e-300)
    return common[kind], 1 / np.maximum(total, 1e-9)[kind]


def _own_gap(gap: Floats, noise: Floats, kind: Ints) -> Floats:
    """Each gap from the sums of its `kind`, believed as far as such sums really differ (empirical Bayes)."""
    beyond_noise = np.bincount(kind, (np.minimum(gap**2 / noise, 9.0) - 1) * (noise < _PAIR_NOISE * _UNMEASURED))
    real = np.maximum(beyond_noise / np.maximum(np.bincount(kind, 1 / noise), 1e-9), 0.0)[kind]
    usual, standing_out = gap * real / (real + noise), beyond_chance(gap, _STANDS_OUT * noise)
    return np.where(np.abs(standing_out) > np.abs(usual), standing_out, usual)

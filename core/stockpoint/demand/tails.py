"""How far the tail of real errors reaches, as a factor on the deviation that a normal curve is given.

One series has too few errors to show its own tail, so the errors of like sums are pooled.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.losses import normal_loss
from stockpoint._numerics.special import gammaincinv, ndtr
from stockpoint.demand.errors import SpanErrors, beyond_chance

_ALIKE = (0.2, 1.0)
"""Sums are alike if their errors, as a share of their demand over the span, lie between the same two of these."""
_ENOUGH_ALIKE, _FAR_OFF = 30, 4.0
"""Fewer like sums than so many also borrow from others, whose relative errors are within this factor of theirs."""
_MOST_POOLED = 100_000
_KNOWN_SHARE, _LEAST_KNOWN_SPANS = 0.4, 2
"""An error is set against those before it once they are this share of all, and fill so many spans."""
_USUAL_FREEDOM, _TAILS_DIFFER = 8.0, 0.2
"""Demand that moves has about the tail of Student's t with so many degrees, give or take so many deviations."""
_UPHEAVAL = 3.0
"""In deviations."""
_OVERLAP = 3.0
"""One freak period is in several spans, so a few sums must show a long tail so many times more clearly."""
_ENOUGH_IN_TAIL = 2.0
"""A sum's own errors speak for it alone once so many unrelated ones can be expected beyond the stock."""
_LEAST_SAFETY_FACTOR = 0.25
"""Below it a wider curve hardly moves the stock, and the tail does not matter."""
_Z = np.linspace(-6.0, 6.0, 2401)


class Targets(NamedTuple):
    """By sum: a `safety_factor` or a `fill_rate`, or NaN, and the curve that its stock is sized on.

    That is the normal one, unless it is `skewed` like the gamma. An `empirical` sum is sized on a normal curve that
    is made to give what its own errors call for.
    """

    safety_factor: Floats
    fill_rate: Floats
    empirical: Flags
    skewed: Flags


def tail_factors(errors: SpanErrors, mean: Floats, std_dev: Floats, targets: Targets) -> Floats:
    """For each sum, given its `mean` a period and its `std_dev` over the span. Only an empirical one is below 1."""
    factors = np.ones(len(mean))
    rows = np.flatnonzero((errors.evidence > 0) & (std_dev > 0) & (mean > 0))
    scaled, evidence, empirical = errors.scaled[rows], errors.evidence[rows], targets.empirical[rows]
    known = (~np.isnan(scaled)).sum(axis=1)
    variation = std_dev[rows] / (mean[rows] * errors.span)
    allowed = (1 - targets.fill_rate[rows]) * mean[rows] / std_dev[rows]
    for_fill, for_level = np.interp(-allowed, -_losses(), _Z), np.clip(targets.safety_factor[rows], _Z[0], _Z[-1])
    normal = np.nan_to_num(np.fmax(for_fill, for_level))
    chance, by_fill = ndtr(-normal), (normal == for_fill) & ~targets.skewed[rows]

    pooled, pooled_evidence, kind = normal.copy(), np.zeros(len(rows)), np.searchsorted(_ALIKE, variation)
    for alike in (np.flatnonzero(kind == each) for each in np.unique(kind)):
        lending = _lenders(alike, variation)
        sample = _surprises(errors, rows[lending[:: 1 + len(lending) * scaled.shape[1] // _MOST_POOLED]])
        if len(sample):
            pooled[alike] = _pooled_stock(sample, chance[alike], allowed[alike], by_fill[alike])
            pooled_evidence[alike] = evidence[lending].sum() * (1 - _KNOWN_SHARE)
    quantile_noise = chance * (1 - chance) * 2 * np.pi * np.exp(normal**2) / np.maximum(pooled_evidence, 1e-9)
    least = _student(normal, known)
    stock = least + beyond_chance(np.maximum(pooled - least, 0.0), _OVERLAP * quantile_noise)
    # What has changed may change in new ways. Until the errors show their own tail, it is taken to be the usual one.
    usual = _student(normal, 1 / (1 / _USUAL_FREEDOM + 1 / np.maximum(evidence, 2)))
    likely = usual + (pooled - usual) * _TAILS_DIFFER**2 / (_TAILS_DIFFER**2 + quantile_noise)
    stock += errors.restless[rows] * np.maximum(likely - stock, 0.0)
    curve, skewed = normal.copy(), targets.skewed[rows]
    shape = 1 / variation[skewed | empirical] ** 2
    curve[skewed | empirical] = (gammaincinv(shape, 1 - chance[skewed | empirical]) - shape) / np.sqrt(shape)

    if empirical.any():
        # Where even all like sums have not seen so rare an error, a gamma curve stands in.
        unseen = np.maximum(1 - pooled_evidence * chance, 0.0)
        borrowed = pooled + unseen * np.maximum(curve - pooled, 0.0)
        ordered = np.sort(scaled[empirical] / np.sqrt(errors.ratio[rows[empirical], None]), axis=1)
        own = _own_stock(ordered, chance[empirical], allowed[empirical], by_fill[empirical])
        own_share = np.minimum(known / errors.span * chance / _ENOUGH_IN_TAIL, 1.0)[empirical]
        stock[empirical] = borrowed[empirical] + own_share * (own - borrowed[empirical])

    curve[empirical] = normal[empirical]
    # A curve that is mostly zeros has a long tail of its own, and widening it can lower the stock.
    matters = (curve >= _LEAST_SAFETY_FACTOR) & ~(skewed & (variation > _ALIKE[-1]))
    by_level = np.where(matters, stock / np.maximum(curve, _LEAST_SAFETY_FACTOR), 1.0)
    factors[rows] = np.where(by_fill, _deviation_for_loss(stock, allowed), np.maximum(by_level, 0.0))
    return np.where(targets.empirical, factors, np.maximum(factors, 1.0))


def _student(normal: Floats, freedom: Floats) -> Floats:
    """Student's t, to first order: what a deviation from so few errors costs even if they are normal."""
    return normal * (1 + (normal**2 + 1) / (4 * freedom))


@cache
def _losses() -> Floats:
    return normal_loss(_Z)


def _lenders(alike: Ints, variation: Floats) -> Ints:
    """The sums that are alike, and if they are few, those of the nearest others that are not far off."""
    if len(alike) >= _ENOUGH_ALIKE:
        return alike
    apart = np.abs(np.log(variation / np.median(variation[alike])))
    nearest = np.argsort(apart, kind="stable")[:_ENOUGH_ALIKE]
    return np.union1d(alike, nearest[apart[nearest] < np.log(_FAR_OFF)])


def _surprises(errors: SpanErrors, rows: Ints) -> Floats:
    """The later errors of these rows in order of size, each over the deviation that was foreseen before it.

    So the tail also holds what it costs that a deviation is only ever known from the past.
    """
    scaled, span = errors.scaled[rows], errors.span
    known, variance = np.cumsum(~np.isnan(scaled), axis=1), errors.foreseen[rows, span - 1 : -1]
    settled = known[:, :-span] >= np.maximum(_KNOWN_SHARE * known[:, -1:], _LEAST_KNOWN_SPANS * span)
    surprises = scaled[:, span:] / np.sqrt(np.where(settled & (variance > 0), variance, np.nan))
    # After an upheaval today's deviation has taken it in, and it must not count a second time as a tail.
    surprises = np.minimum(surprises, np.maximum(scaled[:, span:] / np.sqrt(errors.ratio[rows, None]), _UPHEAVAL))
    return np.sort(surprises[~np.isnan(surprises)])


def _pooled_stock(ordered: Floats, chance: Floats, allowed: Floats, by_fill: Flags) -> Floats:
    """The stock that one `ordered` sample passes with each `chance`, or passes by each `allowed` amount on average."""
    count = len(ordered)
    losses = (np.cumsum(ordered[::-1]) - np.arange(1, count + 1) * ordered[::-1]) / count
    by_loss = np.interp(allowed, losses, ordered[::-1]) - np.maximum(allowed - losses[-1], 0.0)
    return np.where(by_fill, by_loss, ordered[_rank(chance, np.array(count))])


def _own_stock(ordered: Floats, chance: Floats, allowed: Floats, by_fill: Flags) -> Floats:
    """The same with a sample in each row, which ends in NaN where it is short."""
    count = (~np.isnan(ordered)).sum(axis=1)
    largest_first = -np.sort(-ordered, axis=1)
    spread_over = np.arange(1, ordered.shape[1] + 1)
    by_loss = np.fmax.reduce((np.cumsum(largest_first, axis=1) - (allowed * count)[:, None]) / spread_over, axis=1)
    return np.where(by_fill, by_loss, ordered[np.arange(len(count)), _rank(chance, count)])


def _rank(chance: Floats, count: Ints) -> Ints:
    return np.clip(np.ceil((1 - chance) * count - 1e-9).astype(np.int64) - 1, 0, count - 1)


def _deviation_for_loss(stock: Floats, allowed: Floats) -> Floats:
    """The deviation of a normal curve that passes `stock` by `allowed` on average."""
    return allowed / normal_loss(np.interp(np.arcsinh(stock / allowed), np.arcsinh(_Z / _losses()), _Z))

"""The cyclic demand that review periods pass upstream (Bossert and Willems 2007).

A stage's demand is a weighted sum of past outside demands. Following those weights, and not just each arc's mean and
variance, keeps the variance right where paths rejoin and where the parts of a split order are equal.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.network.chain import Chain
from stockpoint.solving import Fault, InvalidProblem

_MOST_WEIGHTS = 40_000_000
_MOST_WORK = 3_000_000_000


class Review(NamedTuple):
    """A stage orders at `offset` plus every multiple of `period`, in `deliveries` equal parts at equal intervals."""

    period: int
    offset: int
    deliveries: int

    @classmethod
    def of(cls, chain: Chain, stage: int) -> Review:
        return cls(int(chain.review_period[stage]), int(chain.review_offset[stage]), int(chain.deliveries[stage]))

    def latest(self, times: Ints) -> tuple[Ints, Floats]:
        """The last review up to each time, and the share of its order that has been placed by then."""
        since = (times - self.offset) % self.period
        return times - since, (since // (self.period // self.deliveries) + 1) / self.deliveries

    def passed_on(self, ripple: Floats, rate: float = 0.0) -> Floats:
        """The ripple of the cumulative orders, from that of the cumulative need, which grows at `rate` on average."""
        cycle = ripple.shape[-1]
        times = np.arange(math.lcm(cycle, self.period))
        review, share = self.latest(times)
        orders = ripple[..., review % cycle]
        if self.deliveries > 1:
            orders = share * orders + (1 - share) * ripple[..., (review - self.period) % cycle]
        return orders - rate * (times - review + (1 - share) * self.period)


@dataclass(frozen=True, eq=False)
class CyclicDemand:
    """A stage's demand when every stage below it orders just what it has used.

    Cumulative demand up to period t has the mean `mean * t + mean_ripple[t]`, and likewise for the variance; ripples
    repeat. Where demands in different periods are correlated, `overlap[t, n]` corrects the variance of the n periods
    after t, and its last column serves for all longer stretches.
    """

    mean: float
    variance: float
    mean_ripple: Floats
    variance_ripple: Floats
    overlap: Floats | None

    def in_units_of(self, unit: float) -> CyclicDemand:
        overlap = None if self.overlap is None else self.overlap / unit**2
        moments = self.mean / unit, self.variance / unit**2, self.mean_ripple / unit, self.variance_ripple / unit**2
        return CyclicDemand(*moments, overlap)

    def mean_over(self, after: Ints, until: Ints) -> Floats:
        """The mean demand after one period and up to another; negative if they are the wrong way round."""
        return _growth(self.mean, self.mean_ripple, after, until)

    def variance_over(self, after: Ints, until: Ints) -> Floats:
        """The variance of the demand between two periods, in either order."""
        after, until = np.minimum(after, until), np.maximum(after, until)
        variance = _growth(self.variance, self.variance_ripple, after, until)
        if self.overlap is not None:
            cycle, columns = self.overlap.shape
            variance = np.maximum(variance + self.overlap[after % cycle, np.minimum(until - after, columns - 1)], 0.0)
        return np.where(variance > 1e-10 * self.variance, variance, 0.0)


def _growth(rate: float, ripple: Floats, after: Ints, until: Ints) -> Floats:
    growth = rate * (until - after) + (ripple[until % len(ripple)] - ripple[after % len(ripple)])
    return np.where(np.abs(growth) > 1e-10 * rate, growth, 0.0)


def cyclic_demands(chain: Chain, mean: Floats, std_dev: Floats) -> dict[int, CyclicDemand]:
    """The demand on each stage in `chain.cyclic`, given every stage's pooled `mean` and `std_dev`."""
    wanted = chain.cyclic.copy()
    if not wanted.any():
        return {}
    for supplier, customer in zip(chain.suppliers.tolist(), chain.customers.tolist(), strict=True):
        wanted[customer] |= wanted[supplier]
    lags, source_variance = _Lags(), chain.demands.std_dev**2
    arriving: dict[int, list[_Streams]] = {j: [] for j in np.flatnonzero(wanted).tolist()}
    for source, j in enumerate(chain.demands.stage.tolist()):
        if wanted[j] and source_variance[source] > 0:
            arriving[j].append(_Streams(np.array([source]), np.zeros(1, np.int64), np.ones(1)))
    ripples = {j: np.zeros(chain.cycles.demand_cycle[j]) for j in arriving}
    demands = {}
    for j in reversed(list(arriving)):
        try:
            streams, review = lags.merged(arriving.pop(j)), Review.of(chain, j)
            if chain.cyclic[j]:
                variances = lags.variances(streams, source_variance, len(ripples[j]))
                demands[j] = CyclicDemand(float(mean[j]), float(std_dev[j] ** 2), ripples[j], *variances)
            arcs = [arc for arc in range(chain.into[j], chain.into[j + 1]) if wanted[chain.suppliers[arc]]]
            if arcs:
                streams, orders = lags.reviewed(streams, review), review.passed_on(ripples[j], mean[j])
        except _TooIntricate:
            message = (
                f"The review periods at and below '{chain.names[j]}' combine in too many ways to evaluate. Shorten "
                "them, give stages the same period and offset, or set the review model to 'added to lead time'."
            )
            raise InvalidProblem([Fault(message, (chain.names[j],), "review_period")]) from None
        for arc in arcs:
            supplier, units = int(chain.suppliers[arc]), chain.units[arc]
            arriving[supplier].append(streams._replace(units=streams.units * units))
            ripples[supplier] += units * repeated(orders, len(ripples[supplier]))
    return demands


def repeated(pattern: Floats, cycle: int, axis: int = -1) -> Floats:
    """A repeating pattern over a longer cycle."""
    own = pattern.shape[axis]
    if own == cycle:
        return pattern
    if own > 1 and cycle % own == 0 and axis == -1:  # whole rows are copied much faster than they are picked from
        return np.tile(pattern, cycle // own)
    return pattern.take(np.arange(cycle) % own, axis=axis)


class _TooIntricate(Exception):
    pass


class _Streams(NamedTuple):
    """Outside demands that reach a stage: which, with what lag (a place in `_Lags`) and in how many units."""

    source: Ints
    lag: Ints
    units: Floats


class _Lags:
    """The different ways in which outside demand is held up on its way upstream, each worked out once.

    In a lag, `[t, n]` is the share of the demand of period t - n that has not been passed on by period t.
    """

    def __init__(self) -> None:
        self._lags: list[Floats] = [np.zeros((1, 0))]
        self._known: dict[object, int] = {}
        self._moments: dict[int, tuple[Floats, Floats | None]] = {}
        self._weights = self._work = 0

    def merged(self, arriving: list[_Streams]) -> _Streams:
        """One stream for each outside demand."""
        if len(arriving) <= 1:
            return arriving[0] if arriving else _Streams(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
        source, lag, units = map(np.concatenate, zip(*arriving, strict=True))
        pairs, place = np.unique(source * len(self._lags) + lag, return_inverse=True)
        (source, lag), units = np.divmod(pairs, len(self._lags)), np.bincount(place, units).astype(float)
        sources, first, counts = np.unique(source, return_index=True, return_counts=True)
        merged = _Streams(sources, lag[first], np.add.reduceat(units, first) if len(first) else units)
        for row in np.flatnonzero(counts > 1).tolist():
            paths = slice(first[row], first[row] + counts[row])
            merged.lag[row] = self._blend(tuple(lag[paths].tolist()), tuple(units[paths] / merged.units[row]))
        return merged

    def reviewed(self, streams: _Streams, review: Review) -> _Streams:
        if review.period == 1:
            return streams
        lags, place = np.unique(streams.lag, return_inverse=True)
        return streams._replace(lag=np.array([self._held(lag, review) for lag in lags.tolist()], np.int64)[place])

    def variances(self, streams: _Streams, source_variance: Floats, cycle: int) -> tuple[Floats, Floats | None]:
        """`CyclicDemand.variance_ripple` and `overlap`."""
        lags, place = np.unique(streams.lag, return_inverse=True)
        weights = np.bincount(place, streams.units**2 * source_variance[streams.source])
        moments = [self._moments_of(lag) for lag in lags.tolist()]
        ripple, width = np.zeros(cycle), max((part.shape[1] for _, part in moments if part is not None), default=0)
        self._spend(cycle * width, cycle * width * len(moments))
        overlap = np.zeros((cycle, width))
        for weight, (own_ripple, part) in zip(weights, moments, strict=True):
            ripple += weight * repeated(own_ripple, cycle)
            if part is not None:
                overlap += weight * repeated(part.take(np.arange(width), axis=1, mode="clip"), cycle, axis=0)
        return ripple, overlap if width else None

    def _held(self, lag: int, review: Review) -> int:
        if (lag, review) not in self._known:
            before, period = self._lags[lag], review.period
            times = np.arange(math.lcm(len(before), period))[:, None]
            ages = np.arange(before.shape[1] + 2 * period - 1 - period // review.deliveries)
            self._spend(times.size * ages.size)
            padded = np.hstack([np.ones((len(before), 1)), before, np.zeros((len(before), 1))])
            last, share = review.latest(times)
            now, earlier = (
                padded[at % len(before), np.clip(ages - (times - at) + 1, 0, padded.shape[1] - 1)]
                for at in (last, last - period)
            )
            self._add((lag, review), earlier + share * (now - earlier))
        return self._known[lag, review]

    def _blend(self, lags: tuple[int, ...], shares: tuple[float, ...]) -> int:
        if (lags, shares) not in self._known:
            parts = [self._lags[lag] for lag in lags]
            cycle, width = math.lcm(*map(len, parts)), max(part.shape[1] for part in parts)
            self._spend(cycle * width)
            blend = np.zeros((cycle, width))
            for part, share in zip(parts, shares, strict=True):
                blend.reshape(-1, len(part), width)[:, :, : part.shape[1]] += share * part
            self._add((lags, shares), blend)
        return self._known[lags, shares]

    def _moments_of(self, lag: int) -> tuple[Floats, Floats | None]:
        """The ripple and the overlap for an outside demand of variance 1."""
        if lag not in self._moments:
            held = self._lags[lag]
            passed, width, overlap = 1 - held, held.shape[1], None
            if (held * passed > 1e-12).any():
                self._spend(held.size, held.size * width)
                overlap, later = np.zeros((len(held), width + 1)), repeated(held, len(held) + width, axis=0)
                for gap in range(width):
                    overlap[:, gap] = np.einsum("tn,tn->t", passed[:, : width - gap], later[gap:][: len(held), gap:])
                overlap = 2 * (overlap - overlap[:, :1])
            self._moments[lag] = (passed**2 - 1).sum(axis=1), overlap
        return self._moments[lag]

    def _add(self, key: object, lag: Floats) -> None:
        self._known[key] = len(self._lags)
        self._lags.append(lag)

    def _spend(self, weights: int, work: int = 0) -> None:
        self._weights, self._work = self._weights + weights, self._work + work
        if self._weights > _MOST_WEIGHTS or self._work > _MOST_WORK:
            raise _TooIntricate

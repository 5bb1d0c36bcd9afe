"""The risk of shortage that a stock level leaves, and the least level that meets a target."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.losses import Law, mean_loss, mean_losses_side_by_side, normal_loss
from stockpoint._numerics.special import ndtri

SLACK = 1 + 1e-8
"""A risk within this factor of the one allowed meets the target, so that 19 periods in 20 count as 95%."""
_BINS = 32
STATES = _BINS + 1
"""The most columns that `Positions` have."""
_FRESH_START = 1e-11
"""A faint chance of starting afresh from no lift picks one steady state where certain demand allows many."""
_STEPS = 300
_SECANT_STEPS = 10
"""After so many steps, every other one halves the bracket, so that a staircase cannot stall the search."""
_GROWTH = 16
"""One step multiplies the stock by at most this."""
_AT_A_HALF = 3.43530554e-06
_Z = np.linspace(-4, 7, 45)
_LOG_LOSSES = -np.log(normal_loss(_Z))


@dataclass(frozen=True, eq=False)
class Positions:
    """How far a lot lifts the stock on hand and on order above the base stock, just after a review.

    In each row it is spread evenly over `width` from each `low`, with that `chance`.
    """

    low: Floats
    width: Floats
    chance: Floats

    @classmethod
    def of_order_quantity(cls, quantity: Floats) -> Positions:
        """Orders of whole lots leave it spread evenly over one lot (Hadley and Whitin 1963). A lot of 0 is no lot."""
        return cls(low=np.zeros((len(quantity), 1)), width=quantity[:, None], chance=np.ones((len(quantity), 1)))

    @classmethod
    def of_steps(cls, quantity: Floats, step: Floats) -> Positions:
        """Where demand and the lot are both whole steps, each whole number of steps below a lot is as likely."""
        counts = np.round(quantity / step)[:, None]
        steps = np.arange(counts.max())
        low = steps * step[:, None]
        return cls(low=low, width=np.zeros(low.shape), chance=(steps < counts) / counts)

    @classmethod
    def of_minimum_lot(cls, law: Law, lot: Floats, multiple: Floats, mean: Floats, variance: Floats) -> Positions:
        """The steady state when a stage below its base stock orders the gap, or `lot` if that is more.

        The gap is rounded up to a `multiple`, where that is above 0. `mean` and `variance` are of the demand between
        reviews, with a column for each equally likely kind. The lift is a Markov chain, here on the `bins`.
        """
        low, width = cls.bins(law, lot, multiple)

        def exceeds(level: Floats, width: Floats) -> Floats:
            return mean_loss(law, 0, level[:, :, None], width[:, :, None], mean[:, None], variance[:, None]).mean(
                axis=2
            )

        def reaches(gap: Floats, width: Floats) -> Floats:
            """Added to the chance of ordering, the chance of ending no more than `gap` below the start."""
            return 1 - exceeds(gap, width) - exceeds(gap + lot[:, None], width)

        # The bins are alike, so a move depends only on how many bins it spans.
        spans, bins, size = np.arange(1 - _BINS, _BINS), np.arange(_BINS), width[:, 1:2]
        from_bins = reaches(spans * size, size)[:, bins[:, None] - bins + _BINS - 1]
        from_first = reaches(-low[:, 1:], width[:, :1])[:, None]
        at_least = np.concatenate([from_first, from_bins], axis=1) + exceeds(low, width)[:, :, None]
        at_least *= width[:, None, 1:] > 0
        moves = -np.diff(at_least, prepend=1.0, append=0.0)
        balance = np.eye(STATES) - (1 - _FRESH_START) * moves.transpose(0, 2, 1)
        chance = np.maximum(np.linalg.solve(balance, np.eye(STATES)[None, :, :1])[:, :, 0], 0.0)
        return cls(low=low, width=width, chance=chance / chance.sum(axis=1, keepdims=True))

    @staticmethod
    def bins(law: Law, lot: Floats, multiple: Floats) -> tuple[Floats, Floats]:
        """The `low` and `width` of the lift after an order above the minimum, and then of equal bins up to the lot."""
        finest = np.maximum(np.maximum(multiple, float(law is Law.COUNTS)), 1e-300)
        room = lot - multiple
        counts = np.clip(np.ceil(np.minimum(room, _BINS * finest) / finest - 1e-9), 1, _BINS)[:, None]
        size, bins = room[:, None] / counts, np.arange(_BINS)
        low = np.hstack([np.zeros(size.shape), multiple[:, None] + size * bins])
        return low, np.hstack([multiple[:, None], size * (bins < counts)])

    @property
    def in_bins(self) -> bool:
        """Whether these are the `bins` of a minimum lot."""
        return self.low.shape[1] == STATES

    @property
    def mean(self) -> Floats:
        return ((self.low + self.width / 2) * self.chance).sum(axis=1)

    @property
    def variance(self) -> Floats:
        apart = self.low + self.width / 2 - self.mean[:, None]
        return ((apart**2 + self.width**2 / 12) * self.chance).sum(axis=1)

    def coarse(self) -> Positions:
        """The lift of a minimum lot in three columns: the first as it is, the low bins, and the rest.

        Each is spread evenly with its own mean. The low bins are kept apart, as most orders start from them.
        """
        top = (self.low + self.width).max(axis=1, keepdims=True, where=self.width > 0, initial=0)
        lower = self.low[:, 1:] < self.low[:, 1:2] + (top - self.low[:, 1:2]) / 4
        columns = [(self.low[:, 0], self.width[:, 0], self.chance[:, 0])]
        for bins in (lower, ~lower):
            low, width, chances = self.low[:, 1:], self.width[:, 1:], self.chance[:, 1:] * bins
            chance = chances.sum(axis=1)
            middle = ((low + width / 2) * chances).sum(axis=1) / np.maximum(chance, 1e-300)
            start = low.min(axis=1, where=bins, initial=np.inf)
            end = (low + width).max(axis=1, where=bins & (width > 0), initial=0)
            half = np.maximum(np.minimum(middle - start, end - middle), 0.0)
            columns.append((middle - half, 2 * half, chance))
        return Positions(*(np.stack(values, axis=1) for values in zip(*columns, strict=True)))

    def take(self, rows: Ints | Flags) -> Positions:
        return Positions(low=self.low[rows], width=self.width[rows], chance=self.chance[rows])


@dataclass(frozen=True, eq=False)
class Risk:
    """For each row, a weighted sum of losses of one `order`, with a column for each stretch of demand.

    With order 0 and weights that add up to 1, it is the chance that a period ends short. With order 1, and each
    stretch's weight taken off again for the same stretch without its last period, it is the share of units short.
    `offset` is the stock that stands against a stretch besides the base stock. `also` is a risk to add to this one.
    """

    law: Law
    order: int
    weight: Floats
    mean: Floats
    variance: Floats
    positions: Positions
    offset: Floats | None = None
    also: Risk | None = None

    @classmethod
    def steady(
        cls,
        law: Law,
        order: int,
        mean: Floats,
        variance: Floats,
        net_times: Floats,
        chances: Floats,
        review_period: int,
        positions: Positions,
    ) -> Risk:
        """For independent periods of demand with this `mean` and `variance`, which are vectors.

        A row's net time is one of its `net_times`, by `chances`. It is the longest stretch that the stock must cover;
        the other periods between reviews each cover one period less.
        """
        if order == 0:
            shorter, share = np.arange(review_period), np.full(review_period, 1 / review_period)
            weight = chances[:, :, None] * share
        else:
            shorter, share = np.array([0, review_period]), np.array([1.0, -1.0]) / review_period
            weight = (chances / np.where(mean > 0, mean, np.inf)[:, None])[:, :, None] * share
        periods = np.maximum(net_times[:, :, None] - shorter, 0.0).reshape(len(mean), -1)
        weight = weight.reshape(periods.shape)
        return cls(law, order, weight, mean[:, None] * periods, variance[:, None] * periods, positions)

    def at(self, base_stock: Floats) -> Floats:
        """The risk that is left in each row, from 0 to 1."""
        return np.clip(self.total(base_stock), 0.0, 1.0)

    def shortage(self, base_stock: Floats) -> Floats:
        """The units owed, weighted as this risk of order 0 weights the chance of owing any."""
        return np.maximum(replace(self, order=1).total(base_stock), 0.0)

    def total(self, base_stock: Floats) -> Floats:
        lift = self.positions
        level = (base_stock[:, None] + lift.low)[:, :, None]
        if self.offset is not None:
            level = level + self.offset[:, None]
        width, moments = lift.width[:, :, None], (self.mean[:, None], self.variance[:, None])
        if lift.in_bins:
            first = mean_loss(self.law, self.order, level[:, :1], width[:, :1], *moments)
            losses = np.hstack(
                [first, mean_losses_side_by_side(self.law, self.order, level[:, 1:], width[:, 1:], *moments)]
            )
        else:
            losses = mean_loss(self.law, self.order, level, width, *moments)
        total = np.einsum("rpt,rt,rp->r", losses, self.weight, lift.chance)
        return total if self.also is None else total + self.also.total(base_stock)

    def least_stock(self, target: Floats) -> Floats:
        """The least base stock, from 0 up, whose risk is at most 1 - `target`."""
        if self.order or self.also is not None or self.law is Law.COUNTS:
            return self._root(target)
        stairs = np.abs(self.variance * self.weight).sum(axis=1) + self.positions.width.sum(axis=1) == 0
        if not stairs.any():
            return self._root(target)
        found = np.empty(len(target))
        found[stairs] = self.take(stairs)._lowest_step(target[stairs])
        if not stairs.all():
            found[~stairs] = self.take(~stairs)._root(target[~stairs])
        return found

    def compacted(self) -> Risk:
        """Without the columns that have no weight."""
        weighed = self.weight != 0
        columns = np.argsort(~weighed, axis=1, kind="stable")[:, : max(1, weighed.sum(axis=1).max())]

        def kept(values: Floats) -> Floats:
            return np.take_along_axis(values, columns, axis=1)

        offset = None if self.offset is None else kept(self.offset)
        return replace(
            self, weight=kept(self.weight), mean=kept(self.mean), variance=kept(self.variance), offset=offset
        )

    def _lowest_step(self, target: Floats) -> Floats:
        """Where every stretch is certain the risk is a staircase, so sorting the steps finds the stock."""
        lift, rows = self.positions, np.arange(len(target))
        steps = (self._uncovered[:, None] - lift.low[:, :, None]).reshape(len(rows), -1)
        weight = (self.weight[:, None] * lift.chance[:, :, None]).reshape(steps.shape)
        falling = np.argsort(-steps, axis=1)
        steps, risk = np.take_along_axis(steps, falling, axis=1), np.take_along_axis(weight, falling, axis=1).cumsum(1)
        last_of_equals = np.diff(steps, append=-np.inf) < -1e-10 * np.abs(steps)
        too_risky = (risk > (1 - target[:, None]) * SLACK) & last_of_equals
        return np.where(too_risky.any(axis=1), np.maximum(steps[rows, too_risky.argmax(axis=1)], 0.0), 0.0)

    def _root(self, target: Floats) -> Floats:
        """Secant steps on the normal quantile of the risk, which is nearly straight, inside a shrinking bracket."""
        counts = self.law is Law.COUNTS
        level, slope = self._first_guess(target)
        if self.positions.in_bins and not counts:  # a rough answer costs a tenth as much, and saves half the steps
            level = replace(self, positions=self.positions.coarse())._root(target)
        bracket = _Bracket.around(level, slope, target, counts=counts)
        found, risk = np.empty(len(level)), self
        for step in range(_STEPS):
            if counts:
                bracket = bracket._replace(level=np.clip(np.round(bracket.level), bracket.low + 1, bracket.high - 1))
            bracket, best, done = bracket.after(risk.at(bracket.level), step, counts=counts)
            found[bracket.row] = best
            if done.all():
                break
            if done.any():
                bracket, risk = _Bracket(*(values[~done] for values in bracket)), risk.take(~done)  # type: ignore[arg-type]
        return found if counts else self._snapped(found)

    def take(self, rows: Flags) -> Risk:
        arrays = {name: getattr(self, name)[rows] for name in ("weight", "mean", "variance")}
        offset = None if self.offset is None else self.offset[rows]
        return replace(
            self, positions=self.positions.take(rows), offset=offset, also=self.also and self.also.take(rows), **arrays
        )

    @property
    def _uncovered(self) -> Floats:
        return self.mean if self.offset is None else self.mean - self.offset

    def _first_guess(self, target: Floats) -> tuple[Floats, Floats]:
        """The target's quantile of a normal curve with the same moments, and that curve's deviation."""
        weight = np.maximum(self.weight, 0.0)
        total = weight.sum(axis=1)
        weight = weight / np.maximum(total, 1e-300)[:, None]
        uncovered = self._uncovered
        mean, lift = np.einsum("rt,rt->r", weight, uncovered), self.positions.mean
        variance = np.einsum("rt,rt->r", weight, self.variance + (uncovered - mean[:, None]) ** 2)
        own = np.sqrt(variance) + 1e-6 * np.abs(mean) + 1e-300
        spread, z = np.hypot(own, lift / np.sqrt(3)), ndtri(target)
        if self.order == 1:
            z = np.minimum(z, _z_for_loss((1 - target) / np.maximum(total * spread, 1e-20)))
        guess = mean - lift + z * spread
        if (wide := lift > own).any():  # a large lot leaves the stock low for only a short part of the time
            z = np.where(wide, _z_for_loss(2 * (1 - target) * lift / np.maximum(own, 1e-20 * lift)), z)
            guess = np.where(wide, mean + z * own - self.order / np.maximum(2 * total, 1e-300), guess)
            spread = np.where(wide, np.maximum(own, 4 * (1 - target) * lift), spread)
        if self.law is not Law.NORMAL:  # Cornish and Fisher's correction for skewness
            skew = 2 * own / np.maximum(mean, own) - (self.law is Law.COUNTS) / np.maximum(own, 1.0)
            guess += own * (np.maximum(z, 0.0) ** 2 - 1) * skew / 6
        return np.maximum(guess, 0.0), spread

    def _snapped(self, base_stock: Floats) -> Floats:
        """Where certain demand makes the risk a staircase, the step itself."""
        uncovered = self._uncovered
        steps = (self.variance <= 0) & (uncovered > 0)
        if not steps.any():
            return base_stock
        steps &= np.abs(uncovered - base_stock[:, None]) <= 1e-10 * uncovered
        return np.where(steps.any(axis=1), (uncovered * steps).max(axis=1), base_stock)


class _Bracket(NamedTuple):
    """The search for the stock of each `row` that is still open. It is above `low`, and at most `high`.

    `level` is the stock to try next. An *error* is the risk's normal quantile less the `wanted` one, and `slope` is
    the stock that takes 1 off it. Levels within `close` of each other are not told apart.
    """

    row: Ints
    wanted: Floats
    close: Floats
    low: Floats
    high: Floats
    slope: Floats
    level: Floats
    last_level: Floats
    last_error: Floats

    @classmethod
    def around(cls, level: Floats, slope: Floats, target: Floats, *, counts: bool) -> _Bracket:
        close, unknown = np.ones(len(level)) if counts else 1e-12 * (level + slope), np.full(len(level), np.nan)
        return cls(
            row=np.arange(len(level)),
            wanted=_straightened(np.minimum((1 - target) * SLACK, 1 - 1e-16)),
            close=close,
            low=-close,
            high=np.full(len(level), np.inf),
            slope=slope,
            level=level,
            last_level=unknown,
            last_error=unknown,
        )

    def after(self, risk: Floats, step: int, *, counts: bool) -> tuple[_Bracket, Floats, Flags]:
        """Given the risk at `level`: the next bracket, each row's best stock so far, and whether that is final."""
        level, slope, error = self.level, self.slope, _straightened(risk) - self.wanted
        low, high = np.where(error > 0, level, self.low), np.where(error > 0, self.high, level)
        with np.errstate(all="ignore"):
            if step:  # where the risk is flat, stride out twice as far, or halve the bracket once there is one
                secant = (self.last_level - level) / (error - self.last_error)
                slope = np.where(
                    np.isfinite(secant) & (secant > 0), secant, np.where(np.isinf(high), 2 * slope, np.nan)
                )
            farthest = _GROWTH * (level + self.close) + (0 if step else _GROWTH / 2 * slope)
            guess = np.clip(level + slope * error, 0.0, farthest)
            usable = (guess > low) & (guess < high) & (step < _SECANT_STEPS or step % 2 == 0)
            middle = np.where(np.isinf(high), 2 * low + self.close, np.maximum((low + high) / 2, 0.0))
        on_target = (np.abs(error) < 1e-10) & (not counts)
        # The error after a secant step is about the product of the two before, so the last step needs no check.
        arrived = usable & (np.abs(error) < 1e-5) & (np.abs(error * self.last_error) < 1e-9) & (not counts)
        best = np.where(on_target, level, np.where(arrived, guess, high))
        done = on_target | arrived | ~(high - low > np.maximum(self.close, 1e-15 * low))
        following = np.where(usable, guess, middle)
        return (
            self._replace(low=low, high=high, slope=slope, level=following, last_level=level, last_error=error),
            best,
            done,
        )


def _straightened(risk: Floats) -> Floats:
    """Nearly the normal quantile, and many times quicker: Abramowitz and Stegun, 26.2.22, made to pass through 0."""
    t = np.sqrt(-2 * np.log(np.maximum(np.minimum(risk, 1 - risk), 1e-300)))
    return np.copysign(t - (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t)) - _AT_A_HALF, risk - 0.5)


def _z_for_loss(loss: Floats) -> Floats:
    """Roughly, the z at which the standard normal loss function has this value."""
    return np.where(loss > 4, -loss, np.interp(-np.log(np.maximum(loss, 1e-20)), _LOG_LOSSES, _Z))

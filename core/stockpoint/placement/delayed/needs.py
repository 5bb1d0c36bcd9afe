"""What stages would need, period by period, if no supplier were ever late.

Stages that follow the same rules are worked out together, as a short path of one stage is little work for numpy. Arrays
have a row for each stage and a column for each period.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.placement.simulation.draws import POISSON_TOLERANCE, first_parts
from stockpoint.placement.simulation.rules import Rules, Timing


class Like(NamedTuple):
    """What stages must share to be worked out together. A lead time holds for a `spell`, which is 0 if it is fixed."""

    service_time: int
    review_period: int
    review_offset: int
    deliveries: int
    spell: int
    ends_in_mid_period: bool
    step: float
    split: int
    more_varied_than_poisson: bool


class Needs(NamedTuple):
    """As in `Paths`."""

    need: Floats
    due: Floats
    exposed: NDArray[np.int8]
    started: Ints


def likenesses(rules: Rules, timing: Timing, spell: Ints) -> list[Like]:
    """By stage. `spell` is for those whose lead time varies."""
    columns = (
        rules.service_time,
        rules.review_period,
        rules.review_offset,
        rules.deliveries,
        spell * (np.diff(timing.start) > 1),
        np.logical_or.reduceat(timing.times % 1 > 0, timing.start[:-1]),
        timing.step,
        timing.split,
        timing.variance - timing.mean * timing.order_size > POISSON_TOLERANCE * timing.variance,
    )
    return list(map(Like, *(column.tolist() for column in columns)))


@dataclass(frozen=True, eq=False)
class Block:
    """Some like `stages`. Goods with a fixed lead time take `at_least` so long, so that none come early."""

    rules: Rules
    timing: Timing
    like: Like
    stages: Ints
    at_least: Ints
    random: np.random.Generator

    def needs(self, demand: Floats, orders: Floats) -> Needs:
        like, now = self.like, np.arange(demand.shape[1])
        lead_time = self._lead_times(len(now))
        whole = lead_time.astype(np.int64)
        fraction = lead_time - whole
        last_received = now - (self.rules.start_time[self.stages, None] + whole)
        total = _running_total(demand)
        ordered = total if np.array_equal(orders, demand) else _running_total(orders)
        due, shipped = delayed_by(demand, like.service_time), delayed_by(total[:, 1:], like.service_time)
        ahead = due
        if fraction.any():  # the stock is looked at just before a delivery, which is some way into the next period
            ahead = self._first_parts(np.concatenate((due[:, 1:], due[:, -1:]), axis=1), 1.0, fraction)
            shipped += ahead
            due += ahead
            due[:, 1:] -= ahead[:, :-1]
        if like.step < 1:
            known, span = np.where(fraction >= like.step, ahead, due), np.where(fraction >= like.step, fraction, 1.0)
            due = known - self._first_parts(known, span, 1 - like.step / span)
        row_start = np.arange(0, ordered.size, ordered.shape[1])[:, None]
        received = ordered.take(np.maximum(last_received, -1) + (row_start + 1))
        last_replaced = last_received
        if like.review_period > 1:
            spacing = like.review_period // like.deliveries
            awaited = last_received + spacing - (last_received - like.review_offset) % spacing
            last_replaced = awaited - (awaited - like.review_offset) % like.review_period - like.review_period
        exposed = now - last_replaced + (fraction - like.service_time)
        return Needs(
            need=shipped - received,
            due=due,
            exposed=(exposed > 0).view(np.int8) + (exposed > like.step + 1e-9),
            started=np.maximum(now - whole, 0),
        )

    def _lead_times(self, periods: int) -> Floats:
        """One for each period, spread evenly over their chances and then shuffled, or one for all."""
        timing, spell, random = self.timing, self.like.spell, self.random
        first, last = timing.start[self.stages, None], timing.start[self.stages + 1, None] - 1
        if not spell:
            return np.maximum(timing.times[first], self.at_least[:, None])
        count = periods // spell + 2
        places = np.minimum(first + np.arange((last - first).max() + 1), last)
        up_to = (timing.cumulative_chance[places] * count + random.random(first.shape)).astype(np.int64)
        draws = np.where(places == last, count, np.minimum(up_to, count))
        draws[:, 1:] -= draws[:, :-1]
        times = timing.times[places].repeat(draws.ravel()).reshape(len(first), count)
        random.permuted(times, axis=1, out=times)
        return (times.repeat(spell, axis=1) if spell > 1 else times)[:, random.integers(spell) :][:, :periods]

    def _first_parts(self, demand: Floats, span: Floats | float, fraction: Floats) -> Floats:
        return first_parts(self.timing, self.stages[:, None], demand, span, fraction, self.random)


def _running_total(values: Floats) -> Floats:
    """It begins with a 0."""
    total = np.zeros((len(values), values.shape[1] + 1))
    values.cumsum(axis=1, out=total[:, 1:])
    return total


def delayed_by(values: Floats | Flags, periods: int) -> Floats:
    """The values so many periods later, with 0 before the first."""
    later = np.zeros(values.shape)
    later[..., periods:] = values[..., : max(values.shape[-1] - periods, 0)]
    return later

"""The orders that a stage with a lot places to replace a window's demand. Amounts are in the unit of the law."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.losses import Law, mean_loss
from stockpoint._numerics.risk import Positions
from stockpoint.placement.sizing.mixture import Mixture, merged
from stockpoint.placement.sizing.outcomes import MOST_OUTCOMES, NEGLIGIBLE

_DEVIATIONS = 6
"""Demand is taken to stay within this many deviations of its mean, and `_SKEW_SCALES` more where it is skewed."""
_SKEW_SCALES = 12
_SMALL_LOT = 0.25
"""A lot below this many deviations of the demand only adds to its variance."""
_HALVINGS = 12
_NEAR_LOTS = 2
"""Orders above the minimum by this many lots in all no longer leave the total near a whole number of lots."""


class Minimum(NamedTuple):
    """By row: a minimum `lot` with its `multiple`, and how it works out from one review to the next.

    A review orders more than the minimum with the chance `above`, and by `excess` on average over all reviews. It
    leaves this `lift`.
    """

    lot: Floats
    multiple: Floats
    above: Floats
    excess: Floats
    lift: Positions

    def take(self, rows: Ints | Flags) -> Minimum:
        return Minimum(self.lot[rows], self.multiple[rows], self.above[rows], self.excess[rows], self.lift.take(rows))


def in_whole_lots(demand: Mixture, lot: Floats, law: Law) -> Mixture:
    """Under an order quantity the lift is spread evenly over a lot.

    So the stage orders the multiple just above or just below the demand, and the nearer is the likelier. The chance
    of more than k lots is the fall in the demand's mean excess from k lots to k + 1, over a lot (Axsater 1993).
    """
    certain = ~(demand.chance * demand.variance).any(axis=1) & (demand.smooth_variance == 0)
    counted = ~certain & (lot > _SMALL_LOT * np.sqrt(demand.moments()[1]))
    orders = demand.blurred(np.maximum(lot**2 - (law is Law.COUNTS), 0.0) / 6)
    if certain.any():
        orders = orders.replaced(certain, _round_amounts(demand.take(certain), lot[certain]))
    if counted.any():
        orders = orders.replaced(counted, _count_lots(demand.take(counted), lot[counted], law))
    return orders


def at_least_a_lot(demand: Mixture, minimum: Minimum, reviews: Ints, law: Law) -> Mixture:
    """Under a minimum lot, over so many `reviews`. Where the lot is small, it only adds the variance of two lifts."""
    counted = minimum.lot > _SMALL_LOT * np.sqrt(demand.moments()[1])
    orders = demand.blurred(2 * minimum.lift.variance)
    if counted.any():
        orders = orders.replaced(counted, _by_need(demand.take(counted), minimum.take(counted), reviews[counted], law))
    return orders


def _round_amounts(demand: Mixture, lot: Floats) -> Mixture:
    lots = (demand.mean + demand.smooth_mean[:, None]) / lot[:, None]
    fewer = np.floor(lots + 1e-9)
    one_more = np.maximum(lots - fewer, 0.0)
    mean = np.hstack([fewer, fewer + 1]) * lot[:, None]
    return merged(np.hstack([demand.chance * (1 - one_more), demand.chance * one_more]), mean, np.zeros(mean.shape))


def _count_lots(demand: Mixture, lot: Floats, law: Law) -> Mixture:
    amount, last = _multiples(demand, lot, law)
    excess = _losses(demand, law, 1, amount, last, Positions.of_order_quantity(np.zeros(len(lot))))
    more = np.clip(-np.diff(excess) / lot[:, None], 0.0, 1.0) * (np.arange(amount.shape[1] - 1) < last[:, None])
    chance = -np.diff(more, prepend=1.0, append=0.0)
    # The last outcome stands for all larger counts, whose excess is taken to be exponential.
    end, variance = (np.arange(len(lot)), last), np.zeros(amount.shape)
    beyond = np.maximum(excess[end], 0.0) / np.maximum(chance[end], NEGLIGIBLE)
    amount[end] += beyond
    variance[end] = beyond**2
    none = np.zeros(len(lot))
    return Mixture(chance * (chance > NEGLIGIBLE), amount, variance, smooth_mean=none, smooth_variance=none)


def _by_need(demand: Mixture, minimum: Minimum, reviews: Ints, law: Law) -> Mixture:
    """The *need* is the demand less the lift that the window opens with. Each column is a band of it, one lot wide.

    If no order is above the minimum, the total is the top of the band. If some are, but only a little, it is whole
    lots and that little. Otherwise it is the need and a closing lift, whose mean makes the total's that of the demand.
    """
    lot = minimum.lot[:, None]
    edges, last = _multiples(demand, minimum.lot, law)
    beyond, excess = (_losses(demand, law, order, edges, last, minimum.lift) for order in (0, 1))
    top, open_ended = np.hstack([edges, edges[:, -1:] + lot]), np.arange(edges.shape[1] + 1) > last[:, None]
    chance = np.maximum(-np.diff(beyond, prepend=1.0, append=0.0), 0.0)
    above_bottom = -np.diff(excess, append=0.0) - lot * np.hstack([beyond[:, 1:], 0 * lot])
    depth = np.maximum(np.hstack([0 * lot, above_bottom]), 0.0) / np.maximum(chance, NEGLIGIBLE)
    depth = np.where(open_ended, depth, np.minimum(depth, lot))

    whole = chance * _none_above(chance, np.round(top / lot), minimum.above, reviews)
    any_above = np.maximum(1 - (1 - minimum.above) ** reviews, NEGLIGIBLE)
    little = (minimum.excess * reviews / any_above)[:, None]
    stays_near = (
        (1 - minimum.above[:, None]) * (1 - 1 / reviews[:, None]) * np.exp(-little / (_NEAR_LOTS * lot)) * ~open_ended
    )
    near, loose = (chance - whole) * stays_near, (chance - whole) * (1 - stays_near)
    saves_a_lot = near * np.minimum(little / np.maximum(2 * depth, NEGLIGIBLE * lot), 1.0)

    mean, variance = demand.moments()
    need = top - lot + depth
    accounted = (whole * top + near * (top + little) - saves_a_lot * lot + loose * need).sum(axis=1)
    closing = np.clip((mean - accounted) / np.maximum(loose.sum(axis=1), NEGLIGIBLE), 0.0, minimum.lot)[:, None]
    within = np.minimum(0.7 * np.minimum(depth, lot - depth) ** 2, lot**2 / 12)
    within = np.where(open_ended, depth**2, np.minimum(within, (variance + minimum.lift.variance)[:, None]))
    loose_variance = within + np.minimum(minimum.lift.variance[:, None], closing * (lot - closing))

    others = np.hstack([near - saves_a_lot, saves_a_lot, loose])
    others[:, -1] += NEGLIGIBLE * 2
    spread = np.broadcast_to(little**2 / 2, top.shape)
    uneven = merged(
        others / others.sum(axis=1, keepdims=True),
        np.hstack([top + little, top - lot + little, need + closing]),
        np.hstack([spread, spread, loose_variance]),
    )
    if (stepped := minimum.multiple > 0).any():
        step = minimum.multiple[stepped]
        sharpened = uneven.take(stepped)
        sharpened = sharpened._replace(variance=np.maximum(sharpened.variance - step[:, None] ** 2 / 6, 0.0))
        uneven = uneven.replaced(stepped, in_whole_lots(sharpened, step, law))
    whole[:, 0] += NEGLIGIBLE * 2
    in_lots = merged(whole / whole.sum(axis=1, keepdims=True), top, np.zeros(top.shape))
    return in_lots.beside(uneven, np.minimum(others.sum(axis=1), 1.0))


def _none_above(chance: Floats, lots: Floats, above: Floats, reviews: Ints) -> Floats:
    """For a need of up to so many lots, the chance that no order is above the minimum.

    It is certain for one lot, impossible for more lots than reviews, and falls between by the same factor for each
    lot. That factor is the one that gives the right chance over all needs.
    """
    wanted, possible, more = (1 - above) ** reviews, lots <= reviews[:, None], np.maximum(lots - 1, 0)
    factor, step = np.ones(len(wanted)), 0.5
    factor -= step
    for _ in range(_HALVINGS):
        step /= 2
        factor += np.where((chance * possible * factor[:, None] ** more).sum(axis=1) < wanted, step, -step)
    return possible * factor[:, None] ** more


def _multiples(demand: Mixture, lot: Floats, law: Law) -> tuple[Floats, Ints]:
    """Multiples of the lot that span the demand, and the last column of each row that is in use."""
    mean, variance = demand.moments()
    spread = np.sqrt(variance)
    low, high = mean - (_DEVIATIONS - 1) * spread, mean + _DEVIATIONS * spread
    if law is not Law.NORMAL:
        low, high = np.maximum(low, 0.0), high + _SKEW_SCALES * variance / np.maximum(mean, 1e-3 * spread + 1e-300)
    fewest = np.floor(low / lot)
    last = np.minimum(np.ceil(high / lot) - fewest + 1, MOST_OUTCOMES - 1).astype(np.int64)
    return (fewest[:, None] + np.arange(last.max() + 1)) * lot[:, None], last


def _losses(demand: Mixture, law: Law, order: int, levels: Floats, last: Ints, lift: Positions) -> Floats:
    """The demand's loss at each level with the lift added, up to each row's `last` column, and 0 after it."""
    drawn, variance, rest = demand.under(law)
    columns = np.arange(levels.shape[1])
    row, column, outcome = np.nonzero((columns <= last[:, None])[:, :, None] & (demand.chance > 0)[:, None, :])
    level, moments = levels[row, column] - rest[row, outcome], (drawn[row, outcome], variance[row, outcome])
    losses = sum(
        chance[row] * mean_loss(law, order, level + low[row], width[row], *moments)
        for low, width, chance in zip(lift.low.T, lift.width.T, lift.chance.T, strict=True)
    )
    totals = np.bincount(row * len(columns) + column, losses * demand.chance[row, outcome], levels.size)
    return totals.astype(float).reshape(levels.shape)

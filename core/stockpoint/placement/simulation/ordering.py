"""The orders of a run. Shortages do not change them, so they are played out first, from the customers up."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.jit import TWIN_GAIN, inner, kernel, on_python_numbers, quick_uncompiled, uncompiled_as
from stockpoint.placement.network.chain import Chain
from stockpoint.placement.simulation.rules import Levels, Rules, Timing

LOT_ROUNDING = 1e-9
"""A need of this share of a lot is rounding error, and calls for no order."""
_MANY_ORDERS = 720_720
"""Every count up to 16 divides it, so what is left of a small lot after up to so many orders is evenly spread."""
_FEW_RUNS = 6


class Orders(NamedTuple):
    """By stage and period: its `demand`, the part of that which is `asked` and no return, and what it `placed`."""

    demand: Floats
    asked: Floats
    placed: Floats

    @classmethod
    def empty(cls, stages: int, periods: int) -> Orders:
        return cls(*np.empty((3, stages, periods)))

    def begin(self, stages: Ints, outside: Floats) -> None:
        """Clear the last run, and put each row of `outside` demand on its stage."""
        self.demand[:] = self.asked[:] = 0.0
        for stage, row in zip(stages.tolist(), outside, strict=True):
            self.demand[stage] += row
            self.asked[stage] += np.maximum(row, 0.0)


def left_of_lots(rules: Rules, timing: Timing, random: np.random.Generator) -> Floats:
    """What is left of each stage's last lot after some long run of demand."""
    lot = np.where(rules.lot > 0, rules.lot, 1.0)
    in_orders = timing.grain * random.integers(_MANY_ORDERS, size=len(lot))
    used = np.where(timing.grain > 0, in_orders, lot * random.random(len(lot)))
    outlasts_a_review = rules.lot > np.where(rules.lot_is_minimum, timing.mean * rules.review_period, 0.0)
    return used % lot * outlasts_a_review * (timing.mean + timing.variance > 0)


def orders_placed(
    chain: Chain, stage: int, demand: Floats, levels: Floats, left: Floats | float, *, with_lot: bool = True
) -> Floats:
    """One stage's orders in each period from 0, worked out on running totals. `demand` may have a row for each run.

    The stage orders up to these `levels` at the reviews of its cycle, and opens with `left` in stock.
    """
    period, offset, deliveries = chain.review_period[stage], chain.review_offset[stage], chain.deliveries[stage]
    lot = chain.lot[stage] * with_lot
    if period == 1 and lot == 0 and not levels.any():
        return demand
    total = np.cumsum(demand, axis=-1)[..., offset::period] - left
    if levels.any():
        total += levels[np.arange(total.shape[-1]) % len(levels)]
    if lot > 0 and chain.lot_is_minimum[stage]:
        _round_to_minimum_lots(np.atleast_2d(total), lot, chain.lot_multiple[stage])
    elif lot > 0:
        total = lot * np.ceil(total / lot - LOT_ROUNDING)
    orders = np.zeros(demand.shape)
    slots, parts = orders[..., offset :: period // deliveries], np.diff(total, prepend=0.0)
    slots[:] = parts if deliveries == 1 else np.repeat(parts / deliveries, deliveries, axis=-1)[..., : slots.shape[-1]]
    return orders


def _round_all_runs(total: Floats, lot: float, multiple: float) -> None:
    """`in_lots` for all runs at once. For a few, the loop is quicker."""
    if len(total) < _FEW_RUNS:
        for run in total:
            _round_one_run(run, lot, multiple)
        return
    # Numpy takes an array sooner than a number.
    ordered, lots, packs, least, rounding, none = np.outer(
        [0.0, lot, multiple, LOT_ROUNDING * lot, LOT_ROUNDING, 0.0], np.ones(len(total))
    )
    for needed in total.T:
        need = needed - ordered
        order = np.maximum(need, lots)
        np.minimum(need + lots, none, out=order, where=need <= least)
        ordered += packs * np.ceil(order / packs - rounding) if multiple > 0 else order
        needed[:] = ordered


@uncompiled_as(_round_all_runs)
@kernel
def _round_to_minimum_lots(total: Floats, lot: float, multiple: float) -> None:
    """In each run, replace the running total needed at each review by the running total ordered."""
    for run in range(len(total)):
        _round_one_run(total[run], lot, multiple)


@on_python_numbers
@inner
def _round_one_run(total: Floats, lot: float, multiple: float) -> None:
    ordered = 0.0
    for review in range(len(total)):
        ordered += in_lots(total[review] - ordered, lot, True, multiple)
        total[review] = ordered


@quick_uncompiled(TWIN_GAIN)
@kernel
def place_orders(rules: Rules, levels: Levels, first_period: int, opening: Floats, orders: Orders) -> None:
    """Work out what each stage orders, and add it to its suppliers' demand. `opening` is the stock before the run."""
    for stage in range(len(orders.demand) - 1, -1, -1):
        placed = orders.placed[stage]
        _review(rules, levels, stage, first_period, opening[stage], orders.demand[stage], placed)
        for arc in range(rules.into[stage], rules.into[stage + 1]):
            supplier, units = rules.suppliers[arc], rules.units[arc]
            _pass_on(placed, units, orders.demand[supplier], orders.asked[supplier])


def _pass_on_at_once(placed: Floats, units: float, demand: Floats, asked: Floats) -> None:
    demand += units * placed
    asked += units * np.maximum(placed, 0.0)


@uncompiled_as(_pass_on_at_once)
@inner
def _pass_on(placed: Floats, units: float, demand: Floats, asked: Floats) -> None:
    for t in range(len(placed)):
        demand[t] += units * placed[t]
        asked[t] += units * max(placed[t], 0.0)


@on_python_numbers
@inner
def _review(
    rules: Rules, levels: Levels, stage: int, first_period: int, opening: float, demand: Floats, placed: Floats
) -> None:
    """One stage's orders. Its position is its stock on hand and on order, less what it has yet to ship."""
    period, deliveries = rules.review_period[stage], rules.deliveries[stage]
    lot, is_minimum, multiple = rules.lot[stage], rules.lot_is_minimum[stage], rules.lot_multiple[stage]
    starts, values, by_period = levels
    first_level, level_count, periods = starts[stage], starts[stage + 1] - starts[stage], len(demand)
    position, next_review = opening, (rules.review_offset[stage] - first_period) % period
    for t in range(periods):
        placed[t] = 0.0
    for t in range(periods):
        position -= demand[t]
        if t == next_review:
            next_review += period
            if by_period:  # the next period is about to begin, and no stock goes back when its level falls
                need = max(values[first_level + min(t + 1, level_count - 1)] - position, 0.0)
            else:
                review = (first_period + t) // period % level_count if level_count > 1 else 0
                need = values[first_level + review] - position
            order = in_lots(need, lot, is_minimum, multiple) if lot > 0 else need
            position += order
            placed[t] = order
            if deliveries > 1:
                for part in range(t, min(next_review, periods), period // deliveries):
                    placed[part] = order / deliveries


@inner
def in_lots(need: float, lot: float, is_minimum: bool, multiple: float) -> float:
    """The order that meets a `need`. Returns go back upstream once they lift the stock by more than a lot."""
    if not is_minimum:
        return float(lot * np.ceil(need / lot - LOT_ROUNDING))
    order = max(need, lot) if need > LOT_ROUNDING * lot else min(need + lot, 0.0)
    return float(multiple * np.ceil(order / multiple - LOT_ROUNDING)) if multiple > 0 else order

"""A small MILP over the choices that could still beat the best plan."""

from __future__ import annotations

import math
from typing import Any

import highspy
import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics import highs as _highs
from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.rows import Rows
from stockpoint.capacity.evaluate import NOISE
from stockpoint.capacity.search.knapsack import fits
from stockpoint.capacity.search.options import Choice, Options
from stockpoint.solving import Clock

_MOST_COLUMNS = 400_000
_COST_SCALE = 1e4
"""What the best plan's distance from the linear bound counts as, so that HiGHS's tolerances mean the same always."""


@frozen
class _Columns:
    """The open options, each with its products at the relaxation's net times, and the moves away from those.

    `cost` and `room` list the options and then the moves. A move's `parent` is its option's position.
    """

    opened: Ints
    parent: Ints
    product: Ints
    net_time: Ints
    cost: Floats
    room: Floats


def finish(
    options: Options, best: Choice, bound: float, storage_price: float, budget_price: float, clock: Clock
) -> tuple[Choice, float]:
    """The best plan and its bound. `bound` is the relaxation's, with the budget kept, at this price of storage.

    Any plan costs at least the linear bound plus the reduced costs of its options and moves, and `bound` plus those of
    its moves alone. So whatever takes either sum past the best plan's cost is left out.
    """
    priced = options.priced(storage_price) + budget_price * options.spend
    rent = budget_price * options.budget + (storage_price * options.storage if storage_price else 0.0)
    noise = 1e-12 * (best.cost + rent)
    reach = best.cost - float(options.groups.least(priced).sum()) + rent + noise
    left = reach - options.groups.excess(priced)
    columns = _list_columns(options, np.minimum(left, best.cost - bound + noise), storage_price, clock)
    if columns is None:
        return best, bound
    scale = _COST_SCALE / reach
    highs = _model(options, columns, scale)
    _start_from(highs, columns, best)

    def watch(cost: float, lower: float) -> bool:
        cost, lower = min(best.cost, cost / scale), max(bound, min(best.cost, lower / scale))
        clock.tell(cost, lower)
        return clock.stalled(cost, lower)

    set_aside = math.inf
    while True:
        outcome = _highs.run(highs, clock, gap=0.9 * clock.limits.gap, watch=watch)
        bound = max(bound, min(outcome.bound / scale, set_aside, best.cost))
        if outcome.cost is None:
            return best, bound
        taken = np.flatnonzero(outcome.values > 0.5)
        picks, moves = taken[taken < len(columns.opened)], taken[taken >= len(columns.opened)] - len(columns.opened)
        chosen = columns.opened[picks]
        net_times = options.rented(chosen, storage_price)
        net_times[columns.product[moves]] = columns.net_time[moves]
        if found := options.choice(chosen, net_times):
            best = min(best, found, key=lambda each: each.cost)
        if clock.closed(best.cost, bound) or clock.stalled(best.cost, bound) or not outcome.finished:
            return best, bound
        # HiGHS's tolerances let its plan past a limit, or blurred its cost. Settle these lead times exactly instead.
        if fits(options.spend[chosen], options.budget):
            placed, lower = options.place_stock(chosen, 0.0, clock)
            best, set_aside = min(best, placed, key=lambda each: each.cost), min(set_aside, lower)
            if not clock.closed(best.cost, set_aside):
                return best, bound
        highs.addRow(-math.inf, len(picks) - 1, len(picks), picks.astype(np.int32), np.ones(len(picks)))


def _list_columns(options: Options, allowance: Floats, storage_price: float, clock: Clock) -> _Columns | None:
    """The options and moves whose reduced cost is within each option's allowance, or None if there are too many."""
    stocks = options.stocks
    opened = np.flatnonzero(allowance >= 0)
    usual_cost, usual_room, moves = [], [], []
    count = len(opened)
    for position, option in enumerate(opened.tolist()):
        made = stocks.made_at[options.groups.owner[option]]
        span = stocks.span(options.lead_time[option], made)
        usual = stocks.rented(span, storage_price, made)
        cost, room = stocks.cost(span, usual, made), stocks.room(usual, made)
        usual_cost.append(options.wip[option] + cost.sum())
        usual_room.append(room.sum())
        at = np.repeat(np.arange(len(made)), span + 1)
        net_time = np.arange(len(at)) - (np.cumsum(span + 1) - span - 1)[at]
        new_cost, new_room = stocks.cost(span[at], net_time, made[at]), stocks.room(net_time, made[at])
        dearer, larger = new_cost - cost[at], new_room - room[at]
        pays = (net_time == 0) | ((new_cost < stocks.cost(span, 0, made)[at]) & (new_room <= options.storage * 1.001))
        keep = pays & (net_time != usual[at]) & (dearer + storage_price * larger <= allowance[option])
        moves.append([each[keep] for each in (np.full(len(at), position), made[at], net_time, dearer, larger)])
        count += int(keep.sum())
        if count > _MOST_COLUMNS or clock.should_stop():
            return None
    parent, product, net_time, dearer, larger = map(np.concatenate, zip(*moves, strict=True))
    return _Columns(opened, parent, product, net_time, np.append(usual_cost, dearer), np.append(usual_room, larger))


def _model(options: Options, columns: _Columns, scale: float) -> Any:
    """One option for each workcenter, at most one move for each of its products, and the two limits."""
    opened, count = len(columns.opened), len(columns.cost)
    center = options.groups.owner[columns.opened]
    first = np.searchsorted(center, np.arange(len(options.curves)))

    def from_first(values: Floats) -> tuple[Floats, float]:
        """Differences from each workcenter's first option, which are far smaller numbers, and what they leave out."""
        return values - np.append(values[first][center], np.zeros(count - opened)), math.fsum(values[first].tolist())

    cost, offset = from_first(columns.cost)
    every = np.arange(count)
    highs = _highs.new_model()
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, every, cost * scale)
    highs.changeColsIntegrality(count, every, np.full(count, highspy.HighsVarType.kInteger))
    highs.changeObjectiveOffset(offset * scale)

    ones = np.ones(len(first))
    Rows((len(first), count), center, every[:opened], np.ones(opened)).add_to(highs, ones, ones)
    key = columns.parent * len(options.problem.products) + columns.product
    _, example, pair = np.unique(key, return_index=True, return_inverse=True)
    pairs = len(example)
    Rows(
        (pairs, count),
        np.append(pair, np.arange(pairs)),
        np.append(every[opened:], columns.parent[example]),
        np.repeat([1.0, -1.0], [len(pair), pairs]),
    ).add_to(highs, np.full(pairs, -math.inf), np.zeros(pairs))
    spend = np.append(options.spend[columns.opened], np.zeros(count - opened))
    for values, limit in ((spend, options.budget), (columns.room, options.storage)):
        weights, fixed = from_first(values)
        size, at = float(np.abs(weights).max()) / 1e3 or 1.0, np.flatnonzero(weights)
        highs.addRow(-math.inf, (limit * (1 + 4 * NOISE) - fixed) / size, len(at), at, weights[at] / size)
    return highs


def _start_from(highs: Any, columns: _Columns, best: Choice) -> None:
    picked = np.isin(columns.opened, best.options)
    moved = picked[columns.parent] & (best.net_times[columns.product] == columns.net_time)
    start = highspy.HighsSolution()
    start.col_value = np.append(picked, moved).astype(float)
    highs.setSolution(start)

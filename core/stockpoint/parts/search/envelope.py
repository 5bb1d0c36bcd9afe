"""The allocation for fixed stock levels, relaxed to a linear program over a box of loads.

A facility gives a target (its demand inside the window) x (the fill rate on its whole load). A box bounds both. The
product is linear in the demand inside, so its concave envelope is spanned by two curves along the load. These are
sampled on a grid and lifted by the most that a chord can miss, which keeps the bound valid on true fill rates.

In the program each customer is a set of lanes, and each pair of a site and a target a set of grid points. The rows are
the targets, then two a pair: its point has at least the site's load, and at most the site's demand inside.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.jit import kernel, on_python_numbers
from stockpoint.parts.network import Part
from stockpoint.parts.search.boxes import DUST, HIGH, LOAD, LOW, tighten
from stockpoint.parts.search.poisson import fill, steepest
from stockpoint.parts.search.simplex import Choices, minimise, priced
from stockpoint.parts.search.small import program

_STEPS = 12
"""The steps of the grid along a site's load."""
_POINTS = _STEPS + 2
_PENALTY = 1e7
"""The cost of breaking a row, where all the transport that is in question costs 1."""
_LEAST_CUT = 0.2
"""The least share of a range that goes to each half when it is cut."""


class Relaxed(NamedTuple):
    """The relaxation's `shares`, their true `service`, and the `excess` that it claims beyond that.

    `cut` is where to split the box: a site (-1 for nowhere), a side and a value.
    """

    shares: Floats
    service: Floats
    excess: Floats
    cut: tuple[int, int, float]


def relax(
    here: Part, stock: Ints, cost: Floats, box: Floats, need: Floats, ceiling: float, cutoff: float
) -> tuple[float, Relaxed | None]:
    """A lower bound on transport within the box at these lane costs; and, unless it reaches `cutoff`, the point found.

    `here` is the part at the sites with stock. The box is narrowed to plans under `ceiling`.
    """
    cheapest = cost.min(axis=0)
    floor = float(cheapest @ here.demand)
    if not floor < ceiling or not tighten(box):
        return math.inf, None
    scale, (count, customers), targets = ceiling - floor, cost.shape, len(need)
    pairs = np.argwhere(box[:, 1:, HIGH] > 0).copy()
    columns, entries = count * customers + len(pairs) * 2 * _POINTS, len(pairs) * (2 * customers + 6 * _POINTS)
    key, site, load = np.zeros(customers + len(pairs), np.int64), np.zeros(columns, np.int64), np.zeros(count)
    lp = Choices(
        first=np.zeros(len(key) + 1, np.int64),
        cost=np.zeros(columns),
        start=np.zeros(columns + 1, np.int64),
        row=np.empty(entries, np.int64),
        value=np.empty(entries),
        limit=np.concatenate([-need, np.zeros(2 * len(pairs))]),
    )
    _add_lanes(here, (cost - cheapest) / scale, pairs, lp, key, site, load)
    _add_points(here, stock, box, pairs, lp, key, load)
    solve = program.minimise if here.small else minimise
    bound, prices, weights = solve(lp, key, _PENALTY, min((cutoff - floor) / scale + 1e-9, 1.0))
    result = floor + max(bound, 0.0) * scale if bound < 1 else math.inf
    if result >= cutoff:
        return result, None

    shares, lanes = np.zeros(cost.shape), lp.first[customers]
    shares.T[np.isfinite(cost.T)] = weights[:lanes]
    shares[shares <= 1e-9] = 0.0
    shares /= shares.sum(axis=0)
    flow = shares * here.demand
    inside, service, excess = (here.covers * flow).sum(axis=2), np.zeros(targets), np.zeros(targets)
    cut = _compare(here, stock, box, pairs, lp, prices, weights, flow.sum(axis=1), inside, service, excess)
    _trim(box, pairs, lp, prices, 1.0 - bound, np.zeros(_POINTS))
    return result, Relaxed(shares, service, excess, cut)


@on_python_numbers
@kernel
def _add_lanes(here: Part, cost: Floats, pairs: Ints, lp: Choices, key: Ints, site: Ints, load: Floats) -> None:
    """Each customer starts on the cheapest lane among those inside the most windows."""
    column = entry = 0
    for j in range(len(here.demand)):
        best, pair, demand = np.inf, 0, here.demand[j]
        for i in range(len(load)):
            rank, exists = cost[i, j] * demand, cost[i, j] < np.inf
            while pair < len(pairs) and pairs[pair, 0] == i:
                if exists:
                    link = len(here.need) + 2 * pair
                    lp.row[entry], lp.value[entry] = link, demand
                    entry += 1
                    if here.covers[pairs[pair, 1], i, j]:
                        lp.row[entry], lp.value[entry] = link + 1, -demand
                        entry += 1
                        rank -= 1.0
                pair += 1
            if exists:
                if rank < best:
                    best, key[j] = rank, column
                lp.cost[column], site[column] = cost[i, j] * demand, i
                column += 1
                lp.start[column] = entry
        lp.first[j + 1] = column
        load[site[key[j]]] += demand


@on_python_numbers
@kernel
def _add_points(here: Part, stock: Ints, box: Floats, pairs: Ints, lp: Choices, key: Ints, load: Floats) -> None:
    """Add two columns for each point of each pair's grid: with the least demand inside the window, and the most."""
    for pair in range(len(pairs)):
        i, target, group = pairs[pair, 0], pairs[pair, 1], len(here.demand) + pair
        low, high, least, most = (
            box[i, LOAD, LOW],
            box[i, LOAD, HIGH],
            box[i, 1 + target, LOW],
            box[i, 1 + target, HIGH],
        )
        full_pipeline, link, column = here.full_pipeline[i], len(here.need) + 2 * pair, lp.first[group]
        step, fall, bend = (high - low) / _STEPS, 0.0, 0.0
        if here.assumed <= 0:
            fall = full_pipeline * steepest(stock[i], full_pipeline * low, full_pipeline * high)
            if stock[i] > 1:
                bend = steepest(stock[i] - 1, full_pipeline * low, full_pipeline * high) * max(
                    1 - full_pipeline * low / (stock[i] - 1), 0.0
                )
        # Below the kink the demand inside can be the whole load. Each side of it gets an even grid.
        kink = min(max(most, low), high)
        below = min(float(np.ceil((kink - low) / step)), float(_STEPS)) if step > 0 else 0.0
        left, right = (kink - low) / max(below, 1.0), (high - kink) / (_POINTS - 1 - below)
        for corner in range(2 * _POINTS):
            point, upper, entry = corner // 2, corner % 2, lp.start[column]
            at = low + point * left if point < below else kink + (point - below) * right
            width = max(left * (point <= below), right * (point >= below))
            # The most that the true curve can rise above the chord between two points of the grid.
            lift = bend * most * (full_pipeline * width) ** 2 / 8 + fall * left * left / 4 * (point <= below) * upper
            inside = min(most, at) if upper else least
            lp.row[entry], lp.value[entry] = link, -at
            lp.row[entry + 1], lp.value[entry + 1] = link + 1, inside
            lp.row[entry + 2], lp.value[entry + 2] = (
                target,
                -inside * fill(stock[i], full_pipeline * at, here.assumed) - lift,
            )
            if point == 0 or at <= load[i] + step / 2:
                key[group] = column
            column += 1
            lp.start[column] = entry + 3
        lp.first[group + 1] = column


@on_python_numbers
@kernel
def _compare(
    here: Part,
    stock: Ints,
    box: Floats,
    pairs: Ints,
    lp: Choices,
    prices: Floats,
    weights: Floats,
    load: Floats,
    inside: Floats,
    service: Floats,
    excess: Floats,
) -> tuple[int, int, float]:
    """Fill in the true service and the excess, and choose the cut at the pair whose excess is worth most."""
    worst, site, side, at = 0.0, -1, 0, 0.0
    for pair in range(len(pairs)):
        i, target, begin = pairs[pair, 0], pairs[pair, 1], lp.first[len(here.demand) + pair]
        true = inside[target, i] * fill(stock[i], here.full_pipeline[i] * load[i], here.assumed)
        error, at_least, at_load = -true, 0.0, 0.0
        for corner in range(2 * _POINTS):
            weight, entry = weights[begin + corner], lp.start[begin + corner]
            at_least += weight * (1 - corner % 2)
            error -= weight * lp.value[entry + 2]
            at_load -= weight * lp.value[entry]
        service[target] += true
        excess[target] += max(error, 0.0)
        if error > DUST and error * (prices[target] + 1e-6) > worst:
            worst, site, side, at = error * (prices[target] + 1e-6), i, 0, at_load
            wide = box[i, 1 + target, HIGH] - box[i, 1 + target, LOW] > box[i, LOAD, HIGH] - box[i, LOAD, LOW]
            if wide and 1e-6 < at_least < 1 - 1e-6:
                side, at = 1 + target, inside[target, i]
            low, high = box[i, side, LOW], box[i, side, HIGH]
            at = min(max(at, (1 - _LEAST_CUT) * low + _LEAST_CUT * high), _LEAST_CUT * low + (1 - _LEAST_CUT) * high)
    return site, side, at


@on_python_numbers
@kernel
def _trim(box: Floats, pairs: Ints, lp: Choices, prices: Floats, room: float, reduced: Floats) -> None:
    """Loads between grid points that are both too dear hold no plan under the ceiling."""
    for pair in range(len(pairs)):
        i, begin, dear = pairs[pair, 0], lp.first[len(lp.first) - 1 - len(pairs) + pair], np.inf
        for point in range(_POINTS):
            reduced[point] = min(priced(lp, prices, begin + 2 * point), priced(lp, prices, begin + 2 * point + 1))
            dear = min(dear, reduced[point] + room)
        left, right = 0, _POINTS - 1
        while reduced[left] > dear and reduced[left + 1] > dear:
            left += 1
        while reduced[right] > dear and reduced[right - 1] > dear:
            right -= 1
        box[i, LOAD, LOW] = max(box[i, LOAD, LOW], -lp.value[lp.start[begin + 2 * left]])
        box[i, LOAD, HIGH] = min(box[i, LOAD, HIGH], -lp.value[lp.start[begin + 2 * right]])

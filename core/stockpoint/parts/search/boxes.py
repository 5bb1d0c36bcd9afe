"""Ranges that hold every plan with given stock levels.

`box[site, LOAD]` is the range of a site's load, from `LOW` to `HIGH`, and `box[site, 1 + target]` that of its demand
inside the target's window.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.jit import kernel, on_python_numbers
from stockpoint.parts.network import Part
from stockpoint.parts.search.poisson import tangent

DUST = 1e-12
"""A share of demand that is only rounding."""
LOAD = 0
LOW, HIGH = 0, 1
_TANGENT_TRIES = 4


class _Scratch(NamedTuple):
    slope: Floats
    alone: Floats
    load: Floats
    taken: Floats


def first_box(part: Part, sites: Ints, stock: Ints) -> tuple[float, float, Floats]:
    """The least and the most that transport from these sites can cost, and a box that holds every feasible plan.

    The least is infinite if tangents to load x fill rate show that a target is out of reach.
    """
    box = np.zeros((len(sites), 1 + len(part.need), 2))
    least, most = _lanes(part, sites, box)
    for target in range(len(part.need)):
        if not _narrow(part, sites, stock, target, box, _Scratch(*np.zeros((4, len(sites))))):
            return np.inf, most, box
    return least, most, box


@on_python_numbers
@kernel
def _lanes(part: Part, sites: Ints, box: Floats) -> tuple[float, float]:
    """The least and the most that transport can cost. Each site's highest load is all that it has lanes to."""
    least = most = 0.0
    for j in range(len(part.demand)):
        low, high = np.inf, 0.0
        for i in range(len(sites)):
            cost = part.cost[sites[i], j]
            if cost < np.inf:
                low, high = min(low, cost), max(high, cost)
                box[i, LOAD, HIGH] += part.demand[j]
        least += low * part.demand[j]
        most += high * part.demand[j]
    return least, most


@on_python_numbers
@kernel
def _narrow(part: Part, sites: Ints, stock: Ints, target: int, box: Floats, scratch: _Scratch) -> bool:
    """A site must serve nearly all that it `alone` covers if the target has little service to `spare`."""
    slope, alone, load, taken = scratch
    covers, demand, count = part.covers, part.demand, len(sites)
    for j in range(len(demand)):
        rivals = 0.0
        for i in range(count):
            rivals += covers[target, sites[i], j]
        for i in range(count):
            if covers[target, sites[i], j]:
                box[i, 1 + target, HIGH] += demand[j]
                load[i] += demand[j] / rivals
                alone[i] += demand[j] * (rivals == 1)
    for attempt in range(_TANGENT_TRIES):
        spare = DUST - part.need[target]
        for i in range(count):
            slope[i], intercept = tangent(stock[i], part.full_pipeline[sites[i]], load[i], part.assumed)
            spare += intercept
            taken[i] = 0.0
        for j in range(len(demand)):
            best, rate = 0, 0.0
            for i in range(count):
                if covers[target, sites[i], j] * slope[i] > rate:
                    best, rate = i, slope[i]
            if rate > 0:
                spare += rate * demand[j]
                taken[best] += demand[j]
        if spare < 0:
            return False
        for i in range(count):
            box[i, 1 + target, LOW] = max(box[i, 1 + target, LOW], alone[i] - spare / (slope[i] + DUST))
            load[i] += (taken[i] - load[i]) / (attempt + 3)
    return True


@on_python_numbers
@kernel
def tighten(box: Floats) -> bool:
    """Narrow a box, as loads add up to 1 and hold the demand inside each window. False if nothing is left."""
    spare = 1.0 + DUST
    for i in range(box.shape[0]):
        for side in range(1, box.shape[1]):
            box[i, LOAD, LOW] = max(box[i, LOAD, LOW], box[i, side, LOW])
        spare -= box[i, LOAD, LOW]
    for i in range(box.shape[0]):
        box[i, LOAD, HIGH] = min(box[i, LOAD, HIGH], box[i, LOAD, LOW] + spare)
        for side in range(box.shape[1]):
            high = min(box[i, side, HIGH], box[i, LOAD, HIGH])
            if box[i, side, LOW] > high + DUST:
                return False
            box[i, side, HIGH] = max(high, box[i, side, LOW])
    return True

"""The best split of demand near a given one. In a narrow box of loads, one linear program is all but exact."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from stockpoint._numerics.arrays import Floats
from stockpoint.parts.network import Part, Supply
from stockpoint.parts.search.allocation import Allocation

_FIRST_REACH, _NARROWING = 0.03, 4
"""How far a load may first move in one step. A step that stays inside its box divides that by the second figure."""
_MOST_STEPS = 12
_GAP = 1e-6


def descend(part: Part, supply: Supply, stop: Callable[[], bool]) -> Supply:
    """A plan with the same stock that costs no more."""
    reach = _FIRST_REACH
    for _ in range(_MOST_STEPS):
        loads, cutoff = _loads(part, supply), supply.cost * (1 - _GAP)
        search = Allocation(part, supply.stock, split=True, loads=np.stack([loads - reach, loads + reach], axis=2))
        if search.exhausted or search.lower >= cutoff or stop():
            break
        search.step(cutoff)
        if search.best and search.best.cost < supply.cost:
            supply = search.best
        if np.abs(_loads(part, supply) - loads).max() < 0.9 * reach:
            if search.lower >= supply.cost * (1 - _GAP):
                break
            reach /= _NARROWING
    return supply


def _loads(part: Part, supply: Supply) -> Floats:
    """By facility: its load, and then its demand inside each window."""
    flow = supply.shares * part.demand
    return np.column_stack([flow.sum(axis=1), *(part.covers * flow).sum(axis=2)])

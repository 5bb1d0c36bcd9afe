"""What rules a plan out, for many sets of facilities or many stock levels at once."""

from __future__ import annotations

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.parts.network import Part, fill_rates
from stockpoint.parts.search.boxes import DUST

_POINTS = 24
"""How many tangents are tabled for each facility and stock level."""
_TRIES = 4


def least_by_set(part: Part) -> Floats:
    """For each set of facilities, by its binary digits. Infinite where too little demand is inside a window."""
    lanes, inside = np.full((1, len(part.demand)), np.inf), np.zeros((1, len(part.need), len(part.demand)), bool)
    for cost, covers in zip(part.cost, part.covers.swapaxes(0, 1) > 0, strict=True):
        lanes, inside = np.vstack([lanes, np.minimum(lanes, cost)]), np.vstack([inside, inside | covers])
    service = (part.assumed or 1.0) * np.einsum("stc,c->st", inside, part.demand)
    return np.where((service >= part.need - DUST).all(axis=1), lanes @ part.demand, np.inf)


class Tangents:
    """Lines that are nowhere below a facility's service: (demand inside the window) x (fill rate on that alone).

    With one line for each facility, service is at its most if every customer goes to the steepest that covers it.
    """

    def __init__(self, part: Part) -> None:
        self._part = part
        levels, pipeline = np.arange(part.top.max() + 1)[:, None], part.full_pipeline[:, None, None]
        in_window = (part.covers @ part.demand).max(axis=0, initial=1e-9)[:, None, None]
        reach = np.minimum(np.maximum(in_window, 1e-9), np.maximum(levels, 1) / np.maximum(pipeline, 1e-9))
        load = reach * np.linspace(0, 1, _POINTS)
        rate = fill_rates(levels, pipeline * load)
        slope = rate - pipeline * load * (rate - fill_rates(levels - 1, pipeline * load))
        # The curve is concave up to its peak and falls after it, so the last rising tangent serves from there on.
        rising = np.minimum(np.arange(_POINTS), (slope >= 0).cumprod(axis=2).sum(axis=2, keepdims=True) - 1)
        self._slope = np.take_along_axis(slope, rising, 2).ravel()
        self._intercept = np.take_along_axis(load * (rate - slope), rising, 2).ravel()
        self._density = (_POINTS - 1) / reach.ravel()
        self._first = np.arange(len(part.top)) * len(levels)

    def may_reach(self, stock: Ints) -> Flags:
        """For each row of `stock`, False if no allocation can meet the targets."""
        hopeful = np.ones(len(stock), bool)
        for covers, need in zip(self._part.covers, self._part.need, strict=True):
            hopeful[hopeful] = self._most_service(stock[hopeful], covers) >= need - DUST
        return hopeful

    def _most_service(self, stock: Ints, covers: Floats) -> Floats:
        """Each try moves the tangents towards the loads that the last gave."""
        demand, stocked, curve = self._part.demand, stock > 0, self._first + stock
        load = (demand / np.maximum(stocked @ covers, 1)) @ covers.T * stocked
        most = np.full(len(stock), np.inf)
        for attempt in range(_TRIES):
            tangent = curve * _POINTS + np.minimum(load * self._density[curve] + 0.5, _POINTS - 1).astype(np.int64)
            rates = self._slope[tangent][:, :, None] * covers
            best = rates.max(axis=1)
            most = np.minimum(most, best @ demand + self._intercept[tangent].sum(axis=1))
            takes = (rates == best[:, None]) & (rates > 0)
            taken = np.einsum("ric,rc->ri", takes, demand / np.maximum(takes.sum(axis=1), 1))
            load += (taken - load) / (attempt + 3)
        return most

"""From a solution of the relaxation to a plan."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.parts.network import Part, Supply, fill_rates
from stockpoint.parts.search.allocation import Allocation
from stockpoint.parts.search.start import nearest_shares
from stockpoint.parts.search.stocking import stock_greedily

_LEEWAY = 0.7
"""How far a facility's lead-time demand may move from the relaxation's, in standard deviations."""
_HOPELESS = 0.05
"""A facility that fills less than this share of its calls may take any further load."""
_STEPS = 8


def whole_shares(part: Part, shares: Floats, usable: Flags, *, split: bool) -> Floats | None:
    """Shares at the usable facilities that add up to 1 for every customer, if each has a lane from one."""
    if not np.isfinite(part.cost[usable]).any(axis=0).all():
        return None
    shares = shares * usable[:, None] + 1e-9 * nearest_shares(part, usable)
    shares = np.where(shares >= shares.max(axis=0) * (0.2 if split else 1.0), shares, 0.0)
    if not split:
        shares = (np.arange(len(usable))[:, None] == shares.argmax(axis=0)).astype(float)
    return shares / shares.sum(axis=0)


def best_levels(part: Part, shares: Floats, rewards: Floats) -> tuple[Ints, Floats]:
    """Each facility's cheapest stock level for these shares if service earns these rewards, and its cost less them."""
    levels = np.arange(1, part.top.max() + 1)
    earned = rewards @ ((part.covers * shares) @ part.demand)
    rates = fill_rates(levels, (part.full_pipeline * (shares @ part.demand))[:, None])
    costs = np.where(levels <= part.top[:, None], np.outer(part.holding, levels) - earned[:, None] * rates, np.inf)
    return costs.argmin(axis=1) + 1, costs.min(axis=1)


def plans_near(part: Part, shares: Floats, stock: Ints, worth_trying: float, *, split: bool) -> Iterator[Supply]:
    """The shares with stock to suit; and the stock with shares to suit, unless that looks too dear."""
    stock = np.where(shares.any(axis=1), stock, 0)
    if (enough := stock_greedily(part, shares, stock)) is not None:
        yield Supply.of(part, enough, shares)
    if Supply.of(part, stock, shares).cost < worth_trying:
        for levels in {each.tobytes(): each for each in (stock, enough) if each is not None}.values():
            yield from _reallocated(part, shares, levels, split)


def _reallocated(part: Part, shares: Floats, stock: Ints, split: bool) -> Iterator[Supply]:
    load = shares @ part.demand
    leeway = _LEEWAY * np.sqrt(part.full_pipeline * load + 1) / np.maximum(part.full_pipeline, 1e-9)
    hopeless = fill_rates(stock, part.full_pipeline * load) < _HOPELESS
    low = np.where(hopeless, np.minimum(load / 2, load - leeway), load - leeway)
    loads = np.column_stack([low, np.where(hopeless, 1.0, load + leeway)])
    search = Allocation(part, stock, split=split, loads=loads[:, None])
    for _ in range(_STEPS):
        if not search.exhausted:
            search.step()
    if search.best is not None:
        fewer = stock_greedily(part, search.best.shares, search.best.stock)
        yield search.best if fewer is None else Supply.of(part, fewer, search.best.shares)

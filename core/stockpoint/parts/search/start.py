"""A first plan at once, with nothing to compile."""

from __future__ import annotations

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats
from stockpoint.parts.network import Network, Part, Supply
from stockpoint.parts.search.stocking import stock_greedily
from stockpoint.solving import Clock


def least_cost(network: Network) -> float:
    """A bound that needs no search: one facility, one unit of each part, and every customer's cheapest lane."""
    each = (part.holding[part.top > 0].min() + part.cost.min(axis=0) @ part.demand for part in network.parts)
    return network.sunk + float(network.fixed[network.parts[0].top > 0].min() + sum(each))


def nearest_shares(part: Part, usable: Flags) -> Floats:
    """Each customer goes to the cheapest usable facility among those that meet the most of its windows."""
    windows = np.where(np.isfinite(part.cost) & usable[:, None], part.covers.sum(axis=0), -1)
    choice = np.where(windows == windows.max(axis=0), part.cost, np.inf).argmin(axis=0)
    return (np.arange(len(usable))[:, None] == choice).astype(float)


def _quick_supply(part: Part, usable: Flags) -> Supply | None:
    if not np.isfinite(part.cost[usable]).any(axis=0).all():
        return None
    shares = nearest_shares(part, usable)
    stock = stock_greedily(part, shares)
    return None if stock is None else Supply.of(part, stock, shares)


def quick_supplies(network: Network, usable: Flags) -> list[Supply]:
    """A plan on these facilities by rules of thumb. Empty if they give none for some part."""
    supplies = []
    for part in network.parts:
        if (supply := _quick_supply(part, usable)) is None:
            return []
        supplies.append(supply)
    return supplies


def first_supplies(network: Network, clock: Clock) -> list[Supply | None]:
    """Start with every facility, and shut each in turn, dearest first, if that saves or if there are too many.

    None stands where a part has no plan. The facilities may still be more than their set number.
    """
    usable = np.ones(len(network.fixed), dtype=bool)
    everywhere = [_quick_supply(part, usable) for part in network.parts]
    if not all(everywhere):
        return everywhere
    best = [supply for supply in everywhere if supply]
    for site in np.argsort(-network.fixed - sum(part.holding for part in network.parts), kind="stable"):
        clock.tell(network.cost(best), note="Finding a first plan")
        if clock.should_stop():
            break
        usable[site] = False
        if (trial := quick_supplies(network, usable)) and network.cost(trial) <= network.cost(best):
            best = trial
        else:
            usable[site] = True
    return list(best)

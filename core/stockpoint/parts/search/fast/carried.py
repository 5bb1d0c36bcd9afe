"""The most lead-time demand that a stock can carry at a fill rate."""

from __future__ import annotations

import math

import numpy as np

from stockpoint._numerics.arrays import Floats
from stockpoint._numerics.jit import inner
from stockpoint._numerics.special import gammaincc, gammaln


@inner
def most_lead_time_demand(stock: int, fill_rate: float) -> float:
    """The lead-time demand at which this stock has this fill rate, rounded up a hair, by Newton's method."""
    low, high, demand = 0.0, stock + 10 * math.sqrt(stock) + 20.0, stock - 0.5
    for _ in range(100):
        # Summed from the last term down, since the first one underflows for a large demand.
        total = fall = term = math.exp((stock - 1) * math.log(demand) - demand - math.lgamma(stock))
        for count in range(stock - 1, 0, -1):
            term *= count / demand
            total += term
            if term < 1e-16 * total:
                break
        low, high = (demand, high) if total > fill_rate else (low, demand)
        step = (total - fill_rate) / max(fall, 1e-300)
        if abs(step) < 1e-7 * demand:
            break
        demand = demand + step if low < demand + step < high else (low + high) / 2
    return demand * (1 + 1e-6)


def most_at_each_level(top: int, fill_rate: float) -> Floats:
    """The same steps on whole arrays, for each stock from 1 to the `top`."""
    stock = np.arange(1.0, top + 1)
    low, high, demand, scale = 0 * stock, stock + 10 * np.sqrt(stock) + 20.0, stock - 0.5, gammaln(stock)
    for _ in range(100):
        over = gammaincc(stock, demand) - fill_rate
        low, high = np.where(over > 0, demand, low), np.where(over > 0, high, demand)
        step = over / np.maximum(np.exp((stock - 1) * np.log(demand) - demand - scale), 1e-300)
        if (settled := np.abs(step) < 1e-7 * demand).all():
            break
        moved = np.where((low < demand + step) & (demand + step < high), demand + step, (low + high) / 2)
        demand = np.where(settled, demand, moved)
    return demand * (1 + 1e-6)

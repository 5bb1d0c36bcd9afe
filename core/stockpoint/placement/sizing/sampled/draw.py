"""Outside demand drawn at random, and passed up one connected network as its stages would order."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from stockpoint._numerics.arrays import Floats
from stockpoint.placement.network.lots import common_divisor
from stockpoint.placement.simulation.draws import SteadyDraws
from stockpoint.placement.simulation.ordering import orders_placed
from stockpoint.placement.sizing.supply import Supply

_RUNS = 61
"""Lots that share a divisor stay in step as they began, so each run begins them at another point.

The number is prime, so that any two stages' points are evenly spread against each other too.
"""
_STRIDE = 17
"""Its powers take every value below `_RUNS`."""
_EDGE = 1 / 12
"""The share of a run that is added at each end, for it to settle and for net times to reach into."""


class DrawnOrders:
    """The `demand` on each stage of a network that is sized on a draw, by run and period. Every run begins at period 0.

    `levels` are those at each review, for the stages where they vary. Random numbers go by the size of each
    demand and lot, so that a network's draw does not depend on the order of its rows, or on other networks.
    """

    def __init__(self, supply: Supply, network: int, levels: Mapping[int, Floats]) -> None:
        chain = self._chain = supply.chain
        stages = np.flatnonzero(chain.parts == network)
        cycle = int(chain.cycles.order_cycle[stages].max())
        self.counted = max(int(supply.periods_drawn[stages].max()) // _RUNS, cycle)
        """The periods of each run that count, after the first `edge`."""
        self.edge = math.ceil(_EDGE * self.counted) + 2 * int(chain.review_wait[stages].max())
        length = math.ceil((self.counted + 2 * self.edge) / cycle) * cycle
        by_size = sorted(stages.tolist(), key=lambda j: (-chain.lot[j], chain.names[j]))
        self.left = {j: _left_of_lot(supply, j, place) for place, j in enumerate(by_size)}
        """By stage and run: what is left of its last lot at the start."""

        matters = supply.periods_drawn > 0
        for j in stages.tolist():
            matters[j] |= matters[chain.suppliers_of(j)].any()
        self.demand: dict[int, Floats] = {}
        demands = chain.demands
        rows = np.flatnonzero(chain.parts[demands.stage] == network).tolist()
        rows.sort(key=lambda row: (-demands.mean[row], demands.std_dev[row], chain.names[demands.stage[row]]))
        for place, row in enumerate(rows):
            if matters[j := int(demands.stage[row])]:
                drawn = SteadyDraws(demands).draw(_RUNS * length, np.random.default_rng(place), np.array([row]))
                self._add(j, drawn.reshape(_RUNS, length))
        for j in stages[::-1].tolist():
            arcs = [arc for arc in range(chain.into[j], chain.into[j + 1]) if matters[chain.suppliers[arc]]]
            if arcs and j in self.demand:
                orders = self.orders(j, levels.get(j, np.zeros(1)))
                for arc in arcs:
                    self._add(int(chain.suppliers[arc]), chain.units[arc] * orders)
            if not supply.periods_drawn[j]:
                self.demand.pop(j, None)

    def orders(self, stage: int, levels: Floats) -> Floats:
        """What the stage orders, if it orders up to these `levels` at the reviews of its cycle."""
        return orders_placed(self._chain, stage, self.demand[stage], levels, self.left[stage])

    def _add(self, stage: int, demand: Floats) -> None:
        self.demand[stage] = self.demand[stage] + demand if stage in self.demand else demand


def _left_of_lot(supply: Supply, stage: int, place: int) -> Floats:
    """Evenly spread over the lot, in the steps that the stage's demand comes in."""
    chain, pooled = supply.chain, supply.pooled
    lot, grain = float(chain.lot[stage]), float(pooled.lots.grain[stage] or pooled.order_size[stage])
    if lot <= chain.lot_is_minimum[stage] * pooled.mean[stage] * chain.review_period[stage]:
        return np.zeros((_RUNS, 1))
    stride = pow(_STRIDE, place, _RUNS)
    left = lot * (np.arange(_RUNS)[:, None] * stride % _RUNS + np.random.default_rng([place, 1]).random()) / _RUNS
    step = grain and common_divisor(lot, grain)
    return left // step * step if step else left

"""A long walk among the sets of open DCs, for networks with many near-equal plans (Michel and Van Hentenryck 2004).

Each step opens or shuts the DC that saves most or loses least, and may not be undone for a few steps. To make steps
cheap, every DC keeps one option and its pooled stock is priced by a tangent. Capacities are not looked at.
"""

from __future__ import annotations

import math

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.design.evaluate import INSTANT
from stockpoint.design.search.improve import settled
from stockpoint.design.search.options import Arrays, Network
from stockpoint.solving import Clock

_WAIT_TO_REOPEN, _WAIT_TO_SHUT = (4, 24), (1, 6)
"""The range of steps for which a DC stays as it was put."""


def walked(arrays: Arrays, network: Network, likely: Ints, steps: int, clock: Clock) -> Network:
    """The best network met in `steps` steps from this one. A shut DC would open with its `likely` option, if not -1."""
    option = np.where(network.option >= 0, network.option, likely)
    dcs = np.flatnonzero(option >= 0)
    walk = _Walk(*_linear_costs(arrays, dcs, option[dcs], network), opened=network.option[dcs] >= 0)
    random = np.random.default_rng(steps)
    free_at = np.where(arrays.forced[dcs], math.inf, 0.0)
    cost = least = 0.0
    best = walk.opened.copy()
    for step in range(steps):
        change = np.where(free_at <= step, walk.changes(), math.inf)
        if arrays.number_open:  # opening and shutting take turns
            change[walk.opened != step % 2] = math.inf
        dc = int(change.argmin())
        if change[dc] == math.inf or (step % 100 == 0 and clock.should_stop()):
            break
        free_at[dc] = step + 1 + random.integers(*_WAIT_TO_REOPEN if walk.opened[dc] else _WAIT_TO_SHUT)
        walk.flip(dc)
        cost += change[dc]
        if cost < least and (step % 2 or not arrays.number_open):
            least, best = cost, walk.opened.copy()
    option[dcs[~best]] = -1
    return settled(arrays, option, None)[0]


def _linear_costs(arrays: Arrays, dcs: Ints, options: Ints, network: Network) -> tuple[Floats, Floats]:
    """The cost of each market at each of these DCs, and of opening each, where pools are of the network's mean size."""
    root = math.sqrt(arrays.variance.sum() / np.count_nonzero(network.option >= 0)) or 1.0
    rate = arrays.pool_rate[options]
    costs = arrays.lane_cost[dcs] + np.outer(arrays.premium[options], arrays.mean)
    costs += np.outer(rate / (2 * root), arrays.variance)
    late = np.where(np.isfinite(costs), arrays.delay[options, None] - arrays.allowance[dcs], 0.0)
    costs += np.where(late > INSTANT, arrays.market_rate, 0.0) * np.sqrt(np.maximum(late, 0.0))
    return np.minimum(costs, network.cost).T.copy(), arrays.fixed_cost[dcs] + rate * root / 2


class _Walk:
    """Open DCs, with each market's cheapest two among them, and what opening each other DC would save the markets."""

    def __init__(self, costs: Floats, fixed: Floats, opened: Flags) -> None:
        self.costs, self.fixed, self.opened = costs, fixed, opened
        self.unserved = 2 * costs.max() + fixed.max()
        self.supplier = np.zeros(len(costs), np.int64)
        self.cheapest, self.second, self.saving = np.zeros(len(costs)), np.zeros(len(costs)), np.zeros(len(fixed))
        self._choose(np.arange(len(costs)))

    def changes(self) -> Floats:
        """What it would do to the cost to open each shut DC, or to shut each open one."""
        loss = np.bincount(self.supplier, self.second - self.cheapest, len(self.fixed))
        return np.where(self.opened, loss - self.fixed, self.fixed - self.saving)

    def flip(self, dc: int) -> None:
        self.opened[dc] = not self.opened[dc]
        self._choose(np.flatnonzero(self.costs[:, dc] <= self.second))

    def _choose(self, markets: Ints) -> None:
        costs, before, rows = self.costs[markets], self.cheapest[markets], np.arange(len(markets))
        offers = np.where(self.opened, costs, self.unserved)
        self.supplier[markets] = supplier = offers.argmin(axis=1)
        self.cheapest[markets] = after = offers[rows, supplier]
        offers[rows, supplier] = self.unserved
        self.second[markets] = offers.min(axis=1)
        moved = before != after
        costs = costs[moved]
        self.saving += (np.maximum(after[moved, None], costs) - np.maximum(before[moved, None], costs)).sum(axis=0)

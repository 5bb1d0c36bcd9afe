"""One part's ranges of stock levels. Together they hold every plan that could still be the best."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.parts.network import Part, Supply
from stockpoint.parts.search.allocation import Allocation
from stockpoint.parts.search.small.bounds import Tangents, least_by_set
from stockpoint.parts.search.small.descent import descend

_BATCH = 100
"""The most ranges that are cut at a time."""
_RIVALS = 2


class Ranges:
    """Each range holds stock at every facility of one set, and at no other. A set is known by its binary digits.

    `plans` has the best plan found on each set, and `costs` what it costs.
    """

    def __init__(self, part: Part, sets: Flags, *, split: bool) -> None:
        self._part, self._split = part, split
        bound = least_by_set(part) + sets @ part.holding
        self._set = np.flatnonzero((bound < np.inf) & ~sets[:, part.top == 0].any(axis=1))
        self._low, self._bound = sets[self._set].astype(np.int64), bound[self._set]
        self._high = self._low * part.top
        self._leaves: dict[bytes, Allocation] = {}
        self._dropped = np.full(len(sets), np.inf)
        self.plans: dict[int, Supply] = {}
        self.costs = np.full(len(sets), np.inf)

    def offer(self, plan: Supply) -> None:
        place = _place(plan.stock)
        if plan.cost < self.costs[place]:
            self.plans[place], self.costs[place] = plan, plan.cost

    def bounds(self) -> Floats:
        """The least that holding and transport can cost on each set."""
        lowest = np.minimum(self.costs, self._dropped)
        np.minimum.at(lowest, self._set, self._bound)
        return lowest

    def work_within(self, network: int, room: Floats) -> bool:
        """Work on the lowest range among the subsets of `network`. Returns False if nothing can be done for it.

        `room` is the most that a plan may cost on each set, and never grows from one call to the next.
        """
        if not len(inside := np.flatnonzero(self._set & ~network == 0)):
            return False
        row = inside[self._bound[inside].argmin()]
        if (self._low[row] < self._high[row]).any():
            return self._cut(room)
        stock = self._low[row].copy()
        if (leaf := self._leaves.get(stock.tobytes())) is None:
            if plan := self._on_cheapest_lanes(stock):
                self.offer(plan)
                self._bound[row] = np.inf
                return True
            leaf = self._leaves[stock.tobytes()] = Allocation(self._part, stock, split=self._split)
        elif leaf.exhausted:
            return False
        if not leaf.exhausted:
            leaf.step(room[self._set[row]])
        if leaf.best:
            self.offer(leaf.best)
        self._bound[row] = max(self._bound[row], leaf.lower)
        return True

    def polish(self, network: int, stop: Callable[[], bool]) -> None:
        """Settle the split of demand for the few stock levels that could be the best within `network`."""
        best = min((plan for place, plan in self.plans.items() if not place & ~network), key=lambda plan: plan.cost)
        leaves = [leaf for leaf in self._leaves.values() if not _place(leaf.stock) & ~network]
        rivals = [leaf for leaf in leaves if leaf.lower < best.cost and (leaf.stock != best.stock).any()]
        self.offer(descend(self._part, best, stop))
        for leaf in sorted(rivals, key=lambda each: each.lower)[:_RIVALS]:
            if leaf.best is None and not (leaf.exhausted or stop()):
                leaf.step()
            if leaf.best:
                self.offer(descend(self._part, leaf.best, stop))

    def _on_cheapest_lanes(self, stock: Ints) -> Supply | None:
        """The plan that no other with this stock can beat, if it meets the targets."""
        part = self._part
        cost = np.where(stock[:, None] > 0, part.cost, np.inf)
        choice = np.where(cost == cost.min(axis=0), part.covers.sum(axis=0), -1).argmax(axis=0)
        shares = (np.arange(len(stock))[:, None] == choice).astype(float)
        return Supply.of(part, stock, shares) if (part.service(stock, shares) >= part.goal).all() else None

    @cached_property
    def _tangents(self) -> Tangents:
        return Tangents(self._part)

    def _cut(self, room: Floats) -> bool:
        """Split the lowest level at the dearest facility off each of the most promising ranges.

        More stock never lowers service, so a range whose highest levels miss a target holds no plan.
        """
        slack, holding = room[self._set] - self._bound, self._part.holding
        rows = np.flatnonzero((slack > 0) & (self._low < self._high).any(axis=1))
        rows = rows[np.argsort(-slack[rows], kind="stable")[:_BATCH]]
        low, high, bound, each = self._low[rows], self._high[rows], self._bound[rows], np.arange(len(rows))
        site = np.where(low < high, holding, -1).argmax(axis=1)
        high[each, site] = low[each, site]
        self._low[rows, site] += 1
        self._bound[rows] += holding[site]
        new, kept = self._tangents.may_reach(high), slack > 0
        np.minimum.at(self._dropped, self._set[~kept], self._bound[~kept])
        self._set = np.append(self._set[kept], self._set[rows[new]])
        self._bound = np.append(self._bound[kept], bound[new])
        self._low, self._high = np.vstack([self._low[kept], low[new]]), np.vstack([self._high[kept], high[new]])
        return len(rows) > 0


def _place(stock: Ints) -> int:
    return int((1 << np.flatnonzero(stock)).sum())

"""Branch and bound over ranges of fill rates and stock levels, at a price for using each facility.

A fast mover's fill rate falls from nearly 1 to nearly 0 as lead-time demand passes the stock. So a facility either
stocks for all its load or fills next to nothing, and the relaxation's chief error is to blend the two. Splitting the
range of its fill rate removes that. Once every stock level is settled, `Allocation` finishes the search.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats
from stockpoint.parts.network import Part, Quota, Supply
from stockpoint.parts.search.allocation import Allocation
from stockpoint.parts.search.fast.ascent import Aims, Trial, climb
from stockpoint.parts.search.fast.bound import Blend, choose, first_duals, offers_at
from stockpoint.parts.search.fast.offers import RATES, Ranges, Room
from stockpoint.parts.search.fast.rounding import best_levels, plans_near, whole_shares
from stockpoint.parts.search.plans import SHUT, PricedSearch

_NODE_WORK = 3000
"""Lifting a node counts as this many steps, so that a round of prices among several parts lifts only one or two."""
_TORN = 0.1
"""A facility is worth splitting on its use, or its fill rate, if that strays from its mean by this much."""
_LANE_STAKE = 0.05
"""The share of its cost that a customer whom the relaxation splits is guessed to add once it is whole."""


@frozen
class _Node:
    """`barred` are lanes, as (facility, customer), that may not be used. A `leaf` has every stock level settled.

    At any prices, the bound is `base` plus the `worth` and the price of each facility that is used.
    """

    ranges: Ranges
    duals: Floats
    base: float
    worth: Floats
    barred: tuple[tuple[int, int], ...] = ()
    leaf: Allocation | None = None


class FastTree(PricedSearch[Supply]):
    """The search for one part on the facilities whose `top` level is above 0."""

    def __init__(self, part: Part, quota: Quota, room: Room, *, split: bool) -> None:
        super().__init__(quota)
        self._part, self._split, self._room = part, split, room
        self._dearest = float(
            np.where(np.isfinite(part.cost), part.cost, 0.0).max(axis=0) @ part.demand + part.holding @ part.top
        )
        self._nodes: list[_Node] = []
        if np.isfinite(part.cost[part.top > 0]).any(axis=0).all():
            self._nodes.append(
                _Node(Ranges.up_to(part.top), first_duals(part), base=0.0, worth=np.zeros(len(part.top)))
            )

    def search(
        self,
        prices: Floats,
        slack: Callable[[float], float],
        stop: Callable[[float, float], bool],
        *,
        effort: float = math.inf,
        enough: float = math.inf,
    ) -> float:
        impossible = (self._dearest + prices[prices < SHUT].sum()) * 1.01 + 1.0
        bounds, began = [self._bound(node, prices) for node in self._nodes], self.work
        while True:
            cost = self.cheapest(prices)[1]
            cutoff = min(cost - slack(cost) if cost < math.inf else impossible, enough)
            waiting = [
                (bound, -at) for at, bound in enumerate(bounds) if bound < cutoff and not _is_spent(self._nodes[at])
            ]
            lowest = min([cost, *bounds])
            if not waiting or self.work - began >= effort or stop(cost, lowest):
                return math.inf if lowest >= impossible else lowest
            at = -min(waiting)[1]
            node, _ = self._nodes.pop(at), bounds.pop(at)
            if node.leaf is not None:
                children = [self._work_on_leaf(node, node.leaf, prices, cutoff)]
            else:
                children = self._work_on_branch(node, prices, Aims(cutoff, cost, partial(stop, cost, lowest)))
            self._nodes += children
            bounds += [self._bound(child, prices) for child in children]

    def _bound(self, node: _Node, prices: Floats) -> float:
        bound = node.base + choose(node.worth, node.ranges.low > 0, prices, self.quota)[0]
        if node.leaf is not None:
            return max(bound, node.leaf.lower + float(self.quota.price(node.ranges.low > 0, prices)))
        return bound

    def _work_on_leaf(self, node: _Node, leaf: Allocation, prices: Floats, cutoff: float) -> _Node:
        self.work += 1
        leaf.step(cutoff - float(self.quota.price(node.ranges.low > 0, prices)))
        if leaf.best is not None:
            self.offer(leaf.best)
        return node

    def _work_on_branch(self, node: _Node, prices: Floats, aims: Aims) -> list[_Node]:
        """Lift a node's bound and look for a plan in it. Returns what takes its place: itself, or its two halves."""
        part = self._part._replace(cost=self._part.cost.copy())
        for lane in node.barred:
            part.cost[lane] = np.inf
        if not np.isfinite(part.cost[node.ranges.high > 0]).any(axis=0).all():
            return []
        root, self.work = not self.work, self.work + _NODE_WORK
        best, means = climb([part], partial(self._relax, part, node.ranges, prices), node.duals, aims, root=root)
        if best.bound >= self._bound(node, prices):
            base = float(np.append(part.demand, part.need) @ best.duals)
            node = replace(node, duals=best.duals, base=base, worth=best.worth)
        bound = self._bound(node, prices)
        if bound >= aims.cutoff or aims.stop():
            return [node]
        blend, rewards = Blend(*means), best.duals[len(part.demand) :]
        self._round(part, blend, rewards, prices)
        if self.cheapest(prices)[1] < aims.target and root:
            return [node]  # with a better plan to aim at, the same node may now be lifted far enough
        return [self._with_leaf(child) for child in self._halves(part, node, blend, rewards, prices, bound)]

    def _relax(self, part: Part, ranges: Ranges, prices: Floats, duals: Floats, gap: float) -> Trial:
        enough = np.where((ranges.low > 0) | (self.quota.number > 0), np.inf, -prices)
        base, offers = offers_at(part, ranges, duals, enough, gap, self._room)
        added, used = choose(offers.worth, ranges.low > 0, prices, self.quota)
        blend = Blend.of(part, offers, used)
        return Trial(
            duals=duals, bound=base + added, worth=offers.worth, shortfall=blend.shortfall(part), figures=blend
        )

    def _round(self, part: Part, blend: Blend, rewards: Floats, prices: Floats) -> None:
        usable = (blend.use > 0.5) & (prices < SHUT)
        if self.quota.number:
            usable = self.quota.opened(np.zeros_like(usable), -blend.use) & (part.top > 0)
        shares = whole_shares(part, blend.shares, usable, split=self._split)
        if shares is not None:
            worth_trying = self.cheapest(prices)[1] - float(self.quota.price(usable, prices))
            stock = best_levels(part, shares, rewards)[0]
            for plan in plans_near(self._part, shares, stock, worth_trying, split=self._split):
                self.offer(plan)

    def _halves(
        self, part: Part, node: _Node, blend: Blend, rewards: Floats, prices: Floats, bound: float
    ) -> list[_Node]:
        """Split on the facility that gains most by blending offers, or on a customer who must have one facility."""
        ranges, errors = node.ranges, _blending_errors(part, blend, rewards, prices)
        rate, spread = blend.fill_rates(part)
        torn = (spread > _TORN) & (ranges.low > 0) & (ranges.last_edge - ranges.first_edge > 1)
        site = int(np.where((ranges.low < ranges.high) | torn, errors, -1.0).argmax())
        if not self._split:
            shares = blend.shares / np.maximum(blend.shares.sum(axis=0), 1e-12)
            doubt = (1 - shares.max(axis=0)) * part.demand * (np.count_nonzero(shares, axis=0) > 1)
            if _LANE_STAKE * bound * doubt.max() > errors[site]:
                customer = int(doubt.argmax())
                main = int(shares[:, customer].argmax())
                others = tuple((other, customer) for other in range(len(errors)) if other != main)
                return [replace(node, barred=node.barred + lanes) for lanes in (((main, customer),), others)]
        if torn[site]:
            edge = np.clip(np.searchsorted(RATES, rate[site]), ranges.first_edge[site] + 1, ranges.last_edge[site] - 1)
            return [_with(node, site, last_edge=edge), _with(node, site, first_edge=edge)]
        level = np.clip(int(blend.level[site]), ranges.low[site], ranges.high[site] - 1) if ranges.low[site] else 0
        return [_with(node, site, high=level), _with(node, site, low=level + 1)]

    def _with_leaf(self, node: _Node) -> _Node:
        if (node.ranges.low < node.ranges.high).any():
            return node
        return replace(node, leaf=Allocation(self._part, node.ranges.low, split=self._split))


def _blending_errors(part: Part, blend: Blend, rewards: Floats, prices: Floats) -> Floats:
    """By facility, how much more one offer for the blend's customers costs than the blend. One barely used has none."""
    used = blend.use > _TORN / 10
    blended = part.holding * blend.level - rewards @ blend.service + blend.use * prices
    single = best_levels(part, blend.shares, rewards)[1] + prices
    errors = np.maximum(np.where(used, single - blended, 0.0), 0.0) * np.minimum(blend.use / _TORN, 1.0)
    return errors + 1e-9 * blend.use


def _with(node: _Node, site: int, **ends: int) -> _Node:
    """A node with some ends of one facility's ranges moved."""
    ranges = Ranges(*(each.copy() for each in node.ranges))
    for name, end in ends.items():
        getattr(ranges, name)[site] = end
    worth = np.where(ranges.high > 0, node.worth, np.inf)
    return replace(node, ranges=ranges, worth=worth)


def _is_spent(node: _Node) -> bool:
    return node.leaf is not None and node.leaf.exhausted

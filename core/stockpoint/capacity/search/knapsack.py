"""The multiple-choice knapsack: one item from each group, at least cost, within a limit on weight.

With the storage priced, the budget is such a knapsack over lead times. With the lead times fixed, the storage is one
over net times. The method is dynamic programming on an expanding core (Pisinger 1995).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.capacity.evaluate import NOISE
from stockpoint.solving import Clock

_MOST_STATES = 20_000
_MOST_TRIALS = 1_000_000
_MOST_REMEMBERED = 30_000_000
TIE = 1e-11
"""Costs that differ by this share are equal."""

Listed = tuple[Ints, bool]
"""Choices, a row of items to each, and whether they are all that there are."""


def fits(weights: Floats, limit: float) -> bool:
    """Whether the weights are within the limit, by the rule of `evaluate`."""
    return math.fsum(weights.tolist()) <= limit * (1 + NOISE)


@frozen
class Groups:
    """Items laid end to end, group after group. No group is empty, and each begins with its lightest item."""

    sizes: Ints

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def owner(self) -> Ints:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def least(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.starts)

    def cheapest(self, values: Floats) -> Ints:
        """Each group's first item of least value."""
        best = np.flatnonzero(values == np.repeat(self.least(values), self.sizes))
        return best[np.searchsorted(best, self.starts)]

    def excess(self, values: Floats) -> Floats:
        """How far each value lies above the least in its group."""
        return values - np.repeat(self.least(values), self.sizes)


@frozen
class Packing:
    """The chosen items, a bound on every choice's cost, and the price of weight that gives the best linear bound."""

    items: Ints
    cost: float
    bound: float
    price: float


def best_price(
    answer: Callable[[float], tuple[float, float]], light: tuple[float, float], limit: float, done: Callable[[], bool]
) -> float:
    """The price that maximises a Lagrangian bound, by cutting planes in one dimension.

    `answer` gives the cost and weight of the best choice at a price, and `light` those of any choice that fits.
    """
    price, heavy = 0.0, answer(0.0)
    while heavy[1] > limit * (1 + NOISE) and heavy[1] > light[1] and not done():
        price = max((light[0] - heavy[0]) / (heavy[1] - light[1]), 0.0)
        cost, weight = answer(price)
        crossing = light[0] + price * light[1]
        if cost + price * weight >= crossing - 1e-13 * abs(crossing):
            break
        if weight > limit * (1 + NOISE):
            heavy = cost, weight
        else:
            light = cost, weight
    return price


def pack(
    groups: Groups, cost: Floats, weight: Floats, limit: float, tolerance: float, clock: Clock, cutoff: float = math.inf
) -> Packing:
    """The best choice to within `tolerance`, a cost, unless none is under `cutoff`. The lightest items must fit."""
    return _Core(groups, cost, weight, limit).search(tolerance, clock, cutoff)


def ties(
    groups: Groups, cost: Floats, weight: Floats, limit: float, most: int, clock: Clock
) -> tuple[list[Ints], bool]:
    """Up to `most` of the choices that tie for the least cost, and whether those are proven to be all of them."""
    core = _Core(groups, cost, weight, limit)
    best = core.search(0.0, clock)
    margin = TIE * max(abs(best.cost), 1e-9)

    def thin(states: Ints, costs: Floats, spares: Floats, _: Ints) -> Ints:
        return _undominated(states, costs, spares, margin)

    found, complete = core.within(best.cost + margin, thin, np.zeros(len(cost), np.int64), clock)
    others = [items for items in found[: most + 1] if fits(weight[items], limit) and (items != best.items).any()]
    proven = best.bound >= best.cost * (1 - TIE)
    return [best.items, *others][:most], complete and proven and len(found) <= most


def under(
    groups: Groups, cost: Floats, weight: Floats, limit: float, cutoff: float, kinds: Ints, clock: Clock
) -> Listed:
    """Every choice that costs up to `cutoff`. Of those that only swap items of the same `kinds`, one stands for all."""
    marks = np.random.default_rng(0).integers(2**63, size=int(kinds.max()) + 1)[kinds]

    def thin(states: Ints, _: Floats, __: Floats, sums: Ints) -> Ints:
        return states[np.unique(sums[states], return_index=True)[1]]

    return _Core(groups, cost, weight, limit).within(cutoff, thin, marks, clock)


class _Core:
    """Partial choices as changes to the linear optimum, opening first the groups that are cheapest to change.

    A state is the cost and the spare weight of a whole choice. It is bounded by the best rates at which the groups
    not yet opened can shed weight or use it.
    """

    def __init__(self, groups: Groups, cost: Floats, weight: Floats, limit: float) -> None:
        self.groups, self.cost, self.weight, self.limit = groups, cost, weight, limit
        self.best = groups.starts
        self.price = best_price(self._answer, self._totals(self.best), limit, lambda: False)
        priced = cost + self.price * weight
        self.base = groups.cheapest(priced)
        self.reduced = groups.excess(priced)
        self.base_cost, base_weight = self._totals(self.base)
        self.spare = limit * (1 + NOISE) - base_weight
        self.floor = self.base_cost - self.price * self.spare
        self.heavier = weight - weight[self.base][groups.owner]
        self.dearer = cost - cost[self.base][groups.owner]

    def _totals(self, items: Ints) -> tuple[float, float]:
        return math.fsum(self.cost[items].tolist()), math.fsum(self.weight[items].tolist())

    def _answer(self, price: float) -> tuple[float, float]:
        items = self.groups.cheapest(self.cost + price * self.weight)
        self._offer(items)
        return self._totals(items)

    def _offer(self, items: Ints) -> None:
        if self.cost[items].sum() < self.cost[self.best].sum() and fits(self.weight[items], self.limit):
            self.best = items

    def _queue(self, cutoff: float) -> tuple[Ints, Floats, Floats]:
        """The groups worth opening, in order, and the rates of shedding and of using weight that remain after each."""
        useful = self.reduced <= cutoff - self.floor
        useful[self.base] = False
        with np.errstate(over="ignore"):
            rate = self.reduced / np.maximum(np.abs(self.heavier), 1e-300)
        shed = self.groups.least(np.where(useful & (self.heavier < 0), rate, np.inf))
        use = self.groups.least(np.where(useful & (self.heavier > 0), rate, np.inf))
        order = np.argsort(np.minimum(shed, use), kind="stable")
        order = order[np.logical_or.reduceat(useful, self.groups.starts)[order]]
        shed, use = (np.minimum.accumulate(np.append(each[order], np.inf)[::-1])[::-1][1:] for each in (shed, use))
        return order, self.price + shed, np.maximum(self.price - use, 0.0)

    def _grow(self, group: int, costs: Floats, spares: Floats, cutoff: float) -> tuple[Floats, Floats, Ints, Ints]:
        """Every state with every useful item of the group, as cost, spare weight, parent state and item."""
        start = self.groups.starts[group]
        reduced = self.reduced[start : start + self.groups.sizes[group]]
        items = start + np.flatnonzero(reduced <= max(cutoff - self.floor, 0.0))
        return (
            (costs + self.dearer[items, None]).ravel(),
            (spares - self.heavier[items, None]).ravel(),
            np.tile(np.arange(len(costs)), len(items)),
            np.repeat(items, len(costs)),
        )

    def _trace(self, trail: list[tuple[Ints, Ints]], states: Ints) -> Ints:
        """The items of each of the last step's states, a row to each."""
        chosen, rows = np.tile(self.base, (len(states), 1)), np.arange(len(states))
        for parents, items in reversed(trail):
            chosen[rows, self.groups.owner[items[states]]] = items[states]
            states = parents[states]
        return chosen

    def _width(self, order: Ints) -> int:
        """How many states to carry, so that time and memory stay bounded."""
        by_trials = _MOST_TRIALS // int(self.groups.sizes.max())
        return max(min(_MOST_STATES, by_trials, _MOST_REMEMBERED // max(len(order), 1)), 50)

    def search(self, tolerance: float, clock: Clock, cutoff: float = math.inf) -> Packing:
        self._offer(self.base)
        best = min(self._totals(self.best)[0], cutoff)
        order, shed, use = self._queue(best)
        costs, spares, bounds = np.array([self.base_cost]), np.array([self.spare]), np.array([self.floor])
        trail: list[tuple[Ints, Ints]] = []
        given_up, width = math.inf, self._width(order)
        for step, group in enumerate(order.tolist()):
            if not len(costs) or best - self.floor <= tolerance or clock.should_stop():
                given_up = min(given_up, bounds.min(initial=math.inf))
                break
            costs, spares, parents, items = self._grow(group, costs, spares, best)
            feasible = np.where(spares >= 0, costs, np.inf)
            if feasible[state := int(feasible.argmin())] < best:
                self._offer(self._trace([*trail, (parents, items)], np.array([state]))[0])
                best = min(self._totals(self.best)[0], cutoff)
            bounds = _bounds(costs, spares, shed[step], use[step])
            hopeful = bounds < best - tolerance
            given_up = min(given_up, bounds[~hopeful].min(initial=math.inf))
            kept = _undominated(np.flatnonzero(hopeful), costs, spares, 0.0)
            if len(kept) > width:
                kept = kept[np.argpartition(bounds[kept], width)]
                given_up, kept = min(given_up, bounds[kept[width]]), kept[:width]
            costs, spares, bounds = costs[kept], spares[kept], bounds[kept]
            trail.append((parents[kept].astype(np.int32), items[kept].astype(np.int32)))
        return Packing(self.best, self._totals(self.best)[0], float(min(best, max(given_up, self.floor))), self.price)

    def within(
        self, cutoff: float, thin: Callable[[Ints, Floats, Floats, Ints], Ints], marks: Ints, clock: Clock
    ) -> Listed:
        """The choices that cost up to `cutoff`, cheapest first.

        `thin` picks the states to go on with from their positions, costs, spare weights and sums of `marks`.
        """
        order, shed, use = self._queue(cutoff)
        costs, spares, sums = np.array([self.base_cost]), np.array([self.spare]), np.zeros(1, np.int64)
        trail: list[tuple[Ints, Ints]] = []
        complete, width = True, self._width(order)
        for step, group in enumerate(order.tolist()):
            if not len(costs) or clock.should_stop():
                complete = not len(costs) and complete
                break
            costs, spares, parents, items = self._grow(group, costs, spares, cutoff)
            sums = sums[parents] + marks[items] - marks[self.base[group]]
            bounds = _bounds(costs, spares, shed[step], use[step])
            kept = thin(np.flatnonzero(bounds <= cutoff), costs, spares, sums)
            if len(kept) > width:
                complete, kept = False, kept[np.argpartition(bounds[kept], width)[:width]]
            costs, spares, sums = costs[kept], spares[kept], sums[kept]
            trail.append((parents[kept].astype(np.int32), items[kept].astype(np.int32)))
        states = np.flatnonzero((spares >= 0) & (costs <= cutoff))
        return self._trace(trail, states[np.argsort(costs[states], kind="stable")]), complete


def _bounds(costs: Floats, spares: Floats, shed: float, use: float) -> Floats:
    with np.errstate(over="ignore"):
        return costs - spares * np.where(spares < 0, shed, use)


def _undominated(states: Ints, costs: Floats, spares: Floats, margin: float) -> Ints:
    """Those of the states that cost less, `margin` allowed, than every one with more spare weight."""
    states = states[np.argsort(-spares[states], kind="stable")]
    ordered = costs[states]
    return states[ordered < np.minimum.accumulate(np.append(np.inf, ordered))[:-1] + margin]

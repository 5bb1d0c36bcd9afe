"""Exact costs of many plans at once, for one connected network whose orders depend on its service times."""

from __future__ import annotations

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.network.orders import repeated
from stockpoint.placement.search.network import CostNetwork
from stockpoint.placement.sizing.model import StockModel

_WORK_A_VISIT = 1_000
_WORK_A_SIZING = 5_000
_Changes = dict[int, list[tuple[Floats, Ints]]]
"""By place, for each customer: the distinct changes in its orders, and which of them each trial has."""


class Repricer:
    """Holds a present plan, and prices others by working out only the stages where they differ from it.

    Arrays are by place in `stages`, which is sorted. `work` counts the effort so far, in terms of a composite risk.
    """

    def __init__(self, model: StockModel, network: CostNetwork, stages: Ints, times: Ints) -> None:
        """`network` has the tables for `times`, which are by stage number."""
        chain, self._model, self.stages = model.chain, model, stages
        self.least, self.most = network.least[stages], network.most[stages]
        self._table, self._zero = network.costs, (network.start[:-1] - network.first_delay)[stages]
        self._suppliers = [np.searchsorted(stages, chain.suppliers_of(j)) for j in stages]
        self.customers: list[list[int]] = [[] for _ in stages]
        for place, suppliers in enumerate(self._suppliers):
            for supplier in suppliers:
                self.customers[supplier].append(place)
        self.times = times[stages]
        self._delays = np.array([self._inbound(self.times, place) for place in range(len(stages))]) - self.times
        self._costs = self._table[self._zero + self._delays]
        self._shifts = {
            place: model.tabled_shifts[j] for place, j in enumerate(stages.tolist()) if j in model.tabled_shifts
        }
        self._follows = [False] * len(stages)
        for place in reversed(range(len(stages))):
            self._follows[place] = any(self._follows[k] or chain.targets_vary[stages[k]] for k in self.customers[place])
        self._passed_on: dict[int, Floats] = {}
        self._known: list[dict[float, float]] = [{} for _ in stages]
        self._probe = np.random.default_rng(0).random(int(chain.cycles.order_cycle[stages].max()))
        self.work = 0

    @property
    def cost(self) -> float:
        return float(self._costs.sum())

    def latest(self, times: Ints, place: int) -> int:
        """The most that a stage may quote, given its suppliers' service times."""
        return min(self.most[place], self._inbound(times, place) - self._model.least_delay[self.stages[place]])

    def move_to(self, times: Ints) -> None:
        """Make these allowed service times the present plan."""
        self.price(times[None].copy(), keep=True)

    def price(self, trials: Ints, below: float = np.inf, *, keep: bool = False) -> Floats:
        """The cost of each row of service times, after bringing it within the limits in place where that is easy.

        It is infinite for a plan that is not allowed, and may be for one that costs no less than `below`.
        """
        delays, allowed = self._within_limits(trials)
        unsettled = set(delays)
        for place in range(max(delays, default=0), -1, -1):
            if place in unsettled and (self._follows[place] or self._model.chain.targets_vary[self.stages[place]]):
                unsettled.update(self._suppliers[place].tolist())
        costs = np.where(allowed, self.cost - self._costs[list(unsettled)].sum(), np.inf)
        changes: _Changes = {}
        for place in sorted(unsettled, reverse=True):
            rows = np.flatnonzero(costs < below)  # no stage costs less than nothing
            if not len(rows):
                break
            delay = delays[place][rows] if place in delays else np.full(len(rows), self._delays[place])
            if place in self._shifts:
                own = self._price_cyclic(place, rows, delay, changes, len(trials), keep)
            else:
                own = self._table[self._zero[place] + delay]
            costs[rows] += own
            if keep:
                self._delays[place], self._costs[place] = delay[0], own[0]
        self.work += _WORK_A_VISIT * len(unsettled) + trials.size // 16
        if keep:
            self.times = trials[0]
        return np.where(costs < below, costs, np.inf)

    def _inbound(self, times: Ints, place: int) -> Ints:
        outside = self._model.chain.inbound_service_time[self.stages[place]]
        return times[..., self._suppliers[place]].max(axis=-1, initial=outside)

    def _within_limits(self, trials: Ints) -> tuple[dict[int, Ints], Floats]:
        """The delays of the stages where some trial's differ from the present ones, and which trials are allowed."""
        model, moved = self._model, (trials != self.times).any(axis=0).tolist()
        delays, allowed = {}, np.ones(len(trials), np.bool_)
        for place, j in enumerate(self.stages.tolist()):
            if moved[place]:
                inbound = self._inbound(trials, place)
                times = np.minimum(trials[:, place], inbound - model.least_delay[j])
                if not model.chain.can_hold_stock[j]:
                    times = np.maximum(times, inbound + model.reach[j])
                trials[:, place] = times = np.minimum(np.maximum(times, self.least[place]), self.most[place])
                delays[place] = inbound - times
                allowed &= np.isfinite(self._table[self._zero[place] + delays[place]])
                if (times != self.times[place]).any():
                    for customer in self.customers[place]:
                        moved[customer] = True
        return delays, allowed  # type: ignore[return-value]

    def _price_cyclic(self, place: int, rows: Ints, delay: Ints, changes: _Changes, count: int, keep: bool) -> Floats:
        """This stage's costs in `rows`. The changes in its orders are added to its suppliers' `changes`."""
        model, j, present = self._model, int(self.stages[place]), self._shifts[place]
        chain, stage = model.chain, model.cyclic[j]
        own_changes, probe = changes.pop(place, []), self._probe[: present.size]
        scale = model.pooled.mean[j] + model.pooled.std_dev[j] or 1.0
        # Many trials give this stage the same orders and delay. A random projection finds them, to be priced once.
        projected = present @ probe + sum((distinct @ probe)[which[rows]] for distinct, which in own_changes)
        fingerprint = np.round(projected / scale + delay * np.pi, 9)
        keys, first, alike = np.unique(fingerprint, return_index=True, return_inverse=True)
        unchanged = np.zeros((len(first), 1))
        delay = delay[first]
        shift = present + sum((distinct[which[rows[first]]] for distinct, which in own_changes), unchanged)
        if self._follows[place]:
            known = self._known[place]
            costs = np.array([known.get(key, np.nan) for key in keys.tolist()])
            if (new := np.isnan(costs)).any():
                costs[new] = model.costs(np.full(new.sum(), j), delay[new], {j: shift[new]})
                known.update(zip(keys[new].tolist(), costs[new].tolist(), strict=True))
                self.work += _WORK_A_SIZING + stage.terms * int(new.sum())
        else:
            costs = self._table[self._zero[place] + delay]
        if len(self._suppliers[place]) and (self._follows[place] or chain.targets_vary[j]):
            if place not in self._passed_on:
                self._passed_on[place] = stage.shift_passed_on(self._delays[place : place + 1], present)
            passed_on = stage.shift_passed_on(delay, shift)
            change, which = passed_on - self._passed_on[place], np.zeros(count, np.int64)
            which[rows] = alike
            for supplier, units in zip(self._suppliers[place].tolist(), chain.units[chain.into[j] :], strict=False):
                cycle = self._shifts[supplier].size
                changes.setdefault(supplier, []).append((repeated(units * change, cycle), which))
                self.work += len(rows) * cycle // 8
            if keep:
                self._passed_on[place] = passed_on
        if keep:
            self._shifts[place] = shift
        return costs[alike]

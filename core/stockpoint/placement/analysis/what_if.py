"""What a plan would cost with one stage changed: quick estimates for every stage, and fresh searches for a few."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.placement.analysis.removal import removal_estimates
from stockpoint.placement.search import HeadStart, head_start, search
from stockpoint.placement.search.network import CostNetwork, Found
from stockpoint.placement.sizing.model import StockModel
from stockpoint.solving import Clock

_WORK = 10_000_000
"""About a second of searching, counted in table entries so that every run agrees."""
_WORK_A_SEARCH = 30_000
_SHARE_A_SEARCH = 0.1
_PASSES_WITH_LOOPS = 8
"""A tree is solved in one pass over its tables, and a network with rejoining paths in about this many."""
_ARCS_FOR_A_HEAD_START = 500
"""A smaller network is searched as quickly from nothing."""


class WhatIf:
    """Changes to the plan with these allowed service times. The effort is counted in work, so that every run agrees."""

    def __init__(self, model: StockModel, times: Ints, clock: Clock) -> None:
        self._model, self._times, self._delays = model, times, model.delays(times)
        self._shifts, self._part = model.shifts(self._delays), model.chain.parts
        self._network, self._priced = model.tables(times, clock)
        self._work = 0 if self._priced else _WORK
        self._costs = self._holding(np.arange(len(times)), self._delays)
        self._shifting = set(
            self._part[model.chain.customers[model.chain.targets_vary[model.chain.customers]]].tolist()
        )
        self._is_best: dict[int, bool] = {}
        self._ahead: dict[int, HeadStart] = {}

    @property
    def spent(self) -> bool:
        return self._work >= _WORK

    def saving_estimates(self) -> Floats:
        """By stage: a period gained is kept there, or passed on to the customers that wait for this stage alone."""
        chain, times = self._model.chain, self._times
        kept = (self._costs - self._holding(np.arange(len(times)), self._delays - 1)).tolist()
        inbound = times + self._delays
        last = (times[chain.suppliers] == inbound[chain.customers]) & (inbound > chain.inbound_service_time)[
            chain.customers
        ]
        last &= np.bincount(chain.customers, last, len(times))[chain.customers] == 1
        passed_on, can_pass = [0.0] * len(times), (times > chain.min_service_time).tolist()
        for supplier, j in zip(chain.suppliers[last][::-1].tolist(), chain.customers[last][::-1].tolist(), strict=True):
            passed_on[supplier] += max(kept[j], passed_on[j]) if can_pass[j] else kept[j]
        return np.where(can_pass, np.maximum(kept, passed_on), kept)

    def can_do_without(self, stages: Ints) -> Flags:
        """Whether any plan lets each of these stages hold no stock."""
        model, chain = self._model, self._model.chain
        latest = np.minimum(model.limits.latest, self._network.most) if self._priced else model.limits.latest
        in_time = chain.inbound_times(model.limits.earliest) + model.reach <= latest
        return (in_time & (chain.min_safety_stock <= 0))[stages]

    def removal_estimates(self, stages: Ints) -> Floats:
        """The extra cost of one way for each of these stages to do without; infinite where that is not known."""
        if not self._priced:
            return np.full(len(stages), np.inf)
        return removal_estimates(self._model, self._network, self._times, self._costs, stages)

    def without_stock(self, stage: int, estimate: float, clock: Clock) -> tuple[float, bool]:
        """The least extra cost if the stage could hold no stock, and whether it is proven."""
        delays, table = self._table(stage)
        change, proven = self._search(stage, np.where(delays <= -self._model.reach[stage], table, np.inf), 0, clock)
        if change == np.inf:
            return estimate, False
        return max(change if proven or self._part[stage] in self._shifting else min(change, estimate), 0.0), proven

    def one_period_sooner(self, stage: int, estimate: float, clock: Clock) -> tuple[float, bool]:
        """The most that a lead time shorter by one period would save, and whether it is proven."""
        model, (delays, _) = self._model, self._table(stage)
        stages, forced = np.full(len(delays), stage), model.delays(model.chain.min_service_time)[stage]
        allowed = model.allows(stages, delays - 1) | (model.allows(stages, delays) & (delays >= forced))
        change, proven = self._search(stage, np.where(allowed, self._holding(stages, delays - 1), np.inf), 1, clock)
        if change == np.inf:
            return estimate, False
        cut_off = not model.classic[stage] and model.leads.shortest[stage] < 1  # its normal curve stops at 0
        saving = 0.0 - change if proven or self._part[stage] in self._shifting else max(-change, estimate)
        return saving, proven and not cut_off

    def _holding(self, stages: Ints, delays: Ints) -> Floats:
        return self._model.chain.holding_cost[stages] * self._model.stock(stages, delays, self._shifts).on_hand

    def _table(self, stage: int) -> tuple[Ints, Floats]:
        table = self._network.costs[self._network.start[stage] : self._network.start[stage + 1]]
        return np.arange(len(table)) + self._network.first_delay[stage], table

    def _search(self, stage: int, table: Floats, sooner: int, clock: Clock) -> tuple[float, bool]:
        """The change in cost with this table for the stage, whose lead time is `sooner` by some periods."""
        model, part = self._model, int(self._part[stage])
        stages, shifts = np.flatnonzero(self._part == part), part in self._shifting
        network, start, present = _within(self._network, stages), self._times[stages], self._costs[stages].sum()
        work = (
            _WORK_A_SEARCH
            + len(model.chain)
            + len(network.costs) * (1 if len(network.tails) < len(stages) else _PASSES_WITH_LOOPS)
        )
        work += sum(_WORK_A_SEARCH + 100 * each.terms for each in model.cyclic.values()) * shifts
        self._work += work
        if work > _WORK / 2:
            return np.inf, False
        if part not in self._is_best:
            if len(network.tails) >= max(len(stages), _ARCS_FOR_A_HEAD_START):
                self._ahead[part] = head_start(network, Clock(clock.rest(_SHARE_A_SEARCH)))
            bound = -np.inf if shifts else self._best(part, network, start, clock).bound
            self._is_best[part] = clock.closed(present, bound)
        costs, place = network.costs.copy(), int(np.searchsorted(stages, stage))
        costs[network.start[place] : network.start[place + 1]] = table
        found = self._best(part, replace(network, costs=costs), start, clock)
        if found.service_times is None:
            return np.inf, False
        if shifts:
            trials = [found.service_times, start] if sooner else [found.service_times]
            return min(self._exact_change(stage, stages, times, sooner) for times in trials), False
        change = float(found.cost - present) if abs(found.cost - present) > 1e-9 * present else 0.0
        return change, self._is_best[part] and clock.closed(found.cost, found.bound)

    def _best(self, part: int, network: CostNetwork, start: Ints, clock: Clock) -> Found:
        """A search that runs out of its share of the time is the last: the others would be no easier."""
        share = Clock(clock.rest(_SHARE_A_SEARCH))
        found = search(network, share, start, ahead=self._ahead.get(part))
        self._work += _WORK * share.should_stop()
        return found

    def _exact_change(self, stage: int, stages: Ints, part_times: Ints, sooner: int) -> float:
        model, times = self._model, self._times.copy()
        times[stages] = part_times
        delays = model.delays(times)
        delays[stage] -= sooner
        stock = model.stock(stages, delays[stages], model.shifts(delays))
        return float(model.chain.holding_cost[stages] @ stock.on_hand - self._costs[stages].sum())


def _within(network: CostNetwork, stages: Ints) -> CostNetwork:
    """One connected part of a network."""
    if len(stages) == len(network.least):
        return network
    arcs, sizes = np.isin(network.heads, stages), network.start[stages + 1] - network.start[stages]
    start = np.concatenate(([0], np.cumsum(sizes)))
    costs = network.costs[np.arange(start[-1]) + np.repeat(network.start[stages] - start[:-1], sizes)]
    tails, heads = (np.searchsorted(stages, ends[arcs]) for ends in (network.tails, network.heads))
    limits = network.inbound[stages], network.least[stages], network.most[stages]
    return CostNetwork(tails, heads, *limits, network.first_delay[stages], start, costs)

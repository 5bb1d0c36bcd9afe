"""Independent runs of one plan."""

from __future__ import annotations

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.network.chain import Chain
from stockpoint.placement.simulation.books import Journal, Run, Tally
from stockpoint.placement.simulation.ordering import Orders, left_of_lots, place_orders
from stockpoint.placement.simulation.periods import move_goods
from stockpoint.placement.simulation.rules import Levels, Rules, Timing

_MOST_SPELLS_A_RUN = 16


class Runs:
    """`count` runs of `measured` periods. Each takes up the calendar of reviews where the last left off.

    A run is `length` periods long: its warm-up, those measured, and one more to tell what arrives next.
    """

    def __init__(
        self,
        chain: Chain,
        rules: Rules,
        levels: Levels,
        timing: Timing,
        *,
        count: int,
        warm_up: int,
        measured: int,
        random: np.random.Generator,
    ) -> None:
        self.length = warm_up + measured + 1
        self._chain, self._rules, self._levels, self._random = chain, rules, levels, random
        self._warm_up, self._measured = warm_up, measured
        spell = np.where(timing.spell > 1, np.maximum(timing.spell, self.length // _MOST_SPELLS_A_RUN), 1)
        spells = np.where(spell > 1, self.length // spell + 2, 0)
        self._timing, self._spell_start = timing._replace(spell=spell), np.cumsum(spells) - spells
        self._spell_luck = _evenly_spread(spells, count, random)
        self._orders = Orders.empty(len(chain), self.length)

    def play(self, number: int, outside: Floats, journal: Journal) -> Tally:
        """Run `number`, from 0, against a row of `outside` demand for each of the chain's."""
        first_period = number * self._measured - self._warm_up
        opening = self._levels.first
        if not self._levels.by_period:
            opening = opening + left_of_lots(self._rules, self._timing, self._random)
        run = Run(
            first_period=first_period,
            warm_up=self._warm_up,
            opening=opening,
            weight=self._expected_demand(first_period),
            spell_start=self._spell_start,
            spell_luck=self._spell_luck[number],
        )
        tally = Tally(*np.zeros((len(Tally._fields), 2, len(self._chain))))
        self._orders.begin(self._chain.demands.stage, outside)
        place_orders(self._rules, self._levels, first_period, opening, self._orders)
        move_goods(self._rules, self._timing, run, self._orders, self._random, tally, journal)
        return tally

    def _expected_demand(self, first_period: int) -> Floats:
        """By stage and period, where reviews make it run in a cycle: the orders of a run with no chance and no lots."""
        chain, orders = self._chain, self._orders
        if self._levels.by_period or not chain.cyclic.any():
            return np.ones((1, self.length))
        orders.begin(chain.demands.stage, np.repeat(chain.demands.mean[:, None], self.length, axis=1))
        place_orders(self._rules._replace(lot=0 * chain.lot), self._levels, first_period, self._levels.first, orders)
        return np.where(self._timing.mean[:, None] > 0, np.maximum(orders.demand, 0.0), 1.0)


def _evenly_spread(spells: Ints, runs: int, random: np.random.Generator) -> Floats:
    """By run, a uniform draw for each spell. Spells are few, so each stage's are spread evenly, and then shuffled."""
    draws = [
        ((random.permutation(runs * count) + random.random(runs * count)) / (runs * count)).reshape(runs, count)
        for count in spells[spells > 0].tolist()
    ]
    return np.hstack([*draws, np.zeros((runs, 1))])

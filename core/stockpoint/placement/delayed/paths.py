"""Random demand and lead times, worked up to the point where base stocks begin to matter.

Raising a base stock changes no order, so one draw serves for every base stock that is tried. Everything follows from
running totals, with no loop over periods. The rules are those of the simulator, with one difference that saves noise.
Where orders keep their turn, what a stage has received by some period is what it had started one lead time before. So
a lead time is drawn for the moment of looking, and need not hold for a long spell.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.placement.delayed.needs import Block, Like, delayed_by, likenesses
from stockpoint.placement.delayed.parts import Part
from stockpoint.placement.delayed.targets import stage_targets
from stockpoint.placement.plan import Plan
from stockpoint.placement.simulation.draws import DemandDraws
from stockpoint.placement.simulation.ordering import left_of_lots, orders_placed
from stockpoint.placement.simulation.rules import Levels, Rules, Timing, filling_time
from stockpoint.placement.sizing.model import StockModel

SPELL = 32
"""The periods for which a drawn lead time holds, so that paths which part and rejoin mostly meet the same one."""
_CELLS_A_BLOCK = 30_000
"""A block's arrays then stay in the processor's cache."""
_ROUNDING = 1e-7
"""A shortage of this share of a stage's usual amounts is rounding error."""


class Paths(NamedTuple):
    """Arrays by row and period. Only the periods after `warm_up` count.

    `need` is the base stock that would just end the period with nothing owed, if no supplier were ever late, and `due`
    is what fell due in its last step (see `Timing`). `exposed` is 1 where some of the demand due has not been replaced,
    and 2 where that was so before the step. By the end of the period, the stage has received what it had `started` by
    the end of another.

    `asked` and `placed` are running totals of the orders that it gets and gives, returns left out. They begin with a 0,
    as does `returned`, which marks the returns of a stage with no lot: those count as replenishments.
    `weight` is the demand expected to fall due; one row serves for all.
    """

    warm_up: int
    service_time: Ints
    start_time: Ints
    noise: Floats
    need: Floats
    due: Floats
    exposed: NDArray[np.int8]
    started: NDArray[np.int32]
    returned: Flags
    asked: Floats
    placed: Floats
    weight: Floats

    def piece(self, first: int, periods: int) -> Paths:
        """So many periods from the `first` that counts, with those before as their warm-up."""
        own, totals = (slice(first, first + self.warm_up + periods + extra) for extra in (0, 1))
        return self._replace(
            need=self.need[:, own].copy(),
            due=self.due[:, own].copy(),
            exposed=self.exposed[:, own].copy(),
            started=np.maximum(self.started[:, own] - np.int32(first), 0),
            returned=self.returned[:, totals].copy(),
            asked=self.asked[:, totals] - self.asked[:, first, None],
            placed=self.placed[:, totals] - self.placed[:, first, None],
            weight=self.weight[:, own].copy(),
        )


@dataclass(frozen=True, eq=False)
class Course:
    """All that is fixed about how the chain runs, once it has service times. Arrays are by stage number.

    `plan` is the expedited one with those times. Its base stocks are not used, but for how they vary over a cycle.
    """

    model: StockModel
    plan: Plan
    draws: DemandDraws
    rules: Rules
    levels: Levels
    timing: Timing
    filling_time: Ints
    targets: Floats
    like: list[Like]

    @classmethod
    def of(cls, model: StockModel, plan: Plan) -> Course:
        chain, service_times = model.chain, plan.service_time[model.chain.listed_at]
        timing = Timing.of(chain, model.leads, model.pooled, step=model.supply.step)
        forks, joins = np.bincount(chain.suppliers, minlength=len(chain)) > 1, np.diff(chain.into) > 1
        by_two_paths = (forks | chain.upstream_of(forks)) & chain.upstream_of(joins)
        rules = Rules.of(chain, model.leads, service_times)
        return cls(
            model=model,
            plan=plan,
            draws=model.draws,
            rules=rules,
            levels=Levels.of_plan(chain, plan),
            timing=timing,
            filling_time=filling_time(chain, model.leads, service_times),
            targets=stage_targets(chain),
            like=likenesses(rules, timing, np.where(by_two_paths & (timing.spell > 1), SPELL, 1)),
        )

    def warm_up(self, part: Part) -> int:
        return int(self.filling_time[part.stages].max())

    def noise(self, part: Part) -> Floats:
        """By row: the largest shortage that is only rounding error."""
        rules, timing, stages = self.rules, self.timing, part.stages
        return _ROUNDING * (timing.mean[stages] + np.sqrt(timing.variance[stages]) + rules.lot[stages]) + 1e-300

    def draw(self, part: Part, periods: int, random: np.random.Generator) -> Paths:
        """So many periods, after a warm-up."""
        rules, timing, stages = self.rules, self.timing, part.stages
        shape = len(part), self.warm_up(part) + periods
        paths = Paths(
            warm_up=self.warm_up(part),
            service_time=rules.service_time[stages],
            start_time=rules.start_time[stages],
            noise=self.noise(part),
            need=np.empty(shape),
            due=np.zeros(shape),
            exposed=np.empty(shape, np.int8),
            started=np.empty(shape, np.int32),
            returned=np.zeros((len(part), shape[1] + 1), np.bool_),
            asked=np.zeros((len(part), shape[1] + 1)),
            placed=np.zeros((len(part), shape[1] + 1)),
            weight=self._expected_due(part, shape[1]),
        )
        left = left_of_lots(rules, timing, random)[stages]
        self._pass_on_orders(part, paths, left, self.draws.draw(shape[1], random, part.demands))
        returns_below = np.where(rules.lot[stages] == 0, -paths.noise, -np.inf)
        for rows, block in self._blocks(part, shape[1], random):
            orders = paths.need[rows]
            paths.returned[rows, 1:] = orders < returns_below[rows, None]
            need, paths.due[rows], paths.exposed[rows], paths.started[rows] = block.needs(paths.due[rows], orders)
            need -= left[rows, None]
            paths.need[rows] = need
        return paths

    def _pass_on_orders(self, part: Part, paths: Paths, left: Floats, outside: Floats) -> None:
        """Work out `asked` and `placed`, and leave each period's demand in `due` and its orders in `need`."""
        due, asked = list(paths.due), list(paths.asked[:, 1:])  # rows are quicker to find in a list
        for row, demand in zip(part.selling.tolist(), outside, strict=True):
            due[row] += demand
            asked[row] += np.maximum(demand, 0.0)
        arcs = list(zip(part.suppliers.tolist(), self.rules.units[part.arcs].tolist(), strict=True))
        into = part.into.tolist()
        for row, stage in reversed(list(enumerate(part.stages.tolist()))):
            orders = paths.need[row] = self._orders(stage, due[row], left[row])
            placed = np.maximum(orders, 0.0, out=paths.placed[row, 1:])
            for supplier, units in arcs[into[row] : into[row + 1]]:
                due[supplier] += orders if units == 1 else units * orders
                asked[supplier] += placed if units == 1 else units * placed
        paths.placed.cumsum(axis=1, out=paths.placed)
        paths.asked.cumsum(axis=1, out=paths.asked)

    def _orders(self, stage: int, demand: Floats, left: float, *, with_lot: bool = True) -> Floats:
        """What the stage orders in each period, when it opens with `left` above its base stock."""
        levels = self.levels.values[self.levels.start[stage] : self.levels.start[stage + 1]]
        if len(levels) == 1 and self.like[stage].review_period == 1 and not self.rules.lot[stage]:
            return demand
        return orders_placed(self.model.chain, stage, demand, levels - levels.mean(), left, with_lot=with_lot)

    def _expected_due(self, part: Part, periods: int) -> Floats:
        """Where reviews make demand run in a cycle, it is that of a run with no chance and no lots."""
        chain = self.model.chain
        if not chain.cyclic[part.stages].any():
            return np.ones((1, periods))
        expected = np.zeros((len(part), periods))
        np.add.at(expected, part.selling, chain.demands.mean[part.demands, None])
        for row, stage in reversed(list(enumerate(part.stages.tolist()))):
            arcs = slice(part.into[row], part.into[row + 1])
            orders = self._orders(stage, expected[row], left=0.0, with_lot=False)
            expected[part.suppliers[arcs]] += chain.units[part.arcs[arcs], None] * orders
            due = delayed_by(np.maximum(expected[row], 0.0), self.rules.service_time[stage])
            expected[row] = due if self.timing.mean[stage] > 0 else 1.0
        return expected

    def _blocks(self, part: Part, periods: int, random: np.random.Generator) -> Iterator[tuple[Ints | slice, Block]]:
        """The part's rows in blocks of like stages. A row by itself is a slice, which copies nothing."""
        rules, rows_like = self.rules, defaultdict(list)
        at_least = rules.service_time - rules.start_time - self.model.chain.review_wait
        for row, stage in enumerate(part.stages.tolist()):
            rows_like[self.like[stage]].append(row)
        size = max(_CELLS_A_BLOCK // periods, 1)
        for like, every in rows_like.items():
            for first in range(0, len(every), size):
                rows = np.array(every[first : first + size]) if size > 1 else slice(every[first], every[first] + 1)
                stages = part.stages[rows]
                yield rows, Block(rules, self.timing, like, stages, at_least[stages], random)

"""Random demand and lead times, worked up to the point where base stocks begin to matter.

Raising a base stock changes no order, so one draw serves for every base stock that is tried. Everything follows from
running totals, with no loop over periods. The rules are those of the simulator, with one difference that saves noise.
Where orders keep their turn, what a stage has received by some period is what it had started one lead time before. So
a lead time is drawn for the moment of looking, and need not hold for a long spell.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.jit import kernel
from stockpoint.placement.delayed.parts import Part
from stockpoint.placement.delayed.targets import stage_targets
from stockpoint.placement.plan import Plan
from stockpoint.placement.simulation.draws import POISSON_TOLERANCE, DemandDraws
from stockpoint.placement.simulation.ordering import LOT_ROUNDING, in_lots, left_of_lots
from stockpoint.placement.simulation.rules import COUNTED, LUMPS, NORMAL, PRO_RATA, Levels, Rules, Timing, filling_time
from stockpoint.placement.sizing.model import StockModel

SPELL = 32
"""The periods for which a drawn lead time holds, so that paths which part and rejoin mostly meet the same one."""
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
    A stage `keeps_lead_time` for a `SPELL` if its goods may reach one customer by two paths.
    """

    model: StockModel
    plan: Plan
    draws: DemandDraws
    rules: Rules
    levels: Levels
    timing: Timing
    filling_time: Ints
    targets: Floats
    keeps_lead_time: Flags

    @classmethod
    def of(cls, model: StockModel, plan: Plan) -> Course:
        chain, service_times = model.chain, plan.service_time[model.chain.listed_at]
        timing = Timing.of(chain, model.leads, model.pooled, step=model.supply.step)
        forks, joins = np.bincount(chain.suppliers, minlength=len(chain)) > 1, np.diff(chain.into) > 1
        return cls(
            model=model,
            plan=plan,
            draws=model.draws,
            rules=Rules.of(chain, model.leads, service_times),
            levels=Levels.of_plan(chain, plan),
            timing=timing,
            filling_time=filling_time(chain, model.leads, service_times),
            targets=stage_targets(chain),
            keeps_lead_time=(timing.spell > 1) & (forks | chain.upstream_of(forks)) & chain.upstream_of(joins),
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
        # Each row gathers its demand in `due` and what it is asked in `asked`, until its own turn comes.
        for row, outside in zip(part.selling.tolist(), self.draws.draw(shape[1], random, part.demands), strict=True):
            paths.due[row] += outside
            paths.asked[row, 1:] += np.maximum(outside, 0.0)
        left = left_of_lots(rules, timing, random)
        arcs = list(zip(part.suppliers.tolist(), rules.units[part.arcs].tolist(), strict=True))
        due, asked = list(paths.due), list(paths.asked[:, 1:])  # rows are quicker to find in a list
        for row, stage in reversed(list(enumerate(stages.tolist()))):
            demand = paths.due[row].copy()
            orders = self._orders(stage, demand, left[stage], lot=rules.lot[stage])
            placed = np.maximum(orders, 0.0)
            for supplier, units in arcs[part.into[row] : part.into[row + 1]]:
                due[supplier] += orders if units == 1 else units * orders
                asked[supplier] += placed if units == 1 else units * placed
            if rules.lot[stage] == 0:
                np.less(orders, -paths.noise[row], out=paths.returned[row, 1:])
            placed.cumsum(out=paths.placed[row, 1:])
            paths.asked[row].cumsum(out=paths.asked[row])
            self._fill_in(paths, row, stage, demand, orders, random)
        paths.need[:] -= left[stages, None]
        return paths

    def _orders(self, stage: int, demand: Floats, left: float, lot: float) -> Floats:
        """What the stage orders in each period, when it opens with `left` above its base stock."""
        rules, levels = self.rules, self.levels.values[self.levels.start[stage] : self.levels.start[stage + 1]]
        period, offset, deliveries = rules.review_period[stage], rules.review_offset[stage], rules.deliveries[stage]
        if period == 1 and lot == 0 and len(levels) == 1:
            return demand
        total = np.cumsum(demand)[offset::period] - left
        total += np.resize(levels - levels.mean(), len(total))
        if lot > 0 and rules.lot_is_minimum[stage]:
            _round_to_minimum_lots(total, lot, rules.lot_multiple[stage])
        elif lot > 0:
            total = lot * np.ceil(total / lot - LOT_ROUNDING)
        orders = np.zeros(len(demand))
        slots = orders[offset :: period // deliveries]
        slots[:] = np.repeat(np.diff(total, prepend=0.0) / deliveries, deliveries)[: len(slots)]
        return orders

    def _expected_due(self, part: Part, periods: int) -> Floats:
        """Where reviews make demand run in a cycle, it is that of a run with no chance and no lots."""
        chain = self.model.chain
        if not chain.cyclic[part.stages].any():
            return np.ones((1, periods))
        expected = np.zeros((len(part), periods))
        np.add.at(expected, part.selling, chain.demands.mean[part.demands, None])
        for row, stage in reversed(list(enumerate(part.stages.tolist()))):
            arcs = slice(part.into[row], part.into[row + 1])
            orders = self._orders(stage, expected[row], left=0.0, lot=0.0)
            expected[part.suppliers[arcs]] += chain.units[part.arcs[arcs], None] * orders
            due = delayed_by(np.maximum(expected[row], 0.0), self.rules.service_time[stage])
            expected[row] = due if self.timing.mean[stage] > 0 else 1.0
        return expected

    def _fill_in(
        self, paths: Paths, row: int, stage: int, demand: Floats, orders: Floats, random: np.random.Generator
    ) -> None:
        """Work out the row's `need`, `due`, `exposed` and `started`."""
        rules, now = self.rules, np.arange(len(demand))
        period, offset = rules.review_period[stage], rules.review_offset[stage]
        service_time, start_time = rules.service_time[stage], rules.start_time[stage]
        lead_time = self._lead_times(stage, len(demand), random)
        whole = lead_time.astype(np.int64)
        fraction = lead_time - whole
        last_received = now - (start_time + whole)
        total = demand.cumsum()
        due, shipped = delayed_by(demand, service_time), delayed_by(total, service_time)
        ahead, step = due, self.timing.step[stage]
        if np.count_nonzero(
            fraction
        ):  # the stock is looked at just before a delivery, which is some way into the next period
            ahead = self._first_parts(stage, np.concatenate((due[1:], due[-1:])), 1.0, fraction, random)
            shipped += ahead
            due += ahead
            due[1:] -= ahead[:-1]
        if step < 1:
            known, span = np.where(fraction >= step, ahead, due), np.where(fraction >= step, fraction, 1.0)
            due = known - self._first_parts(stage, known, span, 1 - step / span, random)
        received = (total if orders is demand else orders.cumsum()).take(last_received, mode="clip") * (
            last_received >= 0
        )
        last_replaced = last_received
        if period > 1:
            spacing = period // rules.deliveries[stage]
            awaited = last_received + spacing - (last_received - offset) % spacing
            last_replaced = awaited - (awaited - offset) % period - period
        paths.need[row], paths.due[row] = shipped - received, due
        exposed = now - last_replaced + (fraction - service_time)
        paths.exposed[row] = (exposed > 0).view(np.int8) + (exposed > step + 1e-9)
        paths.started[row] = np.maximum(now - whole, 0)

    def _lead_times(self, stage: int, periods: int, random: np.random.Generator) -> Floats:
        """One for each period, or one for all."""
        rules, timing = self.rules, self.timing
        own = slice(timing.start[stage], timing.start[stage + 1])
        if own.stop - own.start == 1:
            spare = rules.service_time[stage] - rules.start_time[stage] - self.model.chain.review_wait[stage]
            return np.maximum(timing.times[own], spare)
        spell = SPELL if self.keeps_lead_time[stage] else 1
        count = periods // spell + 2
        evenly_spread = (np.arange(count) + random.random()) / count
        times = timing.times[own][timing.cumulative_chance[own][:-1].searchsorted(evenly_spread)]
        random.shuffle(times)
        return times.repeat(spell)[random.integers(spell) :][:periods]

    def _first_parts(
        self, stage: int, demand: Floats, span: Floats | float, fraction: Floats, random: np.random.Generator
    ) -> Floats:
        """Draws of how much of the `demand` of each `span` of time comes in the first `fraction` of it."""
        timing, periods = self.timing, len(demand)
        split, size = timing.split[stage], timing.order_size[stage]
        mean, variance = timing.mean[stage], timing.variance[stage]
        if split == PRO_RATA:
            return fraction * demand
        if split == LUMPS:
            return demand * (random.random(periods) < fraction)
        if split == NORMAL:
            std_dev = np.sqrt(fraction * (1 - fraction) * span * variance)
            return fraction * demand + std_dev * random.standard_normal(periods)
        share, spread = fraction, variance - mean * size
        if spread > POISSON_TOLERANCE * variance:
            shape = span * mean**2 / spread
            share = random.beta(np.maximum(fraction, 1e-9) * shape, (1 - fraction) * shape, periods) * (fraction > 0)
        if split == COUNTED:
            return size * random.binomial(np.round(np.maximum(demand, 0.0) / size).astype(np.int64), share)
        return share * demand


def delayed_by(values: Floats | Flags, periods: int) -> Floats:
    """The values so many periods later, with 0 before the first."""
    later = np.zeros(len(values))
    later[periods:] = values[: max(len(values) - periods, 0)]
    return later


@kernel
def _round_to_minimum_lots(total: Floats, lot: float, multiple: float) -> None:
    """Replace the running total needed at each review by the running total ordered."""
    ordered = 0.0
    for review in range(len(total)):
        ordered += in_lots(total[review] - ordered, lot, True, multiple)
        total[review] = ordered

"""The goods of a run, period by period. Nothing here uses the formulas that it is there to check.

In each period a stage first gets its customers' orders, then reviews its stock and orders, then takes in what has
arrived, and last ships what has fallen due. The goods are played out from the suppliers down, two ways at once: as if
every shortage were expedited, and with the next stage waiting.
"""

from __future__ import annotations

import math

import numpy as np

from stockpoint._numerics.arrays import Floats
from stockpoint._numerics.jit import (
    TWIN_GAIN,
    allocating_kernel,
    inner,
    on_python_numbers,
    quick_uncompiled,
    uncompiled_as,
)
from stockpoint.placement.simulation import whole_arrays
from stockpoint.placement.simulation.books import DELAYED, EXPEDITED, ROUNDING, Dues, Journal, Receipts, Run, Tally
from stockpoint.placement.simulation.draws import POISSON_TOLERANCE
from stockpoint.placement.simulation.ordering import Orders
from stockpoint.placement.simulation.rules import GAMMA, LUMPS, NORMAL, PRO_RATA, Rules, Timing

_FEW_ORDERS = 100
"""Up to so many orders in a period are placed around a delivery one by one. More are split by the normal curve."""


@quick_uncompiled(TWIN_GAIN)
@allocating_kernel
def move_goods(
    rules: Rules, timing: Timing, run: Run, orders: Orders, random: np.random.Generator, tally: Tally, journal: Journal
) -> None:
    """Play out the goods, and add to `tally` and `journal`. To save memory, `orders.asked` is used up."""
    stages, periods = orders.demand.shape
    receipts = Receipts(np.empty(periods), np.empty(periods, np.int64), np.empty(periods), np.empty((2, periods)))
    last, shipped_through = periods - 1, orders.asked
    dues = Dues(np.empty(last), np.empty(last), np.empty(last), np.empty(last), np.empty(last))
    for stage in range(stages):
        _hold_up(rules, stage, orders.placed[stage], shipped_through, receipts.held_up)
        _schedule(rules, timing, run, stage, orders.placed[stage], random, receipts)
        _await(rules, run, stage, receipts, dues)
        _fall_due(timing, stage, rules.service_time[stage], orders.demand[stage], random, dues)
        _ship(rules, timing, run, stage, receipts.received, dues, tally, journal)
        _note_backlog(rules.service_time[stage], dues.backlog, orders.asked[stage])


@uncompiled_as(whole_arrays.hold_up)
@inner
def _hold_up(rules: Rules, stage: int, placed: Floats, shipped_through: Floats, held_up: Floats) -> None:
    """By period: the units that the stage should have started by then, but for which a supplier is late."""
    for t in range(len(placed)):
        held_up[t] = np.inf
    for arc in range(rules.into[stage], rules.into[stage + 1]):
        supplied = shipped_through[rules.suppliers[arc]]
        for t in range(len(placed)):
            held_up[t] = min(held_up[t], supplied[t])
    for t in range(len(placed)):
        through, waiting, period = held_up[t], 0.0, t - rules.start_time[stage]
        while period >= 0 and period > through:
            waiting += max(placed[period], 0.0) * min(period - through, 1.0)
            period -= 1
        held_up[t] = waiting


@uncompiled_as(whole_arrays.schedule)
@inner
def _schedule(
    rules: Rules, timing: Timing, run: Run, stage: int, placed: Floats, random: np.random.Generator, receipts: Receipts
) -> None:
    """Give each order a lead time, and book what it brings in the period when it arrives."""
    held_up, arrives, fraction, received = receipts
    period, start_time = rules.review_period[stage], rules.start_time[stage]
    spacing, spell = period // rules.deliveries[stage], timing.spell[stage]
    shortest, longest = timing.start[stage], timing.start[stage + 1] - 1
    # A fixed lead time with time to spare ends with the period, not in the middle of it.
    lead_time = max(timing.times[shortest], rules.service_time[stage] - start_time - (2 * period - 1 - spacing))
    next_order, next_draw = (rules.review_offset[stage] - run.first_period) % spacing, 0
    next_luck = run.spell_start[stage]
    for t in range(len(placed)):
        received[EXPEDITED, t] = received[DELAYED, t] = 0.0
    for t in range(len(placed)):
        if shortest < longest and t == next_draw:
            luck, pick = run.spell_luck[next_luck] if spell > 1 else random.random(), shortest
            while pick < longest and timing.cumulative_chance[pick] < luck:
                pick += 1
            lead_time, next_luck = timing.times[pick], next_luck + 1
            next_draw += spell if t else 1 + int(random.random() * spell)
        start = t + start_time
        arrival, arrives[t], fraction[t] = start + int(lead_time), -1, lead_time - int(lead_time)
        if t == next_order:
            arrives[t], next_order = arrival, t + spacing
        if arrival < len(placed):
            received[EXPEDITED, arrival] += placed[t]
            received[DELAYED, arrival] += placed[t] - held_up[start] + (held_up[start - 1] if t else 0.0)


@uncompiled_as(whole_arrays.await_orders)
@inner
def _await(rules: Rules, run: Run, stage: int, receipts: Receipts, dues: Dues) -> None:
    """Find the oldest order to come in each period, and from it the `fraction` and the time `exposed`."""
    _, arrives, fraction, _ = receipts
    period, last = rules.review_period[stage], len(arrives) - 1
    awaited, replaced = 0, 0  # that order, and the last period whose demand has been replaced
    for t in range(last):
        if t == 0 or arrives[awaited] <= t:
            while awaited < last and arrives[awaited] <= t:
                awaited += 1
            replaced = awaited - (run.first_period + awaited - rules.review_offset[stage]) % period - period
        dues.fraction[t] = fraction[awaited]
        dues.exposed[t] = t - rules.service_time[stage] + fraction[awaited] - replaced


@on_python_numbers
@inner
def _fall_due(
    timing: Timing, stage: int, service_time: int, demand: Floats, random: np.random.Generator, dues: Dues
) -> None:
    """Work out what is `due`, and what was so `lately`."""
    fractions, _, all_due, lately, _ = dues
    step, shipped_ahead = timing.step[stage], 0.0
    for t in range(len(all_due)):
        fraction, due = fractions[t], 0.0
        if t >= service_time:
            due, shipped_ahead = demand[t - service_time] - shipped_ahead, 0.0
            if fraction > 0:
                shipped_ahead = _first_part(timing, stage, demand[t - service_time + 1], 1.0, fraction, random)
                due += shipped_ahead
        all_due[t] = lately[t] = due
        if step < 1:
            known, span = (shipped_ahead, fraction) if fraction >= step else (due, 1.0)
            lately[t] = _first_part(timing, stage, known, span, step / span, random) if step < span else known


@uncompiled_as(whole_arrays.ship)
@inner
def _ship(
    rules: Rules, timing: Timing, run: Run, stage: int, received: Floats, dues: Dues, tally: Tally, journal: Journal
) -> None:
    """Follow one stage's stock, and note its `backlog`."""
    row, backlog = journal.row[stage], dues.backlog
    weights, step = run.weight[min(stage, len(run.weight) - 1)], timing.step[stage]
    noise = ROUNDING * (abs(run.opening[stage]) + timing.mean[stage] + math.sqrt(timing.variance[stage])) + 1e-300
    on_time, late = run.opening[stage], 0.0  # the stock if suppliers were never late, and the units that are
    for t in range(len(backlog)):
        due, exposed = dues.lately[t], dues.exposed[t]
        on_time += received[EXPEDITED, t] - dues.due[t]
        late += received[EXPEDITED, t] - received[DELAYED, t]
        # Once everything due has been replaced, only a return that has gone back upstream can be missing.
        after = on_time if exposed > 0 else max(on_time, 0.0)
        before = on_time + due if exposed > step else max(on_time + due, 0.0)
        backlog[t] = late - after if late - after > noise else 0.0
        if t < run.warm_up:
            continue
        for way in range(2):
            missing = late if way == DELAYED else 0.0
            owed = missing - after if missing - after > noise else 0.0
            short = owed - (missing - before if missing - before > noise else 0.0)
            # With no lot, each review's order is a replenishment, even if it is a return.
            arrives_next = received[way, t + 1] > noise or (rules.lot[stage] == 0 and received[way, t + 1] < -noise)
            weight = weights[max(t - rules.service_time[stage], 0)]
            tally.weight[way, stage] += weight
            tally.served[way, stage] += weight * (owed == 0)
            tally.arrivals[way, stage] += arrives_next
            tally.timely[way, stage] += arrives_next and owed == 0
            tally.short[way, stage] += short
            tally.due[way, stage] += due
            tally.stock[way, stage] += on_time - missing + owed
            if row >= 0:
                journal.due[row, t - run.warm_up] = due
                journal.short[way, row, t - run.warm_up] = short
                journal.net_stock[way, row, t - run.warm_up] = after - missing if abs(after - missing) > noise else 0.0


@uncompiled_as(whole_arrays.note_backlog)
@inner
def _note_backlog(service_time: int, backlog: Floats, asked: Floats) -> None:
    """Replace `asked` by the period up to which orders have been shipped, or infinity when nothing is owed.

    The oldest orders go first, and those of one period share a shortage in proportion to their size.
    """
    for t in range(len(asked) - 1, -1, -1):
        owed, period = backlog[min(t, len(backlog) - 1)], t - service_time
        through = np.inf if owed == 0 else -1.0
        while owed > 0 and period >= 0:
            if asked[period] >= owed * (1 - ROUNDING):
                through = period - min(owed / asked[period], 1.0)
                break
            owed -= asked[period]
            period -= 1
        asked[t] = through


@inner
def _first_part(
    timing: Timing, stage: int, demand: float, span: float, fraction: float, random: np.random.Generator
) -> float:
    """A draw of how much of the `demand` of a `span` of time comes in the first `fraction` of it."""
    split, mean, variance = timing.split[stage], span * timing.mean[stage], span * timing.variance[stage]
    if split == PRO_RATA:
        return fraction * demand
    if split == LUMPS:
        return demand if random.random() < fraction else 0.0
    if split == NORMAL:
        return fraction * demand + math.sqrt(fraction * (1 - fraction) * variance) * random.standard_normal()
    # Gamma demand, and the rate of negative binomial demand, is the sum of a gamma for each part of the period.
    size: float = timing.order_size[stage]
    share, spread = fraction, variance - mean * size
    if spread > POISSON_TOLERANCE * variance and demand != 0:
        shape = mean * mean / spread
        early, rest = random.standard_gamma(fraction * shape), random.standard_gamma((1 - fraction) * shape)
        share = early / (early + rest) if early + rest > 0 else 1.0 * (random.random() < fraction)
    if split == GAMMA:
        return share * demand
    count = round(demand / size)
    if count > _FEW_ORDERS:
        return size * round(count * share + math.sqrt(count * share * (1 - share)) * random.standard_normal())
    early = 0.0
    for _ in range(count):
        early += size * (random.random() < share)
    return early

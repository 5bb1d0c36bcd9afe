"""The loops of `periods` on whole arrays, for a run too small to compile. Each takes the same random numbers."""

from __future__ import annotations

import math

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.simulation.books import DELAYED, EXPEDITED, ROUNDING, Dues, Journal, Receipts, Run, Tally
from stockpoint.placement.simulation.rules import Rules, Timing


def hold_up(rules: Rules, stage: int, placed: Floats, shipped_through: Floats, held_up: Floats) -> None:
    through = shipped_through[rules.suppliers[rules.into[stage] : rules.into[stage + 1]]].min(axis=0, initial=np.inf)
    periods, ordered = _running_total(np.maximum(placed, 0.0))
    wanted = ordered[np.maximum(periods[1:] + 1 - rules.start_time[stage], 0)]
    np.maximum(wanted - np.interp(through, periods, ordered), 0.0, out=held_up)


def schedule(
    rules: Rules, timing: Timing, run: Run, stage: int, placed: Floats, random: np.random.Generator, receipts: Receipts
) -> None:
    held_up, arrives, fraction, received = receipts
    period, start_time, t = rules.review_period[stage], rules.start_time[stage], np.arange(len(placed))
    spacing, spell = period // rules.deliveries[stage], timing.spell[stage]
    shortest, longest = timing.start[stage], timing.start[stage + 1] - 1
    lead_time = max(timing.times[shortest], rules.service_time[stage] - start_time - (2 * period - 1 - spacing))
    if shortest < longest:
        if spell > 1:
            luck = run.spell_luck[run.spell_start[stage] + (t - 1 - int(random.random() * spell)) // spell + 1]
        else:
            luck = np.delete(random.random(len(t) + 1), 1)
        lead_time = timing.times[shortest + np.searchsorted(timing.cumulative_chance[shortest:longest], luck)]
    fraction[:], arrival = lead_time % 1, t + start_time + lead_time.astype(np.int64)
    first_order = (rules.review_offset[stage] - run.first_period) % spacing
    arrives[:] = -1
    arrives[first_order::spacing] = arrival[first_order::spacing]
    waiting = np.concatenate([[0.0], held_up.take(t + start_time, mode="clip")])
    received[EXPEDITED] = np.bincount(arrival, placed, len(t))[: len(t)]
    received[DELAYED] = np.bincount(arrival, placed - waiting[1:] + waiting[:-1], len(t))[: len(t)]


def await_orders(rules: Rules, run: Run, stage: int, receipts: Receipts, dues: Dues) -> None:
    period, t = rules.review_period[stage], np.arange(len(dues.due))
    awaited = np.searchsorted(np.maximum.accumulate(receipts.arrives[:-1]), t, side="right")
    replaced = awaited - (run.first_period - rules.review_offset[stage] + awaited) % period - period
    dues.fraction[:] = receipts.fraction[awaited]
    dues.exposed[:] = t - rules.service_time[stage] + dues.fraction - replaced


def ship(
    rules: Rules, timing: Timing, run: Run, stage: int, received: Floats, dues: Dues, tally: Tally, journal: Journal
) -> None:
    noise = ROUNDING * (abs(run.opening[stage]) + timing.mean[stage] + math.sqrt(timing.variance[stage])) + 1e-300
    change = received[EXPEDITED, :-1] - dues.due
    change[0] += run.opening[stage]
    on_time, missing = change.cumsum(), (received[EXPEDITED, :-1] - received[:, :-1]).cumsum(axis=1)
    after = np.where(dues.exposed > 0, on_time, np.maximum(on_time, 0.0))
    before = np.where(dues.exposed > timing.step[stage], on_time + dues.lately, np.maximum(on_time + dues.lately, 0.0))
    owed, owed_before = (np.where(lack > noise, lack, 0.0) for lack in (missing - after, missing - before))
    dues.backlog[:] = owed[DELAYED]

    measured, coming = np.s_[..., run.warm_up :], received[:, run.warm_up + 1 :]
    ordered_in = np.arange(run.warm_up, len(on_time)) - rules.service_time[stage]
    weight = run.weight[min(stage, len(run.weight) - 1)].take(ordered_in, mode="clip")
    clear, short = owed[measured] == 0, (owed - owed_before)[measured]
    arrives_next = (np.abs(coming) if rules.lot[stage] == 0 else coming) > noise
    tally.weight[:, stage] += weight.sum()
    tally.served[:, stage] += (weight * clear).sum(axis=1)
    tally.arrivals[:, stage] += arrives_next.sum(axis=1)
    tally.timely[:, stage] += (arrives_next & clear).sum(axis=1)
    tally.short[:, stage] += short.sum(axis=1)
    tally.due[:, stage] += dues.lately[measured].sum()
    tally.stock[:, stage] += (on_time - missing + owed)[measured].sum(axis=1)
    if (row := journal.row[stage]) >= 0:
        net_stock = (after - missing)[measured]
        journal.due[row], journal.short[:, row] = dues.lately[measured], short
        journal.net_stock[:, row] = np.where(np.abs(net_stock) > noise, net_stock, 0.0)


def note_backlog(service_time: int, backlog: Floats, asked: Floats) -> None:
    periods, total = _running_total(asked)
    owed = np.append(backlog, backlog[-1])
    shipped = total[np.maximum(periods[1:] + 1 - service_time, 0)] - owed
    asked[:] = np.where(owed > 0, np.interp(shipped, total, periods), np.inf)


def _running_total(amounts: Floats) -> tuple[Ints, Floats]:
    """The periods from -1, and the total of the amounts by the end of each."""
    return np.arange(-1, len(amounts)), np.concatenate([[0.0], amounts.cumsum()])

"""Run given demand, such as a history, through a chain whose levels change by period."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.network.chain import Chain
from stockpoint.placement.network.lead_times import LeadTimes
from stockpoint.placement.network.pooling import pool_demand
from stockpoint.placement.simulation.books import DELAYED, EXPEDITED, Journal
from stockpoint.placement.simulation.rules import PRO_RATA, Levels, Rules, Timing
from stockpoint.placement.simulation.runs import Runs


class Ledger(NamedTuple):
    """The stock at the end of each period, negative where it is owed, and the units then due that were `short`."""

    net_stock: Floats
    short: Floats


class Replay(NamedTuple):
    """Arrays by stage number and period: the units that fell `due`, and how they fared each way."""

    due: Floats
    expedited: Ledger
    delayed: Ledger


def replay(
    chain: Chain, service_times: Ints, outside: Floats, levels: Floats, *, warm_up: int = 0, seed: int = 0
) -> Replay:
    """Meet a row of `outside` demand for each of the chain's, with a row of `levels` for each stage number.

    A stage orders up to a period's level as that period begins, and sends nothing back when its level falls. It opens
    with its first level on hand and nothing on order. The first `warm_up` periods are left out of the result, and the
    next is period 0 in the calendar of reviews. `seed` settles the variable lead times.
    """
    leads, stages, measured = LeadTimes.of(chain), len(chain), outside.shape[1] - warm_up
    timing = Timing.of(chain, leads, pool_demand(chain), step=np.ones(stages))._replace(split=np.full(stages, PRO_RATA))
    rules, random = Rules.of(chain, leads, service_times), np.random.default_rng(seed)
    runs = Runs(
        chain, rules, Levels.of_periods(levels), timing, count=1, warm_up=warm_up, measured=measured, random=random
    )
    journal = Journal.of(np.arange(stages), stages, measured)
    # A lead time that ends in mid-period reaches into the period after the last, which is taken to be like it.
    runs.play(0, np.hstack([outside, outside[:, -1:]]), journal)
    expedited, delayed = (Ledger(journal.net_stock[way], journal.short[way]) for way in (EXPEDITED, DELAYED))
    return Replay(due=journal.due, expedited=expedited, delayed=delayed)

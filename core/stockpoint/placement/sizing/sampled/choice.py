"""Which stages are sized on drawn orders, and how many periods are drawn for them."""

from __future__ import annotations

import numpy as np

from stockpoint._numerics.arrays import Flags, Ints
from stockpoint.placement.network.chain import NO_LIMIT, Chain
from stockpoint.placement.network.lead_times import LeadTimes
from stockpoint.placement.network.pooling import Pooled

_FEWEST_PERIODS, _MOST_PERIODS = 2**17, 2**19
_WANTED, _ENOUGH = np.array([[8_000, 800, 200], [1_000, 200, 64]])
"""How many of a stage's rarest orders, longest net times and cycles a draw should hold, and must."""
_ENOUGH_PERIODS = 2**15
"""With fewer, chance would err by more than the formulas do."""
_MOST_FRACTIONS = 4
"""The most different parts of a period that a stage's lead times may end in."""
# A cell is one stage in one period, and takes about 25 nanoseconds.
_CELLS_A_NETWORK, _CELLS_IN_ALL = 2**25, 250_000_000
_CELLS_A_NET_TIME = 10_000
_USUAL_NET_TIMES = 40


def periods_to_draw(chain: Chain, pooled: Pooled, leads: LeadTimes, wanted: Flags) -> Ints:
    """By stage: the periods drawn for its network, or 0 where the formulas size it.

    The work is limited. If the `wanted` stages are too many, those with most money at risk come first.
    """
    periods, wanted = np.zeros(len(chain), np.int64), wanted & (pooled.mean > 0)
    if not wanted.any():
        return periods
    # Limits on service times change the draw only if they must, or its chance would show as a saving from a limit.
    reach, none = leads.reach(chain), np.zeros(len(chain), np.int64)
    longest, allowed = (
        chain.inbound_times(chain.passed_on(reach, least=least, most=most)) + reach
        for least, most in ((none, none + NO_LIMIT), (chain.min_service_time, chain.max_service_time))
    )
    mean = np.where(wanted, pooled.mean, np.inf)
    rarest = np.maximum(np.maximum(chain.lot, pooled.lots.largest) / mean, (pooled.std_dev / mean) ** 2)
    rarest, cycle = np.maximum(rarest, chain.review_period), chain.cycles.order_cycle
    enough = (_ENOUGH * np.column_stack([rarest, allowed, cycle])).max(axis=1, initial=_ENOUGH_PERIODS)
    ample = np.maximum((_WANTED * np.column_stack([rarest, longest, cycle])).max(axis=1), enough)
    sizes = np.bincount(chain.parts)
    room = np.minimum(_CELLS_A_NETWORK / sizes, _MOST_PERIODS)
    wanted &= room[chain.parts] >= enough
    for j in np.flatnonzero(wanted & (leads.counts > _MOST_FRACTIONS)).tolist():
        wanted[j] = len(np.unique(np.round(leads.times[leads.start[j] : leads.start[j + 1]] % 1, 9))) <= _MOST_FRACTIONS

    drawn = np.full(len(sizes), float(_FEWEST_PERIODS))
    np.maximum.at(drawn, chain.parts[wanted], ample[wanted])
    drawn = np.minimum(drawn, room).astype(np.int64)
    own = drawn[chain.parts]
    work = 2 * own + (longest + _USUAL_NET_TIMES) * (_CELLS_A_NET_TIME + own * chain.targets_vary)
    at_risk = chain.holding_cost * (pooled.std_dev * np.sqrt(longest) + chain.lot + pooled.lots.largest)
    order = np.flatnonzero(wanted)[np.argsort(-at_risk[wanted], kind="stable")]
    networks, first = np.unique(chain.parts[order], return_index=True)
    work[order[first]] += (sizes * drawn)[networks]
    chosen = order[np.cumsum(work[order]) <= _CELLS_IN_ALL]
    periods[chosen] = own[chosen]
    return periods

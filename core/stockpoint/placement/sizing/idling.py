"""How much longer than it needs each stage may have to quote, for the search to meet the cheapest plan.

A stage's stock falls with its net time while its base stock stands still: between whole units or lots, between the
lumps of a cycle, or at 0. Its cost so runs in teeth, whose troughs rise as its demand grows less certain. It may also
fall smoothly for a while: under a mix of lead times, and wherever a shortage counts as negative stock.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stockpoint._inputs.ranges import LONGEST
from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.losses import Law
from stockpoint.placement.sizing.pricing import Pricing

_LEAST_IDLE = 40
_WAITS = np.append(0, 20 * 2 ** np.arange(9))
_TEETH = 2
"""So many of a stage's longest teeth are searched, as those of the other stages that wait with it are not in step."""
_MOST_WORK = 60_000_000
"""For all waits beyond the least, in the units of `Pricing.work`."""
_PAIRS_A_UNIT_OF_WORK = 200
"""The search weighs each of a stage's service times against each inbound one."""


class Idling(NamedTuple):
    """By stage: the `periods` that it may quote beyond its need, and whether its network's were `cut_short`."""

    periods: Ints
    cut_short: Flags


def idling(pricing: Pricing, latest: Ints) -> Idling:
    """`latest` are the service times if every stage passes on its lead time."""
    supply = pricing.supply
    chain, none = supply.chain, np.zeros(len(latest), np.int64)
    if supply.orders_shift or (supply.classic.all() and not supply.allows_for_lots.any()):
        return Idling(none, none > 0)
    longest_delay = chain.inbound_times(latest) - chain.min_service_time
    can_wait = latest < chain.max_service_time
    exposed = (np.bincount(chain.customers, can_wait[chain.suppliers], len(chain)) > 0) & (supply.pooled.mean > 0)
    jagged, smooth = _ways_to_fall(pricing)
    wait = _LEAST_IDLE * (jagged | smooth)
    wait = np.maximum(wait, np.ceil(_span_of_teeth(pricing)).astype(np.int64) * (jagged & exposed))
    dipping = np.flatnonzero(smooth & exposed)
    wait[dipping] = np.maximum(wait[dipping], _end_of_dip(pricing, dipping, longest_delay[dipping]))
    periods = np.minimum(_most_downstream(pricing, wait * (supply.pooled.mean > 0)), LONGEST)
    # A whole cycle later, scheduled orders fall just as they did, and their demand is only less certain.
    periods = np.maximum(periods, (chain.cycles.demand_cycle - 1) * chain.upstream_of(chain.cyclic))
    periods = np.minimum(periods, np.maximum(chain.max_service_time - latest, _LEAST_IDLE))
    cut_short = _beyond_the_work(pricing, latest, np.maximum(periods - _LEAST_IDLE, 0))
    return Idling(np.where(cut_short, np.minimum(periods, _LEAST_IDLE), periods), cut_short)


def _ways_to_fall(pricing: Pricing) -> tuple[Flags, Flags]:
    """The stages whose stock may fall in teeth of units or lots, and those where it may fall smoothly."""
    supply = pricing.supply
    chain, pooled = supply.chain, supply.pooled
    jagged = (pooled.law == Law.COUNTS) | (pooled.lots.largest > 0) | supply.tabled_on_draw
    uneven = (chain.lead_time_std_dev > 0) | (~chain.charged_on_hand & ~np.isnan(pooled.fill_rate))
    batches = (chain.lot > 0) | (chain.review_period > 1)
    # Against normal demand, a review period alone lowers the stock only at net times that are shorter than it.
    rises = pooled.normal & (chain.lot == 0) & (chain.min_service_time == 0) & (chain.lead_time >= 1)
    smooth = ~supply.classic & (uneven | (batches & ~rises & ~chain.charged_on_hand))
    jagged |= chain.cyclic & (chain.lot > 0)
    unsure = np.flatnonzero(batches & ~rises & ~jagged & ~chain.cyclic & (np.diff(chain.into) > 0))
    jagged[unsure] = pricing.usual_stock(unsure, -chain.min_service_time[unsure], {}).base == 0
    return jagged, smooth


def _span_of_teeth(pricing: Pricing) -> Floats:
    """By stage: the periods within which its cost meets its deepest trough."""
    chain, pooled = pricing.supply.chain, pricing.supply.pooled
    mean = np.where(pooled.mean > 0, pooled.mean, np.inf)
    lots = pooled.lots
    step = np.maximum(np.maximum(chain.lot, lots.largest), pooled.order_size)
    # Several lots may all come out even only after many of each.
    tooth = np.maximum(step + lots.others, chain.cycles.order_cycle * pooled.mean) / mean
    return np.minimum(_TEETH * tooth, LONGEST)


def _end_of_dip(pricing: Pricing, stages: Ints, delays: Ints) -> Ints:
    """By row: a wait beyond this delay that is past the least stock, as found by doubling the wait."""
    no_shifts = {j: np.zeros((1, pricing.supply.chain.cycles.demand_cycle[j])) for j in pricing.cyclic}
    stock = pricing.usual_stock(np.repeat(stages, len(_WAITS)), (delays[:, None] + _WAITS).ravel(), no_shifts)
    on_hand = stock.on_hand.reshape(len(stages), len(_WAITS))
    return np.asarray(2 * _WAITS[np.argmax(on_hand <= on_hand.min(axis=1, keepdims=True) * (1 + 1e-6) + 1e-9, axis=1)])


def _most_downstream(pricing: Pricing, wait: Ints) -> Ints:
    chain, own, most = pricing.supply.chain, wait.tolist(), [0] * len(wait)
    for supplier, customer in zip(chain.suppliers[::-1].tolist(), chain.customers[::-1].tolist(), strict=True):
        most[supplier] = max(most[supplier], most[customer], own[customer])
    return np.array(most, np.int64)


def _beyond_the_work(pricing: Pricing, latest: Ints, extra: Ints) -> Flags:
    """The stages of the networks whose `extra` waits are too many to search. The dearest networks come first."""
    chain, pooled = pricing.supply.chain, pricing.supply.pooled
    inbound = np.zeros(len(chain))
    np.maximum.at(inbound, chain.customers, extra[chain.suppliers])
    times = np.minimum(latest + inbound + _LEAST_IDLE, chain.max_service_time)
    work = np.bincount(chain.parts, inbound * (pricing.work + times / _PAIRS_A_UNIT_OF_WORK))
    order = np.argsort(-np.bincount(chain.parts, chain.holding_cost * (pooled.std_dev + chain.lot)), kind="stable")
    cut_short = np.zeros(len(work), np.bool_)
    alone = work > _MOST_WORK
    cut_short[order] = (np.cumsum((work * ~alone)[order]) > _MOST_WORK) & (work[order] > 0)
    return np.asarray((cut_short | alone)[chain.parts])

"""A lower bound: put a price on each market in place of the rule that it has exactly one DC.

Each DC then picks its option and its markets alone, within its capacity, and the most profitable DCs open. Any prices
give a valid bound, and the best ones give that of the set-partitioning relaxation.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.jit import inlined, kernel
from stockpoint.design.evaluate import INSTANT
from stockpoint.design.search.options import Arrays
from stockpoint.design.search.pools import Knapsack, Pool, best_pool, best_pool_within


class Region(NamedTuple):
    """The plans that a node of the search still allows: its options in order, its open DCs, and its lanes' costs.

    Beside those that are `forced`, from `fewest` to `most` DCs open. A DC's `model` is the first that is just like it.
    """

    options: Ints
    forced: Flags
    lane_cost: Floats
    model: Ints
    fewest: int
    most: int


class Shortlist(NamedTuple):
    """The lanes that cost less than their market's `cap`. Each DC's begin at its `start`."""

    cap: Floats
    start: Ints
    market: Ints
    cost: Floats
    allowance: Floats


class Choices(NamedTuple):
    """What the DCs choose at given prices."""

    value: Floats
    """For each of the region's options, its fixed cost less its profit, or a lower bound on that."""
    choice: Ints
    """For each DC, the place of its best option among the region's, or -1 if it stays shut."""
    supplier: Ints
    """For each market, a DC that took it, or -1."""
    excess: Floats
    """For each market, one less the number of DCs that took it: a subgradient."""
    taken: Ints
    """The markets of each DC's best option: `size` of them, from its start in the short list."""
    size: Ints
    first: Ints
    """For each DC, the place of its first option among the region's."""
    ranking: Ints
    """The DCs that are free to open and might, the most profitable first."""


class Scratch(NamedTuple):
    """Room for the kernels to work in, and for what they hand back."""

    lanes: Shortlist
    chosen: Choices
    profitable: Ints
    """The lanes of one DC that pay with its plant in hand, and the `margin` of each: its cost less its price."""
    margin: Floats
    pool: Pool
    knapsack: Knapsack

    @classmethod
    def of(cls, arrays: Arrays) -> Scratch:
        dcs, markets = arrays.lane_cost.shape
        # The loops write one place ahead, and keep it or not, which is quicker than asking first.
        lanes, places = int(np.isfinite(arrays.lane_cost).sum()) + 1, markets + 1
        return cls(
            lanes=Shortlist(
                cap=np.zeros(markets),
                start=np.zeros(dcs + 1, np.int64),
                market=np.zeros(lanes, np.int64),
                cost=np.zeros(lanes),
                allowance=np.zeros(lanes),
            ),
            chosen=Choices(
                value=np.zeros(len(arrays.dc)),
                choice=np.zeros(dcs, np.int64),
                supplier=np.zeros(markets, np.int64),
                excess=np.zeros(markets),
                taken=np.zeros(lanes, np.int64),
                size=np.zeros(dcs, np.int64),
                first=np.zeros(dcs, np.int64),
                ranking=np.zeros(dcs + 1, np.int64),
            ),
            profitable=np.zeros(places, np.int64),
            margin=np.zeros(places),
            pool=Pool(market=np.zeros(places, np.int64), gain=np.zeros(places), variance=np.zeros(places)),
            knapsack=Knapsack.of(markets),
        )


@kernel
def shortlist(arrays: Arrays, region: Region, prices: Floats, margin: float, lanes: Shortlist) -> None:
    """List the lanes that can show a profit until some price has risen by the share `margin`."""
    for market in range(len(prices)):
        lanes.cap[market] = prices[market] + margin * abs(prices[market])
    count = place = 0
    while place < len(region.options):
        dc, least_delay = arrays.dc[region.options[place]], math.inf
        while place < len(region.options) and arrays.dc[region.options[place]] == dc:
            least_delay = min(least_delay, arrays.delay[region.options[place]])
            place += 1
        lanes.start[dc] = end = count
        for market in range(len(prices)):
            lanes.market[end] = market
            end += int(region.lane_cost[dc, market] < lanes.cap[market])
        for lane in range(count, end):
            market = lanes.market[lane]
            cost, allowance = region.lane_cost[dc, market], arrays.allowance[dc, market]
            lanes.market[count], lanes.cost[count], lanes.allowance[count] = market, cost, allowance
            if least_delay - allowance > INSTANT:
                cost += arrays.market_rate[market] * math.sqrt(least_delay - allowance)
            count += int(cost < lanes.cap[market])
        lanes.start[dc + 1] = count


@kernel
def relax(arrays: Arrays, region: Region, prices: Floats, slack: float, scratch: Scratch) -> float:
    """The bound at `prices`, which are within the short list's caps. Fills `scratch.chosen`.

    An option's value is exact if it is within `slack` of being chosen, and otherwise may be only a lower bound.
    """
    chosen = scratch.chosen
    for dc in range(len(chosen.choice)):
        chosen.choice[dc] = -1
    place = ranked = 0
    while place < len(region.options):
        dc = arrays.dc[region.options[place]]
        to_beat = math.inf if region.forced[dc] else _value_to_beat(region, chosen, ranked)
        chosen.first[dc], model = place, region.model[dc]
        if model != dc and (region.forced[model] or not region.forced[dc]):  # then it had no less to beat
            place = _copy_choice(arrays, region, dc, to_beat, scratch)
        else:
            place = _choose_option(arrays, region, prices, place, to_beat, slack, scratch)
        if chosen.choice[dc] >= 0 and not region.forced[dc]:
            _rank(chosen, ranked, dc)
            ranked += 1
    for rank in range(region.fewest, ranked):
        dc = chosen.ranking[rank]
        if rank >= region.most or chosen.value[chosen.choice[dc]] >= 0:
            chosen.choice[dc] = -1

    bound = 0.0
    for market in range(len(prices)):
        bound += prices[market]
        chosen.supplier[market], chosen.excess[market] = -1, 1.0
    for dc in range(len(chosen.choice)):
        if chosen.choice[dc] >= 0:
            bound += chosen.value[chosen.choice[dc]]
            for at in range(scratch.lanes.start[dc], scratch.lanes.start[dc] + chosen.size[dc]):
                chosen.supplier[chosen.taken[at]] = dc
                chosen.excess[chosen.taken[at]] -= 1.0
    return bound


@inlined
def _value_to_beat(region: Region, chosen: Choices, ranked: int) -> float:
    """A DC opens if it is among the `fewest` best, or if it makes a profit and is among the `most` best."""
    if ranked < region.fewest:
        return math.inf
    if region.most == 0:
        return -math.inf
    to_beat = 0.0
    if region.fewest > 0:
        to_beat = max(to_beat, chosen.value[chosen.choice[chosen.ranking[region.fewest - 1]]])
    if ranked >= region.most:
        to_beat = min(to_beat, chosen.value[chosen.choice[chosen.ranking[region.most - 1]]])
    return to_beat


@inlined
def _rank(chosen: Choices, ranked: int, dc: int) -> None:
    ranking, at = chosen.ranking, ranked
    while at > 0 and chosen.value[chosen.choice[ranking[at - 1]]] > chosen.value[chosen.choice[dc]]:
        ranking[at] = ranking[at - 1]
        at -= 1
    ranking[at] = dc


@inlined
def _copy_choice(arrays: Arrays, region: Region, dc: int, to_beat: float, scratch: Scratch) -> int:
    """Give a DC the values of its model, and its choice if that is below `to_beat`. Returns the end of its options."""
    chosen, model, start = scratch.chosen, region.model[dc], scratch.lanes.start
    place, apart = chosen.first[dc], chosen.first[dc] - chosen.first[model]
    while place < len(region.options) and arrays.dc[region.options[place]] == dc:
        chosen.value[place] = chosen.value[place - apart]
        place += 1
    if chosen.choice[model] >= 0 and chosen.value[chosen.choice[model]] < to_beat:
        chosen.choice[dc], chosen.size[dc] = chosen.choice[model] + apart, chosen.size[model]
        for at in range(chosen.size[dc]):
            chosen.taken[start[dc] + at] = chosen.taken[start[model] + at]
    return place


@inlined
def _choose_option(
    arrays: Arrays, region: Region, prices: Floats, place: int, best: float, slack: float, scratch: Scratch
) -> int:
    """Value the options of one DC, from `place` on, and choose the best if it is below `best`. Returns their end."""
    options, chosen, pool = region.options, scratch.chosen, scratch.pool
    dc, premium = arrays.dc[options[place]], arrays.premium[options[place]]
    fixed = arrays.fixed_cost[dc]
    count, floor = _list_profitable(arrays, dc, premium, prices, scratch)
    known, known_delay, known_rate, known_root = 0.0, math.inf, 0.0, 0.0
    while place < len(options) and arrays.dc[options[place]] == dc:
        option, enough = options[place], best + slack - fixed
        if arrays.premium[option] != premium and floor < enough:
            count, floor = _charge_more(arrays, count, arrays.premium[option] - premium, scratch)
            premium = arrays.premium[option]
        # A longer delay only costs the markets more, so it saves at most the fall in the pool's rate.
        delay, rate, least = arrays.delay[option], arrays.pool_rate[option], floor
        if delay >= known_delay:
            least = max(floor, known - max(0.0, known_rate - rate) * known_root)
        if least < enough:
            candidates, total, pooled = _fill_pool(arrays, count, delay, scratch)
            least, size = _value_pool(pool, candidates, total, pooled, rate, enough)
            if least < enough and arrays.capacity[dc] < math.inf and _load(arrays, pool, size) > arrays.capacity[dc]:
                within, size = best_pool_within(
                    pool, candidates, rate, arrays.mean, arrays.capacity[dc], enough, scratch.knapsack
                )
                least = max(least, within)
            known, known_delay, known_rate, known_root = least, delay, rate, math.sqrt(pooled)
            if least < enough and fixed + least < best:
                best, chosen.choice[dc], chosen.size[dc] = fixed + least, place, size
                for at in range(size):
                    chosen.taken[scratch.lanes.start[dc] + at] = pool.market[at]
        chosen.value[place] = fixed + least
        place += 1
    return place


@inlined
def _list_profitable(arrays: Arrays, dc: int, premium: float, prices: Floats, scratch: Scratch) -> tuple[int, float]:
    """List a DC's lanes that pay, before any stock. Returns how many, and the sum of their margins."""
    lanes, count, total = scratch.lanes, 0, 0.0
    for lane in range(lanes.start[dc], lanes.start[dc + 1]):
        market = lanes.market[lane]
        margin = lanes.cost[lane] + premium * arrays.mean[market] - prices[market]
        scratch.profitable[count], scratch.margin[count] = lane, margin
        count += int(margin < 0)
        total += min(margin, 0.0)
    return count, total


@inlined
def _charge_more(arrays: Arrays, count: int, rise: float, scratch: Scratch) -> tuple[int, float]:
    """Keep the profitable lanes that still pay with a dearer plant. Returns how many, and the sum of their margins."""
    kept, total = 0, 0.0
    for at in range(count):
        lane = scratch.profitable[at]
        margin = scratch.margin[at] + rise * arrays.mean[scratch.lanes.market[lane]]
        scratch.profitable[kept], scratch.margin[kept] = lane, margin
        kept += int(margin < 0)
        total += min(margin, 0.0)
    return kept, total


@inlined
def _fill_pool(arrays: Arrays, count: int, delay: float, scratch: Scratch) -> tuple[int, float, float]:
    """Pool the markets that still pay after their own stock. Returns how many, their gain and their variance."""
    lanes, pool = scratch.lanes, scratch.pool
    kept, total, pooled = 0, 0.0, 0.0
    for at in range(count):
        lane = scratch.profitable[at]
        market, gain, late = lanes.market[lane], scratch.margin[at], delay - lanes.allowance[lane]
        if late > INSTANT:
            gain += arrays.market_rate[market] * math.sqrt(late)
        pool.market[kept], pool.gain[kept], pool.variance[kept] = market, gain, arrays.variance[market]
        kept += int(gain < 0)
        total += min(gain, 0.0)
        pooled += arrays.variance[market] * (gain < 0)
    return kept, total, pooled


@inlined
def _value_pool(pool: Pool, count: int, total: float, pooled: float, rate: float, enough: float) -> tuple[float, int]:
    """The cost and size of the best set, capacity aside; or a lower bound on its cost that reaches `enough`."""
    if rate == 0 or pooled == 0 or total >= enough:
        return total, count
    under_chord, slope = 0.0, rate / math.sqrt(pooled)  # the chord lies under the root
    for at in range(count):
        under_chord += min(pool.gain[at] + slope * pool.variance[at], 0.0)
    if under_chord >= enough:
        return under_chord, count
    return best_pool(pool, count, total, pooled, rate)


@inlined
def _load(arrays: Arrays, pool: Pool, size: int) -> float:
    load = 0.0
    for at in range(size):
        load += arrays.mean[pool.market[at]]
    return load

"""What each facility would do alone, if customers paid a price for being served and targets a reward for service.

At a given fill rate, a facility takes its most profitable customers first, as far as its stock can carry them. Fill
rates are cut into cells. A cell is credited with its highest rate and may carry the load of its lowest, so its value
is a lower bound. The most promising cell is halved until that flattery no longer matters.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.jit import TWIN_GAIN, inlined, inner, kernel, quick_uncompiled, uncompiled_as
from stockpoint.parts.network import Part
from stockpoint.parts.search.fast.carried import most_at_each_level, most_lead_time_demand

CELLS = 1024
RATES = (1 - np.cos(np.linspace(0, np.pi, CELLS + 1))) / 2
"""The edges of the cells. They crowd near 0 and 1, where most facilities end up."""


class Ranges(NamedTuple):
    """By facility: the stock levels that are allowed, and the edges between which its fill rate lies."""

    low: Ints
    high: Ints
    first_edge: Ints
    last_edge: Ints

    @classmethod
    def up_to(cls, top: Ints) -> Ranges:
        """Any fill rate, and any level up to the `top`."""
        zeros = np.zeros_like(top)
        return cls(low=zeros, high=top, first_edge=zeros, last_edge=zeros + CELLS)


class Offers(NamedTuple):
    """By facility: the least that it costs if it holds stock, and the level, fill rate and customers of that choice."""

    worth: Floats
    level: Ints
    fill_rate: Floats
    shares: Floats

    @classmethod
    def of(cls, part: Part) -> Offers:
        sites = len(part.top)
        return cls(np.zeros(sites), np.zeros(sites, np.int64), np.zeros(sites), np.zeros(part.cost.shape))


class Room(NamedTuple):
    """What the kernel works with."""

    rates: Floats
    carried: Floats
    """By edge and stock level, the most lead-time demand that leaves that fill rate. 0 until it is first needed."""
    customer: Ints
    """The customers that one facility could profit from, in rising order of `net` cost for each unit."""
    net: Floats
    margin: Floats
    """By customer, a lane's cost less the price; and the `reward` for each unit that is filled."""
    reward: Floats
    cell_first: Ints
    cell_last: Ints
    cell_value: Floats
    cell_error: Floats

    @classmethod
    def of(cls, part: Part) -> Room:
        customers = len(part.demand)
        return cls(
            rates=RATES,
            carried=np.zeros((CELLS + 1, part.top.max() + 1)),
            customer=np.zeros(customers, np.int64),
            net=np.zeros(customers),
            margin=np.zeros(customers),
            reward=np.zeros(customers),
            cell_first=np.zeros(CELLS, np.int64),
            cell_last=np.zeros(CELLS, np.int64),
            cell_value=np.zeros(CELLS),
            cell_error=np.zeros(CELLS),
        )


@quick_uncompiled(TWIN_GAIN)
@kernel
def make_offers(
    part: Part,
    ranges: Ranges,
    prices: Floats,
    rewards: Floats,
    enough: Floats,
    tolerance: float,
    room: Room,
    offers: Offers,
) -> None:
    """Fill `offers`. A facility's worth is within `tolerance` of the truth, unless it reaches its `enough`."""
    for site in range(len(enough)):
        for customer in range(len(prices)):
            offers.shares[site, customer] = 0.0
        if ranges.high[site] == 0:
            offers.worth[site] = math.inf
            continue
        count = _list_customers(part, site, room.rates[ranges.last_edge[site]], prices, rewards, room)
        cell = _best_cell(part, ranges, site, count, enough[site], tolerance, room)
        first, last = room.cell_first[cell], room.cell_last[cell]
        offers.worth[site], offers.level[site], load, _ = _value_cell(part, ranges, site, count, first, last, room)
        offers.fill_rate[site] = room.rates[last]
        for at in range(count):
            customer = room.customer[at]
            offers.shares[site, customer] = max(0.0, min(1.0, load / part.demand[customer]))
            load -= part.demand[customer]


@inlined
def _list_customers(part: Part, site: int, fill_rate: float, prices: Floats, rewards: Floats, room: Room) -> int:
    count = 0
    for customer in range(len(prices)):
        reward = 0.0
        for target in range(len(rewards)):
            reward += rewards[target] * part.covers[target, site, customer]
        room.margin[customer], room.reward[customer] = part.cost[site, customer] - prices[customer], reward
        if room.margin[customer] < fill_rate * reward:
            room.customer[count] = customer
            count += 1
    return count


@inlined
def _best_cell(part: Part, ranges: Ranges, site: int, count: int, enough: float, tolerance: float, room: Room) -> int:
    room.cell_first[0], room.cell_last[0] = ranges.first_edge[site], ranges.last_edge[site]
    room.cell_value[0], room.cell_error[0], cells = -math.inf, math.inf, 1
    while True:
        best = 0
        for cell in range(cells):
            best = cell if room.cell_value[cell] < room.cell_value[best] else best
        first, last = room.cell_first[best], room.cell_last[best]
        if room.cell_value[best] >= enough or room.cell_error[best] <= tolerance or last - first == 1:
            return best
        room.cell_last[best] = room.cell_first[cells] = (first + last) // 2
        room.cell_last[cells] = last
        for cell in (best, cells):
            first, last = room.cell_first[cell], room.cell_last[cell]
            room.cell_value[cell], _, _, earned = _value_cell(part, ranges, site, count, first, last, room)
            room.cell_error[cell] = earned * (room.rates[last] - room.rates[first])
        cells += 1


def _value_all_levels(
    part: Part, ranges: Ranges, site: int, count: int, first: int, last: int, room: Room
) -> tuple[float, int, float, float]:
    _sort_customers(count, room.rates[last], room)
    loads, costs, earned = [0.0], [0.0], [0.0]
    for customer, net in zip(room.customer[:count].tolist(), room.net[:count].tolist(), strict=True):
        if net < 0:
            demand = part.demand[customer]
            loads.append(loads[-1] + demand)
            costs.append(costs[-1] + demand * net)
            earned.append(earned[-1] + demand * room.reward[customer])
    lowest, pipeline = max(int(ranges.low[site]), 1), part.full_pipeline[site]
    if first == 0 or pipeline == 0:
        return part.holding[site] * lowest + costs[-1], lowest, loads[-1], earned[-1]
    if not room.carried[first, 1]:
        room.carried[first, 1:] = most_at_each_level(room.carried.shape[1] - 1, room.rates[first])
    most = room.carried[first, lowest : ranges.high[site] + 1] / pipeline
    values = part.holding[site] * np.arange(lowest, lowest + len(most)) + np.interp(most, loads, costs)
    best = int(values.argmin())
    return values[best], lowest + best, min(most[best], loads[-1]), np.interp(most[best], loads, earned)


@uncompiled_as(_value_all_levels)
@inner
def _value_cell(
    part: Part, ranges: Ranges, site: int, count: int, first: int, last: int, room: Room
) -> tuple[float, int, float, float]:
    """A cell's least cost; and its stock level, its load, and the reward that this would earn if all were filled."""
    _sort_customers(count, room.rates[last], room)
    lowest = max(ranges.low[site], 1)
    best, best_level, best_load, best_earned = math.inf, lowest, 0.0, 0.0
    at, load, cost, earned = 0, 0.0, 0.0, 0.0
    for level in range(lowest, ranges.high[site] + 1):
        most = math.inf
        if first > 0 and part.full_pipeline[site] > 0:
            if room.carried[first, level] == 0:
                room.carried[first, level] = most_lead_time_demand(level, room.rates[first])
            most = room.carried[first, level] / part.full_pipeline[site]
        while at < count and room.net[at] < 0 and load + part.demand[room.customer[at]] <= most:
            demand = part.demand[room.customer[at]]
            load, cost, earned = (
                load + demand,
                cost + demand * room.net[at],
                earned + demand * room.reward[room.customer[at]],
            )
            at += 1
        full = at < count and room.net[at] < 0
        value = part.holding[site] * level + cost + ((most - load) * room.net[at] if full else 0.0)
        if value < best:
            best, best_level, best_load = value, level, most if full else load
            best_earned = earned + ((most - load) * room.reward[room.customer[at]] if full else 0.0)
        if not full:
            break
    return best, best_level, best_load, best_earned


@inlined
def _sort_customers(count: int, fill_rate: float, room: Room) -> None:
    """Shell sort, which is quick on the order that the last cell left."""
    customer, net = room.customer, room.net
    for at in range(count):
        net[at] = room.margin[customer[at]] - fill_rate * room.reward[customer[at]]
    stride = count
    while stride > 1:
        stride = max(1, stride // 5)
        for at in range(stride, count):
            own_customer, own_net, to = customer[at], net[at], at
            while to >= stride and net[to - stride] > own_net:
                customer[to], net[to] = customer[to - stride], net[to - stride]
                to -= stride
            customer[to], net[to] = own_customer, own_net

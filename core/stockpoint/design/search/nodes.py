"""The nodes of the search: what each still allows, what its prices rule out, and how it is split."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.design.search.ascent import Ascent
from stockpoint.design.search.options import Arrays
from stockpoint.design.search.relaxation import Choices, Region
from stockpoint.design.search.twins import models, same_as

_SPLIT = 0.03
"""A choice is worth branching on when the relaxation gives at least this share to each side."""
_COUNT_SPLIT = 0.15
"""The same for the number of open DCs, which is tried first where DCs have capacities."""


@frozen
class Node:
    """From `fewest` to `most` DCs are open. `lanes` holds (DC, market, whether that lane must be used or must not)."""

    bound: float
    prices: Floats
    options: Ints
    forced: Flags
    fewest: int
    most: int
    lanes: tuple[tuple[int, int, bool], ...] = ()

    @property
    def size(self) -> int:
        """About how many bytes it takes."""
        return self.prices.nbytes + self.options.nbytes + self.forced.nbytes + 500


def available(arrays: Arrays, node: Node) -> Flags:
    """The DCs that have an option left."""
    return np.bincount(arrays.dc[node.options], minlength=len(node.forced)) > 0


def region_of(arrays: Arrays, node: Node) -> Region | None:
    """The plans that a node allows, or None if it plainly allows none."""
    costs = arrays.lane_cost.copy() if node.lanes else arrays.lane_cost
    for dc, market, used in node.lanes:
        if used:
            costs[:dc, market] = costs[dc + 1 :, market] = np.inf
        else:
            costs[dc, market] = np.inf
    free, forced = available(arrays, node) & ~node.forced, int(node.forced.sum())
    fewest, most = max(node.fewest - forced, 0), min(node.most - forced, int(free.sum()))
    if arrays.limited:
        largest_first = np.cumsum([arrays.capacity[node.forced].sum(), *np.sort(arrays.capacity[free])[::-1]])
        fewest = max(fewest, int(np.searchsorted(largest_first, arrays.mean.sum())))
        lanes = np.isfinite(costs) & (free | node.forced)[:, None]
        if ((lanes & (lanes.sum(axis=0) == 1)) @ arrays.mean > arrays.capacity).any():
            return None
    if fewest > most:
        return None
    return Region(node.options, node.forced, costs, models(arrays, node.options, costs), fewest, most)


def narrowed(arrays: Arrays, node: Node, region: Region, chosen: Choices, room: float) -> tuple[Node, Flags, float]:
    """Drop the options, and force open the DCs, where the other choice would lift the bound by `room` or more.

    Also returns which options are kept, and the least that the bound would rise by on anything that is ruled out.
    """
    owner, value = arrays.dc[node.options], chosen.value[: len(node.options)]
    opened = chosen.choice >= 0
    best, optional = np.where(opened, value[chosen.choice], 0.0), opened & ~node.forced
    # Where the number of open DCs is at its limit, one comes in only as another goes out.
    worst_in, best_out = best[optional].max(initial=-np.inf), value[~opened[owner]].min(initial=np.inf)
    displaced = worst_in if optional.sum() == region.most else max(worst_in, 0.0)
    stand_in = best_out if optional.sum() == region.fewest else min(best_out, 0.0)
    to_choose, to_shut = value - np.where(opened, best, displaced)[owner], stand_in - best
    kept, needed = to_choose < room, optional & (to_shut >= room)
    least_rise = np.concatenate([to_choose[~kept], to_shut[needed]]).min(initial=np.inf)
    return replace(node, options=node.options[kept], forced=node.forced | needed), kept, least_rise


def open_shares(arrays: Arrays, node: Node, use: Floats, alike: list[Ints]) -> Floats:
    """How far the relaxation opens each DC. Of those that are `alike`, the first fill up before the next."""
    share = np.bincount(arrays.dc[node.options], use, len(node.forced)).astype(float)
    for dcs in alike:
        share[dcs] = np.clip(share[dcs].sum() - np.arange(len(dcs)), 0, 1)
    return share


def favourite_options(arrays: Arrays, node: Node, use: Floats) -> Ints:
    """For each DC, the option that the relaxation uses most, or -1 if it has none left."""
    by_use, option = node.options[np.argsort(use, kind="stable")], np.full(len(node.forced), -1, np.int64)
    option[arrays.dc[by_use]] = by_use
    return option


def split_on_dcs(arrays: Arrays, node: Node, use: Floats, alike: list[Ints]) -> list[Node]:
    """Split on what the relaxation is least sure of: the number of DCs, one DC, or its options. Empty if on none."""
    owner, undecided = arrays.dc[node.options], available(arrays, node) & ~node.forced
    share = open_shares(arrays, node, use, alike)
    count = math.floor(share.sum())
    if arrays.limited and node.fewest <= count < node.most and _COUNT_SPLIT < share.sum() - count < 1 - _COUNT_SPLIT:
        return [replace(node, most=count), replace(node, fewest=count + 1)]
    favourite = np.zeros(len(share))
    np.maximum.at(favourite, owner, use)
    mixed = np.bincount(owner, use, len(share)) - favourite
    torn = np.where(undecided, np.minimum(share, 1 - share), -1.0)
    if torn.max() >= _SPLIT or (undecided.any() and mixed.max() < _SPLIT):
        dc = int(torn.argmax())
        # Twins may be taken to open in order: if this one is shut so are the later, and if open so are the earlier.
        same = same_as(dc, alike)
        shut, opened = np.zeros(len(share), bool), node.forced.copy()
        shut[same[same >= dc]] = opened[same[same <= dc]] = True
        return [replace(node, options=node.options[~shut[owner]]), replace(node, forced=opened)]
    if mixed.max() >= _SPLIT:
        dc = int(mixed.argmax())
        quick, slow = _halves(arrays, node.options, use, np.flatnonzero(owner == dc))
        # Either this DC takes no slow option, or it is open on one. If it takes none, nor need its twins.
        places = np.searchsorted(owner, same_as(dc, alike))[:, None] + slow - np.searchsorted(owner, dc)
        opened = node.forced | (np.arange(len(share)) == dc)
        return [
            replace(node, options=np.delete(node.options, quick), forced=opened),
            replace(node, options=np.delete(node.options, places.ravel())),
        ]
    return []


def _halves(arrays: Arrays, options: Ints, use: Floats, places: Ints) -> tuple[Ints, Ints]:
    """One DC's options, cut at the delay that shares its use most evenly."""
    places = places[np.argsort(arrays.delay[options[places]], kind="stable")]
    below = np.cumsum(use[places])
    cut = int(np.abs(below[:-1] - below[-1] / 2).argmin()) + 1
    return places[:cut], places[cut:]


def split_on_lane(arrays: Arrays, node: Node, lane_cost: Floats, ascent: Ascent, alike: list[Ints]) -> list[Node]:
    """Split on the market that is most in doubt, of those that still have a choice, and on its likeliest lane."""
    doubt, likelihood = ascent.doubt * ascent.weight, -lane_cost
    if arrays.limited:
        shares = np.where(np.isfinite(lane_cost), ascent.shares + 1e-9, 0.0)
        likelihood = shares / shares.sum(axis=0)
        doubt = (1 - likelihood.max(axis=0)) * ascent.weight + 1e-3 * doubt
    market = int(np.where(np.isfinite(lane_cost).sum(axis=0) > 1, doubt, -1.0).argmax())
    dc = int(likelihood[:, market].argmax())
    refused = [(int(twin), market, False) for twin in same_as(dc, alike)]
    # With one DC left to take it, a higher price on the market can only raise the bound.
    prices = node.prices + ascent.weight * (np.arange(len(doubt)) == market)
    return [
        replace(node, lanes=(*node.lanes, *refused)),
        replace(node, lanes=(*node.lanes, (dc, market, True)), prices=prices),
    ]

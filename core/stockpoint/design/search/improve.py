"""Good networks with no proof: what rough choices settle into, and local search from there."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.design.search.local_moves import BARRED, Draft, relieve, settle
from stockpoint.design.search.options import Arrays, Network
from stockpoint.design.search.relaxation import Region, Scratch, relax, shortlist
from stockpoint.solving import Clock

_BETTER = 1 - 1e-12
_TRIED = 16
"""The most options that a DC is tried with before it opens. Once it has its markets, settling finds its best."""
_NEWCOMERS = 3
"""How many DCs are tried in another's place, where the number of DCs or their capacities make that hard to foresee."""
_CHEAP_TOLL, DEAR_TOLL = 0.003, 0.1
"""First tolls, as shares of the average cost of a unit of demand. The dear one keeps most markets where they are."""


def settled(
    arrays: Arrays,
    option: Ints | None,
    supplier: Ints | None,
    opened: Flags | None = None,
    first_toll: float = 0.0,
    to_beat: float = math.inf,
) -> tuple[Network, Floats]:
    """The network that these choices settle into, and what each market pays there. Any choice may be left open.

    `opened` are DCs to begin with, beside those that have an option or a market. With no `first_toll`, markets
    first go where they would with no capacities. A network that costs more than `to_beat` even then is not made to fit.
    """
    dcs, markets = arrays.lane_cost.shape
    option = np.full(dcs, -1, np.int64) if option is None else option
    supplier = np.full(markets, -1, np.int64) if supplier is None else supplier
    opened = arrays.forced | (option >= 0) | (False if opened is None else opened)
    opened[supplier[supplier >= 0]] = True
    draft = Draft.of(option, supplier, opened if arrays.number_open or arrays.limited else arrays.forced)
    if arrays.limited and (supplier >= 0).all() and _fits(arrays, supplier):
        draft.toll[:] = BARRED
    elif first_toll:
        draft.toll[:] = first_toll * _unit_cost(arrays)
    cost = settle(arrays, draft)
    paid = draft.paid.copy()
    if arrays.number_open and np.count_nonzero(draft.option >= 0) != arrays.number_open:
        cost = math.inf
    elif arrays.limited:
        cost = _fitted(arrays, draft) if cost < to_beat else math.inf
    return Network(draft.option, draft.supplier, cost), paid


def _unit_cost(arrays: Arrays) -> float:
    """Roughly what a unit of demand a period costs in a year."""
    total = (
        arrays.lane_cost.min(axis=0).sum()
        + np.median(arrays.fixed_cost)
        + np.median(arrays.pool_rate) * np.sqrt(arrays.variance.sum())
    )
    return float(2 * (total or 1.0) / arrays.mean.sum())


def _fits(arrays: Arrays, supplier: Ints) -> bool:
    return bool((np.bincount(supplier, arrays.mean, len(arrays.capacity)) <= arrays.capacity).all())


def _fitted(arrays: Arrays, draft: Draft) -> float:
    """Bring a settled draft within the capacities, and return its cost then: infinite if that fails."""
    opened, demand = np.flatnonzero(draft.option >= 0), arrays.mean.sum()
    if arrays.capacity[opened].sum() < demand:
        return math.inf
    if not _fits(arrays, draft.supplier):
        draft.toll[:] = first_toll = max(draft.toll[0], _CHEAP_TOLL * _unit_cost(arrays))
        if not relieve(arrays, draft):
            # A slow DC turns away the markets that may hold no stock, so try again with every DC at its quickest.
            quickest = [first + arrays.delay[first:end].argmin() for first, end in arrays.first[[opened, opened + 1]].T]
            draft.option[opened], draft.toll[:] = quickest, first_toll
            if not relieve(arrays, draft):
                return math.inf
    draft.toll[:] = BARRED
    if not arrays.number_open:
        draft.kept_open[:] = arrays.forced
    cost = settle(arrays, draft)
    return cost if _fits(arrays, draft.supplier) else math.inf


def local_search(arrays: Arrays, network: Network, scratch: Scratch, clock: Clock) -> Network:
    """Open, shut and swap DCs while that saves anything.

    Each DC in turn is shut. Priced at what the markets then pay, the relaxation shows which DC would profit most from
    opening, and with which option and markets. It may be the same DC, run another way.
    """
    dcs = len(arrays.fixed_cost)
    tried = _sample_options(arrays)
    dc, since = 0, 0
    while since <= dcs and not clock.should_stop():
        dc, since = (dc + 1) % (dcs + 1), since + 1
        option, supplier = network.option.copy(), network.supplier.copy()
        if dc < dcs:  # the turn after the last DC's shuts none
            if option[dc] < 0:
                continue
            option[dc], supplier[supplier == dc] = -1, -1
        without, paid = settled(arrays, option, supplier, to_beat=network.cost)
        if arrays.number_open and np.count_nonzero(without.option >= 0) >= arrays.number_open:
            best = without
        else:
            drafts = _with_one_more(arrays, without, paid, tried, scratch)
            others = (settled(arrays, *draft, to_beat=network.cost)[0] for draft in drafts)
            best = min([without, *others], key=lambda each: each.cost)
        if best.cost < network.cost * _BETTER:
            network, since = best, 0
    return network


def _sample_options(arrays: Arrays) -> Ints:
    """Each DC's first and last options, and a few evenly spaced between."""
    first, count = arrays.first[:-1], np.diff(arrays.first)
    places = first[:, None] + np.rint(np.outer(count - 1, np.linspace(0, 1, _TRIED))).astype(np.int64)
    return np.unique(places[count > 0])


def _with_one_more(
    arrays: Arrays, network: Network, paid: Floats, tried: Ints, scratch: Scratch
) -> Iterator[tuple[Ints, Ints]]:
    """Options and suppliers with each of the likeliest newcomers open."""
    closed, first_of_kind = np.flatnonzero(network.option < 0), np.zeros(len(arrays.kind), bool)
    first_of_kind[closed[np.unique(arrays.kind[closed], return_index=True)[1]]] = True
    shut = tried[first_of_kind[arrays.dc[tried]]]
    if not len(shut):
        return
    # A newcomer may pay its way only once the pools around it have shifted, so a small loss does not rule it out.
    region = Region(shut, first_of_kind, arrays.lane_cost, model=np.arange(len(arrays.kind)), fewest=0, most=0)
    shortlist(arrays, region, paid, 0.0, scratch.lanes)
    relax(arrays, region, paid, 0.0, scratch)
    chosen = scratch.chosen
    places = chosen.choice[chosen.choice >= 0]
    best_first = shut[places[np.argsort(chosen.value[places], kind="stable")]]
    for newcomer in best_first[: _NEWCOMERS if arrays.number_open or arrays.limited else 1]:
        dc, option, supplier = arrays.dc[newcomer], network.option.copy(), network.supplier.copy()
        option[dc] = newcomer
        if chosen.value[chosen.choice[dc]] < 0 or arrays.number_open or arrays.limited:
            supplier[chosen.taken[scratch.lanes.start[dc] :][: chosen.size[dc]]] = dc
        yield option, supplier

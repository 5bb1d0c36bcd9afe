"""From the search's service times to plans priced on their true inbound service times, and the best of two plans."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.jit import inlined, kernel, quick_uncompiled
from stockpoint.placement.search.graph import Graph


class Priced(NamedTuple):
    """A service time for each stage, and what each stage then costs."""

    times: Ints
    costs: Floats


@quick_uncompiled(3)
@kernel
def price_plan(graph: Graph, stages: Ints, times: Ints, costs: Floats) -> None:
    """Find the true `costs` of `stages`, suppliers first.

    A stage that may hurry moves to the earliest of its cheapest service times up to the one given, which makes the
    plan cost no more than the eased tables promised. A stage at a forbidden time moves on to the first one allowed.
    """
    for j in stages:
        inbound = graph.inbound[j]
        for arc in range(graph.into[j], graph.into[j + 1]):
            if times[graph.tails[arc]] > inbound:
                inbound = times[graph.tails[arc]]
        at, best = graph.zero[j] + inbound, times[j]
        if graph.may_hurry[j]:
            for time in range(times[j] - 1, graph.least[j] - 1, -1):
                if graph.costs[at - time] <= graph.costs[at - best]:
                    best = time
        while graph.costs[at - best] == np.inf and best < graph.most[j]:
            best += 1
        times[j] = best
        costs[j] = graph.costs[at - best]


@inlined
def _leader(leaders: Ints, j: int) -> int:
    while leaders[j] != j:
        leaders[j] = leaders[leaders[j]]
        j = leaders[j]
    return j


@quick_uncompiled(3)
@kernel
def merge(graph: Graph, stages: Ints, best: Priced, offer: Priced, leaders: Ints, old: Floats, new: Floats) -> None:
    """Take from `offer` each patch in which it is cheaper than `best`. The last three arguments are scratch.

    A patch is held together by the arcs whose supplier quotes differently in the two plans. No stage's cost depends on
    what is chosen in another patch, so the result costs no more than either plan, and in a large network much less.
    """
    for j in stages:
        leaders[j], old[j], new[j] = j, 0.0, 0.0
        for arc in range(graph.into[j], graph.into[j + 1]):
            supplier = graph.tails[arc]
            if best.times[supplier] != offer.times[supplier]:
                leaders[_leader(leaders, supplier)] = j
    for j in stages:
        leader = leaders[j] = _leader(leaders, j)
        old[leader] += best.costs[j]
        new[leader] += offer.costs[j]
    for j in stages:
        if new[leaders[j]] < old[leaders[j]]:
            best.times[j], best.costs[j] = offer.times[j], offer.costs[j]

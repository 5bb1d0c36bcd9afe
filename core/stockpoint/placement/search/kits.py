"""Stages that supply the very same customers, searched as one kit.

Where ten parts go into each of ten products, the search has a hundred arcs and loops among them all. But a product
waits only for the last of the parts. So a kit is put between them: a stage that costs nothing and quotes exactly what
its slowest supplier does. Every plan costs what it did, and twenty arcs are left, with no loop.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.search.network import CostNetwork

if TYPE_CHECKING:
    from stockpoint.placement.search.graph import Arrangement


@dataclass(frozen=True, eq=False)
class Kitted:
    """A network with kits. Stage j of the original is its stage `place[j]`, and each of `members` supplies a `kit`."""

    network: CostNetwork
    place: Ints
    members: Ints
    kit: Ints

    def times(self, original: Ints) -> Ints:
        """The same plan in this network."""
        times = np.zeros(len(self.network.least), np.int64)
        times[self.place] = original
        np.maximum.at(times, self.kit, original[self.members])
        return times

    def tables(self, original: Floats) -> Floats:
        """This network's costs, with other tables for the original stages. The kits' own tables come after those."""
        return np.concatenate((original, self.network.costs[len(original) :]))


@dataclass(frozen=True, eq=False)
class HeadStart:
    """What searches share if their networks differ only in some costs: their shape, and messages that have settled."""

    kitted: Kitted
    arrangement: Arrangement
    messages: Floats


def with_kits(network: CostNetwork, arcs_to_save: int) -> Kitted:
    """With no kits, unless they would save so many arcs."""
    count, none = len(network.least), np.zeros(0, np.int64)
    unchanged = Kitted(network, np.arange(count), none, none)
    if len(network.tails) - count < arcs_to_save:
        return unchanged
    customers = np.bincount(network.tails, minlength=count)
    last = _last_alike(network, customers)
    alike = np.bincount(last, minlength=count)
    saved = np.maximum(alike * customers - alike - customers, 0)
    if saved.sum() < max(arcs_to_save, 1):
        return unchanged

    # Each kit is numbered straight after its last member, and takes over that member's arcs.
    has_kit = saved > 0
    place = np.arange(count) + np.cumsum(has_kit) - has_kit
    members, kits = np.flatnonzero(has_kit[last]), place[has_kit] + 1
    kit = place[last[members]] + 1
    kept = ~has_kit[last[network.tails]] | has_kit[network.tails]
    inbound, least, most, first_delay, start = np.zeros((5, count + len(kits)), np.int64)
    inbound[place], first_delay[place], start[place] = network.inbound, network.first_delay, network.start[:count]
    for new, old in ((least, network.least), (most, network.most)):
        new[place] = old
        np.maximum.at(new, kit, old[members])
    first_delay[kits] = least[kits] - most[kits]
    sizes = 1 - 2 * first_delay[kits]
    start[kits] = len(network.costs) + np.cumsum(sizes) - sizes
    costs = np.concatenate((network.costs, np.full(sizes.sum(), np.inf)))
    costs[start[kits] - first_delay[kits]] = 0.0
    tails = np.concatenate(((place + has_kit)[network.tails[kept]], place[members]))
    heads = np.concatenate((place[network.heads[kept]], kit))
    return Kitted(CostNetwork(tails, heads, inbound, least, most, first_delay, start, costs), place, members, kit)


def _last_alike(network: CostNetwork, customers: Ints) -> Ints:
    """For each stage with several `customers`, the last one that has the same. Any other stage gives itself."""
    count, several = len(customers), np.flatnonzero(customers > 1)
    heads = np.sort(network.tails * count + network.heads) % count
    ends = np.cumsum(customers)[several]
    spans = zip((ends - customers[several]).tolist(), ends.tolist(), strict=True)
    served = [heads[first:end].tobytes() for first, end in spans]
    last, last_serving = np.arange(count), dict(zip(served, several.tolist(), strict=True))
    last[several] = [last_serving[each] for each in served]
    return last

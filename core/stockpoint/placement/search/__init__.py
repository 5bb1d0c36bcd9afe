"""The search for the best service times, on any cost tables."""

from __future__ import annotations

from stockpoint._numerics.arrays import Ints
from stockpoint.placement.search.kits import HeadStart
from stockpoint.placement.search.network import CostNetwork, Found
from stockpoint.solving import Clock

__all__ = ["CostNetwork", "Found", "HeadStart", "head_start", "search"]


def search(network: CostNetwork, clock: Clock, *starts: Ints | None, ahead: HeadStart | None = None) -> Found:
    """The cheapest service times, proven within the clock's gap in each connected part unless the clock stops first.

    The result costs no more than any of the `starts` that is allowed.
    """
    from stockpoint.placement.search.engine import run

    return run(network, clock, starts, ahead)


def head_start(network: CostNetwork, clock: Clock) -> HeadStart:
    """For searching this network again and again, with a few of its costs changed each time."""
    from stockpoint.placement.search.engine import settle

    return settle(network, clock)

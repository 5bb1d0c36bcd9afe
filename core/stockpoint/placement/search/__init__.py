"""The search for the best service times, on any cost tables."""

from __future__ import annotations

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.search.network import CostNetwork, Found
from stockpoint.solving import Clock

__all__ = ["CostNetwork", "Found", "head_start", "search"]


def search(network: CostNetwork, clock: Clock, *starts: Ints | None, messages: Floats | None = None) -> Found:
    """The cheapest service times, proven within the clock's gap in each connected part unless the clock stops first.

    The result costs no more than any of the `starts` that is allowed. `messages` come from `head_start`.
    """
    from stockpoint.placement.search.engine import run

    return run(network, clock, starts, messages)


def head_start(network: CostNetwork, clock: Clock) -> Floats:
    """Messages from which to search this network again and again, with a few of its costs changed each time."""
    from stockpoint.placement.search.engine import settled_messages

    return settled_messages(network, clock)

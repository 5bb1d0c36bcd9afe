"""Moving the messages on in the direction that they have been going, which cuts the sweeps needed about fivefold."""

from __future__ import annotations

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.jit import kernel, quick_uncompiled
from stockpoint.placement.search.graph import Graph
from stockpoint.placement.search.messages import State


@quick_uncompiled(3)
@kernel
def add_momentum(graph: Graph, state: State, stages: Ints, before: Floats, momentum: float) -> None:
    """After a downward sweep, add `momentum` times their last change to the messages into `stages`.

    Any messages give a valid bound, so long as those into a loose stage never rise with the service time.
    """
    for j in stages:
        for arc in range(graph.into[j], graph.into[j + 1]):
            if graph.in_core[arc]:
                first = graph.message_at[arc] + state.low[graph.tails[arc]]
                after = graph.message_at[arc] + state.high[graph.tails[arc]] + 1
                message, last, lowest = state.messages[first:after], before[first:after], np.inf
                for k in range(len(message)):
                    cost = message[k]
                    change = cost - last[k]
                    last[k] = cost
                    message[k] = cost + momentum * change if abs(change) < np.inf else cost
                if graph.loose[j]:
                    for k in range(len(message)):
                        lowest = message[k] if message[k] < lowest else lowest
                        message[k] = lowest


@quick_uncompiled(3)
@kernel
def copy_state(graph: Graph, stages: Ints, source: State, target: State) -> None:
    """Copy what belongs to `stages`, which make up whole parts."""
    for j in stages:
        target.low[j], target.high[j] = source.low[j], source.high[j]
        for place in range(graph.out_of[j], graph.out_of[j + 1]):
            at = graph.message_at[graph.outgoing[place]]
            for k in range(at + source.low[j], at + source.high[j] + 1):
                target.messages[k] = source.messages[k]

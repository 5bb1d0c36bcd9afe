"""Min-sum messages between stages: the inner loops of the search.

An arc holds one message, a cost for each service time of its supplier. It points whichever way it was last sent. A
stage's *belief* is its own cost plus the messages that it has received. Visiting a stage passes a share of its belief
to its neighbours, which moves cost about without changing any plan's total, so the least beliefs add up to a lower
bound. With the whole belief sent from the leaves inward, this is the dynamic programme of Graves and Willems (2000).
On the core it is sequential tree-reweighted message passing (Kolmogorov 2006), which ascends the Lagrangian dual.

Scratch arrays are indexed by time. Infinite costs mark what is not allowed, so nothing here may use fast math.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.jit import inlined, kernel, quick_uncompiled, uncompiled_as
from stockpoint.placement.search.graph import Graph

INF = np.inf


class State(NamedTuple):
    """What changes during a search: the messages, and the range of service times still open to each stage."""

    messages: Floats
    low: Ints
    high: Ints


class Scratch(NamedTuple):
    """Room for one stage's sums."""

    supply: Floats
    """By inbound service time: the least that the suppliers' messages add up to."""
    surcharge: Floats
    """By inbound service time: the least that it adds for one supplier to quote exactly that time."""
    setter: Ints
    """The arc of that supplier, or -1 if none is needed."""
    runner_up: Floats
    """The surcharge without that supplier."""
    from_customers: Floats
    """By service time: the customers' messages."""
    belief: Floats
    spare: Floats

    @classmethod
    def up_to(cls, time: int) -> Scratch:
        supply, surcharge, runner_up, from_customers, belief, spare = (np.zeros(time + 2) for _ in range(6))
        return cls(supply, surcharge, np.zeros(time + 2, np.int64), runner_up, from_customers, belief, spare)


# Numba compiles these four loops faster than it does numpy's own, and they allocate nothing.
@uncompiled_as(lambda values, value: values.fill(value))
@inlined
def _fill(values: Floats, value: float) -> None:
    for k in range(len(values)):
        values[k] = value


@uncompiled_as(lambda total, values: np.add(total, values[: len(total)], out=total))
@inlined
def _add(total: Floats, values: Floats) -> None:
    for k in range(len(total)):
        total[k] += values[k]


@uncompiled_as(lambda best, table, base: np.minimum(best, base + table[: len(best)], out=best))
@inlined
def _lower(best: Floats, table: Floats, base: float) -> None:
    """Lower each of `best` to `base` plus the table's entry, where that is less."""
    for k in range(len(best)):
        cost = base + table[k]
        best[k] = cost if cost < best[k] else best[k]


@uncompiled_as(lambda values, first, last: first + int(values[first : max(first, last) + 1].argmin()))
@inlined
def _argmin(values: Floats, first: int, last: int) -> int:
    best = first
    for k in range(first + 1, last + 1):
        if values[k] < values[best]:
            best = k
    return best


@inlined
def _hear_customers(graph: Graph, state: State, from_customers: Floats, j: int) -> None:
    """Sum the messages from all customers, for each service time still open to stage j."""
    low = state.low[j]
    total = from_customers[low : state.high[j] + 1]
    _fill(total, 0.0)
    for place in range(graph.out_of[j], graph.out_of[j + 1]):
        _add(total, state.messages[graph.message_at[graph.outgoing[place]] + low :])


@inlined
def _hear_suppliers(
    graph: Graph, state: State, scratch: Scratch, j: int, floor: int, all_arcs: np.bool_
) -> tuple[int, int]:
    """Sum the messages from all suppliers, or only the hanging ones. Returns the range of inbound service times.

    The inbound service time is at least `floor`, which needs no supplier to quote it.
    """
    first = last = floor
    for arc in range(graph.into[j], graph.into[j + 1]):
        supplier = graph.tails[arc]
        if all_arcs or graph.hangs_by[supplier] == arc:
            first = state.low[supplier] if state.low[supplier] > first else first
            last = state.high[supplier] if state.high[supplier] > last else last
    for time in range(first, last + 1):
        scratch.supply[time], scratch.setter[time] = 0.0, -1
        scratch.surcharge[time] = scratch.runner_up[time] = 0.0 if graph.loose[j] or time == floor else INF
    for arc in range(graph.into[j], graph.into[j + 1]):
        supplier, at = graph.tails[arc], graph.message_at[arc]
        if not (all_arcs or graph.hangs_by[supplier] == arc):
            continue
        high = state.high[supplier]
        if graph.loose[j]:  # the message already holds its running minimum
            _add(scratch.supply[first : high + 1], state.messages[at + first :])
            lowest = state.messages[at + high]
        else:
            lowest = INF
            for time in range(state.low[supplier], high + 1):
                cost = state.messages[at + time]
                lowest = cost if cost < lowest else lowest
                if time >= first:
                    scratch.supply[time] += lowest
                    extra = cost - lowest if cost < INF else INF
                    if extra < scratch.surcharge[time]:
                        scratch.runner_up[time], scratch.surcharge[time] = scratch.surcharge[time], extra
                        scratch.setter[time] = arc
                    elif extra < scratch.runner_up[time]:
                        scratch.runner_up[time] = extra
        beyond = scratch.supply[(first if first > high else high + 1) : last + 1]
        for k in range(len(beyond)):
            beyond[k] += lowest
    return first, last


@inlined
def _believe_service(graph: Graph, state: State, scratch: Scratch, j: int, first: int, last: int) -> None:
    """The least belief at each service time."""
    low = state.low[j]
    belief = scratch.belief[low : state.high[j] + 1]
    _fill(belief, INF)
    to_beat = INF
    for time in range(first, last + 1):
        cost = scratch.supply[time] + scratch.surcharge[time]
        if cost < to_beat:
            _lower(belief, graph.mirrored[len(graph.mirrored) - 1 - (graph.zero[j] + time - low) :], cost)
            to_beat = cost if graph.loose[j] else INF  # a loose stage gains nothing by waiting for no saving
    _add(belief, scratch.from_customers[low:])


@inlined
def _tell_customers(graph: Graph, state: State, scratch: Scratch, j: int, first: int, last: int, slack: float) -> float:
    """Send a stage's belief downstream, less the end service times that exceed its least by more than `slack`."""
    _believe_service(graph, state, scratch, j, first, last)
    belief, low, high = scratch.belief, state.low[j], state.high[j]
    least = belief[_argmin(belief, low, high)]
    if least == INF:
        return INF
    while belief[low] == INF or belief[low] - least > slack:
        low += 1
    while belief[high] == INF or belief[high] - least > slack:
        high -= 1
    state.low[j], state.high[j] = low, high
    passed_on = belief[low : high + 1]
    for k in range(len(passed_on)):
        passed_on[k] = graph.share[j] * (passed_on[k] - least)
    for place in range(graph.out_of[j], graph.out_of[j + 1]):
        arc = graph.outgoing[place]
        if graph.in_core[arc] or graph.hangs_by[j] == arc:
            message, loose, lowest = state.messages[graph.message_at[arc] + low :], graph.loose[graph.heads[arc]], INF
            for k in range(len(passed_on)):
                cost = passed_on[k] - message[k] if passed_on[k] < INF else INF
                lowest = cost if cost < lowest else lowest
                message[k] = lowest if loose else cost
    return least


@inlined
def _tell_suppliers(graph: Graph, state: State, scratch: Scratch, j: int, first: int, last: int) -> float:
    """Send a stage's belief upstream."""
    belief = scratch.belief
    span = belief[first : last + 1]
    _fill(span, INF)
    to_beat = INF
    for time in range(state.high[j], state.low[j] - 1, -1):
        if scratch.from_customers[time] < to_beat:
            _lower(span, graph.eased[graph.zero[j] + first - time :], scratch.from_customers[time])
            to_beat = scratch.from_customers[time] if graph.loose[j] else INF
    _add(span, scratch.supply[first:])
    least = INF
    for time in range(last, first - 1, -1):
        cost = belief[time] + scratch.surcharge[time]
        least = cost if cost < least else least
        scratch.spare[time] = least
    if least == INF:
        return INF
    for arc in range(graph.into[j], graph.into[j + 1]):
        if graph.in_core[arc] or graph.hangs_by[j] == arc:
            if graph.loose[j]:
                _tell_at_most(graph, state, scratch, arc, first, last, least)
            else:
                _tell_exactly(graph, state, scratch, arc, first, last, least)
    return least


@inlined
def _tell_at_most(graph: Graph, state: State, scratch: Scratch, arc: int, first: int, last: int, least: float) -> None:
    """The message to a supplier who may quote anything up to the inbound service time."""
    low, high = state.low[graph.tails[arc]], state.high[graph.tails[arc]]
    at, share = graph.message_at[arc], graph.share[graph.heads[arc]]
    later = scratch.spare[first if first > high else high]
    lowest = share * (later - least) - state.messages[at + high] if later < INF else INF
    belief, message = scratch.belief[first : high + 1], state.messages[at + first :]
    for step in range(len(belief)):
        k = np.uint64(len(belief) - 1 - step)  # unsigned, so that numba does not test for a negative index
        cost = share * (belief[k] - least) - message[k] if belief[k] < INF else INF
        lowest = cost if cost < lowest else lowest
        message[k] = lowest
    _fill(state.messages[at + low : at + (first if first <= high else high + 1)], lowest)


@inlined
def _tell_exactly(graph: Graph, state: State, scratch: Scratch, arc: int, first: int, last: int, least: float) -> None:
    """The message to a supplier who either sets the inbound service time, or leaves another to set a later one."""
    low, high = state.low[graph.tails[arc]], state.high[graph.tails[arc]]
    at, share = graph.message_at[arc], graph.share[graph.heads[arc]]
    own, lowest = scratch.spare, INF
    for time in range(low, last + 1):
        if time <= high and state.messages[at + time] < lowest:
            lowest = state.messages[at + time]
        own[time] = lowest
    set_by_another = INF
    for time in range(last, low - 1, -1):
        others = INF
        if time >= first and scratch.belief[time] < INF:
            others = scratch.belief[time] - own[time]
            cost = others + (scratch.runner_up[time] if scratch.setter[time] == arc else scratch.surcharge[time])
            set_by_another = cost if cost < set_by_another else set_by_another
        if time <= high:
            heard = state.messages[at + time]
            belief = heard + (others if others < set_by_another else set_by_another)
            state.messages[at + time] = share * (belief - least) - heard if belief < INF else INF


@quick_uncompiled(3)
@kernel
def sweep(graph: Graph, state: State, scratch: Scratch, stages: Ints, down: bool, slack: Floats, bound: Floats) -> None:
    """Visit `stages` in order, adding their least beliefs to their parts' `bound`.

    A hanging stage sends along its one arc. A core stage sends `down` to its customers, or else up to its suppliers.
    """
    for j in stages:
        part = graph.part[j]
        if bound[part] == INF:
            continue
        first, last = _hear_suppliers(graph, state, scratch, j, graph.inbound[j], np.bool_(True))
        _hear_customers(graph, state, scratch.from_customers, j)
        if down if graph.hangs_by[j] < 0 else graph.tails[graph.hangs_by[j]] == j:
            bound[part] += _tell_customers(graph, state, scratch, j, first, last, slack[part])
        else:
            bound[part] += _tell_suppliers(graph, state, scratch, j, first, last)


@quick_uncompiled(3)
@kernel
def read_plan(graph: Graph, state: State, scratch: Scratch, stages: Ints, times: Ints) -> None:
    """After an upward sweep, choose each stage's best service time given those before it, the earliest on a tie.

    `stages` holds the core, suppliers first, and then the hanging stages, leaves last.
    """
    for j in stages:
        floor = graph.inbound[j]
        for arc in range(graph.into[j], graph.into[j + 1]):
            supplier = graph.tails[arc]
            if graph.hangs_by[supplier] != arc and times[supplier] > floor:
                floor = times[supplier]
        first, last = _hear_suppliers(graph, state, scratch, j, floor, np.bool_(False))
        if graph.hangs_by[j] < 0 or graph.heads[graph.hangs_by[j]] == j:  # else its customer has chosen for it
            _hear_customers(graph, state, scratch.from_customers, j)
            _believe_service(graph, state, scratch, j, first, last)
            times[j] = _argmin(scratch.belief, state.low[j], state.high[j])
        for time in range(first, last + 1):
            scratch.belief[time] = (
                scratch.supply[time] + scratch.surcharge[time] + graph.eased[graph.zero[j] + time - times[j]]
            )
        inbound = _argmin(scratch.belief, first, last)
        for arc in range(graph.into[j], graph.into[j + 1]):
            supplier, at = graph.tails[arc], graph.message_at[arc]
            if graph.hangs_by[supplier] == arc:
                high = inbound if inbound < state.high[supplier] else state.high[supplier]
                best = _argmin(state.messages, at + state.low[supplier], at + high) - at
                times[supplier] = inbound if scratch.setter[inbound] == arc else best


@quick_uncompiled(3)
@kernel
def score_splits(
    graph: Graph, state: State, scratch: Scratch, stages: Ints, near: Floats, out: Floats, cut: Ints
) -> None:
    """After an upward sweep, score each stage as a place to branch into "up to `cut`" and "above"; -1 if it is none.

    A good place has a rival to its best service time that is `near` it in belief, and far from it in what it costs
    the stage's customers. The beliefs are those of a downward sweep, which this makes.
    """
    for j in stages:
        first, last = _hear_suppliers(graph, state, scratch, j, graph.inbound[j], np.bool_(True))
        _hear_customers(graph, state, scratch.from_customers, j)
        _tell_customers(graph, state, scratch, j, first, last, INF)
        best = _argmin(scratch.belief, state.low[j], state.high[j])
        out[j] = -1.0
        for time in range(state.low[j], state.high[j] + 1):
            if time != best and scratch.belief[time] < INF:
                distance = near[graph.part[j]] + scratch.belief[time] / graph.share[j]
                score = abs(scratch.from_customers[time] - scratch.from_customers[best]) / distance
                if score > out[j]:
                    out[j], cut[j] = score, (time + best) // 2

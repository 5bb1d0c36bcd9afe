"""A cost network arranged for the search: by connected part, with its hanging trees found."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.graphs import connected_parts
from stockpoint._numerics.jit import kernel, quick_uncompiled
from stockpoint.placement.search.network import CostNetwork, delay_range
from stockpoint.solving import Fault, InvalidProblem

MAX_MESSAGES = 60_000_000
"""The most numbers that the search keeps: one for each arc and each service time that its supplier could quote."""
_NOISE = 1e-12


class Graph(NamedTuple):
    """The arrays that the kernels read. Each part's stages are consecutive, suppliers first; arcs are sorted by head.

    Stage j's supply arcs are `into[j]:into[j + 1]` and its customer arcs `outgoing[out_of[j]:out_of[j + 1]]`. Its cost
    at a delay is `costs[zero[j] + delay]`. `hangs_by[j]` is the arc that joins a stage of a hanging tree to the rest,
    and -1 in the core: the stages on or between loops of the undirected graph, or the last stage of a tree.

    A stage is `loose` if an earlier inbound service time never makes the best plan dearer. "Inbound service time is
    the largest of the suppliers'" may then be eased to "at least each supplier's" with no loss, and its `eased` table
    is its least cost at that delay or any longer. Any other stage's `eased` table is its own. `mirrored` is `eased`
    backwards. A stage `may_hurry`, quoting less than the search chose, if all its customers are loose.
    """

    part: Ints
    tails: Ints
    heads: Ints
    into: Ints
    out_of: Ints
    outgoing: Ints
    inbound: Ints
    least: Ints
    most: Ints
    zero: Ints
    costs: Floats
    eased: Floats
    mirrored: Floats
    loose: Flags
    may_hurry: Flags
    hangs_by: Ints
    in_core: Flags
    share: Floats
    message_at: Ints


@dataclass(frozen=True, eq=False)
class Arrangement:
    """A graph, and what Python needs to drive the kernels over it.

    `original[j]` is stage j's number in the cost network. Part p's stages begin at `part_start[p]` and arc a's
    messages at `message_start[a]`. `hanging` lists the stages outside the core, leaves first. `work` estimates the
    steps in a visit to each stage, and `floor` is the least that each part could cost.
    """

    graph: Graph
    original: Ints
    part_start: Ints
    message_start: Ints
    hanging: Ints
    work: Ints
    floor: Floats

    def with_costs(self, costs: Floats) -> Arrangement:
        """The same network with other cost tables."""
        graph, floor = _with_tables(self.graph, costs)
        return replace(self, graph=graph, floor=floor)


def arrange(network: CostNetwork) -> Arrangement:
    """Prepare a network that has at least one stage, and a service time in range for each."""
    count = len(network.least)
    part = connected_parts(count, network.tails, network.heads)
    original = np.argsort(part, kind="stable")
    number = np.argsort(original)
    tails, heads = number[network.tails], number[network.heads]
    by_head = np.lexsort((tails, heads))
    tails, heads, part = tails[by_head], heads[by_head], part[original]
    inbound, least, most, zero = (
        values[original].astype(np.int64)
        for values in (network.inbound, network.least, network.most, network.start[:count] - network.first_delay)
    )
    labels = most - least + 1
    message_start = _starts(labels[tails])
    if message_start[-1] > MAX_MESSAGES:
        raise InvalidProblem([_too_large(int(message_start[-1]))])

    no_tables = np.zeros(0)
    suppliers, customers = np.bincount(heads, minlength=count), np.bincount(tails, minlength=count)
    graph = Graph(
        part=part,
        tails=tails,
        heads=heads,
        into=_starts(suppliers),
        out_of=_starts(customers),
        outgoing=np.argsort(tails, kind="stable"),
        inbound=inbound,
        least=least,
        most=most,
        zero=zero,
        costs=no_tables,
        eased=no_tables,
        mirrored=no_tables,
        loose=np.zeros(count, np.bool_),
        may_hurry=np.ones(count, np.bool_),
        hangs_by=np.full(count, -1, np.int64),
        in_core=np.ones(len(tails), np.bool_),
        share=np.ones(count),
        message_at=message_start[:-1] - least[tails],
    )
    graph, floor = _with_tables(graph, network.costs)
    hanging = np.empty(count, np.int64)
    hanging = hanging[: _peel(graph, suppliers + customers, hanging)]
    core_in, core_out = (np.bincount(ends[graph.in_core], minlength=count) for ends in (heads, tails))
    graph.share[:] = 1 / np.maximum(np.maximum(core_in, core_out), 1)
    shortest, longest = delay_range(tails, heads, inbound, least, most)
    inbound_labels = longest - shortest + 2 - labels
    work = 50 + (inbound_labels // 4 + customers) * labels + suppliers * inbound_labels
    return Arrangement(graph, original, _starts(np.bincount(part)), message_start, hanging, work, floor)


def _with_tables(graph: Graph, tables: Floats) -> tuple[Graph, Floats]:
    """The graph with these costs and all that follows from them, and the least that each part could cost."""
    costs, cheapest = np.array(tables, dtype=np.float64), np.empty(len(graph.part))
    graph = graph._replace(
        costs=costs, eased=costs.copy(), loose=np.zeros_like(graph.loose), may_hurry=np.ones_like(graph.loose)
    )
    _ease(graph, *delay_range(graph.tails, graph.heads, graph.inbound, graph.least, graph.most), cheapest)
    return graph._replace(mirrored=graph.eased[::-1].copy()), np.bincount(graph.part, cheapest).astype(np.float64)


def _starts(sizes: Ints) -> Ints:
    return np.concatenate(([0], np.cumsum(sizes))).astype(np.int64)


def _too_large(size: int) -> Fault:
    return Fault(
        f"The chain is too large to search: its arcs and the service times they could carry make {size:,} pairs, and "
        f"the limit is {MAX_MESSAGES:,}. Measure time in longer periods, such as weeks, or split the chain."
    )


@quick_uncompiled(3)
@kernel
def _ease(graph: Graph, shortest: Ints, longest: Ints, cheapest: Floats) -> None:
    """Find the loose stages, customers first, and ease their tables.

    A stage whose suppliers are early can keep its delay by quoting less, if its customers are loose, until it reaches
    its least service time. So its table need only rise from the shortest delay at that service time.
    """
    for j in range(len(cheapest) - 1, -1, -1):
        zero = graph.zero[j]
        rises_from = shortest[j] + graph.most[j] - graph.least[j] if graph.may_hurry[j] else shortest[j]
        lowest, loose = np.inf, True
        for delay in range(longest[j], shortest[j] - 1, -1):
            cost = graph.costs[zero + delay]
            if cost < lowest:
                lowest = cost
            elif delay >= rises_from and cost > lowest + _NOISE * abs(lowest):
                loose = False
            graph.eased[zero + delay] = lowest
        cheapest[j], graph.loose[j] = lowest, loose
        if not loose:
            for delay in range(shortest[j], longest[j] + 1):
                graph.eased[zero + delay] = graph.costs[zero + delay]
            for arc in range(graph.into[j], graph.into[j + 1]):
                graph.may_hurry[graph.tails[arc]] = False


@quick_uncompiled(3)
@kernel
def _peel(graph: Graph, degree: Ints, hanging: Ints) -> int:
    """Take off stages that have one arc left, until none has. Returns how many were taken."""
    taken = 0
    for first in range(len(degree)):
        j = first
        while j <= first and degree[j] == 1:
            last = -1
            for arc in range(graph.into[j], graph.into[j + 1]):
                if graph.in_core[arc]:
                    last = arc
            for place in range(graph.out_of[j], graph.out_of[j + 1]):
                if graph.in_core[graph.outgoing[place]]:
                    last = graph.outgoing[place]
            graph.hangs_by[j], graph.in_core[last], hanging[taken], degree[j] = last, False, j, 0
            taken += 1
            j = graph.tails[last] + graph.heads[last] - j
            degree[j] -= 1
    return taken

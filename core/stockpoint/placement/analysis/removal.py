"""A quick estimate, for every stage at once, of what it would cost to hold no stock there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint._numerics.jit import kernel
from stockpoint.placement.search.network import CostNetwork
from stockpoint.placement.sizing.model import StockModel


class _Graph(NamedTuple):
    """Stage j's suppliers are `suppliers[into[j]:into[j + 1]]`, and likewise its `customers` from `out_of`.

    `order` lists the stages one connected network after another. Stage j is at `place[j]`, and its network runs from
    `first[j]` up to `end[j]`.
    """

    into: Ints
    suppliers: Ints
    out_of: Ints
    customers: Ints
    order: Ints
    place: Ints
    first: Ints
    end: Ints


class _Rules(NamedTuple):
    """By stage. Its cost at a delay is `table[at_no_delay + delay]`, and `reach` and `needs` are as in the model."""

    outside_time: Ints
    least: Ints
    latest: Ints
    reach: Ints
    needs: Ints
    least_delay: Ints
    at_no_delay: Ints
    table: Floats


class _Present(NamedTuple):
    times: Ints
    delays: Ints
    passes_through: Flags
    costs: Floats


class _Trial(NamedTuple):
    """By stage: the `limit` on what it quotes, whether the change has `touched` it, and what it `quoted` for a row."""

    limit: Ints
    touched: Flags
    quoted: Ints
    quoted_for: Ints


def removal_estimates(model: StockModel, network: CostNetwork, times: Ints, costs: Floats, stages: Ints) -> Floats:
    """The extra cost when each of `stages` quotes what it needs with no stock. Some plan must allow that."""
    chain, delays = model.chain, model.delays(times)
    by_supplier, order = np.argsort(chain.suppliers, kind="stable"), np.argsort(chain.parts, kind="stable")
    graph = _Graph(
        into=chain.into,
        suppliers=chain.suppliers,
        out_of=np.searchsorted(chain.suppliers[by_supplier], np.arange(len(chain) + 1)),
        customers=chain.customers[by_supplier],
        order=order,
        place=np.argsort(order),
        first=np.searchsorted(chain.parts[order], chain.parts, "left"),
        end=np.searchsorted(chain.parts[order], chain.parts, "right"),
    )
    rules = _Rules(
        outside_time=network.inbound,
        least=network.least,
        latest=np.minimum(model.limits.latest, network.most),
        reach=model.reach,
        needs=model.limits.needs,
        least_delay=np.maximum(model.least_delay, network.first_delay),
        at_no_delay=network.start[:-1] - network.first_delay,
        table=network.costs,
    )
    passes_through = delays <= -np.ceil(chain.lead_time) - chain.review_wait
    present = _Present(times=times, delays=delays, passes_through=passes_through, costs=costs)
    trial = _Trial(rules.latest.copy(), np.zeros(len(times), np.bool_), times.copy(), np.full(len(times), -1))
    extra = np.zeros(len(stages))
    if len(stages):
        _remove_each(stages, graph, rules, present, trial, extra)
    return np.maximum(extra, 0.0)


@kernel
def _remove_each(stages: Ints, graph: _Graph, rules: _Rules, present: _Present, trial: _Trial, extra: Floats) -> None:
    """Suppliers hurry if they must, stages that pass demand through go on doing so, and the rest cover the change."""
    into, suppliers, out_of, customers, order, place, first, end = graph
    outside_time, least, latest, reach, needs, least_delay, at_no_delay, table = rules
    times, delays, passes_through, costs = present
    limit, touched, quoted, quoted_for = trial
    for row in range(len(stages)):
        stage = stages[row]
        touched[stage] = True
        for at in range(place[stage], first[stage] - 1, -1):
            j = order[at]
            takes = reach[j] if j == stage else needs[j]
            for arc in range(into[j], into[j + 1] if touched[j] else 0):
                supplier = suppliers[arc]
                if limit[j] - takes < limit[supplier]:
                    limit[supplier], touched[supplier] = limit[j] - takes, True
        for at in range(first[stage], end[stage]):
            j = order[at]
            if not touched[j]:
                continue
            inbound = outside_time[j]
            for arc in range(into[j], into[j + 1]):
                supplier = suppliers[arc]
                inbound = max(inbound, quoted[supplier] if quoted_for[supplier] == row else times[supplier])
            wanted = inbound + reach[j] if j == stage else inbound - delays[j] if passes_through[j] else times[j]
            wanted = max(wanted, inbound + needs[j])
            quoted[j], quoted_for[j] = max(min(wanted, limit[j], inbound - least_delay[j]), least[j]), row
            extra[row] += table[at_no_delay[j] + inbound - quoted[j]] - costs[j]
            limit[j], touched[j] = latest[j], False
            for arc in range(out_of[j], out_of[j + 1] if quoted[j] != times[j] else 0):
                touched[customers[arc]] = True

"""The service times that the search must weigh, and so the delays at which each stage is priced."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from stockpoint._numerics.arrays import Ints
from stockpoint.placement.network.chain import Chain
from stockpoint.placement.search.network import CostNetwork, delay_range
from stockpoint.solving import Fault, InvalidProblem

MAX_TABLE_ENTRIES = 50_000_000


def latest_useful_times(chain: Chain, takes: Ints, idle: Ints | None = None) -> Ints:
    """The most that each stage may quote, if it `takes` so long with no stock.

    Quoting more than that can only pay where a customer's stock may fall as its net time grows. A stage may
    then stand `idle` for so many periods more: see `idling`.
    """
    wanted = chain.min_service_time.tolist()
    if chain.lead_time_std_dev.any():  # a later supplier can spare early stock to a stage held to its minimum
        for supplier, customer in zip(chain.suppliers[::-1].tolist(), chain.customers[::-1].tolist(), strict=True):
            if wanted[customer] > wanted[supplier]:
                wanted[supplier] = wanted[customer]
    latest = chain.passed_on(takes, least=np.array(wanted), most=chain.max_service_time)
    if idle is None or not idle.any():
        return latest
    return chain.passed_on(takes, least=latest + idle, most=chain.max_service_time)


def empty_network(chain: Chain, latest: Ints) -> CostNetwork:
    """Tables that cover service times up to `latest`, with no delay allowed yet."""
    shortest, longest = delay_range(
        chain.suppliers, chain.customers, chain.inbound_service_time, chain.min_service_time, latest
    )
    sizes = np.maximum(longest - shortest + 1, 1)
    if sizes.sum() > MAX_TABLE_ENTRIES:
        worst = int(sizes.argmax())
        message = (
            f"The lead times up to '{chain.names[worst]}' add up to {longest[worst] + chain.lead_time[worst]:,.0f} "
            f"periods, which leaves more than {MAX_TABLE_ENTRIES:,} service times to price in all. Count time in "
            "longer periods, such as weeks, or split the chain over several workbooks."
        )
        raise InvalidProblem([Fault(message, (chain.names[worst],), "lead_time")])
    return CostNetwork(
        tails=chain.suppliers,
        heads=chain.customers,
        inbound=chain.inbound_service_time,
        least=chain.min_service_time,
        most=latest,
        first_delay=shortest,
        start=np.concatenate(([0], np.cumsum(sizes))),
        costs=np.full(sizes.sum(), np.inf),
    )


def priced_networks(chain: Chain, network: CostNetwork, unpriced: Ints, times: Ints) -> CostNetwork:
    """The tables with each connected network that has an `unpriced` stage held to these `times`, at no cost."""
    held = np.isin(chain.parts, chain.parts[unpriced])
    return replace(
        network,
        least=np.where(held, times, network.least),
        most=np.where(held, times, network.most),
        costs=np.where(np.repeat(held, np.diff(network.start)), 0.0, network.costs),
    )


def entries(first_delay: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """The stage and the delay of each entry of tables with these first delays and sizes."""
    stages = np.repeat(np.arange(len(sizes)), sizes)
    return stages, np.arange(len(stages)) + (first_delay - np.cumsum(sizes) + sizes)[stages]

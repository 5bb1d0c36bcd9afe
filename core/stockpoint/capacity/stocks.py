"""What each product's stock costs, and the room that it takes, for all products at once (equations 1 and 4).

Given its workcenter's lead time, a product has one decision left: the warehouse's net time, from 0 to its `span`.
The retailer covers the rest of the span, and the part of its own lead time that customers will not wait for.
"""

from __future__ import annotations

from operator import attrgetter
from typing import Any

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._inputs.ranges import LONGEST
from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.losses import normal_loss
from stockpoint._numerics.special import ndtri
from stockpoint.capacity.problem import Problem

ALL = slice(None)
_ANY_WAIT = 4 * LONGEST
"""No product can take longer than its four times at their longest."""


@frozen
class Echelon:
    """The warehouse or the retailer, with an entry for each product.

    `rate` is the paper's H(z) = h (z + G(z)) + c G(z): holding and expediting, per deviation of net-time demand.
    """

    service_level: Floats
    safety_factor: Floats
    loss: Floats
    holding_cost: Floats
    expediting_cost: Floats
    rate: Floats

    @classmethod
    def of(cls, level: Floats, holding: Floats, expediting: Floats) -> Echelon:
        """A missing expediting cost, NaN, becomes the one that the service level implies."""
        factor = ndtri(level)
        loss = normal_loss(factor)
        expediting = np.where(np.isnan(expediting), holding * level / (1 - level), expediting)
        return cls(
            service_level=level,
            safety_factor=factor,
            loss=loss,
            holding_cost=holding,
            expediting_cost=expediting,
            rate=holding * (factor + loss) + expediting * loss,
        )


class Stocks:
    """A problem's products as arrays. In each method `at` picks the products that the other arguments belong to."""

    def __init__(self, problem: Problem) -> None:
        def column(field: str, kind: type = float) -> Any:
            return np.array(list(map(attrgetter(field), problem.products)), dtype=kind)

        index = {center.name: at for at, center in enumerate(problem.workcenters)}
        self.workcenter: Ints = np.array([index[product.workcenter] for product in problem.products])
        by_center = np.argsort(self.workcenter, kind="stable")
        self.made_at = np.split(by_center, np.cumsum(np.bincount(self.workcenter, minlength=len(index)))[:-1])
        self.mean: Floats = column("mean")
        self.std_dev: Floats = column("std_dev")
        self.volume: Floats = column("volume")
        self.wip_cost: Floats = column("wip_cost")
        self.warehouse, self.retailer = (
            Echelon.of(*(column(f"{place}_{field}") for field in ("service_level", "holding_cost", "expediting_cost")))
            for place in ("warehouse", "retailer")
        )
        self.inbound: Ints = column("inbound_service_time", np.int64)
        self.delay: Ints = self.inbound + column("warehouse_lead_time", np.int64)
        """The warehouse's replenishment time, less the workcenter's lead time."""
        longest_wait = np.minimum(column("max_service_time"), _ANY_WAIT).astype(np.int64)
        own = column("retailer_lead_time", np.int64) - longest_wait
        self.retailer_time: Ints = np.maximum(own, 0)
        """The retailer's net time when the warehouse ships at once."""
        self.patience: Ints = np.maximum(-own, 0)
        """How much longer than the retailer's lead time customers wait."""

    def span(self, lead_time: Any, at: Any = ALL) -> Ints:
        """The periods that either the warehouse's stock or the retailer's must cover."""
        return np.maximum(lead_time + self.delay[at] - self.patience[at], 0)

    def cost(self, span: Any, net_time: Any, at: Any = ALL) -> Floats:
        """Holding and expediting at both places."""
        warehouse = self.warehouse.rate[at] * np.sqrt(net_time)
        retailer = self.retailer.rate[at] * np.sqrt(span - net_time + self.retailer_time[at])
        return self.std_dev[at] * (warehouse + retailer)

    def room(self, net_time: Any, at: Any = ALL) -> Floats:
        """The volume of the warehouse's base stock."""
        safety_stock = self.warehouse.safety_factor[at] * self.std_dev[at] * np.sqrt(net_time)
        return self.volume[at] * (self.mean[at] * net_time + safety_stock)

    def rented(self, span: Any, storage_price: float, at: Any = ALL) -> Ints:
        """The best net time when storage is for rent at this price: the whole span, or none."""
        decoupled = self.cost(span, span, at) + storage_price * self.room(span, at)
        return np.where(decoupled < self.cost(span, 0, at), span, 0)

    def longest_fitting(self, span: Any, room: Any, at: Any = ALL) -> Ints:
        """The longest whole net time, up to the span, whose base stock fits in `room`."""
        low, high = np.zeros_like(span), span
        while np.any(low < high):
            middle = (low + high + 1) // 2
            fits = self.room(middle, at) <= room
            low, high = np.where(fits, middle, low), np.where(fits, high, np.maximum(middle - 1, low))
        return low

"""The second stage in closed form: who ships what once demand is known, and the stock that is left.

A site's stock is two tranches: the part above its safety stock and the part within it. Shipping a unit costs the
freight, saves the holding cost and, from the lower tranche, incurs the shortfall penalty. These are the gamma and
omega of Gupta, Maranas and McDonald (2000). Tranches ship cheapest first, and one dearer than a lost sale stays.
Where every upper tranche is cheaper than every lower one, this gives the paper's three demand regimes.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from stockpoint._inputs.frozen import frozen
from stockpoint.production import normal
from stockpoint.production.records import Demand, Stocking
from stockpoint.production.stock import ClosingStock


@frozen
class Tranche:
    """Stock that ships at one net `unit_cost`, as demand rises from `start`. A `start` of None means never."""

    site: str
    safety: bool
    unit_cost: float
    quantity: float
    start: float | None


def net_cost(stocking: Stocking, *, safety: bool) -> float:
    """The cost of shipping a unit rather than keeping it, to 12 digits so that equal costs compare equal."""
    terms = stocking.shipping_cost, -stocking.holding_cost, stocking.shortfall_penalty * safety
    size = max(map(abs, terms))
    return round(sum(terms), 11 - math.floor(math.log10(size))) if size else 0.0


def ships(unit_cost: float, demand: Demand | None) -> bool:
    """Whether stock at that net cost is worth shipping."""
    return demand is not None and unit_cost <= demand.lost_sale_cost * (1 + 1e-11)


@frozen
class Supply:
    """One product's stock by site before demand, and its tranches in shipping order."""

    demand: Demand | None
    available: Mapping[str, float]
    tranches: tuple[Tranche, ...]

    @property
    def shippable(self) -> float:
        """The demand beyond which sales are lost: the start of the paper's high regime."""
        return sum(each.quantity for each in self.tranches if each.start is not None)

    @property
    def safety_stock_from(self) -> float | None:
        """The demand beyond which safety stock is shipped: the start of the paper's intermediate regime."""
        return next((each.start for each in self.tranches if each.safety), None)

    @property
    def service_level(self) -> float:
        """The chance that all demand is met."""
        return 1.0 - self.chance_above(self.shippable)

    @property
    def expected_demand(self) -> float:
        return self._expected_above(0.0)

    @property
    def expected_lost_sales(self) -> float:
        return self._expected_above(self.shippable)

    def chance_above(self, quantity: float) -> float:
        """The chance that demand exceeds a quantity."""
        return float(normal.chance_above(*self._moments, quantity))

    def expected_shipments(self) -> list[float]:
        """What each tranche ships on average: a difference of two normal loss functions."""
        starts = [each.start or 0.0 for each in self.tranches]
        ends = [0.0 if each.start is None else each.start + each.quantity for each in self.tranches]
        return (normal.expected_above(*self._moments, starts) - normal.expected_above(*self._moments, ends)).tolist()

    def closing_stock(self, sites: str | Iterable[str] | None = None) -> ClosingStock:
        """What is left at one site, at several pooled together, or at all."""
        pool = set(self.available if sites is None else [sites] if isinstance(sites, str) else sites)
        if unknown := pool - self.available.keys():
            raise KeyError(f"The product has no costs at {', '.join(sorted(unknown))}, so it is not kept there.")
        own = [each for each in self.tranches if each.site in pool]
        spans = tuple((each.start, each.quantity) for each in own if each.start is not None)
        return ClosingStock(*self._moments, sum(each.quantity for each in own if each.start is None), spans)

    @property
    def _moments(self) -> tuple[float, float]:
        return (self.demand.mean, self.demand.std_dev) if self.demand else (0.0, 0.0)

    def _expected_above(self, quantity: float) -> float:
        return float(normal.expected_above(*self._moments, quantity))


def arrange(demand: Demand | None, stocking: Sequence[Stocking], available: Mapping[str, float]) -> Supply:
    """Put a product's stock in shipping order. Among equal costs, safety stock goes last and sites go as listed."""
    parts = []
    for position, each in enumerate(stocking):
        stock = available[each.site]
        lower = stock if stock <= each.safety_stock * (1 + normal.ROUNDING) else each.safety_stock
        for safety, quantity in ((False, stock - lower), (True, lower)):
            if quantity > 0:
                parts.append((net_cost(each, safety=safety), safety, position, quantity))
    tranches, total = [], 0.0
    for unit_cost, safety, position, quantity in sorted(parts):
        start = total if ships(unit_cost, demand) else None
        tranches.append(Tranche(stocking[position].site, safety, unit_cost, quantity, start))
        total += quantity
    return Supply(demand, available, tuple(tranches))

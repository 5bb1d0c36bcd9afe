"""The rows that a production problem is made of. All figures are for the one planning period."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

from stockpoint._inputs.frozen import frozen
from stockpoint._inputs.ranges import AnyLevel, Limit, Range

LARGEST_FIGURE = 1e12
SLOWEST_RATE = 1e-9
"""Beyond these two, HiGHS's tolerances would swallow a plan's smaller figures."""

Figure = Annotated[float, Range(maximum=LARGEST_FIGURE)]


@frozen
class Product:
    """A finished good, an intermediate or a raw material. One with no `family` is a family of its own."""

    name: str
    family: str | None = None


@frozen
class Line:
    """One family on one line.

    `available_time` belongs to the line: its families share it, and each of their records gives the same figure.
    A family that runs at all pays `setup_cost`, takes `setup_time`, and runs from `min_run_time` to `max_run_time`.
    """

    site: str
    line: str
    family: str
    available_time: Limit
    setup_cost: Figure = 0.0
    min_run_time: Figure = 0.0
    max_run_time: Limit | None = None
    setup_time: Figure = 0.0

    @property
    def key(self) -> tuple[str, str, str]:
        return self.site, self.line, self.family

    @property
    def longest_run(self) -> float:
        """How long the family could run with the line to itself."""
        own = math.inf if self.max_run_time is None else self.max_run_time
        return max(0.0, min(own, min(self.available_time, LARGEST_FIGURE) - self.setup_time))


@frozen
class Route:
    """A way to make a product: `rate` units in each unit of line time, at `unit_cost` besides its components."""

    product: str
    site: str
    line: str
    rate: Annotated[float, Range(SLOWEST_RATE, LARGEST_FIGURE)]
    unit_cost: Figure = 0.0

    @property
    def key(self) -> tuple[str, str, str]:
        return self.product, self.site, self.line


@frozen
class Demand:
    """Normal demand, with a draw below zero counted as none. `service_level` replaces the problem's."""

    product: str
    mean: Figure
    std_dev: Figure
    lost_sale_cost: Figure
    service_level: AnyLevel | None = None


@frozen
class Stocking:
    """A site's terms for a product. Without them the site can make, use and pass it on, but not keep or sell it.

    `shipping_cost` is for a unit sent to the customer, `holding_cost` for a unit of closing stock, and
    `shortfall_penalty` for each unit by which closing stock is under `safety_stock`. With a `purchase_price` the site
    may buy any amount.
    """

    product: str
    site: str
    shipping_cost: Figure = 0.0
    holding_cost: Figure = 0.0
    shortfall_penalty: Figure = 0.0
    safety_stock: Figure = 0.0
    initial_stock: Figure = 0.0
    purchase_price: Figure | None = None

    @property
    def key(self) -> tuple[str, str]:
        return self.product, self.site


@frozen
class Component:
    """Making a unit of `product` uses `units` of `component` at the same site."""

    product: str
    component: str
    units: Figure = 1.0


@frozen
class Arc:
    """A lane between sites, used before demand is known. One that names a `product` replaces the general one."""

    source: str
    destination: str
    unit_cost: Figure
    product: str | None = None


class Tables(NamedTuple):
    """All the records of a problem."""

    products: Sequence[Product]
    lines: Sequence[Line]
    routes: Sequence[Route]
    demands: Sequence[Demand]
    stocking: Sequence[Stocking]
    bom: Sequence[Component]
    arcs: Sequence[Arc]

"""A capacity for each workcenter and a place for each product's stock, with what they cost."""

from __future__ import annotations

import math
from enum import StrEnum
from typing import TYPE_CHECKING, Literal

from stockpoint._inputs.frozen import frozen
from stockpoint._inputs.spellings import check_choice
from stockpoint.solving import Fault

if TYPE_CHECKING:
    import pandas as pd


class Placement(StrEnum):
    """Where a product's safety stock sits."""

    COUPLED = "coupled"
    """None at the warehouse: the retailer covers whatever customers will not wait for."""
    DECOUPLED = "decoupled"
    """The warehouse covers all that it usefully can."""
    PARTLY_DECOUPLED = "partly decoupled"
    """The warehouse covers part of its replenishment time, and the retailer the rest."""


@frozen
class WorkcenterPlan:
    """`spend` is the workcenter's part of the budget."""

    workcenter: str
    capacity: float
    lead_time: int
    demand: float
    utilization: float
    spend: float


@frozen
class Stock:
    """One product at the warehouse or at the retailer. `on_hand` and `expedited` are a period's expected units."""

    service_time: int
    net_time: int
    safety_stock: float
    base_stock: float
    on_hand: float
    expedited: float
    holding_cost: float
    expediting_cost: float


@frozen
class ProductPlan:
    """`wip` is in units, `storage` is the volume of the warehouse's base stock, and costs are per period."""

    product: str
    workcenter: str
    placement: Placement
    warehouse: Stock
    retailer: Stock
    wip: float
    wip_cost: float
    storage: float

    @property
    def cost(self) -> float:
        return self.wip_cost + sum(s.holding_cost + s.expediting_cost for s in (self.warehouse, self.retailer))


@frozen
class Plan:
    """Workcenters and products in the problem's order. The budget is a limit, and no part of `cost`.

    `violations` lists the limits that the plan breaks; a solver's plan has none.
    """

    workcenters: tuple[WorkcenterPlan, ...]
    products: tuple[ProductPlan, ...]
    violations: tuple[Fault, ...] = ()

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def costs(self) -> dict[str, float]:
        """The cost of a period by component."""
        return {
            "WIP": math.fsum(each.wip_cost for each in self.products),
            "Warehouse holding": math.fsum(each.warehouse.holding_cost for each in self.products),
            "Warehouse expediting": math.fsum(each.warehouse.expediting_cost for each in self.products),
            "Retailer holding": math.fsum(each.retailer.holding_cost for each in self.products),
            "Retailer expediting": math.fsum(each.retailer.expediting_cost for each in self.products),
        }

    @property
    def cost(self) -> float:
        return math.fsum(self.costs.values())

    @property
    def spend(self) -> float:
        """The budget used."""
        return math.fsum(each.spend for each in self.workcenters)

    @property
    def storage(self) -> float:
        """The storage used."""
        return math.fsum(each.storage for each in self.products)

    @property
    def safety_stock(self) -> float:
        """In units, at both places."""
        return math.fsum(each.warehouse.safety_stock + each.retailer.safety_stock for each in self.products)

    @property
    def lead_times(self) -> dict[str, int]:
        return {each.workcenter: each.lead_time for each in self.workcenters}

    @property
    def service_times(self) -> dict[str, int]:
        """The warehouse's service time for each product."""
        return {each.product: each.warehouse.service_time for each in self.products}

    def to_frame(self, table: Literal["products", "workcenters"] = "products") -> pd.DataFrame:
        """The stock plan, indexed by product, or the capacity plan, indexed by workcenter."""
        import pandas as pd

        check_choice("table", table, ("products", "workcenters"))
        if table == "workcenters":
            return pd.DataFrame([vars(each) for each in self.workcenters]).set_index("workcenter")
        rows = [
            {"product": each.product, "workcenter": each.workcenter, "placement": each.placement.value}
            | {f"warehouse_{name}": value for name, value in vars(each.warehouse).items()}
            | {f"retailer_{name}": value for name, value in vars(each.retailer).items()}
            | {"wip": each.wip, "wip_cost": each.wip_cost, "storage": each.storage, "cost": each.cost}
            for each in self.products
        ]
        return pd.DataFrame(rows).set_index("product")

    def capacity_frame(self) -> pd.DataFrame:
        """The released spelling of `to_frame("workcenters")`."""
        return self.to_frame("workcenters")

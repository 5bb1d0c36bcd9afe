"""A production plan, with its expected cost and what it leaves in stock."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import field
from typing import TYPE_CHECKING, Literal

from stockpoint._inputs.frozen import frozen
from stockpoint._inputs.spellings import check_choice
from stockpoint.production.stock import ClosingStock
from stockpoint.production.supply import Supply
from stockpoint.solving import Fault

if TYPE_CHECKING:
    import pandas as pd


@frozen
class Decisions:
    """What is committed before demand is known. Anything left out is zero.

    `made` is by (product, site, line), `bought` by (product, site) and `shipped` by (product, from site, to site).
    """

    made: Mapping[tuple[str, str, str], float] = field(default_factory=dict)
    bought: Mapping[tuple[str, str], float] = field(default_factory=dict)
    shipped: Mapping[tuple[str, str, str], float] = field(default_factory=dict)


@frozen
class Costs:
    """A plan's cost by component. The first four are committed, and the last four are expected values."""

    setups: float
    making: float
    purchases: float
    transfers: float
    shipping: float
    holding: float
    shortfall: float
    lost_sales: float

    @property
    def production(self) -> float:
        """The first stage."""
        return self.setups + self.making + self.purchases + self.transfers

    @property
    def supply(self) -> float:
        """The second stage."""
        return self.shipping + self.holding + self.shortfall + self.lost_sales

    @property
    def total(self) -> float:
        return self.production + self.supply


@frozen
class Plan:
    """Decisions as `evaluate` finds them.

    `run_times` is by (product, site, line), `campaigns` holds the run time of each (site, line, family) that is set
    up, and `supply` is by product. `violations` lists the limits and service levels that the plan breaks.
    """

    decisions: Decisions
    costs: Costs
    run_times: Mapping[tuple[str, str, str], float]
    campaigns: Mapping[tuple[str, str, str], float]
    supply: Mapping[str, Supply]
    violations: tuple[Fault, ...]

    @property
    def cost(self) -> float:
        """The expected total cost."""
        return self.costs.total

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def service_levels(self) -> dict[str, float]:
        """For each product with demand, the chance that all of it is met."""
        return {name: supply.service_level for name, supply in self.supply.items() if supply.demand}

    def closing_stock(self, product: str, sites: str | Iterable[str] | None = None) -> ClosingStock:
        """What is left of a product at one site, at several pooled together, or at all."""
        return self.supply[product].closing_stock(sites)

    def to_frame(self, table: Literal["production", "stock", "service"] = "production") -> pd.DataFrame:
        """What to make where, the closing stock at each site, or the service that each product gets."""
        check_choice("table", table, ("production", "stock", "service"))
        if table != "production":
            return self.stock_frame() if table == "stock" else self.service_frame()
        rows = [(*key, quantity, self.run_times[key]) for key, quantity in self.decisions.made.items()]
        return _frame(rows, "product", "site", "line", "quantity", "run_time")

    def stock_frame(self) -> pd.DataFrame:
        """The released spelling of `to_frame("stock")`."""
        stocks = [
            (name, site, each.closing_stock(site)) for name, each in self.supply.items() for site in each.available
        ]
        rows = [(name, site, each.available, each.mean, each.std_dev, each.chance_empty) for name, site, each in stocks]
        return _frame(rows, "product", "site", "available", "expected_stock", "stock_std_dev", "chance_empty")

    def service_frame(self) -> pd.DataFrame:
        """The released spelling of `to_frame("service")`."""
        rows = [(name, level, self.supply[name].expected_lost_sales) for name, level in self.service_levels.items()]
        return _frame(rows, "product", "service_level", "expected_lost_sales")


def _frame(rows: Iterable[tuple[object, ...]], *columns: str) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(columns))

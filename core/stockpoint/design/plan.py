"""A network with its stock, priced."""

from __future__ import annotations

from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Literal

from stockpoint._inputs.frozen import frozen
from stockpoint.solving import Fault

if TYPE_CHECKING:
    import pandas as pd


@frozen
class Costs:
    """A year's cost by component."""

    fixed: float = 0.0
    production: float = 0.0
    handling: float = 0.0
    inbound_transport: float = 0.0
    outbound_transport: float = 0.0
    pipeline_stock: float = 0.0
    dc_safety_stock: float = 0.0
    market_safety_stock: float = 0.0

    @property
    def total(self) -> float:
        return sum(vars(self).values())


@frozen
class StagePlan:
    """An open DC or a market.

    `cost` is a year of the stage and of the lane into it. `worst_case_lead_time` is the wait with no stock anywhere.
    `expected_lead_time` is equation 9 of the paper: the wait for a DC to ship, plus at a market the lane's lead time.
    It takes no account of stock at the market. `service_level` is the chance that the base stock is enough, and is None
    where there is no stock to run out of.
    """

    name: str
    role: Literal["DC", "Market"]
    supplier: str
    lead_time: float
    service_time: float
    net_time: float
    mean: float
    std_dev: float
    safety_stock: float
    base_stock: float
    pipeline_stock: float
    service_level: float | None
    expected_lead_time: float
    worst_case_lead_time: float
    cost: float


@frozen
class Plan:
    """What `evaluate` makes of a network. `violations` lists the targets and rules that it breaks."""

    dcs: tuple[StagePlan, ...]
    markets: tuple[StagePlan, ...]
    costs: Costs
    violations: tuple[Fault, ...] = ()

    @property
    def stages(self) -> tuple[StagePlan, ...]:
        return self.dcs + self.markets

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return self.costs.total

    @property
    def safety_stock(self) -> float:
        return sum(stage.safety_stock for stage in self.stages)

    @property
    def suppliers(self) -> dict[str, str]:
        return {stage.name: stage.supplier for stage in self.stages}

    @property
    def service_times(self) -> dict[str, float]:
        """The service time of each open DC. With `suppliers`, it is all that `evaluate` needs."""
        return {dc.name: dc.service_time for dc in self.dcs}

    @property
    def max_service_time(self) -> float:
        return max((market.service_time for market in self.markets), default=0.0)

    @property
    def expected_lead_time(self) -> float:
        return max((market.expected_lead_time for market in self.markets), default=0.0)

    @property
    def worst_case_lead_time(self) -> float:
        return max((market.worst_case_lead_time for market in self.markets), default=0.0)

    def to_frame(self, table: Literal["stages", "dcs", "markets"] = "stages") -> pd.DataFrame:
        """A row for each open DC, each market or both, by name."""
        import pandas as pd

        tables = {"stages": self.stages, "dcs": self.dcs, "markets": self.markets}
        if table not in tables:
            raise ValueError(f"A plan's tables are {', '.join(tables)}, not {table!r}.")
        columns = [each.name for each in fields(StagePlan)]
        return pd.DataFrame([asdict(stage) for stage in tables[table]], columns=columns).set_index("name")

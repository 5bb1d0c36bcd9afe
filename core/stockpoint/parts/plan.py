"""Open facilities, their stock and whom they serve, priced."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, field, fields
from typing import TYPE_CHECKING, Literal

from stockpoint._inputs.frozen import frozen
from stockpoint.parts.records import Target
from stockpoint.solving import Fault, Status

if TYPE_CHECKING:
    import pandas as pd

SERVICE_TOLERANCE = 1e-11
"""A target missed by less than this is missed by floating-point noise."""


@frozen
class Costs:
    """A year's cost by component."""

    fixed: float
    transport: float
    holding: float

    @property
    def total(self) -> float:
        return self.fixed + self.transport + self.holding


@frozen
class Stocking:
    """One part at one facility. `demand` is all that it is given in a year, inside a window or not."""

    facility: str
    part: str
    base_stock: int
    fill_rate: float
    demand: float
    lead_time_demand: float
    holding_cost: float

    @property
    def safety_stock(self) -> float:
        """The base stock beyond mean lead-time demand."""
        return max(self.base_stock - self.lead_time_demand, 0.0)


@frozen
class Assignment:
    """The `share` of a customer's demand for a part that one facility serves, with its yearly units and cost."""

    facility: str
    customer: str
    part: str
    share: float
    demand: float
    travel_time: float
    transport_cost: float


@frozen
class Service:
    """How a target fares. Of its yearly `demand`, a share is `in_window`, and a share `achieved` from stock too."""

    target: Target
    demand: float
    in_window: float
    achieved: float

    @property
    def met(self) -> bool:
        return self.achieved >= self.target.service_level - SERVICE_TOLERANCE


@frozen
class Decoupled:
    """The network chosen as if every facility had `assumed_fill_rate`, and then stocked on true fill rates.

    `status` is optimal if both steps were solved to the end, feasible if time ran out with a plan, infeasible if the
    approach gives no plan, and stopped if time ran out without one. `open` is the first step's choice, which may
    exist without a `plan`; `reason` then says why there is none.
    """

    assumed_fill_rate: float
    status: Status
    open: tuple[str, ...] = ()
    plan: Plan | None = None
    reason: str = ""


@frozen
class Plan:
    """What `evaluate` makes of stock levels and shares. `violations` lists the targets and rules that they break.

    A plan from `solve` also carries the `decoupled` approach's results, from an assumed fill rate of 100% down to 80%.
    """

    open: tuple[str, ...]
    stocks: tuple[Stocking, ...]
    assignments: tuple[Assignment, ...]
    services: tuple[Service, ...]
    costs: Costs
    violations: tuple[Fault, ...] = ()
    decoupled: tuple[Decoupled, ...] = field(default=(), compare=False, repr=False)

    @property
    def cost(self) -> float:
        return self.costs.total

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def base_stocks(self) -> dict[tuple[str, str], int]:
        """By facility and part. With `shares`, it is all that `evaluate` needs."""
        return {(each.facility, each.part): each.base_stock for each in self.stocks}

    @property
    def shares(self) -> dict[tuple[str, str, str], float]:
        """By facility, customer and part."""
        return {(each.facility, each.customer, each.part): each.share for each in self.assignments}

    @property
    def best_decoupled(self) -> Decoupled | None:
        """The cheapest decoupled result that has a plan; of equals, the one that assumes the highest fill rate."""
        planned = [(each.plan.cost, index) for index, each in enumerate(self.decoupled) if each.plan]
        return self.decoupled[min(planned)[1]] if planned else None

    def to_frame(self, table: Literal["stocks", "assignments", "services"] = "stocks") -> pd.DataFrame:
        """One of the plan's tables, a row for each record."""
        import pandas as pd

        if table == "services":
            rows = [{**asdict(each.target), **asdict(each), "met": each.met} for each in self.services]
            columns = [each.name for each in (*fields(Target), *fields(Service)[1:])]
            return pd.DataFrame(rows, columns=[*columns, "met"])
        records: dict[str, Sequence[Stocking | Assignment]] = {"stocks": self.stocks, "assignments": self.assignments}
        if table not in records:
            raise ValueError(f"A plan's tables are stocks, assignments, services, not {table!r}.")
        return pd.DataFrame([asdict(each) for each in records[table]])

"""A placement plan: each stage's service time, and the stock that follows from it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from stockpoint._inputs.frozen import frozen
from stockpoint._inputs.spellings import check_choice
from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement.forecast.by_period import StockByPeriod
from stockpoint.solving import Fault

if TYPE_CHECKING:
    import pandas as pd


@frozen
class Target:
    """The level that a stage orders up to in one `period` of a `cycle` of periods, which are counted from 0."""

    stage: str
    period: int
    cycle: int
    base_stock: float
    safety_stock: float


@frozen
class StagePlan:
    """One stage of a plan. `Plan` explains the fields."""

    stage: str
    inbound_service_time: int
    service_time: int
    net_time: float
    demand_mean: float
    demand_std_dev: float
    safety_stock: float
    cycle_stock: float
    early_stock: float
    pipeline_stock: float
    base_stock: float
    annual_cost: float
    holding_cost: float
    unit_value: float
    stock_value: float
    days_of_cover: float
    service_level: float
    fill_rate: float
    average_stock: float
    prediction: str
    cycle_service_level: float = float("nan")


@dataclass(frozen=True, eq=False)
class Plan:
    """Arrays with an entry for each of the problem's stages, in its order. `plan["Imager"]` gives one stage.

    Stock is in units, averaged over time. Safety stock is what is expected to be left just before a delivery; it is
    negative where cycle stock alone more than meets the target, or where the target allows some shortage. Cycle
    stock comes from review periods and lots, and early stock from variable lead times. `base_stock` is the level to
    order up to: with a lot, the level below which to order; where it varies over a cycle, the average of the stage's
    `targets`.

    `holding_cost` is for a unit and a year, and `unit_value` is the cumulative cost. The model predicts three
    measures of service: `service_level`, the chance that a period ends with nothing owed; `fill_rate`, the share of
    units delivered on time; and `cycle_service_level`, the share of replenishments that find nothing owed.
    `average_stock` is what should be on the shelf. `prediction` says how far the service level, fill rate and average
    stock hold under the model's assumptions: "exact", "approximate", or "at least" where it errs on the safe side.

    On a forecast, `safety_stock` and `base_stock` are the first period's, and `by_period` has those of every period.
    All else, the cost too, is the average over the horizon.
    """

    stages: tuple[str, ...]
    inbound_service_time: Ints
    service_time: Ints
    net_time: Floats
    demand_mean: Floats
    demand_std_dev: Floats
    safety_stock: Floats
    cycle_stock: Floats
    early_stock: Floats
    pipeline_stock: Floats
    base_stock: Floats
    holding_cost: Floats
    unit_value: Floats
    service_level: Floats
    fill_rate: Floats
    average_stock: Floats
    prediction: NDArray[np.str_]
    targets: tuple[Target, ...] = ()
    breaches: tuple[Fault, ...] = ()
    cycle_service_level: Floats = field(default_factory=lambda: np.zeros(0))
    charged_stock: Floats | None = field(default=None, repr=False)
    by_period: StockByPeriod | None = field(default=None, repr=False)

    @cached_property
    def on_hand(self) -> Floats:
        """The stock that is charged for: safety, cycle and early stock together, or else the `average_stock`."""
        if self.charged_stock is not None:
            return self.charged_stock
        return self.safety_stock + (self.cycle_stock + self.early_stock)

    @cached_property
    def annual_cost(self) -> Floats:
        return self.holding_cost * self.on_hand

    @cached_property
    def stock_value(self) -> Floats:
        """The stock on hand, in money."""
        return self.unit_value * self.on_hand

    @cached_property
    def days_of_cover(self) -> Floats:
        """The periods of mean demand that the stock on hand would meet; NaN where there is no demand."""
        return self.on_hand / np.where(self.demand_mean > 0, self.demand_mean, np.nan)

    @property
    def cost(self) -> float:
        """A year's cost of holding the safety, cycle and early stock."""
        return float(self.annual_cost.sum())

    @property
    def violations(self) -> tuple[Fault, ...]:
        """The limits that the service times break. A solver's plan has none."""
        return self.breaches

    @property
    def feasible(self) -> bool:
        return not self.breaches

    @property
    def service_times(self) -> dict[str, int]:
        return dict(zip(self.stages, self.service_time.tolist(), strict=True))

    def on_average(self) -> Plan:
        """The plan with the horizon's average levels in place of the first period's. A steady plan is that already."""
        if self.by_period is None:
            return self
        average = self.with_base_stock(self.by_period.average_base_stock)
        return replace(average, safety_stock=self.by_period.average_safety_stock, by_period=None)

    def with_base_stock(self, base_stock: Floats) -> Plan:
        """Other base stocks, with safety stocks and targets moved to match. Service and cost are left to the caller."""
        change = base_stock - self.base_stock
        moves = [(target, float(change[self._places[target.stage]])) for target in self.targets]
        targets = tuple(
            replace(target, base_stock=target.base_stock + move, safety_stock=target.safety_stock + move)
            for target, move in moves
        )
        return replace(self, base_stock=base_stock, safety_stock=self.safety_stock + change, targets=targets)

    def __post_init__(self) -> None:
        if not len(self.cycle_service_level):
            object.__setattr__(self, "cycle_service_level", np.full(len(self.stages), np.nan))

    def __getitem__(self, stage: str) -> StagePlan:
        place = self._places[stage]
        return StagePlan(stage, *(getattr(self, name)[place].item() for name in _COLUMNS))

    def __iter__(self) -> Iterator[StagePlan]:
        return map(StagePlan, self.stages, *(getattr(self, name).tolist() for name in _COLUMNS))

    def __len__(self) -> int:
        return len(self.stages)

    def to_frame(self, table: Literal["stages", "targets", "periods"] = "stages") -> pd.DataFrame:
        """A row for each stage, with the fields of `StagePlan` as columns; for each of the `targets`; or, on a
        forecast, for each stage and each of the `periods`."""
        import pandas as pd

        check_choice("table", table, ("stages", "targets", "periods"))
        if table == "periods":
            steady = pd.DataFrame(columns=["stage", "period", "forecast", "safety_stock", "base_stock"])
            return self.by_period.to_frame() if self.by_period else steady
        if table == "targets":
            return pd.DataFrame(map(vars, self.targets), columns=[column.name for column in fields(Target)])
        return pd.DataFrame({"stage": self.stages} | {name: getattr(self, name) for name in _COLUMNS})

    @cached_property
    def _places(self) -> dict[str, int]:
        return {stage: place for place, stage in enumerate(self.stages)}


_COLUMNS = [column.name for column in fields(StagePlan)][1:]

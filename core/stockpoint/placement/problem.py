"""A placement problem: where in this supply chain should stock be held, and how much?"""

from __future__ import annotations

from dataclasses import field, fields
from typing import TYPE_CHECKING, Any

from stockpoint._inputs.frozen import frozen
from stockpoint.demand.history import History
from stockpoint.placement.forecast.demands import all_demands, filled_from_history
from stockpoint.placement.frames import read_frames
from stockpoint.placement.network.building import build_chain
from stockpoint.placement.network.chain import Chain
from stockpoint.placement.records import Arc, Demand, Distribution, Inputs, Policy, ReviewModel, Stage
from stockpoint.placement.sizing.model import StockModel

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Arc", "Demand", "Distribution", "Policy", "Problem", "ReviewModel", "Stage"]


@frozen
class Problem(Inputs):
    """A guaranteed-service supply chain (Graves and Willems 2000): any acyclic network, connected or not.

    `holding_rate` is a year's cost of holding stock, as a share of its cumulative cost. One of `service_level`,
    `safety_factor`, `fill_rate` and `cycle_service_level` is the target of demand that has none; the default is a 95%
    service level. `max_service_time`, `policy` and `distribution` are defaults in the same way.

    With no `stock_charged`, a connected network is charged for its stock on hand if it has a fill rate or a lot, and
    otherwise for its safety stock. `history` has a series for each demand, by its stage's name. Under the forecast
    `demand_model`, `horizon` is the periods to plan, `season_length` the periods in a season, and `replan_every` the
    periods from one plan to the next. A stage whose lead time is under a period looks at its stock once in each of the
    `days_per_period`, or once a lead time if that is sooner.

    Raises `InvalidProblem` with every fault. A fault in a demand has a `field` that starts with `demand.`.
    """

    _chain: Chain = field(init=False, repr=False, compare=False)
    _models: list[StockModel] = field(init=False, repr=False, compare=False, default_factory=list)

    def __post_init__(self) -> None:
        for name in ("stages", "arcs", "demands"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        object.__setattr__(self, "demands", all_demands(self.demands, self.history))
        tables = Inputs(**{each.name: getattr(self, each.name) for each in fields(Inputs)})
        object.__setattr__(self, "_chain", build_chain(filled_from_history(tables)))

    @classmethod
    def from_frames(
        cls,
        stages: pd.DataFrame,
        arcs: pd.DataFrame | None,
        demands: pd.DataFrame | None,
        holding_rate: float,
        *,
        costs: pd.DataFrame | None = None,
        lead_times: pd.DataFrame | None = None,
        history: pd.DataFrame | History | None = None,
        forecast: pd.DataFrame | None = None,
        **settings: Any,
    ) -> Problem:
        """From tables whose columns are named as the records' fields or as the workbook's (`Stage`, `From`, `To`).

        Case and spaces do not matter, a missing value takes the default, and an unknown column is a fault. Costs may
        be columns of `stages` or a table of their own. `lead_times` has a stage, a lead time and a probability.
        `history` and `forecast` are as `History.from_frame` takes them.
        """
        if not isinstance(history, History) and (history is not None or forecast is not None):
            history = History.from_frame(history, forecast)
        elif forecast is not None:
            raise TypeError("A History holds its own forecasts. Give both tables to History.from_frame.")
        return cls(*read_frames(stages, arcs, demands, costs, lead_times), holding_rate, history=history, **settings)

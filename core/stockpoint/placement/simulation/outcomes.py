"""What a simulation found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from stockpoint._numerics.arrays import Floats
from stockpoint._numerics.sampling import Estimate, margins
from stockpoint.placement.network.chain import Chain
from stockpoint.placement.plan import Plan
from stockpoint.placement.simulation.books import Tally

if TYPE_CHECKING:
    import pandas as pd

_MEASURES = ("service_level", "fill_rate", "cycle_service_level", "average_stock")
_NO_STOCK = 1e-9
"""Stock of this share of a period's demand is rounding error."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """Arrays by stage, in the problem's order. A margin is half the width of a 95% confidence interval.

    The service level is the share of periods that end with nothing owed, each weighted by the demand expected to fall
    due in it. The cycle service level is the share of replenishments that arrive with nothing owed at the close of the
    period before. The customers' figures average the stages with outside demand, by its mean. `trace` is the traced
    stage's stock in each period of the first run, and is negative where it owes.
    """

    service_level: Floats
    service_level_margin: Floats
    fill_rate: Floats
    fill_rate_margin: Floats
    average_stock: Floats
    average_stock_margin: Floats
    customer_service_level: Estimate
    customer_fill_rate: Estimate
    trace: Floats
    cycle_service_level: Floats = field(default_factory=lambda: np.zeros(0))
    cycle_service_level_margin: Floats = field(default_factory=lambda: np.zeros(0))
    customer_cycle_service_level: Estimate = Estimate(mean=np.nan, margin=np.nan)  # noqa: RUF009

    @classmethod
    def of(cls, chain: Chain, tally: Tally, periods: int, trace: Floats) -> Outcome:
        """From sums by run and stage number, over so many `periods` in each run."""
        served = 1 - shares(tally.weight - tally.served, tally.weight)
        filled = 1 - shares(tally.short, tally.due)
        timely = 1 - shares(tally.arrivals - tally.timely, tally.arrivals)
        stock = np.where(np.abs(tally.stock) < _NO_STOCK * np.abs(tally.due), 0.0, tally.stock / periods)

        def mean(samples: Floats, most: float = 1.0) -> Floats:
            return chain.as_listed(np.clip(samples.mean(axis=0), 0.0, most))

        def of_customers(samples: Floats) -> Estimate:
            if not chain.demands.mean.any():
                return Estimate.of(samples.mean(axis=1))
            return Estimate.of(np.average(samples[:, chain.demands.stage], axis=1, weights=chain.demands.mean))

        return cls(
            service_level=mean(served),
            service_level_margin=chain.as_listed(margins(served)),
            fill_rate=mean(filled),
            fill_rate_margin=chain.as_listed(margins(filled)),
            cycle_service_level=mean(timely),
            cycle_service_level_margin=chain.as_listed(margins(timely)),
            average_stock=mean(stock, most=np.inf),
            average_stock_margin=chain.as_listed(margins(stock)),
            customer_service_level=of_customers(served),
            customer_fill_rate=of_customers(filled),
            customer_cycle_service_level=of_customers(timely),
            trace=trace,
        )


def shares(parts: Floats, wholes: Floats) -> Floats:
    """By run, samples whose mean is the ratio of the totals, and whose spread is that ratio's (the delta method)."""
    whole = np.where(wholes.mean(axis=0) > 0, wholes.mean(axis=0), np.inf)
    ratio = parts.mean(axis=0) / whole
    return ratio + (parts - ratio * wholes) / whole


@dataclass(frozen=True, eq=False)
class Simulation:
    """A plan under the same random demand two ways, over `periods` periods in all, in `runs` independent runs.

    In `expedited` a shortage is made good at once and the next stage never feels it, as the model assumes. In
    `delayed` the next stage waits. `negative_share` is the share of the demand draws that were below 0, and `notes`
    say in a planner's words how the run treated those and anything else that it had to settle. `prediction` is the
    plan's, but "without overtaking" at a stage whose orders were allowed to overtake each other, and could.
    """

    plan: Plan
    periods: int
    runs: int
    expedited: Outcome
    delayed: Outcome
    traced: str
    negative_share: float
    notes: tuple[str, ...]
    prediction: tuple[str, ...]

    @property
    def stages(self) -> tuple[str, ...]:
        return self.plan.stages

    def to_frame(self) -> pd.DataFrame:
        """A row for each stage: each measure as predicted, and as simulated both ways with its margins."""
        import pandas as pd

        columns = {"stage": self.stages, "prediction": self.prediction}
        for measure in _MEASURES:
            columns[f"predicted_{measure}"] = getattr(self.plan, measure)
            for way in ("expedited", "delayed"):
                for name in (measure, f"{measure}_margin"):
                    columns[f"{way}_{name}"] = getattr(getattr(self, way), name)
        return pd.DataFrame(columns)

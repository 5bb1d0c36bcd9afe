"""A plan under random demand, one failure at a time.

Each failure goes to a facility at random, by the plan's shares, and sets off an order that arrives a lead time later.
First come, first served: with a base stock of S, a failure gets the unit ordered S failures before it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Literal

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats
from stockpoint._numerics.sampling import Estimate, margins
from stockpoint.parts.plan import Assignment, Plan, Stocking
from stockpoint.parts.problem import Problem
from stockpoint.parts.records import DAYS_PER_YEAR, Target, for_part
from stockpoint.solving import Clock, Fault, InvalidProblem, Limits

if TYPE_CHECKING:
    import pandas as pd

_RUNS = 40
_HOURS_PER_YEAR = 24 * DAYS_PER_YEAR
_FAILURES = 400_000
_ALL_FAILURES = 20_000_000


@frozen
class StockResult:
    """One part at one facility. `wait` is the mean hours until a unit is there, over all failures."""

    facility: str
    part: str
    fill_rate: Estimate
    wait: Estimate


@frozen
class ServiceResult:
    """`from_stock` is the share in time as the model counts it. `on_time` adds those that waited and still made it."""

    target: Target
    from_stock: Estimate
    on_time: Estimate


@frozen
class Simulation:
    """What `failures` simulated failures met. A facility or region that saw none has no result."""

    stocks: tuple[StockResult, ...]
    services: tuple[ServiceResult, ...]
    failures: int

    def to_frame(self, table: Literal["stocks", "services"] = "stocks") -> pd.DataFrame:
        """Each figure's mean and the half-width of its 95% confidence interval."""
        import pandas as pd

        records: dict[str, Sequence[StockResult | ServiceResult]] = {"stocks": self.stocks, "services": self.services}
        return pd.json_normalize([asdict(each) for each in records[table]], sep="_")


def simulate(
    problem: Problem, plan: Plan, *, failures: int | None = None, seed: int = 0, limits: Limits | None = None
) -> Simulation:
    """Meet about `failures` failures of each part, in independent runs: by default 400,000, or fewer for many parts.

    At the time limit or a cancel, the runs so far are reported.
    """
    if failures is not None and not 1_000 <= failures <= 10**8:
        raise InvalidProblem([Fault("Simulate from 1,000 to 100,000,000 failures of each part.", field="failures")])
    if empty := [each for each in plan.stocks if each.demand and not each.base_stock]:
        raise InvalidProblem(
            Fault(f"{each.facility} ships {each.part}, so it must hold at least one.") for each in empty
        )
    clock, rng = Clock(limits), np.random.default_rng(seed)
    lanes: dict[tuple[str, str], list[Assignment]] = defaultdict(list)
    totals: dict[str, float] = defaultdict(float)
    for each in plan.assignments:
        lanes[each.facility, each.part].append(each)
        totals[each.part] += each.demand
    failures = failures or min(_FAILURES, max(_ALL_FAILURES // len(totals), 10_000))
    targets = [each.target for each in plan.services]
    shelves = [_Shelf(problem, each, lanes[each.facility, each.part], targets) for each in plan.stocks if each.demand]

    by_shelf, by_target = [], []
    for run in range(_RUNS):
        if run >= 2 and clock.should_stop():
            break
        clock.tell(note=f"Simulating, run {run + 1} of {_RUNS}")
        by_target.append(np.zeros((len(targets), 3)))
        by_shelf.append([each.run(rng, failures / _RUNS / totals[each.stock.part], by_target[-1]) for each in shelves])
    shelf_runs, target_runs = np.swapaxes(by_shelf, 0, 1), np.swapaxes(by_target, 0, 1)
    return Simulation(
        tuple(
            StockResult(shelf.stock.facility, shelf.stock.part, _ratio(runs, 1), _ratio(runs, 2))
            for shelf, runs in zip(shelves, shelf_runs, strict=True)
            if runs[:, 0].any()
        ),
        tuple(
            ServiceResult(target, _ratio(runs, 1), _ratio(runs, 2))
            for target, runs in zip(targets, target_runs, strict=True)
            if runs[:, 0].any()
        ),
        int(shelf_runs[:, :, 0].sum()),
    )


class _Shelf:
    """One part at one facility, and the targets that its customers count towards."""

    def __init__(self, problem: Problem, stock: Stocking, lanes: Sequence[Assignment], targets: list[Target]) -> None:
        facility = next(each for each in problem.facilities if each.name == stock.facility)
        regions = {each.name: each.region for each in problem.customers}
        self.stock = stock
        self._lead_time = (for_part(facility.lead_time, stock.part) or 0.0) / DAYS_PER_YEAR
        self._chances = np.array([each.demand for each in lanes]) / stock.demand
        self._travel = np.array([each.travel_time for each in lanes])
        self._targets = [
            (index, target.window, np.array([target.region in (None, regions[each.customer]) for each in lanes]))
            for index, target in enumerate(targets)
            if target.part == stock.part
        ]

    def run(self, rng: np.random.Generator, years: float, by_target: Floats) -> tuple[int, int, float]:
        """Failures, those met from stock, and hours waited. Adds failures, in time from stock and in time by target."""
        # Only orders of the last lead time are still on their way, so one lead time of warm-up is exact.
        span = years + self._lead_time
        times = np.sort(rng.uniform(-self._lead_time, years, rng.poisson(self.stock.demand * span)))
        ready = np.concatenate([np.full(min(self.stock.base_stock, len(times)), -np.inf), times + self._lead_time])
        waits = np.maximum(ready[: len(times)] - times, 0.0)[times >= 0] * _HOURS_PER_YEAR
        lane = rng.choice(len(self._chances), len(waits), p=self._chances)
        for index, window, counts in self._targets:
            mine = counts[lane]
            in_time = mine & (waits + self._travel[lane] <= window)
            by_target[index] += mine.sum(), (in_time & (waits == 0)).sum(), in_time.sum()
        return len(waits), int((waits == 0).sum()), float(waits.sum())


def _ratio(runs: Floats, column: int) -> Estimate:
    """A column's total for each failure, with the interval of a ratio estimator."""
    counts, totals = runs[:, 0], runs[:, column]
    mean = totals.sum() / counts.sum()
    return Estimate(float(mean), float(margins(totals - mean * counts) / counts.mean()))

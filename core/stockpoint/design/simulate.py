"""A plan's base stocks under random demand.

Under a base-stock policy, what a stage has left when an order falls due is its base stock less the demand of the time
that the stock covers, less whatever its supplier is late with. A trial draws every market's demand over those stretches
of time, so it is one period picked at random from a long run. Trials are independent, and times may be fractional.
"""

from __future__ import annotations

import math
from dataclasses import fields
from typing import TYPE_CHECKING

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats
from stockpoint.design.plan import Plan
from stockpoint.design.problem import Problem
from stockpoint.design.records import Market
from stockpoint.solving import Clock, Fault, InvalidProblem, Limits

if TYPE_CHECKING:
    import pandas as pd

    from stockpoint._numerics.sampling import Estimate

_BATCHES = 50
_DRAWS_AT_ONCE = 250_000


@frozen
class StageResult:
    """What an open DC or a market achieved.

    `covered` is the share of periods in which its base stock would have been enough had its supplier never been late:
    the model's promise. The other figures pass a DC's shortages on to its markets, in proportion to their mean demand,
    and nothing is expedited. `delay` is the mean time that a unit is late, by Little's law.
    """

    name: str
    covered: Estimate
    on_time: Estimate
    on_hand: Estimate
    backlog: Estimate
    delay: Estimate


@frozen
class Simulation:
    """A result for each of the plan's stages, in its order."""

    stages: tuple[StageResult, ...]
    samples: int

    def to_frame(self) -> pd.DataFrame:
        """Each figure and the half-width of its 95% confidence interval, by stage."""
        import pandas as pd

        columns = {}
        for field in fields(StageResult)[1:]:
            columns[field.name] = [getattr(stage, field.name).mean for stage in self.stages]
            columns[f"{field.name}_margin"] = [getattr(stage, field.name).margin for stage in self.stages]
        return pd.DataFrame(columns, index=pd.Index([stage.name for stage in self.stages], name="name"))


def simulate(
    problem: Problem, plan: Plan, *, samples: int = 100_000, seed: int = 0, limits: Limits | None = None
) -> Simulation:
    """Meet `samples` random periods of `problem`'s demand from `plan`'s base stocks.

    `samples` is rounded up to whole batches. At the time limit or a cancel, the batches so far are reported.
    """
    from stockpoint._numerics.sampling import Estimate, margins

    if samples < 1:
        raise ValueError("A simulation needs at least one sample.")
    planned = {market.name for market in plan.markets}
    markets = [market for market in problem.markets if market.name in planned or not market.idle]
    if not markets:
        raise InvalidProblem([Fault("No market has any demand, so there is nothing to simulate.", field="mean")])
    if [market.name for market in markets] != [market.name for market in plan.markets]:
        raise InvalidProblem([Fault("The plan's markets are not the problem's. Simulate a plan of this problem.")])
    clock, random, chain = Clock(limits), np.random.default_rng(seed), _Chain(problem, markets, plan)
    size = max(1, min(math.ceil(samples / _BATCHES), _DRAWS_AT_ONCE // len(plan.markets)))
    wanted = max(2, math.ceil(samples / size))
    batches: list[Floats] = []
    while len(batches) < wanted and (len(batches) < 2 or not clock.should_stop()):
        batches.append(chain.batch(random, size))
        clock.tell(note=f"{len(batches) * size:,} periods simulated")
    means, widths = np.mean(batches, axis=0).T.tolist(), margins(batches).T.tolist()
    results = (
        StageResult(stage.name, *map(Estimate, mean, width))
        for stage, mean, width in zip(plan.stages, means, widths, strict=True)
    )
    return Simulation(tuple(results), len(batches) * size)


class _Chain:
    """A plan as arrays. Stages are its DCs and then its markets."""

    def __init__(self, problem: Problem, markets: list[Market], plan: Plan) -> None:
        place = {dc.name: at for at, dc in enumerate(plan.dcs)}
        at_once = problem.expected_lead_time is not None
        self.dcs = len(plan.dcs)
        self.supplier = np.array([place[market.supplier] for market in plan.markets])
        self.members = [np.flatnonzero(self.supplier == at) for at in range(self.dcs)]
        self.mean = np.array([market.mean for market in markets], dtype=float)
        self.std_dev = np.array([market.std_dev for market in markets], dtype=float)
        self.dc_time = np.array([dc.worst_case_lead_time if at_once else dc.net_time for dc in plan.dcs])[self.supplier]
        self.market_time = np.array([market.net_time for market in plan.markets])
        self.base_stock = np.array([stage.base_stock for stage in plan.stages])
        self.flow = np.concatenate([np.bincount(self.supplier, self.mean, self.dcs), self.mean])
        even = 1 / np.bincount(self.supplier)[self.supplier]
        self.share = np.divide(self.mean, self.flow[self.supplier], out=even, where=self.flow[self.supplier] > 0)

    def _demand(self, random: np.random.Generator, size: int, time: Floats) -> Floats:
        return self.mean * time + self.std_dev * np.sqrt(time) * random.standard_normal((size, len(time)))

    def batch(self, random: np.random.Generator, size: int) -> Floats:
        """The means over `size` periods: a row for each figure of a `StageResult`, and a column for each stage."""
        # The stretch that a market's stock covers begins where its DC's ends, so their demands are independent.
        earlier, later = self._demand(random, size, self.dc_time), self._demand(random, size, self.market_time)
        pooled = [earlier[:, members].sum(axis=1) for members in self.members]
        left = self.base_stock - np.column_stack([*pooled, later])
        rounding = -1e-9 * self.base_stock
        covered = (left >= rounding).mean(axis=0)
        left[:, self.dcs :] += self.share * np.where(left < rounding, left, 0.0)[:, self.supplier]
        backlog = np.where(left < rounding, -left, 0.0)
        mean_backlog = backlog.mean(axis=0)
        delay = np.divide(mean_backlog, self.flow, out=np.zeros_like(self.flow), where=self.flow > 0)
        return np.stack([covered, (backlog == 0).mean(axis=0), np.maximum(left, 0).mean(axis=0), mean_backlog, delay])

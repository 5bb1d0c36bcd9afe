"""A network to design: its records, and the targets that it must meet."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint.design.faults import Stages, find_faults, speed_faults
from stockpoint.design.frames import read_frames
from stockpoint.design.lanes import Leg, TypedLanes
from stockpoint.design.records import DC, Lane, Market, Plant, Settings
from stockpoint.geography import makes_lanes
from stockpoint.solving import InvalidProblem

if TYPE_CHECKING:
    import pandas as pd


@frozen
class Problem(Settings):
    """Model P0 of You and Grossmann (2009) or, when `expected_lead_time` is set, their model Q1.

    `service_level` and `max_service_time` hold for the stages that give none of their own. Under Q1 only DCs hold
    stock, no max service time applies, and a DC's service level is the highest that it may be given.
    With `number_of_dcs`, exactly so many are open.

    With `speed` (km a period) and `cost_per_km` (for one unit), a lane is made from each plant to each DC and from each
    DC to each market that have coordinates, and one of `lanes` replaces the made one. Its distance is `road_factor`
    times the great circle, and its lead time is rounded up to whole periods. None is made to a market beyond
    `max_distance`. `inbound_cost_per_km` replaces `cost_per_km` from plants to DCs.

    Raises `InvalidProblem` with every fault found.
    """

    plants: Sequence[Plant]
    dcs: Sequence[DC]
    markets: Sequence[Market]
    lanes: Sequence[Lane] = ()

    def __post_init__(self) -> None:
        for name in ("plants", "dcs", "markets"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        object.__setattr__(self, "lanes", self._typed)
        faults = find_faults(self, Stages(self.plants, self.dcs, self.markets), self._typed)
        if not faults and makes_lanes(self):
            faults += speed_faults(max(np.nan_to_num(leg.lead_time).max() for leg in self._legs))
        if faults:
            raise InvalidProblem(faults)

    @classmethod
    def from_frames(
        cls, stages: pd.DataFrame, arcs: pd.DataFrame | None, demand: pd.DataFrame, costs: pd.DataFrame, **settings: Any
    ) -> Problem:
        """From tables with the columns of the workbook's sheets. `settings` are this class's keyword fields."""
        read, lanes = read_frames(stages, arcs, demand, costs)
        return cls(read.plants, read.dcs, read.markets, lanes, **settings)

    def lane(self, source: str, destination: str) -> Lane | None:
        """The lane between two stages, typed or made, if there is one."""
        inbound, outbound = self._legs
        return outbound.lane(source, destination) or inbound.lane(source, destination)

    @cached_property
    def _typed(self) -> TypedLanes:
        return self.lanes if isinstance(self.lanes, TypedLanes) else TypedLanes(self.lanes)

    @cached_property
    def _legs(self) -> tuple[Leg, Leg]:
        return (
            Leg.of(self, self.plants, self.dcs, self._typed, to_markets=False),
            Leg.of(self, self.dcs, self.markets, self._typed, to_markets=True),
        )


def legs_of(problem: Problem) -> tuple[Leg, Leg]:
    """Every lane from a plant to a DC, and every lane from a DC to a market."""
    return problem._legs


def level_of(problem: Problem, stage: DC | Market) -> float:
    return problem.service_level if stage.service_level is None else stage.service_level


def safety_factor(problem: Problem, stage: DC | Market) -> float:
    return NormalDist().inv_cdf(level_of(problem, stage))


def target_of(problem: Problem, market: Market) -> float:
    """The longest that a market may wait, by the problem's measure of responsiveness."""
    if problem.expected_lead_time is not None:
        return problem.expected_lead_time
    return problem.max_service_time if market.max_service_time is None else market.max_service_time

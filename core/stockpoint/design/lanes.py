"""A problem's lanes as matrices: those made from coordinates, with the typed ones written over them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain
from operator import attrgetter

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._inputs.ranges import range_faults
from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.design.records import Lane, Settings
from stockpoint.geography import Site, made_lengths
from stockpoint.solving import Fault

_FIGURES = ("lead_time", "unit_cost", "pipeline_cost")
_ROUNDING = 1e-9
"""A trip this much over a whole number of periods is over by floating-point noise."""


class TypedLanes(tuple[Lane, ...]):
    """The lanes that were given. They remember what is worked out from them, as variants of a problem share them."""

    @cached_property
    def ends(self) -> list[tuple[str, str]]:
        return list(map(attrgetter("source", "destination"), self))

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """What is wrong with them, whatever the stages."""
        distinct = len(set(self.ends)) == len(self)
        repeated = [] if distinct else [ends for ends, count in Counter(self.ends).items() if count > 1]
        return (
            *range_faults(() if self._within_ranges() else self, attrgetter("source", "destination")),
            *(Fault(f"There are two lanes from {ends[0]} to {ends[1]}. Keep one.", ends) for ends in repeated),
        )

    @cached_property
    def figures(self) -> Floats:
        """Rows of lead times, unit costs and pipeline costs."""
        return np.array(self._columns, dtype=float)

    @cached_property
    def _columns(self) -> list[list[float]]:
        return [list(map(attrgetter(field), self)) for field in _FIGURES]

    def _within_ranges(self) -> bool:
        """Whether every figure is a plain number, and the least and the greatest of each kind are allowed."""
        if not self or any(set(map(type, column)) - {float, int} for column in self._columns):
            return False
        extremes = [Lane("", "", *pick(self.figures, axis=1).tolist()) for pick in (np.min, np.max)]
        return not any(range_faults(extremes))

    @cached_property
    def _numbered(self) -> tuple[list[str], Ints]:
        """The names at the lanes' ends, and each lane's two ends as places among them."""
        ends = list(chain.from_iterable(self.ends))
        numbers = {name: number for number, name in enumerate(dict.fromkeys(ends))}
        return list(numbers), np.fromiter(map(numbers.__getitem__, ends), np.int64, len(ends)).reshape(-1, 2)

    def one_of_each_kind(self, roles: Mapping[str, str]) -> list[tuple[str, str]]:
        """The ends of one lane for each pair of roles that any lane joins."""
        names, ends = self._numbered
        _, role = np.unique([roles.get(name, "") for name in names], return_inverse=True)
        return [
            self.ends[at] for at in np.unique(role[ends[:, 0]] * len(names) + role[ends[:, 1]], return_index=True)[1]
        ]

    @cached_property
    def joined(self) -> tuple[set[str], set[str]]:
        """The stages that a lane leaves, and those that one leads to."""
        return set(map(attrgetter("source"), self)), set(map(attrgetter("destination"), self))

    def places(self, rows: dict[str, int], columns: dict[str, int]) -> tuple[Ints, Ints]:
        """Each lane's row and column, or -1 where that end has none."""
        names, ends = self._numbered
        row, column = (np.array([index.get(name, -1) for name in names], dtype=np.int64) for index in (rows, columns))
        return row[ends[:, 0]], column[ends[:, 1]]


@frozen
class Leg:
    """The lanes from plants to DCs, or from DCs to markets, by source and destination. NaN stands for no lane."""

    sources: dict[str, int]
    destinations: dict[str, int]
    lead_time: Floats
    unit_cost: Floats
    pipeline_cost: Floats

    @classmethod
    def of(
        cls,
        settings: Settings,
        sources: Sequence[Site],
        destinations: Sequence[Site],
        typed: TypedLanes,
        *,
        to_markets: bool,
    ) -> Leg:
        lengths = made_lengths(settings, sources, destinations, to_demand=to_markets)
        rate = (
            settings.cost_per_km if to_markets or settings.inbound_cost_per_km is None else settings.inbound_cost_per_km
        )
        lead_time = np.abs(np.ceil(lengths / (settings.speed or 1.0) - _ROUNDING))
        figures = np.stack([lead_time, lengths * (rate or 0.0), lengths * 0.0])
        rows, columns = ({site.name: at for at, site in enumerate(sites)} for sites in (sources, destinations))
        row, column = typed.places(rows, columns)
        here = (row >= 0) & (column >= 0)
        figures[:, row[here], column[here]] = typed.figures[:, here]
        return cls(rows, columns, *figures)

    def lane(self, source: str, destination: str) -> Lane | None:
        if source not in self.sources or destination not in self.destinations:
            return None
        at = self.sources[source], self.destinations[destination]
        if np.isnan(self.lead_time[at]):
            return None
        return Lane(
            source=source,
            destination=destination,
            lead_time=float(self.lead_time[at]),
            unit_cost=float(self.unit_cost[at]),
            pipeline_cost=float(self.pipeline_cost[at]),
        )

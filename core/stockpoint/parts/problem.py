"""A service parts network to design: its records, and the rules that hold for all of them."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from stockpoint._inputs.frozen import frozen
from stockpoint.parts.faults import find_faults
from stockpoint.parts.frames import read_records, read_sheets
from stockpoint.parts.records import Statement
from stockpoint.solving import InvalidProblem

if TYPE_CHECKING:
    import pandas as pd


@frozen
class Problem(Statement):
    """Equations (14) to (23) of the paper, with any number of windows and regions.

    Without `split_demand`, each customer gets each part from one facility. `max_stock` caps each part at each facility.
    With `number_of_facilities`, exactly so many are open.

    With `speed` (km an hour) and `cost_per_km` (for one unit), a lane is made from each facility to each customer that
    have coordinates, and one of `lanes` replaces the made one. Its distance is `road_factor` times the great circle.
    None is made beyond `max_distance`.

    Raises `InvalidProblem` with every fault found.
    """

    def __post_init__(self) -> None:
        for name in ("facilities", "customers", "lanes", "demands", "targets"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if faults := find_faults(self):
            raise InvalidProblem(faults)

    def with_service_level(self, service_level: float) -> Problem:
        """The same problem with this level in place of every target's."""
        return replace(self, targets=[replace(target, service_level=service_level) for target in self.targets])

    @classmethod
    def from_frames(
        cls,
        facilities: pd.DataFrame | None = None,
        customers: pd.DataFrame | None = None,
        lanes: pd.DataFrame | None = None,
        demands: pd.DataFrame | None = None,
        targets: pd.DataFrame | None = None,
        *,
        stages: pd.DataFrame | None = None,
        arcs: pd.DataFrame | None = None,
        demand: pd.DataFrame | None = None,
        costs: pd.DataFrame | None = None,
        split_demand: bool = True,
        max_stock: int | None = None,
        **settings: Any,
    ) -> Problem:
        """From `stages`, `arcs`, `demand`, `costs` and `targets`, with the columns of the workbook's sheets.

        `settings` are this class's keyword fields. The first five tables are the released form, in which each row is a
        record and each column is named as its field.
        """
        sheets, records = (stages, arcs, demand, costs), (facilities, customers, lanes, demands)
        if all(each is None for each in sheets):
            read = read_records(*records, targets)
        elif all(each is None for each in records):
            read = read_sheets(*sheets, targets)
        else:
            raise TypeError("Give stages, arcs, demand, costs and targets, each by its name, and no other table.")
        return cls(**read, split_demand=split_demand, max_stock=max_stock, **settings)

"""A capacity problem: how should a budget be shared among workcenters, and where should stock sit?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from stockpoint._inputs.frames import FrameReader
from stockpoint._inputs.frozen import frozen
from stockpoint._inputs.ranges import Limit, Range, range_faults
from stockpoint.capacity.faults import record_faults
from stockpoint.capacity.frames import read_products, read_workcenters
from stockpoint.capacity.records import Product, Workcenter
from stockpoint.solving import InvalidProblem

if TYPE_CHECKING:
    import pandas as pd


@frozen
class Problem:
    """How much capacity each workcenter should get, and where each product's stock should sit.

    `budget` limits the cost of capacity. `storage` limits the volume of the warehouse's base stocks, and is None for
    no limit. `seed` fixes the simulated lead time curves. Raises `InvalidProblem` with every fault.
    """

    workcenters: Sequence[Workcenter]
    products: Sequence[Product]
    budget: Limit
    storage: Limit | None = None
    seed: Annotated[int, Range(maximum=math.inf, whole=True)] = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "workcenters", tuple(self.workcenters))
        object.__setattr__(self, "products", tuple(self.products))
        if faults := [*range_faults([self]), *record_faults(self.workcenters, self.products)]:
            raise InvalidProblem(faults)

    @classmethod
    def from_frames(
        cls,
        workcenters: pd.DataFrame,
        products: pd.DataFrame,
        demand: pd.DataFrame | None = None,
        costs: pd.DataFrame | None = None,
        lead_times: pd.DataFrame | None = None,
        *,
        budget: float,
        storage: float | None = None,
        warehouse_service_level: float = 0.95,
        retailer_service_level: float = 0.95,
        seed: int = 0,
    ) -> Problem:
        """From tables with the workbook's columns, as `Std dev` or as `std_dev`.

        `demand` and `costs` may be left out if `products` has their columns.
        """
        levels = {"warehouse_service_level": warehouse_service_level, "retailer_service_level": retailer_service_level}
        reader = FrameReader()
        centers = read_workcenters(reader, workcenters, lead_times)
        made = read_products(reader, products, demand, costs, levels)
        reader.check()
        return cls(centers, made, budget=budget, storage=storage, seed=seed)

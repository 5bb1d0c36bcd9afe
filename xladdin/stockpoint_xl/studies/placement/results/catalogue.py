"""The stages as a planner knows them: items at locations, how each is supplied, and how much each matters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stockpoint._numerics.arrays import Floats
from stockpoint.placement import Plan
from stockpoint_xl.immutable import immutable
from stockpoint_xl.studies.placement.reading import Case
from stockpoint_xl.tables.items.keys import is_lane

BUY, MAKE, TRANSFER = "buy", "make", "transfer"
_CLASS_LIMITS = (0.8, 0.95)
"""The items that make up the first 80% of the demand's value are class A, and those up to 95% are class B."""
_FEWEST_ITEMS_TO_CLASS = 10


@immutable
class Catalogue:
    """Each sequence has an entry for each stage. `classes` is empty where the items are too few to class."""

    items: Sequence[str]
    locations: Sequence[str | None]
    supply: Sequence[str]
    sources: Sequence[str | None]
    components: frozenset[str]
    """The stages that go into another item."""
    outside_demand: Floats
    classes: Sequence[str]

    @classmethod
    def of(cls, case: Case, plan: Plan) -> Catalogue:
        places = dict(zip(plan.stages, case.stands, strict=True))
        lanes: dict[str, list[str]] = {}
        made, components = set(), set()
        for arc in case.problem.arcs:
            if is_lane(arc.supplier, arc.customer):
                lanes.setdefault(arc.customer, []).append(places[arc.supplier].location or "")
            else:
                made.add(arc.customer)
                components.add(arc.supplier)
        means = {demand.stage: demand.mean or 0.0 for demand in case.problem.demands}
        items = [place.item for place in case.stands]
        entering = np.array([name not in lanes for name in plan.stages])  # so that a unit counts once on its way
        return cls(
            items=items,
            locations=[place.location for place in case.stands],
            supply=[TRANSFER if name in lanes else MAKE if name in made else BUY for name in plan.stages],
            sources=[", ".join(lanes[name]) if name in lanes else None for name in plan.stages],
            components=frozenset(components),
            outside_demand=np.array([means.get(name, 0.0) for name in plan.stages]),
            classes=_classes(items, plan.demand_mean * plan.unit_value * entering) if case.by_item else (),
        )


def _classes(items: Sequence[str], demand_value: Floats) -> list[str]:
    numbers = {item: number for number, item in enumerate(dict.fromkeys(items))}
    if len(numbers) < _FEWEST_ITEMS_TO_CLASS or not demand_value.any():
        return []
    item = np.array([numbers[each] for each in items])
    value = np.bincount(item, demand_value)
    order = np.argsort(-value, kind="stable")
    share_before = np.empty(len(value))
    share_before[order] = (np.cumsum(value[order]) - value[order]) / value.sum()
    classes: list[str] = np.array(["A", "B", "C"])[np.searchsorted(_CLASS_LIMITS, share_before, "right")][item].tolist()
    return classes

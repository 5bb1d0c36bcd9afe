"""The Networks sheet: a row for each item, where a workbook holds several that share no stage."""

from __future__ import annotations

import numpy as np

from stockpoint.placement import Plan
from stockpoint_xl.results import Field, Listing, Sheet, formats
from stockpoint_xl.studies.placement.reading import Case
from stockpoint_xl.studies.placement.results.stock_plan import cells, holds_stock


def networks_sheets(case: Case, plan: Plan, every_stage: Plan | None) -> list[Sheet]:
    """No sheet for a chain that is all one network."""
    names, network = np.unique(case.networks, return_inverse=True)
    if len(names) < 2:
        return []
    cost = np.bincount(network, plan.annual_cost)
    columns = {
        Field("Stages", formats.WHOLE): np.bincount(network),
        Field("Stocking stages", formats.WHOLE): np.bincount(network[holds_stock(plan)], minlength=len(names)),
        Field("Annual cost", formats.MONEY): cost,
        Field("Share of cost", formats.PERCENT): cost / (plan.cost or np.nan),
        Field("Stock value", formats.MONEY): np.bincount(network, plan.stock_value),
    }
    if every_stage is not None:
        buffered = np.bincount(network, every_stage.annual_cost)
        columns[Field("Cost if every stage buffers", formats.MONEY, "a year")] = buffered
        columns[Field("Saving", formats.MONEY, "a year")] = buffered - cost
    if case.current_safety_stock:
        today = plan.holding_cost * [case.current_safety_stock.get(name, 0.0) for name in plan.stages]
        change = np.bincount(network, plan.holding_cost * plan.safety_stock - today)
        columns[Field("Change in safety stock cost", formats.MONEY, "a year")] = change
    order = np.argsort(-cost, kind="stable")
    rows = list(zip(names[order].tolist(), *(cells(values[order]) for values in columns.values()), strict=True))
    note = (
        "Stages that are joined by arcs make one network, named after its item or its first row on Demand. "
        "The dearest come first. To see one network's stages, filter the Network column of Stock plan."
    )
    return [Sheet.of(Listing("Networks", [Field("Network", formats.TEXT), *columns], rows, note))]

"""From checked tables to the problem."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from stockpoint.capacity import LeadTimeModel, Problem, Product, Workcenter
from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables import Inputs, Row


@immutable
class WorkcenterRows:
    """What the sheets say of one workcenter, bad cells and all. `center` is None unless all of it could be read.

    `demands` has the mean and deviation of each of its `products` for which they could be read.
    """

    row: Row
    points: list[Row]
    products: list[Row]
    demands: list[tuple[float, float]]
    center: Workcenter | None

    @property
    def curve_rows(self) -> list[Row]:
        """The sound points, if its curve is made of them."""
        return [each for each in self.points if each.ok] if self.row["Lead time model"] in (None, "table") else []


def workcenter_rows(inputs: Inputs) -> Iterator[WorkcenterRows]:
    demand = {row["Product"]: (row["Mean"], row["Std dev"]) for row in inputs["Demand"] if row.ok}
    made: dict[str, list[Row]] = defaultdict(list)
    for row in inputs["Products"]:
        made[row["Workcenter"]].append(row)
    for row in inputs["Workcenters"]:
        points, products = points_of(inputs, row), made[row["Workcenter"]]
        readable = row.ok and inputs["Lead times"].complete and all(each.ok for each in points)
        yield WorkcenterRows(
            row=row,
            points=points,
            products=products,
            demands=[demand[each["Product"]] for each in products if each["Product"] in demand],
            center=workcenter(inputs, row) if readable else None,
        )


def build_problem(inputs: Inputs) -> Problem:
    settings = inputs.settings
    demand, costs = inputs["Demand"].by("Product"), inputs["Costs"].by("Product")
    return Problem(
        [workcenter(inputs, row) for row in inputs["Workcenters"]],
        [_product(settings, row, demand[row["Product"]], costs[row["Product"]]) for row in inputs["Products"]],
        settings["Budget"],
        settings["Storage"],
        settings["Seed"],
    )


def points_of(inputs: Inputs, row: Row) -> list[Row]:
    """A workcenter's rows on Lead times."""
    return inputs["Lead times"].keyed((row["Workcenter"],))


def workcenter(inputs: Inputs, row: Row) -> Workcenter:
    points = points_of(inputs, row)
    model = LeadTimeModel(row["Lead time model"] or ("table" if points else "M/M/1"))
    return Workcenter(
        row["Workcenter"],
        row["Capacity cost"],
        lead_time_model=model,
        curve=[(each["Capacity"], each["Lead time"]) for each in points if each.ok and model is LeadTimeModel.TABLE],
        interpolate=row["Interpolate"],
        on_time_level=row["On-time level"],
        process_variability=row["Process variability"],
        max_lead_time=row["Max lead time"],
    )


def _product(settings: Row, row: Row, demand: Row, costs: Row) -> Product:
    def own(name: str) -> Any:
        return settings[name] if demand[name] is None else demand[name]

    return Product(
        row["Product"],
        row["Workcenter"],
        mean=demand["Mean"],
        std_dev=demand["Std dev"],
        warehouse_lead_time=row["Warehouse lead time"],
        retailer_lead_time=row["Retailer lead time"],
        inbound_service_time=row["Inbound service time"],
        volume=row["Volume"],
        max_service_time=own("Max service time"),
        warehouse_service_level=own("Warehouse service level"),
        retailer_service_level=own("Retailer service level"),
        wip_cost=costs["WIP cost"],
        warehouse_holding_cost=costs["Warehouse holding cost"],
        retailer_holding_cost=costs["Retailer holding cost"],
        warehouse_expediting_cost=costs["Warehouse expediting cost"],
        retailer_expediting_cost=costs["Retailer expediting cost"],
    )

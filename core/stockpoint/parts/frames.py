"""Tables with the columns of the workbook's sheets, as a problem's records."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from stockpoint._inputs.faults import repeat_faults
from stockpoint._inputs.frames import FrameReader
from stockpoint._inputs.frozen import frozen
from stockpoint.parts.records import CUSTOMER, FACILITY, ROLES, Customer, Demand, Facility, Lane, Target
from stockpoint.solving import Fault

if TYPE_CHECKING:
    import pandas as pd

Row = Mapping[str, Any]
"""The filled cells of one row, by field."""


@frozen
class Tables:
    """A row of `costs` or `targets` that names no part holds for every part that has no row of its own."""

    stages: Sequence[Row]
    lanes: Sequence[Lane]
    demands: Sequence[Demand]
    costs: Sequence[Row]
    targets: Sequence[Row]

    def records(self) -> dict[str, Any]:
        """A problem's records, by the names of its fields."""
        parts = list(dict.fromkeys(demand.part for demand in self.demands))
        costs: dict[str, list[Row]] = defaultdict(list)
        for row in self.costs:
            costs[row["name"]].append(row)
        return {
            "facilities": [_facility(row, costs[row["name"]], parts) for row in self.stages if row["role"] == FACILITY],
            "customers": [
                Customer(row["name"], row.get("region"), latitude=row.get("latitude"), longitude=row.get("longitude"))
                for row in self.stages
                if row["role"] == CUSTOMER
            ],
            "lanes": self.lanes,
            "demands": self.demands,
            "targets": list(self._targets(parts)),
        }

    def _targets(self, parts: Sequence[str]) -> Iterator[Target]:
        own = {(row.get("part"), row["window"], row.get("region")) for row in self.targets}
        for row in self.targets:
            window, region = row["window"], row.get("region")
            for part in [row["part"]] if "part" in row else [p for p in parts if (p, window, region) not in own]:
                yield Target(part, window, row["service_level"], region)

    def cost_faults(self) -> Iterator[Fault]:
        """Rows of `costs` that are not a facility's, or that disagree on its fixed cost."""
        roles, fixed = {row["name"]: row["role"] for row in self.stages}, dict[str, float]()
        for row in self.costs:
            name, subject = row["name"], (row["name"], *([row["part"]] if "part" in row else []))
            if roles.get(name) != FACILITY:
                message = f"{name} has costs, but is no facility. Correct the name here, or its Role on Stages."
                yield Fault(message, subject, "costs")
            elif "fixed_cost" in row and fixed.setdefault(name, row["fixed_cost"]) != row["fixed_cost"]:
                message = (
                    f"{name} has another Fixed cost in an earlier row. A facility has one fixed cost, for all its "
                    "parts: give it once, and clear the others."
                )
                yield Fault(message, subject, "fixed_cost")


def _facility(stage: Row, costs: Sequence[Row], parts: Sequence[str]) -> Facility:
    def by_part(field: str) -> dict[str, float]:
        """The part's own figure, else that for every part, else that on Stages."""
        given = {row.get("part"): row[field] for row in costs if field in row}
        usual = given.get(None, stage.get(field))
        return {part: figure for part in parts if (figure := given.get(part, usual)) is not None}

    return Facility(
        name=stage["name"],
        lead_time=by_part("lead_time"),
        holding_cost=by_part("holding_cost"),
        fixed_cost=next((row["fixed_cost"] for row in costs if "fixed_cost" in row), 0.0),
        open=stage.get("open"),
        latitude=stage.get("latitude"),
        longitude=stage.get("longitude"),
    )


def read_sheets(
    stages: pd.DataFrame | None,
    arcs: pd.DataFrame | None,
    demand: pd.DataFrame | None,
    costs: pd.DataFrame | None,
    targets: pd.DataFrame | None,
) -> dict[str, Any]:
    reader, named = FrameReader(), {"stage": "name"}
    about_stages = {"role": str, "lead_time": float, "open": bool}
    about_costs = {"name": str, "part": str, "fixed_cost": float, "holding_cost": float, "lead_time": float}
    rows = reader.rows("stages", stages, Customer, required=("name", "role"), headers=named, more=about_stages)
    tables = Tables(
        stages=rows,
        lanes=reader.records("arcs", arcs, Lane, headers={"from": "facility", "to": "customer"}),
        demands=reader.records("demand", demand, Demand, headers={"stage": "customer"}),
        costs=reader.rows("costs", costs, required=("name",), headers=named, more=about_costs),
        targets=reader.rows("targets", targets, Target, required=("window", "service_level")),
    )
    for row in rows:
        row["role"] = row["role"].strip().capitalize()
        if row["role"] not in ROLES:
            message = f"The role of {row['name']} is {row['role']!r}. Give Facility or Customer."
            reader.faults.append(Fault(message, (row["name"],), "role"))
    parts = {each.part for each in tables.demands}
    for part in sorted({row["part"] for row in tables.costs if "part" in row} - parts):
        reader.faults.append(Fault(f"There are costs for {part}, which no demand names. Check the name.", (), "part"))
    reader.faults += repeat_faults(
        "row of costs", ((row["name"], row.get("part", "every part")) for row in tables.costs)
    )
    reader.faults += tables.cost_faults()
    reader.check()
    return tables.records()


def read_records(*frames: pd.DataFrame | None) -> dict[str, Any]:
    """From a table each of facilities, customers, lanes, demands and targets."""
    reader = FrameReader()
    kinds = {"facilities": Facility, "customers": Customer, "lanes": Lane, "demands": Demand, "targets": Target}
    read: dict[str, Any] = {
        name: reader.records(name, frame, kind) for (name, kind), frame in zip(kinds.items(), frames, strict=True)
    }
    reader.check()
    return read

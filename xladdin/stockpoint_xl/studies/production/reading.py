"""Between a workbook's rows and the core's records."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import MISSING, fields, replace
from typing import Any

from stockpoint.production import Arc, Component, Demand, Line, Problem, Product, Route, Stocking
from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables import Example, Inputs, Row
from stockpoint_xl.tables.parsing.names import Names

_RECORDS: dict[str, Any] = {
    "Products": Product,
    "Lines": Line,
    "Routes": Route,
    "Demand": Demand,
    "Costs": Stocking,
    "BOM": Component,
    "Arcs": Arc,
}
_COLUMNS = {"name": "Product", "source": "From", "destination": "To"}


@immutable
class Case:
    """A problem, with the groups of sites to report as one and the product to chart."""

    problem: Problem
    pools: Mapping[str, tuple[str, ...]]
    charted: str


def column_of(field: str) -> str:
    """The column that holds a record's field."""
    return _COLUMNS.get(field, field.replace("_", " ").capitalize())


def site_names(inputs: Inputs) -> Names:
    """The sites. No one sheet lists them: a plant is on Lines, and a warehouse only on Costs."""
    return Names(row["Site"] for sheet in ("Lines", "Costs") for row in inputs[sheet])


def known(names: Names, name: str | None) -> str | None:
    """A name as it is spelled among `names`, or None if it is not clearly one of them."""
    matches = names.matches(name) if name else []
    return matches[0] if len(matches) == 1 else None


def records(inputs: Inputs, sheet: str) -> list[Any]:
    """A record for each row. A bad cell is None in it."""
    columns = [column_of(field.name) for field in fields(_RECORDS[sheet])]
    sites = site_names(inputs) if sheet == "Arcs" else Names()

    def value(row: Row, column: str) -> Any:
        return known(sites, row[column]) or row[column] if column in ("From", "To") else row[column]

    return [_RECORDS[sheet](*(value(row, column) for column in columns)) for row in inputs[sheet]]


def build_case(inputs: Inputs) -> Case:
    tables = {sheet: records(inputs, sheet) for sheet in _RECORDS}
    periods = inputs.settings["Demand periods"]
    tables["Demand"] = [replace(x, mean=x.mean * periods, std_dev=x.std_dev * periods**0.5) for x in tables["Demand"]]
    arguments: list[Any] = [*tables.values(), inputs.settings["Service level"]]
    problem = Problem(*arguments)
    sites, pools = site_names(inputs), dict[str, tuple[str, ...]]()
    for row in inputs["Pools"]:
        if site := known(sites, row["Site"]):
            pools[row["Pool"]] = (*pools.get(row["Pool"], ()), site)
    charted = known(Names(each.product for each in problem.demands), inputs.settings["Charted product"])
    return Case(problem, pools, charted or problem.demands[0].product)


def as_example(problem: Problem, name: str, about: str, pools: Mapping[str, tuple[str, ...]] = {}) -> Example:
    """A problem as a workbook's rows. A figure at its default is left blank, but for the costs of a product on sale."""
    sold = {each.product for each in problem.demands}

    def row(record: Any) -> dict[str, Any]:
        needed = {"setup_cost", "unit_cost", "units"}
        if isinstance(record, Stocking) and record.product in sold:
            needed |= {"shipping_cost", "holding_cost"}
        values = {field: getattr(record, field.name) for field in fields(record)}
        return {
            column_of(field.name): value
            for field, value in values.items()
            if field.default is MISSING or value != field.default or field.name in needed
        }

    tables = (getattr(problem, field.name) for field in fields(problem))
    rows = {sheet: [row(record) for record in table] for sheet, table in zip(_RECORDS, tables, strict=False)}
    rows["Pools"] = [{"Pool": pool, "Site": site} for pool, sites in pools.items() for site in sites]
    settings = {} if problem.service_level is None else {"Service level": problem.service_level}
    return Example(name, about, settings, {sheet: each for sheet, each in rows.items() if each})

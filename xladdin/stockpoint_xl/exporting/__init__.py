"""Reorder rules as a file in an ERP system's import layout."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from stockpoint import ItemAt
from stockpoint_xl.exporting.systems import SYSTEMS, Record, Rule, System
from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.parsing.words import listed, plain, quoted
from stockpoint_xl.tables.problems import Address, Notice, Refusal, Severity

if TYPE_CHECKING:
    from stockpoint.solving import Progress
    from stockpoint_xl.results.result import Result
    from stockpoint_xl.tables.cells import Book, Cell

_AS_SAVED = "The rules are exported as they stand on Reorder rules, with any changes that you made there."
_OTHER_INPUTS = (
    "The saved Reorder rules came from other inputs or settings, so these were optimized afresh and may differ. To "
    "export the saved ones, give the same --set as you did then."
)
_UNPROVEN = (
    "These rules were optimized afresh, and a search that ends without proof can end elsewhere each time. To export "
    "the rules that you have checked, name the results file."
)
_ON_FORECAST = (
    "The plan follows a forecast, so these rules are for the coming period, or for the days that Replan every gives. "
    "Export them again then."
)
_BUSY_DEVIATIONS = 2
_CHANGED_BY_EXCEL = re.compile(r"[=+\-@]|0\d+$|\d{12,}$|\d+[eE]\d+$")


@immutable
class Exported:
    """`data` is the CSV file, or None if there is no plan to export."""

    result: Result
    data: bytes | None = None


def export_rules(
    book: Book,
    system: str,
    overrides: Mapping[str, Cell] = {},
    progress: Callable[[Progress], None] | None = None,
    cancel: Callable[[], bool] | None = None,
    *,
    location: str = "",
) -> Exported:
    """The rules of `book` for `system`: those saved in it if they came from its inputs, and else fresh ones.

    `location` stands for stages that have none.

    Raises `Refusal` for an unknown system, or a study that makes no reorder rules.
    """
    from stockpoint_xl.exporting.saved import BY_PERIOD, PLAN, RULES, saved_on_forecast, saved_sheets, saved_tables
    from stockpoint_xl.results import Field, Listing, Sheet, formats
    from stockpoint_xl.run import Request, Result, run

    chosen = _system(system)
    tables = saved_tables(book, overrides)
    if tables is not None:
        result = Result("placement", None, "", notices=[Notice(Severity.NOTE, Address(), _AS_SAVED)])
        on_forecast = saved_on_forecast(book)
    else:
        result = run(book, Request("optimize", overrides), progress, cancel)
        if result.exit_status:
            return Exported(result)
        tables = replace(result, sheets=[each for each in result.sheets if each.name in (RULES, PLAN)]).tables()
        on_forecast = any(each.name == BY_PERIOD for each in result.sheets)
        if RULES not in tables:
            raise Refusal("Only a Placement workbook has reorder rules to export.")
        doubt = _OTHER_INPUTS if saved_sheets(book) else _UNPROVEN if result.status != "optimal" else ""
        if doubt and hasattr(book, "marks"):  # in Excel, the sheets are renewed along with the file
            result = replace(result, notices=[*result.notices, Notice(Severity.WARNING, Address(), doubt)])
    if on_forecast:
        result = replace(result, notices=[*result.notices, Notice(Severity.NOTE, Address(), _ON_FORECAST)])
    if not tables[RULES]:
        raise Refusal(f"{RULES} has no rows. Optimize again, and then export.")
    stock = {row["Stage"]: row for row in tables[PLAN]}
    rules = [_rule(row, stock, location) for row in tables[RULES]]
    records = [chosen.record(rule) for rule in rules]
    listing = Listing("Export", [Field(name, formats.TEXT) for name in records[0]], [[*r.values()] for r in records])
    result = replace(
        result,
        headline=f"{len(rules):,} reorder rules for {chosen.title}. {chosen.loading} No file from Stockpoint has yet "
        f"been loaded into a real {chosen.title}: try a few rows in a test system first.",
        sheets=[*result.sheets, Sheet.of(listing)],
        notices=[*result.notices, *_cautions(rules, chosen)],
    )
    return Exported(result, _csv(records))


def _system(name: str) -> System:
    for key, system in SYSTEMS.items():
        if plain(name) in (plain(key), plain(system.title)):
            return system
    raise Refusal(f"There is no export for {quoted(name)}. Choose {listed(SYSTEMS)}.")


def _rule(row: Mapping[str, Any], stages: Mapping[str, Mapping[str, Any]], location: str) -> Rule:
    stock = stages.get(ItemAt(row["Item"], row.get("Location") or "")) or stages.get(row["Item"])
    if stock is None:
        raise Refusal(f"{quoted(row['Item'])} has a rule, but is not on Stock plan. Optimize again, and then export.")
    periods = row.get("Review period") or 1
    return Rule(
        item=row["Item"],
        location=row.get("Location") or location,
        safety_stock=min(row["Safety stock"], row["Reorder point"]),
        reorder_point=row["Reorder point"],
        order_up_to=max(row["Order up to"], row["Reorder point"]),
        order_quantity=row["Order quantity"],
        multiple=row.get("Order multiple") or 0,
        supply=row.get("Supply") or "buy",
        busy_demand=stock["Demand mean"] * periods + _BUSY_DEVIATIONS * stock["Demand std dev"] * math.sqrt(periods),
    )


def _cautions(rules: Sequence[Rule], system: System) -> Iterator[Notice]:
    if nowhere := sum(not rule.location for rule in rules):
        message = (
            f"{nowhere:,} of the rules have no location, which {system.title} needs. Give it with --location, or in "
            "a Location column on Stages."
        )
        yield Notice(Severity.WARNING, Address(), message)
    names = (name for rule in rules for name in (rule.item, rule.location))
    if fragile := next((name for name in names if _CHANGED_BY_EXCEL.match(name)), None):
        message = (
            f"Load the file as it is. Excel would read a name such as {quoted(fragile)} as a number or a formula, "
            "and change it on saving."
        )
        yield Notice(Severity.WARNING, Address(), message)


def _csv(records: Sequence[Record]) -> bytes:
    """Text stands in quotes and numbers do not, so that a reader can tell the part number 00417 from a figure."""
    text = io.StringIO()
    csv.writer(text).writerow(records[0])
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(record.values() for record in records)
    return text.getvalue().encode()

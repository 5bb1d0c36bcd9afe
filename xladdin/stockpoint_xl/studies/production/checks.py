"""Errors that span rows and sheets."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from stockpoint.production import faults
from stockpoint.solving import Fault
from stockpoint_xl.studies.production.reading import column_of, known, records, site_names
from stockpoint_xl.tables import Address, Inputs
from stockpoint_xl.tables.parsing.names import Names
from stockpoint_xl.tables.parsing.words import quoted, unit_of
from stockpoint_xl.tables.units.words import unit_in

_Named = tuple[str, str, Address]
"""A header, the length of time that it names, and the cell of its first figure."""
_LINE_TIMES = (
    *(("Lines", name) for name in ("Available time", "Min run time", "Max run time", "Setup time")),
    ("Routes", "Rate"),
)
_FOR_THE_PERIOD = (("Demand", "Mean"), ("Demand", "Std dev"), ("Costs", "Holding cost"))
_SHORT_TIMES = re.compile(r"\b(?:(?P<minute>min)|(?P<second>s|secs?|seconds?)|(?P<shift>shifts?))\b")
_FOR_A_STRETCH = re.compile(r"(?i)(per |/ ?|\ba )(shift|day|week|wk|month|year)")
_PER_UNIT = re.compile(r"(?i)(per |/ ?|\ba )(unit|piece|pc|ea|item|kg|ton|litre|liter)")


def check(inputs: Inputs) -> None:
    """A check for something missing is made only where the sheet that should hold it was read in full."""
    products, lines, routes, demands, stocking, bom, arcs = (
        records(inputs, sheet) for sheet in ("Products", "Lines", "Routes", "Demand", "Costs", "BOM", "Arcs")
    )

    def report(sheet: str, found: Iterable[Fault], *needs: str) -> None:
        for fault in found if all(inputs[each].complete for each in needs) else ():
            rows = inputs[sheet].keyed(fault.subject)
            inputs.error(rows[0].cell(column_of(fault.field)) if rows else inputs[sheet].cell(), fault.message)

    families_read = [product for product, row in zip(products, inputs["Products"], strict=True) if row.ok]
    report("Lines", faults.line_faults(lines))
    report("Routes", faults.routes_without_lines(families_read, lines, routes), "Lines")
    report("Routes", faults.routes_without_outlets(routes, stocking, bom, arcs), "Routes", "Costs", "BOM", "Arcs")
    report("Demand", faults.demands_without_sites(demands, stocking), "Costs")
    report("BOM", faults.bom_faults(bom))
    report("Arcs", faults.arc_faults(arcs))
    _check_costs_given(inputs)
    _check_units(inputs)
    if inputs["Lines"].complete and inputs["Costs"].complete:
        _check_sites(inputs)
    charted, sold = inputs.settings["Charted product"], Names(each.product for each in demands)
    if charted and sold and not known(sold, charted):
        inputs.warn(
            inputs.settings.cell("Charted product"),
            f"Charted product is {quoted(charted)}, which is not on Demand, so {demands[0].product} is charted."
            f"{sold.suggest(charted)} Correct the name, or clear it.",
        )


def _check_costs_given(inputs: Inputs) -> None:
    """A raw material needs no shipping cost. For a product on sale, a blank is more likely forgotten than zero."""
    costs, sold = inputs["Costs"], inputs["Demand"].by("Product")
    rows = [row for row in costs if row["Product"] in sold]
    for name in ("Shipping cost", "Holding cost"):
        if rows and name not in costs.positions:
            inputs.error(costs.cell(), f"{costs.sheet} has no {name} column. Add it, with 0 where there is no cost.")
            continue
        for row in rows:
            if not row.given(name) and row[name] is not None:
                inputs.error(row.cell(name), f"{name} is blank for {row['Product']}, which has demand. Type it, or 0.")


def _units_named(inputs: Inputs, columns: Iterable[tuple[str, str]]) -> Iterator[_Named]:
    """The filled columns whose header names a length of time."""
    for sheet, name in columns:
        title = inputs[sheet].titles.get(name, "")
        counted = _FOR_A_STRETCH.sub("", title) if name == "Available time" else title
        short = _SHORT_TIMES.search(unit_of(counted))
        length = str(short.lastgroup) if short else unit_in(counted).time
        if length and (row := next((row for row in inputs[sheet] if row.given(name) and row[name]), None)):
            yield title, length, row.cell(name)


def _check_units(inputs: Inputs) -> None:
    """This study has no period of a known length, so it converts no units of time, and they must agree as typed."""
    times, demands = (list(_units_named(inputs, each)) for each in (_LINE_TIMES, _FOR_THE_PERIOD))
    for first, *others in filter(None, (times, demands)):
        for title, length, cell in others:
            if length != first[1]:
                message = f"{quoted(title)} and {quoted(first[0])} count in different units, which are not converted."
                inputs.error(cell, f"{message} Give both in one unit, and change the header.")
    _check_line_time(inputs, times)
    _check_period(inputs, demands)


def _check_line_time(inputs: Inputs, times: Sequence[_Named]) -> None:
    for title, length, cell in times:
        if title == inputs["Routes"].titles.get("Rate") and _PER_UNIT.search(title):
            inputs.error(cell, f"{quoted(title)} is the time for a unit. Give the units made in one {length} instead.")
    if _FOR_A_STRETCH.search(title := inputs["Lines"].titles.get("Available time", "")) and len(inputs["Lines"]):
        message = f"{quoted(title)} is taken as all the time in the planning period. If that is longer, multiply it."
        inputs.warn(inputs["Lines"].rows[0].cell("Available time"), message)
    if times and times[0][0] != inputs["Lines"].titles.get("Available time"):
        title, length, cell = times[0]
        inputs.warn(
            cell,
            f"Going by {quoted(title)}, all line time is taken to be in {length}s. If Available time is too, say so "
            "in its header. If not, convert this column.",
        )


def _check_period(inputs: Inputs, demands: Sequence[_Named]) -> None:
    periods = inputs.settings["Demand periods"] or 1
    for title, length, cell in demands:
        if title == inputs["Costs"].titles.get("Holding cost"):
            if periods != 1 or len(demands) == 1:
                message = f"{quoted(title)} is charged in full for the planning period."
                inputs.warn(cell, f"{message} If that is not one {length}, convert it.")
        elif title == inputs["Demand"].titles.get("Mean") and periods == 1:
            message = f"Going by {quoted(title)}, the plan covers one {length}."
            report = inputs.note if inputs.settings.given("Demand periods") else inputs.warn
            report(cell, f"{message} If the lines' time is for longer, set Demand periods to the number.")


def _check_sites(inputs: Inputs) -> None:
    """A site that only Arcs names is a misspelling, unless lanes lead both into it and out of it."""
    sites, arcs = site_names(inputs), inputs["Arcs"]
    hubs = {row["From"] for row in arcs} & {row["To"] for row in arcs}
    told = set()
    for row, column in ((row, column) for row in arcs for column in ("From", "To")):
        name = row[column]
        if name in told or known(sites, name):
            continue
        told.add(name)
        cause = f"{quoted(name)} is not a site on Lines or Costs"
        if name in hubs:
            remedy = "Correct the name if it is not a transit point."
            inputs.warn(row.cell(column), f"{cause}, so stock can only pass through it.{sites.suggest(name)} {remedy}")
        else:
            inputs.error(row.cell(column), f"{cause}.{sites.suggest(name)} Correct the name, or add the site to Costs.")
    for row in inputs["Pools"]:
        if not known(sites, row["Site"]):
            inputs.warn(
                row.cell("Site"),
                f"{quoted(row['Site'])} is not a site on Lines or Costs, so it is left out of {row['Pool']}."
                f"{sites.suggest(row['Site'])} Correct the name, or delete the row.",
            )

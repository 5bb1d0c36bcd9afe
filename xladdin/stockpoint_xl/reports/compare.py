"""The Compare sheet: each scenario beside the base."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from stockpoint.solving import Report
from stockpoint_xl.immutable import immutable
from stockpoint_xl.reports.changes import in_brief, moves
from stockpoint_xl.results import Block, Chart, Field, Heading, Listing, Series, Sheet, Text, formats
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.results.stacked import MOST_ROWS, stacked_plans
from stockpoint_xl.studies.base import AnyStudy, Outline
from stockpoint_xl.tables.scenarios import BASE

SIGNED_MONEY = "+#,##0.00;-#,##0.00;0.00"
SIGNED_PERCENT = "+0.0%;-0.0%;0.0%"


@immutable
class Outcome:
    """`reason` says why there is no plan."""

    report: Report
    outline: Outline | None = None
    reason: str = ""


def compare_sheets(study: AnyStudy, outcomes: Mapping[str, Outcome]) -> tuple[str, list[Sheet]]:
    """The comparison in a sentence, and its sheets."""
    base, key = outcomes[BASE], Field("Scenario")
    listings = [each.outline.plan if each.outline else None for each in outcomes.values()]
    links, plans = stacked_plans("Compare plans", key, list(outcomes), listings)
    rows: list[Sequence[Value]] = []
    moved: list[Sequence[Value]] = []
    for (name, each), link in zip(outcomes.items(), links, strict=True):
        stock = each.outline.safety_stock if each.outline else None
        changes: tuple[Value, ...] = (None, None, stock, None, link, each.reason)
        if each.outline and base.outline and name != BASE:
            cost, was = each.report.cost or 0.0, base.report.cost or 0.0
            differences = moves(base.outline.decisions, each.outline.decisions)
            moved += [(name, *move) for move in differences]
            before = base.outline.safety_stock
            changes = (
                *(cost - was, (cost - was) / abs(was) if was else None),
                *(stock, each.outline.safety_stock / before - 1 if before else None),
                *(link, in_brief(differences) or "only the amounts"),
            )
        rows.append((name, each.report.status.value, each.report.cost, each.report.gap, *changes))
    fields = [
        *(key, Field("Status"), Field("Cost", formats.MONEY, study.cost_unit), Field("Gap", formats.GAP)),
        *(Field("Cost change", SIGNED_MONEY, study.cost_unit), Field("Cost change %", SIGNED_PERCENT)),
        *(Field("Safety stock", unit="units"), Field("Stock change %", SIGNED_PERCENT)),
        *(Field("Plan"), Field("What moved", width=48)),
    ]
    parts = list(dict.fromkeys(name for each in outcomes.values() if each.outline for name in each.outline.costs))
    costs = [
        (name, *(each.outline.costs.get(part, 0.0) if each.outline else None for part in parts))
        for name, each in outcomes.items()
    ]
    headline = _headline(study, outcomes)
    note = "" if study.stock_label == "Safety stock" else f"Safety stock is the {study.stock_label.lower()}."
    blocks: list[Block] = [
        Text(headline, "good" if parts else "bad"),
        Listing("Compare", fields, rows, note, frozenset([0])),
    ]
    if parts:
        series = [Series(part, "bar") for at, part in enumerate(parts, 1) if any(row[at] for row in costs)]
        height = min(1200, 170 + 32 * len(costs))
        blocks += [
            Chart(
                "Cost of each scenario",
                "Scenario costs",
                key.name,
                series,
                "",
                f"Cost ({study.cost_unit})",
                stacked=True,
                height=height,
            ),
            Heading("Cost by component"),
            Listing("Scenario costs", [key, *(Field(part, formats.WHOLE, study.cost_unit) for part in parts)], costs),
        ]
    changes_table = Listing(
        "Compare changes", [key, Field("What"), Field("In the base"), Field("In the scenario")], moved[:MOST_ROWS]
    )
    return headline, [Sheet("Compare", blocks), Sheet.of(changes_table), *plans]


def _headline(study: AnyStudy, outcomes: Mapping[str, Outcome]) -> str:
    costs = {name: each.report.cost for name, each in outcomes.items() if each.report.cost is not None}
    failed = len(outcomes) - len(costs)
    rest = f" {failed} of the {len(outcomes)} cases {'has' if failed == 1 else 'have'} no plan." if failed else ""
    if not costs:
        return rest.strip()
    low, high = min(costs, key=costs.__getitem__), max(costs, key=costs.__getitem__)
    least, most = (f"{formats.money_in_words(costs[name])} ({name})" for name in (low, high))
    return f"The cost {study.cost_unit} runs from {least} to {most}.{rest}"

"""The Frontier sheet, and the sheet that holds the plan of each of its points."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from stockpoint_xl.reports.changes import in_brief, moves
from stockpoint_xl.results import Block, Chart, Field, Listing, Series, Sheet, Text, formats
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.results.stacked import stacked_plans
from stockpoint_xl.studies.base import AnyStudy, Point
from stockpoint_xl.tables import Column
from stockpoint_xl.tables.parsing.values import FRACTIONS, shown


def frontier_sheets(study: AnyStudy, over: Column, points: Sequence[Point[Any, Any]]) -> tuple[str, list[Sheet]]:
    """The frontier in a sentence, and its sheets."""
    outlines = [
        None if point.solution.plan is None else study.outline(point.problem, point.solution.plan) for point in points
    ]
    targets = [point.target for point in points]
    target = Field("Target", formats.in_full(targets), over.unit)
    if over.kind in FRACTIONS:
        fine = any(round(point.target, 3) != round(point.target, 9) for point in points)
        target = Field("Target", formats.FINE_PERCENT if fine else formats.PERCENT)
    links, plans = stacked_plans("Frontier plans", target, targets, [each.plan if each else None for each in outlines])
    extras = list(dict.fromkeys(field for point in points for field in point.extra))
    taken = {"Target", "Status", "Cost", "Bound", "Gap", "Safety stock", "Plan", *(field.name for field in extras)}
    parts = list(dict.fromkeys(name for outline in outlines if outline for name in outline.costs))
    parts = parts if len(parts) > 1 else []
    fields = [
        target,
        Field("Status"),
        Field("Cost", formats.MONEY, study.cost_unit),
        Field("Safety stock", unit="units"),
    ]
    fields += [Field("Plan"), Field("What changed", width=42), *extras]
    fields += [Field("Bound", formats.MONEY, study.cost_unit), Field("Gap", formats.GAP)]
    fields += [Field(f"{name} cost" if name in taken else name, formats.WHOLE, study.cost_unit) for name in parts]
    rows: list[Sequence[Value]] = []
    last = None
    for point, outline, link in zip(points, outlines, links, strict=True):
        report = point.solution.report
        changed = " ".join(reason.message for reason in point.solution.reasons[:1])
        if outline:
            changed, last = in_brief(moves(last.decisions, outline.decisions)) if last else "", outline
        rows.append(
            (
                *(point.target, report.status.value, report.cost, outline.safety_stock if outline else None),
                *(link, changed),
                *(point.extra.get(field) for field in extras),
                *(report.bound, report.gap),
                *(outline.costs.get(name, 0.0) if outline else None for name in parts),
            )
        )
    findings = study.explain_frontier(over.name, points)
    headline = findings.headline or _headline(study, over, points)
    charts = [block for block in findings.summary if isinstance(block, Chart)] or [_chart(study, over, points)]
    note = (
        f"Target is {over.name}. Each row is the best plan for its target; What changed compares it with the row above."
    )
    blocks: list[Block] = [
        Text(headline, "good" if any(outlines) else "bad"),
        *charts[:1],
        Listing("Frontier", fields, rows, note),
        *(block for block in findings.summary if block is not charts[0]),
    ]
    return headline, [Sheet("Frontier", blocks), *plans, *findings.sheets]


def _headline(study: AnyStudy, over: Column, points: Sequence[Point[Any, Any]]) -> str:
    ends = [point for point in points if point.solution.plan is not None]
    if not ends:
        return f"No plan was found at any {over.name} that was tried."
    low, high = (shown(over, each.target) for each in (ends[0], ends[-1]))
    first, last = (formats.money_in_words(each.solution.report.cost or 0.0) for each in (ends[0], ends[-1]))
    high += " periods" * (over.unit == "periods")
    if len(ends) == 1:
        return f"With {over.name} at {high}, the cost is {first} {study.cost_unit}."
    return f"As {over.name} goes from {low} to {high}, the cost goes from {first} to {last} {study.cost_unit}."


def _chart(study: AnyStudy, over: Column, points: Sequence[Point[Any, Any]]) -> Chart:
    """Cost as a line over stock as columns. Columns are evenly spaced, and the title says if the targets are not."""
    steps = {round(later.target - earlier.target, 9) for earlier, later in itertools.pairwise(points)}
    label = f"{over.name} ({over.unit})" if over.unit else over.name
    chart = Chart(
        f"Cost and stock against {over.name[0].lower()}{over.name[1:]}",
        "Frontier",
        "Target",
        [
            Series("Safety stock", name=f"{study.stock_label} (left)", color="#B9D1EC"),
            Series("Cost", "line", secondary=True, name="Cost (right)"),
        ],
        label,
        f"{study.stock_label} (units)",
        f"Cost ({study.cost_unit})",
    )
    return replace(chart, x_title=f"{label}, in uneven steps") if len(steps) > 1 else chart

"""The Simulation sheets: the service and stock that a plan achieves, beside what was predicted."""

from __future__ import annotations

import numpy as np

from stockpoint.placement import DelayedPlan, Outcome, Plan, Problem, Simulation, simulate
from stockpoint.solving import Limits
from stockpoint_xl.results import Block, Chart, Field, Heading, Listing, Series, Sheet, Text, formats
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.studies.base import Findings
from stockpoint_xl.studies.placement.reading import Case
from stockpoint_xl.studies.placement.results.stock_plan import cells
from stockpoint_xl.tables import Inputs

_PERIODS_CHARTED = 365
_WIDE_MARGIN = 0.02
_TWO_WAYS = (
    "Expedited: a stage is counted short, but overtime or premium freight keeps the next stage supplied, as the model "
    "assumes; a stage that only passes orders on then shows 100%. Delayed: a shortage holds up the next stage, which "
    "shows what customers would get with no such rescue."
)


def simulation_findings(inputs: Inputs, case: Case, plan: Plan, limits: Limits) -> Findings:
    settings = inputs.settings
    run = simulate(
        case.problem,
        plan,
        periods=settings["Simulated periods"],
        seed=settings["Seed"],
        trace=case.chart_stage,
        overtaking=settings["Orders can overtake"],
        limits=limits,
    )
    headline = (
        f"Over {run.periods:,} simulated periods, customers get a service level of "
        f"{_level(run.expedited)} if shortages are expedited, and "
        f"{_level(run.delayed)} if they delay the next stage."
    )
    if run.delayed.customer_service_level.margin > _WIDE_MARGIN:
        headline += " For a closer figure, raise Simulated periods."
    trace, cycles = _trace(run), _counts_cycles(case.problem)
    ways = ("Expedited", "Delayed") if _delays_show(run) else ("Expedited",)
    chart = Chart(
        f"Stock at {run.traced}" + ("" if _delays_show(run) else ", expedited and delayed alike"),
        trace.name,
        "Period",
        [Series(way, "path") for way in ways],
        x_title="Period",
        y_title="Units on hand, less units owed",
    )
    blocks: list[Block] = [
        Heading("The plan under random demand"),
        _customers(run, cycles),
        chart,
        *(Text(note, "quiet") for note in run.notes),
    ]
    return Findings(headline, blocks, [Sheet.of(_stages(plan, run, cycles)), Sheet.of(trace, chart)])


def _counts_cycles(problem: Problem) -> bool:
    records = problem.stages, problem.demands
    return bool(problem.cycle_service_level) or any(each.cycle_service_level for own in records for each in own)


def _level(outcome: Outcome) -> str:
    level = outcome.customer_service_level
    return f"{level.mean:.1%}" + (
        f" (give or take {100 * level.margin:.1f} points)" if level.margin > _WIDE_MARGIN else ""
    )


def _customers(run: Simulation, cycles: bool) -> Listing:
    fields = [Field("Shortages", formats.TEXT)]
    rows: list[list[Value]] = [["Expedited"], ["Delayed"]]
    for label in ("Service level", "Fill rate", *(["Cycle service level"] if cycles else [])):
        fields += [Field(label, formats.FINE_PERCENT), Field(f"{label} margin", formats.FINE_PERCENT, "±")]
        for row, outcome in zip(rows, (run.expedited, run.delayed), strict=True):
            estimate = getattr(outcome, f"customer_{label.lower().replace(' ', '_')}")
            row += [estimate.mean, estimate.margin]
    return Listing("Customer service", fields, [tuple(row) for row in rows], _TWO_WAYS)


def _stages(plan: Plan, run: Simulation, cycles: bool) -> Listing:
    fields = [Field("Stage", formats.TEXT)]
    columns: list[list[Value]] = [list(plan.stages)]
    measures = (
        ("service level", "service_level", formats.PERCENT, ""),
        ("fill rate", "fill_rate", formats.PERCENT, ""),
        *([("cycle service level", "cycle_service_level", formats.PERCENT, "")] if cycles else []),
        ("stock", "average_stock", formats.AUTO, "units"),
    )
    for label, name, format, unit in measures:
        fields.append(Field(f"Predicted {label}", format, unit))
        columns.append(cells(getattr(plan, name)))
        for way, outcome in (("Expedited", run.expedited), ("Delayed", run.delayed)):
            fields += [Field(f"{way} {label}", format, unit), Field(f"{way} {label} margin", format, "±")]
            columns += [cells(getattr(outcome, name)), cells(getattr(outcome, f"{name}_margin"))]
    fields.append(Field("Prediction is", formats.TEXT))
    columns.append(list(run.prediction))
    note = (
        f"{_TWO_WAYS} Each margin is half of a 95% confidence interval, so about one exact prediction in twenty falls "
        "outside it by chance. Stock is the average on hand."
    )
    if isinstance(plan, DelayedPlan):
        note += " This plan was made with shortages delayed, so compare its predictions with the Delayed columns."
    return Listing("Simulation", fields, list(zip(*columns, strict=True)), note)


def _delays_show(run: Simulation) -> bool:
    return not np.allclose(run.expedited.trace[:_PERIODS_CHARTED], run.delayed.trace[:_PERIODS_CHARTED], atol=0)


def _trace(run: Simulation) -> Listing:
    fields = [Field("Period", formats.WHOLE), Field("Expedited", unit="units"), Field("Delayed", unit="units")]
    stocks = [outcome.trace[:_PERIODS_CHARTED].tolist() for outcome in (run.expedited, run.delayed)]
    note = f"Stock at {run.traced} as each period ends; below zero it is short. The Chart stage setting picks another."
    if not _delays_show(run):
        note += " The two columns are the same, as no supplier's shortage reached this stage."
    return Listing("Stock over time", fields, list(zip(range(len(stocks[0])), *stocks, strict=True)), note)

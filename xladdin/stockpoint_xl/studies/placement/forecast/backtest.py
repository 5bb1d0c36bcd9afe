"""The Backtest sheets: the service and the stock that this way of planning would have given."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from stockpoint._numerics.arrays import Floats
from stockpoint.placement import Backtest, Shortages, Trial, backtest
from stockpoint.solving import InvalidProblem, Limits
from stockpoint_xl.results import Block, Chart, Fact, Facts, Field, Heading, Link, Listing, Series, Sheet, Text, formats
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.studies.base import Findings
from stockpoint_xl.studies.placement.forecast.places import place_columns
from stockpoint_xl.studies.placement.forecast.settings import BACKTEST_PERIODS
from stockpoint_xl.studies.placement.reading import Case, locate
from stockpoint_xl.studies.placement.results.stock_plan import cells
from stockpoint_xl.tables import Inputs

NAME, _OVER_TIME = "Backtest", "Backtest by period"
_THIS_PLAN = "This plan"
_WAYS = {"forecast": "On a forecast", "steady": "Steady formula", "current": "Current safety stock"}
_SUBJECTS = {"forecast": "A forecast", "steady": "The steady formula", "current": "Today's safety stocks"}
_ABOUT = {
    "forecast": "this workbook with Demand model set to forecast.",
    "steady": "the usual formula, on the mean and deviation of the history so far and the normal curve.",
    "current": "today's safety stocks on top of the forecast. Stages left blank have the forecast's.",
}
_NEAR_TARGET = 0.02
_POINTS = "+0.0%;-0.0%;0.0%"


def backtest_findings(inputs: Inputs, case: Case, limits: Limits) -> Findings:
    try:
        result = backtest(
            case.problem,
            inputs.settings[BACKTEST_PERIODS],
            current_safety_stock=case.current_safety_stock,
            current_service_times=case.current_service_times,
            limits=limits,
        )
    except InvalidProblem as invalid:
        for fault in invalid.faults:
            place = inputs.settings.cell(BACKTEST_PERIODS) if fault.field == "periods" else locate(inputs, fault)
            inputs.error(place, fault.message)
        return Findings()
    if math.isnan(result.customer_service()):
        message = (
            f"The {len(result.periods):,} periods replayed end before any stage's first order arrives, or hold no "
            f"demand, so they show nothing. Raise {BACKTEST_PERIODS}, or add history."
        )
        inputs.error(inputs.settings.cell(BACKTEST_PERIODS), message)
        return Findings()
    ways = {_THIS_PLAN: result.plan} | {_WAYS[name]: result.trials[name] for name in _others(result)}
    order, headline = _worst_first(result), _headline(result)
    charted = order[0] if case.chart_stage is None else result.stages.index(case.chart_stage)
    met = result.customer_service() >= result.customer_target() - _NEAR_TARGET
    blocks: list[Block] = [
        Text(headline, "good" if met else "warning"),
        Heading("In all"),
        _in_all(result, ways, _expedites(case)),
        *(Text(f"{_WAYS[name]}: {_ABOUT[name]}", "quiet") for name in _others(result)),
        *_charts(result, ways, charted),
        Heading("How it was replayed"),
        Facts(_facts(case, result)),
        Text(" ".join(_notes(case, result)), "quiet"),
        Heading("Stage by stage: the worst misses at customers first, then their suppliers"),
        _stages(inputs, result, order),
    ]
    summary: list[Block] = [
        Heading("On your own history"),
        Text(headline),
        Facts([Fact("The backtest", Link(NAME, NAME))]),
    ]
    return Findings(headline, summary, [Sheet(NAME, blocks), Sheet.of(_over_time(result, ways, charted))])


def _expedites(case: Case) -> bool:
    return bool(case.problem.arcs) and case.problem.shortages != Shortages.DELAYED


def _others(result: Backtest) -> list[str]:
    return [name for name in result.trials if name != result.planned]


def _headline(result: Backtest) -> str:
    value = result.stock_value()
    text = (
        f"From {result.periods[0]} to {result.periods[-1]}, planning this way would have given customers "
        f"{result.customer_service():.1%} against a target of {result.customer_target():.1%}, on stock worth "
        f"{value:,.0f}."
    )
    unexpedited = result.customer_service(result.unexpedited[result.planned])
    if unexpedited < result.customer_service() - _NEAR_TARGET:
        text += f" With nothing expedited, they would have got {unexpedited:.1%}."
    for name in _others(result):
        service, value = result.customer_service(result.trials[name]), result.stock_value(result.trials[name])
        text += f" {_SUBJECTS[name]} would have given {service:.1%} on {value:,.0f}."
    return text


def _misses(result: Backtest, trial: Trial) -> Floats:
    return result.target - trial.service(result.measures)


def _worst_first(result: Backtest) -> list[int]:
    """The stages that customers buy from, then their suppliers. In each, those with no target come last."""
    misses = np.nan_to_num(_misses(result, result.plan), nan=-np.inf)
    return [int(place) for place in np.lexsort((-misses, ~result.customers))]


def _in_all(result: Backtest, ways: dict[str, Trial], expedites: bool) -> Listing:
    fields = [
        Field("Plan", formats.TEXT),
        Field("Target", formats.PERCENT),
        Field("Service", formats.PERCENT),
        *([Field("Nothing expedited", formats.PERCENT)] if expedites else []),
        Field("Fill rate", formats.PERCENT),
        Field("Stock value", formats.WHOLE),
        Field("Annual cost", formats.WHOLE),
        Field("Stages short", formats.WHOLE),
    ]
    rows: list[tuple[Value, ...]] = [
        (
            name,
            result.customer_target(),
            result.customer_service(trial),
            *([result.customer_service(result.unexpedited[key])] if expedites else []),
            result.customer_fill_rate(trial),
            result.stock_value(trial),
            float(np.nansum(result.holding_cost * trial.average_stock)),
            int(np.count_nonzero(_misses(result, trial)[result.customers] > _NEAR_TARGET)),
        )
        for key, (name, trial) in zip([result.planned, *_others(result)], ways.items(), strict=True)
    ]
    note = (
        f"Service is the average of the {int(result.customers.sum()):,} stages that customers buy from, and Fill rate "
        "the share of all their units on time. Stages short are those of them more than 2 points under target. "
        "Stock is the average on hand at all stages."
    )
    return Listing("Backtest in all", fields, rows, note, frozenset({0}))


def _charts(result: Backtest, ways: dict[str, Trial], charted: int) -> list[Chart]:
    values = [Series(f"{name} value", "line", name=name) for name in ways]
    stocks = [Series(f"{name} stock", "line", name=name) for name in ways]
    return [
        Chart("Stock on hand at all stages", _OVER_TIME, "Period", values, y_title="Value"),
        Chart(
            f"Stock at {result.stages[charted]}: below zero it is short", _OVER_TIME, "Period", stocks, y_title="Units"
        ),
    ]


def _facts(case: Case, result: Backtest) -> list[Fact]:
    assert case.problem.history is not None
    unit, every = case.problem.history.period or "period", result.replan_every
    apart = unit if every == 1 else f"{every} {unit}s"
    return [
        Fact(
            "Periods replayed", len(set(result.periods)), note=f"{unit}s, {result.periods[0]} to {result.periods[-1]}"
        ),
        Fact("Plans made", result.plans, note=f"one every {apart}, each on the history before it"),
    ]


def _notes(case: Case, result: Backtest) -> Iterator[str]:
    problem, history = case.problem, case.problem.history
    assert history is not None
    yield (
        "The first plan chose the service times. Stock was never sent back when a level fell, and a stage counts only "
        "from when its first order could arrive."
    )
    if _expedites(case):
        yield "Suppliers' shortages were expedited, as Shortages says, but for the column Nothing expedited."
    if history.forecasts is not None and not np.isnan(history.forecasts[:, : history.periods]).all():
        yield "Your past forecasts were taken as known in advance. If they were revised later, this flatters them."
    if history.span > 1:
        yield (
            "The history's periods are longer than the plan's, so their demand was spread evenly. That flatters "
            "stages with short lead times."
        )
    if unrecorded := len({demand.stage for demand in problem.demands}) - int(result.customers.sum()):
        yield f"Demands with no history ({unrecorded:,}) do not count in the totals."


def _stages(inputs: Inputs, result: Backtest, order: list[int]) -> Listing:
    plan, misses = result.plan, _misses(result, result.plan)
    columns: list[tuple[Field, list[Value]]] = [
        (Field("Stage", formats.TEXT), list(result.stages)),
        (Field("Measure", formats.TEXT), [measure.replace("_", " ") for measure in result.measures]),
        (Field("Target", formats.PERCENT), cells(result.target)),
        (Field("Service", formats.PERCENT), cells(plan.service(result.measures))),
        (Field("Against target", _POINTS), cells(-misses)),
        (Field("Fill rate", formats.PERCENT), cells(plan.fill_rate)),
        (Field("Stock", unit="units"), cells(plan.average_stock)),
    ]
    for name in _others(result):
        trial = result.trials[name]
        columns.append((Field(f"{name.capitalize()} service", formats.PERCENT), cells(trial.service(result.measures))))
        columns.append((Field(f"{name.capitalize()} stock", unit="units"), cells(trial.average_stock)))
    fields, values = zip(*columns, *place_columns(inputs), strict=True)
    rows = list(zip(*values, strict=True))
    note = (
        "Tinted rows are more than 2 points under target. One stage's figure rests on few periods, so some miss by "
        "chance: judge the plan by the total."
    )
    marked = frozenset(np.flatnonzero(misses[order] > _NEAR_TARGET).tolist())
    return Listing(NAME, fields, [rows[place] for place in order], note, marked)


def _over_time(result: Backtest, ways: dict[str, Trial], charted: int) -> Listing:
    columns: list[tuple[Field, list[Value]]] = [(Field("Period", formats.TEXT), list(result.periods))]
    for name, trial in ways.items():
        # Until its first order arrives a stage holds its opening stock, which would dwarf the rest of the chart.
        settled = trial.scored | ~trial.scored.any(axis=1, keepdims=True)
        value = np.where(settled.all(axis=0), result.unit_value @ np.maximum(trial.net_stock, 0.0), np.nan)
        stock = np.where(settled[charted], trial.net_stock[charted], np.nan)
        served = (trial.net_stock[result.customers] >= 0).mean(axis=0)
        columns += [
            (Field(f"{name} value", formats.WHOLE), cells(value)),
            (Field(f"{name} served", formats.PERCENT), cells(served)),
            (Field(f"{name} stock", formats.AMOUNT, "units"), cells(stock)),
        ]
    fields, values = zip(*columns, strict=True)
    note = (
        "As each period ends: the value on hand at all stages, the share of the customers' stages that owe nothing, "
        f"and the stock at {result.stages[charted]}. The Chart stage setting picks another. Blanks are the run-in."
    )
    # Where a period of the history is several of the plan's, its last one stands for it.
    rows = {row[0]: row for row in zip(*values, strict=True)}
    return Listing(_OVER_TIME, fields, list(rows.values()), note)

"""The Why this stock sheet: what each stock protects against, and what would shrink it."""

from __future__ import annotations

from stockpoint.placement import Explanation, Plan, explain
from stockpoint.solving import Limits
from stockpoint_xl.results import Block, Chart, Field, Heading, Listing, Series, Sheet, Text, formats
from stockpoint_xl.studies.placement.reading import Case
from stockpoint_xl.studies.placement.results.summary import bars_height

_CHARTED = 12
_LEAD_TIMES_LISTED = 15
_NO_FIGURE = {False: "not possible", True: "not worked out"}


def why_sheet(case: Case, plan: Plan, limits: Limits) -> Sheet:
    explanation = explain(case.problem, plan, limits)
    unit = "units" if plan.by_period is None else "units, on average"
    return Sheet("Why this stock", [*_lead_times(explanation), *_reasons(explanation, unit)])


def _lead_times(explanation: Explanation) -> list[Block]:
    heading = Heading("Lead times worth shortening")
    worthwhile = [each for each in explanation.lead_times if each.saving > 0]
    if not worthwhile:
        return [heading, Text("No lead time saves holding cost by being one period shorter.")]
    fields = [
        Field("Stage", formats.TEXT),
        Field("Lead time", unit="periods"),
        Field("Saving", formats.MONEY, "a year"),
        Field("Figure is", formats.TEXT),
    ]
    rows = [
        (each.stage, each.lead_time, each.saving, _basis(each.estimate)) for each in worthwhile[:_LEAD_TIMES_LISTED]
    ]
    note = "The holding cost saved if that lead time alone were one period shorter. The savings do not add up."
    if len(worthwhile) > len(rows):
        note += f" These are the largest {len(rows)} of {len(worthwhile):,}."
    listing = Listing("Lead time savings", fields, rows, note)
    bars = [Series("Saving", "bar")]
    return [
        heading,
        listing,
        Chart("Saving a year from one period less", listing.name, "Stage", bars, height=bars_height(len(rows))),
    ]


def _reasons(explanation: Explanation, unit: str) -> list[Block]:
    stocks = explanation.stocks
    if not stocks:
        return []
    causes = {
        "For demand": [each.for_demand for each in stocks],
        "For lead time": [each.for_lead_time for each in stocks],
    }
    if any(each.for_lots for each in stocks):
        causes["For lots"] = [each.for_lots for each in stocks]
    fields = [
        Field("Stage", formats.TEXT),
        Field("Safety stock", unit=unit),
        *(Field(cause, unit="units") for cause in causes),
        Field("Annual cost", formats.MONEY),
        Field("Cost to remove", formats.MONEY, "a year"),
        Field("Figure is", formats.TEXT),
    ]
    rows = [
        (
            each.stage,
            each.safety_stock,
            *units,
            each.annual_cost,
            each.removal_cost,
            _basis(each.estimate) if each.removal_cost is not None else _NO_FIGURE[each.estimate],
        )
        for each, *units in zip(stocks, *causes.values(), strict=True)
    ]
    about = (
        "Safety stock covers swings in demand and in lead time. Cost to remove is how much more the whole chain would "
        "cost if the stage held no stock; it is not possible where your service limits need that stock."
    )
    chart = Chart(
        "Safety stock by cause" + (f", at the {_CHARTED} dearest stages" if len(rows) > _CHARTED else ""),
        "Why this stock",
        "Stage",
        [Series(cause, "bar", rows=range(min(len(rows), _CHARTED))) for cause in causes],
        y_title="Units",
        stacked=True,
        height=bars_height(min(len(rows), _CHARTED) + 2),
    )
    mixed = sum(map(any, causes.values())) > 1
    return [Heading("What each stock is for"), Text(about), *[chart] * mixed, Listing("Why this stock", fields, rows)]


def _basis(estimate: bool) -> str:
    return "an estimate" if estimate else "exact"

"""The Simulation sheets: what the whole system does under random demand, beside what the model says."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from stockpoint._numerics.sampling import Estimate
from stockpoint.capacity import LeadTimeModel, Plan, Problem, Simulation, simulate
from stockpoint.solving import Limits
from stockpoint_xl.results import Block, Chart, Field, Heading, Listing, Series, Sheet, Text, formats
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.studies.base import Findings
from stockpoint_xl.studies.capacity.results.plan_tables import capacity_field
from stockpoint_xl.tables import Inputs
from stockpoint_xl.tables.parsing.words import listed

_MISSED = 0.01
"""A level this far under its target, beyond its margin of error, is pointed out."""
_MOST_BARS = 30
_MARGINS = "Each margin is half of a 95% confidence interval, so about one figure in twenty falls outside it by chance."
_CAUSES = {
    LeadTimeModel.TABLE: (
        "The table promises a shorter lead time than a single queue can keep with this demand and Process "
        "variability. If it counts on overtime or levelled orders, that may be right. "
        "If not, set its Lead time model to simulated."
    ),
    LeadTimeModel.MM1: "The work varies more than M/M/1 assumes. Choose the simulated lead time model.",
    LeadTimeModel.SIMULATED: "Simulated curves assume normal demand. Raise the On-time level to allow for that.",
}


def simulation_findings(inputs: Inputs, problem: Problem, plan: Plan, limits: Limits) -> Findings:
    settings = inputs.settings
    run = simulate(
        problem,
        plan,
        limits,
        runs=settings["Simulated runs"],
        periods=settings["Simulated periods"],
        demand=settings["Simulated demand"],
        seed=settings["Seed"],
    )
    headline = (
        f"In {run.runs:,} runs of {run.periods:,} periods the plan costs {run.cost.mean:,.2f} ± {run.cost.margin:,.2f} "
        f"a period, against the model's {plan.cost:,.2f}."
    )
    on_time, products = _workcenters(problem, plan, run), _products(problem, plan, run)
    blocks: list[Block] = [
        Heading("The plan under random demand"),
        _costs(plan, run),
        *_misses(problem, on_time, products),
    ]
    chart = Chart(
        "Units finished within the lead time",
        on_time.name,
        "Workcenter",
        [Series("Model on time", name="Target"), Series("Simulated on time", name="Simulated")],
        y_title="Share of units",
        y_range=(0, 1),
        height=260,
    )
    charts = [chart] if len(on_time.rows) <= _MOST_BARS else []
    return Findings(headline, [*blocks, *charts], [Sheet.of(products), Sheet.of(on_time)])


def _beside(name: str, format: str, unit: str = "") -> list[Field]:
    margin = f"{name[0].upper()}{name[1:]} margin"
    return [Field(f"Model {name}", format, unit), Field(f"Simulated {name}", format, unit), Field(margin, format, "±")]


def _three(model: float, simulated: Estimate | None) -> Sequence[Value]:
    return (None, None, None) if simulated is None else (model, simulated.mean, simulated.margin)


def _short(target: float, simulated: Estimate | None) -> bool:
    return simulated is not None and simulated.high < target - _MISSED


def _costs(plan: Plan, run: Simulation) -> Listing:
    pairs = [*((name, cost, run.costs[name]) for name, cost in plan.costs.items()), ("Total", plan.cost, run.cost)]
    fields = [Field("Component", formats.TEXT), *_beside("cost", formats.MONEY, "a period")]
    rows = [(name, *_three(model, simulated)) for name, model, simulated in pairs]
    return Listing("Simulated cost", fields, rows, _MARGINS)


def _workcenters(problem: Problem, plan: Plan, run: Simulation) -> Listing:
    fields = [
        Field("Workcenter", formats.TEXT),
        capacity_field(plan),
        Field("Lead time", formats.WHOLE, "periods"),
        *_beside("on time", formats.FINE_PERCENT),
        *_beside("late units", formats.AMOUNT, "a period"),
    ]
    every = list(zip(problem.workcenters, plan.workcenters, run.workcenters, strict=True))
    rows = [
        (
            *(each.workcenter, each.capacity, each.lead_time),
            *_three(center.on_time_level, simulated.on_time if each.demand else None),
            *_three((1 - center.on_time_level) * each.demand, simulated.expedited),
        )
        for center, each, simulated in every
    ]
    marked = frozenset(at for at, (center, _, got) in enumerate(every) if _short(center.on_time_level, got.on_time))
    note = (
        "Each workcenter is run as one first-come first-served queue. Late units are expedited, so the warehouse still "
        f"gets them on time, and the cost of that is not counted. Tinted rows miss their target. {_MARGINS}"
    )
    return Listing("On time", fields, rows, note, marked)


def _products(problem: Problem, plan: Plan, run: Simulation) -> Listing:
    fields = [Field("Product", formats.TEXT)]
    for place in ("retailer", "warehouse"):
        fields += _beside(f"{place} service", formats.FINE_PERCENT)
        fields += _beside(f"{place} on hand", formats.AMOUNT, "units")
        fields += _beside(f"{place} expedited", formats.AMOUNT, "units")
    fields += [*_beside("WIP", formats.AMOUNT, "units"), *_beside("cost", formats.MONEY, "a period")]
    rows, marked = [], set()
    for at, (product, each, got) in enumerate(zip(problem.products, plan.products, run.products, strict=True)):
        row: list[Value] = [each.product]
        for target, stock, simulated in (
            (product.retailer_service_level, each.retailer, got.retailer),
            (product.warehouse_service_level, each.warehouse, got.warehouse),
        ):
            row += _three(target if product.std_dev else 1.0, simulated.service_level)
            row += [*_three(stock.on_hand, simulated.on_hand), *_three(stock.expedited, simulated.expedited)]
            marked |= {at} if _short(target, simulated.service_level) else set()
        rows.append([*row, *_three(each.wip, got.wip), *_three(each.cost, got.cost)])
    note = (
        "Service is the share of periods with no shortage, and is blank where no stock is held. The rest are "
        f"averages. Tinted rows miss a service level. {_MARGINS}"
    )
    return Listing("Simulation", fields, rows, note, frozenset(marked))


def _misses(problem: Problem, on_time: Listing, products: Listing) -> Iterator[Text]:
    if products.marked:
        names = listed((problem.products[at].name for at in sorted(products.marked)), "and", 6)
        yield Text(f"Service is more than one point under its target for {names}. See Simulation.", "warning")
    else:
        yield Text("Every product meets its service levels, to within one point and the margin of error.", "good")
    for model, cause in _CAUSES.items():
        late = [problem.workcenters[at] for at in sorted(on_time.marked)]
        if names := listed((center.name for center in late if center.lead_time_model == model), "and", 6):
            yield Text(f"Too many units are late at {names}. {cause}", "warning")
    if not on_time.marked:
        yield Text("Every workcenter meets its on-time level, to within one point and the margin of error.", "good")

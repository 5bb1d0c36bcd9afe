"""What Summary says of a plan: the limits used, the value of planning together, and what more would be worth."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

from stockpoint.capacity import Placement, Plan, Problem, Sequential, Worth, solve_sequentially, worth_of_more
from stockpoint.solving import Clock, Limits, Status
from stockpoint_xl.results import Block, Chart, Fact, Facts, Field, Heading, Listing, Series, Sheet, Text, formats
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.studies.base import Findings
from stockpoint_xl.studies.capacity.results.curve_sheet import curves_sheet
from stockpoint_xl.studies.capacity.results.plan_tables import capacity_field, capacity_plan, reasons_sheet
from stockpoint_xl.tables.parsing.words import listed

_MOST_BARS = 30
_NO_TIME = "There was no time left for this. Raise the Time limit to see it."


def findings(problem: Problem, plan: Plan, method: str, limits: Limits) -> Findings:
    clock = Clock(limits)
    sequential = None if clock.should_stop() else solve_sequentially(problem, clock.rest(0.4))
    steps = worth_of_more(problem, plan, clock.rest(), method=method)
    blocks = [*_use(problem, plan), _stock_chart(plan), *_comparison(plan, sequential, limits.gap)]
    sheets = [Sheet.of(capacity_plan(problem, plan)), reasons_sheet(problem, plan), curves_sheet(problem, plan)]
    if sequential is not None:
        listing, chart = _lead_times(plan, sequential)
        blocks.append(chart)
        sheets.append(Sheet.of(listing))
    blocks += _worth(problem, steps)
    return Findings(_headline(problem, plan), blocks, sheets)


def _headline(problem: Problem, plan: Plan) -> str:
    times = sorted(each.lead_time for each in plan.workcenters if each.capacity) or [0]
    if times[0] == times[-1]:
        speed = f"a lead time of {times[0]:,} period{'' if times[0] == 1 else 's'}"
    else:
        speed = f"lead times of {times[0]:,} {'and' if len(times) == 2 else 'to'} {times[-1]:,} periods"
    held, count = sum(each.placement is not Placement.COUPLED for each in plan.products), len(plan.products)
    if held in (0, count):
        stock = "no stock" if held == 0 else "stock of every product"
    else:
        stock = f"stock of {held:,} of the {count:,} products"
    return (
        f"Spend {plan.spend:,.2f} of the {problem.budget:,.2f} budget for {speed}, and hold {stock} in the warehouse."
    )


def _use(problem: Problem, plan: Plan) -> list[Block]:
    placed = Counter(each.placement for each in plan.products)
    room = "no limit" if problem.storage is None else f"of {problem.storage:,.2f}"
    facts = [
        Fact("Budget used", plan.spend, formats.MONEY, f"of {problem.budget:,.2f}; a limit, not part of the cost"),
        Fact("Storage used", plan.storage, formats.AMOUNT, room),
        Fact("Decoupled", placed[Placement.DECOUPLED], formats.WHOLE, "products with their own warehouse stock"),
        Fact("Partly decoupled", placed[Placement.PARTLY_DECOUPLED], formats.WHOLE, "products with as much as fits"),
        Fact("Coupled", placed[Placement.COUPLED], formats.WHOLE, "products with no warehouse stock"),
    ]
    return [Heading("Budget and storage"), Facts(facts)]


def _comparison(plan: Plan, sequential: Sequential | None, gap: float) -> list[Block]:
    heading = Heading("Against planning capacity first")
    if sequential is None:
        return [heading, Text(_NO_TIME, "quiet")]
    low, high = sequential.value_of_integration(plan)

    def row(name: str, each: Plan, share: float | None) -> Sequence[Value]:
        wip = each.costs["WIP"]
        return name, each.cost, wip, each.cost - wip, None if share is None else share * each.cost, share

    rows = [row("Integrated", plan, None)]
    if sequential.ties == 1:
        rows.append(row("Sequential", sequential.best, low))
    else:
        rows += [
            row("Sequential, best tie", sequential.best, low),
            row("Sequential, worst tie", sequential.worst, high),
        ]
    fields = [
        Field("Approach", formats.TEXT),
        *(Field(name, formats.MONEY, "a period") for name in ("Cost", "WIP cost", "Stock cost", "Saving")),
        Field("Value of integration", formats.FINE_PERCENT),
    ]
    blocks: list[Block] = [heading, Text(_verdict(sequential, low, high)), Listing("Comparison", fields, rows)]
    if low < -gap:
        advice = "A sequential plan is cheaper, so this one is not the best. Set Method to exact, or allow more time."
        blocks.append(Text(advice, "warning"))
    return blocks


def _verdict(sequential: Sequential, low: float, high: float) -> str:
    def saved(share: float) -> str:
        return "nothing" if share <= 0 else "under 0.01%" if share < 5e-5 else f"{share:.2%}"

    text = "The sequential approach sets capacity for the least WIP, and only then places stock. "
    if sequential.ties > 1:
        text += f"Here {'' if sequential.complete else 'at least '}{sequential.ties:,} sets of capacities tie on WIP. "
    if saved(low) == saved(high):
        text += f"Planning the two together saves {saved(high)}."
    else:
        text += f"Planning the two together saves between {saved(low)} and {saved(high)}, depending on the tie picked."
    return text if sequential.complete else f"{text} The search was cut short, so the true range may differ."


def _lead_times(plan: Plan, sequential: Sequential) -> tuple[Listing, Chart]:
    plans = {"Integrated": plan, "Sequential": sequential.best}
    if sequential.ties > 1:
        plans = {"Integrated": plan, "Best tie": sequential.best, "Worst tie": sequential.worst}
    fields = [Field("Workcenter", formats.TEXT)]
    columns: list[Sequence[Value]] = [list(plan.lead_times)]
    for name, each in plans.items():
        fields.append(Field(f"{name} lead time", formats.WHOLE, "periods"))
        columns.append([center.lead_time for center in each.workcenters])
    for name, each in plans.items():
        fields.append(capacity_field(each, f"{name} capacity"))
        columns.append([center.capacity for center in each.workcenters])
    rows = list(zip(*columns, strict=True))
    marked = frozenset(at for at, row in enumerate(rows) if len(set(row[1 : len(plans) + 1])) > 1)
    note = (
        "The capacities that planning for WIP alone would choose. Tinted workcenters differ from the integrated plan."
    )
    listing = Listing("Sequential", fields, rows, note, marked)
    shown, part = _first_bars(len(rows), "workcenters")
    series = [Series(f"{name} lead time", name=name, rows=shown) for name in plans]
    return listing, Chart(f"Lead times{part}", listing.name, "Workcenter", series, y_title="Periods", height=260)


def _stock_chart(plan: Plan) -> Chart:
    shown, part = _first_bars(len(plan.products), "products")
    series = [Series(f"{place} safety stock", name=place, rows=shown) for place in ("Warehouse", "Retailer")]
    title = f"Where safety stock sits{part}"
    return Chart(title, "Stock plan", "Product", series, y_title="Units", stacked=True, height=280)


def _first_bars(count: int, things: str) -> tuple[range, str]:
    """As many rows as a chart can show, and what its title must then add."""
    return range(min(count, _MOST_BARS)), f": the first {_MOST_BARS} {things}" if count > _MOST_BARS else ""


def _worth(problem: Problem, steps: Sequence[Worth]) -> list[Block]:
    fields = [
        Field("Limit", formats.TEXT),
        Field("Extra", formats.AMOUNT),
        Field("New limit", formats.AMOUNT),
        Field("Saving", formats.MONEY, "a period"),
        Field("Saving per unit"),
    ]
    rows = [
        (
            step.limit.capitalize() + (", all that helps" if step.enough else ""),
            *(step.extra, _cents_up(getattr(problem, step.limit) + step.extra), step.saving),
            step.saving / step.extra if step.extra else 0.0,
        )
        for step in steps
    ]
    note = (
        "Each row is solved afresh. Lead times are whole periods, so savings come in jumps. More budget pays for "
        "itself where the saving per unit is over 1."
    )
    blocks: list[Block] = [Heading("What more would be worth")]
    idle = [step.limit for step in steps if step.enough and not step.extra]
    if problem.storage is None:
        blocks.append(Text("Storage has no limit, so more of it is worth nothing."))
    if idle:
        blocks.append(Text(f"More {listed(idle)} would save nothing."))
    if rows:
        blocks.append(Listing("Worth of more", fields, rows, note))
    if len({step.limit for step in steps}) < 1 + (problem.storage is not None):
        blocks.append(Text("Some steps could not be settled. Set Method to exact, or raise the Time limit.", "quiet"))
    elif any(step.solution.report.status is not Status.OPTIMAL for step in steps):
        blocks.append(Text("Some steps are not proven best, so they may be worth more than is shown.", "quiet"))
    return blocks


def _cents_up(limit: float) -> float:
    """So that the limit, typed in as it is shown, is enough."""
    return math.ceil(limit * 100 * (1 - 1e-15)) / 100

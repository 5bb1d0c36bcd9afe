"""A Parts plan as result tables."""

from __future__ import annotations

from collections import Counter, defaultdict

from stockpoint.parts import Plan, Problem, Target
from stockpoint.parts.records import DAYS_PER_YEAR
from stockpoint_xl.results import Block, Chart, Field, Listing, Series, Sheet, formats, palette
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.results.maps import MOST_IN_A_STEP, Group, Node, network_map
from stockpoint_xl.studies.base import Outline
from stockpoint_xl.tables.parsing.words import listed

DEMAND = Field("Demand", formats.AMOUNT, "units a year")
BASE_STOCK = Field("Base stock", formats.WHOLE, "units")
TARGET_FIELDS = (Field("Part"), Field("Window", unit="hours"), Field("Region"), Field("Target", formats.PERCENT))
_MOST_BARS = 16


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def units(plan: Plan) -> int:
    return sum(each.base_stock for each in plan.stocks)


def target_cells(target: Target) -> tuple[Value, ...]:
    return target.part, target.window, target.region or "All", target.service_level


def headline(problem: Problem, plan: Plan) -> str:
    names = f" ({listed(plan.open, 'and')})" if len(plan.open) <= 6 else ""
    stocked = {each.facility for each in plan.stocks}
    empty = [name for name in plan.open if name not in stocked and problem.number_of_facilities]
    return (
        f"Open {len(plan.open)} of {counted(len(problem.facilities), 'depot')}{names} and hold "
        f"{counted(units(plan), 'unit')} to meet every target for {plan.cost:,.0f} a year."
    ) + (f" It does not pay to hold any stock at {listed(empty, 'or')}." if empty else "")


def outline(problem: Problem, plan: Plan) -> Outline:
    fields = (
        Field("Stage"),
        Field("Part"),
        BASE_STOCK,
        Field("Fill rate", formats.PERCENT),
        DEMAND,
        Field("Lead time demand", "#,##0.000", "units"),
        Field("Safety stock", formats.AMOUNT, "units"),
        Field("Days of cover", formats.WHOLE),
        Field("Annual cost", formats.MONEY),
    )
    rows = [
        (
            *(each.facility, each.part, each.base_stock, each.fill_rate, each.demand, each.lead_time_demand),
            *(each.safety_stock, each.base_stock / each.demand * DAYS_PER_YEAR, each.holding_cost),
        )
        for each in plan.stocks
    ]
    note = (
        "Own Base stock units, on the shelf or on order, and reorder one each time one is used. Fill rate is the "
        "share of calls that find a part on the shelf. Safety stock is the base stock beyond lead time demand."
    )
    decisions = {each.name: "open" if each.name in plan.open else "shut" for each in problem.facilities}
    decisions |= {
        f"{part} at {facility}": counted(stock, "unit") for (facility, part), stock in plan.base_stocks.items()
    }
    costs = {"Depots": plan.costs.fixed, "Transport": plan.costs.transport, "Holding": plan.costs.holding}
    return Outline(
        costs, sum(each.safety_stock for each in plan.stocks), Listing("Stock plan", fields, rows, note), decisions
    )


def windows_of(problem: Problem) -> dict[tuple[str, str], list[float]]:
    """By customer and part, the windows of the targets that count its demand."""
    regions = {each.name: each.region for each in problem.customers}
    targets = defaultdict(list)
    for target in problem.targets:
        targets[target.part].append(target)
    return {
        (each.customer, each.part): [t.window for t in targets[each.part] if t.region in (None, regions[each.customer])]
        for each in problem.demands
    }


def allocation(problem: Problem, plan: Plan) -> Sheet:
    customers = {each.name: index for index, each in enumerate(problem.customers)}
    parts = {part: index for index, part in enumerate(dict.fromkeys(each.part for each in problem.demands))}
    windows_by_demand = windows_of(problem)
    rows: list[tuple[Value, ...]] = []
    for each in sorted(plan.assignments, key=lambda each: (customers[each.customer], parts[each.part], -each.share)):
        windows = windows_by_demand[each.customer, each.part]
        met = min((window for window in windows if each.travel_time <= window), default=None)
        reach = f"within {met:g} h" if met is not None else "too far" if windows else "no target"
        rows.append(
            (
                each.facility,
                each.customer,
                each.part,
                each.share,
                each.demand,
                each.travel_time,
                reach,
                each.transport_cost,
            )
        )
    fields = (
        *(Field("From"), Field("To"), Field("Part"), Field("Share", formats.PERCENT), DEMAND),
        *(Field("Travel time", formats.AMOUNT, "hours"), Field("Window met"), Field("Annual cost", formats.MONEY)),
    )
    sources = Counter((each.customer, each.part) for each in plan.assignments)
    split = frozenset(index for index, row in enumerate(rows) if sources[str(row[1]), str(row[2])] > 1)
    note = "Who serves whom. A customer that is too far is still served, but counts towards no target."
    if split:
        note += " Tinted rows share a customer: send that share of its calls to each depot."
    return Sheet.of(Listing("Allocation", fields, rows, note, split))


def service(plan: Plan) -> Sheet:
    fields = (
        *TARGET_FIELDS,
        Field("Achieved", formats.FINE_PERCENT),
        Field("Lost to distance", formats.FINE_PERCENT),
        Field("Lost to stockouts", formats.FINE_PERCENT),
        DEMAND,
        Field("Promise"),
    )
    rows = [
        (
            *target_cells(each.target),
            *(each.achieved, max(1 - each.in_window, 0.0), each.in_window - each.achieved, each.demand),
            f"{each.target.part}, {each.target.window:g} h" + (f", {each.target.region}" if each.target.region else ""),
        )
        for each in plan.services
    ]
    note = (
        "Achieved is the share of demand that comes from a depot inside the window and finds a part on the shelf. "
        "The rest is lost to distance or to stockouts."
    )
    return Sheet.of(Listing("Service", fields, rows, note))


def service_chart(plan: Plan) -> list[Block]:
    if not 0 < len(plan.services) <= _MOST_BARS:
        return []
    series = [Series("Target", "bar", color=palette.GREY), Series("Achieved", "bar", color=palette.BLUE)]
    height = 140 + 36 * len(plan.services)
    return [
        Chart(
            "Service against target",
            "Service",
            "Promise",
            series,
            "",
            "Share of demand in time",
            y_range=(0, 1),
            height=height,
        )
    ]


def depots(problem: Problem, plan: Plan) -> Listing:
    customers, demand = defaultdict(set), defaultdict[str, float](float)
    transport, holding, stock = defaultdict[str, float](float), defaultdict[str, float](float), Counter[str]()
    for lane in plan.assignments:
        customers[lane.facility].add(lane.customer)
        demand[lane.facility] += lane.demand
        transport[lane.facility] += lane.transport_cost
    for held in plan.stocks:
        stock[held.facility] += held.base_stock
        holding[held.facility] += held.holding_cost
    rows = [
        (name, len(customers[name]), demand[name], stock[name], each.fixed_cost, transport[name], holding[name])
        for each in problem.facilities
        if (name := each.name) in plan.open
    ]
    money = (Field(name, formats.WHOLE, "a year") for name in ("Fixed cost", "Transport cost", "Holding cost"))
    return Listing("Depots", (Field("Stage"), Field("Customers", formats.WHOLE), DEMAND, BASE_STOCK, *money), rows)


def drawn(plan: Plan) -> list[Sheet]:
    """Each customer is joined to the depot that serves most of its demand: all the lanes would hide one another."""
    flows: dict[str, Counter[str]] = defaultdict(Counter)
    for each in plan.assignments:
        flows[each.customer][each.facility] += each.demand  # type: ignore[assignment]
    if max(len(flows), len(plan.open)) > MOST_IN_A_STEP:
        return []
    nodes = [Node(name, "Open depot", step=0) for name in plan.open] + [
        Node(name, "Customer", step=1) for name in flows
    ]
    groups = (Group("Open depot", palette.ORANGE, "square", 12), Group("Customer", palette.BLUE, size=7))
    links = [(sources.most_common(1)[0][0], name) for name, sources in flows.items()]
    return [network_map("Each customer's main depot", nodes, links, groups)]

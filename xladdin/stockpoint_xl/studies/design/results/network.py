"""A plan as tables, figures and a map."""

from __future__ import annotations

import math
from collections import Counter

from stockpoint._inputs.ranges import LARGEST
from stockpoint.design import Plan, Problem
from stockpoint.design.plan import StagePlan
from stockpoint_xl.results import Fact, Facts, Field, Listing, Sheet, Text, formats, palette
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.results.maps import MOST_IN_A_STEP, Group, Node, network_map
from stockpoint_xl.studies.base import Outline
from stockpoint_xl.tables.parsing.words import listed

MAX_SERVICE_TIME = Field("Max service time", unit="periods")
EXPECTED_LEAD_TIME = Field("Expected lead time", formats.AMOUNT, "periods")
WORST_CASE = Field("Worst-case lead time", unit="periods")

_NETWORK = (
    Field("Stage"),
    Field("Role"),
    Field("Supplier"),
    Field("Service time", unit="periods"),
    Field("Net time", unit="periods"),
    Field("Safety stock", formats.AMOUNT, "units"),
    Field("Base stock", formats.AMOUNT, "units"),
    Field("Pipeline stock", formats.AMOUNT, "units"),
    Field("Service level", formats.PERCENT),
    Field("Demand mean", unit="a period"),
    Field("Demand std dev", unit="a period"),
    EXPECTED_LEAD_TIME,
    WORST_CASE,
    Field("Annual cost", formats.MONEY),
)
_HOW_TO_READ = (
    "Tinted rows hold safety stock. Service time is how long a stage's customers wait, and Net time the time that its "
    "stock must cover. Base stock is the level to order up to. Annual cost includes the lane into the stage."
)
_HOW_TO_READ_EXPECTED = (
    "Tinted rows hold safety stock. Each DC ships at once whenever it has stock, which it has with the chance under "
    "Service level. Its Base stock, the level to order up to, covers its whole Worst-case lead time. Service time and "
    "Net time show what the same safety stock could guarantee instead. Annual cost includes the lane into the stage."
)
_STOCKED, _BARE, _UNUSED = "Holds safety stock", "No safety stock", "Not used"
_GROUPS = (
    Group("Plant", palette.NAVY, "square", 11),
    Group(_STOCKED, palette.ORANGE, "triangle", 13),
    Group(_BARE, palette.BLUE, "circle", 10),
    Group(_UNUSED, palette.LINE, "diamond", 8),
)
_MOST_WITH_UNUSED = 12
"""Plants or DCs that are not used are drawn only if there are no more than this in all."""


def cost_parts(problem: Problem, plan: Plan) -> dict[str, float]:
    costs = {"DC fixed cost": plan.costs.fixed}
    if any(plant.variable_cost for plant in problem.plants):
        costs["Production"] = plan.costs.production
    return costs | {
        "DC handling": plan.costs.handling,
        "Freight to DCs": plan.costs.inbound_transport,
        "Freight to markets": plan.costs.outbound_transport,
        "Pipeline holding": plan.costs.pipeline_stock,
        "Holding at DCs": plan.costs.dc_safety_stock,
        "Holding at markets": plan.costs.market_safety_stock,
    }


def outline(problem: Problem, plan: Plan) -> Outline:
    rows = [
        (
            *(stage.name, stage.role, stage.supplier, stage.service_time, stage.net_time, stage.safety_stock),
            *(stage.base_stock, stage.pipeline_stock, stage.service_level, stage.mean, stage.std_dev),
            *(stage.expected_lead_time, stage.worst_case_lead_time, stage.cost),
        )
        for stage in plan.stages
    ]
    note = _HOW_TO_READ if problem.expected_lead_time is None else _HOW_TO_READ_EXPECTED
    stocked = frozenset(at for at, stage in enumerate(plan.stages) if stage.safety_stock > 0)
    decisions = {dc.name: "shut" for dc in problem.dcs}
    decisions |= {dc.name: f"open, from {dc.supplier}{_with_stock(dc)}" for dc in plan.dcs}
    decisions |= {market.name: f"from {market.supplier}{_with_stock(market)}" for market in plan.markets}
    return Outline(
        cost_parts(problem, plan), plan.safety_stock, Listing("Network", _NETWORK, rows, note, stocked), decisions
    )


def _with_stock(stage: StagePlan) -> str:
    return ", with stock" if stage.safety_stock > 0 else ", no stock"


def open_dcs(plan: Plan) -> str:
    return listed((dc.name for dc in plan.dcs), "and", 8)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def headline(problem: Problem, plan: Plan) -> str:
    holders = [
        _count(number, noun)
        for noun, stages in (("DC", plan.dcs), ("market", plan.markets))
        if (number := sum(stage.safety_stock > 0 for stage in stages))
    ]
    stock = f"Hold safety stock at {' and '.join(holders)}." if holders else "No safety stock is needed."
    if not plan.dcs:
        return "No market has any demand, so no DC is needed."
    if empty := [dc.name for dc in plan.dcs if not dc.mean and problem.number_of_dcs]:
        stock += f" It does not pay to serve any market from {listed(empty, 'or')}."
    return f"Open {len(plan.dcs):,} of {_count(len(problem.dcs), 'DC')}: {open_dcs(plan)}. {stock}"


def responsiveness(plan: Plan) -> Facts:
    expected = "periods, on average, from a DC to the slowest market"
    return Facts(
        [
            Fact(MAX_SERVICE_TIME.name, plan.max_service_time, note="periods: the longest that a customer is quoted"),
            Fact(EXPECTED_LEAD_TIME.name, plan.expected_lead_time, formats.AMOUNT, expected),
            Fact(WORST_CASE.name, plan.worst_case_lead_time, note="periods from a plant, with no stock anywhere"),
        ]
    )


def stock(plan: Plan) -> Facts:
    at_dcs, at_markets = (math.fsum(stage.safety_stock for stage in group) for group in (plan.dcs, plan.markets))
    factors = {dc.name: dc.safety_stock / dc.std_dev if dc.std_dev else 0.0 for dc in plan.dcs}
    apart = math.fsum(factors[market.supplier] * market.std_dev for market in plan.markets)
    pooling = "units, against a stock at the DC for each market"
    return Facts(
        [
            Fact("Safety stock at DCs", at_dcs, formats.AMOUNT, "units"),
            Fact("Safety stock at markets", at_markets, formats.AMOUNT, "units"),
            Fact("Saved by pooling", max(0.0, apart - at_dcs), formats.AMOUNT, pooling),
        ]
    )


def candidates(problem: Problem, plan: Plan) -> Sheet:
    """Every DC, the open ones first."""
    opened, served = {dc.name: dc for dc in plan.dcs}, Counter(market.supplier for market in plan.markets)
    capacities = {dc.name: dc.capacity for dc in problem.dcs if dc.capacity is not None and dc.capacity < LARGEST}
    rows: list[tuple[Value, ...]] = []
    for dc in sorted(problem.dcs, key=lambda dc: dc.name not in opened):
        stage = opened.get(dc.name)
        decision = ("open" if stage else "shut") if dc.open is None else ("forced open" if stage else "forced shut")
        use: tuple[Value, ...] = (None,) * 4
        if stage is not None:
            use = stage.supplier, served[dc.name], stage.mean * problem.periods_per_year, stage.safety_stock
        capacity = capacities.get(dc.name)
        room = (capacity, stage.mean / capacity if stage and capacity else None) if capacities else ()
        rows.append((dc.name, decision, *use, *room))
    fields = (
        *(Field("DC"), Field("Decision"), Field("Plant"), Field("Markets", formats.WHOLE)),
        *(Field("Volume", formats.WHOLE, "units a year"), Field("Safety stock", formats.AMOUNT, "units")),
        *((Field("Capacity", unit="units a period"), Field("Capacity used", formats.PERCENT)) if capacities else ()),
    )
    note = "To see what another choice costs, type yes or no under Open on Stages and optimize again."
    return Sheet.of(Listing("DCs", fields, rows, note, frozenset(range(len(opened)))))


def drawn(problem: Problem, plan: Plan) -> Sheet:
    """Where markets are too many to draw, each DC's are one point."""
    used = {*plan.suppliers.values(), *plan.suppliers}
    nodes = [Node(plant.name, "Plant", step=0) for plant in problem.plants if plant.name in used]
    nodes += [Node(dc.name, _STOCKED if dc.safety_stock else _BARE, step=1) for dc in plan.dcs]
    for step, sites in enumerate(([plant.name for plant in problem.plants], [dc.name for dc in problem.dcs])):
        if len(sites) <= _MOST_WITH_UNUSED:
            nodes += [Node(site, _UNUSED, step=step) for site in sites if site not in used]
    links: list[tuple[str, str]] = []
    if len(plan.markets) <= MOST_IN_A_STEP:
        nodes += [Node(each.name, _STOCKED if each.safety_stock else _BARE, step=2) for each in plan.markets]
        links += [(market.supplier, market.name) for market in plan.markets]
    else:
        stocked = {market.supplier for market in plan.markets if market.safety_stock}
        for dc, number in Counter(market.supplier for market in plan.markets).items():
            name = f"{dc}\nmarkets"  # no stage's name holds a line break
            nodes.append(Node(name, _STOCKED if dc in stocked else _BARE, _count(number, "market"), 2))
            links.append((dc, name))
    links += [(dc.supplier, dc.name) for dc in plan.dcs]
    key = Text("Goods flow from plants on the left, through DCs, to markets. Network lists every supplier.", "quiet")
    return network_map("The chosen network", nodes, links, _GROUPS, key)

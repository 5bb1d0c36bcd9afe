"""What the manager asks: which stages hold stock, and what that saves."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from stockpoint.placement import Baselines, Plan, ReviewModel, compare_shortcut, current_plan
from stockpoint.solving import InvalidProblem, Limits
from stockpoint_xl.immutable import immutable
from stockpoint_xl.results import Block, Chart, Fact, Facts, Field, Heading, Link, Listing, Series, Text, formats
from stockpoint_xl.results.formats import money_in_words
from stockpoint_xl.studies.placement.reading import Case
from stockpoint_xl.studies.placement.results.stock_plan import holds_stock

_STAGES_LISTED = 12
_STAGES_NAMED = 3
_EVERY_STAGE = "Every stage buffers"


@immutable
class Rival:
    """Another way to run the chain, with its yearly cost, a sentence on what it is, and any reason to doubt it."""

    name: str
    cost: float
    stocking_stages: int
    about: str
    caveat: str = ""

    @classmethod
    def of(cls, name: str, plan: Plan, about: str) -> Rival:
        caveat = "They break your limits." if plan.breaches else ""
        return cls(name, plan.cost, int(holds_stock(plan).sum()), about, caveat)


def summarise(case: Case, plan: Plan, rules: Baselines | None, limits: Limits) -> tuple[str, list[Block]]:
    """The headline, and the blocks of Summary. With no `rules` of thumb, the plan is compared with today's alone."""
    if rules is None:
        today = list(_today(case, plan, limits))
        blocks = [*_stocking_stages(case, plan), *(_savings(plan, today) if today else ())]
        return _headline(plan, None) + (_against_today(case, plan, today[-1]) if today else ""), blocks
    rivals = [
        Rival.of(_EVERY_STAGE, rules.every_stage, "each stage covers its own lead time and ships at once."),
        Rival.of(
            "Customer end only",
            rules.customer_end,
            "stages pass their lead times on to the next, as far as limits allow.",
        ),
        *_today(case, plan, limits),
    ]
    blocks = [*_stocking_stages(case, plan), *_savings(plan, rivals), *_shortcut(case, plan, limits)]
    return _headline(plan, rivals[0]) + _against_today(case, plan, rivals[-1]), blocks


def _headline(plan: Plan, rival: Rival | None) -> str:
    names = [plan.stages[place] for place in _dearest_first(plan)]
    if not names:
        return "No stage needs to hold stock."
    if len(names) <= _STAGES_NAMED:
        where = " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
    elif len(names) == len(plan):
        where = f"all {len(plan):,} stages"
    else:
        where = f"{len(names):,} of the {len(plan):,} stages"
    saving = 1 - plan.cost / rival.cost if rival and rival.cost else 0.0
    against = f", {saving:.1%} less than if every stage buffered for itself" if saving >= 0.0005 else ""
    return f"Hold stock at {where}. It costs {money_in_words(plan.cost)} a year{against}."


def _against_today(case: Case, plan: Plan, today: Rival) -> str:
    """Today's stock if it is given, and otherwise today's service times. A column filled only in part says so."""
    filled = len(case.current_safety_stock or case.current_service_times)
    if not filled:
        return ""
    than = f"your {today.name.lower()}"
    if filled < len(plan):
        than += f", which you gave for {filled:,} of the {len(plan):,} stages"
    change = plan.cost - today.cost
    if abs(change) < 0.005:
        return f" That is the same as with {than}."
    if change < 0:
        return f" That is {money_in_words(-change)} a year less than with {than}."
    return f" That is {money_in_words(change)} a year more than with {than}. {today.caveat}".rstrip()


def _dearest_first(plan: Plan) -> list[int]:
    order = np.argsort(-plan.annual_cost, kind="stable")
    return order[holds_stock(plan)[order]].tolist()


def _today(case: Case, plan: Plan, limits: Limits) -> Iterator[Rival]:
    """Each of the two Current columns, priced. A blank counts in today's favour, so no saving is overstated."""
    today = None
    if case.current_service_times:
        today = current_plan(case.problem, case.current_service_times, limits)
        about = "the stock that today's service times need to meet the same targets."
        if blank := len(plan) - len(case.current_service_times):
            about += f" Stages left blank ({blank:,}) are given their best service times."
        if today.breaches:
            about += f" They break {len(today.breaches):,} of your limits. {today.breaches[0].message}"
        yield Rival.of("Current service times", today, about)
    if case.current_safety_stock:
        units = np.array([case.current_safety_stock.get(name, 0.0) for name in plan.stages])
        rest = plan if today is None else today
        about = "today's safety stock at the same holding costs, whatever service it gives."
        if blank := len(plan) - len(case.current_safety_stock):
            about += f" Stages left blank ({blank:,}) count as holding none."
        if (other := rest.cycle_stock + rest.early_stock).any():
            about += f" Cycle and early stock are as under {'this plan' if today is None else 'current service times'}."
        cost, caveat = float(plan.holding_cost @ (units + other)), "That stock may not meet your targets."
        yield Rival("Current safety stock", cost, int((units > 0).sum()), about, caveat)


def _savings(plan: Plan, rivals: list[Rival]) -> list[Block]:
    fields = [
        Field("Plan", formats.TEXT),
        Field("Annual cost", formats.MONEY),
        Field("Saving", formats.MONEY, "a year"),
        Field("Saving share", formats.PERCENT),
        Field("Stocking stages", formats.WHOLE),
    ]
    rows = [
        ("This plan", plan.cost, None, None, int(holds_stock(plan).sum())),
        *(
            (
                each.name,
                each.cost,
                each.cost - plan.cost,
                1 - plan.cost / each.cost if each.cost else None,
                each.stocking_stages,
            )
            for each in rivals
        ),
    ]
    return [
        Heading("What this plan saves"),
        Listing("Comparison", fields, rows, marked=frozenset({0})),
        *(Text(f"{each.name}: {each.about}", "quiet") for each in rivals),
        _bars("Holding cost a year, by plan", "Comparison", "Plan", len(rows)),
    ]


def _stocking_stages(case: Case, plan: Plan) -> list[Block]:
    places = _dearest_first(plan)
    facts = [
        Fact("Stages that hold stock", len(places), formats.WHOLE, f"of {len(plan):,}"),
        Fact("Pipeline value", float(plan.pipeline_stock @ plan.unit_value), formats.MONEY, "the same under any plan"),
        Fact("Every stage in full", Link("Stock plan", "Stock plan")),
        Fact("As a picture", Link("Map", "Map")),
    ]
    if (networks := len(set(case.networks))) > 1:
        facts.append(Fact("Item by item", Link("Networks", "Networks"), note=f"{networks:,} unconnected networks"))
    blocks: list[Block] = [Heading("Where stock sits"), Facts(facts)]
    if not places:
        return blocks
    fields = [
        Field("Stage", formats.TEXT),
        Field("Annual cost", formats.MONEY),
        Field("Share of cost", formats.PERCENT),
        Field("Stock", unit="units"),
        Field("Days of cover"),
    ]
    shown, cover = places[:_STAGES_LISTED], plan.days_of_cover * case.days_per_period
    rows = [
        (
            plan.stages[place],
            float(plan.annual_cost[place]),
            float(plan.annual_cost[place]) / plan.cost if plan.cost else None,
            float(plan.on_hand[place]),
            None if np.isnan(cover[place]) else float(cover[place]),
        )
        for place in shown
    ]
    note = ""
    if others := places[_STAGES_LISTED:]:
        note = f"The {len(shown)} dearest. The other {len(others):,} cost {plan.annual_cost[others].sum():,.0f} a year."
    title = "Holding cost a year, " + (f"at the {len(shown)} dearest stages" if others else "by stage")
    chart = _bars(title, "Stocking stages", "Stage", len(rows))
    return [*blocks, Listing("Stocking stages", fields, rows, note), chart]


def _shortcut(case: Case, plan: Plan, limits: Limits) -> list[Block]:
    problem = case.problem
    if all(stage.review_period == 1 for stage in problem.stages):
        return []
    heading = Heading("Review periods, and the usual shortcut")
    if problem.review_model == ReviewModel.ADDED_TO_LEAD_TIME:
        text = (
            "This plan adds each review period to its lead time, so it leaves out cycle stock and the uneven orders "
            "that suppliers see. Set Review model to exact to count them."
        )
        return [heading, Text(text, "warning")]
    try:
        shortcut = compare_shortcut(problem, limits)
    except InvalidProblem as invalid:
        return [heading, Text(f"The shortcut could not be priced. {invalid.faults[0].message}", "quiet")]
    if shortcut is None:
        return []
    plans = {"This plan": plan, "Shortcut, real cost": shortcut.actual, "Shortcut, as it claims": shortcut.claimed}
    fields = [
        Field("Plan", formats.TEXT),
        Field("Annual cost", formats.MONEY),
        Field("Against this plan", "+0.0%;-0.0%;0.0%"),
        Field("Safety stock", unit="units"),
        Field("Cycle stock", unit="units"),
    ]
    rows = [
        (
            name,
            each.cost,
            each.cost / plan.cost - 1 if plan.cost and each is not plan else None,
            float(each.safety_stock.sum()),
            float(each.cycle_stock.sum()),
        )
        for name, each in plans.items()
        if each is not None
    ]
    note = (
        "The shortcut adds each review period to its lead time, and so misses cycle stock and the uneven orders that "
        "suppliers see. Its real cost is that of its service times once those are counted."
    )
    return [heading, Listing("Review shortcut", fields, rows, note, frozenset({0}))]


def _bars(title: str, listing: str, x: str, count: int) -> Chart:
    return Chart(title, listing, x, [Series("Annual cost", "bar")], height=bars_height(count))


def bars_height(count: int) -> int:
    return max(200, 110 + 26 * count)

"""The top of Summary: the service, the stock against today's, the changes that matter most, and totals by group."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.placement import DelayedPlan, Plan, Problem
from stockpoint_xl.immutable import immutable
from stockpoint_xl.results import Block, Chart, Fact, Facts, Field, Heading, Link, Listing, Series, formats
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.studies.placement.reading import Case
from stockpoint_xl.studies.placement.results import rules as reorder
from stockpoint_xl.studies.placement.results.catalogue import Catalogue
from stockpoint_xl.studies.placement.results.rules import Rules, by_stage
from stockpoint_xl.studies.placement.results.stock_plan import cells
from stockpoint_xl.studies.placement.results.summary import bars_height

_CHANGES_LISTED = 10
_GROUPS_LISTED = 15
_WORTH_TELLING = 0.01
_SIGNED = "+#,##0;-#,##0;0"


@immutable
class Today:
    """Today's units beside the plan's units of the same `kind`. Both are 0 where today's are not `known`."""

    kind: str
    units: Floats
    planned: Floats
    known: int

    @classmethod
    def of(cls, case: Case, plan: Plan, rules: Rules) -> Today | None:
        if case.on_hand:
            kind, units, planned = "stock", by_stage(plan, case.on_hand), plan.on_hand
        elif case.current_safety_stock:
            kind, units, planned = "safety stock", by_stage(plan, case.current_safety_stock), rules.safety_stock
        else:
            return None
        known = ~np.isnan(units)
        return cls(kind, np.where(known, np.maximum(units, 0), 0.0), planned * known, int(known.sum()))


def headline(case: Case, plan: Plan, catalogue: Catalogue, rules: Rules) -> str:
    """For a study of many items, where naming the stages that hold stock would say little."""
    level, _ = _service(plan, catalogue.outside_demand, np.zeros(len(plan), dtype=np.int64))
    told_later = isinstance(plan, DelayedPlan)  # such a plan's own sentence gives the service
    gives = "" if np.isnan(level[0]) or told_later else f" for a service level of {level[0]:.1%}"
    text = f"Hold stock worth {plan.stock_value.sum():,.0f}{gives}. It costs {plan.cost:,.0f} a year to hold."
    today = Today.of(case, plan, rules)
    if today is not None and today.known == len(plan):
        change = float((today.planned - today.units) @ plan.unit_value)
        text += f" That is {abs(change):,.0f} {'more' if change > 0 else 'less'} {today.kind} than today."
    return text


def service_blocks(case: Case, plan: Plan, catalogue: Catalogue) -> list[Block]:
    level, fill = _service(plan, catalogue.outside_demand, np.zeros(len(plan), dtype=np.int64))
    facts = [
        Fact("Service level", cells(level)[0], formats.PERCENT, "of periods end with nothing owed, weighted by demand"),
        Fact("Fill rate", cells(fill)[0], formats.PERCENT, "of units are delivered on time"),
        *_target(case.problem),
    ]
    rescued = case.problem.arcs and not isinstance(plan, DelayedPlan)
    return [Heading("Service that the plan predicts" + ", with shortages expedited" * bool(rescued)), Facts(facts)]


def stock_blocks(case: Case, plan: Plan, catalogue: Catalogue, rules: Rules) -> list[Block]:
    today = Today.of(case, plan, rules)
    facts = [Fact("Stock value", float(plan.stock_value.sum()), formats.MONEY, "on hand on average, under this plan")]
    rounding = float(np.maximum(rules.reorder_point - plan.base_stock, 0) @ plan.unit_value)
    if rounding > _WORTH_TELLING * plan.stock_value.sum():
        cycles = plan.targets or reorder.days_served(case, plan) > 1
        why = "round up, and take the highest level of a cycle" if cycles else "round up to whole units"
        facts.append(Fact("Reorder rules add", rounding, formats.MONEY, f"at most, as they {why}"))
    if today is not None:
        part = "" if today.known == len(plan) else f", at the {today.known:,} of {len(plan):,} stages where it is given"
        change = float((today.planned - today.units) @ plan.unit_value)
        facts += [
            Fact(f"Today's {today.kind}", float(today.units @ plan.unit_value), formats.MONEY, f"in money{part}"),
            Fact(f"Change in {today.kind}", change, "+#,##0.00;-#,##0.00;0.00", "once the plan has settled"),
        ]
    if case.on_hand:
        orders = np.nan_to_num(rules.order(reorder.position(case, plan)))
        due = f"in money, in {np.count_nonzero(orders):,} orders and transfers"
        facts.append(Fact("To order now", float(orders @ plan.unit_value), formats.MONEY, due))
    advice = "" if today else "To compare with today, give On hand on Stages."
    facts.append(Fact("What to load", Link(reorder.NAME, reorder.NAME), note=advice))
    return [
        Heading("Stock"),
        Facts(facts),
        *(_changes(case, plan, catalogue, today) if today else ()),
        *_groups("Location", [each or "(none)" for each in catalogue.locations], plan, catalogue, today),
        *_groups("ABC class", catalogue.classes, plan, catalogue, today),
    ]


def _target(problem: Problem) -> list[Fact]:
    """The target on Settings, if any demand follows it."""
    own = sum(
        bool(each.service_level or each.fill_rate or each.cycle_service_level or each.safety_factor)
        for each in problem.demands
    )
    targets = {
        "fill rate": problem.fill_rate,
        "cycle service level": problem.cycle_service_level,
        "service level": problem.service_level or 0.95,
    }
    measure, target = next((name, value) for name, value in targets.items() if value)
    but = f", but for {own:,} with a target of their own" if own else ""
    return [Fact("Target", target, formats.PERCENT, f"as a {measure}{but}")] if own < len(problem.demands) else []


def _service(plan: Plan, demand: Floats, group: Ints) -> tuple[Floats, Floats]:
    """Each group's service level and fill rate, weighted by outside demand. NaN where it has none."""

    def mean(service: Floats) -> Floats:
        weights = np.where(np.isnan(service), 0.0, demand)
        total = np.bincount(group, weights)
        return np.bincount(group, weights * np.nan_to_num(service)) / np.where(total > 0, total, np.nan)

    return mean(plan.service_level), mean(plan.fill_rate)


def _changes(case: Case, plan: Plan, catalogue: Catalogue, today: Today) -> list[Block]:
    change = (today.planned - today.units) * plan.unit_value
    largest = [at for at in np.argsort(-np.abs(change), kind="stable")[:_CHANGES_LISTED].tolist() if change[at]]
    if not largest:
        return []
    columns: dict[Field, list[Value]] = {Field("Item", formats.TEXT): [catalogue.items[at] for at in largest]}
    if any(catalogue.locations):
        columns[Field("Location", formats.TEXT)] = [catalogue.locations[at] for at in largest]
    columns |= {
        Field("Today", formats.WHOLE, "units"): cells(today.units[largest]),
        Field("Plan", formats.WHOLE, "units"): cells(today.planned[largest]),
        Field("Change in value", _SIGNED): cells(change[largest]),
    }
    for label, column in case.own.items():  # the first that is text is most likely the description
        if all(isinstance(column[at], str) for at in largest) and label not in {field.name for field in columns}:
            columns[Field(label, formats.TEXT, width=30)] = [str(column[at]) for at in largest]
            break
    share = np.abs(change[largest]).sum() / np.abs(change).sum()
    note = f"These make up {share:.0%} of all the change in {today.kind}, up and down, by value."
    rows = list(zip(*columns.values(), strict=True))
    return [Heading("The changes that matter most"), Listing("Largest changes", list(columns), rows, note)]


def _groups(by: str, labels: Sequence[str], plan: Plan, catalogue: Catalogue, today: Today | None) -> list[Block]:
    names = sorted(set(labels))
    if len(names) < 2 or len(names) == len(plan):
        return []
    numbers = {name: number for number, name in enumerate(names)}
    group = np.array([numbers[label] for label in labels])
    if by == "Location":  # the dearest first, and the rest of a long list in one row
        order = np.argsort(-np.bincount(group, plan.stock_value), kind="stable")
        group, names = np.minimum(np.argsort(order)[group], _GROUPS_LISTED), [names[at] for at in order]
        if len(names) > _GROUPS_LISTED + 1:
            names[_GROUPS_LISTED:] = [f"{len(names) - _GROUPS_LISTED:,} others"]
    columns = {
        Field("Rules", formats.WHOLE): np.bincount(group),
        Field("Service level", formats.PERCENT): _service(plan, catalogue.outside_demand, group)[0],
        Field("Stock value", formats.WHOLE): np.bincount(group, plan.stock_value),
    }
    if today is not None and today.kind == "stock" and today.known == len(plan):
        columns[Field("Today", formats.WHOLE)] = np.bincount(group, today.units * plan.unit_value)
    elif today is not None:
        columns[Field("Change in value", _SIGNED)] = np.bincount(group, (today.planned - today.units) * plan.unit_value)
    rows = list(zip(names, *map(cells, columns.values()), strict=True))
    title = f"By {by if by.startswith('ABC') else by.lower()}"
    note = "Class A items make up the first 80% of demand by value, and B the next 15%." if by != "Location" else ""
    blocks: list[Block] = [Heading(title), Listing(title, [Field(by, formats.TEXT), *columns], rows, note)]
    bars = [Series("Stock value", "bar", name="This plan")]
    bars += [Series("Today", "bar")] * any(field.name == "Today" for field in columns)
    return [*blocks, Chart(f"Stock value b{title[1:]}", title, by, bars, height=bars_height(len(rows) * len(bars)))]

"""The integrated plan beside the decoupled approach: the network first, and the stock after."""

from __future__ import annotations

from collections.abc import Sequence

from stockpoint.parts import Decoupled, Plan
from stockpoint.solving import Status
from stockpoint_xl.results import Block, Chart, Field, Heading, Listing, Series, Sheet, Text, formats
from stockpoint_xl.results.blocks import Value
from stockpoint_xl.studies.parts.results.plan_tables import BASE_STOCK, counted, units
from stockpoint_xl.tables.parsing.words import listed

_COMPONENTS = ("Fixed cost", "Transport cost", "Holding cost")
_FIGURES = (
    Field("Cost", formats.WHOLE, "a year"),
    Field("Saving", formats.WHOLE, "a year"),
    Field("Saving share", formats.PERCENT),
    Field("Depots", formats.WHOLE),
    BASE_STOCK,
)
_ABOUT = (
    "The usual practice is decoupled: choose the depots and who serves whom as if stock were free and every depot had "
    "a set fill rate, then add the least stock that meets the targets. Saving is what the integrated plan saves on it."
)


def _figures(plan: Plan, other: Plan | None) -> tuple[Value, ...]:
    if other is None:
        return (None,) * len(_FIGURES)
    saving = max(other.cost - plan.cost, 0.0)
    savings = (None, None) if other is plan else (saving, saving / other.cost if other.cost else 0.0)
    return other.cost, *savings, len(other.open), units(other)


def _name(result: Decoupled) -> str:
    return f"Decoupled at {result.assumed_fill_rate:.0%}"


def _differences(plan: Plan, other: Plan) -> str:
    """How `other` differs from `plan`, as the end of a sentence."""
    extra, fewer = [name for name in other.open if name not in plan.open], [n for n in plan.open if n not in other.open]
    if extra or fewer:
        changes = [f"opens {listed(extra, 'and')}"] * bool(extra) + [f"does without {listed(fewer, 'and')}"] * bool(
            fewer
        )
    else:
        changes = ["opens the same depots"]
    theirs = other.shares
    kept = sum(
        each.demand * min(theirs.get((each.facility, each.customer, each.part), 0.0) / each.share, 1.0)
        for each in plan.assignments
    )
    if (moved := 1 - kept / sum(each.demand for each in plan.assignments)) > 1e-9:
        changes.append(f"serves {f'{moved:.0%}' if moved >= 0.01 else 'under 1%'} of demand from another depot")
    if other.base_stocks == plan.base_stocks:
        return (
            "is the same plan"
            if len(changes) == 1 and not (extra or fewer)
            else f"{'; '.join(changes)}; and holds the same stock"
        )
    held = f"{counted(units(other), 'unit')} against {units(plan):,}"
    return (
        f"{'; '.join(changes)}; and holds {held if units(other) != units(plan) else 'as many units, in other places'}"
    )


def _verdict(plan: Plan, result: Decoupled, lead: str) -> Text:
    if result.plan is None:
        if result.status is Status.STOPPED:
            return Text(f"{lead} has no plan yet. {result.reason} Raise the Time limit to see it.", "quiet")
        return Text(f"{lead} has no feasible plan. {result.reason}", "warning")
    saving = result.plan.cost - plan.cost
    cost = "costs the same"
    if saving > 1e-9 * plan.cost:
        cost = (
            f"costs {result.plan.cost:,.0f} a year, so this plan saves {saving:,.0f} ({saving / result.plan.cost:.1%})"
        )
    unproven = " Time ran out before its steps were proven best." if result.status is Status.FEASIBLE else ""
    return Text(f"{lead} {cost}. It {_differences(plan, result.plan)}.{unproven}")


def summary(plan: Plan) -> list[Block]:
    heading = Heading("Against choosing depots first and stock after")
    if all(each.status is Status.STOPPED for each in plan.decoupled):
        return [heading, Text("The run ended before the decoupled approach was worked out.", "quiet")]
    usual, best = plan.decoupled[0], plan.best_decoupled
    blocks: list[Block] = [heading, Text(_ABOUT, "quiet")]
    blocks.append(_verdict(plan, usual, "Assuming a fill rate of 100%, the decoupled approach"))
    plans = {"Integrated": plan, _name(usual): usual.plan}
    if best is None:
        ended = all(each.status is Status.INFEASIBLE for each in plan.decoupled)
        found = "has no feasible plan" if ended else "found no plan in time"
        blocks.append(Text(f"The decoupled approach {found} at any assumed fill rate from 80% to 100%.", "warning"))
    elif best is usual:
        blocks.append(Text("No assumed fill rate from 80% to 95% does better than that."))
    else:
        blocks.append(_verdict(plan, best, f"At its best assumed fill rate, {best.assumed_fill_rate:.0%}, it"))
    plans[f"Best decoupled, at {best.assumed_fill_rate:.0%}" if best else "Best decoupled"] = (
        best.plan if best else None
    )
    rows = [
        (
            name,
            *_figures(plan, each),
            *((each.costs.fixed, each.costs.transport, each.costs.holding) if each else (None,) * 3),
        )
        for name, each in plans.items()
    ]
    fields = (Field("Approach"), *_FIGURES, *(Field(name, formats.WHOLE) for name in _COMPONENTS))
    blocks.append(Listing("Comparison", fields, rows, "A blank row has no plan." * (None in plans.values())))
    if best is not None:
        distinct = range(len(rows) - (best is usual))
        series = [Series(name, "bar", rows=distinct) for name in _COMPONENTS]
        blocks.append(
            Chart("Cost by approach", "Comparison", "Approach", series, "", "Cost a year", stacked=True, height=240)
        )
    return blocks


def sheets(plan: Plan) -> Sequence[Sheet]:
    """Every assumed fill rate, and each approach's stock side by side."""
    if not plan.decoupled:
        return []
    rows = [(_name(each), str(each.status), *_figures(plan, each.plan)) for each in plan.decoupled]
    blocks: list[Block] = [
        Text(_ABOUT, "quiet"),
        Listing("Decoupled", (Field("Approach"), Field("Status"), *_FIGURES), rows),
    ]
    blocks += [Text(f"{_name(each)}: {each.reason}") for each in plan.decoupled if each.reason]
    plans = {"Integrated": plan} | {_name(each): each.plan for each in plan.decoupled if each.plan}
    stocks = [each.base_stocks for each in plans.values()]
    keys = sorted({key for each in stocks for key in each})
    fields = (Field("Stage"), Field("Part"), *(Field(name, formats.WHOLE) for name in plans))
    levels = [(*key, *(each.get(key) for each in stocks)) for key in keys]
    differing = frozenset(index for index, row in enumerate(levels) if len(set(row[2:])) > 1)
    note = "Units of base stock. Tinted rows differ between the approaches."
    blocks += [Heading("Stock by approach"), Listing("Stock by approach", fields, levels, note, differing)]
    return [Sheet("Decoupled", blocks)]

"""Warnings of likely slips in a Placement workbook. Each kind is a function that yields its slips."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable

from stockpoint.placement import Distribution, Plan, Problem
from stockpoint.placement.analysis.explain import idle_stages
from stockpoint_xl.studies.placement.reading import mean_lead_time
from stockpoint_xl.tables import Inputs, Row
from stockpoint_xl.tables.items.keys import is_lane
from stockpoint_xl.tables.items.slips import Slip, warn_once

_DOUBTFUL_DEVIATION = 1.5
"""With a deviation this many times the mean, the normal curve has demand below zero in a quarter of all periods."""
_LONG_TAILED, _ABSURD_DEVIATION = (Distribution.GAMMA, Distribution.NEGATIVE_BINOMIAL), 30
"""Even one sale in two years of days has a deviation of under this many times its mean."""
_MEANS_AGREE = 0.02
_NEAR_TARGET = 0.02
_POOR_FILL_RATE = 0.7
_TARGETS = frozenset({"Service level", "Cycle service level", "Fill rate"})
_SAME_DEMAND = 0.05
_MOST_OF_THE_VALUE = 0.8
"""Moving an item seldom adds this share of its cost."""


def warn_of_slips(inputs: Inputs) -> None:
    """What can be told before a solve."""
    kinds: list[Callable[[Inputs], Iterable[Slip]]] = [
        _idle_stages,
        _uncosted_stages,
        _costs_left_out,
        _values_counted_twice,
        _demand_counted_twice,
        _targets_lowered,
        _doubtful_demand,
        _doubtful_lead_times,
        _unused_lead_times,
    ]
    for slips in kinds:
        warn_once(inputs, slips(inputs))
    _unused_settings(inputs)


def warn_of_missed_targets(inputs: Inputs, plan: Plan) -> None:
    """Stages whose predicted service is poorer than their target would lead a planner to expect."""
    stages, demands, listed = (inputs[sheet].by("Stage") for sheet in ("Stages", "Demand", "Lead times"))
    targets = _least_targets(inputs)
    missed: list[Slip] = []
    hollow: list[Slip] = []
    for name, level, fill in zip(plan.stages, plan.service_level.tolist(), plan.fill_rate.tolist(), strict=True):
        least_level, least_fill = targets[name]
        if least_level == math.inf or fill >= least_fill - _NEAR_TARGET:
            continue
        if level < least_level - _NEAR_TARGET and (name in listed or stages[name]["Lead time std dev"]):
            message = (
                f"The lead time of '{name}' varies in a way that the usual safety stock formula covers poorly: expect "
                f"a service level of about {level:.0%} there, below the target. Set Lead time formula to exact."
            )
            missed.append((stages[name], "Lead time", message))
        elif name in demands and fill < _POOR_FILL_RATE <= level:
            message = (
                f"'{name}' has a service level of {level:.0%}, but only {fill:.0%} of its units would ship on time: "
                "most periods have little demand, and the few with much go short. Give it a Fill rate target instead."
            )
            hollow.append((demands[name], "Stage", message))
    warn_once(inputs, missed)
    warn_once(inputs, hollow)


def note_idle_stages(inputs: Inputs, problem: Problem, plan: Plan) -> None:
    """A stage that is told to be slower than it need be would look like a slip, so say why."""
    if idle := idle_stages(problem, plan):
        name, others = idle[0], f" The same holds for {len(idle) - 1:,} more." * (len(idle) > 1)
        message = (
            f"'{name}' quotes {plan[name].service_time:,} periods, which is longer than it needs.{others} Its "
            "customers meet their targets even so, and later deliveries spend less time on their shelves. To rule this "
            "out, give it a Max service time."
        )
        inputs.note(inputs["Stages"].by("Stage")[name].cell("Stage"), message)


def _least_targets(inputs: Inputs) -> dict[str, tuple[float, float]]:
    """For each stage, the lowest service level and the lowest fill rate that apply to it; infinite where none does."""

    def own(row: Row) -> tuple[float, float] | None:
        if row.filled.isdisjoint(_TARGETS) and row is not inputs.settings:
            return None
        if row["Fill rate"]:
            return math.inf, row["Fill rate"]
        level = row["Cycle service level"] or row["Service level"]
        return (level, math.inf) if level else None

    none, default = (math.inf, math.inf), own(inputs.settings)
    asked, suppliers = {row["Stage"]: own(row) or default or none for row in inputs["Demand"]}, _suppliers(inputs)
    levels: dict[str, float] = {}
    fills: dict[str, float] = {}
    for kind, lowest in enumerate((levels, fills)):
        for target, name in sorted((pair[kind], name) for name, pair in asked.items() if pair[kind] < math.inf):
            lowest |= dict.fromkeys(_feeding([name], suppliers, known=lowest), target)
    return {
        row["Stage"]: own(row) or (levels.get(row["Stage"], math.inf), fills.get(row["Stage"], math.inf))
        for row in inputs["Stages"]
    }


def _suppliers(inputs: Inputs) -> dict[str, list[str]]:
    suppliers = defaultdict(list)
    for supplier, customer in _ends(inputs):
        suppliers[customer].append(supplier)
    return suppliers


def _ends(inputs: Inputs) -> Iterable[tuple[str, str]]:
    return zip(inputs["Arcs"].column("From"), inputs["Arcs"].column("To"), strict=True)


def _feeding(names: list[str], suppliers: dict[str, list[str]], known: Container[str] = ()) -> set[str]:
    """These stages and all upstream of them, as far as the `known` ones."""
    found: set[str] = set()
    waiting = list(names)
    while waiting:
        if (name := waiting.pop()) not in found and name not in known:
            found.add(name)
            waiting += suppliers.get(name, ())
    return found


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"


def _idle_stages(inputs: Inputs) -> Iterable[Slip]:
    if not (inputs["Arcs"].complete and inputs["Demand"].complete and len(inputs["Demand"])):
        return
    feeding = _feeding([row["Stage"] for row in inputs["Demand"]], _suppliers(inputs))
    for row in inputs["Stages"]:
        if row["Stage"] not in feeding:
            remedy = "Add its arc or its demand, or check that From and To are the right way round."
            remedy = remedy if inputs["Arcs"].rows else "If it sells, give its demand."
            yield row, "Stage", f"'{row['Stage']}' feeds no demand, so it gets no stock. {remedy}"


def _uncosted_stages(inputs: Inputs) -> Iterable[Slip]:
    costs = inputs["Costs"]
    if inputs.settings["Holding rate"] == 0 and not all(row.given("Holding cost") for row in costs):
        yield (
            inputs.settings,
            "Holding rate",
            "A holding rate of 0 makes stock free, so any plan is as good as another.",
        )
    if costs.complete and len(costs) and not inputs.settings.given("Default unit value"):
        costed = set(costs.column("Stage"))
        costed |= {end for start, end in _ends(inputs) if end not in costed and is_lane(start, end)}
        for row in inputs["Stages"]:
            if row["Stage"] not in costed and not row.given("Unit value"):
                remedy = "Add a row for it, with 0 if that is right."
                yield row, "Stage", f"'{row['Stage']}' has no row on {costs.sheet}, so it adds no cost. {remedy}"


def _values_counted_twice(inputs: Inputs) -> Iterable[Slip]:
    """An ERP system's cost is the unit's whole value at each location, and not what that location adds."""
    costs = inputs["Costs"].by("Stage")
    customers = inputs["Arcs"].column("To")
    suppliers = Counter(customers)
    for arc, customer in zip(inputs["Arcs"], customers, strict=True):
        if suppliers[customer] > 1 and "Share" not in arc.filled:
            continue
        before, row = costs.get(arc["From"]), costs.get(arc["To"])
        if before is None or row is None or not (before["Cost added"] and row["Cost added"]) or arc["Units"] != 1:
            continue
        ratio = row["Cost added"] / before["Cost added"]
        if ratio == 1 or (ratio >= _MOST_OF_THE_VALUE and is_lane(arc["From"], arc["To"])):
            message = (
                f"'{arc['To']}' adds {_figure(row['Cost added'])} to the {_figure(before['Cost added'])} of "
                f"'{arc['From']}', so a unit there is valued at the sum of both. If this is what a unit is worth in "
                "all, name the column Unit value."
            )
            yield row, "Cost added", message


def _costs_left_out(inputs: Inputs) -> Iterable[Slip]:
    """A holding cost stands in for a stage's own cost, but not for what that cost adds to its customers' stock."""
    costs = inputs["Costs"].by("Stage")
    valued = {row["Stage"] for sheet in ("Stages", "Costs") for row in inputs[sheet] if row.given("Unit value")}
    held = {name for name, row in costs.items() if row.given("Holding cost")}
    customers = {start: end for start, end in _ends(inputs) if end not in held} if held else {}
    for name, row in costs.items():
        if name in held and not row.given("Cost added") and name in customers and name not in valued:
            message = (
                f"Cost added is blank for '{name}', so it adds nothing to the value of '{customers[name]}', whose "
                "stock then looks too cheap. Enter its cost, or 0 if that is right."
            )
            yield row, "Cost added", message


def _demand_counted_twice(inputs: Inputs) -> Iterable[Slip]:
    """An extract of goods issues lists a DC's transfers to its branches as if they were sales."""
    demands = inputs["Demand"].by("Stage")
    passed_on: defaultdict[str, float] = defaultdict(float)
    for arc, (start, end) in zip(inputs["Arcs"], _ends(inputs), strict=True):
        if start in demands and end in demands and is_lane(start, end):
            passed_on[start] += (demands[end]["Mean"] or 0.0) * (arc["Share"] or 1.0)
    for name, units in passed_on.items():
        if units and math.isclose(demands[name]["Mean"] or 0.0, units, rel_tol=_SAME_DEMAND):
            message = (
                f"The demand at '{name}' is about that of the locations it supplies, and Stockpoint adds theirs on "
                "top. If it is the transfers to them, clear it: give only sales to outside customers."
            )
            yield demands[name], "Mean", message


def _targets_lowered(inputs: Inputs) -> Iterable[Slip]:
    """A target on Stages overrides that of the stage's own demand, even a higher one or one of another kind."""
    stages = inputs["Stages"].by("Stage")
    for row in inputs["Demand"]:
        stage = stages.get(row["Stage"])
        if stage is None or row.filled.isdisjoint(_TARGETS) or not (row.ok and stage.ok):
            continue
        asked, used = (next(filter(each.given, sorted(_TARGETS)), None) for each in (row, stage))
        if asked and used and (asked != used or stage[used] < row[asked]):
            message = (
                f"'{row['Stage']}' is planned for this {used} of {stage[used]:.1%}, so its demand may not get the "
                f"{asked} of {row[asked]:.1%} in {row.cell(asked)}. Clear this cell to meet that."
            )
            yield stage, used, message


def _doubtful_demand(inputs: Inputs) -> Iterable[Slip]:
    for row in inputs["Demand"]:
        mean, std_dev = row["Mean"], row["Std dev"]
        shape = row["Distribution"] or inputs.settings["Distribution"]
        if row.ok and shape in _LONG_TAILED and std_dev and std_dev > _ABSURD_DEVIATION * mean > 0:
            message = (
                f"The deviation at '{row['Stage']}' ({_figure(std_dev)}) is {std_dev / mean:,.0f} times the mean. As "
                f"{shape} demand, most units then come in rare orders of about {_figure(std_dev**2 / mean)}, and a "
                "fill rate calls for stock to match. Check both figures, or plan on the demand history."
            )
            yield row, "Std dev", message
        if row.ok and shape == Distribution.NORMAL and std_dev and std_dev > _DOUBTFUL_DEVIATION * mean:
            message = (
                f"The deviation at '{row['Stage']}' ({_figure(std_dev)}) is far above the mean "
                f"({_figure(mean)}), so the normal curve is doubtful. Check both, or "
                "set Distribution to automatic, gamma or negative binomial."
            )
            yield row, "Std dev", message


def _doubtful_lead_times(inputs: Inputs) -> Iterable[Slip]:
    if inputs.settings["Use mean lead times"]:
        return
    spread = inputs["Lead times"].by("Stage")
    for row in inputs["Stages"]:
        mean, std_dev = row["Lead time"], row["Lead time std dev"]
        if row.ok and mean is not None and row["Stage"] not in spread and std_dev > mean:
            message = (
                f"The lead time of '{row['Stage']}' varies by more ({_figure(std_dev)}) than its mean "
                f"({_figure(mean)}), so the normal curve is doubtful. Check both, or "
                "list its lead times on a Lead times sheet."
            )
            yield row, "Lead time std dev", message


def _unused_lead_times(inputs: Inputs) -> Iterable[Slip]:
    listed = inputs["Lead times"]
    if not (len(listed) and listed.complete):
        return
    for row in inputs["Stages"]:
        rows, stated = listed.keyed((row["Stage"],)), row["Lead time"]
        if rows and stated is not None and all(each.ok for each in rows):
            mean = mean_lead_time([(each["Lead time"], each["Probability"]) for each in rows])
            if abs(mean - stated) > _MEANS_AGREE * max(mean, stated):
                used = "this cell" if inputs.settings["Use mean lead times"] else "that sheet"
                message = (
                    f"'{row['Stage']}' has a lead time of {_figure(stated)}, but its lead times on "
                    f"{listed.sheet} average {_figure(mean)}. The plan follows {used}. Correct whichever is wrong."
                )
                yield row, "Lead time", message


def _unused_settings(inputs: Inputs) -> None:
    settings, demands = inputs.settings, inputs["Demand"]
    for name, column in (("Default lead time", "Lead time"), ("Default unit value", "Unit value")):
        if settings.given(name) and all(row.given(column) for row in inputs["Stages"]):
            inputs.warn(settings.cell(name), f"{name} is not used, as every stage has its own {column}.")
    targets = "Fill rate", "Cycle service level", "Service level"
    target = next(filter(settings.given, targets), "Service level")
    if target != "Service level" and settings.given("Service level"):
        inputs.note(settings.cell(target), f"{target} is filled, so the Service level setting is not used.")
    for name, own in ((target, targets), ("Max service time", ("Max service time",))):
        changed = settings[name] not in (None, settings.owner.defaults[name])
        if changed and len(demands) and all(any(map(row.given, own)) for row in demands):
            message = (
                f"The {name} setting is not used, as every row of {demands.sheet} has its own. Clear theirs to use it."
            )
            inputs.note(settings.cell(name), message)

"""Why service levels cannot be met: the lines that are short, and the highest level that can."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics import highs as _highs
from stockpoint._numerics.special import ndtr, ndtri
from stockpoint.production import normal
from stockpoint.production.problem import Index
from stockpoint.production.records import Demand
from stockpoint.production.search.first_stage import FirstStage
from stockpoint.production.search.model import Terms
from stockpoint.production.supply import net_cost, ships
from stockpoint.solving import Clock, Fault, Interrupted

_LOWEST_FACTOR, _HIGHEST_FACTOR = -4.0, 8.5
"""The safety factors searched. The highest is beyond any level that a float can tell from 1."""
_LEVEL_GAP = 1e-4
"""Proves the highest level to about the last digit that is shown of it."""
_NAMED = 5
"""The most names that one message lists."""


@frozen
class Reach:
    """A service level that can be met, or None if none was found. It is `proven` if no higher one can."""

    level: float | None
    proven: bool


def highest_level(index: Index, clock: Clock) -> Reach:
    """The highest level for all the products with no target of their own, while the others meet theirs."""
    demands = index.problem.demands
    kept = [(each, each.service_level) for each in demands if each.service_level is not None]
    return _highest(index, clock, kept, [each for each in demands if each.service_level is None], _HIGHEST_FACTOR)


def _highest_cap(index: Index, clock: Clock) -> Reach:
    """The highest level such that a plan exists once every target above it is lowered to it."""
    targets = _targets(index)
    levels = sorted(set(targets.values()))
    best, proven, low, high = None, True, 0, len(levels) - 1
    while low <= high:  # bisect for the first of the distinct targets that is out of reach
        middle = (low + high) // 2
        kept = [(demand, target) for demand, target in targets.items() if target < levels[middle]]
        free = [demand for demand, target in targets.items() if target >= levels[middle]]
        found = _highest(index, clock, kept, free, float(ndtri(levels[middle])))
        proven = proven and found.proven
        if found.level is not None:
            best = max(best or 0.0, found.level)
        if found.level is not None and found.level >= levels[middle] - 1e-9:
            low = middle + 1
        else:
            high = middle - 1
    return Reach(best, proven)


def why_not(index: Index, clock: Clock) -> list[Fault]:
    """The reasons why a problem has no plan. Making nothing breaks no other rule, so a service level is the cause."""
    if blocked := list(_never_shipped(index)):
        return blocked
    clock.announce("Finding the highest service level that can be met")
    reach = _highest_cap(index, Clock(clock.rest(0.5)))
    clock.announce("Finding what is short")
    causes = []
    with suppress(Interrupted):
        causes = list(_short_lines(index, clock)) or list(_short_materials(index, clock))
    if reach.level is None:
        highest = "Even a level near zero cannot be met." if reach.proven else "Time ran out before a level was met."
    else:
        level = math.floor(reach.level * 1e4 + 1e-6) / 1e4
        highest = f"The highest level {'that can be met' if reach.proven else 'found in the time'} is {level:.2%}."
    demand, target = _most_to_blame(index, causes)
    subject = () if demand.service_level is None else (demand.product,)
    asked = f"A service level of {100 * target:.8g}%" + (f" for {demand.product}" if subject else "")
    message = f"{asked} is out of reach. {highest} Lower the service level, or add line time or supply."
    return [Fault(message, subject, "service_level"), *causes]


def _most_to_blame(index: Index, causes: Sequence[Fault]) -> tuple[Demand, float]:
    """The highest target among the products that are short, or that need a line that is."""
    short = {cause.subject[:2] for cause in causes}
    hit = {each.product for each in index.problem.routes if each.key[1:] in short}
    for name in index.components_first():
        if (name,) in short or any(each.component in hit for each in index.bom_of[name]):
            hit.add(name)
    return max(_targets(index).items(), key=lambda item: (item[0].product in hit, item[1]))


def _targets(index: Index) -> dict[Demand, float]:
    return {demand: target for demand in index.problem.demands if (target := index.problem.target(demand))}


def _never_shipped(index: Index) -> Iterator[Fault]:
    for demand, target in _targets(index).items():
        cheapest = min(net_cost(each, safety=False) for each in index.stocking_of[demand.product])
        if normal.cover(demand, target) > 0 and not ships(cheapest, demand):
            yield Fault(
                f"Losing a sale of {demand.product} costs {demand.lost_sale_cost:,.6g}, which is less than shipping it "
                f"from any site ({cheapest:,.6g} net of holding), so none would be shipped and its target cannot "
                "be met. Raise its lost sale cost.",
                (demand.product,),
                "lost_sale_cost",
            )


def _first_stage(index: Index, clock: Clock) -> FirstStage:
    """This, and whatever is added to it, raises `Interrupted` once the clock stops."""

    def pause() -> None:
        if clock.should_stop():
            raise Interrupted

    pause()
    return FirstStage(index, pause)


def _cover(stage: FirstStage, demand: Demand, units: float, others: Terms, most: float) -> None:
    terms = [*stage.shippable(demand.product, most), *others] or [(stage.variable("", 0), 1.0)]
    stage.at_least(terms, units, stage.lot[demand.product])


def _minimise(
    stage: FirstStage, objective: Terms, clock: Clock, gap: float = 1e-3
) -> tuple[_highs.Outcome, list[float]]:
    """How the search ended, and the variables' values."""
    outcome = _highs.run(stage.model.minimising(objective), clock, gap=gap)
    return outcome, outcome.values.tolist()


def _ample(stage: FirstStage) -> dict[tuple[str, str, str], float]:
    """For each family on each line, a run time that could cover any target alone, and its users' min runs too."""
    index = stage.index
    units: dict[str, float] = {}
    for name in reversed(index.components_first()):
        demand = index.demand.get(name)
        own = demand.mean + _HIGHEST_FACTOR * demand.std_dev if demand else 0.0
        own += sum(each.safety_stock for each in index.stocking_of[name])
        own += sum(each.rate * index.line_of(each).min_run_time for each in index.routes_of[name])
        units[name] = own + sum(each.units * units[each.product] for each in index.used_in[name])
    return {key: sum(units[each.product] / each.rate for each in routes) for key, routes in stage.routes_on.items()}


def _highest(
    index: Index, clock: Clock, kept: Sequence[tuple[Demand, float]], free: Sequence[Demand], top: float
) -> Reach:
    """Maximise the safety factor of the `free` demands, up to `top`, while the `kept` ones meet their targets."""
    with suppress(Interrupted):
        stage = _first_stage(index, clock)
        ample = _ample(stage)
        stage.limit_lines(lambda line: min(line.longest_run, ample[line.key]))
        rise = stage.variable("", max(0.0, top - _LOWEST_FACTOR))
        for demand, target in kept:
            _cover(stage, demand, normal.cover(demand, target), [], normal.cover(demand, target))
        for demand in free:
            least, most = (demand.mean + factor * demand.std_dev for factor in (_LOWEST_FACTOR, top))
            _cover(stage, demand, least, [(rise, -demand.std_dev)], max(most, 0.0))
        outcome, _ = _minimise(stage, [(rise, -1)], clock, gap=_LEVEL_GAP)
        return Reach(None if outcome.cost is None else float(ndtr(_LOWEST_FACTOR - outcome.cost)), outcome.finished)
    return Reach(None, proven=False)


def _short_lines(index: Index, clock: Clock) -> Iterator[Fault]:
    """The least extra time that meets every target, line by line. Nothing if no amount does."""
    stage = _first_stage(index, clock)
    extra = {name: stage.variable("") for name in dict.fromkeys(key[:2] for key in stage.setup)}
    ample = _ample(stage)
    stage.limit_lines(lambda line: ample[line.key], extra)
    for demand, target in _targets(index).items():
        _cover(stage, demand, normal.cover(demand, target), [], normal.cover(demand, target))
    if not extra:
        return
    outcome, values = _minimise(stage, [(each, 1) for each in extra.values()], clock)
    if outcome.cost is None:
        return
    most = max(values[each] for each in extra.values())
    for name, time in extra.items():
        if values[time] > 1e-7 * most:
            yield _short_line(stage, values, name, values[time])


def _short_line(stage: FirstStage, values: Sequence[float], name: tuple[str, str], extra: float) -> Fault:
    index, (site, title) = stage.index, name
    lines = [index.line[key] for key, setup in stage.setup.items() if key[:2] == name and values[setup] > 0.5]
    runs = {line: sum(values[made] * time for made, time in stage.run_time(line)) for line in lines}
    capped = [line for line, time in runs.items() if line.max_run_time is not None and time > line.max_run_time + 1e-9]
    limits = [f"the max run time of {_some([line.family for line in capped])}"] if capped else []
    available = next(line.available_time for key, line in index.line.items() if key[:2] == name)
    full = not capped or sum(time + line.setup_time for line, time in runs.items()) > available
    if full:
        limits.insert(0, f"its available time of {available:,.8g}")
    message = f"{title} at {site} is short of time. Add {_round_up(extra):,.10g} to {' and to '.join(limits)}."
    made = {route.product for line in lines for route in stage.routes_on[line.key]}
    others = [each for each in index.problem.routes if each.product in made and (each.site, each.line) != name]
    if others:
        places = list(dict.fromkeys(f"{each.line} at {each.site}" for each in others))
        message += f" Its products also run on {_some(places)}, where more time may serve instead."
    return Fault(message, name, "available_time") if full else Fault(message, capped[0].key, "max_run_time")


def _short_materials(index: Index, clock: Clock) -> Iterator[Fault]:
    """The products that fall short however long the lines run."""
    stage = _first_stage(index, clock)
    missing: dict[Demand, int] = {}
    for demand, target in _targets(index).items():
        missing[demand], required = stage.variable(""), normal.cover(demand, target)
        _cover(stage, demand, required, [(missing[demand], stage.lot[demand.product])], required)
    outcome, values = _minimise(stage, [(each, 1) for each in missing.values()], clock)
    if outcome.cost is None:
        return
    for demand, lots in missing.items():
        if values[lots] > 1e-6:
            name, components = demand.product, [each.component for each in index.bom_of[demand.product]]
            if not index.routes_of[name]:
                cause = "No line makes it and its stock is too small. Add a route or a purchase price."
            elif components:
                cause = (
                    f"More line time would not help. Check that {_some(components)} can be made, bought or shipped "
                    "where needed, and that the product reaches a site that ships it."
                )
            else:
                cause = (
                    "It does not reach a site where shipping costs less than a lost sale. Check its lanes and costs."
                )
            short = values[lots] * stage.lot[name]
            yield Fault(f"{name} falls {short:,.6g} short of its service level. {cause}", (name,), "mean")


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if len(names) > _NAMED else "")


def _round_up(value: float) -> float:
    """To four digits, so that the amount as printed is enough."""
    step = 10.0 ** (math.floor(math.log10(value)) - 3)
    return math.ceil(value / step - 1e-6) * step

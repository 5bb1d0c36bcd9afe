"""The cost and true service of any plan. No solver is involved."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral, Real

from stockpoint.parts.network import fill_rates
from stockpoint.parts.plan import Assignment, Costs, Plan, Service, Stocking
from stockpoint.parts.problem import Problem
from stockpoint.parts.records import DAYS_PER_YEAR, Facility, for_part
from stockpoint.solving import Fault, InvalidProblem

_SHARE_TOLERANCE = 1e-9
_Means = dict[str, dict[str, float]]
"""By part and customer. Many small tables are several times quicker to look in than one large one."""
_Served = Mapping[str, Sequence[Assignment]]
"""By part."""


def evaluate(
    problem: Problem, base_stocks: Mapping[tuple[str, str], int], shares: Mapping[tuple[str, str, str], float]
) -> Plan:
    """Price a plan by equation (14), and check it against (15) to (23) on true Poisson fill rates.

    `base_stocks` is keyed by facility and part, and `shares` by facility, customer and part. A facility is open if it
    holds stock, serves anyone or is forced open. If that leaves fewer than the number of facilities, the cheapest
    others are open too, and stand empty.

    Raises `InvalidProblem` for names and lanes that the problem lacks. A broken rule is one of the plan's `violations`.
    """
    means: _Means = {}
    for demand in problem.demands:
        means.setdefault(demand.part, {})[demand.customer] = demand.mean
    assignments, faults = _assign(problem, means, shares)
    if faults := [*_unusable(problem, means, base_stocks), *faults]:
        raise InvalidProblem(faults)
    served: dict[str, list[Assignment]] = {part: [] for part in means}
    for each in assignments:
        served[each.part].append(each)

    stocks = _stocks(problem, base_stocks, served)
    used = {each.facility for each in stocks}
    opened = _opened(problem, used)
    costs = Costs(
        math.fsum(each.fixed_cost for each in opened),
        math.fsum(each.transport_cost for each in assignments),
        math.fsum(each.holding_cost for each in stocks),
    )
    services = tuple(_services(problem, means, stocks, served))
    violations = (*_broken_rules(problem, stocks), *_badly_shared(problem, means, served), *_missed(services))
    if problem.number_of_facilities not in (None, len(opened)):
        message = f"The number of facilities must be {problem.number_of_facilities}, and the plan opens {len(opened)}."
        violations += (Fault(message, (), "number_of_facilities"),)
    return Plan(tuple(each.name for each in opened), tuple(stocks), tuple(assignments), services, costs, violations)


def _assign(
    problem: Problem, means: _Means, shares: Mapping[tuple[str, str, str], float]
) -> tuple[list[Assignment], list[Fault]]:
    assignments, faults = [], []
    for key, share in shares.items():
        facility, customer, part = key
        if part not in means or (mean := means[part].get(customer)) is None:
            faults.append(Fault(f"{customer} has no demand for {part}, so it can have no share.", key))
        elif not isinstance(share, (float, Real)) or not 0 <= float(share) <= 1 + _SHARE_TOLERANCE:
            faults.append(Fault(f"The share of {', '.join(key)} is {share!r}. Give one from 0 to 1.", key))
        elif (lane := problem.lane(facility, customer, part)) is None:
            if share:
                faults.append(Fault(f"No lane brings {part} from {facility} to {customer}.", key))
        elif (demand := share * mean) > 0:
            cost = demand * lane.unit_cost
            assignments.append(Assignment(facility, customer, part, float(share), demand, lane.travel_time, cost))
    return assignments, faults


def _stocks(problem: Problem, base_stocks: Mapping[tuple[str, str], int], served: _Served) -> list[Stocking]:
    held = []
    loads: dict[str, dict[str, float]] = {part: defaultdict(float) for part in served}
    for part, assignments in served.items():
        for assignment in assignments:
            loads[part][assignment.facility] += assignment.demand
    for each in problem.facilities:
        for part in served:
            level, load = int(base_stocks.get((each.name, part), 0)), loads[part][each.name]
            if level or load:
                exposed = load * (for_part(each.lead_time, part) or 0.0) / DAYS_PER_YEAR
                held.append((each, part, level, load, exposed))
    rates = fill_rates([float(row[2]) for row in held], [row[4] for row in held]).tolist()
    return [
        Stocking(each.name, part, level, rate, load, exposed, level * (for_part(each.holding_cost, part) or 0.0))
        for (each, part, level, load, exposed), rate in zip(held, rates, strict=True)
    ]


def _opened(problem: Problem, used: set[str]) -> list[Facility]:
    names = used | {each.name for each in problem.facilities if each.open}
    spare = [each for each in problem.facilities if each.name not in names and not each.shut]
    lacking = max(int(problem.number_of_facilities or 0) - len(names), 0)
    names |= {each.name for each in sorted(spare, key=lambda each: each.fixed_cost)[:lacking]}
    return [each for each in problem.facilities if each.name in names]


def _unusable(problem: Problem, means: _Means, base_stocks: Mapping[tuple[str, str], int]) -> Iterator[Fault]:
    facilities = {each.name: each for each in problem.facilities}
    for (name, part), level in base_stocks.items():
        if name not in facilities or part not in means:
            yield Fault(f"There is stock of {part} at {name}, but no such part or facility.", (name, part))
        elif not isinstance(level, Integral) or level < 0:
            yield Fault(f"The base stock of {part} at {name} is {level!r}. Give a whole number from 0.", (name, part))
        elif level and None in (
            for_part(facilities[name].holding_cost, part),
            for_part(facilities[name].lead_time, part),
        ):
            yield Fault(f"{name} lacks a holding cost or a lead time for {part}, so it can hold none.", (name, part))


def _services(problem: Problem, means: _Means, stocks: Sequence[Stocking], served: _Served) -> Iterator[Service]:
    regions = {each.name: each.region for each in problem.customers}
    rates: dict[str, dict[str, float]] = defaultdict(dict)
    for stock in stocks:
        rates[stock.part][stock.facility] = stock.fill_rate
    for target in problem.targets:
        asked, region, rate = means.get(target.part, {}), target.region, rates[target.part]
        if total := float(sum(mean for name, mean in asked.items() if region is None or regions[name] == region)):
            near = [
                each
                for each in served[target.part]
                if each.travel_time <= target.window and (region is None or regions[each.customer] == region)
            ]
            in_time = math.fsum(each.demand * rate[each.facility] for each in near)
            yield Service(target, total, math.fsum(each.demand for each in near) / total, in_time / total)


def _missed(services: Sequence[Service]) -> Iterator[Fault]:
    for each in services:
        if not each.met:
            yield each.target.fault(f"The target of {each.target} is missed: the plan gives {each.achieved:.2%}.")


def _broken_rules(problem: Problem, stocks: Sequence[Stocking]) -> Iterator[Fault]:
    shut = {each.name for each in problem.facilities if each.shut}
    for each in stocks:
        key = (each.facility, each.part)
        if each.facility in shut:
            yield Fault(f"{each.facility} is forced shut, but holds or ships {each.part}.", key[:1], "open")
        if not each.base_stock:
            yield Fault(f"{each.facility} ships {each.part}, so it must hold at least one.", key)
        if problem.max_stock is not None and each.base_stock > problem.max_stock:
            yield Fault(f"{each.facility} holds more of {each.part} than the max stock.", key, "max_stock")


def _badly_shared(problem: Problem, means: _Means, served: _Served) -> Iterator[Fault]:
    for part, assignments in served.items():
        shares: dict[str, list[float]] = defaultdict(list)
        for each in assignments:
            shares[each.customer].append(each.share)
        for customer, mean in means[part].items():
            own = shares[customer]
            if mean > 0 and abs(sum(own) - 1) > _SHARE_TOLERANCE:
                yield Fault(f"The shares of {customer}'s demand for {part} add up to {sum(own):g}.", (customer, part))
            if len(own) > 1 and not problem.split_demand:
                yield Fault(f"{customer} gets {part} from more than one facility.", (customer, part), "split_demand")

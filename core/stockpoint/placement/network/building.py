"""From a problem's records to its `Chain`."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.special import ndtri
from stockpoint.placement.faults import record_faults
from stockpoint.placement.network.chain import NO_LIMIT, POLICIES, Chain, Demands
from stockpoint.placement.network.cycles import find_cycles
from stockpoint.placement.records import TARGETS, Arc, Distribution, Inputs, LeadTimeFormula, ReviewModel, Stage
from stockpoint.solving import Fault, InvalidProblem

DEFAULT_SERVICE_LEVEL = 0.95
_TOO_LARGE = 1e100


def build_chain(problem: Inputs) -> Chain:
    """Check a problem and lay it out. Raises `InvalidProblem` with every fault."""
    faults = record_faults(problem)
    order, loops = _suppliers_first(problem)
    if faults or loops:
        raise InvalidProblem(faults + loops)

    stages = [problem.stages[place] for place in order]
    number = {stage.name: j for j, stage in enumerate(stages)}
    arcs = [arc for arc in problem.arcs if arc.share != 0]
    arcs.sort(key=lambda arc: number[arc.customer] * len(number) + number[arc.supplier])
    suppliers = np.array([number[arc.supplier] for arc in arcs], np.int64)
    customers = np.array([number[arc.customer] for arc in arcs], np.int64)
    units = _column(arcs, "units") * _shares(arcs, customers)
    unit_value, own_cost = _unit_values(stages, suppliers, customers, units), _column(stages, "holding_cost")

    period, offset, deliveries = (
        _column(stages, name).astype(np.int64) for name in ("review_period", "review_offset", "deliveries_per_review")
    )
    added_time = np.zeros(len(stages))
    np.maximum.at(added_time, customers, _column(arcs, "lead_time"))
    if problem.review_model == ReviewModel.ADDED_TO_LEAD_TIME:
        added_time += period - 1
        period[:], offset[:], deliveries[:] = 1, 0, 1
    lead_time, lead_time_std_dev, lead_times = _lead_times(stages, added_time)

    demands = _demands(problem, number)
    latest = np.fmin(_column(stages, "max_service_time"), NO_LIMIT)
    promised = _column(problem.demands, "max_service_time")
    np.minimum.at(latest, demands.stage, np.where(np.isnan(promised), float(problem.max_service_time), promised))

    multiple, minimum = (np.nan_to_num(_column(stages, name)) for name in ("order_quantity", "minimum_lot"))
    whole_lots = np.maximum(np.ceil(minimum / np.where(multiple > 0, multiple, 1.0) - 1e-9), 1.0)
    lot = np.where(multiple > 0, whole_lots * multiple, minimum)
    least_safety = _column(stages, "min_safety_stock")
    policy_number = {policy: place for place, policy in enumerate(POLICIES)}
    return Chain(
        names=tuple(number),
        number=number,
        listed_at=np.array(order, np.int64),
        suppliers=suppliers,
        customers=customers,
        units=units,
        into=np.searchsorted(customers, np.arange(len(stages) + 1)),
        lead_time=lead_time,
        lead_time_std_dev=lead_time_std_dev,
        lead_times=lead_times,
        unit_value=unit_value,
        holding_cost=np.where(np.isnan(own_cost), problem.holding_rate * unit_value, own_cost),
        inbound_service_time=_column(stages, "inbound_service_time").astype(np.int64),
        min_service_time=_column(stages, "min_service_time").astype(np.int64),
        max_service_time=latest.astype(np.int64),
        can_hold_stock=_column(stages, "can_hold_stock").astype(np.bool_),
        safety_factor=_safety_factors(stages),
        fill_rate=_column(stages, "fill_rate"),
        cycle_service_level=_column(stages, "cycle_service_level"),
        min_safety_stock=np.where(least_safety > 0, least_safety, -np.inf),
        max_safety_stock=np.fmin(_column(stages, "max_safety_stock"), np.inf),
        review_period=period,
        review_offset=offset,
        deliveries=deliveries,
        policy=np.array([policy_number[stage.policy or problem.policy] for stage in stages], np.int64),
        lot=lot,
        lot_is_minimum=lot > multiple,
        lot_multiple=multiple * (lot > multiple),
        stock_charged=problem.stock_charged,
        days_per_period=problem.days_per_period,
        exact_lead_times=problem.lead_time_formula == LeadTimeFormula.EXACT,
        demands=demands,
        cycles=find_cycles(tuple(number), suppliers, customers, period),
    )


def _column(records: Sequence[object], name: str) -> Floats:
    """One field of every record, with NaN for None."""
    values = list(map(attrgetter(name), records))
    if values and values[0] is None and values.count(None) == len(values):
        return np.full(len(values), np.nan)
    return np.array(values, float)


def _shares(arcs: Sequence[Arc], customers: Ints) -> Floats:
    """Each arc's share, scaled so that three of 33% leave nothing out."""
    shares = _column(arcs, "share")
    totals = np.bincount(customers, np.nan_to_num(shares))[customers]
    return np.nan_to_num(shares * np.round(totals) / np.where(totals > 0, totals, 1.0), nan=1.0)


def _unit_values(stages: Sequence[Stage], suppliers: Ints, customers: Ints, units: Floats) -> Floats:
    """The cumulative cost of each stage, unless its value is given."""
    given = _column(stages, "unit_value")
    adds_up = np.isnan(given)
    value = np.where(adds_up, _column(stages, "cost_added"), given).tolist()
    for supplier, customer, count in zip(
        *(column[adds_up[customers]].tolist() for column in (suppliers, customers, units)), strict=True
    ):
        value[customer] += count * value[supplier]
    if len(huge := np.flatnonzero(~(np.array(value) < _TOO_LARGE))):
        name = stages[huge[0]].name
        raise InvalidProblem([Fault(f"The cumulative cost of '{name}' is too large. Check the units.", (name,))])
    return np.array(value)


def _safety_factors(records: Sequence[object]) -> Floats:
    """Each record's safety factor, or the one that its service level stands for, or NaN."""
    factors = _column(records, "safety_factor")
    levels = _column(records, "service_level")
    factors[levels > 0] = ndtri(levels[levels > 0])
    return factors


def _lead_times(stages: Sequence[Stage], added: Floats) -> tuple[Floats, Floats, dict[int, tuple[Floats, Floats]]]:
    mean, std_dev = _column(stages, "lead_time") + added, _column(stages, "lead_time_std_dev")
    discrete = {}
    for j, stage in enumerate(stages):
        if len(stage.lead_times):
            times, chances = np.array([pair for pair in stage.lead_times if pair[1] > 0], float).T
            times, chances = times + added[j], chances / chances.sum()
            if times.min() == times.max():
                mean[j], std_dev[j] = times[0], 0.0
            else:
                mean[j] = times @ chances
                std_dev[j] = math.sqrt((times - mean[j]) ** 2 @ chances)
                discrete[j] = times, chances
    whole = np.round(mean)  # a lead time of 3.0000000000000004, from a formula, is 3
    return np.where(np.abs(mean - whole) < 1e-9, whole, mean), std_dev, discrete


def _targets(records: Sequence[object]) -> Floats:
    """Rows of safety factors, fill rates and cycle service levels."""
    return np.array([_safety_factors(records), _column(records, "fill_rate"), _column(records, "cycle_service_level")])


def _demands(problem: Inputs, number: dict[str, int]) -> Demands:
    demands, default = problem.demands, _targets([problem])
    if all(getattr(problem, name) is None for name in TARGETS):
        default[0] = ndtri(DEFAULT_SERVICE_LEVEL)
    own = _targets(demands)
    safety_factor, fill_rate, cycle_service_level = np.where(np.isnan(own).all(axis=0), default, own)

    mean, std_dev, order_size = (_column(demands, name) for name in ("mean", "std_dev", "order_size"))
    named = {None: Distribution(problem.distribution)} | {shape.value: shape for shape in Distribution}
    distribution = tuple(named[demand.distribution] for demand in demands)
    poisson, lumpy = (
        np.array([shape is wanted for shape in distribution], np.bool_)
        for wanted in (Distribution.POISSON, Distribution.NEGATIVE_BINOMIAL)
    )
    least = np.sqrt(mean * order_size)
    return Demands(
        stage=np.array([number[demand.stage] for demand in demands], np.int64),
        mean=mean,
        std_dev=np.where(poisson, least, np.where(lumpy, np.maximum(least, std_dev), std_dev)),
        safety_factor=safety_factor,
        fill_rate=fill_rate,
        cycle_service_level=cycle_service_level,
        order_size=order_size,
        distribution=distribution,
    )


def _suppliers_first(problem: Inputs) -> tuple[list[int], list[Fault]]:
    """The stages' places in topological order, by depth-first search, and a fault for each separate loop."""
    place = {stage.name: j for j, stage in enumerate(problem.stages)}
    suppliers: defaultdict[int, list[int]] = defaultdict(list)
    for arc in problem.arcs:
        if arc.supplier in place and arc.customer in place:
            suppliers[place[arc.customer]].append(place[arc.supplier])
    unseen, on_path, done = range(3)
    state = [unseen] * len(problem.stages)
    order: list[int] = []
    faults: list[Fault] = []
    looped: set[int] = set()
    for first in range(len(problem.stages)):
        if state[first] == unseen and first not in suppliers:
            state[first] = done
            order.append(first)
        if state[first] == done:
            continue
        state[first], path, rest = on_path, [first], [iter(suppliers[first])]
        while path:
            supplier = next(rest[-1], None)
            if supplier is None:
                rest.pop()
                order.append(path.pop())
                state[order[-1]] = done
            elif state[supplier] == unseen:
                state[supplier] = on_path
                path.append(supplier)
                rest.append(iter(suppliers[supplier]))
            elif state[supplier] == on_path and looped.isdisjoint((supplier, path[-1])):
                loop = [supplier, *reversed(path[path.index(supplier) :])]
                looped.update(loop)
                names = [problem.stages[j].name for j in loop]
                message = f"The arcs form a cycle: {' > '.join(names)}. Remove or reverse one of them."
                faults.append(Fault(message, (names[0], names[1]), "customer"))
    return order, faults

"""Each workcenter's lead time curve, as the least capacity that reaches each whole lead time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint.capacity.problem import Problem
from stockpoint.capacity.queueing import simulate_curve
from stockpoint.capacity.records import LeadTimeModel, Product, Workcenter
from stockpoint.solving import Clock


@dataclass(frozen=True, eq=False)
class Curve:
    """Whole `lead_times`, rising, with the least `capacities` that reach them, falling and all above `demand`.

    `points` are the (capacity, lead time) pairs behind the curve: the planner's own, or the simulated ones.
    """

    workcenter: str
    demand: float
    lead_times: Ints
    capacities: Floats
    points: tuple[tuple[float, float], ...] = ()


def lead_time_curves(problem: Problem) -> tuple[Curve, ...]:
    """Every workcenter's curve. One that has no demand gets no capacity and a lead time of 0."""
    return tuple(_each_curve(problem))


def curves_in_time(problem: Problem, clock: Clock) -> list[Curve] | None:
    """Every curve, or None if the clock ran out while they were being simulated."""
    curves = []
    for center, curve in zip(problem.workcenters, _each_curve(problem), strict=True):
        curves.append(curve)
        if center.lead_time_model == LeadTimeModel.SIMULATED and len(curves) < len(problem.workcenters):
            clock.tell(note=f"Simulated {len(curves):,} of {len(problem.workcenters):,} lead time curves")
            if clock.should_stop():
                return None
    return curves


def _each_curve(problem: Problem) -> Iterator[Curve]:
    """The curves one at a time, as a simulated one takes a moment."""
    made: dict[str, list[Product]] = {center.name: [] for center in problem.workcenters}
    for product in problem.products:
        made[product.workcenter].append(product)
    for center in problem.workcenters:
        yield _curve(center, made[center.name], problem.seed)


def _curve(center: Workcenter, products: Sequence[Product], seed: int) -> Curve:
    demand = math.fsum(product.mean for product in products)
    std_dev = math.hypot(*(product.std_dev for product in products))
    if demand == 0 and std_dev == 0:
        return Curve(center.name, 0.0, np.zeros(1, np.int64), np.zeros(1))
    points: tuple[tuple[float, float], ...] = ()
    lead_times = np.arange(1, center.longest_lead_time + 1)
    if center.lead_time_model == LeadTimeModel.TABLE:
        points = tuple(sorted(point for point in center.curve if point[0] > demand or not demand))
        lead_times, capacities = _from_table(points, center.interpolate, center.longest_lead_time)
    elif center.lead_time_model == LeadTimeModel.MM1:
        capacities = demand - math.log1p(-center.on_time_level) / lead_times
    else:
        simulated = simulate_curve(demand, std_dev, center.process_variability, center.on_time_level, int(seed))
        points = tuple(zip((demand + simulated.spare).tolist(), simulated.times.tolist(), strict=True))
        capacities = simulated.capacities(lead_times.astype(float))
    capacities = np.minimum.accumulate(np.maximum(capacities, np.nextafter(demand, math.inf) if demand else 0.0))
    saves = capacities < np.append(math.inf, capacities[:-1])
    return Curve(center.name, demand, lead_times[saves], capacities[saves], points)


def _from_table(points: Sequence[tuple[float, float]], interpolate: bool, longest: int) -> tuple[Ints, Floats]:
    """Each whole lead time, with the first point that reaches it, less what a straight line back from there saves."""
    capacities = np.array([capacity for capacity, _ in points], dtype=float)
    times = np.array([time for _, time in points], dtype=float).round(9)  # a formula's 3.0000000000000004 is 3
    whole = np.arange(math.ceil(times[-1]), min(math.ceil(times[0]), longest) + 1)
    reaching = np.searchsorted(-times, -whole)
    before = np.maximum(reaching - 1, 0)
    fall = times[before] - times[reaching]
    back = np.divide(whole - times[reaching], fall, out=np.zeros(len(whole)), where=(fall > 0) & interpolate)
    return whole, capacities[reaching] - back * (capacities[reaching] - capacities[before])

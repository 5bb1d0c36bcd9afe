"""The service parts paper's own method: its linearized model (39) to (54), then its post-processing (57) to (60)."""

from __future__ import annotations

import itertools
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pulp

from benchmarks.pulp_models import run_pulp
from stockpoint._numerics.arrays import Floats
from stockpoint.parts import Plan, Problem, evaluate
from stockpoint.parts.network import Network, Part, Supply, fill_rates
from stockpoint.parts.search.stocking import stock_exactly
from stockpoint.solving import Clock, Limits

LEVELS = range(1, 6)
INTERVALS = range(1, 11)


@dataclass(frozen=True)
class Outcome:
    """`plan` is None if the model gave no point, or if no stock up to five units repairs it."""

    plan: Plan | None
    seconds: float
    finished: bool
    missed: bool = False
    """Whether the model's own stock missed the target on true fill rates."""


def breakpoints(most: float) -> Floats:
    """Table 1's ends of intervals: each is half as much again as the last, up to the most lead-time demand."""
    return np.array([0.0, *(most / 1.5 ** (INTERVALS[-1] - n) for n in INTERVALS)])


def solve_linearized(problem: Problem, limits: Limits) -> Outcome:
    """One part with one target, and no forced facilities. The time is HiGHS's and the post-processing's."""
    network = Network.of(problem)
    (part,) = network.parts
    model, share, holds = _model(part, network.fixed)
    began = time.perf_counter()
    outcome = run_pulp(model, Clock(limits))
    if outcome.cost is None:
        return Outcome(None, time.perf_counter() - began, outcome.finished)
    shares = np.array([[each.varValue for each in row] for row in share])
    shares[shares < 1e-6] = 0.0
    shares /= shares.sum(axis=0)
    own = np.array([sum(level * round(row[level].varValue) for level in LEVELS) for row in holds])
    stock, _ = stock_exactly(part, shares, Clock())
    plan = None if stock is None else evaluate(problem, *network.decisions([Supply.of(part, stock, shares)]))
    missed = bool((part.service(own, shares) < part.need).any())
    return Outcome(plan, time.perf_counter() - began, outcome.finished, missed)


def _model(part: Part, fixed: Floats) -> tuple[pulp.LpProblem, list[list[pulp.LpVariable]], list[Any]]:
    """In the paper's letters: X is share, Y opened, W holds, R reached, Q within and V gives."""
    model, sites, customers = pulp.LpProblem("linearized"), range(len(fixed)), range(len(part.demand))

    def binary(*name: object) -> pulp.LpVariable:
        return model.add_variable("_".join(map(str, name)), cat="Binary")

    ends = breakpoints(part.full_pipeline.max())
    share = [[model.add_variable(f"X_{i}_{j}", 0, 1) for j in customers] for i in sites]
    holds = [{level: binary("W", i, level) for level in LEVELS} for i in sites]
    costs, service = [], []
    for j in customers:
        model += pulp.lpSum(row[j] for row in share) == 1  # (40)
    for i in sites:
        opened, stocked = binary("Y", i), pulp.lpSum(holds[i].values())
        costs += [fixed[i] * opened, *(level * part.holding[i] * holds[i][level] for level in LEVELS)]
        costs += [part.cost[i, j] * part.demand[j] * share[i][j] for j in customers]
        for j in customers:
            model += share[i][j] <= stocked  # (41)
        model += stocked <= opened  # (42)
        load, inside = model.add_variable(f"load_{i}", 0), model.add_variable(f"inside_{i}", 0)
        model += load == pulp.lpSum(part.full_pipeline[i] * part.demand[j] * share[i][j] for j in customers)  # (43)
        model += inside == pulp.lpSum(part.demand[j] * share[i][j] for j in customers if part.covers[0, i, j])
        reached = [0, *(binary("R", i, n) for n in INTERVALS)]  # (44)
        within = {n: binary("Q", i, n) for n in INTERVALS}
        for n in INTERVALS:
            model += ends[n] - load >= part.full_pipeline[i] * (reached[n] - 1)  # (45)
            model += ends[n] - load <= ends[n] * reached[n]  # (46)
            model += within[n] == reached[n] - reached[n - 1]  # (47)
        for level, n in itertools.product(LEVELS, INTERVALS):
            rate = float(fill_rates(level, (ends[n - 1] + ends[n]) / 2))
            most, gives = rate * float(part.covers[0, i] @ part.demand), model.add_variable(f"V_{i}_{level}_{n}", 0)
            model += gives <= most * within[n]  # (48)
            model += gives <= most * holds[i][level]  # (49)
            model += gives <= rate * inside  # (51)
            model += gives >= rate * inside - most * (2 - within[n] - holds[i][level])  # (52)
            service.append(gives)
    model += pulp.lpSum(service) >= float(part.need[0])  # (53)
    model += pulp.lpSum(costs)  # (39)
    return model, share, holds

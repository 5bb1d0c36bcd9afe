"""No plan that keeps the limits beats a bound, and limits on safety stock are kept."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.review_periods_mixed import mixed_chain
from stockpoint.placement import Arc, Demand, Policy, Problem, Stage, evaluate, examples, explain, solve
from stockpoint.placement.analysis.explain import idle_stages
from stockpoint.placement.modelling import stock_model
from stockpoint.solving import Limits, Status

LONGEST_TRIED = 36


def cheapest(problem):
    """Over every service time up to a length, idle ones too, with the limits checked here."""
    model = stock_model(problem)
    chain, delays = model.chain, np.arange(-LONGEST_TRIED, LONGEST_TRIED + 3)
    ranges = (
        range(low, min(high, LONGEST_TRIED) + 1)
        for low, high in zip(chain.min_service_time, chain.max_service_time, strict=True)
    )
    plans = np.array(list(itertools.product(*ranges)))
    costs = np.zeros(len(plans))
    for j in range(len(chain)):
        stock = model.stock(np.full(len(delays), j), delays, model.shifts(None))
        table = np.where(stock.safety > chain.max_safety_stock[j], np.inf, chain.holding_cost[j] * stock.on_hand)
        inbound = plans[:, chain.suppliers_of(j)].max(axis=1, initial=chain.inbound_service_time[j])
        costs += table[inbound - plans[:, j] + LONGEST_TRIED]
    return costs.min()


def test_a_supplier_is_told_to_wait_where_a_min_service_time_would_otherwise_beat_the_bound():
    stages = [Stage("Supplier", 1, 1, minimum_lot=40), Stage("Shop", 2, 10, minimum_lot=300, review_period=4)]
    problem = Problem(stages, [Arc("Supplier", "Shop")], [Demand("Shop", 1, 0.3, fill_rate=0.95)], 0.25)
    best = solve(problem)
    assert best.report.status is Status.OPTIMAL and idle_stages(problem, best.plan) == ["Supplier"]
    for wait in (1, 6, 12, 30):
        held = replace(problem, stages=[replace(stages[0], min_service_time=wait), stages[1]])
        assert solve(held).report.cost >= best.report.bound * (1 - 1e-9)


def slow_branch():
    stages = [Stage("DC", 60, 10), Stage("Branch", 2, 0)]
    return Problem(
        stages, [Arc("DC", "Branch")], [Demand("Branch", 0.002, distribution="poisson", fill_rate=0.95)], 0.2
    )


def late_at_times():
    stages = [Stage("DC", 1, 10), Stage("Shop", 1, 0, lead_times=((1, 0.88), (20, 0.12)))]
    demands = [Demand("Shop", 10, 2, service_level=0.9)]
    return Problem(stages, [Arc("DC", "Shop")], demands, 0.2, lead_time_formula="exact")


def large_lot():
    stages = [Stage("DC", 3, 1), Stage("Shop", 1, 9, order_quantity=900)]
    return Problem(stages, [Arc("DC", "Shop")], [Demand("Shop", 1, 0.1, fill_rate=0.9)], 0.2)


@pytest.mark.parametrize("case", [slow_branch, late_at_times, large_lot])
def test_no_wait_however_long_beats_the_bound(case):
    problem = case()
    solution, model, waits = solve(problem), stock_model(problem), np.arange(3_000)
    supplier, customer = (model.costs(np.full(len(waits), j), sign * waits, {}) for j, sign in ((0, -1), (1, 1)))
    assert solution.report.status is Status.OPTIMAL
    assert solution.report.bound == pytest.approx((supplier + customer).min(), rel=1e-5)
    assert solution.plan["DC"].service_time > problem.stages[0].lead_time + 40


def test_where_long_waits_are_too_many_to_search_the_bound_still_holds(monkeypatch):
    best = solve(slow_branch()).report.cost
    monkeypatch.setattr("stockpoint.placement.sizing.idling._MOST_WORK", 0)
    report = solve(slow_branch()).report
    assert report.status is Status.FEASIBLE and report.bound <= best < report.cost


@pytest.mark.parametrize("seed", range(30))
def test_the_best_plan_is_that_of_enumeration_over_all_service_times(seed):
    rng, problem = random.Random(seed), mixed_chain(seed, size=3)
    stages = [replace(stage, max_safety_stock=rng.choice([None] * 5 + [15, 40])) for stage in problem.stages]
    charged = rng.choice([None, None, "safety stock", "on hand"])
    problem = replace(problem, stages=stages, policy=Policy.CONSTANT_BASE_STOCK, stock_charged=charged)
    solution, best = solve(problem), cheapest(problem)
    if solution.plan is None:
        assert (solution.report.status, best) == (Status.INFEASIBLE, np.inf)
    else:
        assert solution.report.status is Status.OPTIMAL and not solution.plan.violations
        assert solution.report.bound <= best * (1 + 1e-9) + 1e-9
        assert solution.plan.cost == pytest.approx(best, rel=1e-5) or solution.plan.service_time.max() > LONGEST_TRIED


def kodak_with(name, **limits):
    problem = examples.kodak()
    return replace(problem, stages=[replace(s, **limits) if s.name == name else s for s in problem.stages])


def test_a_min_safety_stock_is_held_and_the_search_makes_use_of_it():
    problem = kodak_with("Transfer", min_safety_stock=40)
    plan = solve(problem).plan
    assert plan["Transfer"].safety_stock == pytest.approx(40)
    assert plan.cost < evaluate(problem, solve(examples.kodak()).plan.service_times).cost
    (reason,) = (each for each in explain(problem, plan).stocks if each.stage == "Transfer")
    assert reason.removal_cost is None


def test_a_min_safety_stock_of_counted_demand_is_rounded_up_to_whole_orders():
    demand = Demand("A", 1, distribution="poisson", order_size=5)
    assert solve(Problem([Stage("A", 2, 1, min_safety_stock=11)], [], [demand], 0.2)).plan.base_stock[0] == 15


def test_a_max_safety_stock_moves_stock_elsewhere_and_keeps_the_target():
    free, problem = solve(examples.kodak()).plan, kodak_with("Build", max_safety_stock=20)
    plan = solve(problem).plan
    assert plan["Build"].safety_stock <= 20 < free["Build"].safety_stock
    assert plan.cost > free.cost and plan.service_level.min() == pytest.approx(free.service_level.min())
    assert [fault.field for fault in evaluate(problem, free.service_times).violations] == ["max_safety_stock"]


def test_a_max_safety_stock_that_the_target_cannot_keep_is_a_conflict():
    (reason,) = solve(Problem([Stage("A", 9, 1, max_safety_stock=100)], [], [Demand("A", 100, 30)], 0.2)).reasons
    assert (reason.subject, reason.field) == (("A",), "max_safety_stock")
    assert "raise the max service time to 5" in reason.message


def test_a_stop_while_pricing_keeps_the_limits_and_searches_what_was_priced(monkeypatch):
    monkeypatch.setattr("stockpoint.placement.sizing.model._WORK_BETWEEN_POLLS", 20)
    stages = [Stage(f"{place} {item}", 5, cost) for item in range(20) for place, cost in (("DC", 1), ("Shop", 9))]
    arcs = [Arc(f"DC {item}", f"Shop {item}") for item in range(20)]
    problem = Problem(stages, arcs, [Demand(arc.customer, 10, 3) for arc in arcs], 0.2)
    polls = itertools.count()
    solution = solve(problem, Limits(cancel=lambda: next(polls) == 5))
    assert (solution.report.status, solution.report.bound) == (Status.FEASIBLE, None)
    assert (solution.plan["DC 0"].service_time, solution.plan["DC 19"].service_time) == (0, 5)
    reasons = explain(problem, solution.plan, Limits(cancel=lambda: True)).stocks
    assert {(each.removal_cost, each.estimate) for each in reasons if each.stage.startswith("DC")} == {(None, True)}

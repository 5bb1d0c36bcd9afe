"""Targets out of reach, time limits, cancelling and the frontier."""

import math
import os
import re
import subprocess
import sys
from dataclasses import replace

import pytest

from stockpoint import Limits, Status
from stockpoint.parts import Facility, Target, frontier, made_up_problem, solve
from tests.support.parts_cases import options, small, two_depots, whole_shares


def reasons(problem):
    solution = solve(problem)
    assert solution.report.status is Status.INFEASIBLE and solution.plan is None
    return " ".join(each.message for each in solution.reasons)


def test_a_target_out_of_reach_gives_the_best_level_and_who_is_too_far():
    shut = [Facility("North", 7, 100), Facility("South", 7, 100, open=False)]
    message = reasons(two_depots(facilities=shut))
    assert (
        "The best that can be reached is just under 60.00%" in message and "No facility is within 4 h of Bob" in message
    )


@pytest.mark.parametrize("seed", range(0, 36, 3))
def test_the_best_level_under_a_max_stock_agrees_with_enumeration(seed):
    problem = replace(small(seed), targets=[Target("P", 4, 0.999999)])
    levels = [
        service[problem.targets[0]][allowed].max(initial=-1)
        for _, _, allowed, service in options(problem, "P", whole_shares(problem))
    ]
    if 0 <= max(levels) < 0.999999:
        said = re.search(r"can be reached is (?:just under )?([\d.]+)%", reasons(problem))
        assert float(said[1]) / 100 == pytest.approx(max(levels), abs=2e-4)
    else:
        assert (solve(problem).plan is None) == (max(levels) < 0)


def test_targets_that_clash_are_named_together():
    """Ann's target needs North's one unit to herself, and Bob's needs a share of it."""
    lanes = two_depots().lanes
    problem = two_depots(
        lanes=[lanes[0], replace(lanes[1], travel_time=1), replace(lanes[3], travel_time=9)],
        targets=[Target("Pump", 4, 0.78, "N"), Target("Pump", 4, 0.5, "S")],
        max_stock=1,
    )
    assert "cannot all be met at once" in reasons(problem)
    assert all(solve(replace(problem, targets=[each])).plan for each in problem.targets)


def test_a_customer_whose_depots_are_all_shut_is_named():
    problem = two_depots(facilities=[Facility(name, 7, 100, open=False) for name in ("North", "South")])
    assert "Every facility that can ship Pump to Ann is shut" in reasons(problem)


def test_a_depot_forced_open_is_paid_for_even_if_it_holds_nothing():
    problem = two_depots(0.3, facilities=[Facility("North", 7, 100, 1000), Facility("South", 7, 9000, 50, open=True)])
    plan = solve(problem).plan
    assert (plan.open, plan.costs.fixed, plan.base_stocks) == (("North", "South"), 1050, {("North", "Pump"): 1})


@pytest.mark.usefixtures("by_trees")
@pytest.mark.parametrize("parts", [1, 3])
@pytest.mark.parametrize("polls", [0, 10, 25, 40, 80, 200])
def test_a_cancel_at_any_moment_leaves_a_feasible_plan_and_a_valid_bound(parts, polls):
    problem = made_up_problem(facilities=8, customers=30, parts=parts, service_level=0.6)
    left = iter(range(polls))
    cut = solve(problem, Limits(gap=1e-4, cancel=lambda: next(left, None) is None))
    best = solve(problem, Limits(gap=1e-3), compare=False).report
    assert cut.plan.feasible and cut.report.bound <= best.cost and best.bound <= cut.report.cost
    assert all(cut.plan.cost <= each.plan.cost for each in cut.plan.decoupled if each.plan)


def test_a_cancel_while_the_kernels_compile_returns_the_first_plan(tmp_path):
    code = """
from stockpoint import Limits
from stockpoint.parts import made_up_problem, solve
told = []
limits = Limits(progress=lambda each: told.append(each.note), cancel=lambda: "Compiling" in "".join(told))
print(solve(made_up_problem(), limits).plan.feasible, any("Compiling" in note for note in told))
"""
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "STOCKPOINT_COMPILE": "always"}
    assert subprocess.check_output([sys.executable, "-c", code], env=cold, text=True).strip() == "True True"
    assert not list(tmp_path.rglob("*.nbi"))


def test_no_time_at_all_still_gives_a_plan():
    solution = solve(made_up_problem(parts=2), Limits(time_limit=0))
    assert solution.report.status is Status.FEASIBLE and solution.plan.feasible


@pytest.mark.parametrize("facilities", [8, 14])
def test_a_run_repeats_exactly(facilities):
    problem = made_up_problem(facilities=facilities, customers=30, parts=3, service_level=0.6)
    assert solve(problem).plan == solve(problem).plan


def test_the_frontier_keeps_the_order_given_and_its_cost_never_falls():
    problem, levels = made_up_problem(facilities=6, customers=30, parts=2), [0.5, 0.1, 0.9999999, 0.3, 0.31, 0.6]
    points = {point.target: point.solution for point in frontier(problem, levels, Limits(gap=0.1))}
    assert list(points) == levels and points[0.9999999].report.status is Status.INFEASIBLE
    costs = [points[level].report.cost or math.inf for level in sorted(levels)]
    assert costs == sorted(costs) and costs[0] < costs[-2] < math.inf
    assert all(each.achieved >= 0.6 for each in points[0.6].plan.services)


@pytest.mark.parametrize("split", [True, False])
def test_a_target_of_all_that_is_inside_the_window_is_infeasible_with_no_search(split):
    north = Facility("North", 7, 100)
    problem = two_depots(0.6, facilities=[north, Facility("South", 7, 100, open=False)], split_demand=split)
    solution = solve(problem, Limits(time_limit=0))
    assert solution.report.status is Status.INFEASIBLE and "just under 60.00%" in solution.reasons[0].message
    assert solve(problem.with_service_level(0.5999)).plan.feasible
    assert solve(replace(problem, facilities=[replace(north, lead_time=0), problem.facilities[1]])).plan.feasible


def test_a_huge_cost_or_time_rules_a_lane_out():
    problem = made_up_problem(facilities=6, customers=20, service_level=0.5)
    near = [lane for lane in problem.lanes if lane.travel_time < 7]
    barred = [replace(lane, travel_time=1e99, unit_cost=1e9) for lane in problem.lanes if lane.travel_time >= 7]
    without, typed = (solve(replace(problem, lanes=lanes)).report for lanes in (near, near + barred))
    assert barred and typed.status is Status.OPTIMAL and typed.cost == pytest.approx(without.cost, rel=0.005)

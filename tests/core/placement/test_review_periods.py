from dataclasses import replace

import numpy as np
import pytest

from benchmarks.review_periods_cases import as_searched, enumerated, small_network
from benchmarks.review_periods_serial import LINES, enumerated_cost
from stockpoint import formulas
from stockpoint.placement import (
    Arc,
    Demand,
    Policy,
    Problem,
    ReviewModel,
    Stage,
    compare_shortcut,
    evaluate,
    examples,
    solve,
)
from stockpoint.placement.modelling import stock_model
from stockpoint.solving import InvalidProblem, Limits, Status

CELANESE = examples.celanese()
PUBLISHED = {stage.name: 0 for stage in CELANESE.stages} | {"Supplier": 7, "Central warehouse": 1, "Region 3 port": 17}
TABLE_3 = {  # Bossert and Willems (2007): safety, cycle and pipeline stock, and net time
    "Supplier": (0, 2_500_000, 12_500_000, 0),
    "Manufacturing": (6_632_384, 0, 12_500_000, 12),
    "Central warehouse": (0, 0, 2_000_000, 0),
    "Region 1 port": (3_488_128, 8_250_000, 28_500_000, 33),
    "Region 3 port": (0, 2_500_000, 3_500_000, 0),
    "Warehouse 1A": (1_296_128, 1_500_000, 1_500_000, 9),
    "Warehouse 1B": (1_406_720, 1_500_000, 2_000_000, 10),
    "Region 2 warehouse": (1_346_528, 500_000, 1_500_000, 5),
    "Region 3 warehouse": (2_254_464, 3_250_000, 1_000_000, 32),
}
TABLE_4 = {  # safety stock, pipeline stock and service time
    "Supplier": (0, 17_500_000, 7),
    "Manufacturing": (0, 12_500_000, 12),
    "Central warehouse": (0, 2_000_000, 13),
    "Region 1 port": (9_555_736, 48_000_000, 0),
    "Region 3 port": (0, 8_000_000, 29),
    "Warehouse 1A": (2_467_280, 4_500_000, 0),
    "Warehouse 1B": (2_600_742, 5_000_000, 0),
    "Region 2 warehouse": (1_839_002, 2_500_000, 0),
    "Region 3 warehouse": (5_455_362, 7_500_000, 0),
    "Demand at manufacturing": (2_848_970, 0, 0),
}


def hub(*periods, policy=Policy.CONSTANT_BASE_STOCK, **own):
    shops = [Stage(f"Shop {place}", 1, 1, review_period=period) for place, period in enumerate(periods)]
    arcs, demands = [Arc("Hub", shop.name) for shop in shops], [Demand(shop.name, 10, 5) for shop in shops]
    return Problem([Stage("Hub", 2, 1, **own), *shops], arcs, demands, 0.2, policy=policy)


def at_once(problem, **times):
    return evaluate(problem, {stage.name: 0 for stage in problem.stages} | times)


def test_celanese_with_its_service_times_pinned_gives_table_3():
    pinned = [
        replace(s, min_service_time=PUBLISHED[s.name], max_service_time=PUBLISHED[s.name]) for s in CELANESE.stages
    ]
    plan = solve(replace(CELANESE, stages=pinned)).plan
    for stage in plan:
        safety, *rest = TABLE_3.get(stage.stage, (0, 0, 0, 0))
        assert stage.safety_stock == pytest.approx(safety, rel=1e-4)
        assert [stage.cycle_stock, stage.pipeline_stock, stage.net_time] == pytest.approx(rest, abs=1e-6)
    assert plan.cost == pytest.approx(8_783_330, abs=1)


def test_the_shortcut_gives_table_4_and_its_service_times_cost_3_87_percent_more():
    shortcut = compare_shortcut(CELANESE)
    for stage in shortcut.claimed:
        expected = TABLE_4.get(stage.stage, (0, 0, 0))
        assert (stage.safety_stock, stage.pipeline_stock, stage.service_time) == pytest.approx(expected, abs=0.5)
    assert not shortcut.claimed.cycle_stock.any()
    assert shortcut.actual.cost / evaluate(CELANESE, PUBLISHED).cost == pytest.approx(1.0387, abs=5e-5)
    assert compare_shortcut(examples.kodak()) is None


def test_celanese_left_free_beats_the_paper_and_claims_no_bound():
    solution = solve(CELANESE)
    assert solution.plan.cost <= 8_500_900
    assert solution.plan.feasible
    assert solution.report.cost == evaluate(CELANESE, solution.plan.service_times).cost
    assert (solution.report.status, solution.report.bound) == (Status.FEASIBLE, None)


@pytest.mark.parametrize("policy", Policy)
def test_a_sample_of_the_papers_serial_chains_matches_enumeration(policy):
    for line in LINES[16::22]:
        report = solve(line.problem(policy)).report
        assert report.cost == pytest.approx(enumerated_cost(line, policy), rel=1e-6)
        assert report.status is Status.OPTIMAL or policy is not Policy.CONSTANT_BASE_STOCK


@pytest.mark.parametrize("policy", Policy)
def test_small_networks_with_every_feature_match_enumeration(policy):
    for seed in range(15):
        problem = small_network(seed, 4, policy)
        solution, best = solve(problem), enumerated(problem)
        if best == np.inf:
            assert solution.report.status is Status.INFEASIBLE
        else:
            assert solution.plan.feasible
            assert as_searched(problem, solution.plan) == pytest.approx(best, rel=1e-5, abs=1e-9)
            redrawn = stock_model(problem).drawn_for_each_plan.any()
            assert solution.plan.cost == pytest.approx(best, rel=0.02 if redrawn else 1e-5, abs=1e-9)


def test_a_policy_is_proven_optimal_where_it_cannot_change_any_order():
    assert solve(hub(2, 3, review_period=4, policy=Policy.ADAPTIVE_BASE_STOCK)).report.status is Status.OPTIMAL


def test_a_stop_before_the_start_still_gives_an_allowed_plan():
    assert solve(CELANESE, Limits(cancel=lambda: True)).plan.feasible


def test_steady_demand_under_a_review_period_needs_the_worksheet_functions_stock():
    shop = at_once(hub(7))["Shop 0"]
    assert shop.base_stock == pytest.approx(formulas.review_stock(10, 5, 1, 7, 0.95))
    assert (shop.cycle_stock, shop.service_level) == pytest.approx((30, 0.95))


def test_an_offset_that_meets_the_customers_order_leaves_no_cycle_stock():
    cycle_stock = [
        at_once(hub(7, review_period=7, review_offset=offset), Hub=8)["Hub"].cycle_stock for offset in (0, 6)
    ]
    assert cycle_stock == pytest.approx([60, 0])


def test_targets_are_listed_by_period_only_where_they_vary():
    assert at_once(hub(2, 3, review_period=4)).targets == ()
    plan = at_once(hub(2, 3, review_period=4, policy=Policy.CONSTANT_SAFETY_STOCK))
    assert [(t.stage, t.period, t.cycle) for t in plan.targets] == [("Hub", period, 12) for period in (0, 4, 8)]
    assert [t.base_stock - t.safety_stock for t in plan.targets] == pytest.approx([70, 100, 100])
    assert [t.safety_stock for t in plan.targets] == pytest.approx([plan["Hub"].safety_stock] * 3)


def test_an_adaptive_safety_stock_follows_the_deviation_of_the_coming_demand():
    plan = at_once(hub(2, 3, review_period=4, policy=Policy.ADAPTIVE_BASE_STOCK))
    assert [t.safety_stock for t in plan.targets] == pytest.approx(1.6448536 * 5 * np.sqrt([7, 10, 10]))


def test_smoothing_cuts_the_stages_cycle_stock_and_its_suppliers_stock():
    problem = hub(6)
    smooth = replace(problem, stages=[problem.stages[0], replace(problem.stages[1], deliveries_per_review=3)])
    before, after = at_once(problem), at_once(smooth)
    assert (before["Shop 0"].cycle_stock, after["Shop 0"].cycle_stock) == pytest.approx((25, 5))
    assert after["Hub"].annual_cost < before["Hub"].annual_cost / 2


def test_a_stage_may_quote_more_than_it_needs_only_as_far_as_the_search_looks():
    assert not evaluate(CELANESE, PUBLISHED).violations
    assert [fault.subject for fault in evaluate(CELANESE, PUBLISHED | {"Supplier": 8}).violations] == [("Supplier",)]
    slow = replace(hub(7), demands=[Demand("Shop 0", 0.1, distribution="poisson")])
    assert at_once(slow, Hub=42).feasible
    assert [fault.subject for fault in at_once(slow, Hub=43).violations] == [("Hub",)]
    assert solve(hub(7, min_service_time=5)).plan["Hub"].service_time == 5


def test_a_cycle_too_long_is_refused_with_the_periods_to_blame():
    assert solve(hub(3, 7, 10, 14, 30)).report.status is Status.OPTIMAL
    with pytest.raises(InvalidProblem, match=r"limit is 5,040\. Most to blame: 97 at 'Shop 2'\.") as refusal:
        hub(7, 30, 97)
    assert refusal.value.faults[0].field == "review_period"
    stages = [Stage(f"Stage {period}", 1, 1, review_period=period) for period in (997, 991)]
    parts = stages, [Arc("Stage 997", "Stage 991")], [Demand("Stage 991", 1, 1)], 0.2
    assert compare_shortcut(Problem(*parts, review_model=ReviewModel.ADDED_TO_LEAD_TIME)).actual is None

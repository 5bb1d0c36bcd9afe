from dataclasses import replace

import numpy as np
import pytest

from stockpoint.placement import Arc, Demand, Policy, Problem, Stage, evaluate, examples, simulate, solve
from stockpoint.solving import InvalidProblem, Limits

MEASURES = ("service_level", "fill_rate", "average_stock")


def reviewed(period, offset=0, deliveries=1, **more):
    return {"review_period": period, "review_offset": offset, "deliveries_per_review": deliveries, **more}


def network(policy=Policy.CONSTANT_BASE_STOCK, demand=None, times=None, **own):
    """A plant, a hub and two shops, with what `own` gives each."""
    leads = {"plant": 2, "hub": 3, "north": 4, "south": 1}
    stages = [Stage(name, **{"lead_time": lead, "cost_added": 1} | own.get(name, {})) for name, lead in leads.items()]
    demands = [Demand(name, **{"mean": 10, "std_dev": 8} | (demand or {})) for name in ("north", "south")]
    problem = Problem(
        stages, [Arc("plant", "hub"), Arc("hub", "north"), Arc("hub", "south", 2)], demands, 0.2, policy=policy
    )
    return problem, evaluate(problem, dict.fromkeys(leads, 0) | (times or {}))


def assert_as_predicted(problem, plan, stages=slice(None), periods=100_000):
    """Within twice the 95% margin, which is about four standard errors, and with margins tight enough to tell."""
    found = simulate(problem, plan, periods).expedited
    for measure in MEASURES:
        error, margin = abs(getattr(found, measure) - getattr(plan, measure)), getattr(found, f"{measure}_margin")
        assert (error <= 2 * margin + 1e-9)[stages].all(), measure
    assert found.service_level_margin.max() < 0.02
    return found


@pytest.mark.parametrize("policy", Policy)
@pytest.mark.parametrize("parts", [(1, 1), (2, 3)], ids=["whole orders", "smoothing"])
def test_each_policy_gives_the_predicted_service_and_stock(policy, parts):
    own = {
        "plant": reviewed(5),
        "hub": reviewed(4, 1, parts[0]),
        "north": reviewed(6, 2, parts[1]),
        "south": reviewed(3),
    }
    problem, plan = network(policy, times={"plant": 1, "hub": 2}, **own)
    assert_as_predicted(problem, plan)
    assert (plan.service_level > 0.95 - 1e-6).all()


@pytest.mark.parametrize("policy", Policy)
def test_variable_lead_times_with_review_periods_give_the_predicted_service_and_stock(policy):
    own = {"hub": reviewed(4, 1, lead_times=((1, 0.5), (4, 0.5))), "north": reviewed(6, 2, lead_time_std_dev=2)}
    assert_as_predicted(*network(policy, times={"hub": 5}, plant=reviewed(5, lead_time_std_dev=0.5), **own))


def test_early_stock_and_a_skewed_lead_time_are_predicted_even_where_the_usual_formula_misses_its_target():
    problem, plan = network(times={"hub": 22}, hub={"lead_times": ((20, 0.4), (25, 0.4), (50, 0.2))})
    found = simulate(problem, plan, 400_000).expedited
    assert plan["hub"].early_stock > 0 and plan["hub"].service_level < 0.85
    assert found.service_level[1] == pytest.approx(plan["hub"].service_level, abs=0.01)
    assert found.average_stock[1] == pytest.approx(plan["hub"].average_stock, rel=0.02)
    overtaking = simulate(problem, plan, overtaking=True)
    assert overtaking.expedited.service_level[1] > 0.99
    assert overtaking.prediction == ("exact", "without overtaking", "exact", "exact")


def test_paths_that_rejoin_after_different_reviews_are_predicted():
    stages = [
        Stage("part", 3, 1),
        Stage("a", 1, 1, review_period=3),
        Stage("b", 1, 1, review_period=5),
        Stage("end", 1),
    ]
    arcs = [Arc("part", "a"), Arc("part", "b", 2), Arc("a", "end"), Arc("b", "end")]
    problem = Problem(stages, arcs, [Demand("end", 10, 8)], 0.2)
    assert_as_predicted(problem, evaluate(problem, {stage.name: 0 for stage in stages}))


def test_a_smoothed_stage_needs_safety_stock_even_with_no_net_time():
    problem, plan = network(times={"north": 9}, north=reviewed(6, 0, 3))
    assert plan["north"].net_time == 0 < plan["north"].safety_stock
    assert_as_predicted(problem, plan)


def test_stages_that_pass_demand_through_are_never_short():
    problem, plan = network(times={"plant": 9, "hub": 14}, plant=reviewed(4), hub=reviewed(3))
    assert assert_as_predicted(problem, plan).service_level[:2].tolist() == [1, 1]


@pytest.mark.parametrize("policy", Policy)
def test_a_fill_rate_target_is_met(policy):
    problem, plan = network(policy, {"fill_rate": 0.98}, hub=reviewed(4, 1), north=reviewed(6, 2))
    assert (assert_as_predicted(problem, plan).fill_rate > 0.975).all()


@pytest.mark.parametrize(
    "demand",
    [
        {},
        {"distribution": "gamma", "std_dev": 25},
        {"distribution": "poisson", "mean": 1, "std_dev": None, "order_size": 10},
        {"distribution": "negative binomial", "mean": 2, "std_dev": 4},
    ],
)
@pytest.mark.parametrize("lot", [{}, {"order_quantity": 40}, {"minimum_lot": 30}])
def test_each_distribution_and_lot_gives_the_predicted_service_and_suppliers_do_at_least_as_well(demand, lot):
    problem, plan = network(demand=demand, north=reviewed(3) | lot, south={"lead_time": 1 if lot else 1.5} | lot)
    found = assert_as_predicted(problem, plan, stages=slice(2, None))
    assert (found.service_level[:2] > 0.94).all()


def test_a_minimum_lot_under_varying_targets_gives_its_target_and_no_more():
    own = {"plant": reviewed(4, minimum_lot=200), "hub": reviewed(3)}
    problem, plan = network(Policy.CONSTANT_SAFETY_STOCK, **own)
    assert plan["plant"].prediction == "approximate"
    assert simulate(problem, plan, 50_000).expedited.service_level[0] == pytest.approx(0.95, abs=0.01)


def test_the_normal_formula_fails_ten_units_once_every_ten_days_and_poisson_demand_does_not():
    lumpy = Problem(
        [Stage("A", 1, 1)], [], [Demand("A", 1, distribution="poisson", order_size=10, fill_rate=0.95)], 0.2
    )
    as_normal = replace(lumpy, demands=[Demand("A", 1, 3)])
    filled = [simulate(lumpy, solve(problem).plan, 50_000).expedited.fill_rate[0] for problem in (as_normal, lumpy)]
    assert filled[0] < 0.6 and filled[1] > 0.94


def test_a_late_supplier_delays_its_customer_by_exactly_what_it_owes():
    stages = [Stage("Part", 4, 1), Stage("Other", 1, 1, safety_factor=7), Stage("Shop", 2, 1)]
    problem = Problem(
        stages, [Arc("Part", "Shop", 3), Arc("Other", "Shop")], [Demand("Shop", 10, 2, safety_factor=0.5)], 0.2
    )
    plan = evaluate(problem, {stage.name: 0 for stage in stages})
    part, shop = (simulate(problem, plan, trace=name) for name in ("Part", "Shop"))
    owed = np.maximum(-part.delayed.trace, 0) / 3
    assert (shop.expedited.trace - shop.delayed.trace)[2:] == pytest.approx(owed[:-2], abs=1e-6)
    assert owed.any() and shop.delayed.service_level[2] < shop.expedited.service_level[2] - 0.03
    assert shop.delayed.customer_service_level.mean == pytest.approx(shop.delayed.service_level[2])


def test_the_same_seed_gives_the_same_result_and_negative_draws_are_reported():
    problem = examples.kodak()
    plan = solve(problem).plan
    first, again, other = (simulate(problem, plan, 2_000, seed) for seed in (1, 1, 2))
    assert first.to_frame().equals(again.to_frame()) and not first.to_frame().equals(other.to_frame())
    assert first.negative_share == pytest.approx(0.058, abs=0.01)
    assert "kept as returns" in first.notes[1]
    assert first.traced == "Imager"


def test_a_cancel_keeps_the_runs_finished_so_far():
    assert simulate(*network(), limits=Limits(cancel=lambda: True)).runs == 2


def test_bad_arguments_are_refused_together():
    with pytest.raises(InvalidProblem, match="Did you mean 'north'") as refusal:
        simulate(*network(), 10**9, -1, trace="nort")
    assert [fault.field for fault in refusal.value.faults] == ["periods", "seed", "trace"]


@pytest.mark.parametrize("own", [{}, reviewed(5), {"order_quantity": 60}])
def test_a_cycle_service_level_is_met(own):
    problem = Problem([Stage("A", 3, 1, **own)], [], [Demand("A", 10, 4, cycle_service_level=0.9)], 0.2)
    found = simulate(problem, solve(problem).plan, 60_000).expedited
    assert found.cycle_service_level[0] == pytest.approx(0.9, abs=0.012)


def test_a_lead_time_of_a_quarter_period_fills_what_it_would_in_days():
    demand = Demand("A", 2800, 400, fill_rate=0.98)
    problem = Problem([Stage("A", 0.25, 1)], [], [demand], 0.2, days_per_period=28)
    in_days = Problem([Stage("A", 7, 1)], [], [replace(demand, mean=100, std_dev=400 / 28**0.5)], 0.2)
    plan = solve(problem).plan
    filled = [simulate(each, plan, 60_000).expedited.fill_rate[0] for each in (problem, in_days)]
    assert filled == pytest.approx([0.98, 0.98], abs=0.005)

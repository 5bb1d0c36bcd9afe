"""The search for small problems, against brute force and against the search by trees."""

from dataclasses import replace

import pytest

from stockpoint import Limits, Status
from stockpoint._numerics.jit import compiling
from stockpoint.parts import made_up_problem, solve
from stockpoint.parts.network import Network
from stockpoint.parts.search.incumbent import Incumbent
from tests.support.parts_cases import check_against_enumeration, check_by_hand, small


@pytest.fixture
def no_trees(monkeypatch):
    monkeypatch.setattr(Incumbent, "plant", lambda _: pytest.fail("The listing gave up."))


def made_up(seed):
    return made_up_problem(seed, facilities=5 + seed, customers=20, parts=1 + seed % 3, holding_multiplier=0.3 + seed)


@pytest.mark.parametrize("seed", range(40))
def test_whole_customers_agree_with_enumeration(seed, no_trees):
    number = 1 + seed % 3 if seed > 25 else None
    check_against_enumeration(replace(small(seed), number_of_facilities=number))


@pytest.mark.parametrize("seed", range(100, 110))
def test_the_bound_holds_at_a_loose_gap(seed, no_trees):
    check_against_enumeration(small(seed, facilities=4, customers=4), Limits(gap=0.5))


@pytest.mark.parametrize("seed", range(20))
def test_split_demand_costs_what_the_trees_find(seed, request):
    problem = small(seed, split=True)
    listed = solve(problem, Limits(gap=1e-5), compare=False)
    request.getfixturevalue("by_trees")
    other = solve(problem, Limits(gap=1e-5), compare=False).report
    assert listed.report.status is other.status
    if listed.plan:
        check_by_hand(problem, listed.plan)
        assert listed.report.cost == pytest.approx(other.cost, rel=2e-5)
        assert listed.report.bound <= other.cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_uncompiled_it_gives_the_plans_of_the_compiled_trees(seed, request):
    with compiling("never"):
        listed = solve(made_up(seed))
    request.getfixturevalue("by_trees")
    other = solve(made_up(seed), Limits(gap=1e-4))
    assert listed.report.status is Status.OPTIMAL and listed.plan.open == other.plan.open
    assert listed.report.cost == pytest.approx(other.report.cost, rel=5e-4)
    ours, theirs = ([each.plan and each.plan.cost for each in side.plan.decoupled] for side in (listed, other))
    assert any(ours) and ours == pytest.approx(theirs)


def test_the_trees_finish_what_is_too_hard_for_the_listing(monkeypatch):
    problem = made_up(2)
    whole = solve(problem)
    monkeypatch.setattr("stockpoint.parts.search.small.listing.MOST_WORK", 1)
    cut_short = solve(problem)
    assert cut_short.report.status is Status.OPTIMAL and cut_short.report.bound <= whole.report.cost
    assert [each.status for each in cut_short.plan.decoupled] == [each.status for each in whole.plan.decoupled]


@pytest.mark.parametrize("polls", [0, 10, 14, 20, 30, 50])
def test_a_cancel_at_any_moment_leaves_a_feasible_plan_and_a_valid_bound(polls, no_trees):
    left = iter(range(polls))
    cut = solve(made_up(1), Limits(cancel=lambda: next(left, None) is None))
    best = solve(made_up(1), compare=False).report
    assert cut.plan.feasible and cut.report.bound <= best.cost and best.bound <= cut.report.cost


@pytest.mark.parametrize(
    ("facilities", "customers", "parts", "is_small"), [(12, 60, 4, True), (13, 5, 4, False), (5, 301, 2, False)]
)
def test_size_alone_says_what_is_small(facilities, customers, parts, is_small):
    assert Network.of(made_up_problem(facilities=facilities, customers=customers, parts=parts)).small is is_small

import pickle
import random

import pulp
import pytest

from benchmarks.pulp_models import run_pulp
from stockpoint import Fault, InvalidProblem, Limits, Status
from stockpoint._numerics.sampling import Estimate
from stockpoint.solving import Clock


@pytest.mark.parametrize(
    ("bound", "status", "kept"),
    [
        (100.0, Status.OPTIMAL, 100.0),
        (99.95, Status.OPTIMAL, 99.95),
        (99.0, Status.FEASIBLE, 99.0),
        (None, Status.FEASIBLE, None),
        (float("-inf"), Status.FEASIBLE, None),
        (101.0, Status.FEASIBLE, None),
    ],
)
def test_optimal_needs_a_valid_bound_within_the_gap(bound, status, kept):
    report = Clock(Limits(gap=1e-3)).found("plan", 100.0, bound).report
    assert (report.status, report.bound) == (status, kept)


def test_a_clock_stops_on_time_or_on_cancel():
    assert not Clock().should_stop()
    assert Clock(Limits(time_limit=0)).should_stop()
    assert Clock(Limits(cancel=lambda: True)).should_stop()


def test_faults_survive_a_trip_between_processes():
    error = pickle.loads(pickle.dumps(InvalidProblem([Fault("One."), Fault("Two.")])))
    assert str(error) == "One.\nTwo."


def test_an_estimate_has_the_student_t_interval():
    estimate = Estimate.of([1, 2, 3, 4, 5])
    assert (estimate.low, estimate.high) == pytest.approx((1.0368, 4.9632), abs=1e-4)


def covering(size, rows):
    draw = random.Random(1)
    model = pulp.LpProblem("cover")
    take = [model.add_variable(f"x{i}", cat="Binary") for i in range(size)]
    model += pulp.lpSum(draw.randint(50, 99) * x for x in take) + 1000
    for _ in range(rows):
        model += pulp.lpSum(draw.randint(1, 99) * x for x in take) >= 20 * size
    return model


def test_a_milp_reports_its_cost_with_the_constant():
    model = covering(10, 2)
    outcome = run_pulp(model, Clock())
    assert outcome.finished
    assert outcome.cost == pytest.approx(pulp.value(model.objective)) == pytest.approx(outcome.bound)


def test_cancel_interrupts_a_milp():
    outcome = run_pulp(covering(200, 40), Clock(Limits(gap=0, cancel=lambda: True)))
    assert not outcome.finished
    assert not outcome.infeasible


def test_a_search_has_stalled_once_its_gap_stands_still_for_a_quarter_of_the_time_limit(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("stockpoint.solving._now", lambda: now[0])
    clock, said = Clock(Limits(time_limit=100)), []
    for now[0], bound in [(1, 90), (20, 95), (40, 95.01), (46, 95.02)]:
        said.append(clock.stalled(100, bound))
    assert said == [False, False, False, True]
    assert clock.found(None, 100, 95.02).report.stalled and not clock.found(None, 100, 100).report.stalled

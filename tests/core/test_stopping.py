"""Parts, Capacity and Production stop while a large problem is being built, and when their search has stalled."""

import itertools

import pytest

from benchmarks import capacity_cases, production_cases
from stockpoint import Limits, Status, capacity, parts, production
from stockpoint.solving import Clock


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"cancel": lambda: True}], ids=["time", "cancel"])
@pytest.mark.parametrize(
    ("model", "problem", "quick"),
    [
        (parts, lambda: parts.made_up_problem(facilities=4, customers=9, parts=2), "parts.network"),
        (capacity, capacity.examples.semiconductors, "capacity.search.options"),
        (production, production.three_site_example, ""),
    ],
    ids=["parts", "capacity", "production"],
)
def test_the_building_of_a_large_problem_is_told_and_can_be_stopped(model, problem, quick, limit, monkeypatch):
    if quick:
        monkeypatch.setattr(f"stockpoint.{quick}._QUICK", 0)
    told = []
    solution = model.solve(problem(), Limits(progress=told.append, **limit))
    assert solution.report.status is Status.STOPPED
    assert [each.note.split()[0] for each in told] == ["Building"]


@pytest.mark.parametrize(
    ("model", "problem"),
    [
        (parts, lambda: parts.made_up_problem(parts=2)),
        (capacity, lambda: capacity_cases.generate("C", 0, hard=True)),
        (production, lambda: production_cases.generate(3, 2, 3, sharing=3)),
    ],
    ids=["parts", "capacity", "production"],
)
def test_a_search_that_has_stalled_ends_and_says_so(model, problem, monkeypatch):
    monkeypatch.setattr("stockpoint.solving._now", itertools.count(0, 1e-4).__next__)
    monkeypatch.setattr(Clock, "_LEAST_PATIENCE", 2e-4)
    monkeypatch.setattr(Clock, "_PATIENCE_SHARE", 0)
    # Straight to HiGHS, which has to be told to stop from within.
    monkeypatch.setattr("stockpoint.capacity.search.exact._MOST_TRIED", 0)
    monkeypatch.setattr("stockpoint.production.search.part.NODES", 0)
    report = model.solve(problem(), Limits(gap=0)).report
    assert report.status is Status.FEASIBLE and report.stalled

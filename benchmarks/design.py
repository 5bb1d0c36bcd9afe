"""Design: the paper's example, its large frontier beside a direct MILP, and growth.

python -m benchmarks.design [example] [frontier] [milp] [point] [growth] [alike] [--seeds 0 1]
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

from benchmarks.design_cases import all_alike, appendix_a, on_a_map
from benchmarks.design_milp import solve_milp
from benchmarks.harness import peak_megabytes, print_table
from stockpoint import Limits, Report, Status
from stockpoint._numerics.jit import compiling
from stockpoint.design import Problem, acetic_acid, frontier, solve

TARGETS = range(19)
SECONDS, GAP = 60.0, 0.001
GROWTH_SIZE, GROWTH_LIMITS = (20, 200, 1000), Limits(time_limit=120, gap=0.01)

Rows = Iterator[Sequence[object]]


def _gap(report: Report) -> str:
    if report.cost is None:
        return "no plan"
    return "no bound" if report.gap is None else f"{report.gap:.3%}"


def _proven(reports: Sequence[Report]) -> int:
    return sum(report.status is Status.OPTIMAL for report in reports)


def _example(_: Sequence[int]) -> Rows:
    yield "Frontier", "Points", "Proven", "Solver seconds"
    for name, settings in (
        ("Stock at DCs and markets", {}),
        ("Stock at DCs only", {"markets_hold_stock": False}),
        ("Expected lead time", {"expected_lead_time": 8}),
    ):
        reports = [point.solution.report for point in frontier(replace(acetic_acid(), **settings))]
        yield name, len(reports), _proven(reports), f"{sum(report.seconds for report in reports):.3f}"


def _frontier(seeds: Sequence[int]) -> Rows:
    yield "Seed", "Gap asked", "Proven of 19", "Worst gap", "Cost at 0", "Cost at 18", "Seconds"
    for seed in seeds:
        problem = appendix_a(seed)
        for gap in (GAP, Limits().gap):
            started = time.perf_counter()
            reports = [point.solution.report for point in frontier(problem, TARGETS, Limits(SECONDS, gap))]
            seconds = time.perf_counter() - started
            worst = max(math.inf if report.gap is None else report.gap for report in reports)
            ends = (f"{reports[at].cost:,.0f}" for at in (0, -1))
            yield seed, f"{gap:.3%}", _proven(reports), f"{worst:.4%}", *ends, f"{seconds:.1f}"


def _milp(seeds: Sequence[int]) -> Rows:
    """The frontier's 60 seconds, shared out: what one point leaves unused goes to the rest."""
    yield "Seed", "Proven of 19", "With a plan", "Worst plan over Stockpoint's", "Seconds"
    for seed in seeds:
        reports: list[Report] = []
        excess = []
        for point in reversed(frontier(appendix_a(seed), TARGETS)):
            left = SECONDS - sum(report.seconds for report in reports)
            report = solve_milp(point.problem, Limits(max(left, 0) / (len(TARGETS) - len(reports)), GAP)).report
            reports.append(report)
            if report.cost is not None and point.solution.report.cost:
                excess.append(report.cost / point.solution.report.cost - 1)
        seconds = sum(report.seconds for report in reports)
        yield seed, _proven(reports), len(excess), f"{max(excess):.1%}" if excess else "-", f"{seconds:.0f}"


def _point(seeds: Sequence[int]) -> Rows:
    """The whole 60 seconds on one point."""
    yield "Method", "Cost", "Gap", "Seconds"
    problem = appendix_a(seeds[0], max_service_time=0)
    for name, method in (("Stockpoint", solve), ("Direct MILP", solve_milp)):
        report = method(problem, Limits(SECONDS, GAP)).report
        yield name, f"{report.cost:,.0f}" if report.cost else "-", _gap(report), f"{report.seconds:.2f}"


def _grown(make: Callable[..., Problem], seed: int, settings: dict[str, int], limits: Limits) -> Sequence[object]:
    solution = solve(make(seed, *GROWTH_SIZE, **settings), limits)
    report, target = solution.report, ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in settings.items())
    assert solution.plan is not None
    figures = len(solution.plan.dcs), _gap(report), f"{report.seconds:.1f}", f"{peak_megabytes():.0f}"
    return make.__name__, seed, target, *figures


def _growth(seeds: Sequence[int]) -> Rows:
    """Each solve has a process of its own, so that the peak memory is its own."""
    yield "Generator", "Seed", "Target", "Open DCs", "Gap", "Seconds", "Peak MB"
    at_once, later, expected = {"max_service_time": 0}, {"max_service_time": 8}, {"expected_lead_time": 5}
    cases = [(appendix_a, seed, at_once, GROWTH_LIMITS) for seed in seeds]
    cases += [(make, seeds[0], each, GROWTH_LIMITS) for make in (appendix_a, on_a_map) for each in (later, expected)]
    cases.append((all_alike, seeds[0], at_once, replace(GROWTH_LIMITS, time_limit=30)))
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for case in cases:
            yield pool.submit(_grown, *case).result()


def _alike(seeds: Sequence[int]) -> Rows:
    yield "DCs", "Markets", "Seed", "Cost", "Gap", "Seconds"
    for dcs, markets in ((50, 100), (50, 250), (100, 400), (200, 1000)):
        for seed in seeds[:3]:
            report = solve(all_alike(seed, 20, dcs, markets, max_service_time=0), Limits(30)).report
            yield dcs, markets, seed, f"{report.cost:,.0f}", _gap(report), f"{report.seconds:.1f}"


PARTS = {part.__name__.lstrip("_"): part for part in (_example, _frontier, _milp, _point, _growth, _alike)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--seeds", nargs="+", type=int, default=list(range(5)))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts).difference(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    with compiling("always"):
        solve(acetic_acid())  # loads the kernels
    for name in arguments.parts or PARTS:
        print(f"\n{name}\n")
        rows = PARTS[name](arguments.seeds)
        print_table(next(rows), rows)


if __name__ == "__main__":
    main()

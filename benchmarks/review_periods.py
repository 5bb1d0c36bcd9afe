"""Review periods and the simulation: accuracy against enumeration, and speed.

python -m benchmarks.review_periods [PART ...]
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import CHAINS, peak_megabytes, print_table
from benchmarks.review_periods_agreement import agreement, lots, lumpy, mixed, unseen
from benchmarks.review_periods_cases import as_searched, distribution_network, enumerated, small_network
from benchmarks.review_periods_mixed import slow_chain
from benchmarks.review_periods_serial import LINES, enumerated_cost
from benchmarks.review_periods_speed import items
from stockpoint._numerics.jit import compiling
from stockpoint.placement import Policy, Problem, compare_shortcut, evaluate, examples, simulate, solve

Row = tuple[object, ...]
_ERROR_HEADER = ["Policy", "Chains", "With an error", "Mean error", "Worst error", "Seconds to solve all"]


def celanese() -> None:
    problem = examples.celanese()
    published = {stage.name: 0 for stage in problem.stages} | {
        "Supplier": 7,
        "Central warehouse": 1,
        "Region 3 port": 17,
    }
    solution, shortcut = solve(problem), compare_shortcut(problem)
    assert solution.plan and shortcut and shortcut.actual
    plans = {
        "The paper's Table 3": evaluate(problem, published),
        "The shortcut's service times, priced exactly": shortcut.actual,
        f"Stockpoint, in {solution.report.seconds:.1f} s": solution.plan,
    }
    print_table(["Plan", "Cost"], ((name, f"{plan.cost:,.0f}") for name, plan in plans.items()))


def serial() -> None:
    print_table(
        _ERROR_HEADER,
        (
            _errors(policy, [(line.problem(policy), enumerated_cost(line, policy)) for line in LINES])
            for policy in Policy
        ),
    )


def branching() -> None:
    def cases(policy: Policy) -> list[tuple[Problem, float]]:
        problems = (small_network(seed, 4, policy) for seed in range(100))
        return [(problem, cost) for problem in problems if 0 < (cost := enumerated(problem)) < np.inf]

    print_table(_ERROR_HEADER, (_errors(policy, cases(policy)) for policy in Policy))


def waits() -> None:
    """Each bound against every plan in which a supplier quotes up to 500 periods more than it needs."""
    problems = [slow_chain(seed) for seed in range(1_000, 1_200)]
    found = np.array([(solve(each).report.bound, enumerated(each, 40), enumerated(each, 500)) for each in problems])
    bound, near, best = found.T
    beaten = np.maximum(1 - best / np.maximum(bound, 1e-9), 0.0) * (bound > 1e-9)
    header = ["Chains", "Cheapest with a wait of over 40", "Bounds beaten", "By at most"]
    print_table(
        header, [(len(problems), (best < near * (1 - 1e-6)).sum(), (beaten > 1e-6).sum(), f"{beaten.max():.2%}")]
    )


def _errors(policy: Policy, cases: list[tuple[Problem, float]]) -> Row:
    solved = [(problem, solve(problem)) for problem, _ in cases]
    costs = [as_searched(problem, each.plan) if each.plan else np.inf for problem, each in solved]
    errors = np.abs(np.array(costs) / [cost for _, cost in cases] - 1)
    seconds = sum(each.report.seconds for _, each in solved)
    return policy, len(cases), (errors > 1e-6).sum(), f"{errors.mean():.4%}", f"{errors.max():.4%}", f"{seconds:.1f}"


def large() -> None:
    def rows() -> Iterator[Row]:
        for policy in Policy:
            for seed in range(3):
                report = solve(distribution_network(seed, policy)).report
                yield policy, seed, report.status, f"{report.cost:,.0f}", f"{report.seconds:.1f}"

    print_table(["Policy", "Seed", "Status", "Cost", "Seconds"], rows())


def simulation() -> None:
    from benchmarks.placement_chains import chain

    if not CHAINS.is_dir():
        raise SystemExit(f"The chains are not in {CHAINS}. Set STOCKPOINT_CHAINS to their folder.")

    def row(variable: bool) -> Row:
        problem = chain(38, variable=variable)
        plan = solve(problem).plan
        assert plan
        simulate(problem, plan, 100)  # loads the compiled code
        started = time.perf_counter()
        result = simulate(problem, plan, 10_000)
        seconds, found, stocked = time.perf_counter() - started, result.expedited, plan.safety_stock > 0
        inside = [
            np.mean((abs(getattr(found, name) - getattr(plan, name)) <= getattr(found, f"{name}_margin"))[stocked])
            for name in ("service_level", "average_stock")
        ]
        served = (way.customer_service_level.mean for way in (found, result.delayed))
        shares = (f"{share:.1%}" for share in (*inside, *served))
        return "variable" if variable else "mean", f"{seconds:.1f}", f"{peak_megabytes():,.0f}", *shares

    agree = ["Service as predicted", "Stock as predicted", "Customer service, expedited", "Customer service, delayed"]
    print_table(["Lead times", "Seconds", "MB", *agree], map(row, (False, True)))


def main() -> None:
    every = celanese, serial, branching, waits, large, items, agreement, mixed, unseen, lumpy, lots, simulation
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(parts)}")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    with compiling("always"):
        solve(examples.kodak())  # loads the compiled code
        for name in chosen:
            print(f"\n{name}\n")
            parts[name]()


if __name__ == "__main__":
    main()

"""Solve the 38 real chains of Willems (2008), on mean lead times or on their distributions.

python -m benchmarks.placement_chains [--variable] [CHAIN ...]
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.harness import CHAINS, peak_megabytes, print_table
from stockpoint._numerics.jit import compiling
from stockpoint.placement import Problem, solve
from stockpoint.solving import Limits, Report, Status
from stockpoint_xl.studies.placement.reading import on_mean_lead_time
from stockpoint_xl.studies.placement.willems import read_chain


def chain(number: int, *, variable: bool = False) -> Problem:
    problem = read_chain(CHAINS / f"{number:02}.xml")
    return problem if variable else replace(problem, stages=[on_mean_lead_time(stage) for stage in problem.stages])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chains", nargs="*", type=int, default=range(1, 39))
    parser.add_argument("--variable", action="store_true", help="use lead-time distributions, and a gap of 0.01%%")
    parser.add_argument("--time-limit", type=float, default=60.0)
    options = parser.parse_args()
    if not CHAINS.is_dir():
        raise SystemExit(f"The chains are not in {CHAINS}. Set STOCKPOINT_CHAINS to their folder.")
    limits = Limits(options.time_limit, gap=1e-4 if options.variable else 1e-5)
    with compiling("always"):
        solve(chain(1, variable=options.variable))  # loads the compiled code
    reports: list[Report] = []

    def rows() -> Iterator[tuple[str, ...]]:
        for number in options.chains:
            problem = chain(number, variable=options.variable)
            reports.append(report := solve(problem, limits).report)
            sizes = f"{len(problem.stages):,}", f"{len(problem.arcs):,}"
            yield f"{number:02}", *sizes, f"{report.cost:,.2f}", f"{report.gap:.4%}", f"{report.seconds:.3f}"

    print_table(["Chain", "Stages", "Arcs", "Cost", "Gap", "Seconds"], rows())
    proven = sum(report.status is Status.OPTIMAL for report in reports)
    print(
        f"\n{proven} of {len(reports)} proven within {limits.gap:.3%}, in {sum(r.seconds for r in reports):.2f} s of "
        f"solver time and {peak_megabytes():,.0f} MB."
    )


if __name__ == "__main__":
    main()

"""How the placement solver grows: many small networks, large connected ones, and deeper ones.

python -m benchmarks.placement_growth [many] [connected] [hard] [--time-limit 60]
"""

from __future__ import annotations

import argparse
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

from benchmarks.harness import peak_megabytes, print_table
from benchmarks.placement_cases import factory, layered
from stockpoint._numerics.jit import compiling
from stockpoint.placement import Problem, solve
from stockpoint.solving import Limits

Case = tuple[str, Callable[[], Problem], float]
"""A shape's name, its generator, and the gap to stop at."""

PARTS: dict[str, list[Case]] = {
    "many": [("Networks of 20", partial(layered, 1, items, 4, 5), 1e-5) for items in (50, 500, 5_000)],
    "connected": [
        *((f"Factory and stores, seed {seed}", partial(factory, seed, 20_000), 5e-3) for seed in range(3)),
        ("Random, 4 layers", partial(layered, 1, 1, 4, 5_000), 5e-3),
    ],
    "hard": [
        (f"Random, {layers} layers", partial(layered, 1, 1, layers, 20_000 // layers), 5e-3) for layers in (5, 10)
    ],
}


def measure(case: Case, time_limit: float) -> tuple[str, ...]:
    name, generate, gap = case
    with compiling("always"):
        solve(layered(0, 1, 4, 5))  # loads the compiled code
    problem = generate()
    started = time.perf_counter()
    report = solve(replace(problem), Limits(time_limit, gap)).report
    seconds = time.perf_counter() - started
    sizes = f"{len(problem.stages):,}", f"{len(problem.arcs):,}"
    return name, *sizes, f"{report.gap:.3%}", f"{report.seconds:.1f}", f"{seconds:.1f}", f"{peak_megabytes():,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help="any of: " + ", ".join(PARTS))
    parser.add_argument("--time-limit", type=float, default=60.0)
    options = parser.parse_args()
    cases = [case for part in options.parts for case in PARTS[part]]
    header = "Shape", "Stages", "Arcs", "Gap", "Solver seconds", "With checking the problem", "Peak MB"
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh_processes:
        print_table(header, fresh_processes.map(partial(measure, time_limit=options.time_limit), cases))


if __name__ == "__main__":
    main()

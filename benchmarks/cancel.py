"""How soon each study's solver returns after a Cancel, on large problems: python -m benchmarks.cancel [STUDY ...]"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from benchmarks import capacity_cases, design_cases, parts_cases, placement_cases, production_cases
from benchmarks.harness import print_table
from stockpoint import Limits, parts
from stockpoint._numerics.jit import compiling
from stockpoint.placement import Shortages

MOMENTS = (0.2, 1, 3, 10)
"""The seconds after which Cancel is pressed, each in a run of its own."""
_production = partial(production_cases.generate, 50, 10, 10)
CASES: dict[str, dict[str, Callable[[], Any]]] = {
    "placement": {
        "100,000 stages in networks of 20": partial(placement_cases.layered, 1, 5_000, 4, 5),
        "20,000 stages in ten layers": partial(placement_cases.layered, 1, 1, 10, 2_000),
        "2,000 stages, nothing expedited": lambda: replace(
            placement_cases.factory(0, 2_000), shortages=Shortages.DELAYED
        ),
    },
    "design": {
        "200 DCs, 1,000 markets": partial(design_cases.on_a_map, 0, 20, 200, 1_000, expected_lead_time=5),
        "The same, all DCs alike": partial(design_cases.all_alike, 0, 20, 200, 1_000, max_service_time=0),
    },
    "capacity": {
        "300 workcenters, 9,000 products": partial(capacity_cases.generate, "10C", 0, hard=True),
        "30 workcenters, 900 products": partial(capacity_cases.generate, "C", 0, hard=True),
    },
    "parts": {
        "200,000 demands at 10 depots": partial(parts.made_up_problem, facilities=10, customers=1_000, parts=200),
        "Ten parts, 25 depots": partial(parts.made_up_problem, facilities=25, customers=150, parts=10),
        "Three fast movers": lambda: parts_cases.faster(parts.made_up_problem(parts=3), 100),
    },
    "production": {
        "500 products, lanes between all sites": partial(_production, sharing=5, lanes=True),
        "500 products, one line a site": partial(_production, sharing=50, spare=1.1),
        "50 products, dear setups": partial(production_cases.generate, 10, 5, 6, sharing=5, setup_scale=20),
    },
}


def cancelled_at(solve: Callable[..., Any], problem: Any, moment: float) -> tuple[float, float]:
    """The seconds from a Cancel at this moment to the answer, and the longest that the solver went without asking."""
    asked = [time.perf_counter()]

    def cancel() -> bool:
        asked.append(time.perf_counter())
        return asked[-1] - asked[0] > moment

    solve(problem, Limits(time_limit=600, gap=0, cancel=cancel))
    wait = max(time.perf_counter() - asked[0] - moment, 0.0)
    return wait, float(np.diff([each for each in asked if each - asked[0] <= moment]).max(initial=0))


def row(study: str, name: str) -> list[str]:
    solve, problem = import_module(f"stockpoint.{study}").solve, CASES[study][name]()
    solve(problem, Limits(time_limit=3))  # loads the kernels
    waits, silences = zip(*(cancelled_at(solve, replace(problem), moment) for moment in MOMENTS), strict=True)
    return [study.title(), name, *(f"{seconds:.2f}" for seconds in (*waits, max(silences)))]


if __name__ == "__main__":
    with compiling("always"):
        header = ["Study", "Problem", *(f"Cancel at {moment} s" for moment in MOMENTS), "Longest silence"]
        print_table(header, (row(study, name) for study in sys.argv[1:] or CASES for name in CASES[study]))

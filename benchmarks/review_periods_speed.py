"""The CPU time that lots and many items take. These are parts of `review_periods`."""

from __future__ import annotations

import random
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from benchmarks.harness import print_table
from stockpoint._numerics.jit import compiling
from stockpoint.placement import Arc, Demand, Distribution, Problem, Stage, baselines, explain, solve

Result = TypeVar("Result")
Tables = tuple[list[Stage], list[Arc], list[Demand]]


def single_stages(count: int, shape: Distribution, **lot: Any) -> Tables:
    rng = random.Random(0)
    stages = [Stage(f"Item {item}", rng.randint(1, 9), rng.uniform(1, 50), **lot) for item in range(count)]
    return stages, [], [_demand(rng, stage.name, shape) for stage in stages]


def distributor(count: int, shape: Distribution, **branch: Any) -> Tables:
    """Each item has a DC, with a lead time of up to 30, and three branches."""
    rng = random.Random(0)
    stages, arcs, demands = [], [], []
    for item in range(count):
        stages.append(Stage(dc := f"DC {item}", rng.randint(5, 30), rng.uniform(1, 50)))
        for place in range(3):
            stages.append(Stage(name := f"Branch {item}.{place}", rng.randint(1, 4), 0.5, **branch))
            arcs.append(Arc(dc, name))
            demands.append(_demand(rng, name, shape))
    return stages, arcs, demands


def items() -> None:
    """Building the problem, solving it, pricing the two rules of thumb, and explaining the plan."""
    normal, gamma, by_fill_rate = Distribution.NORMAL, Distribution.GAMMA, {"fill_rate": 0.95}
    cases: dict[str, tuple[Callable[[], Tables], dict[str, Any]]] = {
        "Single stages": (lambda: single_stages(100_000, normal), {}),
        "Single stages, gamma, fill rate": (lambda: single_stages(20_000, gamma), by_fill_rate),
        "The same with minimum lots": (lambda: single_stages(5_000, gamma, minimum_lot=20), by_fill_rate),
        "DC and branches": (lambda: distributor(5_000, normal), {}),
        "With order quantities": (lambda: distributor(250, normal, order_quantity=24), {}),
        "With minimum lots, gamma, fill rate": (lambda: distributor(100, gamma, minimum_lot=24), by_fill_rate),
        "With order quantities, weekly": (lambda: distributor(50, normal, order_quantity=24, review_period=7), {}),
    }
    warm_up = Problem(*distributor(2, normal, order_quantity=24), 0.25)
    with compiling("always"):
        explain(warm_up, solve(warm_up).plan)  # type: ignore[arg-type]

    def row(name: str, tables: Tables, settings: dict[str, Any]) -> Iterator[object]:
        yield from (name, f"{len(tables[0]):,}")
        problem, building = _timed(lambda: Problem(*tables, 0.25, **settings))
        solution, solving = _timed(lambda: solve(problem))
        plan = solution.plan
        assert plan is not None
        yield from (solution.report.status, building, solving)
        yield from (_timed(lambda: baselines(problem))[1], _timed(lambda: explain(problem, plan))[1])

    header = ["Case", "Stages", "Status", "Build", "Solve", "Baselines", "Explain"]
    print_table(header, (list(row(name, tables(), settings)) for name, (tables, settings) in cases.items()))


def _demand(rng: random.Random, stage: str, shape: Distribution) -> Demand:
    mean = rng.uniform(0.2, 20)
    return Demand(stage, mean, mean * rng.uniform(0.3, 1.5), distribution=shape)


def _timed(work: Callable[[], Result]) -> tuple[Result, str]:
    started = time.process_time()
    return work(), f"{time.process_time() - started:.2f}"

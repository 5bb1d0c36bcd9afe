"""Plan the real chains of Willems (2008) with nothing expedited, and check each plan in the period-by-period simulator.

python -m benchmarks.placement_delayed [--variable | --marks] [--cells N] [CHAIN ...]
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from benchmarks.harness import CHAINS, peak_megabytes, print_table
from benchmarks.placement_chains import chain
from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.jit import compiling
from stockpoint._numerics.sampling import margins
from stockpoint.placement import DelayedPlan, Distribution, Problem, Shortages, examples, simulate, solve
from stockpoint.solving import Limits

ONE_FACTOR = {1: 7_450, 11: 6_012_000, 20: 271_000, 26: 4_778_000}
"""The cost with the proven service times and one factor on all inner safety stocks, on the problems of `--marks`."""
_MOST_PERIODS, _CELLS_A_SIMULATION = 200_000, 25_000_000
_FEWEST_SIMULATIONS = 5
_MARGIN_OF_MEAN, _MARGIN_OF_MOST = 0.15, 0.7
"""In points: the margins that will do for the average of the customers, and for 49 in 50 of them."""


def as_marked(problem: Problem) -> Problem:
    """Whole lead times and gamma demand."""
    stages = [replace(stage, lead_time=math.ceil(stage.lead_time - 1e-9)) for stage in problem.stages]
    demands = [replace(demand, distribution=Distribution.GAMMA) for demand in problem.demands]
    return replace(problem, stages=stages, demands=demands)


def check(problem: Problem, plan: DelayedPlan, cells: float) -> tuple[Floats, float]:
    """By simulation and customer, the service level less its target in points; and the cost of the stock on hand.

    Simulations are added until the margins are narrow, whatever the figures are, or until `cells` are used up.
    """
    demands = problem._chain.demands
    selling, targets = _selling(problem), ndtr(demands.safety_factor[demands.mean > 0])
    periods, points, costs = min(_MOST_PERIODS, _CELLS_A_SIMULATION // len(plan)), [], []
    for seed in range(max(_FEWEST_SIMULATIONS, int(cells / periods / len(plan)))):
        found = simulate(problem, plan, periods, seed=1_000 * len(plan) + seed).delayed
        points.append(100 * (found.service_level[selling] - targets))
        costs.append(found.average_stock @ plan.holding_cost)
        if len(points) >= _FEWEST_SIMULATIONS:
            of_mean, of_most = margins(np.mean(points, axis=1)), np.quantile(margins(points), 0.98)
            if of_mean <= _MARGIN_OF_MEAN and of_most <= _MARGIN_OF_MOST:
                break
    return np.array(points), float(np.mean(costs))


def _selling(problem: Problem) -> Ints:
    demands = problem._chain.demands
    return problem._chain.listed_at[demands.stage[demands.mean > 0]]


def row(number: int, problem: Problem, cells: float, reference: float | None) -> list[str]:
    began = time.process_time()
    plan = solve(replace(problem, shortages=Shortages.DELAYED), Limits(time_limit=math.inf, gap=1e-4)).plan
    seconds = time.process_time() - began
    assert isinstance(plan, DelayedPlan) and plan.expedited is not None and plan.expedited.plan is not None
    proven, (points, cost) = plan.expedited.plan, check(problem, plan, cells)
    stocked = plan.base_stock[_selling(problem)] > 0
    each, rest = points.mean(axis=0), points[:, stocked if stocked.any() else slice(None)].mean(axis=1)
    return [
        f"{number:02}",
        f"{len(plan):,}",
        f"{plan.cost:,.0f}",
        f"{cost / plan.cost - 1:+.1%}",
        f"{plan.cost / (reference or proven.average_stock @ proven.holding_cost) - 1:+.0%}",
        f"{plan.waiting_cost:,.0f}",
        f"{each.mean():+.2f}",
        "none" if stocked.all() else f"{np.count_nonzero(~stocked)} of {len(each)}, {each[~stocked].mean():+.1f}",
        f"{rest.mean():+.2f} ± {margins(rest):.2f}",
        f"{each.min():+.2f} ± {margins(points)[each.argmin()]:.2f}",
        f"{seconds:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chains", nargs="*", type=int)
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--variable", action="store_true", help="use lead-time distributions")
    kind.add_argument("--marks", action="store_true", help="compare with one factor on all inner safety stocks")
    parser.add_argument("--cells", type=float, default=5e8, help="the most stages times periods in each check")
    options = parser.parse_args()
    if not CHAINS.is_dir():
        raise SystemExit(f"The chains are not in {CHAINS}. Set STOCKPOINT_CHAINS to their folder.")

    def rows() -> Iterator[list[str]]:
        for number in options.chains or (ONE_FACTOR if options.marks else range(1, 39)):
            problem = chain(number, variable=options.variable)
            reference = ONE_FACTOR[number] if options.marks else None
            yield row(number, as_marked(problem) if options.marks else problem, options.cells, reference)

    against = "Against one factor" if options.marks else "Against expedited"
    header = ["Chain", "Stages", "Cost", "Checked", against, "Parts waiting"]
    header += ["Mean", "Need no stock", "Mean of the rest", "Worst", "CPU seconds"]
    with compiling("always"):
        solve(replace(examples.kodak(), shortages=Shortages.DELAYED))  # loads the compiled code
        print_table(header, rows())
    print(f"\nMean to Worst are the customers' service less target, in points. Memory: {peak_megabytes():,.0f} MB.")


if __name__ == "__main__":
    main()

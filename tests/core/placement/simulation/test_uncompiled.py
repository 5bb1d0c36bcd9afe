"""A run on whole arrays takes the same random numbers as the compiled loops, and finds the same."""

import numpy as np
import pytest

from benchmarks.review_periods_mixed import mixed_chain
from stockpoint._numerics.jit import compiling
from stockpoint.placement import Demand, Problem, Stage, evaluate, simulate
from stockpoint.placement.simulation.ordering import orders_placed
from stockpoint.placement.simulation.replay import replay


def both_ways(work):
    with compiling("never"):
        plain = work()
    return plain, work()


@pytest.mark.parametrize("seed", range(12))
def test_a_simulation_is_the_same_either_way(seed):
    problem, random = mixed_chain(seed), np.random.default_rng(seed)
    quoted = {stage.name: 0 if stage.max_service_time == 0 else int(random.integers(3)) for stage in problem.stages}
    plan = evaluate(problem, quoted | {demand.stage: 0 for demand in problem.demands})
    plain, compiled = both_ways(lambda: simulate(problem, plan, 600, overtaking=seed % 2 == 1))
    for way in ("expedited", "delayed"):
        for measure in ("service_level", "fill_rate", "cycle_service_level", "average_stock", "trace"):
            ours, theirs = (getattr(getattr(each, way), measure) for each in (plain, compiled))
            assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-7), (way, measure)


@pytest.mark.parametrize("seed", range(12))
def test_a_replay_with_returns_and_too_little_stock_is_the_same_either_way(seed):
    chain, random = mixed_chain(seed)._chain, np.random.default_rng(seed)
    sold = random.normal(10, 9, (len(chain.demands.stage), 80)) * random.integers(2, size=80)
    levels, times = random.integers(120, size=(len(chain), 80)), random.integers(4, size=len(chain))
    plain, compiled = both_ways(lambda: replay(chain, times, sold, levels, warm_up=5))
    assert plain.due == pytest.approx(compiled.due, abs=1e-7)
    assert np.array(plain[1:]) == pytest.approx(np.array(compiled[1:]), abs=1e-7)
    assert compiled.delayed.short.any()


@pytest.mark.parametrize("runs", [1, 20])
@pytest.mark.parametrize("multiple", [None, 7])
def test_minimum_lots_are_the_same_either_way(runs, multiple):
    chain = Problem([Stage("A", 1, minimum_lot=30, order_quantity=multiple)], [], [Demand("A", 5, 30)], 0.2)._chain
    demand = np.random.default_rng(0).normal(5, 30, (runs, 200))
    plain, compiled = both_ways(lambda: orders_placed(chain, 0, demand, np.zeros(1), 3.0))
    assert plain.tolist() == compiled.tolist()
    assert compiled.min() < 0

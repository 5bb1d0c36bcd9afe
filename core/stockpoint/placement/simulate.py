"""Try a plan against random demand and lead times."""

from __future__ import annotations

import math
from collections.abc import Iterator
from difflib import get_close_matches
from numbers import Integral

import numpy as np

from stockpoint.placement.modelling import stock_model
from stockpoint.placement.network.chain import Chain
from stockpoint.placement.plan import Plan
from stockpoint.placement.problem import Problem
from stockpoint.placement.simulation.books import DELAYED, EXPEDITED, Journal, Tally
from stockpoint.placement.simulation.outcomes import Outcome, Simulation
from stockpoint.placement.simulation.rules import Levels, Rules, Timing, could_overtake, filling_time
from stockpoint.placement.simulation.runs import Runs
from stockpoint.solving import Clock, Fault, InvalidProblem, Limits

MIN_PERIODS, MAX_PERIODS = 100, 10_000_000
MAX_CELLS = 50_000_000
"""The most stages times periods in one run, its warm-up included. Each takes up to 32 bytes."""
_FEWEST_RUNS = 20
_CELLS_A_RUN = 10_000_000


def simulate(
    problem: Problem,
    plan: Plan,
    periods: int = 10_000,
    seed: int = 0,
    *,
    trace: str | None = None,
    overtaking: bool = False,
    limits: Limits | None = None,
) -> Simulation:
    """Run the plan's service times and base stocks for about `periods` periods, after a warm-up.

    `trace` names the stage whose stock is kept period by period; by default, the one whose stock costs most. With
    `overtaking`, every order draws a lead time of its own, and may arrive before an earlier one. At the time limit
    or on cancel, the result is that of the runs finished so far, which are at least two. On a forecast, the run has the
    horizon's average demand and levels, with errors like the past ones: `backtest` follows the periods themselves.

    >>> from stockpoint.placement import examples, solve
    >>> problem = examples.kodak()
    >>> result = simulate(problem, solve(problem).plan)
    >>> result.delayed.customer_service_level.mean < result.expedited.customer_service_level.mean
    True
    """
    clock, traced = Clock(limits), _checked(problem, plan, periods, seed, trace)
    model, plan = stock_model(problem), plan.on_average()
    chain = model.chain
    leads, service_times, random = model.leads, plan.service_time[chain.listed_at], np.random.default_rng(seed)
    draws, rows = model.draws, np.arange(len(chain.demands.stage))
    rules, levels = Rules.of(chain, leads, service_times), Levels.of_plan(chain, plan)
    timing = Timing.of(chain, leads, model.pooled, step=model.supply.step, overtaking=overtaking)
    warm_up = int(filling_time(chain, leads, service_times).max())
    count, measured = _divide(len(chain), int(periods), warm_up)
    runs = Runs(chain, rules, levels, timing, count=count, warm_up=warm_up, measured=measured, random=random)
    first_run = Journal.of(np.array([chain.number[traced]]), len(chain), measured)
    later_runs = Journal.of(np.zeros(0, np.int64), len(chain), measured)
    tallies: list[Tally] = []
    negative_shares = []
    for number in range(count):
        if number >= 2 and clock.should_stop():
            break
        clock.tell(note=f"Simulating: run {number + 1} of {count}")
        outside = draws.draw(runs.length, random, rows)
        negative_shares.append(np.count_nonzero(outside < 0) / max(outside.size, 1))
        tallies.append(runs.play(number, outside, later_runs if number else first_run))

    by_run, negative = np.array(tallies), float(np.mean(negative_shares))
    expedited, delayed = (
        Outcome.of(chain, Tally(*by_run[:, :, way].swapaxes(0, 1)), measured, first_run.net_stock[way, 0])
        for way in (EXPEDITED, DELAYED)
    )
    notes = _notes(
        chain, timing, negative=negative, overtaking=overtaking, runs=len(tallies), measured=measured, warm_up=warm_up
    )
    overtaken = chain.as_listed(could_overtake(chain, leads) & overtaking)
    return Simulation(
        plan=plan,
        periods=len(tallies) * measured,
        runs=len(tallies),
        expedited=expedited,
        delayed=delayed,
        traced=traced,
        negative_share=negative,
        notes=tuple(notes),
        prediction=tuple(np.where(overtaken, "without overtaking", plan.prediction).tolist()),
    )


def _checked(problem: Problem, plan: Plan, periods: int, seed: int, trace: str | None) -> str:
    """The stage to trace. Raises `InvalidProblem` with every fault in the arguments."""
    faults = []
    if plan.stages != tuple(stage.name for stage in problem.stages):
        faults.append(Fault("The plan is for other stages than this problem's.", field="plan"))
    if not (isinstance(periods, Integral) and MIN_PERIODS <= periods <= MAX_PERIODS):
        message = f"Simulate a whole number of periods from {MIN_PERIODS} to {MAX_PERIODS:,}, not {periods!r}."
        faults.append(Fault(message, field="periods"))
    if not (isinstance(seed, Integral) and seed >= 0):
        faults.append(Fault(f"The seed must be a whole number, 0 or more, not {seed!r}.", field="seed"))
    if trace is not None and trace not in plan.stages:
        near = get_close_matches(str(trace), plan.stages, n=1)
        remedy = f"Did you mean '{near[0]}'?" if near else "Name one of the stages."
        faults.append(Fault(f"There is no stage '{trace}' to chart. {remedy}", field="trace"))
    if faults:
        raise InvalidProblem(faults)
    return plan.stages[int(plan.annual_cost.argmax())] if trace is None else trace


def _divide(stages: int, periods: int, warm_up: int) -> tuple[int, int]:
    """The number of runs, and the periods measured in each. More runs take less memory, but each needs a warm-up."""
    runs = max(_FEWEST_RUNS, min(periods // warm_up, math.ceil(periods * stages / _CELLS_A_RUN)))
    measured = math.ceil(periods / runs)
    if stages * (warm_up + measured) > MAX_CELLS:
        message = (
            f"{stages:,} stages, with {warm_up:,} periods for the longest path to fill, are too many to simulate "
            "at once. Simulate one group of items at a time, or count time in longer periods."
        )
        raise InvalidProblem([Fault(message, field="periods")])
    return runs, measured


def _notes(
    chain: Chain, timing: Timing, *, negative: float, overtaking: bool, runs: int, measured: int, warm_up: int
) -> Iterator[str]:
    yield (
        f"{runs:,} independent runs of {measured:,} periods, each after a warm-up of {warm_up:,}. "
        "Margins are 95% confidence intervals."
    )
    if negative:
        yield (
            f"{f'{negative:.1%}' if negative >= 0.001 else 'Under 0.1%'} of the demand draws were negative, as the "
            "normal curve allows. They were kept as returns and passed upstream, so that demand has the mean and "
            "deviation given. Gamma demand is never negative."
        )
    else:
        yield "No demand draw was negative. A negative draw would count as a return."
    if (timing.spell > 1).any():
        yield (
            "The model takes orders to arrive in the order they were placed, so a lead time that varies by more than "
            "the time between orders was held for a long spell before the next was drawn."
        )
    elif overtaking and chain.lead_time_std_dev.any():
        yield "Each order drew its own lead time and could overtake others, which the prediction leaves out."

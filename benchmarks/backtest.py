"""The service and the stock that Placement's plans would have given on four public histories.

    python -m benchmarks.backtest [stages | depot | spares] [--peer]

`--peer` adds statsforecast's AutoETS, which must be installed and takes minutes.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks import backtest_data as data
from benchmarks.harness import print_table
from stockpoint._numerics.arrays import Floats
from stockpoint.placement import Trial, backtest
from stockpoint.placement.forecast.replaying import play

FORECAST: dict[str, Any] = {"demand_model": "forecast", "distribution": "automatic"}


def score(case: data.Case, levels: Floats) -> tuple[float, float]:
    """The share of periods with nothing owed, and the stock in periods of each name's demand.

    It shares no code with the backtest: what a stage has had by some period is the most that it had ordered up to,
    counted from the start, a lead time earlier.
    """
    total = np.cumsum(np.pad(case.demand[:, case.start :], ((0, 0), (1, 0))), axis=1)
    ordered = np.maximum.accumulate(total[:, :-1] + levels, axis=1)
    net_stock = ordered[:, : case.replayed - case.lead_time + 1] - total[:, case.lead_time :]
    stock = np.maximum(net_stock, 0.0).mean(axis=1) / case.demand.mean(axis=1)
    return float((net_stock > -1e-6).mean()), float(stock.mean())


def against_hindsight(case: data.Case, levels: Floats) -> str:
    """The service, and the stock over that of the steady formula with the safety factor that gives the same."""
    service, stock = score(case, levels)
    known = [case.demand[:, : case.start + at // case.every * case.every] for at in range(case.replayed)]
    mean, std_dev = np.array([[past.mean(axis=1), past.std(axis=1, ddof=1)] for past in known]).transpose(1, 2, 0)
    low, high = -5.0, 50.0
    for _ in range(40):
        factor = (low + high) / 2
        reached, _ = score(case, case.lead_time * mean + factor * np.sqrt(case.lead_time) * std_dev)
        low, high = (low, factor) if reached >= service else (factor, high)
    _, steady_stock = score(case, case.lead_time * mean + high * np.sqrt(case.lead_time) * std_dev)
    return f"{service:.1%} at {stock / steady_stock:.2f}"


def stages(peer: bool) -> Iterator[list[object]]:
    for case in data.single_stage_cases():
        result = backtest(case.problem(**FORECAST), case.replayed)
        normal = backtest(case.problem(demand_model="forecast"), case.replayed)
        assert abs(score(case, result.plan.levels)[0] - result.customer_service()) < 1e-9
        row = [case.name, len(case.demand), f"{result.customer_service(result.trials['steady']):.1%}"]
        row += [against_hindsight(case, each.plan.levels) for each in (result, normal)]
        if peer:
            from benchmarks.backtest_peer import peer_levels

            row.append(
                against_hindsight(case, peer_levels(case.demand, case.period, case.lead_time, case.start, case.every))
            )
        yield row


def depot(peer: bool) -> Iterator[list[object]]:
    case = data.walmart()

    def row(name: str, trial: Trial) -> list[object]:
        stock = trial.average_stock.sum() / case.demand.sum(axis=0).mean()
        return [name, f"{trial.service_level[:-1].mean():.1%}", f"{stock:.2f}"]

    yield row("Steady formula", backtest(case.problem(depot=True), case.replayed).unexpedited["steady"])
    yield row(
        "Forecast, planned as if expedited",
        backtest(case.problem(depot=True, **FORECAST), case.replayed).unexpedited["forecast"],
    )
    problem = case.problem(depot=True, shortages="delayed", **FORECAST)
    yield row("Forecast, shortages delayed", backtest(problem, case.replayed).plan)
    if peer:
        from benchmarks.backtest_peer import peer_levels

        parts = (case.demand, case.lead_time), (case.demand.sum(axis=0)[None], data.DEPOT_LEAD_TIME)
        levels = np.vstack([peer_levels(demand, case.period, lead, case.start, case.every) for demand, lead in parts])
        yield row(
            "AutoETS", play(problem._chain, np.zeros(len(levels), np.int64), case.demand[:, case.start :], levels)[1]
        )


def spares(peer: bool) -> Iterator[list[object]]:
    ways = {
        "Steady, normal": {},
        "Steady, gamma": {"distribution": "gamma"},
        "Steady, automatic": {"distribution": "automatic"},
        "Forecast, automatic": FORECAST,
    }
    parts = data.spares()
    assert parts.history is not None
    history, replayed = parts.history.quantities, parts.history.periods - data.SPARES_START
    lead_times = np.array([stage.lead_time for stage in parts.stages], np.int64)
    demand, prices = history[:, -replayed:], np.array([stage.cost_added for stage in parts.stages])

    def row(name: str, levels: Floats) -> list[object]:
        total = np.cumsum(np.pad(demand, ((0, 0), (1, 0))), axis=1)
        ordered = np.maximum.accumulate(total[:, :-1] + np.ceil(levels - 1e-9), axis=1)
        scored = np.arange(replayed)[-data.SPARES_SCORED :]
        net_stock = np.take_along_axis(ordered, scored + 1 - lead_times[:, None], axis=1) - total[:, scored + 1]
        short, due = np.clip(-net_stock, 0.0, demand[:, scored]).sum(axis=1), demand[:, scored].sum(axis=1)
        value = np.maximum(net_stock, 0.0).mean(axis=1) @ prices
        average = 1 - np.mean(short[due > 0] / due[due > 0])
        return [name, f"{average:.1%}", f"{1 - short.sum() / due.sum():.1%}", f"{value / 1e6:.2f} million"]

    for name, settings in ways.items():
        yield row(name, backtest(data.spares(**settings), replayed).plan.levels)
    if peer:
        from benchmarks.backtest_peer import peer_levels

        levels = [
            peer_levels(series[None], "month", lead_time, data.SPARES_START, data.SPARES_EVERY, fill=True)
            for series, lead_time in zip(history, lead_times.tolist(), strict=True)
        ]
        yield row("AutoETS", np.vstack(levels))


def main(arguments: list[str]) -> None:
    peer, chosen = "--peer" in arguments, set(arguments) - {"--peer"} or {"stages", "depot", "spares"}
    if "stages" in chosen:
        header = ["Data", "Names", "Steady formula", "Forecast, automatic", "Forecast, normal", *["AutoETS"] * peer]
        print_table(header, stages(peer))
    if "depot" in chosen:
        print_table(["Walmart behind a depot, nothing expedited", "Service", "Periods of stock"], depot(peer))
    if "spares" in chosen:
        print_table(["RAF spares", "Fill rate of the average part", "Of all units", "Stock value"], spares(peer))


if __name__ == "__main__":
    main(sys.argv[1:])

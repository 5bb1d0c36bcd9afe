"""How often the warnings of trend, season and demands that move together fire, on made-up demand.

python -m benchmarks.demand_warnings
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from benchmarks.harness import print_table
from stockpoint._numerics.arrays import Floats
from stockpoint.demand import History
from stockpoint.demand.seasons import SEASON_LENGTHS
from stockpoint.demand.signs import find_signs

LENGTHS = {"month": (18, 24, 48), "week": (60, 104), "day": (28, 180)}
NAMES, DRAWS = (1, 5, 100), 30
RANDOM = np.random.default_rng(0)


def noise(seasons: Floats) -> Floats:
    return RANDOM.normal(100, 15, seasons.shape)


def spells(seasons: Floats) -> Floats:
    """Each period is correlated 0.5 with the last."""
    values = RANDOM.normal(0, 13, seasons.shape)
    for period in range(1, values.shape[1]):
        values[:, period] += values[:, period - 1] / 2
    return 100 + values


DEMANDS: dict[str, Callable[[Floats], Floats]] = {
    "Steady, normal": noise,
    "Steady, lognormal": lambda seasons: RANDOM.lognormal(3, 1, seasons.shape),
    "Steady, Poisson": lambda seasons: RANDOM.poisson(3, seasons.shape).astype(float),
    "Steady, lumpy": lambda seasons: (RANDOM.random(seasons.shape) < 0.25) * RANDOM.gamma(1, 50, seasons.shape),
    "Steady, in spells": spells,
    "Rising from 70 to 130": lambda seasons: noise(seasons) + np.linspace(-30, 30, seasons.shape[1]),
    "A wave of 30": lambda seasons: noise(seasons) + 30 * np.sin(2 * np.pi * (seasons + RANDOM.random())),
    "Double at the season's end": lambda seasons: noise(seasons) + 100 * (seasons % 1 > 0.85),
    "Half the variance shared": lambda seasons: (noise(seasons) + noise(seasons[:1])) / 2,
}


def rates(demand: Callable[[Floats], Floats]) -> list[str]:
    """The share of histories with each warning. `demand` is given the time in seasons, for each name and period."""
    fired = []
    for period, lengths in LENGTHS.items():
        for periods in lengths:
            for names in NAMES:
                seasons = np.tile(np.arange(periods) / SEASON_LENGTHS[period], (names, 1))
                for _ in range(DRAWS):
                    signs = find_signs(History([""] * names, demand(seasons), period=period))
                    together = signs.together > 1 if names > 1 else np.nan
                    fired.append([np.isfinite(signs.latest).any(), np.isfinite(signs.peak).any(), together])
    return [f"{rate:.1%}" for rate in np.nanmean(np.array(fired, float), axis=0)]


if __name__ == "__main__":
    print_table(["Demand", "Trend", "Season", "Together"], ([name, *rates(each)] for name, each in DEMANDS.items()))

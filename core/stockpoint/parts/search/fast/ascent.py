"""The customers' prices and the targets' rewards that raise a bound most, by the volume algorithm."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats
from stockpoint.parts.network import Part

_FIRST_FACTOR, _MOST_FACTOR, _GROWTH, _SHRINKAGE = 0.1, 2.0, 1.15, 0.7
"""A step is this factor times the one that would reach the target if the bound rose in a straight line."""
_IDLE_STEPS = 5
"""The step factor shrinks after this many steps with no rise."""
_LEAST_BLEND, _MOST_BLEND = 0.03, 0.2
"""The weight of the newest subgradient in the direction."""
_ROUND, _MOST_ROUNDS = 20, 30
_ROOT_ROUNDS, _BRANCH_ROUNDS = 6, 2
"""The fewest rounds of steps from a first guess, and from a parent's duals."""
_WORTHWHILE = 0.1
"""A round of steps must close this share of the open gap for there to be another."""
_OVERSHOOT = 0.01
"""Steps aim at the best plan's cost, or this share past the cutoff if that is lower."""


@frozen
class Aims:
    """An ascent ends at a bound of `cutoff`, or when `stop` says so. `cost` is that of the best plan."""

    cutoff: float
    cost: float
    stop: Callable[[], bool]

    @property
    def target(self) -> float:
        return min(self.cost, self.cutoff + _OVERSHOOT * abs(self.cutoff))


class Trial(NamedTuple):
    """The relaxation at some `duals`: for each part in turn, its customers' prices and then its targets' rewards."""

    duals: Floats
    bound: float
    worth: Floats
    """By facility, what it adds to the bound if it holds stock, before its price."""
    shortfall: Floats
    """The share of each customer that is not served, and of each target that is not met: a subgradient."""
    figures: Sequence[Floats]
    """Whatever else is to be averaged over the steps."""


def climb(
    parts: Sequence[Part], relax: Callable[[Floats, float], Trial], duals: Floats, aims: Aims, *, root: bool
) -> tuple[Trial, Sequence[Floats]]:
    """The best trial, and the running means of the figures, which come near a solution of the relaxation.

    `relax` is given the duals and the gap that is still open.
    """
    scale = np.concatenate([each for part in parts for each in (part.demand, part.need)])
    is_reward = np.concatenate([np.arange(len(part.demand) + len(part.need)) >= len(part.demand) for part in parts])
    best = relax(duals, _OVERSHOOT * aims.target)
    direction, means = best.shortfall, best.figures
    factor, idle, before = _FIRST_FACTOR, 0, best.bound
    for step in range(1, _ROUND * _MOST_ROUNDS):
        if best.bound >= aims.cutoff or aims.stop():
            break
        if step % _ROUND == 0:
            patient = step < _ROUND * (_ROOT_ROUNDS if root else _BRANCH_ROUNDS)
            if not patient and best.bound - before < _WORTHWHILE * (aims.cutoff - best.bound):
                break
            before = best.bound
        heading = np.where(is_reward & (best.duals <= 0) & (direction < 0), 0.0, direction)
        norm, gap = float(scale @ heading**2), aims.target - best.bound
        moved = best.duals + factor * gap / max(norm, 1e-4) * heading
        trial = relax(np.where(is_reward, np.maximum(moved, 0.0), moved), gap)

        # The blend that makes the new direction shortest, within limits.
        apart, agreement = float(scale @ (trial.shortfall - heading) ** 2), float(scale @ (trial.shortfall * heading))
        weight = max(min((norm - agreement) / max(apart, 1e-300), _MOST_BLEND), _LEAST_BLEND, 1 / (step + 1))
        direction = direction + weight * (trial.shortfall - direction)
        means = [mean + weight * (figure - mean) for mean, figure in zip(means, trial.figures, strict=True)]
        if trial.bound > best.bound:
            best, idle = trial, 0
            factor = min(factor * _GROWTH, _MOST_FACTOR) if agreement > 0 else factor
        elif (idle := idle + 1) >= _IDLE_STEPS:
            factor, idle = factor * _SHRINKAGE, 0
    return best, means

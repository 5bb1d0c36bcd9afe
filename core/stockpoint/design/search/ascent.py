"""The market prices that raise the bound most, sought by subgradient steps with Nesterov's momentum.

The steps go on through prices that give a lower bound. A method that steps only from the best prices sticks at the
kinks that capacities and identical DCs put in the bound.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stockpoint._numerics.arrays import Floats
from stockpoint._numerics.jit import inlined, kernel
from stockpoint.design.search.options import Arrays
from stockpoint.design.search.relaxation import Choices, Region, Scratch, relax, shortlist

_MARGIN = 0.05
"""How far prices may rise before the short list of lanes is drawn up again."""
_MOMENTUM = 0.88
"""The share of its last move that a price keeps."""
_FIRST_FACTOR, _MOST_FACTOR, _GROWTH, _SHRINKAGE = 3.0, 4.0, 1.1, 0.96
"""A step is this factor times the one that would reach the target if the bound rose in a straight line. The factor
grows with each rise of the best bound, and shrinks with every other step."""
_ASTRAY, _SETBACK = 5.0, 0.7
"""Prices whose bound is this many gaps below the best go back to the best, and the factor is cut to this share."""
_LEAST_BLEND = 0.02
"""The least weight of the newest step in the running means."""


class Ascent(NamedTuple):
    """The state of the ascent, which can be stopped and resumed."""

    prices: Floats
    """The best so far."""
    weight: Floats
    """The scale of each market's price."""
    velocity: Floats
    doubt: Floats
    """A running mean of the subgradients' sizes: high where DCs contend for a market."""
    use: Floats
    """A running mean of how often each of the region's options is chosen: near a solution of the relaxation."""
    shares: Floats
    """By DC and market, how often the lane is used, with later steps weighing more. It is empty if not wanted."""
    trial: Floats
    state: Floats
    """The best bound, the step factor, the steps taken, and a running mean of the steepness."""

    @classmethod
    def starting(cls, prices: Floats, weight: Floats, options: int, dcs: int) -> Ascent:
        return cls(
            prices=prices.copy(),
            weight=weight,
            velocity=np.zeros(len(prices)),
            doubt=np.zeros(len(prices)),
            use=np.zeros(options),
            shares=np.zeros((dcs, len(prices))),
            trial=prices.copy(),
            state=np.array([-np.inf, _FIRST_FACTOR, 0, 0]),
        )

    @property
    def bound(self) -> float:
        return float(self.state[0])


@kernel
def ascend(
    arrays: Arrays, region: Region, ascent: Ascent, target: float, enough: float, steps: int, scratch: Scratch
) -> float:
    """Take up to `steps` steps towards the cost `target`, stopping at a bound of `enough`. Returns the best bound."""
    weight, excess, state = ascent.weight, scratch.chosen.excess, ascent.state
    best, factor, taken, usual = state[0], state[1], state[2], state[3]
    stale = True
    for _ in range(steps):
        if stale:
            shortlist(arrays, region, ascent.trial, _MARGIN, scratch.lanes)
        bound = relax(arrays, region, ascent.trial, 0.0, scratch)
        taken += 1
        steepness = 0.0
        for market in range(len(weight)):
            steepness += weight[market] * excess[market] ** 2
        solved = steepness == 0
        _blend_in(ascent, scratch.chosen, 1.0 if solved else max(_LEAST_BLEND, 2 / (taken + 1)))
        _count_lanes(ascent, scratch, taken * taken)
        if bound > best or solved:
            best, factor = bound, min(_MOST_FACTOR, factor * _GROWTH)
            for market in range(len(weight)):
                ascent.prices[market] = ascent.trial[market]
        else:
            factor *= _SHRINKAGE
        if best >= enough or solved:
            break
        if best - bound > _ASTRAY * (target - best):
            for market in range(len(weight)):
                ascent.trial[market], ascent.velocity[market] = ascent.prices[market], 0.0
            factor, stale = factor * _SETBACK, True
            continue
        usual += max(0.1, 1 / taken) * (steepness - usual)
        stale = _move_on(ascent, excess, factor * (target - best) / usual, scratch.lanes.cap)
    state[0], state[1], state[2], state[3] = best, factor, taken, usual
    return best


@inlined
def _move_on(ascent: Ascent, excess: Floats, length: float, cap: Floats) -> bool:
    """Move the trial prices by one step. Returns whether any has passed its `cap`."""
    passed = False
    for market in range(len(cap)):
        scale = ascent.weight[market]
        push = (1 - _MOMENTUM) * length * scale * excess[market]
        ascent.velocity[market] = _MOMENTUM * ascent.velocity[market] + push
        ascent.trial[market] += max(-scale, min(scale, _MOMENTUM * ascent.velocity[market] + push))
        passed |= ascent.trial[market] > cap[market]
    return passed


@inlined
def _blend_in(ascent: Ascent, chosen: Choices, blend: float) -> None:
    for market in range(len(chosen.excess)):
        ascent.doubt[market] += blend * (abs(chosen.excess[market]) - ascent.doubt[market])
    for place in range(len(ascent.use)):
        ascent.use[place] *= 1 - blend
    for place in chosen.choice:
        if place >= 0:
            ascent.use[place] += blend


@inlined
def _count_lanes(ascent: Ascent, scratch: Scratch, weight: float) -> None:
    chosen = scratch.chosen
    for dc in range(len(ascent.shares)):
        if chosen.choice[dc] >= 0:
            for at in range(scratch.lanes.start[dc], scratch.lanes.start[dc] + chosen.size[dc]):
                ascent.shares[dc, chosen.taken[at]] += weight

"""Set the base stock of each stage with a target on a long simulation, once its suppliers' are known."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from stockpoint._numerics.arrays import Flags, Floats, Ints
from stockpoint.placement.delayed.delays import pass_delays
from stockpoint.placement.delayed.descent import spread_of_need
from stockpoint.placement.delayed.effort import BATCHES, Effort, Stretch
from stockpoint.placement.delayed.parts import Part
from stockpoint.placement.delayed.paths import Course
from stockpoint.placement.delayed.samples import Sample
from stockpoint.placement.delayed.terms import Terms, supplying

_PERIODS_KEPT = 12_000_000
"""The most periods kept, over all targets. Neighbours are much alike, so a sample of a long run loses little."""
_SMALL_ERROR, _MOST_CUSHION = 0.0015, 0.003
"""A target is raised by what its standard error is above a small one, so that chance does not leave it far short."""
_SURELY = 4
"""A longer run is taken to move no service by more than so many standard errors."""
_PERIODS_FOR_SPREAD = 1_000
_MOST_ROUNDS = 8
_FIRST_RAISE = 0.1
"""In deviations of their need: what the suppliers of a stage at its limit are given. It doubles in each round."""


def meet_targets(
    course: Course, part: Part, levels: Floats, effort: Effort, seed: list[int], should_stop: Callable[[], bool]
) -> Floats:
    """The base stocks with every target met, as far as the limits on safety stock allow."""
    terms, order_size = Terms.of(course, part), course.timing.order_size[part.stages]
    counted = order_size > 0
    in_orders = np.round(levels / np.where(counted, order_size, 1.0)) * order_size
    searched = np.clip(np.where(counted, in_orders, levels), terms.lowest, terms.highest)
    levels, raise_by = searched, _FIRST_RAISE
    for _ in range(_MOST_ROUNDS):
        trial = _Trial(course, part, terms, levels, np.random.default_rng(seed), should_stop)
        trial.run(effort.meeting_targets(course, part))
        wanted, missed = trial.least_levels(searched)
        if missed.any() and not should_stop():
            chain = course.model.chain
            upstream = chain.upstream_of(np.isin(np.arange(len(chain)), part.stages[missed]))[part.stages]
            searched = np.minimum(searched + raise_by * trial.spread * upstream, terms.highest)
            levels, raise_by = np.maximum(wanted, searched), 2 * raise_by
            continue
        # A stage that has a target and also supplies others changes what those need.
        moved = np.abs(wanted - levels) > 1e-3 * trial.spread
        levels = wanted
        if should_stop() or not (moved & supplying(terms)).any():
            break
    if missed.any() or should_stop() or not trial.samples:
        return levels
    errors, of_average = np.linalg.norm(trial.luck, axis=1), float(np.linalg.norm(trial.luck.mean(axis=0)))
    if (more := effort.sharpening(course, part, errors, of_average)) is None:
        return levels
    trial.keep_the_worst_periods()
    trial.run(more)
    return trial.least_levels(searched)[0]


class _Trial:
    """A simulation under given base stocks, with a sample for each row and measure that has a target."""

    def __init__(
        self,
        course: Course,
        part: Part,
        terms: Terms,
        levels: Floats,
        random: np.random.Generator,
        should_stop: Callable[[], bool],
    ) -> None:
        self._course, self._part, self._terms, self._levels = course, part, terms, levels
        self._random, self._should_stop = random, should_stop
        self._measures = [np.flatnonzero(~np.isnan(targets)).tolist() for targets in terms.targets]
        self._lowest = {(row, m): float(terms.lowest[row]) for row, own in enumerate(self._measures) for m in own}
        self._share_kept = 1.0
        self.samples: dict[tuple[int, int], Sample] = {}
        self.spread = np.zeros(len(part))
        """By row: the amount of stock that makes a difference."""
        self.luck = np.zeros((0, 0))
        """By sample and batch, at the last `least_levels`. See `Sample.luck`."""

    def run(self, stretch: Stretch) -> None:
        """Add these paths to the samples."""
        first, part, random = not self.samples, self._part, self._random
        pieces = {key: [] if first else [self.samples.pop(key)] for key in self._lowest}
        room = _PERIODS_KEPT / max(len(pieces) * stretch.count * self._share_kept, 1)
        kept = min(stretch.periods, max(int(room), BATCHES))
        for number in range(stretch.count):
            if number and self._should_stop():
                break
            paths = self._course.draw(part, stretch.periods, random)
            periods: Ints | slice = slice(paths.warm_up, None)
            if kept < stretch.periods:
                periods = paths.warm_up + np.sort(random.choice(stretch.periods, kept, replace=False))
            for delays in pass_delays(part, paths, self._levels):
                for measure in self._measures[delays.row]:
                    key = delays.row, measure
                    piece = Sample.of(paths, delays, measure, periods, stretch.batches_a_path)
                    pieces[key].append(piece if first else piece.above(self._lowest[key]))
            if first and number == 0:
                self.spread = spread_of_need(paths.piece(0, min(stretch.periods, _PERIODS_FOR_SPREAD)))
            del paths  # before the next is drawn
        self.samples = {key: Sample.joined(pieces.pop(key)) for key in list(pieces)}

    def least_levels(self, searched: Floats) -> tuple[Floats, Flags]:
        """By row: the base stock from the `searched` one up that meets its targets, and whether a limit bars that."""
        terms, part = self._terms, self._part
        wanted, missed, luck = searched.copy(), np.zeros(len(part), np.bool_), []
        for (row, measure), sample in self.samples.items():
            allowed = 1 - terms.targets[row, measure]
            level = sample.least_level(allowed, self._lowest[row, measure])
            luck.append(sample.luck(level))
            cushion = min(max(float(np.linalg.norm(luck[-1])) - _SMALL_ERROR, 0.0), _MOST_CUSHION, allowed / 4)
            wanted[row] = max(wanted[row], sample.least_level(allowed - cushion, level))
            missed[row] |= wanted[row] > terms.highest[row] and sample.failing(terms.highest[row]) > allowed
        self.luck = np.array(luck)
        # Where many periods tie, as under certain demand, a level a rounding error too low would fail them all.
        clear_of_ties = wanted + self._course.noise(part) * (wanted > searched)
        order_size = self._course.timing.order_size[part.stages]
        whole_units = (order_size > 0) & (order_size % 1 == 0)
        return np.minimum(np.where(whole_units, np.ceil(wanted - 1e-6), clear_of_ties), terms.highest), missed

    def keep_the_worst_periods(self) -> None:
        """Each level is now roughly known, so only the periods that could end short need be kept."""
        shares = []
        for (key, sample), error in zip(self.samples.items(), np.linalg.norm(self.luck, axis=1), strict=True):
            allowed = 1 - self._terms.targets[key]
            self._lowest[key] = sample.least_level(allowed + max(_SURELY * error, allowed / 4), self._lowest[key])
            self.samples[key] = sample.above(self._lowest[key])
            shares.append(len(self.samples[key].need) / len(sample.need))
        self._share_kept = float(np.mean(shares))

"""How much is simulated. It follows from the size of the chain, not from the clock, so that a run repeats."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics.arrays import Floats
from stockpoint.placement.delayed.parts import Part
from stockpoint.placement.delayed.paths import Course
from stockpoint.solving import Fault, InvalidProblem

# A cell is one stage in one period. A path takes about 40 bytes a cell.
# A pair is the least and the most.
_CELLS_A_STEP = 400_000
_CELLS_FOR_TARGETS = 12_000_000, 140_000_000
_CELLS_TO_SHARPEN = 400_000_000
_CELLS_AT_ONCE = 12_000_000
_CELLS_KEPT = 9_000_000
_MOST_CELLS = 40_000_000
_STAGES_AT_FULL_EFFORT = 3_000
_STEPS, _FEWEST_STEPS = 90, 24
_PERIODS_A_STEP = 1_000, 8_000
_PERIODS_FOR_TARGETS = 4_000, 400_000
_PERIODS_AT_ONCE = 16_000
"""A stage's arrays then stay in the processor's cache."""
_MEMORIES_A_STEP = 8
"""A step's path is so many times as long as the chain takes to forget, or it would see one shortage at most."""
_MEMORIES_FOR_TARGETS = 600
_USUAL_PERIODS_FOR_TARGETS = 40_000
"""Either leaves a service level of 95% with a standard error of about a third of a point."""
_MOST_PERIODS_TO_SHARPEN = 700_000
"""For up to a hundred stages, where a run should be quick. Larger chains may take more, in proportion."""
_ERROR_OF_EACH, _ERROR_OF_AVERAGE = 0.003, 0.001
"""The standard errors that will do for the service of nearly every customer, and for the average of all."""
_NEARLY_EVERY = 0.98
"""The widest of hundreds of errors is partly bad luck in measuring them."""
_ARCS_A_STAGE = 8
"""So many arcs take as long to simulate as a stage."""
_LONGEST_LOT = 500
"""The most periods that a lot is taken to last."""
_PATHS = 4
_CONFIRMING = 0.4
"""The length of the confirming run, as a share of the one that meets the targets."""
BATCHES = 20
"""A margin comes from at least so many batches of periods."""


@frozen
class Stretch:
    """A long simulation, as `count` independent paths of so many `periods`."""

    count: int
    periods: int

    @property
    def batches_a_path(self) -> int:
        return -(-BATCHES // self.count)


@frozen
class Effort:
    """The work for one part of so many `stages` simulated in all. A `share` under 1 is quicker and rougher."""

    stages: int
    share: float = 1.0

    @property
    def steps(self) -> int:
        return max(_FEWEST_STEPS, round(_STEPS * self._thinning))

    def searching(self, course: Course, part: Part) -> Stretch:
        """The paths that the steps of the search take turns on."""
        fewest, most = _PERIODS_A_STEP
        memory = _memory(course, part)
        wanted = max(fewest, min(most, _CELLS_A_STEP // self.stages), _MEMORIES_A_STEP * memory) * self._thinning
        periods = _fitting(course, part, min(max(wanted, 2 * memory), _CELLS_KEPT / 3 / len(part)))
        return Stretch(count=int(np.clip(_CELLS_KEPT // (len(part) * periods), 1, _PATHS)), periods=periods)

    def meeting_targets(self, course: Course, part: Part, share: float = 1.0) -> Stretch:
        """The paths on which the customers' base stocks are set, or a `share` of that."""
        (fewest, most), memory = _PERIODS_FOR_TARGETS, _memory(course, part)
        wanted = max(_USUAL_PERIODS_FOR_TARGETS, _MEMORIES_FOR_TARGETS * memory)
        periods = min(most, np.clip(wanted * self.stages, *_CELLS_FOR_TARGETS) / self.stages) * self.share
        periods = share * max(periods, fewest, 2 * BATCHES * memory * self._thinning)
        at_once = _fitting(course, part, min(periods, max(_PERIODS_AT_ONCE, _MEMORIES_A_STEP * memory)))
        count = int(np.ceil(periods / at_once))
        return Stretch(count=count, periods=_fitting(course, part, periods / count))

    def sharpening(self, course: Course, part: Part, errors: Floats, average_error: float) -> Stretch | None:
        """More paths, if those that meet the targets have left wide standard errors and there is work to spare."""
        done, own = self.meeting_targets(course, part), len(part) / self.stages
        wanted = (
            max(np.quantile(errors, _NEARLY_EVERY) / _ERROR_OF_EACH, own**0.5 * average_error / _ERROR_OF_AVERAGE) ** 2
        )
        cells = max(own * _CELLS_TO_SHARPEN, _CELLS_FOR_TARGETS[1])  # many items average out each other's errors
        periods = cells / self.stages / (1 + len(part.arcs) / len(part) / _ARCS_A_STAGE)
        most = self.share * min(periods, _MOST_PERIODS_TO_SHARPEN * max(self.stages / 100, 1)) / done.periods
        count = round(min(wanted * done.count, most)) - done.count
        return Stretch(count=count, periods=done.periods) if count > 0 else None

    def confirming(self, course: Course, part: Part) -> Stretch:
        return self.meeting_targets(course, part, _CONFIRMING)

    def confirms_quickly(self, course: Course, parts: Sequence[Part]) -> bool:
        """Whether the whole confirming run is short enough to be made even after a cancel."""
        if self.stages * _CONFIRMING * _PERIODS_FOR_TARGETS[0] > _CELLS_AT_ONCE:
            return False
        stretches = (self.confirming(course, part) for part in parts)
        cells = sum(len(part) * each.count * each.periods for part, each in zip(parts, stretches, strict=True))
        return cells <= _CELLS_AT_ONCE

    @property
    def _thinning(self) -> float:
        return float(np.sqrt(self.share * min(1.0, _STAGES_AT_FULL_EFFORT / self.stages)))


def _memory(course: Course, part: Part) -> int:
    """The periods over which a shortage can build up: the longest path, or the time that a lot lasts."""
    mean, lot = course.timing.mean[part.stages], course.rules.lot[part.stages]
    return max(course.warm_up(part), min(int((lot / np.where(mean > 0, mean, np.inf)).max()), _LONGEST_LOT))


def _fitting(course: Course, part: Part, periods: float) -> int:
    """So many periods, or as many as fit in memory."""
    warm_up = course.warm_up(part)
    if len(part) * 2 * warm_up > _MOST_CELLS:
        message = (
            f"{len(part):,} linked stages, with {warm_up:,} periods for the longest path to fill, are too many to "
            "simulate with shortages delayed. Count time in longer periods, or let shortages be expedited."
        )
        raise InvalidProblem([Fault(message, field="shortages")])
    return int(max(min(periods, _CELLS_AT_ONCE // len(part)), warm_up, 10 * BATCHES))

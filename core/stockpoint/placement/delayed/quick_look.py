"""A quick look at what any plan would give its customers with nothing expedited."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.sampling import margins
from stockpoint.placement.delayed.delays import Delays, by_batch, never_delayed, pass_delays, tally
from stockpoint.placement.delayed.effort import BATCHES
from stockpoint.placement.delayed.parts import Part
from stockpoint.placement.delayed.paths import Course
from stockpoint.placement.delayed.plan import DelayedPlan
from stockpoint.placement.delayed.targets import MEASURES, demand_targets
from stockpoint.placement.modelling import stock_model
from stockpoint.placement.network.chain import Chain
from stockpoint.placement.plan import Plan
from stockpoint.placement.problem import Problem
from stockpoint.placement.simulation.outcomes import shares

_STAGES_SAMPLED = 300
_FEWEST_ITEMS = 8
_CELLS, _MOST_CELLS = 400_000, 6_000_000
"""Stages times periods."""
_FEWEST_PERIODS, _MOST_PERIODS = 500, 40_000
_WARM_UPS = 8
"""The run is at least so many times as long as its warm-up, if that fits."""
_WARM_UPS_A_BATCH, _FEWEST_BATCHES = 2, 5
"""Shorter batches would share their shortages, and so give too narrow a margin."""
_MINIMUM_LOT = 30
"""A stage with a minimum lot loops over its reviews, and takes as long as so many others."""


@dataclass(frozen=True, eq=False)
class Delivered:
    """Arrays by demand, in the problem's order. Each is in the `measure` that its `target` is set in.

    `expedited` is what the plan predicts. `service` is what it gets with nothing expedited, and is NaN if its item was
    not in the sample. The `overall` figures are averages by mean demand.
    """

    stages: tuple[str, ...]
    measure: tuple[str, ...]
    target: Floats
    expedited: Floats
    service: Floats
    margin: Floats
    overall: float
    overall_margin: float
    overall_target: float
    overall_expedited: float
    periods: int
    items_sampled: int


def delivered(problem: Problem, plan: Plan) -> Delivered | None:
    """From a short simulation, of a sample if items are many. None if there is no demand, or it would take too long.

    A stage with no supplier is never kept waiting, so its predicted service stands. So does that of a `DelayedPlan`.
    """
    model, plan = stock_model(problem), plan.on_average()
    chain = model.chain
    demands, targets = chain.demands, demand_targets(chain)
    if not demands.mean.any():
        return None
    kind, listed = np.argmax(~np.isnan(targets), axis=1), chain.listed_at[demands.stage]
    target, weight = targets[np.arange(len(kind)), kind], demands.mean / demands.mean.sum()
    predicted = np.array([getattr(plan, name) for name in MEASURES])[kind, listed]
    found = Delivered(
        stages=tuple(chain.names[stage] for stage in demands.stage.tolist()),
        measure=tuple(MEASURES[each] for each in kind.tolist()),
        target=target,
        expedited=predicted,
        service=predicted,
        margin=np.zeros(len(kind)),
        overall=float(weight @ predicted),
        overall_margin=0.0,
        overall_target=float(weight @ target),
        overall_expedited=float(weight @ predicted),
        periods=0,
        items_sampled=0,
    )
    if isinstance(plan, DelayedPlan):
        margin = np.array([getattr(plan, f"{name}_margin") for name in MEASURES])[kind, listed]
        # Demands may go short together, so their margins are added in full.
        return replace(found, margin=margin, overall_margin=float(weight @ margin), periods=plan.periods)
    exposed = weight * (np.diff(chain.into)[demands.stage] > 0)
    return _simulated(Course.of(model, plan), found, kind, exposed) if exposed.any() else found


def _simulated(course: Course, found: Delivered, kind: Ints, exposed: Floats) -> Delivered | None:
    """`exposed` is each demand's share of all demand, or 0 if it has no supplier."""
    chain, plan = course.model.chain, course.plan
    items = chain.parts
    stands_for = _sample(chain, items, exposed)
    part = Part.of(chain, np.flatnonzero(stands_for[items] > 0))
    size = len(part) + _MINIMUM_LOT * np.count_nonzero(chain.lot_is_minimum[part.stages])
    periods = max(int(np.clip(_CELLS // size, _FEWEST_PERIODS, _MOST_PERIODS)), _WARM_UPS * course.warm_up(part))
    periods = min(periods, _MOST_CELLS // len(part) - course.warm_up(part)) // BATCHES * BATCHES
    if periods < max(course.warm_up(part), BATCHES):
        return None

    paths, levels = course.draw(part, periods, np.random.default_rng(0)), plan.base_stock[chain.listed_at[part.stages]]
    batches = int(np.clip(periods // (_WARM_UPS_A_BATCH * course.warm_up(part)), _FEWEST_BATCHES, BATCHES))
    demands_at: defaultdict[int, list[int]] = defaultdict(list)
    for place, row in enumerate(part.selling.tolist()):
        demands_at[row].append(place)

    def service(rows: Iterable[Delays]) -> Floats:
        """By batch and demand."""
        failed, tried = np.zeros((2, batches, len(part.demands)))
        for delays in rows:
            for place in demands_at.get(delays.row, ()):
                counts = tally(paths, delays, levels[delays.row], kind[part.demands[place]])
                failed[:, place], tried[:, place] = (by_batch(paths, batches, each) for each in counts)
        return 1 - shares(failed, tried)

    # The same run with no delays tells how lucky its demand was, unless it shows the prediction to be off.
    predicted = found.service[part.demands]
    on_time = service(never_delayed(paths, row, levels[row]) for row in demands_at)
    exact = plan.prediction[chain.listed_at[part.stages[part.selling]]] == "exact"
    trusted = exact | (np.abs(on_time.mean(axis=0) - predicted) <= 2 * margins(on_time))
    loss = (np.where(trusted, on_time, predicted) - service(pass_delays(part, paths, levels))) * (
        exposed[part.demands] > 0
    )
    overall_loss = loss @ (exposed * stands_for[items[chain.demands.stage]])[part.demands]
    delayed, margin = np.where(exposed > 0, np.nan, found.service), np.zeros(len(kind))
    delayed[part.demands], margin[part.demands] = np.clip(predicted - loss.mean(axis=0), 0.0, 1.0), margins(loss)
    sampled = np.isnan(delayed).any()
    between_items = _sampling_margin(part, loss.mean(axis=0), exposed) if sampled else 0.0
    return replace(
        found,
        service=delayed,
        margin=margin,
        overall=float(np.clip(found.overall - overall_loss.mean(), 0.0, 1.0)),
        overall_margin=float(np.hypot(margins(overall_loss), between_items)),
        periods=periods,
        items_sampled=int(part.item.max()) + 1 if sampled else 0,
    )


def _sample(chain: Chain, items: Ints, exposed: Floats) -> Floats:
    """By item: how many times over it counts, or 0. Items are picked at even steps through their demand."""
    demand = np.bincount(items[chain.demands.stage], exposed, len(chain))
    sizes = np.bincount(items, minlength=len(chain))[demand > 0]
    picks = max(_FEWEST_ITEMS, round(_STAGES_SAMPLED * demand.sum() / (sizes @ demand[demand > 0])))
    if picks >= len(sizes):
        return (demand > 0).astype(np.float64)
    step = demand.sum() / picks
    picked = np.bincount(np.searchsorted(np.cumsum(demand), step * (np.arange(picks) + 0.5)), minlength=len(chain))
    return np.asarray(picked * step / np.where(demand > 0, demand, np.inf), float)


def _sampling_margin(part: Part, loss: Floats, exposed: Floats) -> float:
    """How far the overall loss could be from that of another sample of items."""
    item, weight = part.item[part.selling], exposed[part.demands]
    by_item = np.bincount(item, weight * loss) / np.bincount(item, weight)
    return float(exposed.sum() * margins(by_item)) if len(by_item) > 1 else 0.0

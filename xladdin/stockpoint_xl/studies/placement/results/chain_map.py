"""The Map sheet: the chain from left to right, marked where stock sits.

A chain too large to draw is summed step by step, and the part around one stage is drawn.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from stockpoint.placement import Plan
from stockpoint_xl.results import Block, Chart, Field, Heading, Listing, Series, Sheet, Text, formats, palette
from stockpoint_xl.results.maps import MOST_STEPS, Group, Node, drawable, network_map, step_bars
from stockpoint_xl.studies.placement.reading import Case
from stockpoint_xl.studies.placement.results.stock_plan import cells, holds_stock

_STOCK = Group("Holds stock", palette.ORANGE, "triangle", 13)
_NO_STOCK = Group("No stock", palette.BLUE, "circle", 7)
_TITLE = "Where stock sits, from suppliers to customers"
_WIDTHS = (10, 6, 3, 1)
"""The stages to draw at each step of a part of the chain: the first of these that leaves few enough links."""


def map_sheet(case: Case, plan: Plan) -> Sheet:
    drawing = _Drawing(case, plan)
    if drawing.fits(plan.stages):
        return drawing.of(plan.stages, _TITLE)
    place = plan.stages.index(case.chart_stage) if case.chart_stage else int(plan.annual_cost.argmax())
    stage, network = plan.stages[place], case.networks[place]
    shown = [name for name, its in zip(plan.stages, case.networks, strict=True) if its == network]
    about = f"The whole network that '{stage}' is in"
    if not drawing.fits(shown):
        shown = next(part for width in _WIDTHS if drawing.fits(part := drawing.around(stage, width)))
        about = f"Only '{stage}' and the dearest stages upstream and downstream of it, {len(shown):,} in all"
    blocks = [
        Text(f"{len(plan):,} stages are too many to draw at once, so they are summed by step and one part is drawn."),
        *_by_step(plan, drawing.steps),
        Heading("A closer look"),
        Text(f"{about}. To look elsewhere, name another stage as the Chart stage on Settings."),
        *drawing.of(shown, f"Where stock sits around {stage}").blocks,
    ]
    return Sheet("Map", blocks)


class _Drawing:
    """The chain's stages by step. Those that supply no other stand last, and the rest before their nearest customer."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self._cost = dict(zip(plan.stages, plan.annual_cost.tolist(), strict=True))
        self._holds = dict(zip(plan.stages, holds_stock(plan).tolist(), strict=True))
        self._customers: dict[str, list[str]] = defaultdict(list)
        self._suppliers: dict[str, list[str]] = defaultdict(list)
        for arc in case.problem.arcs:
            self._customers[arc.supplier].append(arc.customer)
            self._suppliers[arc.customer].append(arc.supplier)
        steps: dict[str, int] = {}
        later, step = {name: len(self._customers[name]) for name in plan.stages}, 0
        last = [name for name, count in later.items() if not count]
        while last:  # take off the stages that supply none of those that are left
            steps |= dict.fromkeys(last, step)
            freed = Counter(supplier for name in last for supplier in self._suppliers[name])
            later |= {name: later[name] - count for name, count in freed.items()}
            last, step = [name for name in freed if not later[name]], step - 1
        self.steps = {name: steps[name] - step - 1 for name in plan.stages}

    def fits(self, stages: Collection[str]) -> bool:
        return drawable((self.steps[name] for name in stages), len(self._links(stages)))

    def around(self, stage: str, width: int) -> list[str]:
        """The stage, and step by step away from it the `width` dearest that are joined to one already chosen."""
        chosen = [stage]
        for neighbours, nearest in ((self._suppliers, max), (self._customers, min)):
            waiting = dict.fromkeys(neighbours[stage])
            for _ in range((MOST_STEPS - 1) // 2):
                step = nearest((self.steps[name] for name in waiting), default=None)
                here = [name for name in waiting if self.steps[name] == step]
                dearest = sorted(here, key=self._cost.__getitem__, reverse=True)[:width]
                chosen += dearest
                waiting = dict.fromkeys(name for name in waiting if self.steps[name] != step)
                waiting |= dict.fromkeys(each for name in dearest for each in neighbours[name])
        return chosen

    def of(self, stages: Collection[str], title: str) -> Sheet:
        nodes = [Node(name, (_STOCK if self._holds[name] else _NO_STOCK).name) for name in stages]
        return network_map(title, nodes, self._links(stages), [_STOCK, _NO_STOCK])

    def _links(self, stages: Collection[str]) -> list[tuple[str, str]]:
        within = set(stages)
        return [(name, each) for name in stages for each in self._customers[name] if each in within]


def _by_step(plan: Plan, steps: Mapping[str, int]) -> list[Block]:
    band, labels = step_bars(max(steps.values()))
    bar, holds = np.array([steps[name] for name in plan.stages]) // band, holds_stock(plan)
    cost = np.bincount(bar, plan.annual_cost)
    columns = {
        Field(_STOCK.name, formats.WHOLE, "stages"): np.bincount(bar[holds], minlength=len(labels)),
        Field(_NO_STOCK.name, formats.WHOLE, "stages"): np.bincount(bar[~holds], minlength=len(labels)),
        Field("Annual cost", formats.MONEY): cost,
        Field("Share of cost", formats.PERCENT): cost / (plan.cost or np.nan),
    }
    rows = list(zip(labels, *map(cells, columns.values()), strict=True))
    series = [Series(group.name, name=f"{group.name} (left)", color=group.color) for group in (_STOCK, _NO_STOCK)]
    series.append(Series("Annual cost", "line", secondary=True, name="Annual cost (right)", color=palette.NAVY))
    note = "Stages that supply no other are in the last step. Any other stands one step before its nearest customer."
    return [
        Chart(_TITLE, "Steps", "Step", series, "Step", "Stages", "Cost a year", stacked=True),
        Listing("Steps", [Field("Step"), *columns], rows, note),
    ]

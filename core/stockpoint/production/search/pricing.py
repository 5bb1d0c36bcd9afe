"""Decomposition by prices, for many families that share lines or materials.

Put a price on each linking row, and the blocks fall apart into small programs. The sum of their minima is a lower
bound at any prices, and with whole binaries it is much tighter than the linear relaxation. Column generation finds
good prices. A dive then fixes the blocks' binaries a few at a time, letting the others adjust, and ends in a plan:
the losses are convex, so a blend of proposals with the same binaries costs no more than the master says.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field

import numpy as np

from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.rows import Rows
from stockpoint.production.search.master import Master, Proposal
from stockpoint.production.search.program import Program
from stockpoint.production.search.relaxation import Point, Relaxation, Unsolved
from stockpoint.production.search.tree import WHOLE, Tree
from stockpoint.solving import Clock, relative_gap

_FIRST_GAP = 1e-3
"""The first pass aims no closer than this, so that a good plan comes early."""
_PASSES = 3
_WIDTH = 0.02
"""The usual box round the prices. A lot of a product costs about 1 to make."""
_WIDEST = 1e5
"""Prices that need a wider box than this are a sign that the linking rows cannot be met."""
_NODES = 400
_FEW = 10
"""The first dive on whole binaries keeps to the patterns in use, for speed; later ones do until so few are free."""
_BATCH = 0.2
"""The share of the blocks still free that a dive fixes at a time."""


class Infeasible(Exception):
    """A block has no feasible point, and so the program has none."""


@dataclass
class _Block:
    columns: Ints
    relaxation: Relaxation
    usage: Rows
    fixed: tuple[float, ...] | None = None
    patterns: list[tuple[float, ...]] = field(default_factory=list)
    rounds: int = 0


class Pricing:
    """`steps` raises `bound` and improves `best`, the values of the cheapest plan found."""

    def __init__(self, program: Program, clock: Clock) -> None:
        self._program, self._clock = program, clock
        self._gap = max(clock.limits.gap, _FIRST_GAP)
        self._links = links = program.linking_rows()
        priced = program.priced_blocks()
        plain = program.split([np.delete(np.arange(len(program.fixed_cost)), priced)])
        linking = program.rows.pick(links)
        parts = program.split([priced[at : at + 1] for at in range(len(priced))])
        self._blocks = [
            _Block(columns, Relaxation(part, clock), linking.pick_columns(columns)) for columns, part in parts
        ]
        self._plain = [
            _Block(columns, Relaxation(part, clock), linking.pick_columns(columns)) for columns, part in plain
        ]
        counted = sum(part.fixed_cost.sum() for _, part in parts + plain)
        self._fixed_cost = float(program.fixed_cost.sum() - counted)
        self._master = Master(program, links, plain[0] if plain else None, len(parts), clock)
        self._centre = np.zeros(len(links))
        self._few = 0
        self.bound, self.cost = -math.inf, math.inf
        self.best: Floats | None = None

    def steps(self) -> Iterator[None]:
        yield from self._converge(whole=False, rounds=60, width=10 * _WIDTH)
        prices = self._centre
        yield from self._dive(whole=False)
        yield
        for _ in range(_PASSES):
            self._gap = max(self._clock.limits.gap, min(self._gap, relative_gap(self.cost, self.bound) or 1) / 3)
            self._centre = prices
            yield from self._converge(whole=True, rounds=2, width=_WIDTH / 2)
            prices = self._centre
            yield from self._dive(whole=True)
            self._few = _FEW

    def _hurried(self) -> bool:
        """Whether half the time has gone with no plan to show."""
        return self.best is None and self._clock.remaining < self._clock.seconds

    def _converge(self, *, whole: bool, rounds: int, width: float) -> Generator[None, None, None]:
        """Move the prices until the master and the blocks agree. Go on past `rounds` while a linking row is broken."""
        value = self._price(self._centre, whole=whole)
        for done in range(rounds + 40):
            yield
            self._master.allow(lambda each: self._fits(each, whole=whole))
            cost, prices = self._master.solve(self._centre, width)
            breached = self._master.breached
            if not breached and all(block.fixed is not None for block in self._blocks):
                self._keep_blend()
            agreed = cost - value <= self._gap / 8 * abs(cost)
            settled = not breached or any(block.fixed is None for block in self._blocks)
            if (agreed and not breached) or ((done >= rounds or self._hurried()) and settled) or width > _WIDEST:
                return
            trial = self._price(prices, whole=whole)
            if breached and (agreed or trial - value > 0.5 * (cost - value)):
                width *= 2
            elif trial < value:
                width *= 0.7
            if trial > value:
                self._centre, value = prices, trial

    def _fits(self, proposal: Proposal, *, whole: bool) -> bool:
        fixed = self._blocks[proposal.block].fixed
        return proposal.pattern == fixed if fixed is not None else not (whole and proposal.pattern is None)

    def _price(self, prices: Floats, *, whole: bool) -> float:
        """The least cost at these prices. Each block's best point goes to the master."""
        least, most = self._program.least[self._links], self._program.most[self._links]
        prices = np.where(np.isinf(least), np.minimum(prices, 0), prices)
        value = self._fixed_cost + float(prices @ most)
        diving = any(block.fixed is not None for block in self._blocks + self._plain)
        free = sum(block.fixed is None for block in self._blocks)
        for number, block in enumerate(self._blocks):
            bound, points = self._solve(block, prices, whole=whole, known=diving and free > self._few)
            value += bound
            for point in points:
                self._propose(number, point)
        for block in self._plain:
            value += self._solve(block, prices, whole=False)[0]
        if not diving:
            self.bound = max(self.bound, value)
        return value

    def _solve(self, block: _Block, prices: Floats, *, whole: bool, known: bool = False) -> tuple[float, list[Point]]:
        """A bound on a block's cost at these prices, and its best points. `known` keeps to the patterns in use."""
        relaxation, error = block.relaxation, self._gap / 16
        block.rounds += 1
        if block.rounds % 8 == 0:
            relaxation.drop_slack_cuts()
        relaxation.reprice(relaxation.program.cost - block.usage.weighted(prices))
        if block.fixed is not None or (whole and known):
            points = []
            for pattern in block.patterns if block.fixed is None else [block.fixed]:
                relaxation.restrict(np.array(pattern), np.array(pattern))
                if point := relaxation.solve(error):
                    points.append(point)
            if not points:
                raise Unsolved
            return min(point.bound for point in points), points
        if not whole:
            relaxation.restrict(np.zeros(len(relaxation.binaries)), np.ones(len(relaxation.binaries)))
            if (point := relaxation.solve(error)) is None:
                raise Infeasible
            return point.bound, [point]
        tree = Tree(relaxation, self._gap / 3)
        for pattern in block.patterns[:1]:
            relaxation.restrict(np.array(pattern), np.array(pattern))
            tree.offer(relaxation.solve(error))
        first = tree.best
        for _ in range(_NODES):
            tree.step()
            if tree.done or tree.cost - tree.bound <= self._gap / 5 * abs(tree.bound) < math.inf:
                break
        if tree.best is None:
            raise Infeasible if tree.done else Unsolved
        block.patterns = [_pattern(relaxation, tree.best)]
        return tree.bound, [tree.best] if first is None or first is tree.best else [tree.best, first]

    def _propose(self, number: int, point: Point) -> None:
        block = self._blocks[number]
        binaries = point.values[block.relaxation.binaries]
        whole = np.abs(binaries - binaries.round()).max(initial=0) <= WHOLE
        proposal = Proposal(number, point.values, _pattern(block.relaxation, point) if whole else None)
        cost = float(block.relaxation.program.cost @ point.values)
        self._master.propose(proposal, cost, block.usage.times(point.values))

    def _dive(self, *, whole: bool) -> Iterator[None]:
        """Fix the blocks in batches, the surest first, and then the plain ones."""
        for block in self._plain:
            block.fixed = self._master.decide_plain()
        while free := [number for number, block in enumerate(self._blocks) if block.fixed is None]:
            shares = self._note_patterns() if whole else {}
            free.sort(key=lambda number: -shares.get(number, 0))
            size = len(free) if self._hurried() else math.ceil(_BATCH * len(free))
            sure = sum(shares.get(number, 0) > 0.999 for number in free)
            for number in free[: max(size, sure)]:
                block = self._blocks[number]
                if not whole:
                    self._propose(number, self._solve(block, self._centre, whole=True)[1][0])
                block.fixed = block.patterns[0]
            last = all(block.fixed is not None for block in self._blocks)
            yield from self._converge(whole=whole, rounds=20 if last else 2, width=_WIDTH / 2)
        for block in self._blocks + self._plain:
            block.fixed = None
        self._master.free_plain()

    def _note_patterns(self) -> dict[int, float]:
        """Give each block its patterns in the last blend, the heaviest first, and return that one's weight."""
        weights: dict[int, dict[tuple[float, ...], float]] = defaultdict(lambda: defaultdict(float))
        for proposal, weight in self._master.blend():
            if proposal.pattern is not None:
                weights[proposal.block][proposal.pattern] += weight
        for number, found in weights.items():
            self._blocks[number].patterns = sorted(found, key=lambda pattern: -found[pattern])
        return {number: max(found.values()) for number, found in weights.items()}

    def _keep_blend(self) -> None:
        values = np.zeros(len(self._program.cost))
        for proposal, weight in self._master.blend():
            values[self._blocks[proposal.block].columns] += weight * proposal.values
        for block in self._plain:
            values[block.columns] = self._master.plain_values
        values = self._program.settled(values)
        if (cost := self._program.cost_of(values)) < self.cost:
            self.best, self.cost = values, cost


def _pattern(relaxation: Relaxation, point: Point) -> tuple[float, ...]:
    return tuple(np.abs(point.values[relaxation.binaries].round()).tolist())

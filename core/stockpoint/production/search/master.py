"""The master problem of a Dantzig-Wolfe decomposition: a blend of each block's proposals within the linking rows."""

from __future__ import annotations

from collections.abc import Callable

import highspy
import numpy as np

from stockpoint._inputs.frozen import frozen
from stockpoint._numerics import highs as _highs
from stockpoint._numerics.arrays import Floats, Ints
from stockpoint._numerics.rows import Rows
from stockpoint.production.search.program import Program
from stockpoint.production.search.relaxation import Unsolved
from stockpoint.solving import Clock, Interrupted


@frozen
class Proposal:
    """A point of one block. `pattern` is its binaries, or None where some are fractional."""

    block: int
    values: Floats
    pattern: tuple[float, ...] | None


class Master:
    """Blocks with no loss terms, the `plain` columns, stand here in full.

    Any linking row may be broken at a price. That holds the rows' prices in a box, which steadies them (Marsten,
    Hogan and Blankenship 1975). The columns are the plain ones, then those breaches, then the proposals.
    """

    def __init__(self, program: Program, links: Ints, plain: tuple[Ints, Program] | None, blocks: int, clock: Clock):
        self._clock, self._links = clock, len(links)
        self._highs = highs = _highs.new_model()
        highs.setOptionValue("presolve", "off")
        columns = plain[0] if plain else np.zeros(0, dtype=np.int64)
        self._plain = len(columns)
        self._first = self._plain + 2 * self._links
        self.binaries = np.flatnonzero(program.binary[columns]).astype(np.int32)
        highs.addVars(self._first, np.zeros(self._first), np.append(program.upper[columns], [np.inf] * 2 * len(links)))
        highs.changeColsCost(self._plain, np.arange(self._plain, dtype=np.int32), program.cost[columns])
        highs.changeObjectiveOffset(float(program.fixed_cost.sum()))
        linking, each = program.rows.pick(links).pick_columns(columns), np.arange(len(links))
        rows = Rows(
            (len(links) + blocks, self._first),
            np.concatenate([linking.row, each, each]),
            np.concatenate([linking.column, np.arange(self._plain, self._first)]),
            np.concatenate([linking.value, np.repeat([1.0, -1.0], len(links))]),
        )
        whole = np.ones(blocks)
        rows.add_to(highs, np.append(program.least[links], whole), np.append(program.most[links], whole))
        if plain:
            plain[1].rows.add_to(highs, plain[1].least, plain[1].most)
        self.proposals: list[Proposal] = []
        self._values = np.zeros(self._first)

    def propose(self, proposal: Proposal, cost: float, usage: Floats) -> None:
        rows = np.flatnonzero(usage)
        at = np.append(rows, self._links + proposal.block).astype(np.int32)
        self._highs.addCol(cost, 0, np.inf, len(at), at, np.append(usage[rows], 1.0))
        self.proposals.append(proposal)

    def allow(self, allowed: Callable[[Proposal], bool]) -> None:
        count = len(self.proposals)
        upper = np.array([np.inf if allowed(each) else 0.0 for each in self.proposals])
        self._highs.changeColsBounds(count, np.arange(count, dtype=np.int32) + self._first, np.zeros(count), upper)

    def solve(self, centre: Floats, width: float) -> tuple[float, Floats]:
        """The least cost, and the linking rows' prices, which stay within `width` of `centre`."""
        breaches = np.arange(self._plain, self._first, dtype=np.int32)
        self._highs.changeColsCost(len(breaches), breaches, np.append(centre + width, width - centre))
        cost = self._run()
        return cost, np.array(self._highs.getSolution().row_dual[: self._links])

    def decide_plain(self) -> tuple[float, ...]:
        """Fix the plain blocks' binaries at what suits the proposals best."""
        if not (count := len(self.binaries)):
            return ()
        self.free_plain()
        self._highs.changeColsIntegrality(count, self.binaries, [highspy.HighsVarType.kInteger] * count)
        self._highs.setOptionValue("mip_max_nodes", 200)
        outcome = _highs.run(self._highs, self._clock, time_limit=max(1.0, self._clock.remaining / 4))
        if outcome.left_running:
            raise Interrupted
        self._highs.changeColsIntegrality(count, self.binaries, [highspy.HighsVarType.kContinuous] * count)
        if outcome.cost is None:
            raise Interrupted if self._clock.should_stop() else Unsolved
        chosen = outcome.values[self.binaries].round()
        self._highs.changeColsBounds(count, self.binaries, chosen, chosen)
        return tuple(chosen.tolist())

    def free_plain(self) -> None:
        count = len(self.binaries)
        self._highs.changeColsBounds(count, self.binaries, np.zeros(count), np.ones(count))

    @property
    def breached(self) -> bool:
        """Whether the last blend breaks a linking row."""
        net = np.subtract(*self._values[self._plain : self._first].reshape(2, -1))
        return bool(np.abs(net).max(initial=0) > 1e-7)

    @property
    def plain_values(self) -> Floats:
        return self._values[: self._plain]

    def blend(self) -> list[tuple[Proposal, float]]:
        """The proposals in the last blend, with their weights."""
        weights = self._values[self._first :]
        return [(self.proposals[at], weights[at]) for at in np.flatnonzero(weights > 0)]

    def _run(self) -> float:
        outcome = _highs.run(self._highs, self._clock)
        if not outcome.finished or outcome.cost is None:
            raise Interrupted if self._clock.should_stop() else Unsolved
        self._values = outcome.values
        return outcome.cost

"""The optimality conditions, as one monotone system in unknowns with bounds.

The unknowns are p, its level t, the prices y, the members' weights w and their level s, and
each block's own. Each has one condition, which equals the multiplier of its bound:

    p: t + y . excess - sum_k w_k g_k     t: 1 - sum(p)     y: -excess @ p
    w_k: p . g_k - s                      s: sum(w) - 1     own: the block's residual
"""

from typing import NamedTuple

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.solving.certificate import Proposal

from .linear import Linearisation
from .set_block import Block, Values


class Evaluation(NamedTuple):
    residual: Array
    blocks: list[Values]
    gap: float  # of the problem on the working set, estimated
    value: float  # its upper end


class Conditions:
    """A point is one vector: p on the working set, then the rest in the order above.
    With a `fixed_input`, only the blocks' own unknowns remain."""

    def __init__(self, blocks: list[Block], excess: Array, fixed_input: Array | None) -> None:
        self.blocks, self.all_excess, self.fixed_input = blocks, excess, fixed_input
        self.free = fixed_input is None
        self.several = self.free and len(blocks) > 1

    def restrict(self, rows: Array) -> None:
        """Work on these inputs, and lay the unknowns out for them."""
        self.rows, self.excess = rows, self.all_excess[:, rows]
        for block in self.blocks:
            block.restrict(rows)
        sizes = [len(rows) * self.free, self.free, len(self.excess)]
        sizes += [len(self.blocks) * self.several, self.several]
        ends = np.cumsum(sizes + [len(block.start) for block in self.blocks]).tolist()
        slices = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        self.p, self.t, self.y, self.w, self.s, *self.own = slices
        self.lower, self.upper = np.zeros(ends[-1]), np.full(ends[-1], np.inf)
        self.lower[self.t] = self.lower[self.s] = -np.inf
        for block, own in zip(self.blocks, self.own, strict=True):
            self.lower[own], self.upper[own] = block.lower, block.upper

    def start(self, p: Array, prices: Array) -> Array:
        point = np.zeros(len(self.lower))
        point[self.p], point[self.y], point[self.w] = p[: self.p.stop], prices, 1 / len(self.blocks)
        for block, own in zip(self.blocks, self.own, strict=True):
            point[own] = block.start
        return point

    def input(self, point: Array) -> Array:
        return point[self.p] if self.fixed_input is None else self.fixed_input[self.rows]

    def weights(self, point: Array) -> Array:
        return point[self.w] if self.several else np.ones(len(self.blocks))

    def restore(self, point: Array, slacks: Array) -> None:
        """Undo, in place, what rounding and curvature did to the constraints."""
        for part in (self.p, self.w):
            point[part] /= point[part].sum()
        for block, own in zip(self.blocks, self.own, strict=True):
            block.restore(point[own], slacks[own])

    def evaluate(self, point: Array, accuracy: float) -> Evaluation:
        p, residual = self.input(point), np.zeros(len(point))
        values = []
        for block, own in zip(self.blocks, self.own, strict=True):
            values.append(block.values(p, point[own], accuracy))
            residual[own] = values[-1].residual
        table = np.array([value.divergences for value in values])
        rates = table @ p
        guarantee = min(rate - value.shortfall for rate, value in zip(rates, values, strict=True))
        if not self.free:
            return Evaluation(residual, values, rates.min() - guarantee, rates.min())
        priced = self.weights(point) @ table - point[self.y] @ self.excess
        residual[self.p] = point[self.t] - priced
        residual[self.y] = -(self.excess @ p)
        if self.several:
            residual[self.w] = rates - point[self.s]
        overspent = point[self.y] @ np.maximum(-residual[self.y], 0)
        return Evaluation(residual, values, priced.max() - guarantee + 2 * overspent, priced.max())

    def linearise(self, point: Array, evaluation: Evaluation) -> Linearisation:
        p, count = self.input(point), self.p.stop
        rest = len(point) - count
        right, below = np.zeros((count, rest)), np.zeros((rest, count))
        corner = np.zeros((rest, rest))
        t, y, w, s, *owns = (
            slice(part.start - count, part.stop - count)
            for part in (self.t, self.y, self.w, self.s, *self.own)
        )
        if self.free:
            right[:, t], below[t], right[:, y], below[y] = 1, -1, self.excess.T, -self.excess
        corner[w, s], corner[s, w] = -1, 1
        roots, explicit = [], []
        for k, weight in enumerate(self.weights(point)):
            values, own = evaluation.blocks[k], owns[k]
            parts = self.blocks[k].derivatives(p, point[self.own[k]], values)
            corner[own, own] = parts.jacobian
            if not self.free:
                continue
            right[:, own], below[own] = -weight * parts.coupling, parts.coupling.T
            if self.several:
                member = w.start + k
                right[:, member], below[member] = -values.divergences, values.divergences
                corner[member, own] = parts.gradient
            if parts.curvature is None:
                roots.append((weight, parts.root))
            else:
                explicit.append(weight * parts.curvature)
        return Linearisation(roots, explicit, right, below, corner)

    def proposal(self, point: Array, evaluation: Evaluation) -> Proposal:
        p = np.zeros(self.all_excess.shape[1])
        p[self.rows] = self.input(point)
        guesses = [values.guess for values in evaluation.blocks]
        return Proposal(p, guesses, self.weights(point), point[self.y])

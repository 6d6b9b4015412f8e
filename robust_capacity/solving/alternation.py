"""Cheap steps towards the saddle point: ascent in p, and descent in each convex set, in turn.

They have no guarantee, but soon show which inputs matter.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.kernels.entropies import FLOOR, divergences, floored_log
from robust_capacity.sets.contract import ConvexSet, Guess, output_distribution
from robust_capacity.sets.rows.rowwise import RowWiseSet
from robust_capacity.sets.shared.parametric import ParametricSet

from .certificate import Proposal
from .run import Run


class RoughPoint(NamedTuple):
    """A point, each input's priced divergence there, the largest of those, and about the gap."""

    proposal: Proposal
    values: Array
    value: float
    gap: float


def alternate(run: Run) -> Iterator[RoughPoint]:
    """The point before each step, without end. Every member must be parametric or row-wise."""
    affordable, members = run.affordable, run.channels.members
    p, prices = affordable.tilt(affordable.uniform())
    adversaries = [_Adversary(member, p) for member in members]
    weights, step, before = np.full(len(members), 1 / len(members)), 1.0, None
    for taken in count():
        answers = [adversary.answer(p, 2 / (taken + 2)) for adversary in adversaries]
        guesses, rows, shortfalls = zip(*answers, strict=True)
        table = np.array(rows)
        values, rates = weights @ table, table @ p
        priced = values - prices @ affordable.excess
        value = priced[affordable.allowed].max()
        gap = value - (rates - shortfalls).min()
        yield RoughPoint(Proposal(p, guesses, weights, prices), priced, value, gap)
        if before is not None:
            # The longest step that the curvature along the last move allows.
            moved = p - before[0]
            bend = max(moved @ (before[1] - values), 1e-200)
            step = np.clip(moved @ floored_log(p / (before[0] + FLOOR)) / bend / 2, 1, 1.3 * step)
        before = p, values
        grown = p * np.exp(np.clip(step * (priced - p @ priced), -3, 3)) + 1e-9 / len(p)
        grown *= affordable.allowed
        p, charged = affordable.tilt(grown / grown.sum(), step * prices)
        prices = charged / step
        weights = weights * np.exp(-(rates - rates.min()) / (abs(rates).max() + FLOOR)) + 1e-6
        weights /= weights.sum()


class _Adversary:
    """One convex set, moving towards its worst case."""

    def __init__(self, member: ConvexSet, p: Array) -> None:
        self.member = member
        self.point = (
            member.centre() if isinstance(member, ParametricSet) else p @ member.nominal.matrix
        )
        self.hint: Array | None = None

    def answer(self, p: Array, share: float) -> tuple[Guess, Array, float]:
        """Its point, the divergences there, and about how far it is from its best reply to p.
        Then it takes a conditional-gradient step on x, or sets q to pQ."""
        member, here = self.member, self.point
        if isinstance(member, ParametricSet):
            scan = member.storage.scan(here, p)
            gradient = scan.gradient(p, len(here))
            move = member.region.minimizer(gradient) - here
            self.point = here + min(share, 0.9) * move
            return Guess(parameters=here), scan.divergences, -gradient @ move
        assert isinstance(member, RowWiseSet)
        q = output_distribution(here)
        matrix, self.hint = member.respond_in_blocks(q, hint=self.hint)
        self.point = p @ matrix
        return Guess(q), divergences(matrix, q), abs(self.point - q).sum() / 8

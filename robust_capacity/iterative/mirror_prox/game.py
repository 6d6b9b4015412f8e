"""The saddle problem as a game.

An affordable input p maximises sum_k w_k p . g_k, where g_kn is input n's divergence in member k.
The weights w and each member's own variable minimise it.
"""

from typing import NamedTuple

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.kernels.entropies import floored_log
from robust_capacity.sets.rows.rowwise import RowWiseSet
from robust_capacity.sets.shared.parametric import ParametricSet
from robust_capacity.solving.certificate import Proposal
from robust_capacity.solving.run import Run

from ..starting import first_input, require_kernels
from .members import Curvature, Member, Output, Parameters, Reading, simplex_coupling
from .players import Entropic, Euclidean, Spending

Point = list[Array]  # p on the working set, w, then each member's variable


class Field(NamedTuple):
    """Every player's gradient at a point."""

    gradients: list[Array]
    readings: list[Reading]
    table: Array  # g, members x working set


class Game:
    def __init__(self, run: Run) -> None:
        require_kernels(run)
        self.run = run
        floor = max(min(run.tol, 1e-6) * 1e-4, 1e-15)
        input_floor = floor / max(1.0, run.affordable.excess.max(initial=0))
        first = run.affordable.tilt(first_input(run))[0]
        self.members: list[Member] = []
        for member in run.channels.members:
            if isinstance(member, ParametricSet):
                self.members.append(Parameters(member, run.start_parameters, floor))
            elif isinstance(member, RowWiseSet):
                self.members.append(Output(member, first, floor))
        self.sender = Spending(input_floor, run.affordable)
        self.players: list[Euclidean] = [self.sender, Entropic(floor)]
        self.players += [member.player for member in self.members]
        p = self.restrict(np.flatnonzero(run.affordable.allowed), first)
        weights = np.full(len(self.members), 1 / len(self.members))
        self.start = [p, weights, *(m.start for m in self.members)]

    def restrict(self, rows: Array, p: Array) -> Array:
        """Work on these inputs from now on. Returns `p`, given on all inputs, as a point there."""
        self.rows = rows
        self.sender.restrict(rows)
        for member in self.members:
            member.restrict(rows)
        return self.sender.restore(floored_log(p[rows]), 1.0)

    def field(self, point: Point) -> Field:
        """A member's gradient is not scaled by its weight, so that a member with little weight
        still finds its own worst case."""
        self.run.gradients += 1
        p, weights, *own = point
        readings = [member.read(p, z) for member, z in zip(self.members, own, strict=True)]
        table = np.array([reading.divergences for reading in readings])
        shared = [-weights @ table, table @ p]
        return Field(shared + [reading.gradient for reading in readings], readings, table)

    def importance(self, point: Point) -> Array:
        """Each player's weight in sums over players."""
        return np.concatenate([np.ones(2), np.maximum(point[1], 0.1 / len(self.members))])

    def curvatures(self, point: Point, field: Field) -> list[Curvature]:
        """For every player but p."""
        p, weights, *own = point
        parts = zip(self.members, own, field.readings, strict=True)
        return [
            Curvature(0.0, simplex_coupling(field.table, p, weights)),
            *(member.curvature(p, z, reading) for member, z, reading in parts),
        ]

    def own_bounds(self, field: Field) -> tuple[float, float]:
        """Cheap stand-ins for the certified bounds, from the method's own arithmetic."""
        shortfalls = np.array([reading.shortfall for reading in field.readings])
        priced = field.gradients[0] + self.sender.prices @ self.sender.excess
        return max((field.gradients[1] - shortfalls).min(), 0.0), -priced.min()

    def proposal(self, point: Point) -> Proposal:
        p, weights, *own = point
        guesses = [member.guess(z) for member, z in zip(self.members, own, strict=True)]
        return Proposal(self.sender.widen(p), guesses, weights, self.sender.prices)

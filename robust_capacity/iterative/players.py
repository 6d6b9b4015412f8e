"""The saddle problem as players, each with its own geometry, for first-order methods.

The input p maximises sum_k w_k p . g_k - y . (excess p), where g_kn is input n's divergence in
member k. The weights w, the prices y and each member's own variable minimise it.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..certificate import Proposal
from ..information import FLOOR, negative_entropies
from ..run import Run
from ..sets.base import Guess
from ..sets.parametric import ParametricSet
from ..sets.rowwise import RowWiseSet
from ..sets.simplex_geometry import entropic_distance
from .starting import first_input, require_kernels

Step = Array | float


class Player(ABC):
    """A block of variables that descends its own gradient."""

    @abstractmethod
    def prox(self, point: Array, gradient: Array, step: Step) -> Array: ...

    def distance(self, point: Array, centre: Array, step: Step) -> float:
        """The Bregman distance, divided by the step."""
        return float((point - centre) @ ((point - centre) / step)) / 2


class Entropic(Player):
    """A distribution. No mass falls below a floor, from which it can soon return."""

    def __init__(self, floor: float) -> None:
        self.floor = floor

    def prox(self, point: Array, gradient: Array, step: Step) -> Array:
        moved = point * np.exp(np.maximum(step * (gradient.min() - gradient), -200))
        return np.maximum(moved / moved.sum(), self.floor / len(point))

    def distance(self, point: Array, centre: Array, step: Step) -> float:
        return entropic_distance(point, centre) / float(np.max(step))


class NonNegative(Player):
    def prox(self, point: Array, gradient: Array, step: Step) -> Array:
        return np.maximum(point - step * gradient, 0)


class Reading(NamedTuple):
    """A member's side of the game at one point."""

    divergences: Array
    gradient: Array
    shortfall: float  # about how far p . divergences is above its minimum
    detail: object


class Member(ABC):
    """A convex set's own variable."""

    player: Player
    start: Array

    @abstractmethod
    def read(self, p: Array, point: Array) -> Reading: ...

    @abstractmethod
    def curvatures(self, p: Array, point: Array, reading: Reading) -> tuple[Step, Step]:
        """Its own curvature, and the square of its coupling to p, in the local norms."""

    @abstractmethod
    def guess(self, point: Array) -> Guess: ...


class Parameters(Member, Player):
    """The x of a known channel, an affine set or a hull; q = pQ(x) needs no variable."""

    def __init__(self, member: ParametricSet, start: Array | None, floor: float) -> None:
        self.family, self.region, self.centre = member._family, member.region, member._centre()
        self.player = Entropic(floor) if self.region._entropic else self
        # Gradients are taken just inside the region: on its edge an entry may be zero.
        self.inset = floor
        start = self.centre if start is None else self.region._project(start)
        self.start = self._inside(start) if self.region._entropic else start

    def _inside(self, x: Array) -> Array:
        return x + self.inset * (self.centre - x)

    def prox(self, point: Array, gradient: Array, step: Step) -> Array:
        return self.region._project(point - step * gradient, step)

    def read(self, p: Array, point: Array) -> Reading:
        scan = self.family.scan(self._inside(point), p)
        if not len(point):
            return Reading(scan.divergences, point, 0.0, scan)
        gradient = scan.gradient(p, len(point))
        shortfall = gradient @ (point - self.region._minimizer(gradient))
        return Reading(scan.divergences, gradient, shortfall, scan)

    def curvatures(self, p: Array, point: Array, reading: Reading) -> tuple[Step, Step]:
        if not len(point):
            return 1.0, 1.0
        scan = reading.detail
        moved, own = self.family.second_order(self._inside(point), p)
        own = own - (moved / scan.output) @ moved.T
        slopes = scan.jacobian(len(point))
        slopes -= p @ slopes
        coupling = (slopes.T * p) @ slopes
        if self.region._entropic:
            centring = np.sqrt(point)[:, None] * (np.eye(len(point)) - point)
            return _norm(centring @ own @ centring.T), _norm(centring @ coupling @ centring.T)
        return _diagonal_bound(own), _diagonal_bound(coupling)

    def guess(self, point: Array) -> Guess:
        return Guess(parameters=self._inside(point))


class Output(Member):
    """The q of a row-wise set; each row answers it with its nearest point."""

    def __init__(self, member: RowWiseSet, p: Array, floor: float) -> None:
        self.member, self.player = member, Entropic(floor)
        self.start = 0.99 * (p @ member.nominal.matrix) + 0.01 / member.shape[1]
        self.hint: Array | None = None

    def read(self, p: Array, point: Array) -> Reading:
        matrix, self.hint = self.member._respond(point, hint=self.hint)
        ratio = (p @ matrix + FLOOR) / point
        divergences = negative_entropies(matrix) - matrix @ np.log(point)
        # The logarithm has the same fixed points as the gradient, and cannot overshoot them.
        return Reading(divergences, -np.log(ratio), float(point @ abs(ratio - 1)) / 8, matrix)

    def curvatures(self, p: Array, point: Array, reading: Reading) -> tuple[Step, Step]:
        spread = (reading.detail - point) / np.sqrt(point) * np.sqrt(p)[:, None]
        vector = np.cos(np.arange(len(point)) + 1.0)
        for _ in range(8):
            vector = (spread @ (vector / (np.linalg.norm(vector) + 1e-100))) @ spread
        return 1.0, min(float(np.linalg.norm(vector)), 1.0)

    def guess(self, point: Array) -> Guess:
        return Guess(point)


class Field(NamedTuple):
    gradients: list[Array]
    readings: list[Reading]
    table: Array  # members x allowed inputs


class Game:
    """A point is a list: p on the allowed inputs, y, w, then each member's variable."""

    def __init__(self, run: Run) -> None:
        require_kernels(run)
        self.run, self.allowed = run, run.affordable.allowed
        self.excess = run.affordable.excess[:, self.allowed]
        floor = max(min(run.tol, 1e-6) * 1e-4, 1e-15)
        dearest = max(1.0, self.excess.max(initial=0))
        self._first = np.maximum(run.affordable.tilt(first_input(run))[0], floor / dearest * 1e-3)
        self.members: list[Member] = []
        for member in run.channels.members:
            if parametric := member._parametric():
                self.members.append(Parameters(parametric, run.start_parameters, floor))
            elif row_wise := member._row_wise():
                self.members.append(Output(row_wise, self._first, floor))
        self.players = [Entropic(floor / dearest), NonNegative(), Entropic(floor)]
        self.players += [member.player for member in self.members]

    def start(self) -> list[Array]:
        weights = np.full(len(self.members), 1 / len(self.members))
        shared = [self._first[self.allowed], np.zeros(len(self.excess)), weights]
        return shared + [member.start for member in self.members]

    def _full(self, p: Array) -> Array:
        full = np.zeros(len(self.allowed))
        full[self.allowed] = p
        return full

    def field(self, point: list[Array]) -> Field:
        """Every player's gradient. A member's is not scaled by its weight, so that a member
        with little weight still finds its own worst case."""
        self.run.gradients += 1
        p, prices, weights, *own = point
        full = self._full(p)
        readings = [member.read(full, z) for member, z in zip(self.members, own, strict=True)]
        table = np.array([reading.divergences[self.allowed] for reading in readings])
        shared = [prices @ self.excess - weights @ table, -(self.excess @ p), table @ p]
        return Field(shared + [reading.gradient for reading in readings], readings, table)

    def importance(self, point: list[Array]) -> Array:
        """Each player's weight in the line search."""
        return np.r_[1, 1, 1, np.maximum(point[2], 0.1 / len(self.members))]

    def balance(self, point: list[Array], field: Field, step: float) -> list[Step]:
        """Each player's step as a multiple of p's: the longest that its own curvature and its
        coupling to p allow, 1 / (curvature + step * coupling), shared among the players."""
        p, _, weights, *own = point
        costs = self.excess - (self.excess @ p)[:, None]
        members = field.table - weights @ field.table
        members = (members - (members @ p)[:, None]) * np.sqrt(weights)[:, None]
        pairs: list[tuple[Step, Step]] = [
            (0.0, _diagonal_bound((costs * p) @ costs.T)),
            (0.0, _norm((members * p) @ members.T)),
        ]
        full = self._full(p)
        for member, z, reading in zip(self.members, own, field.readings, strict=True):
            pairs.append(member.curvatures(full, z, reading))
        return [1.0] + [SHARE / (step * (own + step * coupling) + 1e-12) for own, coupling in pairs]

    def estimated_gap(self, point: list[Array], field: Field) -> float:
        """A cheap stand-in for the certified gap, to tell when certifying is worth its cost."""
        shortfalls = np.array([reading.shortfall for reading in field.readings])
        overspent = point[1] @ np.maximum(-field.gradients[1], 0)
        return -field.gradients[0].min() - (field.gradients[2] - shortfalls).min() + overspent

    def proposal(self, point: list[Array]) -> Proposal:
        p, prices, weights, *own = point
        guesses = [member.guess(z) for member, z in zip(self.members, own, strict=True)]
        return Proposal(self._full(p), guesses, weights, prices)


SHARE = 0.5


def _norm(matrix: Array) -> float:
    return max(float(np.linalg.eigvalsh(matrix)[-1]), 0.0)


def _diagonal_bound(matrix: Array) -> Array:
    """A diagonal that is at least the positive semidefinite `matrix`, whatever its scaling."""
    size = np.sqrt(np.maximum(np.diag(matrix), 1e-100))
    return size * np.minimum(abs(matrix) @ (1 / size), len(size) * size)

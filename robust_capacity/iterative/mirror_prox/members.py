"""Each convex set's own variable in the saddle problem."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.kernels.entropies import FLOOR, negative_entropies
from robust_capacity.sets.contract import Guess
from robust_capacity.sets.rows.rowwise import RowWiseSet
from robust_capacity.sets.shared.parametric import ParametricSet

from .players import Entropic, Euclidean, Step


class Reading(NamedTuple):
    """A member's side of the game at one point."""

    divergences: Array
    gradient: Array
    shortfall: float  # about how far p . divergences is above its minimum
    detail: Any


class Curvature(NamedTuple):
    """What limits a player's step, in the local norms: one number, or one a coordinate."""

    own: Step
    coupling: Step  # the square of its coupling to p


class Member(ABC):
    player: Euclidean
    start: Array

    @abstractmethod
    def restrict(self, rows: Array) -> None:
        """Work on these inputs from now on."""

    @abstractmethod
    def read(self, p: Array, point: Array) -> Reading: ...

    @abstractmethod
    def curvature(self, p: Array, point: Array, reading: Reading) -> Curvature: ...

    @abstractmethod
    def guess(self, point: Array) -> Guess: ...


class Parameters(Member):
    """The x of a known channel, an affine set or a hull; q = pQ(x) needs no variable."""

    def __init__(self, member: ParametricSet, start: Array | None, floor: float) -> None:
        self.whole, self.region, self.centre = member.storage, member.region, member.centre()
        self.player = (
            Entropic(floor) if self.region.is_entropic() else Euclidean(self.region.project)
        )
        self.inset = floor
        start = self.centre if start is None else self.region.project(start)
        self.start = self._inside(start) if self.region.is_entropic() else start

    def restrict(self, rows: Array) -> None:
        self.storage = self.whole if len(rows) == self.whole.shape[0] else self.whole.take(rows)

    def _inside(self, x: Array) -> Array:
        """Gradients are taken just inside the region: on its edge an entry may be zero."""
        return x + self.inset * (self.centre - x)

    def read(self, p: Array, point: Array) -> Reading:
        scan = self.storage.scan(self._inside(point), p)
        if not len(point):
            return Reading(scan.divergences, point, 0.0, scan)
        gradient = scan.gradient(p, len(point))
        shortfall = gradient @ (point - self.region.minimizer(gradient))
        return Reading(scan.divergences, gradient, shortfall, scan)

    def curvature(self, p: Array, point: Array, reading: Reading) -> Curvature:
        if not len(point):
            return Curvature(1.0, 1.0)
        scan = reading.detail
        moved, own = self.storage.second_order(self._inside(point), p)
        own = own - (moved / scan.output) @ moved.T
        slopes = scan.jacobian(len(point)).T
        if self.region.is_entropic():
            return Curvature(simplex_norm(own, point), simplex_coupling(slopes, p, point))
        return Curvature(diagonal_bound(own), diagonal_bound(covariance(slopes, p)))

    def guess(self, point: Array) -> Guess:
        return Guess(parameters=self._inside(point))


class Output(Member):
    """The q of a row-wise set; each row answers it with its nearest point."""

    def __init__(self, member: RowWiseSet, p: Array, floor: float) -> None:
        self.member, self.player = member, Entropic(floor)
        self.start = 0.99 * (p @ member.nominal.matrix) + 0.01 / member.shape[1]

    def restrict(self, rows: Array) -> None:
        self.rows = None if len(rows) == self.member.shape[0] else rows
        self.hint: Array | None = None

    def read(self, p: Array, point: Array) -> Reading:
        matrix, self.hint = self.member.respond_in_blocks(point, self.rows, self.hint)
        ratio = (p @ matrix + FLOOR) / point
        divergences = negative_entropies(matrix) - matrix @ np.log(point)
        # The logarithm has the same fixed points as the gradient, and cannot overshoot them.
        return Reading(divergences, -np.log(ratio), float(point @ abs(ratio - 1)) / 8, matrix)

    def curvature(self, p: Array, point: Array, reading: Reading) -> Curvature:
        spread = (reading.detail - point) / np.sqrt(point) * np.sqrt(p)[:, None]
        vector = np.cos(np.arange(len(point)) + 1.0)
        for _ in range(8):
            vector = (spread @ (vector / (np.linalg.norm(vector) + 1e-100))) @ spread
        return Curvature(1.0, min(float(np.linalg.norm(vector)), 1.0))

    def guess(self, point: Array) -> Guess:
        return Guess(point)


def covariance(rows: Array, p: Array) -> Array:
    """Of some functions of the input, one a row."""
    centred = rows - (rows @ p)[:, None]
    return (centred * p) @ centred.T


def simplex_norm(matrix: Array, point: Array) -> float:
    """The largest value of a quadratic form along the simplex, in the entropy's local norm."""
    centring = np.sqrt(point)[:, None] * (np.eye(len(point)) - point)
    return max(float(np.linalg.eigvalsh(centring @ matrix @ centring.T)[-1]), 0.0)


def simplex_coupling(slopes: Array, p: Array, point: Array) -> float:
    """Of a point of a simplex to p. At a vertex the local norm sees none, so it is taken inside."""
    return simplex_norm(covariance(slopes, p), 0.9 * point + 0.1 / len(point))


def diagonal_bound(matrix: Array) -> Array:
    """A diagonal that is at least the positive semidefinite `matrix`, whatever its scaling."""
    size = np.sqrt(np.maximum(np.diag(matrix), 1e-100))
    return size * np.minimum(abs(matrix) @ (1 / size), len(size) * size)

"""Each convex set's share of the optimality conditions, on the working set of inputs."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from robust_capacity.basics.arrays import Array, Matrix
from robust_capacity.kernels.entropies import FLOOR
from robust_capacity.sets.contract import Guess
from robust_capacity.sets.shared.parametric import ParametricSet


class Values(NamedTuple):
    """A block at one point."""

    divergences: Array
    residual: Array  # the conditions on the block's own unknowns, without their bounds
    shortfall: float  # about how far p . divergences is above its minimum
    guess: Guess
    detail: Any


class Derivatives(NamedTuple):
    """With F(p) = p . divergences: -F_pp is root @ root.T, or `curvature` itself."""

    root: Matrix | None
    curvature: Array | None
    coupling: Array  # of the divergences, in the own unknowns
    gradient: Array  # of F, in the own unknowns
    jacobian: Array  # of the residual, in the own unknowns


class Block(ABC):
    """A set's own unknowns, between `lower` and `upper`."""

    start = lower = upper = np.zeros(0)

    @abstractmethod
    def restrict(self, rows: Array) -> None:
        """Work on these inputs from now on."""

    @abstractmethod
    def values(self, p: Array, own: Array, accuracy: float) -> Values: ...

    @abstractmethod
    def derivatives(self, p: Array, own: Array, values: Values) -> Derivatives: ...

    def restore(self, own: Array, slacks: Array) -> None:
        """Bring a point that a straight step took out of a curved region back, in place."""
        return


class ParametricBlock(Block):
    """The unknowns are the chart's u, then the multiplier of its limit if it has one.
    The best q is pQ, so it is eliminated."""

    def __init__(self, member: ParametricSet, start: Array | None) -> None:
        self.member = member
        self.chart = chart = member.region.chart(member.storage.size)
        self.count = len(chart.start)
        self.start = chart.start
        self.lower, self.upper = np.full(self.count, chart.lower), np.full(self.count, chart.upper)
        if start is not None and self.count:
            near = chart.coordinates(member.region.project(start))
            self.start = 0.99 * near + 0.01 * chart.start
        if chart.limit is not None:
            self.start, self.upper = np.r_[self.start, 0.1], np.r_[self.upper, np.inf]
            self.lower = np.r_[self.lower, -np.inf if chart.kind == "simplex" else 0]

    def restrict(self, rows: Array) -> None:
        whole = self.member.storage
        self.storage = whole if len(rows) == whole.shape[0] else whole.take(rows)

    def _limit(self, u: Array) -> tuple[float, Array]:
        """The limited quantity less its limit, and its gradient."""
        assert self.chart.limit is not None
        if self.chart.kind == "ball":
            return u @ u / 2 - self.chart.limit, u
        return u.sum() - self.chart.limit, np.ones(len(u))

    def values(self, p: Array, own: Array, accuracy: float) -> Values:
        u = own[: self.count]
        x = self.chart.origin + self.chart.basis @ u
        scan = self.storage.scan(x, p)
        if not self.count:
            return Values(scan.divergences, own, 0.0, Guess(parameters=x), scan)
        gradient = scan.gradient(p, len(x))
        shortfall = abs(gradient @ (x - self.member.region.minimizer(gradient)))
        residual = gradient @ self.chart.basis
        if self.chart.limit is not None:
            over, normal = self._limit(u)
            residual = np.append(residual + own[-1] * normal, -over)
        return Values(scan.divergences, residual, shortfall, Guess(parameters=x), scan)

    def derivatives(self, p: Array, own: Array, values: Values) -> Derivatives:
        scan, x, basis = values.detail, values.guess.parameters, self.chart.basis
        assert x is not None
        scale = 1 / np.sqrt(scan.output)
        root = _scaled_columns(self.storage.matrix(x), scale)
        coupling, jacobian = np.zeros((len(p), len(own))), np.zeros((len(own), len(own)))
        gradient, count = np.zeros(len(own)), self.count
        if count:
            moved, hessian = self.storage.second_order(x, p)
            moved *= scale
            slopes = scan.jacobian(len(x))
            coupling[:, :count] = (slopes - root @ moved.T) @ basis
            gradient[:count] = p @ slopes @ basis
            jacobian[:count, :count] = basis.T @ (hessian - moved @ moved.T) @ basis
        if self.chart.limit is not None:
            normal = self._limit(own[:count])[1]
            jacobian[:count, -1], jacobian[-1, :count] = normal, -normal
            if self.chart.kind == "ball":
                jacobian[:count, :count] += own[-1] * np.eye(count)
        return Derivatives(root, None, coupling, gradient, jacobian)

    def restore(self, own: Array, slacks: Array) -> None:
        if self.chart.kind == "ball":
            u = own[: self.count]
            room = max(1 - 2 * slacks[-1], 0.25)
            if u @ u > room:
                u *= np.sqrt(room / (u @ u))


def _scaled_columns(matrix: Matrix, scale: Array) -> Matrix:
    if sparse.issparse(matrix):
        parts = (matrix.data * scale[matrix.indices], matrix.indices, matrix.indptr)
        return sparse.csr_array(parts, shape=matrix.shape)
    scaled = np.maximum(matrix, FLOOR)
    return np.multiply(scaled, scale, out=scaled)

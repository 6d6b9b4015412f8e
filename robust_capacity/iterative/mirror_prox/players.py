"""The geometries in which the blocks of a saddle problem take their steps."""

from collections.abc import Callable

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.kernels.simplex import entropic_distance
from robust_capacity.problem.affordable import Affordable

Step = Array | float

LEAST_FACTOR, MOST_FACTOR = 0.1, 8.0


class Euclidean:
    """A point of a convex set, given the projection onto it. Steps may differ by coordinate."""

    def __init__(self, project: Callable[[Array, Step], Array]) -> None:
        self.project = project

    def mirror(self, point: Array) -> Array:
        """The point in the coordinates in which a step is a subtraction."""
        return point

    def restore(self, mirrored: Array, step: Step) -> Array:
        """The feasible point that those coordinates stand for."""
        return self.project(mirrored, step)

    def jump(self, point: Array, move: Array, step: Step) -> Array:
        """The point after a long move, given to first order in mirrored coordinates."""
        return self.restore(point + move, step)

    def moves(self, point: Array) -> bool:
        """Whether the player has any choice at all."""
        return len(point) > 0

    def prox(self, point: Array, gradient: Array, step: Step) -> Array:
        if not self.moves(point):
            return point
        return self.restore(self.mirror(point) - step * gradient, step)

    def distance(self, point: Array, centre: Array, step: Step) -> float:
        """The Bregman distance, divided by the step."""
        return float((point - centre) @ ((point - centre) / step)) / 2

    def metric(self, point: Array) -> Array:
        """The weights of the local norm on mirrored coordinates."""
        return np.ones(len(point))


class Entropic(Euclidean):
    """A distribution. No mass falls below a floor, from which it can soon return."""

    def __init__(self, floor: float) -> None:
        self.floor = floor

    def mirror(self, point: Array) -> Array:
        return np.log(point)

    def jump(self, point: Array, move: Array, step: Step) -> Array:
        """Along a straight line in the masses: that is how nearly equal rows trade them. The
        local norm is blind to small masses, so none may change by much."""
        factors = np.clip(1 + move - point @ move, LEAST_FACTOR, MOST_FACTOR)
        return self.restore(np.log(point * factors), step)

    def moves(self, point: Array) -> bool:
        return len(point) > 1

    def restore(self, mirrored: Array, step: Step) -> Array:
        masses = np.exp(np.maximum(mirrored - mirrored.max(), -300))
        masses = np.maximum(masses, masses.sum() * self.floor / len(masses))
        return masses / masses.sum()

    def distance(self, point: Array, centre: Array, step: Step) -> float:
        return entropic_distance(point, centre) / float(step)

    def metric(self, point: Array) -> Array:
        return point


class Spending(Entropic):
    """A distribution on a working set of inputs that meets the budgets after every step.

    A price that takes its own steps overshoots by orders of magnitude when a budget is barely
    feasible, so each prox step solves for the prices instead.
    """

    def __init__(self, floor: float, affordable: Affordable) -> None:
        super().__init__(floor)
        self.affordable, self.prices = affordable, np.zeros(len(affordable.excess))

    def restrict(self, rows: Array) -> None:
        self.rows, self.excess = rows, self.affordable.excess[:, rows]

    def widen(self, p: Array) -> Array:
        """A vector over the working set, as one over all inputs."""
        full = np.zeros(len(self.affordable.allowed))
        full[self.rows] = p
        return full

    def restore(self, mirrored: Array, step: Step) -> Array:
        return self._tilted(mirrored, np.zeros(len(self.excess)))[0]

    def prox(self, point: Array, gradient: Array, step: Step) -> Array:
        # With the last prices charged first, the floor lifts only the inputs that lose after them.
        charged = step * self.prices
        p, charged = self._tilted(np.log(point) - step * gradient - charged @ self.excess, charged)
        self.prices = charged / step
        return p

    def _tilted(self, mirrored: Array, charged: Array) -> tuple[Array, Array]:
        p = super().restore(mirrored, 1.0)
        if not len(self.excess):
            return p, charged
        p, charged = self.affordable.tilt(self.widen(p), charged)
        return np.maximum(p[self.rows], 1e-150), charged

"""What every region provides."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.frozen import Frozen

FAR = 1e100  # a projection treats anything further as this far, so that no sum overflows


class Chart(NamedTuple):
    """A region in well-scaled coordinates with an interior, for interior-point steps.

    x = origin + basis @ u, for lower <= u <= upper and, if there is a `limit`,
    sum(u) <= limit ("sum"), sum(u) = limit ("simplex") or |u|^2 / 2 <= limit ("ball").
    """

    origin: Array
    basis: Array
    start: Array
    lower: float
    upper: float
    kind: str = "box"
    limit: float | None = None

    def coordinates(self, x: Array) -> Array:
        """The u of a point of the region."""
        along = (x - self.origin) @ self.basis / (self.basis**2).sum(axis=0)
        return np.maximum(along, self.lower)


class Region(Frozen, ABC):
    """A compact convex set of parameter vectors, of any length."""

    _entropic = False  # whether prox steps use the entropy rather than the Euclidean distance

    def _check(self, size: int) -> None:
        """Refuse a number of parameters that the region cannot have."""

    def _centre(self, size: int) -> Array:
        """A point in the relative interior."""
        chart = self._chart(size)
        return chart.origin + chart.basis @ chart.start

    def _standard(self, size: int) -> tuple[Array, Array, "Region"]:
        """x = origin + units * u, for u in a region of size about one, near zero.

        A conic solver's tolerances are absolute, so it is given u.
        """
        return np.zeros(size), np.ones(size), self

    @abstractmethod
    def _project(self, x: Array, steps: Array | float = 1.0) -> Array:
        """The nearest point in the norm sum(dx^2 / steps)."""

    @abstractmethod
    def _minimizer(self, costs: Array) -> Array:
        """A point that minimises costs @ x."""

    @abstractmethod
    def _least(self, costs: Array, owners: Array, size: int) -> Array:
        """Many linear minima at once. Axis 1 of `costs` holds the coefficients of the
        parameters that `owners` names; the other parameters have none."""

    @abstractmethod
    def _constraints(self, x: Any, scale: Any) -> list[Any]:
        """CVXPY constraints that put x in the region times `scale`."""

    @abstractmethod
    def _support(self, z: Any) -> Any:
        """max z @ x over the region, as a CVXPY expression."""

    @abstractmethod
    def _chart(self, size: int) -> Chart: ...

    @abstractmethod
    def _diameter(self, size: int) -> float:
        """At least the largest Euclidean distance between two points."""


def single_point(x: Array) -> Chart:
    return Chart(x, np.zeros((len(x), 0)), np.zeros(0), 0.0, 1.0)

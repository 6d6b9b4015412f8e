"""The regions over which the parameters x of an `Affine` set range."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, finite, number
from ..errors import InputError
from ..frozen import Frozen
from .simplex_geometry import project_simplex

_FAR = 1e100  # a projection treats anything further as this far, so that no sum overflows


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


class Box(Region):
    """lower <= x <= upper, with one bound for all parameters or one for each."""

    def __init__(self, lower: Any = -1, upper: Any = 1) -> None:
        self.lower = finite(lower, "The box's lower bound")
        self.upper = finite(upper, "The box's upper bound")
        sizes = {bound.size for bound in (self.lower, self.upper) if bound.ndim}
        if max(self.lower.ndim, self.upper.ndim) > 1 or len(sizes) > 1:
            raise InputError(
                f"The box's bounds have shapes {self.lower.shape} and {self.upper.shape}; "
                "give numbers, or vectors of one length."
            )
        for index in np.flatnonzero(self.lower > self.upper):
            raise InputError(
                f"The box is empty: its lower bound is above its upper bound for parameter {index}."
                " Swap them."
            )

    def __repr__(self) -> str:
        return f"Box(lower={self.lower.tolist()}, upper={self.upper.tolist()})"

    def _check(self, size: int) -> None:
        for bound in (self.lower, self.upper):
            if bound.ndim and bound.size != size:
                raise InputError(
                    f"The box has bounds of shape {bound.shape} for {size} directions; "
                    "give one number, or one for each direction."
                )

    def _bounds(self, size: int) -> tuple[Array, Array]:
        return np.broadcast_to(self.lower, size), np.broadcast_to(self.upper, size)

    def _standard(self, size: int) -> tuple[Array, Array, Region]:
        lower, upper = self._bounds(size)
        origin = self._project(np.zeros(size))
        units = np.maximum(upper - origin, origin - lower)
        divisors = np.where(units > 0, units, 1)
        return origin, units, Box((lower - origin) / divisors, (upper - origin) / divisors)

    def _project(self, x: Array, steps: Array | float = 1.0) -> Array:
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def _minimizer(self, costs: Array) -> Array:
        return np.where(costs > 0, self.lower, self.upper)

    def _least(self, costs: Array, owners: Array, size: int) -> Array:
        lower, upper = self._bounds(size)
        return np.minimum(costs * lower[owners], costs * upper[owners]).sum(axis=1)

    def _constraints(self, x: Any, scale: Any) -> list[Any]:
        lower, upper = self._bounds(x.size)
        free, fixed = np.flatnonzero(lower < upper), np.flatnonzero(lower == upper)
        constraints = [x[fixed] == scale * lower[fixed]] if fixed.size else []
        if free.size:
            constraints += [x[free] >= scale * lower[free], x[free] <= scale * upper[free]]
        return constraints

    def _support(self, z: Any) -> Any:
        import cvxpy as cp

        lower, upper = self._bounds(z.size)
        return cp.sum(cp.maximum(cp.multiply(lower, z), cp.multiply(upper, z)))

    def _chart(self, size: int) -> Chart:
        lower, upper = self._bounds(size)
        basis = np.diag(upper - lower)[:, lower < upper]
        return Chart(lower, basis, np.full(basis.shape[1], 0.5), 0.0, 1.0)

    def _centre(self, size: int) -> Array:
        return np.mean(self._bounds(size), axis=0)

    def _diameter(self, size: int) -> float:
        lower, upper = self._bounds(size)
        return float(np.linalg.norm(upper - lower))


class Ball(Region):
    """The Euclidean norm of x is at most `radius`; with `nonneg`, also x >= 0."""

    def __init__(self, radius: float = 1, nonneg: bool = False) -> None:
        self.radius = number(radius, "The ball's radius", least=0)
        self.nonneg = bool(nonneg)

    def __repr__(self) -> str:
        return f"Ball(radius={self.radius:g}, nonneg={self.nonneg})"

    def _standard(self, size: int) -> tuple[Array, Array, Region]:
        return np.zeros(size), np.full(size, self.radius), Ball(self.radius > 0, self.nonneg)

    def _project(self, x: Array, steps: Array | float = 1.0) -> Array:
        x = np.maximum(x, 0) if self.nonneg else x
        if not self.radius:
            return np.zeros_like(x)
        # In units of the radius, so that no square underflows or overflows.
        largest = float(abs(x).max(initial=0))
        x = x / max(self.radius, largest * 1e-100)
        shrunk, multiplier = x, 0.0
        # 1 / norm is concave in the multiplier, so Newton's method rises to the root.
        for _ in range(50):
            norm = np.linalg.norm(shrunk)
            if norm <= 1 + 1e-12:
                break
            slope = ((shrunk / norm) ** 2 * steps / (1 + multiplier * steps)).sum()
            multiplier += (norm - 1) / slope
            shrunk = x / (1 + multiplier * steps)
        return self.radius * shrunk / max(float(np.linalg.norm(shrunk)), 1)

    def _minimizer(self, costs: Array) -> Array:
        descent = np.maximum(-costs, 0) if self.nonneg else -costs
        if not descent.any():
            return descent
        descent = descent / abs(descent).max()
        return self.radius * descent / np.linalg.norm(descent)

    def _least(self, costs: Array, owners: Array, size: int) -> Array:
        costs = self.radius * (np.minimum(costs, 0) if self.nonneg else costs)
        return -abs(costs[:, 0]) if costs.shape[1] == 1 else -np.linalg.norm(costs, axis=1)

    def _constraints(self, x: Any, scale: Any) -> list[Any]:
        import cvxpy as cp

        if not self.radius:
            return [x == 0]
        return [cp.norm(x, 2) <= self.radius * scale] + [x >= 0] * self.nonneg

    def _support(self, z: Any) -> Any:
        import cvxpy as cp

        return self.radius * cp.norm(cp.pos(z) if self.nonneg else z, 2)

    def _chart(self, size: int) -> Chart:
        if not self.radius:
            return _single_point(np.zeros(size))
        start = np.full(size, self.nonneg * 0.5 / np.sqrt(size))
        lower = 0.0 if self.nonneg else -np.inf
        return Chart(np.zeros(size), self.radius * np.eye(size), start, lower, np.inf, "ball", 0.5)

    def _diameter(self, size: int) -> float:
        return self.radius * (np.sqrt(2) if self.nonneg else 2)


class Simplex(Region):
    """x >= 0 and sum(x) = 1."""

    _entropic = True

    def __repr__(self) -> str:
        return "Simplex()"

    def _project(self, x: Array, steps: Array | float = 1.0) -> Array:
        x = np.minimum(np.maximum(x, -_FAR), _FAR)
        # Thresholding a point that is already inside would wipe out its tiny entries.
        inside = x.min() >= 0 and abs(x.sum() - 1) <= 1e-12
        return x / x.sum() if inside else project_simplex(x)

    def _minimizer(self, costs: Array) -> Array:
        return 1.0 * (np.arange(len(costs)) == costs.argmin())

    def _least(self, costs: Array, owners: Array, size: int) -> Array:
        return costs.min(axis=1, initial=0 if costs.shape[1] < size else np.inf)

    def _constraints(self, x: Any, scale: Any) -> list[Any]:
        import cvxpy as cp

        return [x >= 0, cp.sum(x) == scale]

    def _support(self, z: Any) -> Any:
        import cvxpy as cp

        return cp.max(z)

    def _chart(self, size: int) -> Chart:
        if size == 1:
            return _single_point(np.ones(1))
        return Chart(np.zeros(size), np.eye(size), np.full(size, 1 / size), 0, np.inf, "simplex", 1)

    def _diameter(self, size: int) -> float:
        return float(np.sqrt(2))


class Budget(Region):
    """Every |x_s| is at most 1, and their sum is at most `budget`."""

    def __init__(self, budget: float) -> None:
        self.budget = number(budget, "The region's budget", least=0)

    def __repr__(self) -> str:
        return f"Budget({self.budget:g})"

    def _standard(self, size: int) -> tuple[Array, Array, Region]:
        unit = min(self.budget, 1.0)
        return np.zeros(size), np.full(size, unit), Budget(unit and min(self.budget / unit, size))

    def _shares(self, size: int) -> Array:
        """How far the first, second, ... parameter can go when each takes all it can."""
        return np.clip(self.budget - np.arange(size), 0, 1)

    def _project(self, x: Array, steps: Array | float = 1.0) -> Array:
        size = np.minimum(abs(x), _FAR)

        def shrunk(threshold: float) -> Array:
            return np.clip(size - threshold * steps, 0, 1)

        if shrunk(0).sum() <= self.budget:
            return np.sign(x) * shrunk(0)
        # The 1-norm is linear in the threshold between neighbouring kinks.
        kinks = np.sort(np.r_[0, np.maximum(size - 1, 0) / steps, 2 * size / steps, size / steps])
        low, high = 0, len(kinks) - 1
        while high - low > 1:
            middle = (low + high) // 2
            over = shrunk(kinks[middle]).sum() > self.budget
            low, high = (middle, high) if over else (low, middle)
        outer, inner = shrunk(kinks[low]), shrunk(kinks[high])
        share = (self.budget - inner.sum()) / (outer.sum() - inner.sum())
        return np.sign(x) * (inner + share * (outer - inner))

    def _minimizer(self, costs: Array) -> Array:
        x = np.empty(len(costs))
        x[np.argsort(-abs(costs))] = self._shares(len(costs))
        return -np.sign(costs) * x

    def _least(self, costs: Array, owners: Array, size: int) -> Array:
        return np.einsum("nlm,l->nm", np.sort(-abs(costs), axis=1), self._shares(costs.shape[1]))

    def _constraints(self, x: Any, scale: Any) -> list[Any]:
        import cvxpy as cp

        if not self.budget:
            return [x == 0]
        return [cp.abs(x) <= scale, cp.norm(x, 1) <= self.budget * scale]

    def _support(self, z: Any) -> Any:
        import cvxpy as cp

        level = cp.Variable(nonneg=True, name="level")
        return min(self.budget, z.size) * level + cp.sum(cp.pos(cp.abs(z) - level))

    def _chart(self, size: int) -> Chart:
        if not self.budget:
            return _single_point(np.zeros(size))
        # x is the difference of two non-negative vectors, which makes the 1-norm linear.
        reach = min(self.budget, 1.0)
        limit = min(self.budget, size) / reach
        basis = reach * np.c_[np.eye(size), -np.eye(size)]
        return Chart(np.zeros(size), basis, np.full(2 * size, limit / size / 4), 0, 1, "sum", limit)

    def _diameter(self, size: int) -> float:
        return 2 * float(np.linalg.norm(self._shares(size)))


def _single_point(x: Array) -> Chart:
    return Chart(x, np.zeros((len(x), 0)), np.zeros(0), 0.0, 1.0)

"""The conic model of a divergence ball, kept well scaled however small its radius.

Each row has sum_m f(r_m, a_m) <= radius, where a is the nominal row and f is zero at r = a. If
a_m dwarfs the radius, f is a tiny difference of the arguments of an exponential cone, and a solver
loses it in its tolerance. Such a *stiff* entry uses instead

    f(a + d, a) = the integral over 0 <= t <= 1 of w(t) d^2 / (a + t d),

by Gaussian quadrature, with a second-order cone for each node. Inside the ball |d| / a is below
0.05, so the rule is right to 1e-11 of f.
"""

from abc import abstractmethod
from typing import Any

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.cvx.entries import Entries

from ..contract import Support
from .row_ball import RowBall

STIFF = 1e3  # a nominal entry over this many radii is stiff
NODES = 3


class _Part:
    """Some of the free entries, with each one's nominal value and its row's unit of radius."""

    def __init__(self, mask: Array, free: Entries, centres: Array, units: Array) -> None:
        self.entries = Entries(mask)
        self.count, self.centres = self.entries.count, centres[mask]
        self.units = units[self.entries.rows]
        self.among_free = Entries(mask[free.mask][None])
        self.row = np.searchsorted(np.unique(free.rows), self.entries.rows)


class DivergenceBall(RowBall):
    """A subclass gives the weight w, and f and its conjugate for the other, *soft*, entries."""

    _weight_powers: tuple[int, int]  # w(t) = (1 - t)^first t^second

    @abstractmethod
    def _soft_terms(self, entries: Any, centres: Array, scale: Any) -> Any:
        """f(entries, scale * centres), a convex CVXPY expression."""

    @abstractmethod
    def _soft_conjugates(self, values: Any, centres: Array, prices: Any) -> Support:
        """For each entry, max over r of values * r - prices * f(r, centres)."""

    def _radii(self) -> Array:
        """Every row's radius, cut to where a larger one makes no difference."""
        return self._reach

    def cone_count(self) -> int:
        return 2 * super().cone_count()

    def _parts(self, free: Entries) -> tuple[_Part, _Part, Array, Array]:
        """The stiff and the soft entries; each free row's unit, and its radius in that unit."""
        radii, rows = self._radii(), np.flatnonzero(self.radius)
        units = np.minimum(radii, 1)
        stiff = self._centres > STIFF * units[:, None]
        first, second = (_Part(free.mask & m, free, self._centres, units) for m in (stiff, ~stiff))
        return first, second, units[rows], radii[rows] / units[rows]

    def _quadrature(self) -> list[tuple[float, float]]:
        from scipy.special import roots_jacobi

        nodes, weights = roots_jacobi(NODES, *self._weight_powers)
        return list(zip((nodes + 1) / 2, weights / 4, strict=True))

    def _describe_free(self, free: Entries, scale: Any) -> tuple[Any, list[Any]]:
        import cvxpy as cp

        stiff, soft, _, budgets = self._parts(free)
        entries, moved, spent, constraints = 0, 0, 0, []
        if stiff.count:
            # A move in standard deviations: d = move * sqrt(unit * a).
            move, root = cp.Variable(stiff.count, name="move"), np.sqrt(stiff.centres)
            shifted = scale * stiff.centres + cp.multiply(np.sqrt(stiff.units) * root, move)
            entries += stiff.among_free.scatter(shifted)[0]
            moved += self._free_row_sums(stiff.entries, cp.multiply(root, move))
            for node, weight in self._quadrature():
                term = cp.Variable(stiff.count, name="term")
                between = scale + cp.multiply(node * np.sqrt(stiff.units) / root, move)
                constraints.append(_square_at_most(move, term, between))
                spent += self._free_row_sums(stiff.entries, weight * term)
        if soft.count:
            mass, centres = cp.Variable(soft.count, name="mass"), soft.centres / soft.units
            entries += soft.among_free.scatter(cp.multiply(soft.units, mass))[0]
            change = cp.multiply(np.sqrt(soft.units), mass - scale * centres)
            moved += self._free_row_sums(soft.entries, change)
            spent += self._free_row_sums(soft.entries, self._soft_terms(mass, centres, scale))
        return entries, [*constraints, moved == 0, spent <= scale * budgets]

    def _free_support(self, free: Entries, values: Any) -> Support:
        """The Lagrangian dual of the above, with a price for the radius and a level for the sum."""
        import cvxpy as cp

        stiff, soft, units, budgets = self._parts(free)
        price = cp.Variable(len(units), nonneg=True, name="price")
        level = cp.Variable(len(units), name="level")
        value, constraints = cp.sum(level) + (np.sqrt(units) * budgets) @ price, []
        if stiff.count:
            above, root = stiff.among_free.gather(values) - level[stiff.row], np.sqrt(stiff.centres)
            value, pull = value + stiff.centres @ above, 0
            for node, weight in self._quadrature():
                share, term = (cp.Variable(stiff.count, name=name) for name in ("share", "term"))
                constraints.append(_square_at_most(share, term, price[stiff.row]))
                pull += weight * (2 * share - cp.multiply(node * np.sqrt(stiff.units) / root, term))
                value += weight * np.sqrt(stiff.units) @ term
            constraints.append(cp.multiply(root, above) == pull)
        if soft.count:
            above, root = soft.among_free.gather(values) - level[soft.row], np.sqrt(soft.units)
            conjugates = self._soft_conjugates(
                cp.multiply(root, above), soft.centres / soft.units, price[soft.row]
            )
            value, constraints = (
                value + root @ conjugates.value,
                constraints + conjugates.constraints,
            )
        return Support(value, constraints)


def _square_at_most(x: Any, y: Any, z: Any) -> Any:
    """x^2 <= y z with y, z >= 0, in each entry."""
    import cvxpy as cp

    return cp.SOC(y + z, cp.vstack([2 * x, y - z]), axis=0)

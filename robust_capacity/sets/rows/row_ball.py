"""What the balls around each row of a nominal channel have in common."""

from abc import abstractmethod
from typing import Any

import numpy as np

from robust_capacity.basics.arrays import Array, dense, per_row
from robust_capacity.cvx.entries import Entries
from robust_capacity.problem.channel import as_channel

from ..contract import Description, Support
from .rowwise import RowWiseSet


class RowBall(RowWiseSet):
    """Each row is within its radius of the nominal row. Rows of radius zero are constants,
    so subclasses model only the entries that can move."""

    radius: Array

    def __init__(self, nominal: Any, radius: Any) -> None:
        super().__init__(as_channel(nominal))
        self.radius = per_row(radius, self.shape[0], self.inputs, "The radius")
        # Past this every ball holds all that floats can express, and its kernels would overflow.
        self._reach = np.minimum(self.radius, 1e6)
        self._centres = dense(self.nominal.matrix)

    def _reachable(self) -> Array:
        """A mask of the entries that a positive radius can make positive."""
        return np.ones(self.shape, dtype=bool)

    @abstractmethod
    def _limits(self, free: Entries, entries: Any, scale: Any) -> list[Any]:
        """Constraints that keep the free entries within the radii."""

    @abstractmethod
    def _free_support(self, free: Entries, values: Any) -> Support:
        """The support function of the free rows, for the vector of their values."""

    def _free(self) -> Entries:
        return Entries(self._reachable() & (self.radius > 0)[:, None])

    def _fixed_part(self) -> Array:
        return self._centres * (self.radius == 0)[:, None]

    def _per_row_variable(self, free: Entries, name: str, nonneg: bool = False) -> tuple[Any, Any]:
        """A variable for each free row, and its copy for each free entry."""
        import cvxpy as cp

        rows, position = np.unique(free.rows, return_inverse=True)
        variable = cp.Variable(len(rows), nonneg=nonneg, name=name)
        return variable, variable[position]

    def _free_row_sums(self, free: Entries, vector: Any) -> Any:
        return free.row_sums(vector)[np.flatnonzero(self.radius)]

    def live_entries(self) -> Array:
        return self._free().mask | (self._centres > 0)

    def describe(self, scale: Any = 1.0) -> Description:
        import cvxpy as cp

        fixed, free = scale * cp.Constant(self._fixed_part()), self._free()
        if not free.count:
            return Description(fixed, [])
        entries = cp.Variable(free.count, nonneg=True, name="entries")
        constraints = [self._free_row_sums(free, entries) == scale]
        constraints += self._limits(free, entries, scale)
        return Description(fixed + free.scatter(entries), constraints)

    def support_function(self, values: Any) -> Support:
        import cvxpy as cp

        fixed, free = cp.sum(cp.multiply(self._fixed_part(), values)), self._free()
        if not free.count:
            return Support(fixed, [])
        moving = self._free_support(free, free.gather(values))
        return Support(fixed + moving.value, moving.constraints)

"""Moving between an N x M CVXPY expression and a vector of chosen entries."""

from typing import Any

import numpy as np
from scipy import sparse

from robust_capacity.basics.arrays import Array


class Entries:
    """The entries of a matrix under a mask. Cones are built on these alone: a cone on an
    entry that must be zero has no interior, and costs a solver four digits."""

    def __init__(self, mask: Array) -> None:
        self.mask = mask
        self.rows, self.columns = np.nonzero(mask)
        self.count = len(self.rows)

    def gather(self, matrix: Any) -> Any:
        """The chosen entries of an expression, as a vector."""
        import cvxpy as cp

        return self._pick(np.flatnonzero(self.mask), self.mask.size) @ cp.vec(matrix, order="C")

    def scatter(self, vector: Any) -> Any:
        """A matrix expression with `vector` in the chosen entries and zeros elsewhere."""
        import cvxpy as cp

        spread = self._pick(np.flatnonzero(self.mask), self.mask.size).T @ vector
        return cp.reshape(spread, self.mask.shape, order="C")

    def filled(self, values: Array, elsewhere: float = 0.0) -> Array:
        """`scatter` for numbers."""
        matrix = np.full(self.mask.shape, elsewhere)
        matrix[self.mask] = values
        return matrix

    def by_row(self, per_row: Any) -> Any:
        """Each entry's element of a vector over the rows."""
        return self._pick(self.rows, self.mask.shape[0]) @ per_row

    def by_column(self, per_column: Any) -> Any:
        """Each entry's element of a vector over the columns."""
        return self._pick(self.columns, self.mask.shape[1]) @ per_column

    def row_sums(self, vector: Any) -> Any:
        """The sum of the entries in each row."""
        return self._pick(self.rows, self.mask.shape[0]).T @ vector

    def column_sums(self, vector: Any) -> Any:
        """The sum of the entries in each column."""
        return self._pick(self.columns, self.mask.shape[1]).T @ vector

    def _pick(self, index: Array, size: int) -> Any:
        ones = np.ones(self.count)
        return sparse.csr_array((ones, (np.arange(self.count), index)), shape=(self.count, size))

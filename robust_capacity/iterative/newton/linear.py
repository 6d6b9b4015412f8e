"""Solving Newton's equations: one large block for p, with a thin border for the rest.

Dense algebra here uses NumPy alone. SciPy ships a second BLAS, and on two cores alternating
between their thread pools made a step ten times slower.
"""

from typing import NamedTuple

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.memory import require_memory

from .input_block import InputBlock, Roots, Solver, gram, rank_bound

LARGEST_DIRECT = 1000  # inputs


class Linearisation(NamedTuple):
    """The matrix [[K, right], [below, corner]], K = sum of w R R^T over roots + sum(explicit)."""

    roots: Roots
    explicit: list[Array]
    right: Array
    below: Array
    corner: Array

    def solver(self, diagonal: Array, whole_below: int) -> Solver:
        """A function that solves with this matrix plus a diagonal. With at most `whole_below`
        inputs it uses no structure, which is more stable."""
        count = len(self.right)
        low_rank = count > 2 * rank_bound(self.roots)
        if (low_rank or count > LARGEST_DIRECT) and count > whole_below and not self.explicit:
            block = InputBlock(self.roots, diagonal[:count])
            return self._eliminating(block.solve, diagonal[count:])
        require_square_memory(count)
        matrix = np.empty((len(diagonal), len(diagonal)))
        matrix[:count, :count] = gram(self.roots) + sum(self.explicit)
        matrix[:count, count:], matrix[count:, :count] = self.right, self.below
        matrix[count:, count:] = self.corner
        return _direct(matrix, diagonal)

    def _eliminating(self, solve_block: Solver, diagonal: Array) -> Solver:
        count, through = len(self.right), solve_block(self.right)
        solve_rest = _direct(self.corner - self.below @ through, diagonal)

        def solve(right: Array) -> Array:
            first = solve_block(right[:count, None])[:, 0]
            rest = solve_rest(right[count:] - self.below @ first)
            return np.concatenate([first - through @ rest, rest])

        return solve


def require_square_memory(size: int) -> None:
    """Refuse, before the first is made, square tables that cannot fit."""
    require_memory(
        40.0 * size**2, f"A Newton step on {size:,} inputs", "Use method='mirror-prox' or 'auto'."
    )


def _direct(matrix: Array, diagonal: Array) -> Solver:
    """Pivoted LU on the whole matrix, which stays stable when rows of the channel coincide."""
    on_diagonal = np.einsum("ii->i", matrix)
    on_diagonal += diagonal + 1e-15 * abs(on_diagonal) + 1e-30
    scale = 1 / np.sqrt(np.maximum(abs(on_diagonal), 1))
    matrix *= scale
    matrix *= scale[:, None]
    return lambda right: scale * np.linalg.solve(matrix, scale * right)

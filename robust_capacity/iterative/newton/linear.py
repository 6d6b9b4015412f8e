"""Solving Newton's equations: one large block for p, with a thin border for the rest.

Dense algebra here uses NumPy alone. SciPy ships a second BLAS, and on two cores alternating
between their thread pools made a step ten times slower.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Array, Matrix, dense
from ...limits import memory_limit

Solver = Callable[[Array], Array]

LARGEST_DIRECT = 1500  # inputs; beyond this, conjugate gradients are tried first
MOST_CG_STEPS = 300
MOST_BANDED_WORK = 1e11


class Linearisation(NamedTuple):
    """The matrix [[K, right], [below, corner]], K = sum of w R R^T over roots + sum(explicit)."""

    roots: list[tuple[float, Matrix]]
    explicit: list[Array]
    right: Array
    below: Array
    corner: Array

    def solver(self, diagonal: Array) -> Solver:
        """A function that solves with this matrix plus a diagonal."""
        count = len(self.right)
        if count > LARGEST_DIRECT and not self.explicit:
            block = _LargeBlock(self.roots, diagonal[:count])
            return self._eliminating(block.solve, diagonal[count:])
        matrix = np.empty((len(diagonal), len(diagonal)))
        matrix[:count, :count] = _gram(self.roots) + sum(self.explicit)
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


def _gram(roots: list[tuple[float, Matrix]]) -> Array | float:
    total: Array | float = 0.0
    for weight, root in roots:
        if sparse.issparse(root) and root.nnz > root.shape[0] * root.shape[1] / 30:
            root = root.toarray()
        total += weight * dense(root @ root.T)
    return total


def _direct(matrix: Array, diagonal: Array) -> Solver:
    """Pivoted LU on the whole matrix, which stays stable when rows of the channel coincide."""
    on_diagonal = np.einsum("ii->i", matrix)
    on_diagonal += diagonal + 1e-15 * abs(on_diagonal) + 1e-30
    scale = 1 / np.sqrt(np.maximum(abs(on_diagonal), 1))
    matrix *= scale
    matrix *= scale[:, None]
    return lambda right: scale * np.linalg.solve(matrix, scale * right)


class _LargeBlock:
    """K plus a diagonal, never formed unless conjugate gradients fail on it."""

    def __init__(self, roots: list[tuple[float, Matrix]], diagonal: Array) -> None:
        self.roots, self.diagonal = roots, diagonal
        squares = (
            w * ((r * r).sum(axis=1) if sparse.issparse(r) else np.einsum("ij,ij->i", r, r))
            for w, r in roots
        )
        self.own = sum(squares)
        self.factored: Solver | None = None

    def solve(self, right: Array) -> Array:
        if self.factored is None:
            solution, converged = self._conjugate_gradients(right)
            self.factored = None if converged else self._factor()
            if self.factored is None:
                return solution
        return self.factored(right)

    def _conjugate_gradients(self, right: Array) -> tuple[Array, bool]:
        """All columns at once, so that each pass over the roots serves them all."""
        inverse = 1 / (self.diagonal + self.own)[:, None]
        solution, residual = np.zeros_like(right), right.copy()
        direction = inverse * residual
        size = first = (residual * direction).sum(axis=0) + 1e-200
        for _ in range(MOST_CG_STEPS):
            image = self.diagonal[:, None] * direction
            for weight, root in self.roots:
                image += weight * (root @ (root.T @ direction))
            length = size / ((direction * image).sum(axis=0) + 1e-250)
            solution += length * direction
            residual -= length * image
            before, size = size, (residual * inverse * residual).sum(axis=0) + 1e-250
            if (size <= 1e-22 * first).all():
                return solution, True
            direction = inverse * residual + size / before * direction
        return solution, False

    def _factor(self) -> Solver | None:
        """A banded Cholesky factor if the band is narrow, a dense one if it fits, else None."""
        from scipy import linalg

        count, diagonal = len(self.diagonal), self.diagonal + 1e-13 * self.own
        if all(sparse.issparse(root) for _, root in self.roots) and (banded := self._banded()):
            order, band = banded
            band[0] += diagonal[order]
            factor, back = linalg.cholesky_banded(band, lower=True), np.argsort(order)
            return lambda right: linalg.cho_solve_banded((factor, True), right[order])[back]
        if 32 * count**2 > memory_limit() / 2:
            return None
        full = linalg.cho_factor(_gram(self.roots) + np.diag(diagonal), overwrite_a=True)
        return lambda right: linalg.cho_solve(full, right)

    def _banded(self) -> tuple[Array, Array] | None:
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        pairs = sum((np.bincount(root.indices) ** 2.0).sum() for _, root in self.roots)
        if pairs > MOST_BANDED_WORK / 10:
            return None
        gram = sparse.csr_array(sum(weight * (root @ root.T) for weight, root in self.roots))
        order = reverse_cuthill_mckee(sparse.csr_matrix(gram), symmetric_mode=True)
        entries = sparse.tril(gram[order][:, order], format="coo")
        width = int((entries.row - entries.col).max()) + 1
        if len(order) * width * max(width, 500) > MOST_BANDED_WORK:
            return None
        band = np.zeros((width, len(order)))
        band[entries.row - entries.col, entries.col] = entries.data
        return order, band

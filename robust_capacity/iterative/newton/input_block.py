"""Solving with the block of many inputs, K = sum of w R R^T, by whatever structure it has."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from robust_capacity.basics.arrays import Array, Matrix, dense
from robust_capacity.basics.memory import memory_limit
from robust_capacity.kernels.entropies import row_dots

Solver = Callable[[Array], Array]
Roots = list[tuple[float, Matrix]]

MOST_CG_STEPS = 300
MOST_BANDED_WORK = 1e11
SPARSE_FILL = 1 / 30  # above this share of entries, dense products are quicker
NEGLIGIBLE = 1e-12  # as an entry of a root, whose rows have norms of at least one


def rank_bound(roots: Roots) -> int:
    return sum(root.shape[1] for _, root in roots)


def conjugate_gradients(
    image: Solver, right: Array, rough: Solver, steps: int
) -> tuple[Array, bool]:
    """Solve image(x) = right, preconditioned by `rough`. Each product serves all the columns."""
    solution, residual = np.zeros_like(right), right.copy()
    direction = rough(residual)
    size = first = (residual * direction).sum(axis=0) + 1e-200
    for _ in range(steps):
        product = image(direction)
        length = size / ((direction * product).sum(axis=0) + 1e-250)
        solution += length * direction
        residual -= length * product
        following = rough(residual)
        before, size = size, (residual * following).sum(axis=0) + 1e-250
        if (size <= 1e-18 * first).all():
            return solution, True
        direction = following + size / before * direction
    return solution, False


def gram(roots: Roots) -> Array | float:
    total: Array | float = 0.0
    for weight, root in roots:
        root = _unless_sparse(root)
        total += weight * dense(root @ root.T)
    return total


class InputBlock:
    """K plus a diagonal. Few outputs make K of low rank; distinct rows make conjugate gradients
    quick; otherwise it is factored, within its band if it has one."""

    def __init__(self, roots: Roots, diagonal: Array) -> None:
        self.roots = [(weight, _if_sparse(root)) for weight, root in roots]
        self.own = np.sum([weight * _squared_norms(root) for weight, root in self.roots], axis=0)
        self.diagonal = diagonal + 1e-13 * self.own
        self.sparse = all(sparse.issparse(root) for _, root in self.roots)
        count, rank = len(diagonal), rank_bound(roots)
        self.factored = self._low_rank() if count > 2 * rank and _fits(rank) else None
        # No more steps than a dense factor would cost.
        self.steps = MOST_CG_STEPS if self.sparse or not _fits(count) else count // 40

    def solve(self, right: Array) -> Array:
        if self.factored is None:
            inverse = 1 / (self.diagonal + self.own)[:, None]
            solution, converged = self._conjugate_gradients(right, inverse.__mul__, self.steps)
            self.factored = None if converged else self._factor()
            if self.factored is None:
                return solution
        return self.factored(right)

    def _conjugate_gradients(self, right: Array, rough: Solver, steps: int) -> tuple[Array, bool]:
        def image(direction: Array) -> Array:
            product = self.diagonal[:, None] * direction
            for weight, root in self.roots:
                product += weight * (root @ (root.T @ direction))
            return product

        return conjugate_gradients(image, right, rough, steps)

    def _low_rank(self) -> Solver:
        """Woodbury's identity. It cancels where the diagonal is small, so it only preconditions."""
        parts = [np.sqrt(weight) * _unless_sparse(root) for weight, root in self.roots]
        if all(map(sparse.issparse, parts)):
            root = sparse.hstack(parts, "csr")
        else:
            root = np.hstack(list(map(dense, parts)))
        inverse = 1 / (self.diagonal + 1e-14 * len(self.own) * self.own)[:, None]
        scaled = sparse.diags_array(inverse[:, 0]) @ root
        inner = dense(root.T @ scaled) + np.eye(root.shape[1])
        half = np.linalg.inv(np.linalg.cholesky(inner))

        def rough(right: Array) -> Array:
            return inverse * right - scaled @ (half.T @ (half @ (scaled.T @ right)))

        return lambda right: self._conjugate_gradients(right, rough, 10)[0]

    def _factor(self) -> Solver | None:
        """A banded Cholesky factor if the band is narrow, a dense one if it fits, else None."""
        from scipy import linalg

        if self.sparse and (banded := self._banded()):
            order, band = banded
            band[0] += self.diagonal[order]
            factor, back = linalg.cholesky_banded(band, lower=True), np.argsort(order)
            return lambda right: linalg.cho_solve_banded((factor, True), right[order])[back]
        if not _fits(len(self.diagonal)):
            return None
        full = np.linalg.cholesky(gram(self.roots) + np.diag(self.diagonal)).T
        return lambda right: linalg.cho_solve((full, False), right, check_finite=False)

    def _banded(self) -> tuple[Array, Array] | None:
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        pairs = sum((np.bincount(root.indices) ** 2.0).sum() for _, root in self.roots)
        if pairs > MOST_BANDED_WORK / 10:
            return None
        whole = sparse.csr_array(sum(weight * (root @ root.T) for weight, root in self.roots))
        order = reverse_cuthill_mckee(sparse.csr_matrix(whole), symmetric_mode=True)
        entries = sparse.tril(whole[order][:, order], format="coo")
        width = int((entries.row - entries.col).max()) + 1
        if len(order) * width * max(width, 500) > MOST_BANDED_WORK:
            return None
        band = np.zeros((width, len(order)))
        band[entries.row - entries.col, entries.col] = entries.data
        return order, band


def _fits(size: int) -> bool:
    return size < 1000 or 32 * size**2 <= memory_limit() / 2


def _squared_norms(root: Matrix) -> Array:
    return (root * root).sum(axis=1) if sparse.issparse(root) else row_dots(root, root)


def _if_sparse(root: Matrix) -> Matrix:
    """A dense root as a sparse one, if it is nearly all zeros."""
    if sparse.issparse(root) or (abs(root[::16]) > NEGLIGIBLE).mean() > SPARSE_FILL:
        return root
    return sparse.csr_array(root * (abs(root) > NEGLIGIBLE))


def _unless_sparse(root: Matrix) -> Matrix:
    full = sparse.issparse(root) and root.nnz > SPARSE_FILL * root.shape[0] * root.shape[1]
    return root.toarray() if full else root

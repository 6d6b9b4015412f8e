"""The best input under the caller's constraints, by a model of the rate: planes and a curvature."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from robust_capacity.basics.arrays import Array, Matrix
from robust_capacity.basics.memory import require_memory
from robust_capacity.problem.affordable import Affordable

_BYTES_PER_COEFFICIENT = 200  # in SciPy's copies and Clarabel's factor
_THIN = 3  # with this many inputs to each column of the root, its square is not formed


class Step(NamedTuple):
    """The maximiser of the model, with the multipliers of the planes and of the budgets."""

    p: Array
    shares: Array
    prices: Array


def best_step(
    affordable: Affordable, planes: Array, root: Matrix, centre: Array, error: float
) -> Step:
    """Maximise min(planes @ p) - |(p - centre) @ root|^2 / 2, to within `error`."""
    form, places = affordable.constraints.conic_form()
    pick, (count, rank) = form.picker(places), root.shape
    thin = sparse.issparse(root) or count > _THIN * rank
    require_memory(
        _BYTES_PER_COEFFICIENT * float(root.size if thin else count**2),
        "A step of the bundle method",
        "Use fewer inputs, or write linear constraints as a Cost.",
    )
    if thin:
        rows = sparse.hstack([sparse.csr_array(root.T) @ pick, -sparse.eye_array(rank)])
        quadratic = sparse.diags_array(np.r_[np.zeros(pick.shape[1]), np.ones(rank)])
        form = form.extended(rows, centre @ root, "zero")
    else:
        root = root - centre @ root  # p @ root is now the move, for any distribution p
        quadratic = pick.T @ sparse.csr_array(root @ root.T) @ pick
    # A last variable is the level that every plane must reach.
    rows = sparse.csr_array(np.vstack([-planes, affordable.excess])) @ form.picker(places)
    level = 1.0 * (np.arange(rows.shape[0]) < len(planes))
    form = form.extended(sparse.hstack([rows, level[:, None]]), np.zeros(len(level)), "nonneg")
    costs = np.r_[np.zeros(rows.shape[1]), -1]
    solution = form.minimize(costs, sparse.block_diag([quadratic, [[0.0]]]), error)
    shares, prices = np.split(solution.multipliers[-len(level) :], [len(planes)])
    return Step(solution.point[places], shares, prices)

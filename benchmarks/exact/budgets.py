"""The budgets: which inputs they leave, and moving a distribution exactly within them."""

import sys

import numpy as np

import robust_capacity as rc

from .digits import NEGLIGIBLE, Numbers, exact, mp, normalised, positive_part

SAME_COST = 4 * sys.float_info.epsilon  # a cost this near its budget is meant to equal it


def excess_costs(cost: rc.Cost | None, count: int) -> Numbers:
    """Cost minus budget, K x N. The costs must be in the order of the channel's inputs."""
    if cost is None:
        return exact(np.zeros((0, count)))
    costs = exact(np.atleast_2d(cost.per_input))
    excess = costs - exact(cost.budget).reshape(-1, 1)
    return np.where(abs(excess) <= abs(costs) * SAME_COST, mp.zero, excess)


def usable_inputs(excess: Numbers) -> np.ndarray:
    """If nothing is under some budget, no affordable distribution uses what is over it."""
    usable = np.ones(excess.shape[1], dtype=bool)
    for _ in excess:
        for row in excess:
            if (row[usable] >= 0).all():
                usable &= row <= 0
    return usable


def overspend(excess: Numbers, p: Numbers) -> Numbers:
    """By how much `p` exceeds each budget, relative to the terms that cancel in that sum."""
    return np.array([(row @ p) / (abs(row) @ p or 1) for row in excess], dtype=object)


def affordable(excess: Numbers, p: Numbers) -> Numbers | None:
    """A distribution near `p` that meets every budget to 40 digits; None if none was found.

    Each broken budget becomes an equation, which is solved by the least relative change of p.
    """
    start, held = p, np.zeros(len(excess), dtype=bool)
    for _ in range(len(excess) + 1):
        broken = overspend(excess, p) > NEGLIGIBLE
        if not broken.any():
            return p
        held |= broken
        rows = np.array([row / (abs(row) @ start) for row in excess[held]])
        # An equality given as two budgets makes the system singular, hence the ridge.
        gram = mp.matrix(((rows * start) @ rows.T).tolist()) + mp.eye(len(rows)) * NEGLIGIBLE
        shifts = np.array(list(mp.lu_solve(gram, list(rows @ start))))
        moved = positive_part(start * (1 - shifts @ rows))
        if not moved.any():
            break
        p = normalised(moved)
    return None

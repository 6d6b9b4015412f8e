"""Newton's method for small known channels with no cost, where Python's overhead is the cost.

There are no multipliers to carry: each input's slack is read off its divergence, and a losing
input gets the curvature that would take its mass to zero. The same lines serve one channel and a
stack of them.
"""

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.kernels.entropies import FLOOR, floored_log

MOST_INPUTS, MOST_STEPS = 48, 25
LEAST_SHARE = 1e-3  # of its mass, that an input keeps in one step


def own_terms(channels: Array) -> Array:
    """The negative entropies of the rows, as a column."""
    return (channels * floored_log(channels)).sum(axis=-1, keepdims=True)


def evaluate(channels: Array, own: Array, p: Array) -> tuple[Array, Array, Array]:
    """For a column p: the row q = pQ, the mutual information, and each input's lead over it."""
    row = p.swapaxes(-1, -2)
    q = row @ channels + FLOOR
    divergences = own - channels @ np.log(q).swapaxes(-1, -2)
    rate = row @ divergences
    return q, rate, divergences - rate


def step(channels: Array, p: Array, q: Array, leads: Array, gap: Array | float) -> Array:
    """The next p. The gap damps the step, so rows that depend on each other do no harm."""
    matrix = (channels / q) @ channels.swapaxes(-1, -2)
    diagonal = matrix.reshape(*matrix.shape[:-2], -1, 1)[..., :: matrix.shape[-1] + 1, :]
    diagonal += np.maximum(0.1 * gap - leads, 0) / p + gap
    p = np.maximum(p + np.linalg.solve(matrix, leads), LEAST_SHARE * p)
    return p / p.sum(axis=-2, keepdims=True)

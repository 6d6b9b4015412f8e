"""How the worst-case rate bends: exactly at a fixed channel, and by secants as that moves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from robust_capacity.basics.arrays import Array, Matrix, dense

MOST_SECANTS = 20
_NEWS = 0.01  # a secant counts if the newer ones leave this share of its bend unexplained
_RAREST = 1e-12  # an output with less mass than this bends no more sharply


class Secant(NamedTuple):
    """A move of the input, and how far each divergence fell because the channel answered it."""

    move: Array
    fall: Array


def root(channels: Sequence[tuple[float, Matrix]], p: Array, secants: Sequence[Secant]) -> Matrix:
    """R, where -R R^T stands for the Hessian at p. The newest secant comes first."""
    learnt = np.zeros((len(p), 0))
    for move, fall in secants:
        rest = fall - learnt @ (move @ learnt)
        if rest @ move > _NEWS * abs(fall @ move) + 1e-30:
            learnt = np.c_[learnt, rest / np.sqrt(rest @ move)]
    parts = [
        matrix @ sparse.diags_array(np.sqrt(weight / (p @ matrix + _RAREST)))
        for weight, matrix in channels
    ]
    if all(map(sparse.issparse, parts)):
        return sparse.hstack([*parts, sparse.csr_array(learnt)], "csr")
    return np.hstack([*map(dense, parts), learnt])

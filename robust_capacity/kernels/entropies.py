"""Entropies, divergences and units. Everything inside the package is in nats."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from .arrays import Array, Matrix, distribution
from .blocks import map_blocks
from .channel import as_channel
from .errors import InputError

# Raising an entry to this changes no sum, keeps logarithms small and avoids slow denormals.
FLOOR = 1e-40

_NATS_PER_UNIT = {"bits": math.log(2), "nats": 1.0}


def nats_per(unit: str) -> float:
    """The size of `unit` in nats."""
    if not isinstance(unit, str) or unit not in _NATS_PER_UNIT:
        raise InputError(f"Unknown unit {unit!r}; use 'bits' or 'nats'.")
    return _NATS_PER_UNIT[unit]


def floored_log(values: Array) -> Array:
    """log(max(values, FLOOR)): safe to multiply by zero, and faster than `xlogy`."""
    floored = np.maximum(values, FLOOR)
    return np.log(floored, out=floored)


def row_dots(left: Array, right: Array) -> Array:
    """The inner product of each pair of rows."""
    return np.einsum("ij,ij->i", left, right)


def negative_entropies(matrix: Matrix) -> Array:
    """sum_m Q_nm log Q_nm for each row."""
    if sparse.issparse(matrix):
        return np.add.reduceat(matrix.data * floored_log(matrix.data), matrix.indptr[:-1])
    return np.concatenate(
        map_blocks(lambda rows: row_dots(matrix[rows], floored_log(matrix[rows])), *matrix.shape)
    )


def divergences(matrix: Matrix, q: Array) -> Array:
    """D(Q_n || q) for each row."""
    return negative_entropies(matrix) - matrix @ floored_log(q)


def mutual_information(input_distribution: Any, channel: Any, unit: str = "bits") -> float:
    """I(p, Q) = sum_n p_n D(Q_n || pQ), for a known channel.

    Examples:
        >>> round(mutual_information([0.5, 0.5], [[0.75, 0.25, 0], [0, 0.25, 0.75]]), 12)
        0.75
    """
    known = as_channel(channel)
    p = distribution(input_distribution, known.shape[0], known.inputs, "The input distribution")
    return max(float(p @ divergences(known.matrix, p @ known.matrix)), 0.0) / nats_per(unit)

"""A set of channels that holds the true one with a stated probability, at any sample size."""

import numpy as np

from ..arrays import Array
from ..channel import adopt
from ..sets.interval import Interval
from .table import Table

_ALLOWANCE = 1e-12  # relative, for rounding in the beta quantiles


def confidence_set(counts: Table, confidence: float) -> Interval:
    """Clopper-Pearson intervals on every entry. A row never observed may be any distribution."""
    whole = np.round(counts.values)
    totals = np.broadcast_to(whole.sum(axis=1, keepdims=True), whole.shape)
    tail = tail_probability(confidence, int((totals[:, 0] > 0).sum()), whole.shape[1])
    # Quantiles are slow, and a large table has few distinct (count, total) pairs.
    pairs, position = np.unique((whole + 1j * totals).ravel(), return_inverse=True)
    lower, upper = (
        bound[position].reshape(whole.shape) for bound in _intervals(pairs.real, pairs.imag, tail)
    )
    return Interval(adopt(lower, counts.inputs, counts.outputs), upper)


def row_risk(confidence: float, rows: int) -> float:
    """The chance of a miss allowed in each row. Rows are independent, so their levels multiply."""
    return float(-np.expm1(np.log(confidence) / rows))


def tail_probability(confidence: float, rows: int, outputs: int) -> float:
    """The chance allowed to each end of each interval, by a union bound within a row."""
    # With two outputs, the second interval mirrors the first and misses when it does.
    return row_risk(confidence, rows) / (2 * (outputs if outputs > 2 else 1))


def _intervals(hits: Array, trials: Array, tail: float) -> tuple[Array, Array]:
    from scipy.special import betainccinv, betaincinv

    misses = trials - hits
    lower = np.where(hits > 0, betaincinv(np.maximum(hits, 1), misses + 1, tail), 0.0)
    upper = np.where(misses > 0, betainccinv(hits + 1, np.maximum(misses, 1), tail), 1.0)
    return lower * (1 - _ALLOWANCE), np.minimum(upper * (1 + _ALLOWANCE), 1)

"""Arrays of 50-digit numbers. Every float converts exactly, and nothing underflows."""

from typing import Any

import mpmath
import numpy as np
from scipy import sparse

Number = Any  # an mpmath number
Numbers = Any  # a NumPy object array of them

# A private context, so that nobody else's precision changes or matters.
mp = mpmath.mp.clone()
mp.dps = 50

NEGLIGIBLE = mp.mpf("1e-40")

log = np.vectorize(mp.log, otypes=[object])
exp = np.vectorize(mp.exp, otypes=[object])
_convert = np.vectorize(mp.mpf, otypes=[object])


def floats(values: Any) -> np.ndarray:
    return np.asarray(values.toarray() if sparse.issparse(values) else values, dtype=float)


def exact(values: Any) -> Numbers:
    with np.errstate(all="ignore"):  # NumPy sees the flags that denormals raise
        return _convert(floats(values))


def normalised(values: Numbers) -> Numbers:
    """The vector, or each row, divided by its sum."""
    return values / values.sum(axis=-1, keepdims=True)


def positive_part(values: Numbers) -> Numbers:
    return np.maximum(values, mp.zero)


def divergence(row: Numbers, other: Numbers) -> Number:
    """D(row || other), infinite if `other` misses part of `row`."""
    pairs = [(a, b) for a, b in zip(row, other, strict=True) if a]
    return mp.fsum(a * mp.log(a / b) if b else mp.inf for a, b in pairs)

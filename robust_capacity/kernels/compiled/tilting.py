"""The paths along which the rows of the divergence balls leave their nominal."""

import math

import numpy as np

from robust_capacity.basics.arrays import Array

from .elementary import exp, kernel, larger, log, polynomial, smaller, widest_vectors

# y exp(y) - exp(y) + 1, over y^2: it keeps the digits of a tiny divergence.
_NEAR = 0.25
_TERM_SERIES = tuple((k - 1) / math.factorial(k) for k in range(13, 1, -1))


@kernel
def tilt(
    centres: Array,
    logs: Array,
    pull: Array,
    t: Array,
    rows: Array,
    tilted: Array,
    divergences: Array,
    variances: Array,
) -> None:
    """For the listed rows: those proportional to centres * exp(t pull), written in their places;
    their divergences from the centres; and the variances of the pull under them."""
    widest_vectors()
    for k, n in enumerate(rows):
        centre, own, drawn, row = centres[n], logs[n], pull[n], tilted[n]
        for m in range(len(row)):
            row[m] = t[k] * drawn[m] + own[m]
        peak, total, mean = _largest(row), 0.0, 0.0
        for m in range(len(row)):
            row[m] = weight = exp(row[m] - peak)
            total += weight
            mean += weight * drawn[m]
        shift, scale, divergence, variance = peak + np.log(total), 1 / total, 0.0, 0.0
        mean *= scale
        for m in range(len(row)):
            row[m] = mass = row[m] * scale
            y = t[k] * drawn[m] - shift
            near = centre[m] * y * y * polynomial(y, _TERM_SERIES)
            divergence += near if abs(y) < _NEAR else mass * y - (mass - centre[m])
            variance += mass * (drawn[m] - mean) ** 2
        divergences[k], variances[k] = divergence, variance


@kernel
def _largest(values: Array) -> float:
    """In four strands, because a maximum does not vectorise where NaN is possible."""
    a = b = c = d = values[-1]
    for m in range(0, len(values) - 3, 4):
        a, b = larger(values[m], a), larger(values[m + 1], b)
        c, d = larger(values[m + 2], c), larger(values[m + 3], d)
    for m in range(len(values) // 4 * 4, len(values)):
        a = larger(values[m], a)
    return larger(larger(a, b), larger(c, d))


@kernel
def wright_omega(z: Array, out: Array) -> None:
    """The w with w + log w = z: a guess good to 2 %, and two steps of Halley's method."""
    widest_vectors()
    for m in range(len(z)):
        level, grown = larger(z[m], -36.0), exp(smaller(z[m], 36.0))
        soft = level if level > 36 else grown if level < -12 else log(1 + grown)
        w = larger(soft * (1 - log(1 + soft) / (2 + soft)), 1e-20)
        for _ in range(2):
            step = (level - w - log(w)) / (1 + w)
            w *= 1 + step / (1 - step / (2 + 2 * w))
        out[m] = w if z[m] > -36 else grown

"""A Gaussian read against thresholds: the mass in each cell, and how fast those masses can move.

A derivative of the mass below a threshold, z deviations from the mean, is G(z) = phi(z) P(z) for a
polynomial P. The cells' derivatives are differences of G, so their 1-norm is at most the total
variation of G. If no threshold is within r of the mean, and G has no turn beyond r, it is at most
4 |G(r)|: each tail varies by |G(r)|, and the cell between them by at most twice that.
"""

import numpy as np
from numpy.polynomial import Polynomial

from robust_capacity.basics.arrays import Array

_FAR = 30.0  # deviations; a larger clearance is cut to this, where nothing underflows


def cell_masses(means: Array, thresholds: Array, noise: Array) -> Array:
    """The probability of each cell, along a new last axis."""
    from scipy.special import ndtr

    z = (np.r_[-np.inf, thresholds, np.inf] - means[..., None]) / noise[..., None]
    # Differences of the nearer tail keep the digits of far cells.
    tails, above = ndtr(-abs(z)), z > 0
    return np.maximum(np.diff(np.where(above, -tails, tails)) + np.diff(above), 0)


def clearance(means: Array, reach: Array, thresholds: Array, noise: Array) -> Array:
    """The deviations between the nearest threshold and any mean within `reach` of these."""
    edges = np.r_[-np.inf, thresholds, np.inf]
    cell = np.searchsorted(thresholds, means)
    nearest = np.minimum(means - edges[cell], edges[cell + 1] - means)
    return np.clip((nearest - reach) / noise, 0, _FAR)


class Norm:
    """A bound on the 1-norm of one derivative of the masses at unit noise, by the clearance."""

    def __init__(self, *coefficients: float) -> None:
        self._factor = factor = Polynomial(coefficients)
        turns = np.sort((factor.deriv() - Polynomial([0, 1]) * factor).roots().real)
        self._last_turn = turns[-1]
        self._whole = abs(np.diff(np.r_[0, self._slope(turns), 0])).sum()

    def __call__(self, clear: Array) -> Array:
        tails = np.where(clear >= self._last_turn, 4 * abs(self._slope(clear)), np.inf)
        return np.minimum(tails, self._whole)

    def _slope(self, z: Array) -> Array:
        return self._factor(z) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


# With no clearance these are 0.798, 0.968, 2.218, 0.968 and 1.833.
MEAN_ONCE = Norm(1)
MEAN_TWICE = Norm(0, 1)
NOISE_TWICE = Norm(0, -2, 0, 1)
LOG_NOISE_ONCE = Norm(0, 1)
LOG_NOISE_TWICE = Norm(0, -1, 0, 1)

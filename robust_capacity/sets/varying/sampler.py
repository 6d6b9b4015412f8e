"""The evaluations of one solve: the channels at many points, and their rates."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.kernels.entropies import floored_log

from .family import Varying

_REMEMBERED_BYTES, _BYTES_PER_POINT = 2**27, 500
_STEP = 1e-5  # of a range, for slopes by differences


class Stopped(Exception):
    """The solve reached a limit between two evaluations."""


class Sampler:
    """Asks `going` before each call of a function, which may be slow."""

    def __init__(self, channels: Varying, going: Callable[[], bool]) -> None:
        self.channels, self._going = channels, going
        self.count = 0
        # Neighbouring cells share corners, and every round splits the box in the same places.
        room = _REMEMBERED_BYTES // (8 * math.prod(channels.shape) + _BYTES_PER_POINT)
        self._remembered = lru_cache(room)(lambda *point: self._evaluate(np.array([point]))[0])

    def __call__(self, points: Array) -> Array:
        """The channel at each point; the last axis holds the parameters."""
        flat = points.reshape(-1, points.shape[-1])
        self.count += len(flat)
        if self.channels.formula:
            found = self._evaluate(flat)
        else:
            found = np.array([self._remembered(*point) for point in flat.tolist()])
        return found.reshape(*points.shape[:-1], *self.channels.shape)

    def descend(self, p: Array, start: Array) -> tuple[float, Array]:
        """A local minimum of the rate of `p`, and its point."""
        from scipy.optimize import minimize

        channels, size = self.channels, len(start)
        moves = _STEP * np.r_[np.zeros((1, size)), np.eye(size), -np.eye(size)]

        def rate_and_slopes(shares: Array) -> tuple[float, Array]:
            near = np.clip(shares + moves, 0, 1)
            found = rates(p, self(channels.spread(near)))
            apart = np.diag(near[1 : size + 1] - near[size + 1 :])
            return found[0], (found[1 : size + 1] - found[size + 1 :]) / apart

        width = channels.high - channels.low
        shares = (start - channels.low) / np.where(width > 0, width, 1)
        options = {"maxfun": 40, "ftol": 1e-13, "gtol": 1e-9}
        end = minimize(rate_and_slopes, shares, jac=True, bounds=[(0, 1)] * size, options=options)
        point = channels.spread(end.x)
        return float(rates(p, self(point))), point

    def _evaluate(self, points: Array) -> Array:
        if not self._going():
            raise Stopped
        return self.channels.matrices(points)


def rates(p: Array, matrices: Array) -> Array:
    """I(p, Q) in nats for each channel of a stack."""
    q = p @ matrices
    rows = np.einsum("...nm,...nm->...n", matrices, floored_log(matrices))
    return rows @ p - (q * floored_log(q)).sum(axis=-1)

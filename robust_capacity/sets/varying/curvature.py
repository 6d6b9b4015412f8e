"""The curvatures of one solve, held against the evaluations.

A row with curvature K lies within K (b - a) (c - b) / 2, at b, of its chord from a to c. Three
points that break this refute a stated curvature, and raise an estimated one.
"""

from collections.abc import Callable

import numpy as np

from robust_capacity.basics.arrays import EPS, Array
from robust_capacity.basics.errors import InputError

from .ranges import point_text
from .sampler import Sampler

SAFETY = 2.0  # an estimate is this many times the most that was seen
_LINES, _STRETCHES = 5, 32  # of the survey, along each parameter
_SCALES = 0.5 ** np.arange(1, 21)  # the shares of a range at which a worst point is inspected
_STATED_SCALES = 12  # finer ones would hold a function's own rounding against a true statement
_FINEST = 2.0**-23  # of a range: a kink within so narrow a cell is worth under 1e-7
_ROUGHEST = 1e10  # a curvature, times its range squared, that only a jump explains


class Curvature:
    """Calls `revised` whenever an estimate rises, since bounds that used it are then void."""

    def __init__(self, sample: Sampler, revised: Callable[[], None]) -> None:
        self._sample, self._revised = sample, revised
        self._channels = channels = sample.channels
        self._names = list(channels.ranges)
        self._values = np.array([channels.curvature.get(name, 0.0) for name in self._names])
        self._rounding = 1e-12 + 4 * EPS * channels.shape[1]

    def within(self, low: Array, high: Array) -> Array:
        """The curvature of each of B cells, in each row and parameter: B x N x D."""
        channels = self._channels
        if not channels.formula:
            return np.broadcast_to(self._values, (len(low), channels.shape[0], len(self._names)))
        found = channels.formula.curvatures(channels.columns(low), channels.columns(high))
        return np.stack([found[name] for name in self._names], axis=-1)

    def survey(self) -> None:
        """Look along each parameter, through the centre, two corners and some other points."""
        random, size = np.random.default_rng(0), len(self._names)
        for line in range(_LINES):
            through = np.full(size, line / 2) if line < 3 else random.random(size)
            # Uneven steps, so that no periodic function looks straight.
            nodes = np.r_[0, np.cumsum(random.uniform(1, 2, _STRETCHES))]
            triples = np.lib.stride_tricks.sliding_window_view(nodes / nodes[-1], 3)
            for axis in range(size):
                self._look(self._channels.spread(through), axis, triples)

    def inspect(self, point: Array) -> None:
        """Look closely around a point where the rate is low."""
        low, width = self._channels.low, self._channels.high - self._channels.low
        for axis in np.flatnonzero(width).tolist():
            stated = self._names[axis] in self._channels.curvature
            scales = _SCALES[: _STATED_SCALES if stated else None]
            middle = np.clip((point - low)[axis] / width[axis], scales, 1 - scales)
            self._look(point, axis, np.c_[middle - scales, middle, middle + scales])

    def holds(self, points: Array, matrices: Array, axes: Array) -> bool:
        """Test B x 3 x F points, in threes along `axes`. False if an estimate had to rise."""
        if self._channels.formula:
            return True
        seen, where = self._seen(points, matrices, axes)
        broken = np.flatnonzero(seen > self._values[axes] * (1 + 1e-9))
        for index in broken[np.argsort(-seen[broken])]:
            if seen[index] > self._values[axes[index]]:
                self._zoom(points[index, :, where[index]], axes[index], seen[index])
        return not broken.size

    def _seen(self, points: Array, matrices: Array, axes: Array) -> tuple[Array, Array]:
        """The least curvature that explains each of B triples, and which of its F shows it."""
        first, middle, last = points[np.arange(len(axes)), :, 0, axes].T
        share = ((middle - first) / np.where(last > first, last - first, 1))[:, None, None, None]
        chord = (1 - share) * matrices[:, 0] + share * matrices[:, 2]
        off = abs(matrices[:, 1] - chord).sum(axis=-1).max(axis=-1) - self._rounding
        reach = (middle - first) * (last - middle) / 2
        return off.max(axis=1) / np.where(reach > 0, reach, np.inf), off.argmax(axis=1)

    def _zoom(self, triple: Array, axis: int, seen: float) -> None:
        """Raise the estimate, and halve the scale while more is seen, as at a kink or a jump."""
        finest, before = _FINEST * (self._channels.high - self._channels.low)[axis], 0.0
        while seen > 1.1 * before:
            self._raise(axis, seen, triple[1])
            if (triple[2] - triple[0])[axis] < finest:
                return
            line = np.tile(triple[0], (5, 1))
            line[:, axis] = np.linspace(triple[0, axis], triple[2, axis], 5)
            halves = line[[[0, 1, 2], [1, 2, 3], [2, 3, 4]]][:, :, None]
            found = self._seen(halves, self._sample(halves), np.full(3, axis))[0]
            triple, before, seen = halves[found.argmax(), :, 0], seen, found.max()

    def _look(self, through: Array, axis: int, shares: Array) -> None:
        if self._channels.formula:
            return
        points = np.tile(through, (len(shares), 3, 1, 1))
        points[:, :, 0, axis] = self._channels.spread(shares[..., None])[..., axis]
        at_a_time = max(2**20 // self._channels.shape[0] // self._channels.shape[1], 1)
        for start in range(0, len(points), at_a_time):
            some = points[start : start + at_a_time]
            self.holds(some, self._sample(some), np.full(len(some), axis))

    def _raise(self, axis: int, seen: float, point: Array) -> None:
        channels, name = self._channels, self._names[axis]
        where = point_text(self._names, point)
        if name in channels.curvature:
            raise InputError(
                f"The curvature in {name} is stated as {self._values[axis]:g}, but near {where} "
                f"it is at least {seen:.6g}. State a bound on the sum of a row's absolute second "
                "derivatives over the whole box, or leave it out to have it estimated."
            )
        if seen * (channels.high - channels.low)[axis] ** 2 > _ROUGHEST:
            raise InputError(
                f"The function seems to jump in {name} near {where}, so it has no curvature. "
                "Make it smooth, with no random numbers, or keep the range to one side of the jump."
            )
        self._revised()
        self._values[axis] = SAFETY * seen

"""The set of each single row: moving a row exactly inside, and bounding a linear minimum."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from .digits import NEGLIGIBLE, Number, Numbers, divergence, exp, log, mp, normalised, positive_part


class Between(NamedTuple):
    """The distributions between two vectors: an interval, or a contaminated row."""

    lower: Numbers
    upper: Numbers

    def inside(self, row: Numbers) -> Numbers:
        row = np.minimum(np.maximum(row, self.lower), self.upper)
        missing = 1 - row.sum()
        room = (self.upper if missing > 0 else self.lower) - row
        return row + room * (missing / room.sum()) if room.any() else row

    def least(self, costs: Numbers) -> Number:
        total, spare = self.lower @ costs, 1 - self.lower.sum()
        for m in np.argsort(costs):
            given = min(spare, self.upper[m] - self.lower[m])
            total, spare = total + given * costs[m], spare - given
        return total


class TotalVariation(NamedTuple):
    centre: Numbers
    radius: Number

    def inside(self, row: Numbers) -> Numbers:
        return _drawn_in(row, self.centre, positive_part(row - self.centre).sum(), self.radius)

    def least(self, costs: Numbers) -> Number:
        total, spare, cheapest = self.centre @ costs, self.radius, costs.min()
        for m in np.argsort(-costs):
            moved = min(spare, self.centre[m])
            total, spare = total - moved * (costs[m] - cheapest), spare - moved
        return total


class KullbackLeibler(NamedTuple):
    centre: Numbers
    radius: Number

    def inside(self, row: Numbers) -> Numbers:
        row = normalised(row * (self.centre > 0))
        return _drawn_in(row, self.centre, divergence(row, self.centre), self.radius)

    def least(self, costs: Numbers) -> Number:
        """For every t > 0, the minimum is at least -(radius + log sum centre exp(-t costs)) / t."""
        centre, costs = self.centre[self.centre > 0], costs[self.centre > 0]
        above = costs - costs.min()

        def dual(t: Number) -> tuple[Number, Number]:
            weights = centre * exp(above * -t)
            level = mp.log(weights.sum())
            return -(self.radius + level) / t, -t * (weights @ above) / weights.sum() - level

        return costs.min() + _best_dual(dual, centre, above, self.radius)


class Likelihood(NamedTuple):
    centre: Numbers
    radius: Number

    def inside(self, row: Numbers) -> Numbers:
        # An entry that underflowed to zero would make the divergence infinite.
        row = row + (self.centre - row) * NEGLIGIBLE
        return _drawn_in(row, self.centre, divergence(self.centre, row), self.radius)

    def least(self, costs: Numbers) -> Number:
        """By Jensen, log(1 + t row @ costs) >= centre @ log(1 + t costs) - radius if costs >= 0."""
        above = costs - costs.min()

        def dual(t: Number) -> tuple[Number, Number]:
            growth = above * t + 1
            mean = self.centre @ log(growth)
            # Beyond this radius the exponential is zero to any precision that matters.
            value = mp.expm1(mean - min(self.radius, 1000)) / t
            return value, mean + mp.log((self.centre / growth).sum())

        return costs.min() + _best_dual(dual, self.centre, above, self.radius)


def _drawn_in(row: Numbers, centre: Numbers, distance: Number, radius: Number) -> Numbers:
    """A convex distance shrinks at least in proportion on the way to the centre."""
    if radius < NEGLIGIBLE:
        return centre
    return row if distance <= radius else centre + (row - centre) * (radius / distance)


def _best_dual(
    dual: Callable[[Number], tuple[Number, Number]], centre: Numbers, above: Numbers, radius: Number
) -> Number:
    """Maximise a Lagrangian bound on min row @ above, for costs `above` whose least is zero.

    `dual(t)` gives the bound and the divergence of its minimiser, which rises with t. Any t gives
    a valid bound, so the search itself may use floats.
    """
    spread = above.max()
    if radius < NEGLIGIBLE or spread < NEGLIGIBLE:
        return centre @ above - min(mp.sqrt(radius / 2), 1) * spread  # Pinsker's inequality

    def miss(u: float) -> float:
        return float(mp.log(max(dual(mp.exp(u) / spread)[1], NEGLIGIBLE**2) / radius))

    # At the lower end the divergence is below the radius, by Hoeffding's lemma.
    low, high = float(mp.log(min(radius, 1)) / 2), 60.0
    best = high if miss(high) <= 0 else brentq(miss, low, high, xtol=1e-10, disp=False)
    return max(dual(mp.exp(best) / spread)[0], mp.zero)

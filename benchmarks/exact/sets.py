"""The convex sets, rebuilt from their public attributes.

Floats rarely sum to exactly one, so the set that they stand for is defined here: each nominal row
is divided by its sum, each row of a direction is made to sum to zero, and an entry that rounding
takes below zero is cut off there and its row rescaled.
"""

from typing import Any, NamedTuple

import numpy as np

import robust_capacity as rc

from . import regions
from .digits import Number, Numbers, exact, mp, normalised, positive_part
from .rows import Between, KullbackLeibler, Likelihood, TotalVariation

_BALLS = {rc.KLBall: KullbackLeibler, rc.LikelihoodBall: Likelihood, rc.TVBall: TotalVariation}


class Product(NamedTuple):
    """One set for each row."""

    rows: list[Any]

    def inside(self, matrix: Numbers, parameters: Any) -> Numbers:
        """A channel that is exactly in the set, and near `matrix` if that is nearly in it."""
        pairs = zip(self.rows, normalised(positive_part(matrix)), strict=True)
        return positive_part(np.array([allowed.inside(row) for allowed, row in pairs]))

    def least(self, p: Numbers, scores: Numbers) -> Number:
        """At most the least of sum_nm p_n Q_nm scores_nm over the set."""
        return mp.fsum(p[n] * self.rows[n].least(scores[n]) for n in np.flatnonzero(p))


class Image(NamedTuple):
    """base + directions @ x for x in a region; the directions are N x M x S."""

    base: Numbers
    directions: Numbers
    region: Any

    def inside(self, matrix: Numbers, parameters: Any) -> Numbers:
        x = regions.inside(self.region, exact(parameters))
        return normalised(positive_part(self.base + self.directions @ x))

    def least(self, p: Numbers, scores: Numbers) -> Number:
        used = np.flatnonzero(p)
        costs = scores[used] * p[used, None]
        slopes = (self.directions[used] * costs[..., None]).sum(axis=(0, 1))
        linear = (self.base[used] * costs).sum() + regions.least(self.region, slopes)
        # Cutting off a negative mass moves at most that much within its row.
        return linear - mp.fsum(p[n] * self._overshoot(n) * np.ptp(scores[n]) for n in used)

    def _overshoot(self, n: int) -> Number:
        entries = zip(self.base[n], self.directions[n], strict=True)
        return mp.fsum(max(-at - regions.least(self.region, moves), 0) for at, moves in entries)


def exact_set(member: Any) -> Product | Image:
    """The 50-digit form of any convex set but a `Custom` one."""
    if isinstance(member, rc.Custom):
        raise TypeError("A Custom set has no exact form.")
    nominal = normalised(exact(member.nominal.matrix))
    match member:
        case rc.ConvexHull():
            corners = [normalised(exact(corner.matrix)) for corner in member.matrices]
            return Image(nominal * 0, np.stack(corners, axis=-1), rc.Simplex())
        case rc.Affine() if member.directions:
            moves = [[_balanced(row) for row in exact(each)] for each in member.directions]
            return Image(nominal, np.stack(moves, axis=-1), member.region)
        case rc.Interval():
            return Product(list(map(_interval, exact(member.lower), exact(member.upper))))
        case rc.Contamination():
            kept = nominal * (1 - exact(member.fraction))[:, None]
            return Product([Between(row, row + 1) for row in kept])
        case rc.KLBall() | rc.LikelihoodBall() | rc.TVBall():
            return Product(list(map(_BALLS[type(member)], nominal, exact(member.radius))))
    return Product([Between(row, row) for row in nominal])


def _balanced(row: Numbers) -> Numbers:
    """The row with the heavier of its two signs scaled down to match the other."""
    gains, losses = positive_part(row), positive_part(-row)
    mass = min(gains.sum(), losses.sum())
    return (normalised(gains) - normalised(losses)) * mass if mass else row * 0


def _interval(lower: Numbers, upper: Numbers) -> Between:
    if lower.sum() >= 1:
        lower = upper = normalised(lower)
    elif upper.sum() <= 1:
        lower = upper = normalised(upper)
    return Between(lower, upper)

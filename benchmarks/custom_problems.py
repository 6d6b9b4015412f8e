"""Built-in sets written again as `Custom` sets and intersections, so that the answer is known."""

from typing import Any

import cvxpy as cp
import numpy as np

import robust_capacity as rc


def as_custom(channels: Any) -> rc.Custom:
    """The same convex set, from constraints as a user would write them."""
    return rc.Custom(channels.shape, lambda matrix: _constraints(channels, matrix))


def as_intersection(channels: Any) -> Any:
    """The same convex set, as its intersection with another that holds it."""
    if isinstance(channels, rc.Interval):
        floors = rc.Interval(channels.lower, np.ones(channels.shape))
        return floors & rc.Interval(np.zeros(channels.shape), channels.upper)
    if isinstance(channels, rc.KLBall | rc.LikelihoodBall):
        # Pinsker's inequality.
        return channels & rc.TVBall(channels.nominal, np.sqrt(channels.radius / 2))
    if isinstance(channels, rc.Contamination):
        return channels & rc.TVBall(channels.nominal, channels.fraction)
    return channels & rc.TVBall(channels.nominal, 1)


def _constraints(channels: Any, matrix: Any) -> list[Any]:
    nominal = np.asarray(channels.nominal)
    match channels:
        case rc.Interval():
            return [matrix >= channels.lower, matrix <= channels.upper]
        case rc.Contamination():
            return [matrix >= (1 - channels.fraction)[:, None] * nominal]
        case rc.TVBall():
            return [cp.norm1(matrix - nominal, axis=1) <= 2 * channels.radius]
        case rc.KLBall():
            return [cp.sum(cp.rel_entr(matrix, nominal), axis=1) <= channels.radius]
        case rc.LikelihoodBall():
            return [cp.sum(cp.rel_entr(nominal, matrix), axis=1) <= channels.radius]
        case rc.ConvexHull():
            x = cp.Variable(len(channels.matrices))
            mixture = sum(x[k] * np.asarray(corner) for k, corner in enumerate(channels.matrices))
            return [matrix == mixture, *_within(rc.Simplex(), x)]
        case rc.Affine():
            x = cp.Variable(len(channels.directions))
            moved = sum(x[s] * move.toarray() for s, move in enumerate(channels.directions))
            return [matrix == nominal + moved, *_within(channels.region, x)]
    return [matrix == nominal]


def _within(region: Any, x: Any) -> list[Any]:
    match region:
        case rc.Box():
            return [x >= region.lower, x <= region.upper]
        case rc.Ball():
            return [cp.norm(x) <= region.radius] + [x >= 0] * region.nonneg
        case rc.Budget():
            return [cp.norm_inf(x) <= 1, cp.norm1(x) <= region.budget]
    return [x >= 0, cp.sum(x) == 1]

"""The nearest rows of the polyhedral row-wise sets, one row at a time."""

import numpy as np

from robust_capacity.basics.arrays import EPS, Array

from .elementary import kernel, larger, smaller, widest_vectors


@kernel
def _factor(q: Array, lower: Array, upper: Array, total: float, t: float) -> float:
    """The t at which clip(t q, lower, upper) sums to the total.

    The sum is linear in t between kinks, so Newton's method ends exactly. Bisection guards it.
    """
    widest_vectors()
    low, high = 0.0, 1e200
    for _ in range(300):
        held, slope = 0.0, 0.0
        for m in range(len(q)):
            trial = t * q[m]
            value = smaller(larger(trial, lower[m]), upper[m])
            held += value * (value != trial)
            slope += q[m] * (value == trial)
        excess = held + t * slope - total
        if excess > 0:
            high = t
        else:
            low = t
        following = (total - held) / slope if slope > 0 else -1.0
        if abs(excess) <= (2 if slope > 0 else 16) * EPS or following == t:
            break
        if high <= low * (1 + 2 * EPS):
            break
        t = following
        if not low < t < high:
            t = smaller(larger(np.sqrt(low * high), high / 1e3), 1e3 * larger(low, 1e-3))
    return t


@kernel
def fill_like(
    q: Array, lower: Array, upper: Array, totals: Array, filled: Array, free: Array
) -> None:
    widest_vectors()
    for n in range(len(lower)):
        least, most = lower[n], upper[n]
        t = _factor(q, least, most, totals[n], 1.0)
        row, loose = filled[n], free[n]
        for m in range(len(q)):
            row[m] = value = smaller(larger(t * q[m], least[m]), most[m])
            loose[m] = (value == t * q[m]) & (least[m] < most[m])


@kernel
def _level(q: Array, centre: Array, moved: float, sign: float) -> float:
    """The t at which the positive part of sign (t q - centre) sums to `moved`.

    That sum is convex in t and above `moved` at one, so Newton's method never overshoots.
    """
    widest_vectors()
    t = 1.0
    for _ in range(len(q) + 2):
        mass, slope = 0.0, 0.0
        for m in range(len(q)):
            past = sign * (t * q[m] - centre[m]) > 0
            mass += centre[m] * past
            slope += q[m] * past
        following = (mass + sign * moved) / slope
        if not sign * (t - following) > 0:
            break
        t = following
    return t


@kernel
def move_mass(q: Array, centres: Array, radii: Array, matrix: Array, groups: Array) -> None:
    """The nearest rows in total variation; `groups` is 1 where raised and -1 where cut."""
    widest_vectors()
    for n in range(len(centres)):
        centre, distance = centres[n], 0.0
        for m in range(len(q)):
            distance += larger(q[m] - centre[m], 0.0)
        inside = distance <= radii[n]
        floor, ceiling = (1.0, 1.0) if inside else (0.0, 1e300)
        if radii[n] > 0 and not inside:
            floor, ceiling = _level(q, centre, radii[n], 1.0), _level(q, centre, radii[n], -1.0)
        row, group = matrix[n], groups[n]
        for m in range(len(q)):
            row[m] = value = smaller(larger(centre[m], floor * q[m]), ceiling * q[m])
            group[m] = 1 if inside else (value > centre[m]) - (value < centre[m])


@kernel
def fill_in_order(order: Array, room: Array, totals: Array, given: Array) -> None:
    """`given` starts at zero."""
    for n in range(len(room)):
        before = 0.0
        for m in order[n]:
            if before >= totals[n]:
                break
            given[n, m] = smaller(totals[n] - before, room[n, m])
            before += room[n, m]

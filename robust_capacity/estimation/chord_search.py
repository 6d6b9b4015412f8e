"""A primal-dual interior-point search for the q that makes the chord bound least.

With v = log q and each row's linear programme dualised, the problem is

    minimise    t + sum_m exp(v_m) - 1
    subject to  t >= base_n - lower_n . v + spare_n level_n + width_n . z_n     (multiplier p_n)
                z_nm >= slope_nm - v_m - level_n                                (width_nm a_nm)
                z_nm >= 0                                                       (width_nm b_nm)

Everything with two indices is eliminated from the Newton system entry by entry, so a step costs
N M min(N, M) operations, where a general conic solver factorises a system with N M unknowns.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.kernels.entropies import row_dots

_TO_BOUNDARY = 0.99
_LONGEST_LOG_STEP = 1.0  # Newton's model of exp(v) is poor beyond this


class Chords(NamedTuple):
    """Row n is `lower[n] + extra`, with 0 <= extra <= width[n] summing to spare[n]. Its
    sum of x log x is at most `base[n] + slope[n] @ extra`."""

    lower: Array
    width: Array
    slope: Array
    base: Array
    spare: Array


class Point(NamedTuple):
    """A proposed q, and the input distribution and channel that answer it."""

    log_q: Array
    p: Array
    extra: Array


def search(chords: Chords) -> Iterator[Point]:
    """Yield ever better points, until rounding ends the progress."""
    lower, width, slope, base, spare = chords
    p = np.full(len(lower), 1 / len(lower))
    a = np.broadcast_to((p * spare / width.sum(axis=1))[:, None], width.shape)
    b = p[:, None] - a
    v = np.log(p @ lower + (width * a).sum(axis=0))
    level = row_dots(width, slope - v) / width.sum(axis=1)
    shortfall = slope - v - level[:, None]
    z = np.maximum(shortfall, 0) + 1
    y = z - shortfall
    rows = base - lower @ v + spare * level + row_dots(width, z)
    # The slacks d, y and z with their multipliers; t and the levels are implied by them.
    state = [p, a, b, rows.max() + 1 - rows, y, z]
    length = 0.0
    while True:
        p, a, b, d, y, z = state
        mean = (p @ d + np.vdot(width, a * y + b * z)) / (len(p) + 2 * width.sum())
        with np.errstate(all="ignore"):
            try:
                # Short steps mean that the point is badly centred, so ask for less.
                dv, changes = _newton_step(
                    chords, v, state, mean * max(0.1, (1 - length) ** 2 / 1.5)
                )
            except np.linalg.LinAlgError:
                return
            steepest = max(float((-dx / x).max()) for x, dx in zip(state, changes, strict=True))
            length = 1 / max(steepest / _TO_BOUNDARY, np.abs(dv).max() / _LONGEST_LOG_STEP, 1)
        if not (length > 1e-9 and all(np.isfinite(dx).all() for dx in (dv, *changes))):
            return
        v = v + length * dv
        state = [x + length * dx for x, dx in zip(state, changes, strict=True)]
        p, a, b = state[:3]
        yield Point(v, p / p.sum(), _feasible(chords, a / (a + b)))


def _newton_step(
    chords: Chords, v: Array, state: list[Array], target: float
) -> tuple[Array, list[Array]]:
    """The change that aims each product of a slack and its multiplier at `target`."""
    lower, width, _, _, spare = chords
    p, a, b, d, y, z = state
    # With du = dv + dlevel: dz = (push - alpha du - dp) * give, da = free - stiff du + share dp.
    alpha, push_a = a / y, target / y - a
    push = push_a + target / z - b
    give = 1 / (alpha + b / z)
    share = alpha * give
    free, stiff = push_a - share * push, share * b / z
    coupling, mass = width * stiff, width * share
    weight = coupling.sum(axis=1)
    tilt = (mass.sum(axis=1) - spare) / weight
    excess = row_dots(width, a + free) - spare * p
    response = lower + mass - tilt[:, None] * coupling
    softness = d / p + row_dots(width, give) + tilt**2 * weight
    row_side = target / p - d + row_dots(width, push * give) - tilt * excess
    q = np.exp(v)
    pull = p @ lower + (width * (a + free)).sum(axis=0) - q
    dv, dual = _solve_blocks(
        q + coupling.sum(axis=0),
        np.vstack([coupling, response]),
        np.concatenate([weight, -softness]),
        # The second right-hand side is the effect of a unit change in t.
        np.column_stack([pull, np.zeros_like(q)]),
        np.block([[excess, row_side], [np.zeros_like(p), -np.ones_like(p)]]).T,
    )
    dp = -dual[len(p) :]
    mix = np.array([1, (1 - p.sum() - dp[:, 0].sum()) / dp[:, 1].sum()])
    dv, dp = dv @ mix, dp @ mix
    du = dv + (dual[: len(p)] @ mix + tilt * dp)[:, None]
    da = free - stiff * du + share * dp[:, None]
    dz = (push - alpha * du - dp[:, None]) * give
    return dv, [dp, da, dp[:, None] - da, (target - d * (p + dp)) / p, dz + du, dz]


def _solve_blocks(
    top: Array, side: Array, bottom: Array, first: Array, second: Array
) -> tuple[Array, Array]:
    """Solve [[diag(top), side.T], [side, diag(bottom)]] through the smaller of its blocks."""
    if len(top) > len(bottom):
        return _solve_blocks(bottom, side.T, top, second, first)[::-1]
    scaled = side / bottom[:, None]
    x = np.linalg.solve(np.diag(top) - side.T @ scaled, first - scaled.T @ second)
    return x, (second - side @ x) / bottom[:, None]


def _feasible(chords: Chords, filled: Array) -> Array:
    """The mass above the lower bounds, with the drift in its row sums removed."""
    extra = chords.width * filled
    missing = chords.spare - extra.sum(axis=1)
    room = np.where(missing[:, None] > 0, chords.width - extra, extra)
    return extra + room * (missing / np.maximum(room.sum(axis=1), 1e-300))[:, None]

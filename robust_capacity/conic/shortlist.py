"""Which inputs are worth a conic solver's time. Few are used at the optimum.

A shortlist is only a guess. Whoever solves on it prices every other input, and calls `extended`.
"""

import numpy as np

from robust_capacity.basics.arrays import Array, dense
from robust_capacity.kernels.entropies import FLOOR, divergences, floored_log
from robust_capacity.sets.contract import ConvexSet, UncertaintySet, output_distribution
from robust_capacity.sets.rows.rowwise import RowWiseSet
from robust_capacity.sets.shared.parametric import ParametricSet
from robust_capacity.solving.room import cones_on
from robust_capacity.solving.run import Run

STEPS = 100
FEWEST_INPUTS, FEWEST_CONES = 24, 2000  # below either, the whole problem is as quick
MOST_CONES = 250_000  # Clarabel takes minutes on this many
SPARE = 1.15  # rivals, on top of the inputs that seem to be used
ALIKE = 0.002  # rows this share of the capacity apart can stand in for each other at first


def shortlist(run: Run) -> Array:
    """A mask of the promising inputs; of all the allowed ones if a guess cannot pay."""
    channels, affordable = run.channels, run.affordable
    allowed = affordable.allowed
    if (
        allowed.sum() <= FEWEST_INPUTS
        or affordable.constraints is not None  # most of them spread the mass over every input
        or channels.cone_count() <= FEWEST_CONES
        or not all(isinstance(m, ParametricSet | RowWiseSet) for m in channels.members)
    ):
        return allowed
    p, values = _rough_saddle_point(run)
    ranked = np.argsort(-np.where(allowed, values, -np.inf), kind="stable")[: allowed.sum()]
    used = p > 1e-3 * p.max()
    used[ranked[: int(SPARE * used.sum()) + 4]] = True
    chosen = np.zeros(len(p), dtype=bool)
    chosen[_distinct(channels, ranked[used[ranked]], ALIKE * (p @ values), len(p))] = True
    if len(affordable.excess):
        # Some distribution on the shortlist must meet the budgets.
        chosen[np.lexsort((values, affordable.anchor))[-len(affordable.excess) - 2 :]] = True
    return chosen & allowed


def extended(run: Run, chosen: Array, values: Array) -> Array:
    """The shortlist with the inputs whose values beat its own."""
    over = np.where(run.affordable.allowed & ~chosen, values - values[chosen].max(), -np.inf)
    if not over.max() > run.tol / 10:
        return chosen
    rivals = np.argsort(-over, kind="stable")[: np.count_nonzero(over > -min(over.max(), 1) / 2)]
    longer = chosen.copy()
    longer[_distinct(run.channels, rivals, ALIKE * over.max(), max(chosen.sum(), 16))] = True
    return longer


def out_of_reach(run: Run) -> str | None:
    """Why the conic solvers would take too long on this problem, or None if they would not."""
    channels = run.channels
    if channels.cone_count() <= MOST_CONES:
        return None
    # Random channels use over three times the root of their size, so these need no search.
    inputs = min(channels.shape[0], 3 * np.sqrt(min(channels.shape)))
    if cones_on(channels, inputs) <= MOST_CONES:
        inputs = shortlist(run).sum()
    if (cones := cones_on(channels, inputs)) <= MOST_CONES:
        return None
    return (
        f"left out, because about {cones:,} cones or more would take a conic solver too long. "
        "Name it among the methods to run it anyway."
    )


def _rough_saddle_point(run: Run) -> tuple[Array, Array]:
    """An input and each input's priced divergence, by alternating ascent and descent."""
    affordable, members = run.affordable, run.channels.members
    p, prices = affordable.tilt(affordable.uniform())
    adversaries = [_Adversary(member, p) for member in members]
    weights, step, before = np.full(len(members), 1 / len(members)), 1.0, None
    for count in range(STEPS):
        table = np.array([adversary.answer(p, 2 / (count + 2)) for adversary in adversaries])
        values, rates = weights @ table, table @ p
        if before is not None:
            # The longest step that the curvature along the last move allows.
            moved = p - before[0]
            bend = max(moved @ (before[1] - values), 1e-200)
            step = np.clip(moved @ floored_log(p / (before[0] + FLOOR)) / bend / 2, 1, 1.3 * step)
        before = p, values
        exponent = step * (values - prices @ affordable.excess)
        grown = p * np.exp(np.clip(exponent - p @ exponent, -3, 3)) + 1e-9 / len(p)
        grown *= affordable.allowed
        p, charged = affordable.tilt(grown / grown.sum(), step * prices)
        prices = charged / step
        weights = weights * np.exp(-(rates - rates.min()) / (rates.max() + FLOOR)) + 1e-6
        weights /= weights.sum()
        if run.seconds_left <= 0:
            break
    return p, values - prices @ affordable.excess


class _Adversary:
    """One convex set, moving towards its worst case."""

    def __init__(self, member: ConvexSet, p: Array) -> None:
        self.member = member
        self.point = (
            member.centre() if isinstance(member, ParametricSet) else p @ member.nominal.matrix
        )
        self.hint: Array | None = None

    def answer(self, p: Array, share: float) -> Array:
        """The divergences at p; then a conditional-gradient step on x, or q <- pQ."""
        member = self.member
        if isinstance(member, ParametricSet):
            scan = member.storage.scan(self.point, p)
            target = member.region.minimizer(scan.gradient(p, len(self.point)))
            self.point = self.point + min(share, 0.9) * (target - self.point)
            return scan.divergences
        assert isinstance(member, RowWiseSet)
        q = output_distribution(self.point)
        matrix, self.hint = member.respond_in_blocks(q, hint=self.hint)
        self.point = p @ matrix
        return divergences(matrix, self.point)


def _distinct(channels: UncertaintySet, rows: Array, apart: float, most: int) -> Array:
    """The first of the rows, then each that is `apart` from all before it, in squared Hellinger
    distance. A fine grid of inputs has many near copies of each one that is used."""
    members = channels.members
    roots = [m.nominal.matrix[rows] ** 0.5 for m in members]
    waiting = np.ones(len(rows), dtype=bool)
    kept: list[int] = []
    while waiting.any() and len(kept) < most:
        kept.append(first := int(waiting.argmax()))
        overlap = sum(root @ dense(root[[first]])[0] for root in roots) / len(members)
        waiting &= 1 - overlap >= apart
        waiting[first] = False
    return rows[kept]

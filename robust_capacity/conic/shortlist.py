"""Which inputs are worth a conic solver's time. Few are used at the optimum.

A shortlist is only a guess. Whoever solves on it prices every other input, and calls `extended`.
"""

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.sets.rows.rowwise import RowWiseSet
from robust_capacity.sets.shared.parametric import ParametricSet
from robust_capacity.solving.alternation import RoughPoint, alternate
from robust_capacity.solving.distinct import distinct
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
    rough = _rough_point(run)
    p, values = rough.proposal.p, rough.values
    ranked = np.argsort(-np.where(allowed, values, -np.inf), kind="stable")[: allowed.sum()]
    used = p > 1e-3 * p.max()
    used[ranked[: int(SPARE * used.sum()) + 4]] = True
    chosen = np.zeros(len(p), dtype=bool)
    chosen[distinct(channels, ranked[used[ranked]], ALIKE * (p @ values), len(p))] = True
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
    longer[distinct(run.channels, rivals, ALIKE * over.max(), max(chosen.sum(), 16))] = True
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


def _rough_point(run: Run) -> RoughPoint:
    points = enumerate(alternate(run), 1)
    return next(point for taken, point in points if taken == STEPS or run.seconds_left <= 0)

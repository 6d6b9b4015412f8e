"""Predictor-corrector steps on the optimality conditions, staying inside the bounds."""

from typing import NamedTuple

import numpy as np

from robust_capacity.basics.arrays import Array, sums_by

from .conditions import Conditions, Evaluation

NEWCOMER_MASS = 0.5  # of an input that joins, as a share of the average or of its advantage
BACKING_OFF = 0.1  # the complementarity that others regain then, as a share of a newcomer's


class Pace(NamedTuple):
    """How boldly to step. A line search loses more problems than it wins, so there is none."""

    boundary_share: float  # of the way to the nearest bound
    least_centring: float  # the share of the complementarity that a step must keep
    gap_share: float  # complementarity that runs further ahead of the true gap jams the iterates
    all_inputs: int  # up to this many, there is no working set
    whole_matrix: int  # up to this many inputs, the equations are solved as one dense system


BOLD = Pace(0.99, 0.0, 0.01, 96, 200)
CAREFUL = Pace(0.6, 0.5, 0.2, 500, 1000)


class InteriorPoint:
    """A point, and a multiplier for each finite bound; lower bounds are listed first."""

    def __init__(self, conditions: Conditions, point: Array, tol: float, pace: Pace) -> None:
        self.conditions, self.point, self.tol, self.pace = conditions, point, tol, pace
        self._list_bounds()
        first = conditions.evaluate(point, 1e-3)
        gap = max(first.gap, tol)
        # Set the levels a gap's width from every input and member, so the multipliers fit.
        if conditions.free:
            point[conditions.t] = gap / 2 - first.residual[conditions.p].min()
            first.residual[conditions.p] += point[conditions.t]
        if conditions.several:
            point[conditions.s] = first.residual[conditions.w].min() - gap / 2
            first.residual[conditions.w] -= point[conditions.s]
        count = max(conditions.p.stop, 1)
        central = gap / count / self._distances(point)
        self.multipliers = np.maximum(self.sign * first.residual[self.index], central)
        self.evaluation: Evaluation = first
        self.caution = 0.0  # positive after a step that gained little

    def _list_bounds(self) -> None:
        lower, upper = self.conditions.lower, self.conditions.upper
        below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
        self.index = np.concatenate([below, above])
        self.sign = np.repeat([1.0, -1.0], [len(below), len(above)])
        self.bound = np.concatenate([lower[below], upper[above]])

    def _distances(self, point: Array) -> Array:
        return np.maximum(self.sign * (point[self.index] - self.bound), 1e-100)

    def _spread(self, values: Array) -> Array:
        """From one value a bound to one an unknown."""
        return sums_by(self.index, values, len(self.conditions.lower))

    def step(self) -> None:
        conditions, evaluation, z = self.conditions, self.evaluation, self.multipliers
        distance = self._distances(self.point)
        equations = conditions.linearise(self.point, evaluation)
        solve = equations.solver(self._spread(z / distance), self.pace.whole_matrix)

        def direction(target: Array) -> tuple[Array, Array, Array]:
            move = solve(self._spread(self.sign * target / distance) - evaluation.residual)
            closer = self.sign * move[self.index]
            return move, closer, (target - z * closer) / distance - z

        def longest(closer: Array, change: Array) -> float:
            return 1 / max(1e-3, (-closer / distance).max(initial=0), (-change / z).max(initial=0))

        count = max(len(z), 1)
        mean = distance @ z / count
        _, closer, change = direction(np.zeros(len(z)))
        reach = min(longest(closer, change), 1)
        left = (distance + reach * closer) @ (z + reach * change) / count
        target = max(
            mean * (left / mean) ** 3 if len(z) else 0,
            mean * max(self.caution, self.pace.least_centring),
            min(mean, self.pace.gap_share * evaluation.gap / count),
            0.02 * self.tol / count,
        )
        move, closer, change = direction(target - reach * closer * change * (1 - self.caution))
        if longest(closer, change) < 0.7 * reach:
            move, closer, change = direction(np.full(len(z), max(target, 0.2 * mean)))
        length = min(1, (self.pace.boundary_share - 0.3 * self.caution) * longest(closer, change))
        before = self._merit()
        self.point, self.multipliers = self.point + length * move, z + length * change
        self._settle(0.1 * max(target * count, (1 - length) * evaluation.gap, 0.5 * self.tol))
        self.caution = 0.3 if self._merit() > 0.9 * before else 0.0

    def _settle(self, accuracy: float) -> None:
        self.conditions.restore(self.point, self._spread(self.multipliers))
        self.evaluation = self.conditions.evaluate(self.point, accuracy)

    def _merit(self) -> float:
        """Complementarity, plus each unmet condition times the size of its unknown."""
        point, conditions = self.point, self.conditions
        unmet = abs(self.evaluation.residual - self._spread(self.sign * self.multipliers))
        sizes = np.minimum(np.minimum(point - conditions.lower, conditions.upper - point), 1)
        return float(self._distances(point) @ self.multipliers + unmet @ sizes)

    def change_inputs(self, kept: Array, added: Array, violation: float) -> None:
        """Keep the masked inputs, add others, and back off the bounds by enough to let the
        new ones in."""
        conditions, count = self.conditions, self.conditions.p.stop
        rows = np.concatenate([conditions.rows[kept], added])
        mass = min(1 / len(rows), violation) * NEWCOMER_MASS
        p = np.concatenate([self.point[:count][kept], np.full(len(added), mass)])
        z = np.concatenate([self.multipliers[:count][kept], np.full(len(added), violation)])
        order = np.argsort(rows)
        conditions.restrict(rows[order])
        self._list_bounds()
        point = np.concatenate([p[order], self.point[count:]])
        z = np.concatenate([z[order], self.multipliers[count:]])
        distance, least = self._distances(point), BACKING_OFF * mass * violation
        lifted = np.maximum(distance, np.minimum(least / z, np.sqrt(least * mass / violation)))
        self.point = point + self._spread(self.sign * (lifted - distance))
        self.multipliers, self.caution = np.maximum(z, least / lifted), 0.0
        self._settle(0.1 * violation)

"""Predictor-corrector steps on the optimality conditions, staying inside the bounds."""

import numpy as np

from ...arrays import Array
from .conditions import Conditions, Evaluation


class InteriorPoint:
    """A point, and a multiplier for each finite bound; lower bounds are listed first."""

    def __init__(self, conditions: Conditions, point: Array, tol: float, warm: bool) -> None:
        self.conditions, self.point, self.tol = conditions, point, tol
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
        self.evaluation = first
        self.caution = 0.0

    def _list_bounds(self) -> None:
        lower, upper = self.conditions.lower, self.conditions.upper
        below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
        self.index = np.concatenate([below, above])
        self.sign = np.repeat([1.0, -1.0], [len(below), len(above)])
        self.bound = np.concatenate([lower[below], upper[above]])

    def _distances(self, point: Array) -> Array:
        return np.maximum(self.sign * (point[self.index] - self.bound), 1e-100)

    def _spread(self, values: Array) -> Array:
        return np.bincount(self.index, values, len(self.point))

    def step(self) -> None:
        conditions, evaluation, z = self.conditions, self.evaluation, self.multipliers
        distance = self._distances(self.point)
        solve = conditions.linearise(self.point, evaluation).solver(self._spread(z / distance))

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
        target = max(mean * (left / mean) ** 3 if len(z) else 0, self.caution * mean)
        # Complementarity must not run ahead of the true gap, or the iterates jam.
        target = max(
            target, min(RISE * mean, FOLLOW * evaluation.gap / count), 0.02 * self.tol / count
        )
        move, closer, change = direction(target - reach * closer * change * (1 - self.caution))
        if longest(closer, change) < 0.7 * reach:
            move, closer, change = direction(np.full(len(z), max(target, 0.2 * mean)))
        length = min(1, (KEEP - 0.3 * self.caution) * longest(closer, change))
        before = self._merit(self.point, z, evaluation)
        for _ in range(8):
            point, multipliers = self.point + length * move, z + length * change
            conditions.restore(point, self._spread(multipliers))
            trial = conditions.evaluate(point, self._accuracy(target * count, length))
            after = self._merit(point, multipliers, trial)
            if after <= before * BLOW:
                break
            length /= 2
        self.caution = 0.3 if after > 0.9 * before else 0.0
        self.point, self.multipliers, self.evaluation = point, multipliers, trial
        if DEBUG:
            print(
                f"n={conditions.p.stop} mu*n={mean * count:.1e} tgt={target * count:.1e} len={length:.3f} merit={after:.1e} gap={trial.gap:.1e}"
            )

    def _accuracy(self, aim: float, length: float) -> float:
        return max(0.1 * max(aim, (1 - length) * self.evaluation.gap), 0.05 * self.tol)

    def _merit(self, point: Array, multipliers: Array, evaluation: Evaluation) -> float:
        """Complementarity, plus each unmet condition times the size of its unknown."""
        unmet = abs(evaluation.residual - self._spread(self.sign * multipliers))
        sizes = np.minimum(
            np.minimum(point - self.conditions.lower, self.conditions.upper - point), 1
        )
        return float(self._distances(point) @ multipliers + unmet @ sizes)

    def change_inputs(self, kept: Array, added: Array, violation: float) -> None:
        """Keep the masked inputs, add others, and back off the bounds by enough to let the
        new ones in."""
        conditions, count = self.conditions, self.conditions.p.stop
        rows = np.concatenate([conditions.rows[kept], added])
        mass = min(1 / len(rows), violation) * NEW
        p = np.concatenate([self.point[:count][kept], np.full(len(added), mass)])
        z = np.concatenate([self.multipliers[:count][kept], np.full(len(added), violation)])
        order = np.argsort(rows)
        conditions.restrict(rows[order])
        self._list_bounds()
        point = np.concatenate([p[order], self.point[count:]])
        z = np.concatenate([z[order], self.multipliers[count:]])
        distance, least = self._distances(point), LIFT * mass * violation
        lifted = np.maximum(distance, np.minimum(least / z, np.sqrt(least * mass / violation)))
        point += self._spread_over(point, self.sign * (lifted - distance))
        self.multipliers = np.maximum(z, least / lifted)
        self.point = point
        conditions.restore(point, self._spread(self.multipliers))
        self.evaluation = conditions.evaluate(point, 0.1 * violation)
        self.caution = 0.0

    def _spread_over(self, point: Array, values: Array) -> Array:
        return np.bincount(self.index, values, len(point))


BLOW, RISE = 1e9, 1
FOLLOW, KEEP, NEW, LIFT, DEBUG = 0.01, 0.99, 0.5, 0.1, False

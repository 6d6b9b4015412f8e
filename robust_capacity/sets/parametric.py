"""Sets that are the image of a region of parameters: known channels, affine sets and hulls."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, Matrix, dense
from ..channel import Channel, as_channel
from .base import ConvexSet, Description, Guess, Probe, Support, UncertaintySet, output_distribution
from .families.base import Family
from .families.compact import at_vertices
from .families.fixed import FixedFamily
from .regions import Box, Region


class ParametricSet(ConvexSet):
    """The channels Q(x) of a family, for x in a region."""

    def __init__(self, nominal: Channel, base: Matrix, family: Family, region: Region) -> None:
        super().__init__(nominal)
        self.region = region
        self._given = family
        self._base, self._family = at_vertices(base, family) if region._entropic else (base, family)

    def live_entries(self) -> Array:
        return dense(self._family.matrix(self._centre())) > 0

    def describe(self, scale: Any = 1.0) -> Description:
        import cvxpy as cp

        base = scale * cp.Constant(dense(self._base))
        if not self._family.size:
            return Description(base, [])
        x = cp.Variable(self._family.size, name="x")
        moved = cp.reshape(self._family.linear_map() @ x, self.shape, order="C")
        return Description(base + moved, self.region._constraints(x, scale), x)

    def support_function(self, values: Any) -> Support:
        import cvxpy as cp

        flat = cp.vec(values, order="C")
        at_base = dense(self._base).ravel() @ flat
        if not self._family.size:
            return Support(at_base, [])
        # The multiplier of this definition is the maximising x.
        along = cp.Variable(self._family.size, name="along")
        definition = self._family.linear_map().T @ flat - along == 0
        value = at_base + self.region._support(along)
        return Support(value, [definition], lambda: np.reshape(definition.dual_value, -1))

    def minimize_linear(self, costs: Array) -> tuple[float, Array]:
        x = self.region._minimizer(self._family.linear_map().T @ costs.ravel())
        matrix = dense(self._family.matrix(x))
        return float((costs * matrix).sum()), matrix

    def _centre(self) -> Array:
        return self.region._centre(self._family.size)

    def _parametric(self) -> ParametricSet:
        return self

    def _conic_size(self) -> int:
        # Measured: a cone takes the memory of about 25 coefficients, or of 8 absent entries.
        entries, moves = self._family.stored_entries()
        return max(entries, super()._conic_size() // 8) + moves // 25

    def _feasible(self, guess: Guess) -> Guess:
        x = guess.parameters
        usable = x is not None and np.isfinite(x).all()
        return Guess(
            guess.q, self.region._project(x) if x is not None and usable else self._centre()
        )

    def _matrix(self, witness: Guess) -> Matrix:
        assert witness.parameters is not None
        return self._family.matrix(witness.parameters)

    def _probe(self, p: Array, guess: Guess) -> Probe:
        """The same bounds as for any set, without ever holding Q(x) or the posterior."""
        x = self._feasible(guess).parameters
        assert x is not None
        scan = self._family.scan(x, p)
        if guess.scores is None:
            gradient = scan.gradient(p, len(x))
            guarantee = p @ scan.divergences + gradient @ (self.region._minimizer(gradient) - x)
        else:
            guarantee = self._guarantee(p, guess.scores)
        q, divergences = scan.output, scan.divergences
        if guess.q is not None:
            q = output_distribution(guess.q)
            divergences = divergences + self._family.times(x, np.log(scan.output / q))
        return Probe(Guess(q, x), divergences, float(guarantee))

    def _contains(self, matrix: Matrix, tol: float) -> bool:
        def matches(x: Array) -> bool:
            return bool(abs(self._family.matrix(self.region._project(x)) - matrix).max() <= tol)

        if not self._family.size:
            return matches(np.zeros(0))
        moves = self._family.linear_map()
        target = (dense(matrix) - dense(self._base)).ravel()
        x = np.linalg.lstsq((moves.T @ moves).toarray(), moves.T @ target, rcond=None)[0]
        if matches(x):
            return True
        if np.linalg.norm(moves @ x - target) > (tol + 1e-9) * np.sqrt(target.size):
            return False
        # With dependent directions, another x than the shortest may lie in the region.
        return matches(self._nearest_parameters(moves, target))

    def _nearest_parameters(self, moves: Any, target: Array) -> Array:
        import cvxpy as cp

        from .solving import clarabel_tolerances, run_solver

        moved = np.flatnonzero(np.diff(sparse.csr_array(moves).indptr))
        if not moved.size:
            return self._centre()
        x = cp.Variable(self._family.size)
        distance = cp.norm(moves[moved] @ x - target[moved], "inf")
        problem = cp.Problem(cp.Minimize(distance), self.region._constraints(x, 1.0))
        solved = run_solver(problem, "CLARABEL", clarabel_tolerances(1e-12)).solved
        return x.value if solved else self._centre()


class Known(ParametricSet):
    """The set that holds one channel."""

    def __init__(self, channel: Channel) -> None:
        super().__init__(channel, channel.matrix, FixedFamily(channel.matrix), Box())


def as_set(value: Any) -> UncertaintySet:
    """A set as it is; anything else as the set of that one channel."""
    return value if isinstance(value, UncertaintySet) else Known(as_channel(value))

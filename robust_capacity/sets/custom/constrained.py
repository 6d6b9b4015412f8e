"""Sets given by CVXPY constraints."""

from collections.abc import Callable, Hashable, Iterable
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from robust_capacity.basics.arrays import Array, Matrix, dense
from robust_capacity.basics.errors import InputError
from robust_capacity.basics.labels import checked_labels
from robust_capacity.basics.memory import require_conic_memory
from robust_capacity.problem.channel import adopt

from ..contract import ConvexSet, Description, Guess, Support
from .conic_form import ConicForm
from .interior import ACCURACY, Interior, too_thin
from .reshaping import conditioned, without_empty_logarithms


class EmptySetError(InputError):
    """No channel meets the constraints."""


class Custom(ConvexSet):
    """The channels that meet some CVXPY constraints.

    Only "primal" and "dual" apply. The set has no kernels of its own, so its bounds rest on
    further conic solves, and are widened by at least 1e-9 nats for that. `nominal` is a point
    inside it.

    Args:
        shape: The numbers of inputs and outputs.
        constraints: Takes the CVXPY variable Q and returns DCP constraints. It is called once,
            and may add variables of its own. That Q's rows are distributions goes without saying.
        inputs: Labels of the inputs.
        outputs: Labels of the outputs.

    Examples:
        >>> channels = Custom((2, 2), lambda Q: [Q[0, 1] + Q[1, 0] <= 0.2])
        >>> [[0.85, 0.15], [0.05, 0.95]] in channels
        True
    """

    def __init__(
        self,
        shape: tuple[int, int],
        constraints: Callable[[Any], Any],
        inputs: Iterable[Hashable] | None = None,
        outputs: Iterable[Hashable] | None = None,
    ) -> None:
        rows, columns = _checked_shape(shape)
        require_conic_memory(rows * columns, "This Custom set")
        labels = checked_labels(inputs, rows, "input"), checked_labels(outputs, columns, "output")
        form, self._places = _compile((rows, columns), constraints)
        centre, self._live = _explore(conditioned(form), self._places)
        dead = self._places[~self._live]
        if dead.size:
            form = form.extended(_picker(dead, form), np.zeros(dead.size), "zero")
        self._form = conditioned(form)
        self._interior = Interior(form, self._places, self._live.reshape(rows, columns), centre)
        nominal = self._interior.centre[self._places].reshape(rows, columns)
        super().__init__(adopt(nominal, *labels))

    def live_entries(self) -> Array:
        return self._live.reshape(self.shape)

    def describe(self, scale: Any = 1.0) -> Description:
        import cvxpy as cp

        form = self._form
        v = cp.Variable(form.matrix.shape[1], name="lifted")
        matrix = cp.reshape(v[self._places], self.shape, order="C")
        return Description(matrix, form.membership(scale * form.offset - form.matrix @ v))

    def support_function(self, values: Any) -> Support:
        """The conic dual: min b @ z over z in the dual cone with A^T z = V."""
        import cvxpy as cp

        form = self._form
        z = cp.Variable(len(form.offset), name="multipliers")
        lifted = _picker(self._places, form).T @ cp.vec(values, order="C")
        return Support(form.offset @ z, [form.matrix.T @ z == lifted, *form.membership(z, True)])

    def minimize_linear(self, costs: Array) -> tuple[float, Array]:
        bound, point = _least(self._form, self._places, costs)
        return bound, self._interior.channel(point)

    def _nearest(self, form: ConicForm, matrix: Array) -> Array:
        """Clarabel's lifted point nearest in the largest entry's difference.

        An empty row is one that the method had no use for, and must not set the distance.
        """
        given = np.repeat(matrix.any(axis=1), self.shape[1])
        picked, entries = _picker(self._places[given], form), matrix.ravel()[given]
        ones = np.ones((len(entries), 1))
        rows = sparse.vstack([sparse.hstack([sign * picked, -ones]) for sign in (1, -1)])
        form = form.extended(rows, np.r_[entries, -entries], "nonneg")
        return form.minimize(np.r_[np.zeros(picked.shape[1]), 1]).point[:-1]

    def _member(self, matrix: Array) -> Array:
        """A channel near `matrix` that is checked to be in the set."""
        return self._interior.member(self._nearest(conditioned(self._interior.form), matrix))

    def _contains(self, matrix: Matrix, tol: float) -> bool:
        matrix = dense(matrix)
        # Checked members keep off a curved edge, so they alone would miss channels on it.
        point = self._nearest(self._form, matrix)
        distance = abs(point[self._places] - matrix.ravel()).max() + self._form.violation(point)
        within = tol + ACCURACY
        return bool(distance <= within or abs(self._member(matrix) - matrix).max() <= within)

    def _feasible(self, guess: Guess) -> Guess:
        matrix = guess.matrix
        if matrix is None or not np.isfinite(matrix).all() or not matrix.max() > 0:
            return Guess(guess.q, matrix=self.nominal.matrix)
        return Guess(guess.q, matrix=self._member(np.clip(matrix, 0, 1)))

    def _matrix(self, witness: Guess) -> Matrix:
        return witness.matrix

    def cone_count(self) -> int:
        return super().cone_count() + len(self._form.offset) // 3

    def bound_widening(self) -> float:
        # What a linear constraint is missed by meets logarithms of at most this size.
        return max(10 * ACCURACY, 100 * self._interior.tolerance)


def _checked_shape(shape: Any) -> tuple[int, int]:
    sizes = tuple(shape) if isinstance(shape, Iterable) else ()
    if len(sizes) != 2 or not all(isinstance(size, Integral) and int(size) > 0 for size in sizes):
        raise InputError(f"The shape is {shape!r}; give (inputs, outputs), two positive integers.")
    return int(sizes[0]), int(sizes[1])


def _compile(shape: tuple[int, int], constraints: Callable[[Any], Any]) -> tuple[ConicForm, Array]:
    import cvxpy as cp

    if not callable(constraints):
        raise InputError("The constraints must be a function of Q, such as lambda Q: [Q >= 0.01].")
    matrix = cp.Variable(shape, name="Q")
    given = constraints(matrix)
    given = list(given) if isinstance(given, Iterable) else [given]
    for index, constraint in enumerate(given):
        if not isinstance(constraint, cp.constraints.constraint.Constraint):
            raise InputError(
                f"Constraint {index} is {constraint!r}; return a list of CVXPY constraints on Q."
            )
        if not constraint.is_dcp():
            raise InputError(
                f"Constraint {index} ({constraint}) is not DCP, so CVXPY cannot tell that it is "
                "convex. Rewrite it with convex <= concave, or affine == affine."
            )
    problem = cp.Problem(cp.Minimize(0), given)
    if problem.is_mixed_integer():
        raise InputError("Integer variables make a set non-convex; use Scenarios for a choice.")
    if any(parameter.value is None for parameter in problem.parameters()):
        raise InputError("A CVXPY parameter in the constraints has no value; set it first.")
    form, places = ConicForm.compile(matrix, [matrix >= 0, cp.sum(matrix, axis=1) == 1, *given])
    if not (np.isfinite(form.matrix.data).all() and np.isfinite(form.offset).all()):
        raise InputError("The constraints hold a NaN or an infinity; use finite numbers.")
    return without_empty_logarithms(form.rescaled(places)), places


def _picker(places: Array, form: ConicForm) -> Any:
    return sparse.eye_array(form.matrix.shape[1], format="csr")[places]


def _least(form: ConicForm, places: Array, costs: Array) -> tuple[float, Array]:
    """A bound from the multipliers, charged for whatever they leave unbalanced; the minimiser."""
    lifted = np.zeros(form.matrix.shape[1])
    lifted[places] = costs.ravel()
    solution = form.minimize(lifted)
    unbalanced = lifted + form.matrix.T @ solution.multipliers
    bound = unbalanced[places].reshape(costs.shape).min(axis=1).sum()
    unbalanced[places] = 0
    bound -= form.offset @ solution.multipliers + abs(unbalanced) @ (1 + abs(solution.point))
    return float(np.fmax(bound, costs.min(axis=1).sum())), solution.point[places]


def _explore(form: ConicForm, places: Array) -> tuple[Array, Array]:
    """A lifted point of the set as Clarabel finds it, and which entries can be positive."""
    solution = form.minimize(np.zeros(form.matrix.shape[1]))
    if solution.infeasible:
        raise EmptySetError("The set is empty: no channel meets all its constraints. Loosen them.")
    if not solution.residual <= 100 * ACCURACY:
        raise too_thin()
    live = solution.point[places] > 1e-6
    while not live.all():
        costs = np.zeros(form.matrix.shape[1])
        costs[places[~live]] = -1
        point = form.minimize(costs).point[places]
        if not point[~live].max() > ACCURACY / 10:
            break
        live = live | (point > max(ACCURACY / 10, point[~live].max() / 1e3))
    return solution.point, live

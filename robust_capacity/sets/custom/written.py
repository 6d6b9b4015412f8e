"""Constraints on a CVXPY variable as a user wrote them: checked, and evaluated."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from copy import deepcopy
from typing import Any

import numpy as np
from scipy import sparse

from robust_capacity.basics.arrays import Array, dense
from robust_capacity.basics.errors import InputError

from .exponents import with_exact_exponents

_ENTRYWISE = ("nonneg", "nonpos", "pos", "neg", "bounds")  # attributes that keep a variable's shape
_AGREEMENT = 1e-8  # of a constraint's largest term


class Source(ABC):
    """Where constraints come from, each time that they must be compiled."""

    assumptions: tuple[str, ...] = ()

    @abstractmethod
    def state(self) -> list[bytes]:
        """The values of the parameters, in a form that can be compared."""

    @abstractmethod
    def written(self) -> Written:
        """The constraints, ready to compile."""


class Written(Source):
    """A private copy of one or several convex constraints. Only parameters are still the user's.

    `variables` are the main one, then the others whose entries CVXPY stores one by one.
    """

    def __init__(self, variable: Any, given: Any) -> None:
        import cvxpy as cp

        constraints = list(given) if isinstance(given, Iterable) else [given]
        for index, constraint in enumerate(constraints):
            if not isinstance(constraint, cp.constraints.constraint.Constraint):
                raise InputError(
                    f"Constraint {index} is {constraint!r}; return a list of CVXPY constraints "
                    f"on {variable.name()}."
                )
            constraints[index] = with_exact_exponents(constraint)
            if not constraints[index].is_dcp():
                raise InputError(
                    f"Constraint {index} ({constraint}) is not DCP, so CVXPY cannot tell that it "
                    "is convex. Rewrite it with convex <= concave, or affine == affine."
                )
        problem = cp.Problem(cp.Minimize(0), constraints)
        if problem.is_mixed_integer():
            raise InputError(
                "Integer variables make constraints non-convex. For a choice of channels use "
                "Scenarios; for a choice of inputs, solve each case."
            )
        self._parameters = problem.parameters()
        variable, self.constraints = deepcopy(
            (variable, constraints), {id(parameter): parameter for parameter in self._parameters}
        )
        others = cp.Problem(cp.Minimize(0), self.constraints).variables()
        self.variables = [variable, *(v for v in others if v is not variable and _is_plain(v))]
        self._newest_id = cp.Variable().id

    def has_values(self) -> bool:
        """Whether every parameter has been set."""
        return all(parameter.value is not None for parameter in self._parameters)

    def parameter_values(self) -> dict[int, Array]:
        """A copy of each parameter's present value, by its id."""
        if not self.has_values():
            raise InputError("A CVXPY parameter in the constraints has no value; set it first.")
        return {parameter.id: np.array(dense(parameter.value)) for parameter in self._parameters}

    def state(self) -> list[bytes]:
        return [value.tobytes() for value in self.parameter_values().values()]

    def written(self) -> Written:
        import cvxpy as cp

        # CVXPY tells variables apart by a counter, which may be behind in another process.
        while cp.Variable().id < self._newest_id:
            pass
        return self

    def hold_at(self, entries: Array, parameter_values: dict[int, Array]) -> bool:
        """Whether no equality or inequality is broken when `variables` have these entries.

        This evaluates what the user wrote, so it notices a conic form that means something else.
        """
        from cvxpy.constraints import Equality, Inequality

        leaves, start = dict(parameter_values), 0
        for variable in self.variables:
            part = entries[start : (start := start + variable.size)]
            leaves[variable.id] = part.reshape(variable.shape)
        for constraint in self.constraints:
            if isinstance(constraint, Equality | Inequality):
                with np.errstate(all="ignore"):
                    value, size = _evaluated(constraint.expr, leaves)
                if value is not None:
                    miss = (
                        value if isinstance(constraint, Equality) else np.maximum(dense(value), 0)
                    )
                    if _largest_finite(miss) > _AGREEMENT * max(size, 1):
                        return False
        return True


def _is_plain(variable: Any) -> bool:
    return not any(on for name, on in variable.attributes.items() if name not in _ENTRYWISE)


def _evaluated(node: Any, leaves: dict[int, Array]) -> tuple[Any, float]:
    """An expression's value, or None if that is unknown, and the size of its largest term.

    Setting the variables' own values instead would disturb other threads.
    """
    import cvxpy as cp

    value, parts = None, []
    if isinstance(node, cp.Constant):
        value = node.value
    elif isinstance(node, cp.Variable | cp.Parameter):
        value = leaves.get(node.id)
    # A perspective reads its variables' own values, whatever it is given.
    elif hasattr(node, "numeric") and node.size and not isinstance(node, cp.perspective):
        parts = [_evaluated(part, leaves) for part in node.args]
        if all(part is not None for part, _ in parts):
            value = node.numeric([part for part, _ in parts])
    if value is None:
        return None, 0.0
    return value, max([_largest_finite(value), *(size for _, size in parts)])


def _largest_finite(values: Any) -> float:
    """A rounding past the edge of a function's domain gives a NaN or an infinity."""
    sizes = abs(np.asarray(values.tocsr().data if sparse.issparse(values) else values))
    return float(sizes[np.isfinite(sizes)].max(initial=0))

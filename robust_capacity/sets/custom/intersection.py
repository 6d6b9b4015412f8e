"""The channels that two convex sets have in common."""

from typing import Any

from robust_capacity.basics.errors import InputError

from ..contract import ConvexSet
from ..matching import matched
from ..shared.parametric import as_set
from .compiled import EmptySetError
from .constrained import Custom
from .written import Source, Written


class _Both(Source):
    """The constraints of some sets together, described anew when a parameter of theirs changes."""

    def __init__(self, sets: tuple[ConvexSet, ...]) -> None:
        self._sets = sets
        self.assumptions = tuple(line for one in sets for line in one.assumptions())

    def state(self) -> list[bytes]:
        return [x for one in self._sets if isinstance(one, Custom) for x in one.parameter_state()]

    def written(self) -> Written:
        import cvxpy as cp

        matrix = cp.Variable(self._sets[0].shape, name="Q")
        described = [one.describe() for one in self._sets]
        return Written(
            matrix, [c for one in described for c in (matrix == one.matrix, *one.constraints)]
        )


def intersect(left: Any, right: Any) -> Custom:
    """The channels in both of two convex sets."""
    parts, inputs, outputs = matched([left, right], "intersection")
    sets = [as_set(part).members for part in parts]
    if any(len(members) > 1 for members in sets):
        raise InputError(
            "Scenarios is not convex, so it cannot be intersected. Intersect its members: "
            "Scenarios([member & other for member in scenarios.members])."
        )
    both: Any = _Both(sets[0] + sets[1])
    try:
        return Custom(parts[0].shape, both, inputs, outputs)
    except EmptySetError:
        raise InputError(
            f"The intersection is empty: {parts[0]!r} and {parts[1]!r} have no channel in "
            "common. Widen one of them."
        ) from None

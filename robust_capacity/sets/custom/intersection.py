"""The channels that two convex sets have in common."""

from typing import Any

from robust_capacity.basics.errors import InputError

from ..matching import matched
from ..shared.parametric import as_set
from .constrained import Custom, EmptySetError


def intersect(left: Any, right: Any) -> Custom:
    """The channels in both of two convex sets."""
    parts, inputs, outputs = matched([left, right], "intersection")
    sets = [as_set(part).members for part in parts]
    if any(len(members) > 1 for members in sets):
        raise InputError(
            "Scenarios is not convex, so it cannot be intersected. Intersect its members: "
            "Scenarios([member & other for member in scenarios.members])."
        )

    def both(matrix: Any) -> list[Any]:
        described = [members[0].describe() for members in sets]
        return [c for one in described for c in (matrix == one.matrix, *one.constraints)]

    try:
        return Custom(parts[0].shape, both, inputs, outputs)
    except EmptySetError:
        raise InputError(
            f"The intersection is empty: {parts[0]!r} and {parts[1]!r} have no channel in "
            "common. Widen one of them."
        ) from None

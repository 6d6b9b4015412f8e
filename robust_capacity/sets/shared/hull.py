"""Every mixture of some channels."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ..channel import Channel, adopt, aligned, as_channel
from ..errors import InputError
from ..labels import Labels
from ..limits import require_direction_memory
from .base import UncertaintySet
from .families.compact import compact_family
from .parametric import ParametricSet
from .regions import Simplex


class ConvexHull(ParametricSet):
    """Every mixture `sum_k x[k] * matrices[k]`, for a distribution x.

    Use it when the channel may drift between the matrices. If it is exactly one of them, use
    `Scenarios`, whose capacity can be higher. Labelled matrices are matched by label, and
    `nominal` is their mean.

    Examples:
        >>> [[0.75, 0.25], [0.25, 0.75]] in ConvexHull([[[1, 0], [0.5, 0.5]], [[0.5, 0.5], [0, 1]]])
        True
    """

    def __init__(self, matrices: Iterable[Any]) -> None:
        parts, inputs, outputs = matched(matrices, "ConvexHull")
        for index, part in enumerate(parts):
            if isinstance(part, UncertaintySet):
                raise InputError(
                    f"Member {index} of the ConvexHull is a set; a hull takes channels only. "
                    "For one of several sets, use Scenarios."
                )
        self.matrices = tuple(parts)
        shape, vertices = parts[0].shape, [part.matrix for part in parts]
        require_direction_memory(len(parts), shape, "The channels of this ConvexHull")
        # With a zero base nothing cancels, so the tiniest entries keep their digits.
        all_sparse = all(sparse.issparse(vertex) for vertex in vertices)
        base = sparse.csr_array(shape) if all_sparse else np.zeros(shape)
        family = compact_family(base, vertices, None)
        mean = family.matrix(np.full(len(parts), 1 / len(parts)))
        super().__init__(adopt(mean, inputs, outputs), base, family, Simplex())

    def __repr__(self) -> str:
        return f"ConvexHull({len(self.matrices)} channels, {self.shape[0]} x {self.shape[1]})"


def matched(members: Iterable[Any], owner: str) -> tuple[list[Any], Labels, Labels]:
    """Channels and sets of one shape, the channels put in the order of the common labels."""
    single = isinstance(members, str | Channel) or len(getattr(members, "shape", ())) == 2
    if single or not isinstance(members, Iterable):
        raise InputError(f"{owner} takes a list of channels; put a single one in a list.")
    parts: list[Any] = []
    for index, member in enumerate(members.values() if isinstance(members, Mapping) else members):
        try:
            parts.append(member if isinstance(member, UncertaintySet) else as_channel(member))
        except InputError as error:
            raise type(error)(f"Member {index} of the {owner}: {error}") from None
        if parts[-1].shape != parts[0].shape:
            raise InputError(
                f"Member {index} of the {owner} has shape {parts[-1].shape}, but member 0 has "
                f"shape {parts[0].shape}; all must have the same inputs and outputs."
            )
    if not parts:
        raise InputError(f"The {owner} is empty; give it at least one channel.")
    # A set cannot be rearranged, so its order is the one to follow.
    leaders = sorted(parts, key=lambda part: isinstance(part, Channel))
    inputs = next((part.inputs for part in leaders if part.inputs), None)
    outputs = next((part.outputs for part in leaders if part.outputs), None)
    for index, part in enumerate(parts):
        if isinstance(part, Channel):
            parts[index] = aligned(part, inputs, outputs)
        elif part.inputs not in (None, inputs) or part.outputs not in (None, outputs):
            raise InputError(
                f"Member {index} of the {owner} has other labels than the rest, or another order. "
                "Build the sets from channels whose labels are in the same order."
            )
    return parts, inputs, outputs

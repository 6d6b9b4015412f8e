"""Names of inputs and outputs: reading them, and matching things up by them."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any, SupportsIndex

import numpy as np

from .errors import InputError

Labels = tuple[Hashable, ...] | None


def checked_labels(labels: Iterable[Hashable] | None, count: int, what: str) -> Labels:
    """Return `count` distinct labels as a tuple of plain Python values."""
    if labels is None:
        return None
    if isinstance(labels, set | frozenset):
        raise InputError(f"The {what} labels are a set, which has no order; pass a list.")
    try:
        names = tuple(x.item() if isinstance(x, np.generic) else x for x in labels)
        repeated = [name for name, times in Counter(names).items() if times > 1]
    except TypeError:
        raise InputError(f"The {what} labels must be a list of strings or numbers.") from None
    if len(names) != count:
        raise InputError(
            f"There are {len(names)} {what} labels for {count} {what}s; give one each."
        )
    if repeated:
        raise InputError(f"The {what} label {repeated[0]!r} is repeated; make the labels distinct.")
    return names


def axis_labels(table: Any, axis: str) -> Labels:
    """The `index` or `columns` of a pandas object, unless they only count from zero."""
    names: Any = getattr(table, axis, None) if hasattr(table, "iloc") else None
    if names is None or (
        type(names).__name__ == "RangeIndex" and names.start == names.step - 1 == 0
    ):
        return None
    return tuple(names)


def order_like(labels: Labels, wanted: Labels, what: str) -> list[int] | None:
    """The positions that put `labels` in the order of `wanted`; None if nothing must move."""
    if labels is None or wanted is None or labels == wanted:
        return None
    position = {name: index for index, name in enumerate(labels)}
    known = set(wanted)
    odd = [name for name in wanted if name not in position] + [x for x in labels if x not in known]
    if odd or len(labels) != len(wanted):
        cause = f"{odd[0]!r} is on one side only" if odd else "one is repeated"
        raise InputError(f"The labels of {what} do not match: {cause}. Use the same labels.")
    return [position[name] for name in wanted]


def split_labelled(values: Any) -> tuple[Any, Labels]:
    """Separate a mapping, a Series or a DataFrame's columns into values and labels.

    Labels that are the numbers 0 to N - 1 come back sorted, so that they also pick the right
    rows of a channel that has no labels.
    """
    if isinstance(values, Mapping):
        names = sorted(values) if _are_positions(values) else list(values)
        return [values[name] for name in names], tuple(names)
    axis = "columns" if hasattr(values, "columns") else "index"
    if _are_positions(axis_labels(values, axis) or ()):
        values = values.sort_index(axis=axis)
    return values, axis_labels(values, axis)


def _are_positions(names: Collection[Hashable]) -> bool:
    return len(names) > 0 and set(names) == set(range(len(names)))


def place(what: str, index: SupportsIndex, labels: Labels = None) -> str:
    """Name a row or column for a message: `row 2 ('F')`."""
    return f"{what} {index}" + (f" ({labels[index]!r})" if labels else "")

"""Names of inputs and outputs: reading them, and matching things up by them."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from .errors import InputError

Labels = tuple[Hashable, ...] | None


def checked_labels(labels: Iterable[Hashable] | None, count: int, what: str) -> Labels:
    """Return `count` distinct labels as a tuple of plain Python values."""
    if labels is None:
        return None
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
    """Separate a mapping or a pandas Series into its values and its labels."""
    if isinstance(values, Mapping):
        return list(values.values()), tuple(values)
    return values, axis_labels(values, "columns" if hasattr(values, "columns") else "index")


def place(what: str, index: int, labels: Labels = None) -> str:
    """Name a row or column for a message: `row 2 ('F')`."""
    return f"{what} {index}" + (f" ({labels[index]!r})" if labels else "")

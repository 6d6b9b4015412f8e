"""A base class for objects that cannot change once built."""

from copy import copy
from typing import Any, Self

import numpy as np
from scipy import sparse


def freeze(value: Any) -> Any:
    """Make an array, dense or sparse, read-only in place. Other values pass through."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    elif isinstance(value, sparse.csr_array):
        for part in (value.data, value.indices, value.indptr):
            part.flags.writeable = False
    return value


class Frozen:
    """Each attribute can be set once, and arrays become read-only when they are set."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.__dict__ or callable(getattr(type(self), name, None)):
            raise AttributeError(f"{type(self).__name__} is immutable; build a new one instead.")
        super().__setattr__(name, freeze(value))

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new one instead.")

    def _with(self, **changes: Any) -> Self:
        """A shallow copy with some attributes replaced."""
        changed = copy(self)
        changed.__setstate__(changes)
        return changed

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling forgets that an array was read-only.
        self.__dict__.update({name: freeze(value) for name, value in state.items()})

"""Average-cost constraints on the input distribution."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .arrays import Array, finite
from .errors import InputError
from .frozen import Frozen
from .labels import Labels, split_labelled


class Cost(Frozen):
    """The constraint `per_input @ p <= budget` on the input distribution p.

    Args:
        per_input: The cost of each input, or a K x N matrix for K constraints, in any units.
            A dict, Series or DataFrame is matched to the channel's inputs by label.
        budget: The largest average cost: one number, or K numbers.

    Examples:
        >>> Cost([0, 1], budget=0.2)
        Cost([0.0, 1.0], budget=0.2)
    """

    per_input: Array
    budget: Array
    inputs: Labels

    def __init__(self, per_input: Any, budget: Any) -> None:
        if isinstance(budget, Mapping):
            raise InputError("The budget must be a number, or a list with one for each cost.")
        values, self.inputs = split_labelled(per_input)
        self.per_input = finite(values, "The cost")
        self.budget = finite(budget, "The budget")
        if self.per_input.ndim not in (1, 2) or not self.per_input.size:
            raise InputError(
                f"The cost has shape {self.per_input.shape}; give one number for each input, "
                "or a K x N matrix for K constraints."
            )
        constraints = len(np.atleast_2d(self.per_input))
        if self.budget.ndim > 1 or self.budget.size != constraints:
            raise InputError(
                f"The cost has shape {self.per_input.shape} and the budget has shape "
                f"{self.budget.shape}; give one budget for each of the {constraints} cost rows."
            )

    def __repr__(self) -> str:
        costs = self.per_input
        shown = costs.tolist() if costs.size <= 12 else f"<shape {costs.shape}>"
        return f"Cost({shown}, budget={self.budget.tolist()})"

"""Average-cost constraints on the input distribution."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from robust_capacity.basics.arrays import Array, finite
from robust_capacity.basics.errors import InputError
from robust_capacity.basics.frozen import Frozen
from robust_capacity.basics.labels import Labels, axis_labels, order_like, split_labelled


class Cost(Frozen):
    """The constraint `per_input @ p <= budget` on the input distribution p.

    Args:
        per_input: The cost of each input, or a K x N matrix for K constraints, in any units.
            A dict, Series or DataFrame is matched to the channel's inputs by label.
        budget: The largest average cost: one number, or K numbers. A dict or Series is matched
            to the rows of a DataFrame of costs by label.

    Examples:
        >>> Cost([0, 1], budget=0.2)
        Cost([0.0, 1.0], budget=0.2)
    """

    per_input: Array
    budget: Array
    inputs: Labels

    def __init__(self, per_input: Any, budget: Any) -> None:
        values, self.inputs = split_labelled(per_input)
        costs = finite(values, "The cost")
        # A dict's keys are inputs, like the columns of the DataFrame made from it.
        self.per_input = costs.T if isinstance(per_input, Mapping) else costs
        self.budget = _budgets(budget, axis_labels(per_input, "index") if costs.ndim == 2 else None)
        if self.per_input.ndim not in (1, 2) or not self.per_input.size:
            raise InputError(
                f"The cost has shape {self.per_input.shape}; give one number for each input, "
                "or a K x N matrix for K constraints."
            )
        constraints = len(np.atleast_2d(self.per_input))
        if self.budget.ndim > 1 or self.budget.size != constraints:
            transposed = " If its rows are inputs, transpose the cost." * (
                self.per_input.shape[1:] == (self.budget.size,)
            )
            raise InputError(
                f"The cost has shape {self.per_input.shape} and the budget has shape "
                f"{self.budget.shape}; give one budget for each of the {constraints} cost rows."
                + transposed
            )

    def __repr__(self) -> str:
        costs = self.per_input
        shown = costs.tolist() if costs.size <= 12 else f"<shape {costs.shape}>"
        return f"Cost({shown}, budget={self.budget.tolist()})"


def _budgets(budget: Any, costs: Labels) -> Array:
    """The budgets, in the order of the costs' names if both have names."""
    values, names = split_labelled(budget)
    if isinstance(budget, Mapping) and costs is None:
        raise InputError(
            "The budget is a dict, but the costs have no names; give a number or a list, or "
            "give the costs as a DataFrame with one named row for each."
        )
    budgets = finite(values, "The budget")
    order = order_like(names, costs, "the budgets and the costs") if budgets.ndim == 1 else None
    return budgets[order] if order else budgets

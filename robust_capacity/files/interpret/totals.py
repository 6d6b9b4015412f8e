"""Recognising a row or column of totals, which would otherwise count as one more symbol."""

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.errors import InputError

from ..grid.blocks import Cell, shown
from ..grid.cells import parse
from ..grid.vocabulary import TOTAL
from ..read_options import flag
from ..table import half_unit, is_whole, rows_sum_to


def named_total(labels: list[str] | None) -> int | None:
    """The position of a first or last label that says it is a total."""
    if labels is None or len(labels) < 2:
        return None
    return next((index for index in (len(labels) - 1, 0) if labels[index] in TOTAL), None)


def require_true_total(name: str, cells: list[Cell], parts: Array, decimal: str, axis: str) -> None:
    """Check a line of totals against the rows of `parts`. Cells with no number are let pass."""
    slack = 0.0 if is_whole(parts) else (parts.shape[1] + 1) * half_unit(parts)
    for cell, expected in zip(cells, parts.sum(axis=1), strict=True):
        value = parse(cell, decimal)
        if value is not None and abs(value - expected) > slack + 1e-6 * abs(expected):
            raise InputError(
                f"The {axis} {shown(name)} looks like totals, but has {shown(cell)} where the "
                f"others add up to {expected:.9g}. Correct the table, drop it with "
                f"{flag('totals', axis)}, or keep it as data with {flag('totals', 'none')}."
            )


def unnamed_totals(values: Array) -> bool:
    """Whether the last row and column both hold totals. Raises if only one of them may."""
    if rows_sum_to(values, 1) or rows_sum_to(values.T, 1):
        return False
    row, column = _last_is_sum(values.T), _last_is_sum(values)
    if row and column:
        return True
    if row or column:
        axis = "row" if row else "column"
        raise InputError(
            f"The last {axis} is the sum of the others. Pass {flag('totals', axis)} if it holds "
            f"totals, or {flag('totals', 'none')} if it is data."
        )
    return False


def _last_is_sum(values: Array) -> bool:
    if values.shape[1] < 3 or len(values) < 2 or not values[:, -1].any():
        return False
    if (
        not is_whole(values)
        and (values[:, -1] == values[0, -1]).all()
        and values[0, -1] in (1, 100)
    ):
        return rows_sum_to(values[:, :-1], values[0, -1])
    return bool(np.allclose(values[:, :-1].sum(axis=1), values[:, -1], rtol=1e-9, atol=0))

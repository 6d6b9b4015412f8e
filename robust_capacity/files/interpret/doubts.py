"""Signs that a table which parsed is not what the user meant."""

from collections import Counter

import numpy as np

from robust_capacity.basics.arrays import ROUNDING, Array
from robust_capacity.basics.errors import InputError

from ..grid.blocks import shown
from ..read_options import TRIAL_FLAGS, flag
from ..table import is_whole, rows_sum_to


def require_good_labels(labels: list[str] | None, axis: str) -> None:
    """Refuse blank and repeated labels."""
    if not labels:
        return
    if "" in labels:
        raise InputError(
            f"The {axis} at position {labels.index('') + 1} has no label, though others do. "
            f"Give it one, or if it is the last and holds totals, pass {flag('totals', axis)}."
        )
    name, times = Counter(labels).most_common(1)[0]
    if times > 1:
        raise InputError(
            f"The {axis} label {shown(name)} is there {times} times. Make the labels distinct. "
            f"A file with one trial a line needs {TRIAL_FLAGS}."
        )


def require_no_trials(values: Array) -> None:
    """Refuse a long, narrow list with a column of symbols: it would pass for counts."""
    rows, columns = values.shape
    if rows < 10 * columns or columns < 2 or rows_sum_to(values, 1) or np.ptp(values.sum(1)) == 0:
        return
    if any(is_whole(x) and 1 < len(np.unique(x)) <= rows / 5 for x in values.T):
        raise InputError(
            f"Its {rows:,} lines of {columns} numbers look like one trial a line. Name the columns "
            f"with {TRIAL_FLAGS}, or pass {flag('row_labels', False)} if each line is an input."
        )


def check_orientation(values: Array, notes: list[str]) -> None:
    """Refuse probabilities whose columns add up better than their rows; query such counts."""
    row_sums, column_sums = values.sum(axis=1), values.sum(axis=0)
    for total in (1,) if is_whole(values) else (1, 100):
        row_miss, column_miss = (np.abs(x / total - 1).max() for x in (row_sums, column_sums))
        exact = column_miss <= ROUNDING < row_miss
        if exact or (rows_sum_to(values.T, total) and not rows_sum_to(values, total)):
            raise InputError(
                f"The columns sum to {'one' if total == 1 else total} and the rows do not. Rows "
                f"must be inputs, so pass {flag('transpose')}; or {flag('transpose', False)} if "
                "they already are."
            )
    if is_whole(values) and min(values.shape) > 1 and np.ptp(column_sums) == 0 < np.ptp(row_sums):
        notes.append(
            "The columns have equal totals and the rows do not. Rows were taken as inputs; "
            f"if the columns are, pass {flag('transpose')}."
        )

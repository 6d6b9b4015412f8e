"""Lists of trials or of entries, whose numbers would pass for a table of counts."""

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.errors import InputError

from ..grid.blocks import Numbers
from ..grid.patterns import counts_up
from ..grid.vocabulary import COUNT, QUANTITY
from ..read_options import TRIAL_FLAGS, flag
from ..table import is_whole, rows_sum_to


def doubt_a_list(numbers: Numbers, is_array: bool, notes: list[str]) -> None:
    """Refuse what is most likely a list, and note what may be one.

    An array has no labels to show what it holds, so being tall counts for less against it.
    """
    values, names = numbers.values, numbers.outputs or [""]
    rows, columns = values.shape
    labelled = numbers.inputs is not None and not counts_up(numbers.inputs)
    if columns < 2 or rows < 3 or rows_sum_to(values, 1) or np.ptp(values.sum(axis=1)) == 0:
        return
    tall, traded = rows >= 10 * columns, _trade_off(values)
    kind = "one trial a line"
    if not labelled and _are_triplets(values, names[-1]):
        kind, likely = "an input, an output and a count on each line", True
    elif not traded and _has_a_column_of_inputs(values, names):
        likely = tall and not labelled
    elif tall and not labelled and any(_repeats(column, 5) for column in values.T):
        likely = not (traded or is_array) and numbers.inputs is None
    else:
        return
    doubt = (
        f"Its {rows:,} lines of {columns} numbers look like {kind}. Name the columns with "
        f"{TRIAL_FLAGS}, or pass {flag('row_labels', numbers.inputs is not None)} if each line is "
        "an input"
    )
    if likely:
        raise InputError(f"{doubt}.")
    notes.append(f"{doubt}, as was assumed.")


def _repeats(column: Array, times: int) -> bool:
    """Whether a column could be symbols, each there so many times on average."""
    return is_whole(column) and 1 < len(np.unique(column)) <= len(column) / times


def _trade_off(values: Array) -> bool:
    """Whether more in one column means less in the others, as when each row shares out trials."""
    totals = values.sum(axis=1)
    return bool(totals.var() < values.var(axis=0).sum() / 2 and totals.min() > 2)


def _are_triplets(values: Array, last_name: str) -> bool:
    if values.shape[1] != 3 or not is_whole(values[:, :2]):
        return False
    if values[0, 2] == len(values) - 1 and (values[0, :2] == values[1:, :2].max(axis=0)).all():
        return True  # under a line with the size and the number of entries
    sides = [np.unique(column) for column in values.T[:2]]
    if len(np.unique(values[:, :2], axis=0)) < len(values) or max(map(len, sides)) == len(values):
        return False
    if len(values) == len(sides[0]) * len(sides[1]):
        return True  # every pair is there
    numbered = all(counts_up(side.tolist()) for side in sides)
    return bool(values[:, 2].all()) and (numbered or (last_name in COUNT and len(values) > 3))


def _has_a_column_of_inputs(values: Array, names: list[str]) -> bool:
    """Whether some column is named, dealt out or sized unlike the counts of an output."""
    rows, columns = values.shape
    named = sum(map(QUANTITY.occur_in, names)) == 1
    if rows < max(8, columns + 1):
        return named and any(_repeats(column, 2) for column in values.T)
    if named or values.max() == 1:
        return True
    for column in (values[:, 0], values[:, -1]):
        times = np.unique(column, return_counts=True)[1]
        if _repeats(column, 2) and np.ptp(times) == 0 and (len(times) > 2 or rows > 11):
            return True
    if columns == 2 and rows >= 20 and values.std(axis=0).all():
        close = np.corrcoef(values.T)[0, 1] > 0.9  # an output that is the input plus noise
    else:
        close = False
    first, means = values[:, 0], values[:, 1:].mean(axis=0)
    apart = first.max() < values[:, 1:].min() or first.min() > values[:, 1:].max()
    return bool(close or apart or not means.min() / 5 <= first.mean() <= 5 * means.max())

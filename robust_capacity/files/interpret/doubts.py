"""Signs that a table which parsed is not what the user meant."""

from collections import Counter

import numpy as np

from robust_capacity.basics.errors import InputError

from ..grid.blocks import Numbers, shown
from ..grid.cells import symbol
from ..read_options import TRIAL_FLAGS, flag
from ..table import JOINT, is_joint, is_whole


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


def doubt_spellings(numbers: Numbers, notes: list[str]) -> None:
    """Note two labels that are one number."""
    for labels in (numbers.inputs, numbers.outputs):
        first: dict[object, str] = {}
        for name in labels or ():
            if (other := first.setdefault(symbol(name), name)) != name:
                notes.append(
                    f"{shown(other)} and {shown(name)} were taken for two symbols. "
                    "If they are one, add up their counts."
                )
                break


def doubt_totals(numbers: Numbers, notes: list[str]) -> None:
    """Note a column that is the sum of the others, whatever it is called."""
    values = numbers.values
    if len(values) < 2 or values.shape[1] < 3 or values.max() < 5 or not is_whole(values):
        return
    for index in np.flatnonzero((2 * values == values.sum(axis=1, keepdims=True)).all(axis=0))[:1]:
        name = shown(numbers.outputs[index]) if numbers.outputs else index + 1
        notes.append(
            f"Column {name} is the sum of the others, and was taken for an output. If it holds "
            f"totals, remove it, or put it last and pass {flag('totals', 'column')}."
        )


def doubt_a_channel(numbers: Numbers, notes: list[str]) -> None:
    """Note a table that is not a channel as it stands."""
    if is_joint(numbers.values):
        notes.append(JOINT)
    elif numbers.values.shape[1] == 1 and numbers.inputs and len(numbers.inputs) > 2:
        notes.append(f"It has only one output. A file with one trial a line needs {TRIAL_FLAGS}.")

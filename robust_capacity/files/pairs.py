"""Counting paired samples into a table, with bins for a continuous output."""

import re
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.errors import InputError, TooLargeError
from robust_capacity.basics.labels import checked_labels

from .bins import binned
from .sizes import MAX_LABELS, require_cells
from .table import Table

_CHUNK = 2**16  # samples between checks of the number of labels
_OUTPUTS_SEEN = (
    "The outputs seen were taken to be all that can occur. If others can, the confidence level "
    "holds only once they are listed with --output-labels (output_labels=...)."
)


def count_pairs(
    inputs: Any,
    outputs: Any,
    *,
    bins: int | Sequence[float] | None = None,
    input_labels: Iterable[Hashable] | None = None,
    output_labels: Iterable[Hashable] | None = None,
) -> Table:
    """Count how often each input gave each output.

    Args:
        inputs: The input of each trial: a list, an array or a DataFrame column.
        outputs: The output of each trial, paired by position.
        bins: For a continuous output, the increasing values at which to cut it (k cuts make
            k + 1 bins, each closed on the left), or a number of bins of about equal counts.
        input_labels: Every possible input, in the order wanted. By default the categories
            of a pandas categorical, or else the values seen, sorted.
        output_labels: Every possible output, likewise. The guarantee of `estimate` needs
            them all, so list them if a rare one may not have occurred.

    Examples:
        >>> table = count_pairs(["a", "a", "b", "b"], [0.1, 0.7, 0.8, 0.9], bins=[0.5])
        >>> table.outputs, table.values.tolist()
        (('< 0.5', '>= 0.5'), [[1.0, 1.0], [0.0, 2.0]])
    """
    sent, received = _samples(inputs, "inputs"), _samples(outputs, "outputs")
    if len(sent) != len(received) or not len(sent):
        raise InputError(
            f"There are {len(sent):,} inputs and {len(received):,} outputs; "
            "give one of each for every trial, and at least one trial."
        )
    if bins is None:
        output_labels = _declared(outputs, output_labels)
    return tally(sent, [received], bins, _declared(inputs, input_labels), output_labels)


def tally(
    sent: Array,
    received: list[Array],
    bins: int | Sequence[float] | None,
    input_labels: Iterable[Hashable] | None,
    output_labels: Iterable[Hashable] | None,
    weights: Array | None = None,
) -> Table:
    """The table of pairs, each counted `weights` times. Outputs to bin may have several parts."""
    rows, row_labels = _encode(sent, input_labels, "input")
    notes: list[str] = []
    if bins is None:
        columns, column_labels = _encode(received[0], output_labels, "output")
        if output_labels is None:
            notes.append(_OUTPUTS_SEEN)
    elif output_labels is not None:
        raise InputError("Bins name their own outputs; give bins or output labels, not both.")
    else:
        columns, column_labels = binned(received, bins, weights, notes)
    shape = len(row_labels), len(column_labels)
    require_shape(*shape)
    counts = np.bincount(rows * shape[1] + columns, weights, shape[0] * shape[1]).reshape(shape)
    if bins is None and (counts.sum(axis=0) == 1).sum() > max(20, len(sent) / 2):
        notes.append("Most outputs occur once. If the output is continuous, count it in bins.")
    return Table(counts, row_labels, column_labels, notes)


def require_labels(count: int, what: str) -> None:
    """Refuse more distinct inputs or outputs than a table of samples may have."""
    if count > MAX_LABELS:
        remedy = (
            "If the output is continuous, count it in bins: --bins 10 (bins=10)."
            if what == "output"
            else "Check that the input and output are not swapped, or group the inputs."
        )
        raise TooLargeError(f"There are more than {MAX_LABELS:,} distinct {what}s. {remedy}")


def require_shape(inputs: int, outputs: int) -> None:
    """Refuse labels that would make too large a table."""
    what = f"A table of {inputs:,} inputs by {outputs:,} outputs"
    require_cells(inputs * outputs, what, bytes_each=24)


def _samples(values: Any, what: str) -> Array:
    if np.ma.is_masked(values):
        raise InputError(f"The {what} have masked entries; drop those trials or fill them in.")
    if hasattr(values, "__array__"):
        array = np.asarray(values)
    elif isinstance(values, Iterable) and not isinstance(values, str | set | dict):
        array = np.fromiter(values, dtype=object)  # asarray would turn 1 and "1" into one label
    else:
        raise InputError(f"The {what} must be a list, an array or a column, one value a trial.")
    if array.ndim != 1:
        raise InputError(f"The {what} have shape {array.shape}; give one value for each trial.")
    return array


def _declared(values: Any, labels: Iterable[Hashable] | None) -> Iterable[Hashable] | None:
    if labels is not None:
        return labels
    return getattr(getattr(values, "dtype", None), "categories", None)


def _encode(
    samples: Array, declared: Iterable[Hashable] | None, what: str
) -> tuple[Array, list[Hashable]]:
    """Each sample's position among the labels, and the labels."""
    seen: dict[Hashable, int] = {}
    codes = np.empty(len(samples), dtype=np.intp)
    for start in range(0, len(samples), _CHUNK):
        chunk = samples[start : start + _CHUNK].tolist()
        try:
            codes[start : start + _CHUNK] = [seen.setdefault(x, len(seen)) for x in chunk]
        except TypeError:
            raise InputError(f"Each {what} must be a string, a number or a tuple.") from None
        if missing := [code for label, code in seen.items() if _is_missing(label)]:
            raise InputError(
                f"The {what} at position {int((codes == missing[0]).argmax())} is missing (NaN or "
                "None). Drop that trial or give it a label. If pandas read a label such as 'NA' "
                "as missing, read the file with keep_default_na=False."
            )
        require_labels(len(seen), what)
    labels = sorted(seen, key=_natural_order) if declared is None else list(declared)
    checked_labels(labels, len(labels), what)
    position = {label: index for index, label in enumerate(labels)}
    if unknown := [label for label in seen if label not in position]:
        raise InputError(f"The {what} {unknown[0]!r} is not among the {what} labels; add it.")
    return np.array([position[label] for label in seen])[codes], labels


def _is_missing(label: Any) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA has no truth value
        return True


def _natural_order(label: Any) -> tuple[int, Any, str]:
    """Numbers by value, then text with 's2' before 's10'."""
    text = str(label)
    if isinstance(label, Real):
        return 0, label, text
    if re.fullmatch(r"[-+]?\d+(\.\d+)?", text):
        return 0, float(text), text
    return 1, re.sub(r"\d+", lambda digits: digits[0].zfill(20), text), text

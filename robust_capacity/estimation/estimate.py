"""A confidence interval for the capacity of a channel known through counts."""

import math
import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from robust_capacity.basics.arrays import Array, number
from robust_capacity.basics.errors import ConvergenceWarning, InputError
from robust_capacity.basics.labels import Labels, place
from robust_capacity.files.grid.vocabulary import is_total
from robust_capacity.files.sizes import require_cells
from robust_capacity.files.table import Table, describe_entry, fractional
from robust_capacity.model import Model
from robust_capacity.problem.information import nats_per
from robust_capacity.sets.rows.interval import Interval
from robust_capacity.solving.options import Options
from robust_capacity.solving.result import Interrupted, Result

from .ceiling import ceiling
from .confidence import confidence_set
from .report import Estimate

MOST_TRIALS = 1e12  # of one input; the beta quantiles have been checked this far


def estimate(
    counts: Any,
    confidence: float = 0.95,
    *,
    unit: str = "bits",
    tol: float = 1e-6,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Estimate:
    """An interval that holds the true capacity with at least the given probability.

    The guarantee holds at every sample size, provided that the channel did not change, trials
    are independent given their inputs, the inputs and the number of trials did not depend on
    the outputs, and every possible output has a column.

    Args:
        counts: How often each input (row) gave each output (column): an array-like, a
            DataFrame, or a `Table` from `read_table` or `count_pairs`. A row of zeros is an
            input never observed.
        confidence: The probability, between 0 and 1.
        unit: "bits" or "nats".
        tol: How closely to compute each figure, in `unit`.
        time_limit: The most seconds; the step under way is finished first.
        progress: Whether to show a bar, as in `Model.solve`.

    Examples:
        >>> found = estimate([[90, 10], [10, 90]])
        >>> [round(value, 3) for value in (found.lower, found.plug_in, found.upper)]
        [0.304, 0.531, 0.74]
    """
    options, nats = Options(tol, time_limit=time_limit, progress=progress), nats_per(unit)
    confidence, table = _checked_confidence(confidence), _checked_counts(counts)
    began, allowed = time.perf_counter(), options.time_limit
    totals = table.values.sum(axis=1)
    seen = totals > 0
    channels = confidence_set(table, confidence)

    def solve(model: Any, tol: float, share: float) -> Result:
        left = None if allowed is None else max(began + share * allowed - time.perf_counter(), 0)
        try:
            return Model(model, unit=unit).solve_quietly(
                "auto", replace(options, tol=tol, time_limit=left)
            )
        except Interrupted:
            raise KeyboardInterrupt from None  # its bounds are not those of an estimate

    # A finer tolerance for the cheapest figure, so that its printed digits are right.
    plug_in = solve(table.values[seen] / totals[seen, None], min(options.tol, 1e-9), 0.2)
    robust = solve(channels, options.tol, 0.6)
    deadline = math.inf if allowed is None else began + allowed
    upper, gap = _upper_end(channels, seen, options.tol * nats, deadline)
    gap = max(plug_in.gap, robust.gap, gap / nats)
    if gap > options.tol:
        warnings.warn(
            f"estimate stopped with a figure up to {gap:.2g} {unit} from its best value, above "
            f"tol={options.tol:g}; the interval still holds. Raise time_limit, or loosen tol.",
            ConvergenceWarning,
            stacklevel=2,
        )
    return Estimate(
        lower=robust.lower,
        upper=upper / nats,
        plug_in=plug_in.lower,
        confidence=confidence,
        unit=unit,
        converged=bool(gap <= options.tol),
        channels=channels,
        counts=table,
        result=robust,
        notes=(*table.notes, *_unobserved_note(seen, table.inputs)),
    )


def _upper_end(channels: Interval, seen: Array, tol: float, deadline: float) -> tuple[float, float]:
    """The upper end in nats, and how much lower more work could bring it."""
    value, gap = ceiling(channels.lower[seen], channels.upper[seen], tol, deadline)
    if unseen := int((~seen).sum()):
        # One more input, whatever its row, adds at most one to exp(capacity).
        value = math.log(min(math.exp(value) + unseen, *channels.shape))
    return value, gap


def _checked_confidence(confidence: Any) -> float:
    if isinstance(confidence, list | tuple) or getattr(confidence, "shape", None):
        raise InputError(
            "The second argument is the confidence, one number. For paired samples, "
            "call estimate(count_pairs(inputs, outputs))."
        )
    level = number(confidence, "The confidence")
    if not 0 < level < 1:
        hint = f", such as {level / 100:g} for {level:g} %" if 1 < level < 100 else ""
        raise InputError(f"The confidence is {level:g}; it must be between 0 and 1{hint}.")
    return level


def _checked_counts(counts: Any) -> Table:
    if isinstance(counts, str | bytes) or hasattr(counts, "__fspath__"):
        raise InputError("estimate takes counts, not a path; pass it read_table(path).")
    table = counts if isinstance(counts, Table) else Table(counts)
    require_cells(table.values.size, "A table to estimate from", bytes_each=300)
    if (broken := fractional(table.values)).any():
        raise InputError(
            f"{describe_entry(table, broken)}, not a whole count. A confidence interval needs the "
            "numbers of trials; for probabilities, use capacity() or the solve command."
        )
    if table is not counts:  # a Table has been through the reader, or is the caller's own word
        _require_no_margins(table)
    totals = table.values.sum(axis=1)
    if not 0.5 < totals.max() <= MOST_TRIALS:
        raise InputError(
            f"The fullest row has {totals.max():.0f} trials; it must have 1 to {MOST_TRIALS:.0e}. "
            "Check that these are counts."
        )
    return Table(np.round(table.values), table.inputs, table.outputs, table.notes)


def _require_no_margins(table: Table) -> None:
    """Refuse the totals of `pandas.crosstab(margins=True)`, which would count every trial twice."""
    sides = ("row", table.inputs, table.values), ("column", table.outputs, table.values.T)
    for axis, labels, lines in sides:
        if labels and is_total(str(labels[-1])) and (lines[:-1].sum(axis=0) == lines[-1]).all():
            raise InputError(
                f"The last {axis}, {labels[-1]!r}, is the sum of the others. Drop it, "
                "or pass Table(counts) if it is data."
            )


def _unobserved_note(seen: Array, inputs: Labels) -> list[str]:
    missing = np.flatnonzero(~seen)
    if not missing.size:
        return []
    more = f" and {missing.size - 1:,} more" if missing.size > 1 else ""
    return [
        f"No trials for {place('input', missing[0], inputs)}{more}. The lower end does not rely on "
        "such an input, and the upper end allows it to be anything."
    ]

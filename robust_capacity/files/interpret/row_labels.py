"""Deciding whether the first column is labels or data."""

from collections.abc import Iterable

import numpy as np

from robust_capacity.basics.errors import InputError

from ..grid.blocks import Cell, Row, label, listed, shown
from ..grid.cells import is_text, loosely, marks_missing
from ..grid.patterns import all_close, counts_up, rises, row_sums, sum_to_one
from ..grid.vocabulary import CORNER, QUANTITY, is_total
from ..read_options import TRIAL_FLAGS, flag


def has_row_labels(header: list[Cell] | None, body: list[Row], notes: list[str]) -> bool:
    """Whether the first column names the rows. Raises if it cannot be told."""
    column = without_totals([row.cells[0] for row in body])
    if len(body[0].cells) == 1:
        return False
    words = [cell for cell in column if is_text(cell)]
    if len(column) < len(body) or (words and all(is_text(x) or x == "" for x in column)):
        return True
    if header is not None:
        if header[0] == "" or header[0] in CORNER:
            return True
        if len(column) > 1 and set(map(label, column)) <= set(map(label, header[1:])):
            return True
    if words and marks_missing(words[0]):
        return False  # reported as a cell that is not a number
    if words:
        doubt = f"mixes numbers with text ({shown(words[0])}). Correct that cell, or"
    elif _may_be_row_numbers(column, header, body):
        doubt = f"({listed(column, 5)}) could be data or numeric labels. So"
    else:
        if header is not None and _may_be_levels(column, header, body):
            notes.append(
                f"The column {shown(header[0])} was taken for an output. If it holds the levels "
                f"of the input, pass {flag('row_labels')}."
            )
        return False
    raise InputError(
        f"The first column {doubt} pass {flag('row_labels')} if it names the inputs and "
        f"{flag('row_labels', False)} if it is data. One trial a line needs {TRIAL_FLAGS}."
    )


def _may_be_row_numbers(column: list[Cell], header: list[Cell] | None, body: list[Row]) -> bool:
    if header is not None and is_total(header[-1]):
        body = [Row(line, cells[:-1]) for line, cells in body]
    width = len(body[0].cells)
    if width < 3 or len(column) < 2 or "" in column or sum_to_one(body):
        return False
    rest = [Row(line, cells[1:]) for line, cells in body[:20]]
    if counts_up(column) or sum_to_one(rest):
        return True
    if len(set(column)) == len(column) and all_close(row_sums(rest)):
        return True  # without it, every input has the same number of trials
    named = header is not None and is_text(header[0])
    if header is not None and named and len(set(column)) == len(column):
        if [QUANTITY.occur_in(name) for name in header[:2]] == [True, False]:
            return True
        if _are_counts(x for row in rest for x in row.cells) and not _are_counts(column):
            return True
    return rises(column) and width != len(body) and (named or len(column) > 3)


def _may_be_levels(column: list[Cell], header: list[Cell], body: list[Row]) -> bool:
    """Whether a named column is a scale: in order, and in even steps or spoiling even totals."""
    if min(len(header), len(column)) < 3 or not is_text(header[0]) or all_close(row_sums(body)):
        return False
    levels = np.array([loosely(cell) or 0.0 for cell in column[:20]])
    if not (rises(column) or rises(column[::-1])):
        return False
    with np.errstate(all="ignore"):
        steady = np.ptp(np.diff(levels)) == 0 or np.ptp(levels[1:] / levels[:-1]) < 1e-9
        totals = np.array(row_sums(body)[: len(levels)])
        before, after = (x.std() / x.mean() for x in (totals, totals - levels))
    return bool(steady or after < before / (2 if rises(column) else 5))


def _are_counts(cells: Iterable[Cell]) -> bool:
    return all(x >= 0 and x.is_integer() for x in (loosely(cell) or 0.0 for cell in cells))


def without_totals(cells: list[Cell]) -> list[Cell]:
    """The labels, less any that says "Total"."""
    return [cell for cell in cells if not is_total(cell)]

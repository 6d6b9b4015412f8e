"""From a block of cells to a table with a row for each input."""

import re
from dataclasses import replace

import numpy as np

from robust_capacity.basics.arrays import ROUND_OFF
from robust_capacity.basics.errors import InputError

from ..grid.blocks import Block, Cell, Grid, Numbers, Row, as_grid, label, shown, without_columns
from ..grid.cells import decimal_mark, is_text, to_numbers
from ..grid.columns import without_spacers, without_text_column
from ..grid.outline import rectangle
from ..read_options import TRIAL_FLAGS, ReadOptions, flag
from ..table import LARGEST_ENTRY, Table
from .doubts import doubt_a_channel, doubt_spellings, doubt_totals, require_good_labels
from .headings import find_headings
from .lists import doubt_a_list
from .orientation import inputs_are_columns
from .reading import Reading
from .summaries import summaries
from .totals import named_total, require_true_total, unnamed_totals

Names = list[str] | None


def read_matrix(block: Block, options: ReadOptions, notes: list[str]) -> Reading:
    """Interpret a block as counts or probabilities."""
    if isinstance(block, Numbers) and (options.header or options.row_labels):
        block = as_grid(block)
    if isinstance(block, Grid):
        numbers = _from_grid(block, options, notes)
    else:
        numbers = _from_numbers(block, options.totals, notes)
    table = Table(numbers.values, numbers.inputs, numbers.outputs)
    numbers = replace(numbers, values=table.values)
    notes += table.notes
    doubt_spellings(numbers, notes)
    if options.row_labels is None and not options.transpose:
        doubt_a_list(numbers, isinstance(block, Numbers), notes)
    if options.totals is None:
        doubt_totals(numbers, notes)
        doubt_a_channel(numbers, notes)
    if options.transpose or (options.transpose is None and inputs_are_columns(numbers, notes)):
        table = Table(table.values.T, table.outputs, table.inputs, notes)
        return Reading(table, "the columns", "the rows", notes)
    table = Table(table.values, table.inputs, table.outputs, notes)
    return Reading(table, "the rows", "the columns", notes)


def _from_numbers(numbers: Numbers, totals: str | None, notes: list[str]) -> Numbers:
    Table(numbers.values, numbers.inputs, numbers.outputs)  # the labels must fit before any go
    numbers = _without_last(numbers, totals)
    if totals == "none":
        return numbers
    values, inputs, outputs = numbers.values, numbers.inputs, numbers.outputs
    columns = summaries(values, outputs, inputs, "column", notes)
    rows = summaries(values.T, inputs, outputs, "row", notes)
    if rows or columns:
        values = np.delete(np.delete(values, list(rows), axis=0), list(columns), axis=1)
    return Numbers(values, _less(inputs, rows), _less(outputs, columns))


def _from_grid(grid: Grid, options: ReadOptions, notes: list[str]) -> Numbers:
    options = replace(
        options,
        header=grid.header if options.header is None else options.header,
        row_labels=grid.row_labels if options.row_labels is None else options.row_labels,
    )
    rows = rectangle(grid, options, notes)
    if options.header is not False:
        rows = without_text_column(rows, options.row_labels, notes)
    header, row_labels = find_headings(rows, options, notes)
    if header:
        rows = without_spacers(rows)
    if options.totals in ("row", "both"):
        rows = rows[:-1]
    if options.totals in ("column", "both"):
        rows = [Row(line, cells[:-1]) for line, cells in rows]
    body = [Row(line, cells[row_labels:]) for line, cells in rows[header:]]
    if not (body and body[0].cells) or (
        len(rows[0].cells) == 1 and all(is_text(row.cells[0]) for row in body)
    ):
        raise InputError(f"No numbers were found. Set the delimiter with {flag('delimiter', ...)}.")
    inputs = _names([row.cells[0] for row in rows[header:]]) if row_labels else None
    outputs = _names(rows[0].cells[row_labels:]) if header else None
    if options.totals != "none":
        body, inputs, outputs = _without_summaries(body, inputs, outputs, notes)
    decimal = options.decimal or decimal_mark(body)
    numbers = _parse(body, inputs, outputs, decimal, options.totals is None, notes)
    if options.totals is None and unnamed_totals(numbers.values):
        notes.append(
            "Dropped the last row and column, which are the sums of the others; "
            f"{flag('totals', 'none')} keeps them."
        )
        numbers = _without_last(numbers, "both")
    require_good_labels(numbers.inputs, "row")
    require_good_labels(numbers.outputs, "column")
    return replace(numbers, corner=label(rows[0].cells[0]) if header and row_labels else "")


def _names(cells: list[Cell]) -> Names:
    """The cells as labels; None for the `[1,]` and `[,1]` that R prints where there are none."""
    names = [label(cell) for cell in cells]
    return None if all(re.fullmatch(r"\[(,\d+|\d+,)\]", name) for name in names) else names


def _without_summaries(
    body: list[Row], inputs: Names, outputs: Names, notes: list[str]
) -> tuple[list[Row], Names, Names]:
    """Leaves the totals at an edge to `_parse`, which refuses them if they do not add up."""
    cells = [row.cells for row in body]
    columns = summaries(cells, outputs, inputs, "column", notes, named_total(outputs))
    rows = summaries(zip(*cells, strict=True), inputs, outputs, "row", notes, named_total(inputs))
    body = [row for index, row in enumerate(without_columns(body, columns)) if index not in rows]
    return body, _less(inputs, rows), _less(outputs, columns)


def _less(names: Names, dropped: set[int]) -> Names:
    return names and [name for index, name in enumerate(names) if index not in dropped]


def _parse(
    body: list[Row],
    inputs: Names,
    outputs: Names,
    decimal: str,
    find_totals: bool,
    notes: list[str],
) -> Numbers:
    """The numbers, less any row or column that is named as a total and adds up."""
    total_row = named_total(inputs) if find_totals else None
    total_column = named_total(outputs) if find_totals else None
    row_cells = [] if total_row is None else body.pop(total_row).cells
    column_cells = [] if total_column is None else [row.cells.pop(total_column) for row in body]
    values = to_numbers(body, decimal)
    if (bad := np.argwhere((values < -ROUND_OFF) | (values >= LARGEST_ENTRY))).size:
        line, cells = body[bad[0, 0]]
        raise InputError(
            f"{shown(cells[bad[0, 1]])} on line {line} is negative or too large for a count or a "
            f"probability. Correct it. A file with one trial a line needs {TRIAL_FLAGS}."
        )
    if inputs and total_row is not None:
        if total_column is not None:
            del row_cells[total_column]
        name = inputs.pop(total_row)
        require_true_total(name, row_cells, values.T, decimal, "row")
        notes.append(f"Dropped the row of totals, {shown(name)}.")
    if outputs and total_column is not None:
        name = outputs.pop(total_column)
        require_true_total(name, column_cells, values, decimal, "column")
        notes.append(f"Dropped the column of totals, {shown(name)}.")
    if blanks := sum(row.cells.count("") for row in body):
        notes.append(f"Read {blanks:,} blank cell{'s' * (blanks > 1)} as zero.")
    return Numbers(values, inputs, outputs)


def _without_last(numbers: Numbers, totals: str | None) -> Numbers:
    rows = slice(-1 if totals in ("row", "both") else None)
    columns = slice(-1 if totals in ("column", "both") else None)
    inputs, outputs = numbers.inputs, numbers.outputs
    return Numbers(
        numbers.values[rows, columns], inputs and inputs[rows], outputs and outputs[columns]
    )

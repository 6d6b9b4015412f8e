"""From a block of cells to a table with a row for each input."""

import numpy as np

from robust_capacity.basics.errors import InputError

from ..grid.blocks import Block, Grid, Numbers, Row, as_grid, label, shown
from ..grid.cells import decimal_mark, is_text, to_numbers
from ..grid.columns import without_spacers, without_text_column
from ..grid.outline import rectangle
from ..read_options import TRIAL_FLAGS, ReadOptions, flag
from ..table import LARGEST_ENTRY, Table
from .doubts import check_orientation, require_good_labels, require_no_trials
from .headings import find_headings
from .totals import named_total, require_true_total, unnamed_totals


def read_matrix(block: Block, options: ReadOptions, notes: list[str]) -> Table:
    """Interpret a block as counts or probabilities."""
    if isinstance(block, Numbers) and (options.header or options.row_labels):
        block = as_grid(block)
    numbers = _from_grid(block, options, notes) if isinstance(block, Grid) else block
    if isinstance(block, Numbers):
        numbers = _without_last(numbers, options.totals)
    table = Table(numbers.values, numbers.inputs, numbers.outputs)
    if options.transpose:
        return Table(table.values.T, table.outputs, table.inputs, notes)
    if table.inputs is None and options.row_labels is None:
        require_no_trials(table.values)
    if options.transpose is None:
        check_orientation(table.values, notes)
    return Table(table.values, table.inputs, table.outputs, notes)


def _from_grid(grid: Grid, options: ReadOptions, notes: list[str]) -> Numbers:
    rows = rectangle(grid, options, notes)
    if options.header is not False:
        rows = without_text_column(rows, options.row_labels, notes)
    header, row_labels = find_headings(rows, options)
    if header:
        rows = without_spacers(rows)
    body = [Row(line, cells[row_labels:]) for line, cells in rows[header:]]
    if not body[0].cells or (len(rows[0].cells) == 1 and all(is_text(x.cells[0]) for x in body)):
        raise InputError(f"No numbers were found. Set the delimiter with {flag('delimiter', ...)}.")
    inputs = [label(row.cells[0]) for row in rows[header:]] if row_labels else None
    outputs = [label(cell) for cell in rows[0].cells[row_labels:]] if header else None
    decimal = options.decimal or decimal_mark(body)
    numbers = _parse(body, inputs, outputs, decimal, options.totals is None, notes)
    if options.totals is not None:
        numbers = _without_last(numbers, options.totals)
    elif unnamed_totals(numbers.values):
        notes.append(
            "Dropped the last row and column, which are the sums of the others; "
            f"{flag('totals', 'none')} keeps them."
        )
        numbers = _without_last(numbers, "both")
    require_good_labels(numbers.inputs, "row")
    require_good_labels(numbers.outputs, "column")
    return numbers


def _parse(
    body: list[Row],
    inputs: list[str] | None,
    outputs: list[str] | None,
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
    if (bad := np.argwhere((values < 0) | (values >= LARGEST_ENTRY))).size:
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

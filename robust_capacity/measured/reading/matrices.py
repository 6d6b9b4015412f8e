"""From a block of cells to a table with a row for each input."""

from collections import Counter

import numpy as np

from ...arrays import ROUNDING, Array
from ...errors import InputError
from ..table import LARGEST_ENTRY, Table, is_whole, rows_sum_to
from .blocks import Block, Grid, Numbers, Row, as_grid, label, shown
from .cells import decimal_mark, to_numbers
from .headings import find_headings
from .options import TRIAL_FLAGS, Options, flag
from .outline import rectangle
from .totals import named_total, require_true_total, unnamed_totals


def read_matrix(block: Block, options: Options, notes: list[str]) -> Table:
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
        _require_no_trials(table.values)
    if options.transpose is None:
        _check_orientation(table.values, notes)
    return Table(table.values, table.inputs, table.outputs, notes)


def _from_grid(grid: Grid, options: Options, notes: list[str]) -> Numbers:
    rows = rectangle(grid, options, notes)
    header, row_labels = find_headings(rows, options)
    if header:
        rows = _without_spacers(rows)
    body = [Row(line, cells[row_labels:]) for line, cells in rows[header:]]
    if not body[0].cells:
        raise InputError(
            f"There are labels but no numbers. Set the delimiter with {flag('delimiter', ...)}."
        )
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
    _require_good_labels(numbers.inputs, "row")
    _require_good_labels(numbers.outputs, "column")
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


def _without_spacers(rows: list[Row]) -> list[Row]:
    """The rows without columns that have neither a name nor a value."""
    unnamed = [index for index, cell in enumerate(rows[0].cells) if cell == ""]
    spacers = {index for index in unnamed if all(row.cells[index] == "" for row in rows)}
    if not spacers:
        return rows
    return [Row(n, [x for i, x in enumerate(cells) if i not in spacers]) for n, cells in rows]


def _require_good_labels(labels: list[str] | None, axis: str) -> None:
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


def _require_no_trials(values: Array) -> None:
    """Refuse a long, narrow list with a column of symbols: it would pass for counts."""
    rows, columns = values.shape
    if rows < 10 * columns or columns < 2 or rows_sum_to(values, 1) or np.ptp(values.sum(1)) == 0:
        return
    if any(is_whole(x) and 1 < len(np.unique(x)) <= rows / 5 for x in values.T):
        raise InputError(
            f"Its {rows:,} lines of {columns} numbers look like one trial a line. Name the columns "
            f"with {TRIAL_FLAGS}, or pass {flag('row_labels', False)} if each line is an input."
        )


def _check_orientation(values: Array, notes: list[str]) -> None:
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

"""Files with one trial a line, or one pair and its count: counting them into a table."""

import json
from collections.abc import Hashable, Iterable, Iterator, Sized
from itertools import chain, islice

import numpy as np

from robust_capacity.basics.arrays import Array
from robust_capacity.basics.errors import InputError

from ..grid.blocks import Cell, Grid, Row, label, listed, note_skipped, shown
from ..grid.cells import decimal_mark, parse, symbol
from ..grid.outline import wrong_width
from ..grid.vocabulary import TOTAL
from ..pairs import require_labels, require_shape, tally
from ..read_options import ReadOptions, flag
from ..sizes import MAX_LABELS
from ..table import Table
from .reading import Reading
from .trial_columns import locate

BLANK = "(blank)"
_TOP = 1000  # lines looked at to find the header


class _Symbols:
    """The inputs or the outputs so far. Each is stored once, so too many show at once."""

    def __init__(self, columns: list[int], side: str, declared: Iterable[Hashable] | None) -> None:
        self.columns, self.side = columns, side
        self.declared = None if declared is None else [str(name) for name in declared]
        self.seen: dict[tuple[Cell, ...], int] = {}
        self.codes: list[int] = []

    def add(self, row: Row) -> bool:
        """Record a trial, and say whether its symbol is new."""
        cells = tuple([row.cells[column] for column in self.columns])
        known = len(self.seen)
        self.codes.append(self.seen.setdefault(cells, known))
        if len(self.seen) > known:
            if self.side == "input" and "" in cells:
                raise InputError(f"Line {row.line} has no input. Complete or remove that trial.")
            require_labels(len(self.seen), self.side)
        return len(self.seen) > known

    def labels(self, notes: list[str]) -> Array:
        """The label of each trial. Those of several columns are joined by spaces."""
        columns = [self._respelled(cells, notes) for cells in zip(*self.seen, strict=True)]
        names = np.array([_joined(parts) for parts in zip(*columns, strict=True)], dtype=object)
        return names[self.codes]

    def _respelled(self, cells: tuple[Cell, ...], notes: list[str]) -> list[str]:
        """One spelling for each number: the declared one, or else the shortest."""
        names, declared = [label(cell) or BLANK for cell in cells], self.declared or []
        best = {
            symbol(name): name
            for name in [*sorted(names, key=lambda x: -len(x.encode())), *declared]
        }
        kept = set(declared)
        spelled = [name if name in kept else best[symbol(name)] for name in names]
        if len(set(spelled)) < len(set(names)):
            old, new = next(x for x in zip(names, spelled, strict=True) if x[0] != x[1])
            notes.append(
                f"Spellings of one number, such as {shown(old)} and {shown(new)}, were counted as "
                f"one {self.side}; list both in {flag(f'{self.side}_labels', ...)} to part them."
            )
        return spelled


def read_trials(grid: Grid, options: ReadOptions, notes: list[str]) -> Reading:
    """Count the pairs in the input and output columns."""
    rows = iter(grid.rows)
    top = list(islice(rows, _TOP))
    if not top:
        raise InputError("It has only comments and blank lines. Check that the trials were saved.")
    start, header, sent, received, count = locate(top, grid, options, notes)
    note_skipped(top[:start], "above", notes)
    inputs = _Symbols(sent, "input", options.input_labels)
    outputs = _Symbols(received, "output", options.output_labels)
    binned, bins = options.bins is not None, _most_bins(options.bins)
    sides = [inputs] if binned else [inputs, outputs]
    numeric: dict[int, list[Cell]] = {i: [] for i in [*received * binned, count] if i is not None}
    lines: list[int] = []
    for row in _trials(chain(top[start + header :], rows), top[start], header, grid.padded, notes):
        for side in sides:
            if side.add(row):
                require_shape(len(inputs.seen), bins or len(outputs.seen))
        if numeric:
            lines.append(row.line)
            for column, cells in numeric.items():
                cells.append(row.cells[column])
    if not inputs.codes:
        raise InputError("There are no trials below the header. Check that they were saved.")
    weights = None if count is None else _numbers(lines, numeric[count], options.decimal, "count")
    if binned:
        results = [_numbers(lines, numeric[i], options.decimal, "output") for i in received]
    else:
        results = [outputs.labels(notes)]
        if blanks := int((results[0] == BLANK).sum()):
            plural = "s" * (blanks > 1)
            notes.append(f"Counted {blanks:,} blank output{plural} as the symbol {BLANK}.")
    table = tally(
        inputs.labels(notes), results, options.bins, inputs.declared, outputs.declared, weights
    )
    table = Table(table.values, table.inputs, table.outputs, [*notes, *table.notes])
    names = top[start].cells if header else []
    return Reading(table, _place(sent, names), _place(received, names), notes)


def _joined(parts: tuple[str, ...]) -> str:
    """Several labels as one. Quotes keep ("a b", "c") apart from ("a", "b c")."""
    if len(parts) == 1:
        return parts[0]
    return " ".join(json.dumps(x, ensure_ascii=False) if {*x} & {*' "'} else x for x in parts)


def _place(columns: list[int], names: list[Cell]) -> str:
    called = listed([names[i] for i in columns]) if names else str([i + 1 for i in columns])[1:-1]
    return f"column{'s' * (len(columns) > 1)} {called}"


def _most_bins(bins: object) -> int:
    """How many outputs `bins` can make; 0 if it is absent, or left for `tally` to refuse."""
    count = len(bins) + 1 if isinstance(bins, Sized) else bins
    return count if isinstance(count, int) and 0 < count <= MAX_LABELS else 0


def _trials(
    rows: Iterator[Row], first: Row, header: bool, padded: bool, notes: list[str]
) -> Iterator[Row]:
    """The rows that are trials, each at least as long as the first row of the table."""
    width = len(first.cells)
    starts: set[Cell] = set()
    row = next(rows, None)
    while row is not None:
        following = next(rows, None)
        if row.cells[0] in TOTAL and following is None and row.cells[0] not in starts:
            note_skipped([row], "below", notes)
        elif header and row.cells == first.cells:
            notes.append(f"Skipped line {row.line}, which repeats the header.")
        elif padded:
            yield Row(row.line, row.cells + [""] * (width - len(row.cells)))
        elif len(row.cells) < width or any(cell != "" for cell in row.cells[width:]):
            raise wrong_width(row, width)
        else:
            yield row
        if row.cells[0] in TOTAL:
            starts.add(row.cells[0])
        row = following


def _numbers(lines: list[int], cells: list[Cell], decimal: str | None, what: str) -> Array:
    """A column of counts, or of outputs to bin."""
    decimal = decimal or decimal_mark(Row(n, [cell]) for n, cell in zip(lines, cells, strict=True))
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        value = parse(cell, decimal)
        if value is None or (what == "count" and value < 0):
            fault = "of trials" if what == "count" else "that can be binned"
            raise InputError(
                f"The {what} {shown(cell)} on line {lines[index]} is not a number {fault}. "
                "Correct or remove that line."
            )
        values[index] = value
    return values

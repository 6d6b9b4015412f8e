"""Files with one trial a line: picking two columns, and counting their pairs."""

from collections import Counter
from collections.abc import Iterator, Sized
from itertools import chain, islice

from robust_capacity.basics.errors import InputError

from ..grid.blocks import Cell, Grid, Row, label, listed, shown
from ..grid.cells import decimal_mark, is_text, parse
from ..grid.outline import note_skipped, wrong_width
from ..pairs import count_pairs, require_labels, require_shape
from ..read_options import ReadOptions, flag
from ..sizes import MAX_LABELS
from ..table import Table
from .totals import is_total

BLANK = "(blank)"
_TOP = 1000  # lines looked at to find the header


def read_trials(grid: Grid, options: ReadOptions, notes: list[str]) -> Table:
    """Count the pairs in the input and output columns."""
    rows = iter(grid.rows)
    top = list(islice(rows, _TOP))
    if not top:
        raise InputError("It has only comments and blank lines. Check that the trials were saved.")
    start, header, columns = _locate(top, options, grid.spaced)
    if columns[0] == columns[1]:
        raise InputError("The input and the output are the same column; name two different ones.")
    note_skipped(top[:start], "above", notes)
    trials = _trials(chain(top[start + header :], rows), top[start], header, grid.padded, notes)
    inputs: list[str] = []
    outputs: list[Cell] = []
    lines: list[int] = []
    # One string for each distinct label, which also shows at once when there are too many.
    seen_inputs: dict[Cell, str] = {}
    seen_outputs: dict[Cell, str] = {"": BLANK}
    bins = _most_bins(options.bins)
    for line, cells in trials:
        sent, received = cells[columns[0]], cells[columns[1]]
        if sent not in seen_inputs:
            if sent == "":
                raise InputError(f"Line {line} has no input. Complete or remove that trial.")
            seen_inputs[sent] = label(sent)
            require_labels(len(seen_inputs), "input")
            require_shape(len(seen_inputs), bins or len(seen_outputs) - 1)
        inputs.append(seen_inputs[sent])
        if options.bins is not None:
            outputs.append(received)
            lines.append(line)
            continue
        if received not in seen_outputs:
            seen_outputs[received] = label(received)
            require_labels(len(seen_outputs) - 1, "output")
            require_shape(len(seen_inputs), len(seen_outputs) - 1)
        outputs.append(seen_outputs[received])
    if not inputs:
        raise InputError("There are no trials below the header. Check that they were saved.")
    if options.bins is not None:
        outputs = _measurements(lines, outputs, options.decimal)
    elif blanks := outputs.count(BLANK):
        notes.append(f"Counted {blanks:,} blank output{'s' * (blanks > 1)} as the symbol {BLANK}.")
    table = count_pairs(
        inputs,
        outputs,
        bins=options.bins,
        input_labels=None if options.input_labels is None else map(str, options.input_labels),
        output_labels=None if options.output_labels is None else map(str, options.output_labels),
    )
    return Table(table.values, table.inputs, table.outputs, [*notes, *table.notes])


def _most_bins(bins: object) -> int:
    """How many outputs `bins` can make; 0 if it is absent, or left for `count_pairs` to refuse."""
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
        if is_total(row.cells[0]) and following is None and row.cells[0] not in starts:
            note_skipped([row], "below", notes)
        elif header and row.cells == first.cells:
            notes.append(f"Skipped line {row.line}, which repeats the header.")
        elif padded:
            yield Row(row.line, row.cells + [""] * (width - len(row.cells)))
        elif len(row.cells) < width or any(cell != "" for cell in row.cells[width:]):
            raise wrong_width(row, width)
        else:
            yield row
        if is_total(row.cells[0]):
            starts.add(row.cells[0])
        row = following


def _locate(top: list[Row], options: ReadOptions, spaced: bool) -> tuple[int, bool, list[int]]:
    """The index of the table's first row, whether that is a header, and the two columns."""
    wanted = [str(options.input), str(options.output)]
    by_name = [not name.isdecimal() or len(name) > 9 for name in wanted]
    width = Counter(len(row.cells) for row in reversed(top)).most_common(1)[0][0]
    start = next(
        (
            i
            for i, row in enumerate(top)
            if len(row.cells) - row.cells.count("") > max(1, width // 2)
        ),
        0,
    )
    if any(by_name):
        names = [name for name, named in zip(wanted, by_name, strict=True) if named]
        found = (i for i, row in enumerate(top[:50]) if all(_find(x, row) for x in names))
        start = next(found, start)
    if any(by_name) and len(top[start].cells) == width - 1 and spaced:
        top[start] = Row(top[start].line, ["", *top[start].cells])  # R leaves row numbers unnamed
    first = top[start]
    columns = [_column(name, named, first) for name, named in zip(wanted, by_name, strict=True)]
    if any(by_name) or options.header is not None:
        return start, any(by_name) or bool(options.header), columns
    return start, _is_header(first, top[start + 1 :], columns), columns


def _find(name: str, row: Row) -> list[int]:
    """The columns with this name; letter case counts only if it tells columns apart."""
    names, name = [label(cell) for cell in row.cells], label(name.strip())
    exact = [index for index, other in enumerate(names) if other == name]
    return exact or [i for i, other in enumerate(names) if other.casefold() == name.casefold()]


def _column(name: str, named: bool, first: Row) -> int:
    if not named:
        if not 1 <= int(name) <= len(first.cells):
            raise InputError(
                f"There is no column {name}: columns are numbered from 1 to {len(first.cells)}."
            )
        return int(name) - 1
    found = _find(name, first)
    if len(found) != 1:
        raise InputError(
            f"{'More than one' if found else 'No'} column is named {name!r}: line {first.line} "
            f"has {listed(first.cells, 30)}. Give one of those names, or a number counted from 1."
        )
    return found[0]


def _is_header(first: Row, rest: list[Row], columns: list[int]) -> bool:
    """Whether the first row names the columns, judged by how it differs from the others."""
    evidence = []
    for column in columns:
        cell = first.cells[column]
        others = [row.cells[column] for row in rest if column < len(row.cells)]
        if not is_text(cell) or cell in others:
            evidence.append("data")
        elif others and not any(map(is_text, others)):
            evidence.append("header")
    if len(set(evidence)) == 1:
        return evidence[0] == "header"
    raise InputError(
        f"Line {first.line} ({listed(first.cells, 5)}) could be a header or a trial. "
        f"Pass {flag('header')} or {flag('header', False)}."
    )


def _measurements(lines: list[int], cells: list[Cell], decimal: str | None) -> list[Cell]:
    decimal = decimal or decimal_mark(Row(n, [cell]) for n, cell in zip(lines, cells, strict=True))
    values: list[Cell] = []
    for line, cell in zip(lines, cells, strict=True):
        if (value := parse(cell, decimal)) is None:
            raise InputError(
                f"The output {shown(cell)} on line {line} is not a number, so it cannot be binned. "
                "Correct or remove that trial."
            )
        values.append(value)
    return values

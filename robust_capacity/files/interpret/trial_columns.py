"""Finding the header of a file of trials, and the columns that hold inputs, outputs and counts."""

from collections import Counter
from typing import NamedTuple

from robust_capacity.basics.errors import InputError

from ..grid.blocks import Cell, Grid, Row, filled, label, listed
from ..grid.cells import is_number, is_text, marks_missing
from ..grid.patterns import counts_up
from ..read_options import ReadOptions, column_names, flag
from .count_column import count_column


class Layout(NamedTuple):
    """Where the trials are. Columns are counted from 0."""

    start: int  # the index of the table's first row
    header: bool
    inputs: list[int]
    outputs: list[int]
    weights: int | None  # the column of counts


def locate(top: list[Row], grid: Grid, options: ReadOptions, notes: list[str]) -> Layout:
    """The layout that the first rows show. A header that lacks its first cell is given one."""
    sent, received = column_names(options.input), column_names(options.output)
    wanted = (
        sent
        + received
        + ([] if options.count is None or options.count is False else [str(options.count)])
    )
    names = [name for name in wanted if _is_name(name)]
    width = Counter(len(row.cells) for row in reversed(top)).most_common(1)[0][0]
    leading = Counter(row.cells[0] for row in top if len(row.cells) == width)
    full = (  # or else a trial with blank cells, which starts as others do
        len(filled(row)) > max(1, width // 2) or (row.cells[0] != "" and leading[row.cells[0]] > 1)
        for row in top
    )
    start = next((index for index, found in enumerate(full) if found), 0)
    if names:
        found = (i for i, row in enumerate(top[:50]) if all(_find(x, row) for x in names))
        start = next(found, start)
        if len(top[start].cells) == width - 1 and grid.spaced:  # R leaves row numbers unnamed
            top[start] = Row(top[start].line, ["", *top[start].cells])
    first, rest = top[start], top[start + 1 :]
    columns = [_column(name, first) for name in wanted]
    if len(set(columns)) < len(columns):
        raise InputError("The same column is named twice; name different ones.")
    pair = columns[: len(sent + received)]
    header = True if names else grid.header if options.header is None else options.header
    if header is None:
        header = _is_header(first, rest, columns, options.bins is not None, notes)
    count = columns[-1] if len(columns) > len(pair) else None
    if options.count is None:
        body = [row for row in top[start + header :] if len(row.cells) >= len(first.cells)]
        heads: list[Cell] = first.cells if header else [""] * len(first.cells)
        count = count_column(heads, body, pair, options.bins is not None, notes)
    return Layout(start, header, pair[: len(sent)], pair[len(sent) :], count)


def _is_name(name: str) -> bool:
    return not name.isdecimal() or len(name) > 9


def _find(name: str, row: Row) -> list[int]:
    """The columns with this name; letter case counts only if it tells columns apart."""
    names, name = [label(cell) for cell in row.cells], label(name.strip())
    exact = [index for index, other in enumerate(names) if other == name]
    return exact or [i for i, other in enumerate(names) if other.casefold() == name.casefold()]


def _column(name: str, first: Row) -> int:
    if not _is_name(name):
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


def _is_header(
    first: Row, rest: list[Row], columns: list[int], binned: bool, notes: list[str]
) -> bool:
    """Whether the first row names the columns, judged by how it differs from the others."""
    below = {i: [row.cells[i] for row in rest if i < len(row.cells)] for i in columns}
    new = [i for i in columns if first.cells[i] not in below[i]]
    if counts_up(first.cells) and label(first.cells[0]) == "0":  # as pandas numbers columns
        if any(below[i] and all(map(is_text, below[i])) for i in columns):
            return True
        if new or len(first.cells) > 2:
            notes.append(
                f"Line {first.line} ({listed(first.cells, 5)}) was counted as a trial. "
                f"If it numbers the columns, pass {flag('header')}."
            )
    evidence = set()
    for index in columns:
        cell, others = first.cells[index], below[index]
        if not is_text(cell) or marks_missing(cell) or index not in new:
            evidence.add("data")
        elif any(map(is_number, others)) and (
            binned or sum(map(is_text, others)) <= len(others) / 2
        ):
            evidence.add("header")  # a bad measurement below is named when it is reached
    if binned and columns[0] not in new:
        return False  # and so is one on this line
    if len(evidence) == 1:
        return evidence == {"header"}
    raise InputError(
        f"Line {first.line} ({listed(first.cells, 5)}) could be a header or a trial. "
        f"Pass {flag('header')} or {flag('header', False)}."
    )

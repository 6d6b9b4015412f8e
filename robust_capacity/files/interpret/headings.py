"""Deciding whether the first line and the first column are labels or data."""

from robust_capacity.basics.errors import InputError

from ..grid.blocks import Cell, Row, label, listed, shown
from ..grid.cells import is_text, loosely, marks_missing
from ..grid.patterns import all_close, counts_up, rises, row_sums, sum_to_one
from ..grid.vocabulary import CORNER
from ..read_options import TRIAL_FLAGS, ReadOptions, flag
from .row_labels import has_row_labels, without_totals


def find_headings(rows: list[Row], options: ReadOptions, notes: list[str]) -> tuple[bool, bool]:
    """Whether there is a header, and whether there are row labels. Raises if it cannot be told."""
    header = _has_header(rows, notes) if options.header is None else options.header
    if header and len(rows) == 1:
        raise InputError(f"Line {rows[0].line} is a header, and there are no numbers below it.")
    if options.row_labels is not None:
        return header, options.row_labels
    return header, has_row_labels(rows[0].cells if header else None, rows[header:], notes)


def _has_header(rows: list[Row], notes: list[str]) -> bool:
    line, cells = rows[0]
    corner, names = cells[0], without_totals(cells[1:])
    below = without_totals([row.cells[0] for row in rows[1:]])
    words = [cell for cell in names if is_text(cell)]
    if not names:
        return is_text(cells[-1]) and len(rows) > 1
    if words and all(is_text(cell) or cell == "" for cell in names):
        return True
    if len(names) < len(cells) - 1:
        return True  # one of the cells says "Total"
    distinct = "" not in names and len(set(names)) == len(names)
    if distinct and below and _names_the_corner(corner, names, below, rows):
        return True
    if words and marks_missing(words[0]):
        return False  # reported as a cell that is not a number
    if words:
        doubt = f"mixes numbers with text ({shown(words[0])}). Correct that cell, or"
    elif distinct and len(rows) > 2 and _may_be_numbered(rows):
        doubt = f"({listed(cells, 5)}) could be data or numeric labels. So"
    else:
        return len(rows) > 2 and _numbers_the_columns(rows, notes)
    raise InputError(
        f"Line {line} {doubt} pass {flag('header')} if it names the outputs and "
        f"{flag('header', False)} if it is data. A file with one trial a line needs {TRIAL_FLAGS}."
    )


def _numbers_the_columns(rows: list[Row], notes: list[str]) -> bool:
    """Whether a first line 0, 1 above probabilities is pandas' header. It could be one of them."""
    line, cells = rows[0]
    if [label(cell) for cell in cells] != ["0", "1"]:
        return False
    below = {cell for row in rows[1:100] for cell in row.cells}
    header = bool(below & {"0.0", "1.0"}) and not below & {"0", "1"}  # as data it would be 0.0, 1.0
    notes.append(
        f"Line {line} (0, 1) was taken for {'column numbers' if header else 'an input'}. Pass "
        f"{flag('header')} if it numbers the columns, and {flag('header', False)} if it is data."
    )
    return header


def _names_the_corner(corner: Cell, names: list[Cell], below: list[Cell], rows: list[Row]) -> bool:
    """Whether the corner cell shows that a line with numbers in it is a header."""
    if corner == "":
        gaps = any("" in row.cells for row in rows[1:])  # then a blank corner may be a zero
        matched = set(map(label, below)) <= set(map(label, names))
        labelled = any(map(is_text, [*names, *below]))
        return labelled or (counts_up(names) and "" not in below) or (matched and not gaps)
    if not is_text(corner):
        return False
    return corner in CORNER or set(map(label, below)) <= set(map(label, names))


def _may_be_numbered(rows: list[Row]) -> bool:
    """Whether a first line of distinct numbers resembles labels enough to ask."""
    corner, *names = rows[0].cells
    below = [row.cells[0] for row in rows[1:]]
    if corner == "":
        return rises(names) and "" not in below and len(set(below)) == len(below)
    if _stands_apart(rows):
        return True
    if is_text(corner):
        if rises(names) and len(names) == len(below) and not sum_to_one(rows):
            return True
        return counts_up(names) or not (marks_missing(corner) or any(map(is_text, below)))
    if counts_up(rows[0].cells):
        # "0, 1" is also a row of a channel; as a header it would leave a square table.
        return len(names) > 1 or len(rows) == 3 or not sum_to_one(rows)
    return counts_up(names) and counts_up(below)


def _stands_apart(rows: list[Row]) -> bool:
    """Whether the first line rises as a scale does, and is unlike the lines below it."""
    cells = [cell for cell in rows[0].cells if not is_text(cell)]
    if len(cells) < 2 or not rises(cells):
        return False
    first, *others = row_sums(rows)
    return (loosely(cells[0]) or 0.0) < 0 or (all_close(others) and not all_close([first, *others]))

"""Columns that are not part of the matrix: spacers, remarks, and labels on the right."""

from .blocks import Cell, Row, shown, without_columns
from .cells import is_text, marks_missing


def without_spacers(rows: list[Row]) -> list[Row]:
    """The rows without columns that have neither a name nor a value."""
    unnamed = [index for index, cell in enumerate(rows[0].cells) if cell == ""]
    return without_columns(rows, {i for i in unnamed if all(x.cells[i] == "" for x in rows)})


def without_text_column(rows: list[Row], row_labels: bool | None, notes: list[str]) -> list[Row]:
    """The rows with a named column of words moved to the front as labels, or else dropped."""
    header, body = rows[0].cells, rows[1:]
    if len(body) < 2 or len(header) < 3:
        return rows
    found = [
        index
        for index in range(1, len(header))
        if is_text(header[index])
        and all(_is_word(row.cells[index]) or row.cells[index] == "" for row in body)
        and any(row.cells[index] != "" and not marks_missing(row.cells[index]) for row in body)
    ]
    if len(found) != 1:
        return rows
    index = found[0]
    labelled = row_labels is False or header[0] == "" or any(is_text(x.cells[0]) for x in body)
    if not labelled and len({row.cells[index] for row in body} - {""}) == len(body):
        notes.append(f"Took the row labels from the column {shown(header[index])}.")
        return [Row(n, [x[index], *x[:index], *x[index + 1 :]]) for n, x in rows]
    if len(header) < 4:
        return rows  # one column of numbers would be left, so these are more likely trials
    notes.append(f"Skipped the column {shown(header[index])}, which holds only words.")
    return without_columns(rows, {index})


def _is_word(cell: Cell) -> bool:
    """Whether a cell is text that is not meant as a number, as "<5" is."""
    return isinstance(cell, str) and cell[:1].isalpha()

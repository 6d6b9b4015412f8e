"""The public reader: any supported file in, labelled tables out."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from robust_capacity.basics.errors import InputError, TooLargeError

from .grid.blocks import as_grid
from .interpret.matrices import read_matrix
from .interpret.trials import read_trials
from .read_options import ReadOptions
from .table import Table
from .unpack.sources import Source, read_blocks, source_name


def read_table(
    source: Source,
    *,
    header: bool | None = None,
    row_labels: bool | None = None,
    transpose: bool | None = None,
    totals: str | None = None,
    skip: int = 0,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    name: str | None = None,
    input: str | int | None = None,
    output: str | int | None = None,
    bins: int | Sequence[float] | None = None,
    input_labels: Iterable[Hashable] | None = None,
    output_labels: Iterable[Hashable] | None = None,
) -> Table:
    """Read counts, probabilities or single trials from a file.

    The file may be delimited text, JSON, .xlsx, .npy, .npz or .mat. Its format, encoding and
    layout are found from its content. Where they cannot be, the error names the argument that
    settles the question. Whatever was skipped or assumed is in the table's `notes`.

    Args:
        source: A path, an open file, or "-" for standard input.
        header: Whether the first line names the columns.
        row_labels: Whether the first column names the rows.
        transpose: Whether the file has a column, instead of a row, for each input.
        totals: Which of the file's last "row" and last "column" hold totals; or "both" or "none".
        skip: How many lines of text or rows of a sheet to ignore at the top.
        delimiter: The character between cells; a space stands for any run of spaces and tabs.
        decimal: The decimal mark, "." or ",".
        encoding: The text encoding, such as "cp1251".
        name: The sheet, variable or key that holds the table.
        input: For one trial a line, the input's column: its name, or its number from 1.
        output: The output's column, likewise.
        bins: For trials with a continuous output; see `count_pairs`.
        input_labels: For trials, every possible input, observed or not.
        output_labels: For trials, every possible output, observed or not.

    Returns:
        The table. Labels read from a file are always strings.

    Raises:
        InputError: The file is unreadable, ambiguous, too large, or holds several matrices.

    Examples:
        >>> from io import StringIO
        >>> table = read_table(StringIO("sent;yes;no\\nyes;0,9;0,1\\nno;1/4;3/4"))
        >>> table.inputs, table.values.tolist()
        (('yes', 'no'), [[0.9, 0.1], [0.25, 0.75]])
    """
    tables = read_tables(
        source,
        header=header,
        row_labels=row_labels,
        transpose=transpose,
        totals=totals,
        skip=skip,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        name=name,
        input=input,
        output=output,
        bins=bins,
        input_labels=input_labels,
        output_labels=output_labels,
    )
    if len(tables) > 1:
        raise InputError(
            f"{source_name(source)}: It holds {len(tables)} matrices, and one is needed here. "
            "Save that one alone, or in Python get them all with read_tables."
        )
    return tables[0]


def read_tables(source: Source, **options: Any) -> list[Table]:
    """Read every matrix in a JSON list or a three-dimensional array, or the one in another file.

    Args:
        source: A path, an open file, or "-" for standard input.
        **options: The keyword arguments of `read_table`.

    Examples:
        >>> from io import StringIO
        >>> len(read_tables(StringIO("[[[1, 0], [0, 1]], null, [[0.5, 0.5], [0, 1]]]")))
        2
    """
    return [table for _, table in read_named(source, ReadOptions(**options))]


def read_named(source: Source, options: ReadOptions) -> list[tuple[str, Table]]:
    """Each table in a file, with what messages call it."""
    where = name = source_name(source)
    notes: list[str] = []
    tables = []
    try:
        for block in read_blocks(source, options, notes):
            where = f"{name}, {block.title}" if block.title else name
            if options.trials:
                tables.append((where, read_trials(as_grid(block), options, notes.copy())))
            else:
                tables.append((where, read_matrix(block, options, notes.copy())))
    except InputError as error:
        raise type(error)(f"{where}: {error}") from error.__cause__
    except MemoryError:
        raise TooLargeError(f"{where}: It does not fit in memory. Use a smaller table.") from None
    return tables

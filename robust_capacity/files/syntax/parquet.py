"""Parquet files, through pyarrow."""

import io
from typing import Any

from robust_capacity.basics.errors import import_extra

from ..grid.blocks import Cell, Grid, Row, filled
from ..read_options import ReadOptions
from ..sizes import require_bytes, require_cells


def read_parquet(data: bytes, options: ReadOptions) -> Grid:
    """The column names, and below them the rows. A pandas index becomes the row labels."""
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading Parquet")
    about = parquet.read_metadata(io.BytesIO(data))
    require_cells(about.num_rows * about.num_columns, "The table", bytes_each=100)
    groups = map(about.row_group, range(about.num_row_groups))
    require_bytes(sum(group.total_byte_size for group in groups), "The unpacked table")
    schema = about.schema.to_arrow_schema()
    # A few bytes can stand for any number of nested values, or of copies of a long label.
    flat = [column.name for column in schema if not column.type.num_fields]
    table = parquet.ParquetFile(io.BytesIO(data), read_dictionary=flat).read(
        flat, use_threads=False
    )
    index = [x for x in (schema.pandas_metadata or {}).get("index_columns", []) if x in flat]
    columns: list[list[Cell]] = []
    for name in sorted(schema.names, key=lambda x: options.trials or x not in index):
        cells = _cells(table[name]) if name in flat else ["[...]"] * about.num_rows
        columns.append(["" if name.startswith("__index_level_") else name, *cells])
    rows = [Row(line, list(cells)) for line, cells in enumerate(zip(*columns, strict=True), 1)]
    return Grid(filter(filled, rows), header=True, row_labels=True if len(index) == 1 else None)


def _cells(column: Any) -> list[Cell]:
    cells: list[Cell] = []
    for chunk in column.chunks:
        if hasattr(chunk, "dictionary"):
            labels = [_cell(value) for value in chunk.dictionary.to_pylist()]
            cells += ["" if code is None else labels[code] for code in chunk.indices.to_pylist()]
        else:
            cells += map(_cell, chunk.to_pylist())
    return cells


def _cell(value: Any) -> Cell:
    if type(value) is float or (type(value) is int and abs(value) < 2**53):
        return float(value)
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    return "" if value is None else str(value).strip()

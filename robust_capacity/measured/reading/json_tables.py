"""JSON: a matrix, a list of matrices, an object with labels, or records."""

import json
import re
from typing import Any

from ...errors import InputError
from ..sizes import require_cells, require_matrices
from .blocks import Block, Cell, Grid, Numbers, Row, choose, label, shown
from .cells import decimal_mark, is_text, to_numbers
from .options import TRIAL_FLAGS, Options, flag

# The last name of each is the one that pandas writes with orient="split".
_VALUE_KEYS = ("matrix", "counts", "values", "data")
_INPUT_KEYS, _OUTPUT_KEYS = ("inputs", "index"), ("outputs", "columns")
_FENCE = re.compile(r"^```.*$", re.MULTILINE)
_START = re.compile(rb'\s*(?:(?:```|//).*\s*)*(?:\{\s*["}]|\[\s*(?:[\[{\]]|null))')


def looks_like_json(data: bytes) -> bool:
    """Whether text begins as a JSON table does."""
    return bool(_START.match(data[:1000]))


def read_json(data: bytes, options: Options, notes: list[str]) -> list[Block]:
    """The tables in UTF-8 JSON."""
    require_cells(data.count(b",") + data.count(b"["), "The file", bytes_each=100)
    try:
        text = _FENCE.sub("", data.decode())
        content = json.loads(text, parse_int=float, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"It is not valid JSON: {error}. Look for a comment, or a comma after a last item."
        ) from None
    except RecursionError:
        raise InputError("The JSON is nested too deeply. Give a list of rows.") from None
    if isinstance(content, dict):
        content = _chosen(content, options.name)
    if options.trials:
        return [_trials(content)]
    return _tables(content, options, notes)


def _chosen(content: dict[str, Any], name: str | None) -> Any:
    """An object's table under a usual key, beside the labels that the object gives."""
    tables = [key for key, value in content.items() if _depth(value) > 1]
    if name is None and not tables:
        return content
    key = choose(tables, [key for key in tables if key in _VALUE_KEYS], name, "key")
    if _value_key(content[key]):
        return content[key]
    labels = {axis: content[axis] for axis in (*_INPUT_KEYS, *_OUTPUT_KEYS) if axis in content}
    return {"matrix": content[key], **labels}


def _value_key(content: Any) -> str | None:
    if not isinstance(content, dict):
        return None
    return next((key for key in _VALUE_KEYS if _depth(content.get(key)) > 1), None)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise InputError(f"The key {shown(key)} is repeated in one object; keep one.")
        content[key] = value
    return content


def _depth(value: Any) -> int:
    """How many lists or objects surround the first value that is not null."""
    depth = 0
    while isinstance(value, list | dict):
        items = value.values() if isinstance(value, dict) else value
        value, depth = next((item for item in items if item is not None), None), depth + 1
    return depth


def _cell(value: Any) -> Cell:
    if isinstance(value, list | dict):
        return "[...]"
    if isinstance(value, str):
        return value.strip().encode(errors="replace").decode()  # JSON allows lone surrogates
    return value if isinstance(value, float) else json.dumps(value)


def _rows(rows: Any) -> list[Row]:
    if not (isinstance(rows, list) and rows and all(isinstance(row, list) and row for row in rows)):
        raise InputError(
            'The JSON must hold a list of rows, such as [[9, 1], [2, 8]], or {"matrix": ..., '
            f'"inputs": ..., "outputs": ...}}. Records of single trials need {TRIAL_FLAGS}.'
        )
    return [Row(line, [_cell(value) for value in row]) for line, row in enumerate(rows, 1)]


def _labels(content: dict[str, Any], keys: tuple[str, ...]) -> list[str] | None:
    names = next((content[key] for key in keys if content.get(key) is not None), None)
    if names is not None and not isinstance(names, list):
        raise InputError(f"The value of {keys[0]!r} must be a list of labels.")
    return None if names is None else [label(_cell(name)) for name in names]


def _tables(content: Any, options: Options, notes: list[str]) -> list[Block]:
    inputs = outputs = None
    if key := _value_key(content):
        inputs, outputs = _labels(content, _INPUT_KEYS), _labels(content, _OUTPUT_KEYS)
        content = content[key]
    if isinstance(content, dict) and content:
        inputs, outputs, content = _from_mapping(content)
        if options.transpose is None:
            notes.append(f"The outer keys are the inputs; if not, pass {flag('transpose')}.")
    if not isinstance(content, list) or _depth(content) < 3:
        return [_block(_rows(content), inputs, outputs, options, "")]
    require_matrices(len(content))
    if nulls := content.count(None):
        notes.append(f"Skipped {nulls} null entries in the list of matrices.")
    return [
        _block(_rows(matrix), inputs, outputs, options, f"matrix {index}")
        for index, matrix in enumerate(content)
        if matrix is not None
    ]


def _from_mapping(content: dict[str, Any]) -> tuple[list[str], list[str] | None, Any]:
    """Rows by input, each a list or an object in which a missing output counts zero."""
    inputs, rows = [label(_cell(key)) for key in content], list(content.values())
    if not all(isinstance(row, dict) for row in rows):
        return inputs, None, rows
    keys = list(dict.fromkeys(key for row in rows for key in row))
    require_cells(len(rows) * len(keys), "The table", bytes_each=100)
    outputs = [label(_cell(key)) for key in keys]
    return inputs, outputs, [[row.get(key, 0.0) for key in keys] for row in rows]


def _block(
    rows: list[Row],
    inputs: list[str] | None,
    outputs: list[str] | None,
    options: Options,
    title: str,
) -> Block:
    edge = [*rows[0].cells, *(row.cells[0] for row in rows)]
    named = any(isinstance(cell, str) and cell != "null" and is_text(cell) for cell in edge)
    if named and inputs is None and outputs is None:
        return Grid(rows, title=title)  # a spreadsheet's rows, labels and all
    if odd := [row for row in rows if len(row.cells) != len(rows[0].cells)]:
        raise InputError(
            f"Row {odd[0].line} has {len(odd[0].cells)} entries and the first has "
            f"{len(rows[0].cells)}; give every row one for each output."
        )
    hint = "(Lines here are rows of the matrix.) Write a number in its place."
    values = to_numbers(rows, options.decimal or decimal_mark(rows), hint)
    return Numbers(values, inputs, outputs, title)


def _trials(content: Any) -> Grid:
    """Trials from records, from named columns, or from rows."""
    if value_key := _value_key(content):
        names, content = _labels(content, _OUTPUT_KEYS), content[value_key]
        if names and isinstance(content, list):
            content = [names, *content]
    if isinstance(content, list) and content and all(isinstance(x, dict) for x in content):
        keys = list(dict.fromkeys(key for record in content for key in record))
        require_cells(len(content) * len(keys), "The table", bytes_each=100)
        content = [keys, *([record.get(key, "") for key in keys] for record in content)]
    elif isinstance(content, dict) and all(isinstance(x, list) for x in content.values()):
        if len({len(column) for column in content.values()}) != 1:
            raise InputError("The lists differ in length; give each one value for every trial.")
        content = [list(content), *map(list, zip(*content.values(), strict=True))]
    rows = _rows(content)
    return Grid(Row(line, ["" if x == "null" else x for x in cells]) for line, cells in rows)

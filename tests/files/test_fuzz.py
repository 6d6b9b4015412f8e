"""Whatever a file holds, the reader gives a sound table or an InputError."""

import io
import json
import warnings
from functools import cache

import numpy as np
import openpyxl
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import robust_capacity as rc

seeded = settings(
    max_examples=120,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)

AWKWARD = ["", " ", "a", "b", "na", "Total", "sum", "sent", "#", "#x", '"', "=A1", "-1", "nan"]
AWKWARD += [
    "0",
    "1",
    "2",
    "3",
    ".5",
    "0,5",
    "1,000",
    "1.000",
    "50%",
    "1/3",
    "1/0",
    "1e308",
    "1e999",
]
cells = st.one_of(st.sampled_from(AWKWARD), st.sampled_from("0123"), st.text(max_size=3))
grids = st.one_of(
    st.lists(st.lists(cells, max_size=5), max_size=6),
    st.integers(1, 4).flatmap(
        lambda n: st.lists(st.lists(cells, min_size=n, max_size=n), max_size=5)
    ),
)
layouts = st.fixed_dictionaries(
    {},
    optional={
        "header": st.booleans(),
        "row_labels": st.booleans(),
        "transpose": st.booleans(),
        "totals": st.sampled_from(["row", "column", "both", "none"]),
        "skip": st.integers(0, 3),
        "decimal": st.sampled_from(".,"),
        "delimiter": st.sampled_from(",; :"),
    },
)
columns = st.sampled_from([1, 2, 3, "a", "b"])
trials = st.fixed_dictionaries(
    {"input": columns, "output": columns},
    optional={"bins": st.sampled_from([2, [0.5]]), "header": st.booleans()},
)
options = st.one_of(st.just({}), layouts, trials)
keys = st.sampled_from(["a", "b", "matrix", "data", "inputs", "outputs", "columns"])
documents = st.recursive(
    st.one_of(st.none(), st.booleans(), st.integers(0, 3), st.floats(), cells),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=3),
    max_leaves=12,
)


def check(data, settings):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "The rows were renormalised")
        try:
            for table in rc.read_tables(io.BytesIO(data), **settings):
                assert table.values.size and (table.values >= 0).all()
                assert np.allclose(table.to_channel().matrix.sum(axis=1), 1)
        except rc.InputError as error:
            assert str(error).endswith(".")


@seeded
@given(st.binary(max_size=60) | st.text(max_size=60).map(str.encode), options)
def test_any_bytes(data, settings):
    check(data, settings)


@settings(seeded, max_examples=300)
@given(grids, st.sampled_from(",;\t |"), options)
def test_any_grid(grid, delimiter, settings):
    check("\n".join(map(delimiter.join, grid)).encode(), settings)


@seeded
@given(documents | grids, options)
def test_any_json(document, settings):
    check(json.dumps(document).encode(), settings)


@cache
def sound_files():
    book, streams = openpyxl.Workbook(), [io.BytesIO() for _ in range(3)]
    book.active.append([9, 1])
    book.save(streams[0])
    np.save(streams[1], np.eye(2))
    np.savez_compressed(streams[2], Q=np.eye(2))
    return [stream.getvalue() for stream in streams]


@seeded
@given(
    st.integers(0, 2), st.lists(st.tuples(st.integers(0, 5000), st.binary(max_size=2)), max_size=3)
)
def test_any_damage_to_a_binary_file(which, edits):
    data = bytearray(sound_files()[which])
    for position, replacement in edits:
        position %= len(data)
        data[position : position + 1] = replacement
    check(bytes(data), {})


@seeded
@given(
    st.lists(st.lists(st.integers(0, 999), min_size=3, max_size=3), min_size=2, max_size=4),
    st.sampled_from([",", ";", "\t", "  ", ", "]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["", "A short title\n\n", "Two words\n", "Counts, day one\n", "# remark\n"]),
    st.booleans(),
    st.booleans(),
)
def test_a_table_is_read_right_or_queried(counts, delimiter, encoding, above, header, labels):
    rows = [[f"é{n}"] * labels + list(map(str, row)) for n, row in enumerate(counts)]
    rows = [["what"] * labels + ["x", "y", "z"]] * header + rows
    data = (above + "\n".join(map(delimiter.join, rows))).encode(encoding)
    try:
        table = rc.read_table(io.BytesIO(data))
        queried = any("--totals" in note for note in table.notes)
    except rc.InputError as error:
        assert " --" in str(error)
        queried = True
    if queried:
        settled = {"header": header, "row_labels": labels, "totals": "none", "transpose": False}
        table = rc.read_table(io.BytesIO(data), **settled)
    assert_array_equal(table.values, counts)

"""JSON, NumPy, MATLAB and Excel files."""

import io
import json
import pickle
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.io import savemat

import robust_capacity as rc

COUNTS = [[90, 10, 0], [12, 1.234, 88]]
FRAME = pd.DataFrame(COUNTS, index=["a", "b"], columns=["x", "y", "z"])
SHEET = [["sent", "x", "y", "z"], ["a", *COUNTS[0]], ["b", *COUNTS[1]]]


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return io.BytesIO(stream.getvalue())


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def as_json(content):
    return io.StringIO(content if isinstance(content, str) else json.dumps(content))


LABELLED = {
    "object": lambda: as_json({"inputs": ["a", "b"], "outputs": list("xyz"), "counts": COUNTS}),
    "rows": lambda: as_json(SHEET),
    "nested": lambda: as_json({"a": {"x": 90, "y": 10}, "b": {"z": 88, "y": 1.234, "x": 12}}),
    "pandas split": lambda: as_json(FRAME.to_json(orient="split")),
    "pandas index": lambda: as_json(FRAME.to_json(orient="index")),
    "pandas records": lambda: as_json(FRAME.reset_index().to_json(orient="records")),
    "pandas excel": lambda: saved(FRAME.to_excel),
    "offset sheet": lambda: workbook(data=[["Title"], [], *([None, *row] for row in SHEET)]),
    "notes first": lambda: workbook(notes=[["By", "us"], ["On", "Monday"]], data=SHEET),
    "blank zero": lambda: workbook(data=[SHEET[0], SHEET[1][:3], SHEET[2]]),
    "formula totals": lambda: workbook(data=[*SHEET, ["Total", *["=SUM(B2:B3)"] * 3]]),
}


@pytest.mark.parametrize("source", LABELLED.values(), ids=LABELLED)
def test_labelled_formats(source):
    table = rc.read_table(source())
    assert_array_equal(table.values, COUNTS)
    assert (table.inputs, table.outputs) == (("a", "b"), ("x", "y", "z"))


PLAIN = {
    "json": lambda: as_json(COUNTS),
    "json key": lambda: as_json({"comment": "day 1", "Q": COUNTS}),
    "npy": lambda: saved(lambda f: np.save(f, np.asfortranarray(COUNTS))),
    "npz": lambda: saved(lambda f: np.savez_compressed(f, Q=COUNTS)),
    "mat": lambda: saved(lambda f: savemat(f, {"n": 3, "Q": COUNTS, "who": "us"})),
    "sparse mat": lambda: saved(
        lambda f: savemat(f, {"Q": sparse.csc_array(COUNTS)}, do_compression=True)
    ),
}


@pytest.mark.parametrize("source", PLAIN.values(), ids=PLAIN)
def test_plain_formats(source):
    table = rc.read_table(source())
    assert_array_equal(table.values, COUNTS)
    assert (table.inputs, table.outputs) == (None, None)


STACK = np.array([[[9, 1, 0], [2, 8, 0]], [[7, 3, 0], [4, 5, 1]]])
STACKS = {
    "json": lambda: as_json([None, STACK[0].tolist(), None, STACK[1].tolist()]),
    "npy": lambda: saved(lambda f: np.save(f, STACK)),
    "mat": lambda: saved(lambda f: savemat(f, {"Q": np.dstack(STACK)})),
}


@pytest.mark.parametrize("source", STACKS.values(), ids=STACKS)
def test_several_matrices(source):
    assert_array_equal([table.values for table in rc.read_tables(source())], STACK)


def test_read_table_refuses_several_matrices():
    with pytest.raises(rc.InputError, match=r"2 matrices.*read_tables"):
        rc.read_table(STACKS["npy"]())


@pytest.mark.parametrize(
    "source",
    [
        lambda: workbook(one=STACK[0].tolist(), two=STACK[1].tolist()),
        lambda: as_json({"one": STACK[0].tolist(), "two": STACK[1].tolist()}),
        lambda: saved(lambda f: np.savez(f, one=STACK[0], two=STACK[1])),
        lambda: saved(lambda f: savemat(f, {"one": STACK[0], "two": STACK[1]})),
    ],
)
def test_one_of_several_named_tables_must_be_chosen(source):
    with pytest.raises(rc.InputError, match=r"'one', 'two'.*--name"):
        rc.read_table(source())
    with pytest.raises(rc.InputError, match="There is no"):
        rc.read_table(source(), name="three")
    assert_array_equal(rc.read_table(source(), name="two").values, STACK[1])


def test_numbers_in_an_array_are_never_taken_for_labels_or_totals():
    values = [[0, 1, 2], [1, 5, 6], [1, 6, 8]]
    assert_array_equal(rc.read_table(as_json(values)).values, values)
    labelled = rc.read_table(as_json(values[:2]), header=True, row_labels=True)
    assert (labelled.outputs, labelled.values.tolist()) == (("1", "2"), [[5, 6]])


def crashing_mat():
    data = bytearray(saved(lambda f: savemat(f, {"Q": np.eye(3)})).getvalue())
    data[176] = 0  # the type of the numbers, which SciPy uses unchecked as an index
    return io.BytesIO(data)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (lambda: saved(lambda f: np.save(f, np.array([[{}]]))), "pickled objects"),
        (lambda: io.BytesIO(pickle.dumps(COUNTS)), "a pickle"),
        (lambda: saved(lambda f: np.save(f, np.eye(2) * 1j)), "complex"),
        (lambda: saved(lambda f: np.save(f, np.ones(3))), r"shape \(3,\)"),
        (lambda: saved(lambda f: np.save(f, [[np.nan, 1]])), "row 0, column 0 is NaN"),
        (lambda: io.BytesIO(PLAIN["npy"]().read(140)), "damaged"),
        (lambda: io.BytesIO(workbook(data=SHEET).read(900)), "damaged"),
        (lambda: io.BytesIO(b"MATLAB 7.3 MAT-file" + bytes(500)), "-v7"),
        (crashing_mat, "cannot be read"),
        (lambda: workbook(data=[SHEET[0], SHEET[1], ["b", 1, "=1+1", 3]]), "no saved value"),
        (lambda: as_json("[[1, 2], [3, null]]"), "'null' in list 2"),
        (lambda: as_json("[[1, 2], [3]]"), "Row 2 has 1 entries"),
        (lambda: as_json('{"Q": [[1, 2], [3, 4],]}'), "not valid JSON"),
        (lambda: as_json('{"a": [1, 2], "a": [3, 4]}'), "'a' is repeated"),
        (lambda: as_json("[" * 100_000), "nested too deeply"),
    ],
)
def test_a_bad_file_names_the_cause(source, cause):
    with pytest.raises(rc.InputError, match=cause):
        rc.read_table(source())


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    source = workbook(data=SHEET)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(rc.MissingExtraError, match=r"pip install .*\[excel\]"):
        rc.read_table(source)

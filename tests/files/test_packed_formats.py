"""Compressed files, Parquet, and sparse matrices."""

import bz2
import gzip
import lzma
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.io import mmwrite

import robust_capacity as rc
from tests.files.reading import read, written

COUNTS = np.array([[41, 0, 3], [0, 52, 9]])
SYMMETRIC = np.array([[41, 2, 3], [2, 52, 0], [3, 0, 30]])
FRAME = pd.DataFrame(COUNTS, ["a", "é"], ["x", "y", "z"])


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zip"])
def test_what_pandas_compresses(suffix, tmp_path):
    FRAME.to_csv(path := tmp_path / f"counts.csv.{suffix}", encoding="cp1252")
    table = rc.read_table(path)
    assert (table.values.tolist(), table.inputs) == (COUNTS.tolist(), ("a", "é"))


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_any_format_may_be_compressed_and_damage_is_named(packer):
    packed = packer.compress(written(lambda file: np.save(file, COUNTS)))
    assert_array_equal(read(packed).values, COUNTS)
    assert_array_equal(read(packer.compress(b"41,0,3\n") + packer.compress(b"0,52,9")), COUNTS)
    with pytest.raises(rc.InputError, match="damaged or incomplete"):
        read(packed[:-9])
    with pytest.raises(rc.InputError, match="compressed twice"):
        read(packer.compress(packed))


@pytest.mark.parametrize(
    ("frame", "inputs", "outputs"),
    [
        (FRAME, ("a", "é"), ("x", "y", "z")),
        (FRAME.reset_index(names="sent"), ("a", "é"), ("x", "y", "z")),
        (FRAME.set_axis([5, 3]).rename_axis("k").astype("float32"), ("5", "3"), ("x", "y", "z")),
        (pd.DataFrame(COUNTS), None, ("0", "1", "2")),
    ],
)
def test_parquet_tables(frame, inputs, outputs):
    table = read(written(frame.to_parquet))
    assert_array_equal(table.values, COUNTS)
    assert (table.inputs, table.outputs, table.notes) == (inputs, outputs, ())


def test_parquet_trials_in_several_row_groups():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"sent": pd.Categorical(random.choice(["a", "b"], 500))})
    frame = frame.assign(trace=[[1, 2]] * 500, got=2**60 + random.integers(3, size=500))
    data = written(lambda file: frame.to_parquet(file, row_group_size=64))
    for columns in ({"input": "sent", "output": "got"}, {"input": 1, "output": 3}):
        assert_array_equal(read(data, **columns).values, pd.crosstab(frame.sent, frame.got))


def test_parquet_without_its_extra(monkeypatch):
    data = written(FRAME.to_parquet)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(rc.MissingExtraError, match=r"Parquet.*\[parquet\]"):
        read(data)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.coo_matrix])
def test_scipys_sparse_files(layout, kind):
    data = written(lambda file: sparse.save_npz(file, kind(COUNTS).asformat(layout)))
    assert_array_equal(read(data).values, COUNTS)


@pytest.mark.parametrize("matrix", [COUNTS, COUNTS / 8, SYMMETRIC])
@pytest.mark.parametrize("store", [np.array, sparse.coo_array])
def test_matrix_market(matrix, store):
    data = written(lambda file: mmwrite(file, store(matrix), comment="made up"))
    assert_array_equal(read(data).values, matrix)
    assert_array_equal(read(data.replace(b"\n", b" \r\n").rstrip(b"\r\n")).values, matrix)


def test_octaves_sparse_and_diagonal_matrices():
    about = "# name: Q\n# type: {} matrix\n# nnz: 4\n# rows: 2\n# columns: 3\n"
    entries = "1 1 41\n2 2 52\n1 3 3\n2 3 9\n"
    assert_array_equal(read(about.format("sparse") + entries).values, COUNTS)
    assert_array_equal(read(about.format("diagonal") + "1\n1\n").values, np.eye(2, 3))


def out_of_range(file):
    np.savez(file, format=b"csr", shape=[1, 2], data=[1], indices=[10**9], indptr=[0, 1])


BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (BANNER + "2 2 3\n1 1 5\n2 2 3\n", "should list 3 entries"),
        (BANNER + "2 2 2\n1 1 0,5\n2 2 3\n", "'0,5'"),
        (BANNER + "2 2 2\n0 0 5\n1 1 3\n", "damaged"),
        (BANNER.replace("real", "complex") + "1 1 1\n1 1 5 0\n", "complex"),
        (written(out_of_range), "damaged"),
        (written(FRAME.to_parquet)[:-20], "damaged"),
    ],
    ids=["short", "comma", "from zero", "complex", "index", "parquet"],
)
def test_a_bad_file_names_the_cause(content, cause):
    with pytest.raises(rc.InputError, match=cause):
        read(content)

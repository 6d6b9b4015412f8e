"""Files and tables past a limit are refused before memory is spent on them."""

import gzip
import io
import struct
import tracemalloc
import zipfile
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

import robust_capacity as rc
from robust_capacity.basics import memory
from robust_capacity.files import sizes
from tests.files.reading import stream, written


@contextmanager
def refused(cause, mebibytes):
    tracemalloc.start()
    try:
        with pytest.raises(rc.TooLargeError, match=cause):
            yield
        assert tracemalloc.get_traced_memory()[1] < mebibytes * 2**20
    finally:
        tracemalloc.stop()


def archive(name, pieces):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed,
        packed.open(name, "w") as member,
    ):
        member.writelines(pieces)
    return io.BytesIO(file.getvalue())


def npy_header(shape):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        file, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return file.getvalue() + bytes(8)


def test_a_large_file_is_not_read(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as file:
        file.truncate(sizes.MAX_FILE_BYTES + 1)
    with refused("limit of 256 MiB", 1):
        rc.read_table(path)


def test_an_endless_stream_is_given_up():
    class Endless:
        piece = b"1,2\n" * 2**18

        def read(self, size):
            return self.piece

    with refused("limit of 256 MiB", 10):
        rc.read_table(Endless())


@pytest.mark.parametrize(
    "row",
    [b"1," * 5099 + b"1\n", b"1 " * 5099 + b"1\n", b"[" + b"1," * 5100 + b"1],"],
    ids=["csv", "spaced", "json"],
)
def test_text_with_too_many_cells_is_not_split(row):
    source = io.BytesIO(b"[" * row.startswith(b"[") + row * 5100)
    with refused("limit is 25,000,000", 150):
        rc.read_table(source)


def test_arrays_are_judged_by_their_headers():
    header = npy_header((10**6, 10**6))
    for source in (io.BytesIO(header), archive("Q.npy", [header])):
        with refused("1,000,000,000,000 cells", 20):
            rc.read_table(source)


def test_matlab_variables_are_judged_by_their_headers():
    dense, thin = io.BytesIO(), io.BytesIO()
    savemat(dense, {"Q": np.eye(3)})
    savemat(thin, {"Q": sparse.eye_array(20_000, format="csc")}, do_compression=True)
    huge = dense.getvalue().replace(struct.pack("<ii", 3, 3), struct.pack("<ii", 20_000, 20_000))
    for data in (huge, thin.getvalue()):
        with refused("400,000,000 cells", 20):
            rc.read_table(io.BytesIO(data))


@pytest.mark.parametrize(
    ("piece", "times", "cause"), [(b" ", 129, "128 MiB"), (b"<c >", 4, "limit is 4,000,000")]
)
def test_a_workbook_is_judged_before_it_is_parsed(piece, times, cause):
    source = archive("xl/worksheets/sheet1.xml", [piece * 2**20] * times)
    with refused(cause, 30):
        rc.read_table(source)


def test_too_many_distinct_labels():
    many = np.arange(10**6)
    with refused("10,000 distinct outputs.*bins", 60):
        rc.count_pairs(many % 2, many)
    with refused("6,000 inputs by 6,000 outputs", 10):
        rc.count_pairs(many[:6000], many[:6000])
    source = io.StringIO("".join(f"{n},1\n" for n in range(200_000)))
    with refused("10,000 distinct inputs", 30):
        rc.read_table(source, input=1, output=2, header=False)


def test_a_memory_cap_lowers_the_limits(monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 2**28)
    source = io.BytesIO((b"1," * 1999 + b"1\n") * 2000)
    with refused("GiB of memory", 40):
        rc.read_table(source)
    with refused("GiB of memory", 40):
        rc.estimate(np.ones((1000, 1000)))


def test_trials_are_given_up_once_their_labels_make_too_large_a_table():
    # The broken last line would be the error if the reader went on to it.
    text = "".join(f"{n},{n}\n" for n in range(6000)) + "1,2,3,4\n"
    for bins in (None, 5000, range(4999)):
        with refused("5,001 inputs by 5,000 outputs", 30):
            rc.read_table(io.StringIO(text), input=1, output=2, header=False, bins=bins)


def test_json_records_are_judged_by_what_they_take_in_memory(monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 2**28)
    source = io.BytesIO(b'{"x": "a", "y": "b"}\n' * 500_000)
    with refused("GiB of memory", 40):
        rc.read_table(source, input="x", output="y")


@pytest.mark.parametrize(
    "content",
    [
        written(lambda file: sparse.save_npz(file, sparse.eye_array(20_000))),
        "%%MatrixMarket matrix coordinate real general\n20000 20000 1\n1 1 1\n",
        "# name: Q\n# type: sparse matrix\n# nnz: 1\n# rows: 20000\n# columns: 20000\n1 1 1\n",
    ],
    ids=["npz", "mtx", "octave"],
)
def test_sparse_matrices_are_judged_by_their_shapes(content):
    with refused("400,000,000 cells", 20):
        rc.read_table(stream(content))


@pytest.mark.parametrize(
    "content",
    [
        lambda: written(pd.DataFrame(np.zeros((10**6, 3), np.int8)).to_parquet),
        lambda: gzip.compress(b"1,2,3\n" * 10**6, 1),
        lambda: "Q = [" + "1 2 3;" * 10**6 + "]",
        lambda: "1&2&3\\\\\n" * 10**6,
    ],
    ids=["parquet", "gzip", "literal", "latex"],
)
def test_the_limit_on_cells_holds_for_every_syntax(content, monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 2**27)
    source = stream(content())
    with refused("GiB of memory", 60):
        rc.read_table(source)

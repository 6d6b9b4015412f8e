"""Getting a file's bytes, and telling its format from them instead of from its name."""

import io
import os
import sys
import warnings
import zipfile
from typing import IO, Any

from robust_capacity.basics.errors import InputError, MissingExtraError

from ..grid.blocks import Block
from ..read_options import ReadOptions
from ..sizes import MAX_FILE_BYTES, MAX_WORKBOOK_BYTES, require_bytes
from ..syntax.arrays import read_mat, read_npy, read_npz
from ..syntax.delimited import read_delimited
from ..syntax.json_tables import read_json
from ..syntax.json_text import looks_like_json
from ..syntax.workbook import read_workbook
from .encoding import to_utf8

Source = str | os.PathLike[str] | IO[Any]

_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF-": "a PDF. Save the table as CSV",
    b"\x80\x04\x95": "a pickle, which is never loaded. Save the table as CSV or .npy",
    b"\x80\x05\x95": "a pickle, which is never loaded. Save the table as CSV or .npy",
}


def source_name(source: Source) -> str:
    """What messages call the source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    return str(getattr(source, "name", "the stream"))


def read_blocks(source: Source, options: ReadOptions, notes: list[str]) -> list[Block]:
    """The tables in a file, not yet interpreted."""
    content = _content(source)
    if isinstance(content, str):
        data = to_utf8(content.encode(errors="replace"), "utf-8", notes)
    elif content.startswith((b"PK\x03\x04", b"\x93NUMPY", b"MATLAB ")) and b"\0" in content[:200]:
        return _read_binary(content, options, notes)
    else:
        for start, description in _UNREAD.items():
            if content.startswith(start):
                raise InputError(f"It is {description}.")
        data = to_utf8(content, options.encoding, notes)
    if not data or data.isspace():
        raise InputError("It is empty. Check that the table was saved.")
    if looks_like_json(data) or source_name(source).lower().endswith(".json"):
        return read_json(data, options, notes)
    if options.name is not None:
        raise InputError(f"It is plain text, with no sheet or variable {options.name!r} to choose.")
    return [read_delimited(data, options)]


def _content(source: Source) -> bytes | str:
    try:
        if isinstance(source, str) and source == "-":
            return _read_stream(getattr(sys.stdin, "buffer", sys.stdin))
        if not isinstance(source, str | os.PathLike):
            return _read_stream(source)
        with open(source, "rb") as stream:
            require_bytes(size := os.fstat(stream.fileno()).st_size, "The file")
            return _read_stream(stream, size)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"It cannot be read ({cause}). Check the path.") from None


def _read_stream(stream: Any, expected: int = 0) -> bytes | str:
    if not hasattr(stream, "read"):
        raise InputError("Give a path or an open file. For an array or a DataFrame, use Table.")
    # In pieces, because a pipe does not say how long it is. A file is one piece, never copied.
    pieces, size = [], 0
    while piece := stream.read(max(expected - size, MAX_FILE_BYTES // 32)):
        require_bytes(size := size + len(piece), "The file")
        pieces.append(piece)
    return pieces[0][:0].join(pieces) if pieces else b""


def _read_binary(data: bytes, options: ReadOptions, notes: list[str]) -> list[Block]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and old headers, not about the numbers
            if data.startswith(b"MATLAB"):
                return read_mat(data, options)
            if data.startswith(b"PK"):
                return _read_archive(data, options, notes)
            return read_npy(io.BytesIO(data))
    except (InputError, MissingExtraError, MemoryError):
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(
            f"It is damaged or incomplete ({type(error).__name__}: {str(error)[:200]}). "
            "Save it again."
        ) from error


def _read_archive(data: bytes, options: ReadOptions, notes: list[str]) -> list[Block]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than a member declares, so these sizes can be trusted.
        size = sum(member.file_size for member in archive.infolist())
        if all(name.endswith(".npy") for name in archive.namelist()):
            require_bytes(size, "The unpacked archive")
            return read_npz(archive, options)
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise InputError("It is an archive, but not .xlsx or .npz. Save it as .xlsx or CSV.")
    require_bytes(size, "The unpacked workbook", MAX_WORKBOOK_BYTES)
    return [read_workbook(data, options, notes)]

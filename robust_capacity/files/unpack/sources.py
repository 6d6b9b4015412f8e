"""Getting a file's bytes, and unpacking them if they are compressed."""

import importlib
import io
import os
import re
import sys
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from robust_capacity.basics.errors import InputError, MissingExtraError

from ..sizes import MAX_FILE_BYTES, require_bytes

Source = str | os.PathLike[str] | IO[Any]

# By module, imported when needed: Python can be built without some of them.
_COMPRESSED = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", "lzma": rb"\xfd7zXZ\0"}


def source_name(source: Source) -> str:
    """What messages call the source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    return str(getattr(source, "name", "the stream"))


def unpack(source: Source) -> bytes | str:
    """What a source holds, with one layer of compression removed. Text streams give text."""
    content = _content(source)
    if isinstance(content, str):
        return content
    with reporting_damage():
        packed = _packed_stream(content)
        if packed is None:
            return content
        with packed:
            return _read_stream(packed, what="The unpacked file")


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Turn the errors that each library has for a damaged file into one of ours."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and old headers, not about the numbers
            yield
    except (InputError, MissingExtraError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"It is damaged or incomplete ({type(error).__name__}: {str(error)[:200]}). "
            "Save it again."
        ) from error


def is_zip(data: bytes) -> bool:
    """Whether the bytes start as a zip archive does."""
    return data.startswith(b"PK\x03\x04") and b"\0" in data[:200]


def _packed_stream(data: bytes) -> IO[bytes] | None:
    for module, start in _COMPRESSED.items():
        if re.match(start, data):
            return importlib.import_module(module).open(io.BytesIO(data))
    if is_zip(data):
        archive = zipfile.ZipFile(io.BytesIO(data))
        names = [x for x in archive.namelist() if not re.search("^__MACOSX/|/$", x)]
        if len(names) == 1 and not names[0].endswith((".npy", ".xml")):
            return archive.open(names[0])
    return None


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


def _read_stream(stream: Any, expected: int = 0, what: str = "The file") -> bytes | str:
    if not hasattr(stream, "read"):
        raise InputError("Give a path or an open file. For an array or a DataFrame, use Table.")
    # In pieces, because a pipe does not say how long it is. A file is one piece, never copied.
    pieces, size = [], 0
    while piece := stream.read(max(expected - size, MAX_FILE_BYTES // 32)):
        require_bytes(size := size + len(piece), what)
        pieces.append(piece)
    return pieces[0][:0].join(pieces) if pieces else b""

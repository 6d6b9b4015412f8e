"""Writing a file so that it is either complete or untouched."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError


def writable_target(path: str | os.PathLike[str]) -> Path:
    """The file that `path` names, once it is known that it can be written or replaced."""
    target = Path(os.path.realpath(path))  # write through a symbolic link, not over it
    if not os.path.isdir(target.parent):
        cause = "its folder does not exist"
    elif os.path.exists(target) and not os.path.isfile(target):
        cause = "it is a folder or a device, not a file"
    elif not os.access(target.parent, os.W_OK):
        cause = "its folder is read-only"
    elif os.path.exists(target) and not os.access(target, os.W_OK):
        cause = "it is read-only"
    else:
        return target
    raise InputError(f"Cannot write {os.fspath(path)!r}: {cause}. Choose another path.")


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, and move it to `path` on success.

    If the block raises, whatever was at `path` stays as it was and nothing is left behind.
    """
    target = writable_target(path)
    # In the same folder, because a rename is atomic only within one file system.
    temporary = target.with_name(f".partial-{secrets.token_hex(6)}{Path(path).suffix}")
    temporary.touch(exist_ok=False)
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)

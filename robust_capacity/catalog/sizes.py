"""Checking the size of a channel before it is built."""

from numbers import Integral
from typing import Any

from robust_capacity.basics.errors import InputError
from robust_capacity.basics.memory import require_memory


def require_room(rows: int, columns: int, copies: int = 3) -> None:
    """Refuse a channel unless so many copies of it fit in memory."""
    what = f"Building a {rows:,} x {columns:,} channel"
    require_memory(8.0 * copies * rows * columns, what, "Ask for a smaller one.")


def count(value: Any, what: str, least: int = 1) -> int:
    """A whole number, at least `least`."""
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} is {value!r}; it must be an integer, at least {least}.")
    return int(value)

"""Checking the size of a channel before it is built."""

from robust_capacity.basics.memory import require_memory


def require_room(rows: int, columns: int, copies: int = 3) -> None:
    """Refuse a channel unless so many copies of it fit in memory."""
    what = f"Building a {rows:,} x {columns:,} channel"
    require_memory(8.0 * copies * rows * columns, what, "Ask for a smaller one.")

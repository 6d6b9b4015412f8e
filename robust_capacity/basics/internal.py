"""Marking the methods of public classes that only the package itself may call."""

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


def internal(method: F) -> F:
    """Part of a contract between layers. It is not pinned or documented for users, and neither
    are its overrides."""
    method.__dict__["is_internal"] = True
    return method
